"""Moving the `exact` scheme's tiles between pixels and records.

A path runs through the image in strips, column by column, turning at each edge. A `route` is the image's width and
height and the number of strips. Tile t is the stretch of the path from `bounds[t]` to `bounds[t + 1]`.
Its record is two streams of bits in 16-bit words: the samples' upper bits and, from word `split` on, their low bits.
A spare word ends it.
"""

import numpy as np

from .._util.arrays import Array, Mask, Samples
from .compiler import StaticInt, as_int64, inline, kernel, row

Route = tuple[int, int, int]
LOW_BITS = 2


@inline
def _column_at(route: Route, position: int, stop: int) -> tuple[int, int, int]:
    """Return the x, the first y and the length of the path's straight run down from `position`, cut off at `stop`."""
    width, height, strips = route
    cell_rows = (height + 1) // 2
    strip = ((position // width // 2 + 1) * strips - 1) // cell_rows
    top = strip * cell_rows // strips * 2
    rows = min((strip + 1) * cell_rows // strips * 2, height) - top
    column, down = divmod(position - top * width, rows)
    return width - 1 - column if strip & 1 else column, top + down, min(rows - down, stop - position)


@inline
def _seal_bits(x: int, y: int) -> int:
    return 1 & ~(x | y)


@inline
def _upper_bits(samples: Samples, depth: int) -> int:
    """For 8-bit samples this is a constant, and so are the shifts and the bounds of loops."""
    return (8 if np.iinfo(samples.dtype).bits == 8 else depth) - LOW_BITS


@inline
def _append(words: Array, at: int, held: int, filled: int, value: int, bits: int) -> tuple[int, int, int]:
    """Add to a stream that has `at` whole words, and `filled` bits more in `held`. A word may be written unfinished."""
    held |= value << filled
    filled += bits
    for ahead in range((bits + 15) // 16):
        words[at + ahead] = held >> 16 * ahead & 0xFFFF
    return at + (filled >> 4), held >> (filled & ~15), filled & 15


@inline
def _peek(words: Array, position: int, bits: int) -> int:
    """Return at least so many of a stream's bits from that position on. It may read one word past them."""
    held = 0
    for ahead in range((bits + 30) // 16):
        held |= as_int64(words[(position >> 4) + ahead]) << 16 * ahead
    return held >> (position & 15)


@kernel(bounds="int64[> tiles]", counts="out int64[tiles]")
def count_seal_bits(route: Route, bounds: Array, counts: Array) -> None:
    """Fill `counts` with the number of seal bits in each tile."""
    for tile in range(len(counts)):
        position, total = bounds[tile], 0
        while position < bounds[tile + 1]:
            x, y, length = _column_at(route, position, bounds[tile + 1])
            total += (length + (1 & ~y)) // 2 * (1 & ~x)
            position += length
        counts[tile] = total


@kernel(
    part="uint8|uint16[_, _, planes]",
    planes=(1, 3),
    bounds="int64[_]",
    tiles="int64[count]",
    records="out uint16[count, > split]",
    readable="out bool[count]",
)
def read_tiles(
    part: Samples,
    at: tuple[int, int],
    planes: StaticInt,
    depth: int,
    route: Route,
    bounds: Array,
    split: int,
    tiles: Array,
    records: Array,
    readable: Mask,
) -> None:
    """Fill the zeroed `records` of `tiles` from the `part` of the image whose top-left corner is `at`.

    A tile is not `readable` if it reaches outside the part, or has a sample that needs more than `depth` bits.
    """
    samples, stride, upper_bits = row(part, 0), part.shape[1] * len(planes), _upper_bits(part, depth)
    for record, tile in enumerate(tiles):
        words, position, seen = row(records, record), bounds[tile], 0
        upper, low = (0, 0, 0), (split, 0, 0)
        while position < bounds[tile + 1]:
            x, top, length = _column_at(route, position, bounds[tile + 1])
            if not (0 <= x - at[0] < part.shape[1] and 0 <= top - at[1] <= part.shape[0] - length):
                break
            index = (top - at[1]) * stride + (x - at[0]) * len(planes)
            for y in range(top, top + length):
                uppers = lows = 0
                for plane in range(len(planes)):
                    sample = as_int64(samples[index + plane])
                    seen |= sample
                    uppers |= sample >> LOW_BITS << plane * upper_bits
                    lows |= (sample & 3) << plane * LOW_BITS
                skipped = _seal_bits(x, y)
                upper = _append(words, upper[0], upper[1], upper[2], uppers, len(planes) * upper_bits)
                low = _append(words, low[0], low[1], low[2], lows >> skipped, len(planes) * LOW_BITS - skipped)
                index += stride
            position += length
        for last, held, filled in upper, low:
            if filled:
                words[last] = held
        readable[record] = position == bounds[tile + 1] and seen >> depth == 0


@kernel(
    colour="out uint8|uint16[route[1], route[0], planes]",
    planes=(1, 3),
    bounds="int64[_]",
    tiles="int64[count]",
    records="uint16[count, > split]",
)
def write_tiles(
    colour: Samples,
    planes: StaticInt,
    depth: int,
    route: Route,
    bounds: Array,
    split: int,
    tiles: Array,
    records: Array,
) -> None:
    """Set the pixels of `tiles` from their `records`, one each. Seal bits become zero."""
    samples, stride, upper_bits = row(colour, 0), colour.shape[1] * len(planes), _upper_bits(colour, depth)
    for record, tile in enumerate(tiles):
        words, position = row(records, record), bounds[tile]
        upper_at, low_at = 0, 16 * split
        while position < bounds[tile + 1]:
            x, top, length = _column_at(route, position, bounds[tile + 1])
            index = top * stride + x * len(planes)
            for y in range(top, top + length):
                skipped = _seal_bits(x, y)
                uppers = _peek(words, upper_at, len(planes) * upper_bits)
                lows = _peek(words, low_at, len(planes) * LOW_BITS) << skipped
                for plane in range(len(planes)):
                    upper = uppers >> plane * upper_bits & (1 << upper_bits) - 1
                    samples[index + plane] = upper << LOW_BITS | lows >> plane * LOW_BITS & 3
                upper_at, low_at = upper_at + len(planes) * upper_bits, low_at + len(planes) * LOW_BITS - skipped
                index += stride
            position += length


@kernel(bounds="int64[_]", tiles="int64[_]", mask="out bool[route[1], route[0]]")
def paint_tiles(route: Route, bounds: Array, tiles: Array, mask: Mask) -> None:
    """Set the pixels of `tiles` in an H×W mask."""
    for tile in tiles:
        position = bounds[tile]
        while position < bounds[tile + 1]:
            x, top, length = _column_at(route, position, bounds[tile + 1])
            mask[top : top + length, x] = True
            position += length


@kernel(bounds="int64[_]", tiles="int64[count]", mask="bool[route[1], route[0]]", touched="out bool[count]")
def find_touched(route: Route, bounds: Array, tiles: Array, mask: Mask, touched: Mask) -> None:
    """Fill `touched` with whether each of `tiles` has a pixel that is set in an H×W mask."""
    for index, tile in enumerate(tiles):
        position, found = bounds[tile], False
        while position < bounds[tile + 1] and not found:
            x, top, length = _column_at(route, position, bounds[tile + 1])
            found = bool(mask[top : top + length, x].any())
            position += length
        touched[index] = found
