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
planes = st.sampled_from([1, 3])


def noise(rng, *shape):
    """Bytes of which many are black or white."""
    return rng.integers(-60, 316, shape).clip(0, 255).astype(np.uint8)


@given(rngs, shapes, shapes, planes, st.sampled_from([0, 3]))
def test_headroom_band_by_band(rng, shape, cells, planes, least):
    colour, rooms = noise(rng, *shape, planes), rng.uniform(-10, 20, cells).clip(0, 14).astype(np.float32)
    out, split = np.empty_like(colour), rng.integers(len(colour))
    for top, band in (0, np.s_[:split]), (split, np.s_[split:]):
        grid.take_headroom(colour[band], static_int(planes), least, rooms, top, len(colour), out[band])
    wanted = reference.rooms_at(rooms, shape)  # single precision may round a whole number either way
    less, more = (reference.with_headroom(colour, (wanted + by).astype(int).clip(least)) for by in (-1e-4, 1e-4))
    assert ((out == less) | (out == more)).all()


@pytest.mark.parametrize("room", [3, 14])
def test_headroom_keeps_the_order_of_the_levels(room):
    ramp, out = np.arange(256, dtype=np.uint8).reshape(1, 256, 1), np.empty((1, 256, 1), np.uint8)
    grid.take_headroom(ramp, static_int(1), 3, np.full((1, 9), room, np.float32), 0, 1, out)
    assert (out.min(), out.max(), set(np.diff(out.ravel()))) == (room, 255 - room, {0, 1})
    assert_array_equal(out[:, 2 * room : -2 * room], ramp[:, 2 * room : -2 * room])


@given(rngs, shapes, planes)
def test_luma(rng, shape, planes):
    colour, luma = noise(rng, *shape, planes), np.empty(shape, np.uint8)
    grid.fill_luma(colour, static_int(planes), luma)
    assert_array_equal(luma, reference.luma(colour))


@given(rngs, shapes, st.integers(1, 9), st.integers(1, 5), st.sampled_from([np.uint8, np.float32]))
def test_mixing_rows_even_from_outside(rng, shape, rows, groups, dtype):
    plane, taps = noise(rng, *shape).astype(dtype), groups * grid.TAPS_AT_ONCE
    sources = rng.integers(-3, len(plane) + 3, (rows, taps), np.int32)
    weights, out = rng.standard_normal((rows, taps), np.float32), np.full((rows, shape[1]), np.nan, np.float32)
    grid.mix_rows(plane, sources, weights, out)
    assert_allclose(out, reference.mix_rows(plane, sources, weights), atol=2e-3)


@given(rngs, shapes, st.sampled_from([1, 3, 4]))
def test_adding_a_change(rng, shape, channels):
    colour, out = noise(rng, *shape, min(channels, 3)), np.empty((*shape, channels), np.uint8)
    change = (rng.integers(-200, 200, shape) / 4).astype(np.float32)  # with exact halves
    grid.add_change(colour, static_int(channels), change, out)
    assert_array_equal(out[..., :3], reference.add_change(colour, change))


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


@given(rngs, shapes, planes)
def test_cell_moments_even_of_empty_cells_and_those_outside(rng, shape, planes):
    colour, out = noise(rng, *shape, planes), np.empty((4, 5, 5), np.float32)
    down, across = (np.sort(rng.integers(-4, side + 5, (5, 2), np.int32)) for side in shape)
    for band in (0, 2), (2, 5):
        grid.fill_cell_moments(colour, static_int(planes), down, across, *band, out)
    assert_allclose(out.transpose(1, 2, 0), reference.cell_moments(colour, down, across), rtol=1e-6, atol=1e-4)


@given(rngs, shapes)
def test_detail(rng, shape):
    rgb, variance = noise(rng, 3, *shape).astype(np.float32), 100 * rng.random(shape, np.float32)
    out = np.empty(shape, np.float32)
    grid.fill_detail(rgb, variance, out)
    assert_allclose(out, reference.detail(rgb, variance), rtol=1e-5)


@given(rngs, shapes)
def test_the_finest_detail(rng, shape):
    luma, out = noise(rng, *shape), np.empty((3, *shape), np.uint8)
    grid.fill_finest(luma, out)
    assert_allclose(out, reference.finest(luma), atol=0.501)


@given(rngs, shapes, shapes, st.integers(0, 20))
def test_warping(rng, shape, out_shape, top):
    plane, out = noise(rng, *shape), np.empty(out_shape, np.uint8)
    mapping = np.eye(2, 3) + rng.normal(0, [0.4, 0.4, 8], (2, 3))
    grid.warp(plane, mapping, top, out)
    assert_allclose(out, reference.warp(plane, mapping, top, out_shape), atol=0.501)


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
