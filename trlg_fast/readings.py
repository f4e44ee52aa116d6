"""The ways to read a picture that may have been saved in a wider mode than it was marked in.

Gray stored as RGB is still gray, and 8 bits stored as 16 (each value times 257) are still 8 bits.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Mask, Samples
from .bands import run_bands
from .picture import Picture

WIDENING = 257
_BAND_ROWS = 64
_SAMPLED_ROWS, _SAMPLED_RUNS, _RUN = 48, 96, 4
_LEAST_SHARE = 0.005

Misfits = Callable[[Samples], Mask]
"""Flags the pixels of …×C samples that the narrower mode can't hold."""


@dataclass(frozen=True, eq=False)
class Reading:
    """A picture in some mode, and the input's pixels that this mode can't hold, if any: they count as edited."""

    picture: Picture
    foreign: Mask | None = None


def readings_of(picture: Picture, threads: int) -> list[Reading]:
    """Return the readings in which the picture may bear a mark, the likeliest first."""
    readings = [Reading(picture)]
    for applies, misfits, narrow in (picture.planes == 3, _coloured, _as_gray), (picture.wide, _deep, _as_eight_bits):
        share = _fitting_share(picture.colour, misfits) if applies else 0
        if share >= _LEAST_SHARE:
            narrowed = [narrow(reading, threads) for reading in readings]
            # A mark in the wider mode would have left its noise in some pixel.
            wider = [old for old, new in zip(readings, narrowed, strict=True) if new.foreign is not None]
            readings = narrowed + wider if share > 0.5 else wider + narrowed
    return readings


def in_plainest_colours(picture: Picture, threads: int) -> Picture:
    """Return the picture as gray if its channels are all equal, so that marking adds no colour to it."""
    if picture.planes == 3 and not _coloured(_sample(picture.colour)).any():
        gray = _as_gray(Reading(picture), threads)
        return gray.picture if gray.foreign is None else picture
    return picture


def _coloured(samples: Samples) -> Mask:
    flags: Mask = (samples[..., 0] != samples[..., 1]) | (samples[..., 0] != samples[..., 2])
    return flags


def _deep(samples: Samples) -> Mask:
    flags: Mask = np.bitwise_or.reduce([(samples[..., plane] % WIDENING) != 0 for plane in range(samples.shape[-1])])
    return flags


def _sample(colour: Samples) -> Samples:
    """Return short runs of pixels from all over the picture, as runs×_RUN×C."""
    height, width, planes = colour.shape
    rows = np.arange(_SAMPLED_ROWS) * (height - 1) // (_SAMPLED_ROWS - 1)
    columns = np.arange(_SAMPLED_RUNS) * (width - _RUN) // (_SAMPLED_RUNS - 1)
    starts = rows[:, None] * width + columns
    runs: Samples = colour.reshape(-1, planes).take(starts.reshape(-1, 1) + np.arange(_RUN), axis=0)
    return runs


def _fitting_share(colour: Samples, misfits: Misfits) -> float:
    """Return the share of runs that fit the narrower mode and aren't flat, as a marked run hardly ever is."""
    runs = _sample(colour).swapaxes(0, 1)
    fitting = np.bitwise_or.reduce(misfits(runs)) == 0
    return float(np.mean(fitting & np.bitwise_or.reduce(runs[1:, :, 0] != runs[0, :, 0])))


def _foreign(reading: Reading, misfits: Misfits, arrays: list[Samples], threads: int) -> Mask | None:
    foreign = np.zeros(arrays[0].shape[:2], np.bool_) if reading.foreign is None else reading.foreign.copy()

    def flag_band(start: int, stop: int) -> None:
        for samples in arrays:
            foreign[start:stop] |= misfits(samples[start:stop])

    run_bands(flag_band, len(foreign), _BAND_ROWS, threads)
    return foreign if foreign.any() else None


def _as_gray(reading: Reading, threads: int) -> Reading:
    colour, alpha = reading.picture.colour, reading.picture.alpha
    gray = np.ascontiguousarray(colour[..., 0])[..., None]
    return Reading(Picture(gray, alpha), _foreign(reading, _coloured, [colour], threads))


def _as_eight_bits(reading: Reading, threads: int) -> Reading:
    colour, alpha = reading.picture.colour, reading.picture.alpha
    narrow = Picture(colour.astype(np.uint8), None if alpha is None else alpha.astype(np.uint8))
    return Reading(narrow, _foreign(reading, _deep, [colour] if alpha is None else [colour, alpha[..., None]], threads))
