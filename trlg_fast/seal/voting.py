"""Reading a header out of a residue that may be mostly noise, or hold several."""

from collections.abc import Iterator

import numpy as np

from .._jit.voting import PATCH, reweigh, score_repeats, tally
from ..arrays import Bytes, Mask
from ..grids import bounding_box
from .header import PERIOD, ROW_SHIFT

Cell = tuple[int, int]
"""(x, y) on the grid of cells."""

REACHES = (24, 64, 160)
"""Half the side of the windows that vote, in turn. A thin surviving strip needs a long one to hold every bit."""
_ROUNDS = 3
_SEED_WEIGHT = 64
_REPEATS = (ROW_SHIFT, -1), (1, ROW_SHIFT)  # the steps that lead to the same header bit
_LEAST_SCORE = 96  # 6σ for the 256 comparisons in 2×2 patches


def ballots(residue: Bytes, eligible: Mask, seed: Cell, reaches: tuple[int, ...] = REACHES) -> Iterator[Bytes]:
    """Yield ever better guesses at the header of the mark that lies at `seed`, as `PERIOD` bits."""
    weights, left, top = np.zeros((0, 0), np.uint8), *seed
    for reach in reaches:
        inner, inner_left, inner_top = weights, left, top
        left, top = max(seed[0] - reach, 0), max(seed[1] - reach, 0)
        window = np.s_[top : seed[1] + reach, left : seed[0] + reach]
        bits, allowed = residue[window].copy(), eligible[window].astype(np.uint8)
        if bits.shape == inner.shape:
            return
        weights = allowed.copy()
        if inner.size:
            weights[inner_top - top :, inner_left - left :][: len(inner), : inner.shape[1]] = inner
        else:
            x, y = seed[0] - left, seed[1] - top
            weights[max(y - PATCH, 0) : y + PATCH, max(x - PATCH, 0) : x + PATCH] *= _SEED_WEIGHT
        for _ in range(_ROUNDS):
            votes = np.zeros(PERIOD, np.int64)
            tally(bits, weights, votes)
            yield np.roll(votes > 0, left + ROW_SHIFT * top).view(np.uint8)
            reweigh(bits, allowed, votes, weights)


def seeds(residue: Bytes, eligible: Mask) -> Iterator[Cell]:
    """Yield places, best first and well apart, where the eligible residue repeats as a header does."""
    if not eligible.any():
        return
    left, top, right, bottom = bounding_box(eligible)
    bits, allowed = residue[top:bottom, left:right].copy(), eligible[top:bottom, left:right].astype(np.uint8)
    patches = np.zeros((len(_REPEATS), len(bits) // PATCH + 2, bits.shape[1] // PATCH + 2), np.int16)
    for step, out in zip(_REPEATS, patches, strict=True):
        score_repeats(bits, allowed, *step, out)
    pairs = patches[:, 1:] + patches[:, :-1]
    scores = (pairs[..., 1:] + pairs[..., :-1]).max(axis=0)
    apart = REACHES[0] // PATCH
    while True:
        y, x = divmod(int(scores.argmax()), scores.shape[1])
        if scores[y, x] < _LEAST_SCORE:
            return
        yield left + PATCH * (x + 1), top + PATCH * (y + 1)
        scores[max(y - apart, 0) : y + apart + 1, max(x - apart, 0) : x + apart + 1] = 0
