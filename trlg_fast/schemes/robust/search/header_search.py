"""Reading headers out of cells: where the pattern starts, how the tones were changed, and the header's bits."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...._jit.lattice import STEP, add_waves
from ...._util.arrays import Array, Bytes, Floats, Indices
from ....image.colour_space import TO_YCC
from ....image.orientation import ORIENTATIONS, inverse, turned_view
from ....keys import Key
from ..cells import Cells, fit_of
from ..equaliser import ToneHint
from ..format.code import Decoder
from ..format.grid import Grid
from ..format.grid_header import CODE_BITS, PERIOD, Carriers, Header, carriers_of, pattern_of

CLEAR_IN_PLACE, _CLEAR_TONE, _CLEAR_ANYWHERE = 9, 17, 21
"""Strengths that noise seldom reaches, among as many tries as each search makes."""
GAINS = 1.08 ** np.arange(-7, 8)
_WINDOW_LEVELS = 14
"""Half the span of levels over which a tone curve is nearly straight, and the nearest of GAINS near enough."""
_BINS_A_LEVEL = 4
_SEVERAL = 50
"""A strength at which one mark's header would have been read."""
_FEW_CARRIERS = 4700
POWERS = 1.025 ** np.arange(-14, 15)


class Alignment(NamedTuple):
    """The pattern starts at `cell`, and `orientation` would set it upright. Noise gives a `strength` of about 1."""

    strength: float
    orientation: int
    cell: tuple[int, int]
    tone: ToneHint | None


def headers_in(samples: Floats, weights: Floats, key: Key) -> Iterator[Header]:
    """Yield the header of cells that start with the pattern; or, where they hold several, that of each repeat."""
    carriers = carriers_of(key, Grid(*samples.shape[::-1]))
    values, weight = samples.take(carriers.cells), weights.take(carriers.cells)
    weight = weight / max(float(weight.max(initial=0)), 1e-9)
    strength, offset = _resultant(values, weight, carriers)
    offsets = (0.0,) if strength < CLEAR_IN_PLACE else offset + np.array([0, STEP / 2])
    for number, part in enumerate(_parts(carriers, weight, samples.shape[1], several=strength > _SEVERAL)):
        for offset in offsets:
            votes = fit_of(values[part] - np.float32(offset), carriers.dither[part]) * weight[part]
            if header := _decoded(votes, weight[part], carriers.bits[part], key):
                yield header
                if not number:
                    return
                break


def _parts(carriers: Carriers, weights: Floats, columns: int, *, several: bool) -> Iterator[Array | slice]:
    """Yield all the carriers and then, if there may be `several` marks, those of each repeat of the pattern."""
    yield np.s_[:]
    if several:
        row, column = np.divmod(carriers.cells, columns)
        repeat = row // PERIOD * PERIOD + column // PERIOD
        yield from (repeat == each for each in np.argsort(-np.bincount(repeat, weights))[:16])


def strength_in_place(samples: Floats, weights: Floats, key: Key) -> float:
    """Return how clearly cells that start with the pattern lie on its lattices. Noise gives about 1."""
    carriers = carriers_of(key, Grid(*samples.shape[::-1]))
    return _resultant(samples.take(carriers.cells), weights.take(carriers.cells), carriers)[0]


def tones_in_place(cells: Cells, key: Key) -> list[ToneHint]:
    """Return the tones that such cells clearly show, the strongest first."""
    found = [tone_in_place(cells, key)]
    if len(carriers_of(key, cells.grid).cells) <= _FEW_CARRIERS:  # too few of them lie near any one level
        found.append(power_in_place(cells, key, colours=True))
    return [hint for strength, hint in sorted(found, key=lambda each: -each[0]) if strength > _CLEAR_TONE]


