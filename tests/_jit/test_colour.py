import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference import colour as reference
from tests.strategies import seeds
from trlg_fast._jit import colour


@given(seeds, st.tuples(st.integers(1, 20), st.integers(1, 70)), st.sampled_from([256, 100, 2]))
def test_converting_even_colours_outside_the_gamut(seed, shape, count):
    rng = np.random.default_rng(seed)
    pixels, out = rng.integers(0, 256, (2, *shape, 3), np.uint8)
    light, matrix = rng.random(256, np.float32), (np.eye(3) + rng.normal(0, 0.3, (3, 3))).astype(np.float32)
    colour.convert(pixels, light, matrix, np.arange(count, dtype=np.uint8)[::-1], out)
    assert_allclose(count - 1 - out, reference.places(pixels, light, matrix, count), atol=0.51)
