"""Finding grids by their pilots: two peaks in the spectrum give scale, angle and phase, all but which cell is which.

They need no key and outlive any change of tone, so a picture whose spectrum lacks them is searched no further.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...._jit.spectrum import fill_prominence
from ...._util.arrays import Array, Bytes, Mask
from ...._util.lazy import lazy
from ....image.pose import Pose
from ..format.grid import blurred
from .matches import FEWEST_PIXELS

LIKELY, CLEAR = 12, 22
"""Powers over the noise's: one that is worth sampling a grid for, and one that is worth trying harder."""
MOST_GUESSES, _PEAKS, _HIGHEST_PEAKS, _LEAST_POWER = 3, 24, 12, 6
_JPEG_BLOCK = 8
_MOST_ANGLE, _MOST_SHEAR, _MOST_STRETCH = 12, 6, 1.7
_SHORTEST_PERIOD, _LONGEST_PERIOD = 2.3, 18
_NEAR = np.arange(-7, 8)
_FINE = np.arange(-0.75, 1.5, 1 / 32)
"""The places, in bins from a peak, among which its top is looked for."""
_ZOOM = (np.sinc(_FINE[:, None] - _NEAR) * (-1.0) ** _NEAR).astype(np.float32)
"""The weights of the bins around a peak that give the spectrum there, but for half a cycle a bin."""


class Guess(NamedTuple):
    """A pose that the pilots suggest. The `score` is the weaker one's power, less what an unusual shape costs."""

    score: float
    pose: Pose


