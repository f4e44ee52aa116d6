"""Finding grids by their pilots: two peaks in the spectrum give scale, angle and phase, all but which cell is which."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Array, Bytes, Floats, Mask
from ...image.pose import Pose
from .format.grid import blurred

_PEAKS = 40
_LEAST_POWER, _LEAST_SCORE = 4, 12
"""For a spectrum of _FEW_BINS. Noise has higher peaks in a larger one."""
_FEW_BINS = 30_000
_MOST_ANGLE, _MOST_SHEAR, _MOST_STRETCH = 12, 6, 1.7
_SHORTEST_PERIOD, _LONGEST_PERIOD = 2.6, 18
_FLOOR_BINS, _NEAR_BINS = 16, 7
_FINE = np.arange(-0.75, 1.5, 1 / 32)
"""The places, in bins from a peak, among which its top is looked for."""


class Guess(NamedTuple):
    """A pose that the pilots suggest. A `score` is a power over the noise's, less what an unusual shape costs."""

    score: float
    pose: Pose


def guesses(luma: Bytes, wanted: Mask | None) -> Iterator[Guess]:
    """Yield the poses that the `wanted` pixels suggest, the best first. Periodic pictures suggest false ones."""
    detail = luma - blurred(luma, 1.5)
    detail /= blurred(detail * detail, 2.5) + np.float32(1)  # in flat parts the pilots stand clear
    if wanted is not None:
        detail *= wanted
    shape = tuple(-(-(side + 8) // 64) * 64 for side in luma.shape)
    spectrum = np.fft.fftshift(np.fft.rfft2(detail, shape), 0)
    power = _power(spectrum)
    down, across = (np.arange(shape[0]) - shape[0] // 2) / shape[0], np.arange(power.shape[1]) / shape[1]
    chance = max(float(np.log(power.size / _FEW_BINS)), 0)
    rising, falling = _peaks(power, down, across, _LEAST_POWER + chance)
    scores = _pair_scores(rising, falling)
    for first, second in zip(*np.unravel_index(np.argsort(-scores, axis=None), scores.shape), strict=True):
        if scores[first, second] < _LEAST_SCORE + 3.5 * chance:
            return
        waves = [_wave(spectrum, shape, *peak[3:].astype(int)) for peak in (rising[first], falling[second])]
        yield Guess(float(scores[first, second]), _pose_of(*waves))


def _power(spectrum: Array) -> Floats:
    """Return each bin's power over that of its surroundings, or that between it and the next bins if greater."""
    rows, columns = len(spectrum), spectrum.shape[1] - 1
    here = spectrum[:, :-1]
    across = here - spectrum[:, 1:]
    power = np.abs(here) ** 2
    floor = np.sqrt(power).reshape(rows // _FLOOR_BINS, _FLOOR_BINS, -1).mean(axis=1)
    floor = floor.reshape(-1, columns // _FLOOR_BINS, _FLOOR_BINS).mean(axis=2) ** 2 * np.float32(4 / np.pi) + 1e-6
    np.maximum(power, np.abs(across) ** 2 / 2, out=power)
    np.maximum(power[:-1], np.abs(here[:-1] - here[1:]) ** 2 / 2, out=power[:-1])
    np.maximum(power[:-1], np.abs(across[:-1] - across[1:]) ** 2 / 4, out=power[:-1])
    return np.asarray(power / floor.repeat(_FLOOR_BINS, 0).repeat(_FLOOR_BINS, 1))


def _peaks(power: Floats, down: Array, across: Array, least: float) -> Iterator[Array]:
    """Yield the strongest separate peaks of each diagonal, as (power, frequency across and down, row, column)."""
    inner = power[_NEAR_BINS:-_NEAR_BINS, _NEAR_BINS:-_NEAR_BINS]
    rows, columns = np.add(np.divmod(np.flatnonzero(inner > least), inner.shape[1]), _NEAR_BINS)
    x, y = across[columns], np.abs(down[rows])
    diagonal = (
        (np.minimum(x, y) > 0.33 * np.maximum(x, y)) & (x + y > 2 / _LONGEST_PERIOD) & (x + y < 2 / _SHORTEST_PERIOD)
    )
    for side in down[rows] > 0, down[rows] < 0:
        row, column = rows[diagonal & side], columns[diagonal & side]
        strongest = np.argsort(-power[row, column])[: 5 * _PEAKS]
        row, column = row[strongest], column[strongest]
        near = (np.abs(row[:, None] - row) <= 2) & (np.abs(column[:, None] - column) <= 2)
        peaks = np.stack([power[row, column], across[column], down[row], row, column], axis=1)
        yield peaks[~np.tril(near, -1).any(axis=1)][:_PEAKS]


def _pair_scores(rising: Array, falling: Array) -> Array:
    """The sum of two pilots' frequencies lies along the grid's rows, and their difference along its columns."""
    first, second = rising[:, None, 1] + 1j * rising[:, None, 2], falling[:, 1] + 1j * falling[:, 2]
    across, down = first + second, (first - second) / 1j
    angle, shear = np.abs(np.angle(across, True)), np.abs(np.angle(down / across, True))
    stretch = np.abs(np.log(np.abs(down / across)))
    possible = (angle < _MOST_ANGLE) & (shear < _MOST_SHEAR) & (stretch < np.log(_MOST_STRETCH))
    powers = np.minimum(rising[:, None, 0], falling[:, 0]), np.maximum(rising[:, None, 0], falling[:, 0])
    score = powers[0] + np.minimum(powers[1], 3 * powers[0])  # the two pilots are about as strong
    for unusual, share in (angle > 0.6, 0.85), (shear > 0.8, 0.6), (stretch > 0.015, 0.75):
        score = np.where(unusual, score * share, score)
    return np.asarray(score * possible)


def _wave(spectrum: Array, shape: tuple[int, ...], row: int, column: int) -> Array:
    """Return a peak's cycles a pixel across and down, and its cycles at pixel (0, 0), from the bins around it."""
    bins, kernel = np.arange(-_NEAR_BINS, _NEAR_BINS + 1), _zooming()
    # With `@`, BLAS would wake its own threads, which then spin for a tenth of a second.
    zoomed = np.einsum("am,bm->ab", kernel, np.einsum("mn,bn->bm", spectrum[np.ix_(row + bins, column + bins)], kernel))
    down, across = np.unravel_index(np.abs(zoomed).argmax(), zoomed.shape)
    frequencies = (column + _FINE[across]) / shape[1], (row - shape[0] // 2 + _FINE[down]) / shape[0]
    return np.array([*frequencies, np.angle(zoomed[down, across]) / (2 * np.pi)])


@functools.cache
def _zooming() -> Array:
    """Return the weights of the bins around a peak that give the spectrum at each of the _FINE places."""
    between = _FINE[:, None] - np.arange(-_NEAR_BINS, _NEAR_BINS + 1)
    return np.asarray(np.sinc(between) * np.exp(-1j * np.pi * between), np.complex64)


def _pose_of(rising: Array, falling: Array) -> Pose:
    """At cell (i, j) the pilots have run (i + j)/4 and (i − j)/4 cycles."""
    to_index = 2 * np.stack([rising + falling, rising - falling])
    return Pose(to_index[:, :2], to_index[:, 2] + 0.5 - to_index[:, :2].sum(axis=1) / 2).inverse()
