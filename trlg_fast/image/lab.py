"""CIELAB under D50, in which distances between colours are about as the eye sees them, and tables of colours."""

import numpy as np

from .._util.arrays import Array

D50 = 0.9642, 1.0, 0.8249

_KNEE = 6 / 29
_AXES, _BLACK = np.array([[0, 500, 0], [116, -500, 200], [0, 0, -200]]), np.array([16, 0, 0])


def to_lab(xyz: Array) -> Array:
    shares = xyz / D50
    return np.asarray(np.where(shares > _KNEE**3, np.cbrt(shares), shares / (3 * _KNEE**2) + 4 / 29) @ _AXES - _BLACK)


def from_lab(lab: Array) -> Array:
    roots = (lab + _BLACK) @ np.linalg.inv(_AXES)
    return np.asarray(np.where(roots > _KNEE, roots**3, (roots - 4 / 29) * 3 * _KNEE**2) * D50)


def interpolated(table: Array, points: Array) -> Array:
    """Look up N×D points from 0 to 1 in a table of D axes and one of outputs, by tetrahedra as colour engines do."""
    last, entries = np.array(table.shape[:-1]) - 1, table.reshape(-1, table.shape[-1])
    strides = np.cumprod([1, *table.shape[-2:0:-1]])[::-1]
    places = points.clip(0, 1) * last
    corners = np.minimum(places.astype(np.intp), last - 1)
    shares, at = places - corners, corners @ strides
    values: Array = entries[at].astype(np.float64)
    before = values
    for axes in np.argsort(-shares, axis=1).T:
        after = entries[at := at + strides[axes]].astype(np.float64)
        values, before = values + np.take_along_axis(shares, axes[:, None], 1) * (after - before), after
    return values
