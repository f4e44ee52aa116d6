"""Moving the `exact` scheme's tiles between pixels and records.

A path runs through the image in strips, column by column, turning at each edge. A `route` is the image's width and
height and the number of strips. Tile t is the stretch of the path from `bounds[t]` to `bounds[t + 1]`.
Its record is two streams of bits in 16-bit words: the samples' upper bits and, from word `split` on, their low bits.
"""

from .._util.arrays import Array, Mask, Samples
from .compiler import StaticInt, as_int64, inline, kernel, row

Route = tuple[int, int, int]
LOW_BITS = 2
_MOST_WORDS = 3  # that one pixel can fill; loops with a fixed bound unroll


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
def _append(words: Array, at: int, held: int, filled: int, value: int, bits: int) -> tuple[int, int, int]:
    """Add to a stream that has `at` whole words, and `filled` bits more in `held`."""
    held |= value << filled
    filled += bits
    for _ in range(_MOST_WORDS):
        if filled < 16:
            break
        words[at] = held & 0xFFFF
        at, held, filled = at + 1, held >> 16, filled - 16
    return at, held, filled


@inline
def _refill(words: Array, at: int, held: int, filled: int, bits: int) -> tuple[int, int, int]:
    """Read on from word `at` until `held` has at least `bits` bits."""
    for _ in range(_MOST_WORDS):
        if filled >= bits:
            break
        at, held, filled = at + 1, held | as_int64(words[at]) << filled, filled + 16
    return at, held, filled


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
    bounds="int64[> tiles]",
    records="out uint16[tiles, >= split]",
    readable="out bool[tiles]",
)
def read_tiles(
    part: Samples,
    at: tuple[int, int],
    planes: StaticInt,
    depth: int,
    route: Route,
    bounds: Array,
    split: int,
    records: Array,
    readable: Mask,
) -> None:
    """Fill zeroed `records` from the `part` of the image whose top-left corner is `at`.

    A tile is not `readable` if it reaches outside the part, or has a sample that needs more than `depth` bits.
    """
    samples, stride, upper_bits = row(part, 0), part.shape[1] * len(planes), depth - LOW_BITS
    for tile in range(len(records)):
        words, position, seen = row(records, tile), bounds[tile], 0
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
        _append(words, upper[0], upper[1], upper[2], 0, 15)
        _append(words, low[0], low[1], low[2], 0, 15)
        readable[tile] = position == bounds[tile + 1] and seen >> depth == 0


@kernel(
    colour="out uint8|uint16[route[1], route[0], planes]",
    planes=(1, 3),
    bounds="int64[_]",
    tiles="int64[count]",
    records="uint16[count, >= split]",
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
    samples, stride, upper_bits = row(colour, 0), colour.shape[1] * len(planes), depth - LOW_BITS
    for record, tile in enumerate(tiles):
        words, position = row(records, record), bounds[tile]
        upper_at = uppers = uppers_filled = lows = lows_filled = 0
        low_at = split
        while position < bounds[tile + 1]:
            x, top, length = _column_at(route, position, bounds[tile + 1])
            index = top * stride + x * len(planes)
            for y in range(top, top + length):
                skipped = _seal_bits(x, y)
                upper_used, low_used = len(planes) * upper_bits, len(planes) * LOW_BITS - skipped
                upper_at, uppers, uppers_filled = _refill(words, upper_at, uppers, uppers_filled, upper_used)
                low_at, lows, lows_filled = _refill(words, low_at, lows, lows_filled, low_used)
                for plane in range(len(planes)):
                    upper = uppers >> plane * upper_bits & (1 << upper_bits) - 1
                    samples[index + plane] = upper << LOW_BITS | lows << skipped >> plane * LOW_BITS & 3
                uppers, uppers_filled = uppers >> upper_used, uppers_filled - upper_used
                lows, lows_filled = lows >> low_used, lows_filled - low_used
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
