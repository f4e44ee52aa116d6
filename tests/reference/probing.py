"""Placing a strip in the position mask, by comparing it with every place."""

import numpy as np


def place_strip(residue, mask):
    """Return the flat place of an 8×34 strip's cell (1, 1), or -1."""
    seen = residue[2:7, 1:17] ^ residue[1:6, 17:33]
    differences = np.roll(mask, -1, 0) ^ np.roll(mask, -16, 1)
    y, x = np.indices(mask.shape).reshape(2, -1)
    for down, across in np.ndindex(seen.shape):
        same = differences[(y + down) % 1024, (x + across) % 1024] == seen[down, across]
        y, x = y[same], x[same]
    return int(y[0] * 1024 + x[0]) if len(y) else -1


def glimpses(mask):
    """Return the number that 6×4 differences make at each place of the mask."""
    differences = (np.roll(mask, -1, 0) ^ np.roll(mask, -16, 1)).astype(np.int64)
    return sum(np.roll(differences, (-y, -x), (0, 1)) << 23 - 6 * y - x for y, x in np.ndindex(4, 6))
