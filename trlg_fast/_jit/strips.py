"""Looking strips of residue up in the index of the position pattern."""

import numpy as np

from .._util.arrays import Array, Bytes, Indices
from .compiler import as_int64, inline, kernel, row

COLUMNS, ROWS = 16, 5
"""The differences that one strip shows."""
PLACE_BITS, BUCKET_BITS = 17, 16
"""An entry of the index is a 32-bit signature and then a place. The signature's top bits name its bucket."""
NOT_FOUND = -1
GLIMPSE_COLUMNS, GLIMPSE_ROWS = 6, 4
"""A glimpse is so many of a strip's differences, read as one number, row by row from the top bit down."""
GLIMPSES = 1 << GLIMPSE_COLUMNS * GLIMPSE_ROWS
_ROW_SHIFT, _SIDE = 16, 1024


@inline
def _shows(residue: Bytes, left: int, pattern: Bytes, x: int, y: int) -> bool:
    for down in range(ROWS):
        above, below = row(pattern, (y + down) % _SIDE), row(pattern, (y + down + 1) % _SIDE)
        for across in range(COLUMNS):
            expected = below[(x + across) % _SIDE] ^ above[(x + across + _ROW_SHIFT) % _SIDE]
            if expected != residue[down + 1, left + across] ^ residue[down, left + across + _ROW_SHIFT]:
                return False
    return True


@kernel(
    residue="uint8[ROWS + 1, >= strips * (1 + COLUMNS + _ROW_SHIFT)]",
    pattern="uint8[_SIDE, _SIDE]",
    index="int64[_]",
    buckets="int32[2**BUCKET_BITS + 1]",
    places="out int64[strips]",
)
def place_strips(residue: Bytes, pattern: Bytes, index: Array, buckets: Indices, places: Array) -> None:
    """For strips that lie side by side, write the flat place in the pattern of each one's cell (1, 1), or NOT_FOUND.

    The residue starts with their second row.
    """
    for strip in range(len(places)):
        left, rows = strip * (residue.shape[1] // len(places)) + 1, 0
        for down in range(4):
            above, below = row(residue, down), row(residue, down + 1)
            for x in range(left, left + COLUMNS):
                rows = rows << 1 | as_int64(below[x] ^ above[x + _ROW_SHIFT])
        places[strip] = NOT_FOUND
        for shift in range(8):  # the index holds only whole bytes of the pattern
            signature = 0
            for down in range(4):
                signature = signature << 8 | rows >> COLUMNS * (3 - down) + 8 - shift & 255
            bucket = signature >> 32 - BUCKET_BITS
            for entry in range(buckets[bucket], buckets[bucket + 1]):
                if index[entry] >> PLACE_BITS == signature:
                    y, byte = divmod(index[entry] % (1 << PLACE_BITS), _SIDE // 8)
                    x = (8 * byte - shift) % _SIDE
                    if _shows(residue, left, pattern, x, y):
                        places[strip] = y * _SIDE + x


@kernel(pattern="uint8[_SIDE, _SIDE]", seen="out uint8[GLIMPSES // 8]")
def note_glimpses(pattern: Bytes, seen: Bytes) -> None:
    """Set the bit of each glimpse that the pattern gives anywhere."""
    glimpses, bits = row(np.zeros(_SIDE, np.int64), 0), row(seen, 0)
    for y in range(_SIDE + GLIMPSE_ROWS - 1):
        above, below, run = row(pattern, y % _SIDE), row(pattern, (y + 1) % _SIDE), 0
        for x in range(_SIDE + GLIMPSE_COLUMNS - 1):
            run = (run << 1 | as_int64(below[x % _SIDE] ^ above[(x + _ROW_SHIFT) % _SIDE])) % (1 << GLIMPSE_COLUMNS)
            if x >= GLIMPSE_COLUMNS - 1:
                glimpse = glimpses[x % _SIDE] = (glimpses[x % _SIDE] << GLIMPSE_COLUMNS | run) % GLIMPSES
                if y >= GLIMPSE_ROWS - 1:
                    bits[glimpse >> 3] |= 1 << (glimpse & 7)
