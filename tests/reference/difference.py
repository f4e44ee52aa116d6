"""How far two images are apart."""

import numpy as np


def squared_error(first, second):
    return int(((first.astype(np.int64) - second) ** 2).sum())
