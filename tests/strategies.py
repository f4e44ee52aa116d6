"""Hypothesis strategies for images."""

import numpy as np
from hypothesis import strategies as st

from trlg_fast.research.drawings import photo

seeds = st.integers(0, 2**32 - 1)
sides = st.integers(32, 75)


@st.composite
def images(draw, sides=sides, channels=(1, 3, 4), depths=(8, 8, 12, 16)):
    """Black, white, noise or a drawn photo, in any accepted mode."""
    height, width, seed = draw(sides), draw(sides), draw(seeds)
    depth = draw(st.sampled_from(depths))
    pixels = photo(height, width, seed, channels=draw(st.sampled_from(channels)), depth=depth)
    content = draw(st.sampled_from(["photo", "noise", "extremes", "black", "white"]))
    if content != "photo":
        noise = np.random.default_rng(seed).integers(0, 2**depth, pixels.shape)
        level = {"noise": noise, "extremes": noise % 2 * (2**depth - 1), "black": 0, "white": 2**depth - 1}
        pixels[...] = level[content]
    return pixels


@st.composite
def masks(draw, shape=None):
    """From scattered flags to nearly all."""
    shape = shape or (draw(st.integers(1, 70)), draw(st.integers(1, 70)))
    return np.random.default_rng(draw(seeds)).random(shape) < draw(st.sampled_from([0, 0.01, 0.1, 0.4, 0.9, 1]))
