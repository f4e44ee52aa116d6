import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference import spectrum as reference
from trlg_fast._jit.spectrum import fill_prominence


@pytest.mark.parametrize("scale", [0, 1, 300])
@pytest.mark.parametrize(("rows", "columns"), [(16, 16), (64, 48)])
def test_prominence(rng, rows, columns, scale):
    bins = scale * rng.standard_normal((rows, columns + 1, 2), np.float32)
    out = np.empty((rows, columns), np.float32)
    fill_prominence(bins, out)
    assert_allclose(out, reference.prominence(bins @ (1, 1j)), rtol=1e-4)
