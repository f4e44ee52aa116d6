import numpy as np
import pytest

from tests.reference.padding import without_padding
from trlg_fast._jit.padding import drop_padding


@pytest.mark.parametrize("pixels", [0, 8, 16, 4096, 20_008])
def test_dropping_the_padding(rng, pixels):
    samples = rng.integers(0, 256, 4 * pixels, np.uint8)
    expected = without_padding(samples)
    drop_padding(samples.view(np.uint64))
    assert np.array_equal(samples[: 3 * pixels], expected)
