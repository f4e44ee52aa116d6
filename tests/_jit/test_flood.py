import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tests.reference import flood as reference
from tests.strategies import seeds
from trlg_fast._jit import flood


@given(seeds, st.tuples(st.integers(1, 30), st.integers(1, 40)), st.sampled_from([0.6, 0.3, 0.8, 0, 1]))
def test_labels(seed, shape, share):
    mask, labels = np.random.default_rng(seed).random(shape) < share, np.zeros(shape, np.int32)
    count = flood.label(mask.view(np.uint8), labels)
    assert_array_equal(labels, reference.labels(mask))
    assert count == labels.max()
