"""Shift-aside, Mirror-aside and Partner-block, as maps: place (y, x) carries the digest of flat index map[y, x]."""

import numpy as np

from . import chaos


def rolled(indices, down, across):
    return np.roll(indices, (down * len(indices) // 4, across * indices.shape[1] // 4), (0, 1))


def primary_maps(secret, rows, columns, planes):
    maps = []
    for number, quarters in enumerate([(0, 2), (2, 0)] if planes == 3 else [(2, 2)], 1):
        indices = np.arange(rows * columns).reshape(rows, columns)
        values = chaos.stream(secret, number, indices.size).reshape(rows, columns)
        for y, x in np.ndindex(4, 4):
            region = np.s_[y * rows // 4 : (y + 1) * rows // 4, x * columns // 4 : (x + 1) * columns // 4]
            indices[region].flat = indices[region].ravel()[np.argsort(values[region].ravel(), kind="stable")]
        maps.append(rolled(indices, *quarters))
    return maps


def secondary_maps(rows, columns):
    indices = np.arange(rows * columns).reshape(rows, columns)
    return [rolled(indices, quarters, quarters) for quarters in (1, 3)]
