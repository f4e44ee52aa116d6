"""The ways to read a picture that may have been saved in a wider mode than it was marked in.

Gray stored as RGB is still gray, and 8 bits stored as 16 (each value times 257) are still 8 bits.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._util.arrays import Array, Mask, Samples
from .._util.threads import run_bands
from .picture import Picture

WIDENING = 257
_BAND_ROWS = 64
_SAMPLED_ROWS, _SAMPLED_RUNS, _RUN = 48, 96, 4
_LEAST_SHARE = 0.005

Misfits = Callable[[Samples], Mask]
"""Flags the pixels of …×C samples that the narrower mode can't hold."""


@dataclass(frozen=True, eq=False)
class ModeCandidate:
    """A picture in some mode, and the input's pixels that this mode can't hold, if any: they count as edited."""

    picture: Picture
    unrepresentable: Mask | None = None


def mode_candidates(picture: Picture, threads: int) -> list[ModeCandidate]:
    """Return the modes in which the picture may bear a mark, the likeliest first."""
    candidates = [ModeCandidate(picture)]
    for applies, misfits, narrow in (picture.planes == 3, _coloured, _as_gray), (picture.wide, _deep, _as_eight_bits):
        share = _fitting_share(picture.colour, misfits) if applies else 0
        if share >= _LEAST_SHARE:
            narrowed = [narrow(candidate, threads) for candidate in candidates]
            # A mark in the wider mode would have left its noise in some pixel.
            wider = [old for old, new in zip(candidates, narrowed, strict=True) if new.unrepresentable is not None]
            candidates = narrowed + wider if share > 0.5 else wider + narrowed
    return candidates


def in_plainest_colours(picture: Picture, threads: int) -> Picture:
    """Return the picture as gray if its channels are all equal, so that marking adds no colour to it."""
    if picture.planes == 3 and not _coloured(_sample(picture.colour)).any():
        gray = _as_gray(ModeCandidate(picture), threads)
        return gray.picture if gray.unrepresentable is None else picture
    return picture


def _coloured(samples: Samples) -> Mask:
    flags: Mask = (samples[..., 0] != samples[..., 1]) | (samples[..., 0] != samples[..., 2])
    return flags


def _deep(samples: Samples) -> Mask:
    flags: Mask = np.bitwise_or.reduce([(samples[..., plane] % WIDENING) != 0 for plane in range(samples.shape[-1])])
    return flags


def _sample(colour: Samples) -> Samples:
    """Return short runs of pixels from all over the picture, as _RUN×runs×C. The runs' axis is the contiguous one."""
    height, width, planes = colour.shape
    runs = colour.reshape(-1)[: height * width // _RUN * _RUN * planes].reshape(-1, _RUN * planes)
    sampled: Samples = runs.take(_sampled_runs(height, width), axis=0).T.copy()
    return sampled.reshape(_RUN, planes, -1).swapaxes(1, 2)


@functools.lru_cache(maxsize=16)
def _sampled_runs(height: int, width: int) -> Array:
    rows = np.arange(_SAMPLED_ROWS) * (height - 1) // (_SAMPLED_ROWS - 1)
    columns = np.arange(_SAMPLED_RUNS) * (width - 2 * _RUN) // (_SAMPLED_RUNS - 1)
    return np.ravel(-(-(rows[:, None] * width + columns) // _RUN))


def _fitting_share(colour: Samples, misfits: Misfits) -> float:
    """Return the share of runs that fit the narrower mode and aren't flat, as a marked run hardly ever is."""
    runs = _sample(colour)
    fitting = ~misfits(runs).any(axis=0) & (runs[1:, :, 0] != runs[0, :, 0]).any(axis=0)
    return int(np.count_nonzero(fitting)) / len(fitting)


def _unrepresentable(wider: ModeCandidate, misfits: Misfits, arrays: list[Samples], threads: int) -> Mask | None:
    flags = np.zeros(arrays[0].shape[:2], np.bool_) if wider.unrepresentable is None else wider.unrepresentable.copy()

    def flag_band(start: int, stop: int) -> None:
        for samples in arrays:
            flags[start:stop] |= misfits(samples[start:stop])

    run_bands(flag_band, len(flags), _BAND_ROWS, threads)
    return flags if flags.any() else None


def _as_gray(wider: ModeCandidate, threads: int) -> ModeCandidate:
    colour, alpha = wider.picture.colour, wider.picture.alpha
    gray = np.ascontiguousarray(colour[..., 0])[..., None]
    return ModeCandidate(Picture(gray, alpha), _unrepresentable(wider, _coloured, [colour], threads))


def _as_eight_bits(wider: ModeCandidate, threads: int) -> ModeCandidate:
    colour, alpha = wider.picture.colour, wider.picture.alpha
    narrow = Picture(colour.astype(np.uint8), None if alpha is None else alpha.astype(np.uint8))
    arrays = [colour] if alpha is None else [colour, alpha[..., None]]
    return ModeCandidate(narrow, _unrepresentable(wider, _deep, arrays, threads))
