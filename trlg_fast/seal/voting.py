"""Reading a header out of a residue that may be mostly noise, or hold several."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from .._jit.voting import PATCH, reweigh, score_repeats, tally
from .._util.arrays import Array, Bytes, Mask
from ..image.morphology import bounding_box
from ..keys import Key
from .header import CORNER, PERIOD, ROW_SHIFT, Header

Cell = tuple[int, int]
"""(x, y) on the grid of cells."""

REACHES = (24, 64, 160)
"""Half the side of the windows that vote, in turn. A thin surviving strip needs a long one to hold every bit."""
_ROUNDS = 3
_ROUNDS_OF_ALL = 8
_SEED_WEIGHT = 64
_SIGMAS = 6
_DOUBTFUL_BITS = 5
# Each step leads to the same header bit. It is summed over a square of patches, and over a strip that lies its way.
_REPEATS = {(ROW_SHIFT, -1): ((2, 2), (1, 8)), (1, ROW_SHIFT): ((2, 2), (8, 1))}


def first_header(rounds: Iterable[Array], key: Key) -> Header | None:
    """Return the first vote whose check holds. Failing that, try the last with its least certain bits flipped."""
    votes = None
    for votes in rounds:
        if header := Header.from_bits(votes > 0, key):
            return header
    if votes is None:
        return None
    guesses = (Header.from_bits(bits, key) for bits in islice(guessed_bits(votes[:-1], _DOUBTFUL_BITS), 1, None))
    return next(filter(None, guesses), None)


def guessed_bits(votes: Array, doubtful: int) -> Iterator[Mask]:
    """Yield the bits that are voted for, and then every way to flip so many of the least sure, all in one array."""
    bits, places = votes > 0, np.argsort(np.abs(votes), kind="stable")[:doubtful]
    yield bits
    for step in range(1, 1 << doubtful):  # a Gray code: one flip a step visits every combination
        bits[places[(step & -step).bit_length() - 1]] ^= True
        yield bits


def corner_header(residue: Bytes, key: Key) -> Header | None:
    """Return the header in the top-left corner. No signature disturbs it there, however small the image."""
    return Header.from_bits(residue[:CORNER, :CORNER].ravel() != 0, key)


def header_votes(residue: Bytes, eligible: Mask, seed: Cell, reaches: tuple[int, ...] = REACHES) -> Iterator[Array]:
    """Yield ever better votes on the header of the mark that lies at `seed`: one number a bit, positive for a 1."""
    weights, (left, top) = np.zeros((0, 0), np.uint8), seed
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
        for votes in islice(_rounds(bits, allowed, weights), _ROUNDS):
            yield np.roll(votes, left + ROW_SHIFT * top)


def votes_of_all_cells(residue: Bytes) -> Iterator[Array]:
    """Yield votes of every cell, for damage so evenly spread that no place stands out."""
    everywhere = np.ones(residue.shape, np.uint8)
    rounds = _rounds(residue, everywhere, everywhere.copy())
    first = next(rounds)
    # Coin tosses give a χ² with PERIOD degrees of freedom, and then more rounds would be wasted.
    if (first**2).sum() / residue.size > 1 + _SIGMAS * (2 / PERIOD) ** 0.5:
        yield from chain([first], islice(rounds, _ROUNDS_OF_ALL))


def seeds(residue: Bytes, eligible: Mask) -> Iterator[Cell]:
    """Yield places, best first and well apart, where the eligible residue repeats as a header does."""
    left, top, right, bottom = bounding_box(eligible)
    bits, allowed = residue[top:bottom, left:right].copy(), eligible[top:bottom, left:right].astype(np.uint8)
    patches = np.empty((len(bits) // PATCH + 1, bits.shape[1] // PATCH + 1), np.int16)
    sigmas = np.zeros(patches.shape, np.float32)
    for step, shapes in _REPEATS.items():
        score_repeats(bits, allowed, *step, patches)
        for rows, columns in shapes:
            sigmas = np.maximum(
                sigmas, _sums_around(patches, rows, columns) / np.float32(PATCH * (rows * columns) ** 0.5)
            )
    apart = REACHES[0] // PATCH
    while True:
        y, x = divmod(int(sigmas.argmax()), len(sigmas[0]))
        if sigmas[y, x] < _SIGMAS:
            return
        yield left + PATCH * x + PATCH // 2, top + PATCH * y + PATCH // 2
        sigmas[max(y - apart, 0) : y + apart + 1, max(x - apart, 0) : x + apart + 1] = 0


def _rounds(residue: Bytes, eligible: Bytes, weights: Bytes) -> Iterator[Array]:
    """Yield each header bit's vote, again and again, improving `weights` in place in between."""
    while True:
        votes = np.zeros(PERIOD, np.int64)
        tally(residue, weights, votes)
        yield votes
        reweigh(residue, eligible, votes, weights)


def _sums_around(grid: Array, rows: int, columns: int) -> Array:
    height, width = grid.shape
    padded = np.zeros((height + rows, width + columns), grid.dtype)
    padded[rows // 2 :, columns // 2 :][:height, :width] = grid
    sums: Array = np.add.reduce(
        [padded[y : y + height, x : x + width] for y, x in np.ndindex(rows, columns)], dtype=grid.dtype
    )
    return sums
