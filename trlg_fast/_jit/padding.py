"""Pillow holds RGB in four bytes a pixel."""

import numpy as np

from .._util.arrays import Array
from .compiler import kernel, row

PIXELS_AT_ONCE = 8


@kernel(pairs="out uint64[size]", requires="size % 4 == 0")
def drop_padding(pairs: Array) -> None:
    """Move the first three of every four bytes to the front, in place. A little-endian word holds two pixels."""
    words, low, high = row(pairs, 0), np.uint64(0xFFFFFF), np.uint64(0xFFFFFF000000)
    one, two, four, six = np.uint64(8), np.uint64(16), np.uint64(32), np.uint64(48)  # bytes, to shift by
    for at in range(len(pairs) // 4):
        a, b, c, d = words[4 * at], words[4 * at + 1], words[4 * at + 2], words[4 * at + 3]
        a, b = a & low | a >> one & high, b & low | b >> one & high
        c, d = c & low | c >> one & high, d & low | d >> one & high
        words[3 * at], words[3 * at + 1], words[3 * at + 2] = a | b << six, b >> two | c << four, c >> four | d << two
