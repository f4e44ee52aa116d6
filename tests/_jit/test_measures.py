import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.reference import measures as reference
from tests.strategies import seeds
from trlg_fast._jit import measures

rngs = seeds.map(np.random.default_rng)
shapes = st.tuples(st.integers(1, 50), st.integers(1, 70))


@given(rngs, st.integers(0, 300))
def test_differences(rng, size):
    samples, (rgb, expected) = 255 * rng.random(size, np.float32), 255 * rng.random((2, 3, size), np.float32)
    usable, out = rng.integers(0, 2, size, np.uint8), np.full((3, size), np.nan, np.float32)
    measures.fill_differences(samples, rgb, expected, usable, out)
    assert_allclose(out, reference.differences(samples, rgb, expected, usable), atol=1e-3)


@given(rngs, shapes, st.integers(0, 1))
def test_excesses_even_of_values_at_their_limit(rng, shape, spare):
    patches = [-(-side // reference.PATCH) + spare for side in shape]
    (distance, detail), limits = (rng.integers(0, 6, (2, *each)).astype(np.float32) for each in (shape, patches))
    out = np.empty(shape, np.uint8)
    measures.flag_excesses(distance, detail, limits, out)
    assert_array_equal(out, reference.excesses(distance, detail, limits))


@given(rngs, shapes, st.integers(1, 9))
def test_block_means(rng, shape, side):
    plane, out = rng.standard_normal(shape, np.float32), np.empty([each // side for each in shape], np.float32)
    measures.fill_block_means(plane, side, out)
    assert_allclose(out, reference.block_means(plane, side, out.shape), atol=1e-5)
