"""The sums of a least-squares fit."""

import numpy as np

from .._util.arrays import Array, Floats
from .compiler import kernel, row

LANES = 128


@kernel(terms="float32[count, size]", weights="float32[size]", sums="out float64[count, count]")
def add_products(terms: Floats, weights: Floats, sums: Array) -> None:
    """Add up the weighted products of each two terms. Separate sums for the lanes let the loop vectorise."""
    size = len(weights)
    weighted, lanes = row(np.empty(size + 1, np.float32), 0), row(np.empty(LANES, np.float32), 0)
    for first in range(len(terms)):
        one, weight = row(terms, first), row(weights, 0)
        for at in range(size):
            weighted[at] = one[at] * weight[at]
        for second in range(first + 1):
            other = row(terms, second)
            for lane in range(LANES):
                lanes[lane] = 0
            for start in range(0, size, LANES):
                for lane in range(min(LANES, size - start)):
                    lanes[lane] += weighted[start + lane] * other[start + lane]
            total = sums[first, second]
            for lane in range(LANES):
                total += lanes[lane]
            sums[first, second] = sums[second, first] = total
