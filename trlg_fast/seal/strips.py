"""Telling from a small strip of pixels where in a marked image it came from, whatever its header.

Cells (x, y + 1) and (x + 16, y) hold the same header bit, so xoring their unmasked residues leaves only the same
difference of the position pattern. An untouched strip shows 80 bits of that exactly, and an index of the pattern gives
their place: a lookup for each strip, where a correlation would take an FFT of the whole pattern.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._jit.strips import BUCKET_BITS, COLUMNS, NOT_FOUND, PLACE_BITS, ROWS, place_strips
from .._util.arrays import Array, Indices
from ..image.orientation import turned_windows
from ..image.picture import Picture
from ..keys import Key
from ..report import Box
from .header import ROW_SHIFT
from .residue import CACHED_KEYS, PATTERN_SIDE, position_pattern, unmasked_residue

_STRIP_CELLS = COLUMNS + ROW_SHIFT + 2, ROWS + 1 + 2  # the outer ring's windows are cut, so of no use
STRIP = 2 * _STRIP_CELLS[0], 2 * _STRIP_CELLS[1]
"""Width and height in pixels."""
_PHASES = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
_GOLDEN_RATIO = 0.6180339887498949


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


def probe(picture: Picture, key: Key, orientation: int, corners: Array) -> Iterator[Hit]:
    """Yield the strips at those corners of the turned picture that bear the key's seal."""
    if not len(corners):
        return
    residue = unmasked_residue(turned_windows(picture, orientation, corners, STRIP), key, threads=1)
    places = np.empty(len(corners), np.int64)
    place_strips(residue, position_pattern(key), *pattern_index(key), places)
    for strip in np.flatnonzero(places != NOT_FOUND):
        (left, top), (y, x) = corners[strip].tolist(), divmod(int(places[strip]), PATTERN_SIDE)
        yield Hit(orientation, (left, top), ((x - 1) % PATTERN_SIDE, (y - 1) % PATTERN_SIDE))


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
