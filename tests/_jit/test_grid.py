import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.reference import grid as reference
from tests.strategies import seeds
from trlg_fast._jit import grid
from trlg_fast._jit.compiler import static_int

rngs = seeds.map(np.random.default_rng)
shapes = st.tuples(st.integers(1, 40), st.integers(1, 70))
planes, pulls = st.sampled_from([1, 3]), st.sampled_from([0, 3, 40])


def noise(rng, *shape):
    """Bytes of which many are black or white."""
    return rng.integers(-60, 316, shape).clip(0, 255).astype(np.uint8)


@given(rngs, shapes, planes, pulls)
def test_luma(rng, shape, planes, pull):
    colour, luma = noise(rng, *shape, planes), np.empty(shape, np.uint8)
    grid.fill_luma(colour, static_int(planes), pull, luma)
    assert_array_equal(luma, reference.luma(colour, pull))


@given(rngs, shapes, st.integers(1, 9), st.integers(1, 5), st.sampled_from([np.uint8, np.float32]))
def test_mixing_rows_even_from_outside(rng, shape, rows, groups, dtype):
    plane, taps = noise(rng, *shape).astype(dtype), groups * grid.TAPS_AT_ONCE
    sources = rng.integers(-3, len(plane) + 3, (rows, taps), np.int32)
    weights, out = rng.standard_normal((rows, taps), np.float32), np.full((rows, shape[1]), np.nan, np.float32)
    grid.mix_rows(plane, sources, weights, out)
    assert_allclose(out, reference.mix_rows(plane, sources, weights), atol=2e-3)


@given(rngs, shapes, st.sampled_from([1, 3, 4]), pulls)
def test_adding_a_change(rng, shape, channels, pull):
    colour, out = noise(rng, *shape, min(channels, 3)), np.empty((*shape, channels), np.uint8)
    change = (rng.integers(-200, 200, shape) / 4).astype(np.float32)  # with exact halves
    grid.add_change(colour, static_int(channels), pull, change, out)
    assert_array_equal(out[..., :3], reference.add_change(colour, pull, change))


@given(rngs, shapes, st.integers(1, 16), st.integers(0, 2))
def test_box_means(rng, shape, factor, spare):
    plane, out = noise(rng, *shape), np.empty([-(-side // factor) + spare for side in shape], np.uint8)
    grid.reduce_boxes(plane, factor, out)
    assert_array_equal(out, np.floor(reference.box_means(plane, factor, out.shape) + 0.5))


@pytest.mark.parametrize("factor", [23, 255, 256])
def test_the_largest_boxes_do_not_overflow(rng, factor):
    plane, out = noise(rng, 300, 600), np.empty((2, -(-600 // factor)), np.uint8)
    plane[:, :256] = 255
    grid.reduce_boxes(plane, factor, out)
    assert_allclose(out, reference.box_means(plane, factor, out.shape), atol=0.502)


@given(rngs, shapes, planes, pulls)
def test_cell_moments_even_of_empty_cells_and_those_outside(rng, shape, planes, pull):
    colour, out = noise(rng, *shape, planes), np.empty((5, 5, 4), np.float32)
    down, across = (np.sort(rng.integers(-4, side + 5, (5, 2), np.int32)) for side in shape)
    grid.fill_cell_moments(colour, static_int(planes), pull, down, across, out)
    assert_allclose(out, reference.cell_moments(colour, pull, down, across), rtol=1e-6, atol=1e-4)


@given(rngs, shapes, shapes, st.integers(0, 20))
def test_warping(rng, shape, out_shape, top):
    plane, out = noise(rng, *shape), np.empty(out_shape, np.uint8)
    mapping = np.eye(2, 3) + rng.normal(0, [0.4, 0.4, 8], (2, 3))
    grid.warp(plane, mapping, top, out)
    assert_allclose(out, reference.warp(plane, mapping, top, out_shape), atol=0.5001)


def test_warping_by_whole_pixels_changes_no_value(rng):
    plane, out = noise(rng, 20, 30), np.empty((30, 20), np.uint8)
    grid.warp(plane, np.array([[0.0, -1, 29], [1, 0, 0]]), 0, out)
    assert_array_equal(out, np.rot90(plane))


@given(rngs, shapes, st.integers(1, 9))
def test_smoothing(rng, shape, reach):
    plane, taps = rng.standard_normal(shape, np.float32), rng.random(reach, np.float32)
    out = np.empty(shape, np.float32)
    grid.smooth(plane, taps, out)
    assert_allclose(out, reference.smooth(plane, taps), atol=1e-4)


@given(rngs, st.tuples(st.integers(1, 40), st.integers(2, 70)))
def test_contrast(rng, shape):
    plane, out = rng.standard_normal(shape, np.float32), np.empty(shape, np.float32)
    grid.fill_contrast(plane, out)
    assert_allclose(out, reference.contrast(plane), atol=1e-4)
