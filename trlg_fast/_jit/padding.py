"""Pillow holds RGB in four bytes a pixel."""

import numpy as np

from .._util.arrays import Bytes
from .compiler import kernel, row

_PIXELS_AT_ONCE = 4096


@kernel(samples="out uint8[size]", requires="size % 4 == 0")
def drop_padding(samples: Bytes) -> None:
    """Move the first three of every four bytes to the front, in place."""
    pixels, packed, count = row(samples, 0), row(np.empty(3 * _PIXELS_AT_ONCE, np.uint8), 0), len(samples) // 4
    for first in range(0, count, _PIXELS_AT_ONCE):  # by way of `packed`, since a loop within one array isn't vectorised
        length = min(_PIXELS_AT_ONCE, count - first)
        for x in range(length):
            for plane in range(3):
                packed[3 * x + plane] = pixels[4 * (first + x) + plane]
        for at in range(3 * length):
            pixels[3 * first + at] = packed[at]