class Spectrum:
    """That of the `wanted` pixels of a reduced luma, which lies in the picture as `placed` says."""

    def __init__(self, luma: Bytes, wanted: Mask | None, placed: Pose) -> None:
        detail = luma.astype(np.float32)
        detail -= blurred(detail, 1.5)
        detail /= blurred(detail * detail, 2.5) + np.float32(1)  # in flat parts the pilots stand clear
        if wanted is not None:
            detail *= wanted
        self._placed, self._shape = placed, tuple(-(-(side + 8) // 64) * 64 for side in luma.shape)
        self._bins = np.fft.rfft2(detail, self._shape, norm="ortho")  # without a norm, NumPy works in float64
        self._power = np.empty((self._shape[0], self._shape[1] // 2), np.float32)
        fill_prominence(self._bins[..., None].view(np.float32), self._power)
        # JPEG's blocks leave a lattice of peaks, which the reduction folds over.
        steps = (side * math.gcd(round(placed.cell), _JPEG_BLOCK) // _JPEG_BLOCK for side in self._shape)
        lines = ((np.arange(side) + 2) % step < 4 for side, step in zip(self._power.shape, steps, strict=True))
        self._power[np.ix_(*lines)] /= 2

    def powers_of(self, cells: Array) -> Array:
        """Return the power of both pilots, for upright grids whose cells have these (width, height). Noise gives 4."""
        across, down = self._placed.cell / (4 * cells.T)
        rows = np.floor(np.outer((1, -1), down) * self._shape[0]).astype(int) % self._shape[0]
        columns = np.minimum(across * self._shape[1], self._power.shape[1] - 1).astype(int)
        return np.asarray(self._power[rows, columns].sum(axis=0) * _is_shown(across, down))

    @lazy
    def guesses(self) -> list[Guess]:
        """The best poses that pairs of peaks suggest. Periodic pictures suggest false ones."""
        return list(islice((each for each in self._all_guesses() if each.pose.cell >= FEWEST_PIXELS), MOST_GUESSES))

    def _all_guesses(self) -> Iterator[Guess]:
        rising, falling = self._peaks()
        scores = _pair_scores(rising, falling)
        for first, second in zip(*np.unravel_index(np.argsort(-scores, axis=None), scores.shape), strict=True):
            if scores[first, second] < LIKELY:
                return
            pose = _pose_of(*(self._wave(*peak[3:].astype(int)) for peak in (rising[first], falling[second])))
            yield Guess(float(scores[first, second]), self._placed.after(pose))

    def _peaks(self) -> Iterator[Array]:
        """Yield the strongest separate peaks of each diagonal, as (power, frequency across and down, row, column)."""
        (height, width), power = self._shape, self._power
        rows, columns = np.divmod(np.flatnonzero(power > _LEAST_POWER), power.shape[1])
        rows[rows > height // 2] -= height
        shown = _is_shown(columns / width, np.abs(rows) / height)
        for side in rows > 0, rows < 0:
            row, column = rows[shown & side], columns[shown & side]
            strongest = np.argsort(-power[row, column])[: 4 * _PEAKS]
            row, column = row[strongest], column[strongest]
            near = (np.abs(row[:, None] - row) <= 2) & (np.abs(column[:, None] - column) <= 2)
            peaks = np.stack([power[row, column], column / width, row / height, row, column], axis=1)
            yield peaks[~np.tril(near, -1).any(axis=1)][:_PEAKS]

    def _wave(self, row: int, column: int) -> Array:
        """Return a peak's cycles a pixel across and down, and its cycles at pixel (0, 0), from the bins around it."""
        zoomed = self._bins[row + _NEAR].take(column + _NEAR, axis=1, mode="clip")
        for _ in range(2):  # with `@`, BLAS would wake its own threads, which then spin for a tenth of a second
            zoomed = np.einsum("am,mb->ab", _ZOOM, np.ascontiguousarray(zoomed.T).view(np.float32)).view(np.complex64)
        down, across = np.unravel_index(np.abs(zoomed).argmax(), zoomed.shape)
        frequencies = (column + _FINE[across]) / self._shape[1], (row + _FINE[down]) / self._shape[0]
        return np.array(
            [*frequencies, np.angle(zoomed[down, across]) / (2 * np.pi) - (_FINE[down] + _FINE[across]) / 2]
        )


def _is_shown(across: Array, down: Array) -> Mask:
    """Return whether a pilot can have those frequencies, and be told from the picture there."""
    low, high = np.minimum(across, down), np.maximum(across, down)
    return np.asarray((low > 0.33 * high) & (low + high > 2 / _LONGEST_PERIOD) & (high < 1 / _SHORTEST_PERIOD))


def _pair_scores(rising: Array, falling: Array) -> Array:
    """The sum of two pilots' frequencies lies along the grid's rows, and their difference along its columns."""
    first, second = rising[:, None, 1] + 1j * rising[:, None, 2], falling[:, 1] + 1j * falling[:, 2]
    across, down = first + second, (first - second) / 1j
    angle, shear = np.abs(np.angle(across, True)), np.abs(np.angle(down / across, True))
    stretch = np.abs(np.log(np.abs(down / across)))
    possible = (angle < _MOST_ANGLE) & (shear < _MOST_SHEAR) & (stretch < np.log(_MOST_STRETCH))
    oddities = np.sum([angle > 0.6, shear > 0.8, stretch > 0.015], axis=0)
    # Among so many more shapes, a pair must stand above the picture's own peaks. Those of print are high.
    ceiling = np.median([_LEAST_POWER, *rising[:_HIGHEST_PEAKS, 0], *falling[:_HIGHEST_PEAKS, 0]])
    cost = (oddities > 0) * np.maximum(ceiling * (1.45 + 0.1 * oddities) - LIKELY, oddities)
    return np.asarray((np.minimum(rising[:, None, 0], falling[:, 0]) - cost) * possible)


def _pose_of(rising: Array, falling: Array) -> Pose:
    """At cell (i, j) the pilots have run (i + j)/4 and (i − j)/4 cycles."""
    to_index = 2 * np.stack([rising + falling, rising - falling])
    return Pose(to_index[:, :2], to_index[:, 2] + 0.5 - to_index[:, :2].sum(axis=1) / 2).inverse()
