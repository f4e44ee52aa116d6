import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference import fitting as reference
from trlg_fast._jit import fitting


@pytest.mark.parametrize("count", [1, 7])
@pytest.mark.parametrize("size", [0, 1, fitting.LANES - 1, fitting.LANES, fitting.LANES + 1, 5003])
def test_products_are_added_to_the_sums(rng, count, size):
    terms, weights = rng.standard_normal((count, size), np.float32), rng.random(size, np.float32)
    sums = np.ones((count, count))
    fitting.add_products(terms, weights, sums)
    assert_allclose(sums, 1 + reference.products(terms, weights), atol=1e-3)
