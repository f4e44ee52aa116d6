"""Filling what no digest covers from what lies around it."""

import numpy as np

from .._jit.fill import halve_known, spread_into_holes
from .._util.arrays import Array, Bytes, Mask

_PASSES = 5
_MID_GRAY = 128


def fill_holes(planes: Bytes, known: Mask) -> None:
    """Fill C×H×W planes, in place, wherever they are not `known`."""
    if known.all():
        return
    if not known.any():
        planes[:] = _MID_GRAY
        return
    for plane in planes:
        precise = plane.astype(np.uint16) << 8
        _fill_level(precise, known)
        plane[:] = (precise + 128) >> 8


def _fill_level(values: Array, known: Mask) -> None:
    shape = (len(known) + 1) // 2, (known.shape[1] + 1) // 2
    coarse, coarse_known = np.empty(shape, np.uint16), np.empty(shape, np.bool_)
    halve_known(values, known, coarse, coarse_known)
    if not coarse_known.all():
        _fill_level(coarse, coarse_known)
    spread_into_holes(coarse, known, _PASSES, values)
