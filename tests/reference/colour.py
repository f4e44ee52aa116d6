"""Converting pixels from one colour space to another, in double precision."""

import numpy as np


def places(colour, light, matrix, count):
    """Return where each sample lies in a table of so many levels. The result is not rounded."""
    return np.sqrt((light.astype(float)[colour] @ matrix.T).clip(0, 1)) * (count - 1)
