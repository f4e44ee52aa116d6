"""The neighbour fill."""

import numpy as np


def fill_holes(planes, known):
    if not known.any():
        return np.full(planes.shape, 128)
    return np.stack([(_filled(plane.astype(np.int64) << 8, known) + 128) >> 8 for plane in planes])


def _filled(values, known):
    if known.all():
        return values
    height, width = known.shape

    def summed(grid):
        return np.pad(grid, [(0, height % 2), (0, width % 2)]).reshape((height + 1) // 2, 2, -1, 2).sum((1, 3))

    counts = summed(known)
    coarse = _filled((summed(values * known) + counts // 2) // np.maximum(counts, 1), counts > 0)
    values = np.where(known, values, coarse.repeat(2, 0).repeat(2, 1)[:height, :width])
    for _ in range(5):
        sums = np.lib.stride_tricks.sliding_window_view(np.pad(values, 1, "edge"), (3, 3)).sum((2, 3))
        values = np.where(known, values, (sums + 4) // 9)
    return values
