"""How far two images are apart."""

import numpy as np

from ..arrays import Samples
from .compiler import kernel, row


@kernel()
def squared_error(first: Samples, second: Samples) -> int:
    """Return the sum of the squared differences of two flat arrays of fewer than 2³¹ samples."""
    ones, others = row(first, 0), row(second, 0)
    total = 0
    for index in range(len(first)):
        difference = np.int64(ones[index]) - np.int64(others[index])
        total += int(difference * difference)
    return total