def tone_in_place(cells: Cells, key: Key) -> tuple[float, ToneHint]:
    """Return the levels and the gain at which such cells lie most clearly on its lattices, and that strength."""
    carriers = carriers_of(key, cells.grid)
    weight = cells.flatness.take(carriers.cells)
    bins = (cells.samples.take(carriers.cells).clip(0, 255) * _BINS_A_LEVEL).astype(np.int32)
    sums = _wave_sums(np.zeros_like(weight), carriers.dither, weight, bins, 256 * _BINS_A_LEVEL)
    by_gain = (sums * _level_waves()).reshape(len(GAINS), -1, 4 * _BINS_A_LEVEL).sum(axis=2)
    noise = np.bincount(bins // (4 * _BINS_A_LEVEL), weight**2, by_gain.shape[1])
    span = _WINDOW_LEVELS // 2
    windows = np.lib.stride_tricks.sliding_window_view
    strengths = np.abs(windows(by_gain, span, 1).sum(axis=2)) ** 2 / (windows(noise, span).sum(axis=1) + 1)
    gain, start = np.unravel_index(strengths.argmax(), strengths.shape)
    return float(strengths[gain, start]), ToneHint(4.0 * start + _WINDOW_LEVELS, float(GAINS[gain]))


def power_in_place(cells: Cells, key: Key, *, colours: bool) -> tuple[float, ToneHint]:
    """Do as `tone_in_place` with a power of all levels: those of the luma or, with `colours`, of each channel."""
    carriers, length = carriers_of(key, cells.grid), 2048
    weight, luma = cells.flatness.take(carriers.cells), cells.samples.take(carriers.cells)
    level = float((weight * luma.clip(0)).sum() / (weight.sum() + 1e-9)) + 1
    channels, shares = luma[None], np.ones(1, np.float32)
    if colours:
        rgb, shares = cells.colours.rgb.reshape(3, -1).take(carriers.cells, axis=1), TO_YCC[0]
        channels = rgb + (luma - np.einsum("c,cn->n", shares, rgb))
    logs = np.log(channels.clip(0.1) / np.float32(level))
    curved = np.einsum("c,pcn->pn", shares, np.exp(POWERS.astype(np.float32)[:, None, None] * logs))
    halves = (curved * (2 * level / POWERS).astype(np.float32)[:, None]).astype(np.int32) % length
    zeros = np.zeros_like(weight)
    by_curve = np.array([_wave_sums(zeros, carriers.dither, weight, bins, length) for bins in halves], np.complex64)
    first, last = (round(gain * length / STEP) for gain in GAINS[[0, -1]])
    strengths = np.abs(np.fft.ifft(by_curve, norm="forward")[:, first:last]) ** 2  # one FFT tries every gain
    power, gain = np.unravel_index(strengths.argmax(), strengths.shape)
    hint = ToneHint(level, float(first + gain) * STEP / length, float(POWERS[power]))
    return float(strengths.max() / (np.square(weight).sum() + 1)), hint


def alignment_of(cells: Cells, weights: Floats, key: Key, *, curves: bool) -> Alignment | None:
    """Return how the cells clearly lie on the pattern, if they do. With `curves`, each gain is tried too."""
    best = _alignment(cells.samples, weights, key, None)
    if best.strength < _CLEAR_ANYWHERE and curves:  # a curve is nearly straight among the commonest levels
        levels = (cells.samples.clip(0, 255) // 4).astype(np.intp)
        counts = np.bincount(levels.ravel(), weights.ravel(), 64)[3:-3]
        level = 4.0 * (3 + int(np.convolve(counts, np.ones(_WINDOW_LEVELS // 2), "same").argmax())) + 2
        near = weights * (np.abs(cells.samples - level) < _WINDOW_LEVELS)
        best = max(_alignment(cells.samples * gain, near, key, ToneHint(level, gain)) for gain in GAINS[2:-2].tolist())
    return best if best.strength >= _CLEAR_ANYWHERE else None


def _alignment(samples: Floats, weights: Floats, key: Key, tone: ToneHint | None) -> Alignment:
    rows, columns = (-(-side // PERIOD) for side in samples.shape)
    padding = (0, rows * PERIOD - len(samples)), (0, columns * PERIOD - samples.shape[1])
    folded = np.pad(weights * waves(samples), padding).reshape(rows, PERIOD, columns, PERIOD).sum(axis=(0, 2))
    powers = np.abs(np.fft.ifft2(np.fft.fft2(folded, norm="ortho") * _pattern_spectra(key), norm="ortho")) ** 2
    turn, row, column = np.unravel_index(powers.argmax(), powers.shape)
    return Alignment(float(powers.max() / (powers.mean() + 1e-9)), ORIENTATIONS[turn], (int(column), int(row)), tone)


def waves(levels: Array, step: float = STEP) -> Array:
    """Return unit vectors that point one way on the lattices of both bits. A dither has a `step` of 256."""
    angles = levels * np.float32(4 * np.pi / step)
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1).view(np.complex64)[..., 0]


def _resultant(values: Floats, weights: Floats, carriers: Carriers) -> tuple[float, float]:
    """Return the strength, and the levels by which the samples lie off their lattices.

    The noise is measured bit by bit, since a picture's own values may repeat as the pattern does.
    """
    sums = _wave_sums(values, carriers.dither, weights, carriers.bits, CODE_BITS)
    return abs(sums.sum()) ** 2 / (np.sum(np.abs(sums) ** 2) + 1e-9), float(np.angle(sums.sum())) * STEP / (4 * np.pi)


def _wave_sums(values: Floats, dither: Bytes, weights: Floats, bins: Indices, count: int) -> Array:
    sums = np.zeros((count, 2))
    add_waves(values, dither, weights, bins, sums)
    return sums.view(np.complex128)[:, 0]


def _decoded(votes: Floats, weights: Floats, bits: Array, key: Key) -> Header | None:
    sums, squares = np.bincount(bits, votes, CODE_BITS), np.bincount(bits, weights**2, CODE_BITS)
    fit_squared = ((sums**2).sum() - squares.sum() / 2) / ((squares**2).sum() + 1e-9)
    if fit_squared * squares.mean() < 0.1:  # far below what the code can take
        return None
    odds = (4 * np.sqrt(min(fit_squared, 1)) * sums).clip(-12, 12).astype(np.float32)
    return next(filter(None, (Header.unpack(guess, key) for guess in Decoder(odds).guesses(40, 4))), None)


@functools.cache
def _level_waves() -> Array:
    return waves((GAINS[:, None] * np.arange(256 * _BINS_A_LEVEL) / _BINS_A_LEVEL).astype(np.float32))


@functools.lru_cache(maxsize=4)
def _pattern_spectra(key: Key) -> Array:
    """Return what a correlation needs of the pattern as each orientation would leave it."""
    bits, dither = pattern_of(key)
    pattern = (bits >= 0) * waves(dither, 256)
    return np.fft.fft2([turned_view(pattern, inverse(orientation)) for orientation in ORIENTATIONS]).conj()
