"""Numbering the connected parts of a mask."""

import numpy as np

from .._util.arrays import Bytes, Indices
from .compiler import kernel, row


@kernel(mask="uint8[height, width]", labels="out int32[height, width]")
def label(mask: Bytes, labels: Indices) -> int:
    """Number the 4-connected parts from 1, in the order of their first flags, and return their count.

    The labels start at zero.
    """
    size, width, flags, numbers = mask.size, mask.shape[1], row(mask, 0), row(labels, 0)
    waiting, parts = row(np.empty(size + 1, np.int32), 0), 0
    for first in range(size):
        count = 0
        if flags[first] and not numbers[first]:
            parts += 1
            numbers[first], waiting[0], count = parts, first, 1
        while count:
            count -= 1
            at = np.int64(waiting[count])
            x = at % width
            for near in at - width, at + width, at - (x > 0), at + (x < width - 1):
                if 0 <= near < size and flags[near] and not numbers[near]:
                    numbers[near], waiting[count] = parts, near
                    count += 1
    return parts
