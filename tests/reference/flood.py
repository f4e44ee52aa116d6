"""Numbering the 4-connected parts of a mask, by spreading each part's first index."""

import numpy as np


def labels(mask):
    firsts, before = np.where(mask, np.arange(mask.size).reshape(mask.shape), mask.size), None
    while not np.array_equal(firsts, before):
        before, padded = firsts, np.pad(firsts, 1, "edge")
        around = firsts, padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
        firsts = np.where(mask, np.min(around, axis=0), mask.size)
    return np.where(mask, np.searchsorted(np.unique(firsts), firsts) + 1, 0)
