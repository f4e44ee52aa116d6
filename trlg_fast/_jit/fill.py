"""The steps of the pyramid that fills holes from their neighbours, on uint16 planes with 8 fractional bits."""

import numpy as np

from .._util.arrays import Array, Mask
from .compiler import as_int64, kernel, row


@kernel(
    fine="uint16[height, width]",
    known="bool[height, width]",
    coarse="out uint16[rows, columns]",
    coarse_known="out bool[rows, columns]",
)
def halve_known(fine: Array, known: Mask, coarse: Array, coarse_known: Mask) -> None:
    """Average the known values of each 2×2."""
    height, width = fine.shape
    for y in range(len(coarse)):
        for x in range(coarse.shape[1]):
            total = number = 0
            for near_y in range(2 * y, min(2 * y + 2, height)):
                values, usable = row(fine, near_y), row(known, near_y)
                for near_x in range(2 * x, min(2 * x + 2, width)):
                    total += as_int64(values[near_x]) * as_int64(usable[near_x])
                    number += as_int64(usable[near_x])
            coarse[y, x] = np.uint32(total + number // 2) // np.uint32(max(number, 1))
            coarse_known[y, x] = number > 0


@kernel(
    coarse="uint16[(height + 1) // 2, (width + 1) // 2]", known="bool[height, width]", fine="out uint16[height, width]"
)
def spread_into_holes(coarse: Array, known: Mask, passes: int, fine: Array) -> None:
    """Give each hole the coarser level's value, and then the mean of its 3×3 surroundings, `passes` times."""
    height, width = fine.shape
    for y in range(height):
        values, usable, source = row(fine, y), row(known, y), row(coarse, y // 2)
        for x in range(width):
            if not usable[x]:
                values[x] = source[x >> 1]
    sums, old_rows = np.empty(width + 2, np.int32), np.empty(width, np.uint16)
    column, above = row(sums, 0), row(old_rows, 0)
    for _ in range(passes):
        for x in range(width):
            above[x] = fine[0, x]
        for y in range(height):
            values, below, usable = row(fine, y), row(fine, min(y + 1, height - 1)), row(known, y)
            for x in range(width):
                column[x + 1] = as_int64(above[x]) + as_int64(values[x]) + as_int64(below[x])
                above[x] = values[x]
            column[0], column[width + 1] = column[1], column[width]
            for x in range(width):
                mean = np.uint32(column[x] + column[x + 1] + column[x + 2] + 4) // np.uint32(9)
                values[x] = values[x] if usable[x] else mean
