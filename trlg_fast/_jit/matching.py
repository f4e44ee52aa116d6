"""LSB matching: each sample moves to the nearest value whose two low bits are the payload's."""

import numpy as np

from .._util.arrays import Array, Bytes, Samples
from .compiler import StaticInt, as_int64, inline, kernel, row

_DOWN_ON_A_TIE = 4


@kernel(
    payload="uint8[rows, columns, planes]",
    planes=(1, 3),
    colour="out uint8|uint16[<= 2 * rows, <= 2 * columns, planes]",
)
def match_payload(payload: Bytes, planes: StaticInt, peak: int, colour: Samples) -> None:
    """Hide each byte in its cell: the lowest two bits in the top-left pixel, and so on.

    Ties keep the upper bits, which goes up as often as down. A sample with a seal bit goes to the even one of the
    nearest two values that have the payload's bit 1, for the seal to choose from.
    """
    step, narrow = len(planes), colour.dtype.type
    wanted = row(np.empty(2 * payload.shape[1] * step, np.uint8), 0)
    for y in range(len(colour)):
        carried, pixels, lower = row(payload, y // 2), row(colour, y), y % 2 == 1
        for x in range(payload.shape[1]):
            for plane in range(step):
                byte, at = as_int64(carried[x * step + plane]), 2 * x * step + plane
                wanted[at] = byte >> 4 & 3 if lower else byte & 3 if plane else byte & 2 | _DOWN_ON_A_TIE
                wanted[at + step] = byte >> 6 if lower else byte >> 2 & 3
        for at in range(colour.shape[1] * step):  # kept apart from the loop above, and narrow, to vectorise
            value, bits = pixels[at], wanted[at]
            down = narrow(1 + ((value >> 1 | bits // _DOWN_ON_A_TIE) & 1))
            up = narrow((as_int64(bits) - value + down) & 3)
            under = narrow(min(value, narrow(3)) + up) < down
            over = narrow(min(narrow(peak - value), narrow(3)) + down) < up
            pixels[at] = as_int64(value) + up - down + 4 * under - 4 * over


@kernel(
    colour="uint8|uint16[<= 2 * rows, <= 2 * columns, planes]",
    planes=(1, 3),
    payload="out uint8[rows, columns, planes]",
)
def read_payload(colour: Samples, planes: StaticInt, payload: Bytes) -> None:
    """Undo `match_payload` into a zeroed `payload`."""
    step, width = len(planes), colour.shape[1]
    for y in range(len(colour)):
        carried, pixels, shift = row(payload, y // 2), row(colour, y), 4 * (y % 2)
        for x in range(width // 2):
            for plane in range(step):
                at = 2 * x * step + plane
                carried[x * step + plane] |= (
                    as_int64(pixels[at]) & 3 | (as_int64(pixels[at + step]) & 3) << 2
                ) << shift
        for plane in range(step * (width % 2)):
            carried[width // 2 * step + plane] |= (as_int64(pixels[(width - 1) * step + plane]) & 3) << shift


@inline
def _paper_matched(value: int, bits: int, is_candidate: bool, down: bool) -> int:
    """A candidate keeps its upper six bits, which the cipher depends on. On a tie, `down` picks the lower value."""
    step = (bits - value) & 3
    nearest = value + step - (4 if (step == 3) | ((step == 2) & down) else 0)
    return value & 252 | bits if is_candidate else nearest + 4 * (nearest < 0) - 4 * (nearest > 255)


@kernel(
    payload="uint8[rows, columns, planes]",
    candidates="uint8[rows, columns]",
    planes=(1, 3),
    colour="out uint8[2 * rows, 2 * columns, planes]",
)
def match_by_spread(payload: Bytes, key7: int, candidates: Bytes, planes: StaticInt, colour: Bytes) -> None:
    """The paper's Algorithm 1: hide each byte from its top bits down, breaking ties by the cell's spread."""
    step, stride = len(planes), colour.shape[1] * len(planes)
    row_pairs = colour.reshape(len(payload), -1)
    for y in range(len(payload)):
        carried, chosen, pixels = row(payload, y), row(candidates, y), row(row_pairs, y)
        for x in range(payload.shape[1]):
            for plane in range(step):
                first, byte = 2 * x * step + plane, as_int64(carried[x * step + plane]) ^ key7
                total = squares = 0
                for pixel in range(4):
                    value = as_int64(pixels[first + pixel // 2 * stride + pixel % 2 * step])
                    total, squares = total + value, squares + value * value
                spread = 4 * squares - total * total
                for pixel in range(4):
                    at, down = first + pixel // 2 * stride + pixel % 2 * step, 4 * squares - total * total > spread
                    value = as_int64(pixels[at])
                    matched = _paper_matched(value, byte >> 6 - 2 * pixel & 3, chosen[x] == 4 * plane + pixel, down)
                    total, squares = total + matched - value, squares + matched * matched - value * value
                    pixels[at] = matched


@kernel(
    payload="uint8[rows, columns, planes]",
    candidates="uint8[rows, columns]",
    planes=(1, 3),
    colour="uint8[2 * rows, 2 * columns, planes]",
    errors="out int64[4, 4]",
)
def _add_matching_errors(payload: Bytes, candidates: Bytes, planes: StaticInt, colour: Bytes, errors: Array) -> None:
    step = len(planes)
    seen = np.zeros((4, 2, 256, 4), np.int64)  # by pixel, candidate or not, sample and payload bits
    for y in range(len(colour)):
        carried, chosen, pixels = row(payload, y // 2), row(candidates, y // 2), row(colour, y)
        for x in range(payload.shape[1]):
            for plane in range(step):
                for side in range(2):
                    pixel = 2 * (y % 2) + side
                    value, bits = pixels[(2 * x + side) * step + plane], carried[x * step + plane] >> 6 - 2 * pixel
                    seen[pixel, as_int64(chosen[x] == 4 * plane + pixel), value, bits & 3] += 1
    for pixel, candidate, value, bits in np.ndindex(seen.shape):
        for field in range(4):
            change = _paper_matched(value, bits ^ field, candidate == 1, False) - value  # a tie costs alike either way
            errors[pixel, field] += seen[pixel, candidate, value, bits] * change * change


def matching_errors(payload: Bytes, candidates: Bytes, planes: StaticInt, colour: Bytes) -> Array:
    """Return the squared error of `match_by_spread` at each of a cell's pixels, by key7's two bits for it."""
    errors = np.zeros((4, 4), np.int64)
    _add_matching_errors(payload, candidates, planes, colour, errors)
    return errors


@kernel(colour="uint8[>= 2 * rows, >= 2 * columns, planes]", planes=(1, 3), payload="out uint8[rows, columns, planes]")
def read_from_top(colour: Bytes, planes: StaticInt, payload: Bytes) -> None:
    """Undo `match_by_spread`, but for key7."""
    step = len(planes)
    for y in range(len(payload)):
        carried, upper, lower = row(payload, y), row(colour, 2 * y), row(colour, 2 * y + 1)
        for x in range(payload.shape[1]):
            for plane in range(step):
                at = 2 * x * step + plane
                high = (as_int64(upper[at]) & 3) << 6 | (as_int64(upper[at + step]) & 3) << 4
                carried[x * step + plane] = high | (as_int64(lower[at]) & 3) << 2 | as_int64(lower[at + step]) & 3
