"""The payload: one byte for each cell and plane, which carries other places' digests.

Plane 0 holds five primary bits, S1, S2 and the authentication bit, from the top bit down.
Planes 1 and 2 hold six primary bits, S1 and S2.
"""

import numpy as np

from .._util.arrays import Bytes, Indices, Words
from .compiler import StaticInt, as_int32, as_int64, inline, kernel, row

CUT, WHOLE = 1, 2
"""What can be read of a cell, if not 0. A cell that an odd edge cuts still has its top-left pixel, and so S2."""
LOST_WORD = -1
LOST_BITS = 255

Shifts = tuple[int, int, int, int]
"""How far down and right S1 lies from the cell that it stands for, and then S2."""
_SHIFTS_FIT = (
    "min(start, *shifts) >= 0 and max(shifts[::2]) <= cells[0] <= 2 * rows"
    " and max(shifts[1::2]) <= cells[1] <= 2 * columns"
)


@inline
def _behind(index: int, shift: int, size: int) -> int:
    return index - shift + (size if index < shift else 0)


@kernel(
    words="int64[rows, columns]",
    origins="int32[>= 1, rows, columns]",
    halftone="uint8[2 * rows, 2 * columns]",
    planes=(1, 3),
    payload="out uint8[<= 2 * (rows - start), 2 * columns, planes]",
    requires=_SHIFTS_FIT,
)
def pack_payload(
    words: Words,
    origins: Indices,
    halftone: Bytes,
    cells: tuple[int, int],
    shifts: Shifts,
    planes: StaticInt,
    start: int,
    payload: Bytes,
) -> None:
    """Fill `payload` for the rows of blocks from `start` on. The authentication bit is left 0."""
    step, digest, columns = len(planes), row(words, 0), words.shape[1]
    share_rows, halftone_rows = np.empty((step, columns), np.int32), np.zeros((2, 2 * columns), np.uint8)
    shares, secondary = row(share_rows, 0), row(halftone_rows, 0)
    for y in range(len(payload)):
        if y % 2 == 0:
            first, second = row(origins[0], start + y // 2), row(origins[-1], start + y // 2)
            for x in range(columns):
                p1, p2 = digest[first[x]], digest[second[x]]
                if step == 1:
                    shares[x] = p1
                else:
                    shares[x], shares[columns + x], shares[2 * columns + x] = p1 >> 14, p1 << 10 | p2 >> 24, p2
        for copy in range(2):
            source, shift = row(halftone, _behind(2 * start + y, shifts[2 * copy], cells[0])), shifts[2 * copy + 1]
            rolled, present = row(halftone_rows, copy), 255 if 2 * start + y < cells[0] else 0
            for x in range(shift):
                rolled[x] = source[cells[1] - shift + x] & present
            for x in range(cells[1] - shift):
                rolled[shift + x] = source[x] & present
        out = row(payload, y)
        for x in range(columns):
            for plane in range(step):
                run, spare = (5, 1) if plane == 0 else (6, 0)
                share = shares[plane * columns + x]
                runs = as_int32(share if y % 2 else share >> 2 * run)
                for side in range(2):
                    s1, s2 = secondary[2 * x + side], secondary[2 * (columns + x) + side]
                    bits = (
                        (runs >> run * (1 - side)) << 2 | (as_int64(s1) >> plane & 1) << 1 | as_int64(s2) >> plane & 1
                    )
                    out[(2 * x + side) * step + plane] = bits << spare & 255


@kernel(
    payload="uint8[<= 2 * (rows - start), 2 * columns, planes]",
    trust="uint8[2 * rows, 2 * columns]",
    origins="int32[>= 1, rows, columns]",
    planes=(1, 3),
    words="out int64[>= 1, rows, columns]",
    halftones="out uint8[2, 2 * rows, 2 * columns]",
    requires=_SHIFTS_FIT,
)
def unpack_payload(
    payload: Bytes,
    trust: Bytes,
    origins: Indices,
    cells: tuple[int, int],
    shifts: Shifts,
    planes: StaticInt,
    start: int,
    words: Words,
    halftones: Bytes,
) -> None:
    """Send what the trusted cells carry back to where it came from, each copy to its own plane."""
    step = len(planes)
    for y in range(len(payload) // 2):
        upper, lower = row(payload, 2 * y), row(payload, 2 * y + 1)
        upper_trust, lower_trust = row(trust, 2 * (start + y)), row(trust, 2 * (start + y) + 1)
        first, second = row(origins[0], start + y), row(origins[-1], start + y)
        first_out, second_out = row(words[0], 0), row(words[-1], 0)
        for x in range(words.shape[2]):
            if not upper_trust[2 * x] & upper_trust[2 * x + 1] & lower_trust[2 * x] & lower_trust[2 * x + 1] & WHOLE:
                continue
            at = 2 * x * step
            red = _share(upper[at], upper[at + step], lower[at], lower[at + step], 5)
            if step == 1:
                first_out[first[x]] = red
            else:
                green = _share(upper[at + 1], upper[at + 4], lower[at + 1], lower[at + 4], 6)
                blue = _share(upper[at + 2], upper[at + 5], lower[at + 2], lower[at + 5], 6)
                first_out[first[x]] = red << 14 | green >> 10
                second_out[second[x]] = (green & 1023) << 24 | blue
    for y in range(min(len(payload), cells[0] - 2 * start)):
        carried, trusted = row(payload, y), row(trust, 2 * start + y)
        for copy in range(2):
            out, shift = row(halftones[copy], _behind(2 * start + y, shifts[2 * copy], cells[0])), shifts[2 * copy + 1]
            for begin, end, offset in ((0, shift, cells[1] - shift), (shift, cells[1], -shift)):
                for x in range(begin, end):
                    bits = 0
                    for plane in range(step):
                        bits |= (as_int64(carried[x * step + plane]) >> (1 - copy + (plane == 0)) & 1) << plane
                    out[x + offset] = bits if trusted[x] >= WHOLE - copy else LOST_BITS


@inline
def _share(a: int, b: int, c: int, d: int, run: int) -> int:
    spare = 8 - run
    return ((as_int64(a) >> spare << run | as_int64(b) >> spare) << run | as_int64(c) >> spare) << run | as_int64(
        d
    ) >> spare
