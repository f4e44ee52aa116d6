import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference import lattice as reference
from trlg_fast._jit import lattice

pytestmark = pytest.mark.parametrize("size", [0, 1, 37, 5003])


@pytest.fixture
def cells(rng, size):
    return rng.uniform(-30, 290, size).astype(np.float32), rng.integers(0, 256, size, np.uint8)


def test_fits(size, cells):
    fits = np.empty(size, np.float32)
    lattice.fill_fit(*cells, fits)
    assert_allclose(fits, reference.fits(*cells), atol=1e-3)


def test_waves_even_of_bins_outside(rng, size, cells):
    weights, bins, sums = rng.random(size, np.float32), rng.integers(-2, 202, size, np.int32), np.zeros((200, 2))
    lattice.add_waves(*cells, weights, bins, sums)
    assert_allclose(sums @ (1, 1j), reference.wave_sums(*cells, weights, bins, 200), atol=0.01)
