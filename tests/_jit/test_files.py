import numpy as np
import pytest

from trlg_fast._jit import png, similarity
from trlg_fast._jit.compiler import static_int

from ..reference import difference as plain_difference
from ..reference import png_filters


@pytest.mark.parametrize("step", [1, 3, 8])
@pytest.mark.parametrize("kind", range(5))
def test_filters_agree_with_the_reference(rng, kind, step):
    before, rows = np.split(rng.integers(0, 256, (9, 37 * step), np.uint8), [1])
    lines = np.empty((8, 1 + 37 * step), np.uint8)
    png.filter_rows(rows, before, kind, static_int(step), lines)
    assert np.array_equal(lines, png_filters.filter_rows(rows, before, kind, step))


@pytest.mark.parametrize("step", [1, 3, 8])
def test_unfiltering_agrees_with_the_reference(rng, step):
    lines, before = rng.integers(0, 256, (15, 1 + 9 * step), np.uint8), rng.integers(0, 256, (1, 9 * step), np.uint8)
    lines[:, 0] = np.arange(15) % 5
    rows = np.empty((15, 9 * step), np.uint8)
    png.unfilter_rows(lines, before, static_int(step), rows)
    assert np.array_equal(rows, png_filters.unfilter_rows(lines, before, step))


def test_paeth_breaks_ties_as_the_standard_does(rng):
    before, rows = np.split(rng.choice(np.uint8([0, 1, 2, 3, 4, 127, 128, 254, 255]), (101, 200)), [1])
    lines = np.empty((100, 201), np.uint8)
    png.filter_rows(rows, before, png.PAETH, static_int(1), lines)
    assert np.array_equal(lines, png_filters.filter_rows(rows, before, png.PAETH, 1))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_squared_error_agrees_with_the_reference(rng, dtype):
    first, second = rng.integers(0, np.iinfo(dtype).max, (2, 1001), dtype, endpoint=True)
    assert similarity.squared_error(first, second) == plain_difference.squared_error(first, second)
