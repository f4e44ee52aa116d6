"""The room that is kept from black and white, where ringing would clip."""

import numpy as np
import pytest
from PIL import Image, ImageFilter

import trlg_fast as trlg
from trlg_fast.research.drawings import photo

from .corpus import drawn, page


def around(mask, reach):
    return np.array(Image.fromarray(mask * np.uint8(255)).filter(ImageFilter.BoxBlur(reach))) > 0


@pytest.mark.parametrize(
    ("pixels", "paper"),
    [(drawn("white page", 0), 255), (page(paper="black", ink="white"), 0), (page(paper=(250, 250, 250)), 250)],
    ids=["white", "black", "nearly white"],
)
def test_a_page_has_one_level_for_all_its_paper(key, pixels, paper):
    marked, ink = trlg.mark(pixels, key, scheme="robust")[..., 1], pixels[..., 1] != paper
    rings = [around(ink, far) & ~around(ink, near) for near, far in ((0, 3), (3, 8), (8, 20), (20, 50))]
    levels = [marked[ring].mean() for ring in (*rings, ~around(ink, 50))]
    assert np.ptp(levels) < 0.5
    assert 12 < min(levels[0], 255 - levels[0]) < 18


@pytest.mark.parametrize("horizon", [200, 202], ids=["between cells", "through cells"])
def test_a_blown_sky_stays_nearly_white(key, horizon):
    pixels = photo(600, 800) // 2
    pixels[:horizon] = 255
    marked = trlg.mark(pixels, key, scheme="robust")
    assert 251 < marked[:190].mean(axis=(1, 2)).min() < 253


def test_the_middle_tones_are_not_moved(key):
    pixels = page(paper=(220, 220, 220), ink=(35, 35, 35))
    moves = trlg.mark(pixels, key, scheme="robust").astype(int) - pixels
    assert max(abs(moves[pixels == level].mean()) for level in (35, 220)) < 0.3
