"""The Chebyshev-Chebyshev (CCS) map, and the shuffles that it drives."""

import numpy as np

from .._util.arrays import Array, Indices
from .compiler import as_int64, kernel, row

ORBIT = 64
"""Values taken from one seed. A longer orbit would fall into a cycle."""
_SIDE_BY_SIDE = 32


@kernel(seeds="float64[count]", values="out float64[count, ORBIT]")
def step_orbits(seeds: Array, values: Array) -> None:
    """Fill each row of `values` with the orbit of its seed. Plain IEEE steps in a fixed order, so portable."""
    states = np.zeros(_SIDE_BY_SIDE)
    state = row(states, 0)
    # One orbit is a chain of dependent multiplications; several at once fill the vector lanes.
    for first in range(0, len(seeds), _SIDE_BY_SIDE):
        orbits = min(_SIDE_BY_SIDE, len(seeds) - first)
        for orbit in range(orbits):
            state[orbit] = seeds[first + orbit]
        out = row(values, first)
        for step in range(ORBIT):
            for orbit in range(_SIDE_BY_SIDE):
                x = state[orbit]
                square = x * x
                y = (((16.0 * square - 20.0) * square + 5.0) * x) * 16384.0
                state[orbit] = y - np.floor(y)
            for orbit in range(orbits):
                out[orbit * ORBIT + step] = state[orbit]


@kernel(values="float64[size]", order="out int32[size]")
def sort_uniform(values: Array, order: Indices) -> None:
    """Write the stable ascending argsort of values that are spread evenly over [0, 1), in linear time."""
    size = len(values)
    starts = np.zeros(size + 1, np.int32)
    value, start, out = row(values, 0), row(starts, 0), row(order, 0)
    for index in range(size):
        start[min(as_int64(value[index] * size), size - 1) + 1] += 1
    for bucket in range(size):
        start[bucket + 1] += start[bucket]
    for index in range(size):
        bucket = min(as_int64(value[index] * size), size - 1)
        out[start[bucket]] = index
        start[bucket] += 1
    for sorted_so_far in range(1, size):  # buckets hold one value on average, so this moves little
        moving = out[sorted_so_far]
        place = sorted_so_far
        while place > 0 and value[out[place - 1]] > value[moving]:
            out[place] = out[place - 1]
            place -= 1
        out[place] = moving
