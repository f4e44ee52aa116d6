"""Telling from a small strip of pixels where in a marked image it came from, whatever its header.

Cells (x, y + 1) and (x + 16, y) hold the same header bit, so xoring their unmasked residues leaves only the same
difference of the position pattern. An untouched strip shows 80 bits of that exactly, and an index of the pattern gives
their place: a lookup for each strip, where a correlation would take an FFT of the whole pattern. A glimpse of
24 of those bits costs a third as much, and rules out 15 in 16 of the strips that bear no seal.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from .._jit import strips as kernels
from .._jit.strips import BUCKET_BITS, COLUMNS, GLIMPSE_COLUMNS, GLIMPSE_ROWS, NOT_FOUND, PLACE_BITS, ROWS
from .._util.arrays import Array, Bytes, Indices
from ..image.orientation import turned_windows
from ..image.picture import Picture
from ..image.pixels import with_red_and_blue_swapped
from ..keys import Key
from ..report import Box
from .header import ROW_SHIFT
from .residue import CACHED_KEYS, PATTERN_SIDE, position_pattern, unmasked_residue

_STRIP_CELLS = COLUMNS + ROW_SHIFT + 2, ROWS + 1 + 2  # the outer ring's windows are cut, so of no use
STRIP = 2 * _STRIP_CELLS[0], 2 * _STRIP_CELLS[1]
"""Width and height in pixels."""
_PHASES = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
_GLIMPSE = 2 * (GLIMPSE_COLUMNS + 2), 2 * (GLIMPSE_ROWS + 2)
_HALVES = np.array([(0, 2), (2 * ROW_SHIFT, 0)])
"""The corners, within a strip, of the two windows whose residues differ by a glimpse."""
_GOLDEN_RATIO = 0.6180339887498949

Corners = dict[int, Array]
"""For some orientations, the (x, y) corners of strips in the picture so turned."""


@dataclass(frozen=True)
class Hit:
    """A strip that bears the key's seal: its `corner` in the turned picture, and that `cell`'s place in the pattern."""

    orientation: int
    corner: tuple[int, int]
    cell: tuple[int, int]


def spread_corners(box: Box, most: int, area_each: int) -> Array:
    """Return even (x, y) corners for strips in a box, on a golden-ratio lattice.

    No two share a row or a column, so any rectangle of twice a strip's share of the area holds one, however thin.
    """
    left, top = box[0] + box[0] % 2, box[1] + box[1] % 2
    room = box[2] - left - STRIP[0], box[3] - top - STRIP[1]  # one pixel is kept for the odd phases
    if min(room) < 1:
        return np.empty((0, 2), np.int64)
    order = np.arange(min(most, -(-room[0] * room[1] // area_each)))
    shares = np.stack([(order + 0.5) / len(order), (0.5 + order * _GOLDEN_RATIO) % 1], axis=1)
    corners: Array = (shares * room).astype(np.int64) // 2 * 2 + (left, top)
    return corners


def in_every_phase(corners: Array) -> Array:
    """Return each corner with its three neighbours: one of the four lies on the marked image's grid of cells."""
    return (corners[:, None] + _PHASES).reshape(-1, 2)  # type: ignore[no-any-return]


def sifted(picture: Picture, key: Key, corners: Corners, *, swapped: bool = False) -> Corners:
    """Return the strips whose glimpse the pattern gives somewhere. All that bear the seal are among them."""
    pairs = {turn: (each[:, None] + _HALVES).reshape(-1, 2) for turn, each in corners.items() if len(each)}
    if not pairs:
        return {}
    rows = np.packbits(_residue_at(picture, key, pairs, _GLIMPSE, swapped)).reshape(GLIMPSE_ROWS, -1, 2)
    differences = (rows[..., 0] ^ rows[..., 1]) >> 1 & 63  # a byte has a window's 8 cells, the outer two being cut
    glimpses = (differences << GLIMPSE_COLUMNS * np.arange(GLIMPSE_ROWS)[::-1, None]).sum(axis=0)
    seen = _seen_glimpses(key)[glimpses >> 3] >> (glimpses & 7) & 1 == 1
    starts = accumulate(map(len, corners.values()), initial=0)
    return {turn: each[seen[at : at + len(each)]] for (turn, each), at in zip(corners.items(), starts, strict=False)}


def probe(picture: Picture, key: Key, corners: Corners, *, swapped: bool = False) -> Iterator[Hit]:
    """Yield the strips that bear the key's seal. If `swapped`, red is read as blue, and blue as red."""
    listed = [(turn, (x, y)) for turn, each in corners.items() for x, y in each.tolist()]
    if not listed:
        return
    residue, places = _residue_at(picture, key, corners, STRIP, swapped), np.empty(len(listed), np.int64)
    kernels.place_strips(residue, position_pattern(key), *pattern_index(key), places)
    for strip in np.flatnonzero(places != NOT_FOUND):
        y, x = divmod(int(places[strip]), PATTERN_SIDE)
        yield Hit(*listed[strip], ((x - 1) % PATTERN_SIDE, (y - 1) % PATTERN_SIDE))


def _residue_at(picture: Picture, key: Key, corners: Corners, size: tuple[int, int], swapped: bool) -> Bytes:
    """Return the unmasked residue of windows that are laid side by side, without their first and last rows."""
    laid, *rest = parts = [turned_windows(picture, turn, each, size) for turn, each in corners.items() if len(each)]
    if rest:
        alphas = [part.alpha for part in parts if part.alpha is not None]
        laid = Picture(np.hstack([part.colour for part in parts]), np.hstack(alphas) if alphas else None)
    return unmasked_residue(with_red_and_blue_swapped(laid, 1) if swapped else laid, key, 1, rim=1)


@functools.lru_cache(maxsize=CACHED_KEYS)
def _seen_glimpses(key: Key) -> Bytes:
    seen = np.zeros(kernels.GLIMPSES // 8, np.uint8)
    kernels.note_glimpses(position_pattern(key), seen)
    return seen


@functools.lru_cache(maxsize=CACHED_KEYS)
def pattern_index(key: Key) -> tuple[Array, Indices]:
    """Return an entry for each byte of the pattern's differences, sorted, and where each bucket of them starts.

    A byte's signature is itself and the three below it.
    """
    pattern = np.packbits(position_pattern(key), axis=1)
    differences = np.roll(pattern, -1, axis=0) ^ np.roll(pattern, -ROW_SHIFT // 8, axis=1)
    stacked = np.stack([np.roll(differences, -down, axis=0) for down in range(4)], axis=2)
    signatures = stacked.view(">u4").ravel().astype(np.int64)
    sizes = np.bincount(signatures >> 32 - BUCKET_BITS, minlength=1 << BUCKET_BITS)
    return np.sort(signatures << PLACE_BITS | np.arange(pattern.size)), np.append(0, sizes.cumsum()).astype(np.int32)
