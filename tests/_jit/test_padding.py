import numpy as np
import pytest

from tests.reference.padding import without_padding
from trlg_fast._jit.padding import drop_padding


@pytest.mark.parametrize("pixels", [0, 1, 5, 4095, 4096, 4097, 20_001])
def test_dropping_the_padding(rng, pixels):
    samples = rng.integers(0, 256, 4 * pixels, np.uint8)
    expected = without_padding(samples)
    drop_padding(samples)
    assert np.array_equal(samples[: 3 * pixels], expected)
