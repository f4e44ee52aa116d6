"""Between pixels and the `robust` scheme's grid of cells: luma, the filter, cell statistics and warping."""

import numpy as np

from .._util.arrays import Array, Bytes, Floats, Indices
from .compiler import StaticInt, as_int32, inline, kernel, row

TAPS_AT_ONCE = 4


@inline
def _drawn_in(sample: int, room: int) -> int:
    """Halve the slope over the outermost levels, which keeps their order."""
    level, knee = np.uint8(sample), np.uint8(2 * room)  # as bytes, 32 fit a vector
    raised, lowered = np.uint8(knee - min(level, knee)), np.uint8(knee - min(np.uint8(~level), knee))
    return as_int32(np.uint8(level + np.uint8(raised >> np.uint8(1)) - np.uint8(lowered >> np.uint8(1))))


@kernel(
    colour="uint8[rows, width, planes]",
    planes=(1, 3),
    rooms="float32[>= 1, >= 1]",
    out="out uint8[rows, width, planes]",
    requires="0 <= top and top + rows <= height",
)
def take_headroom(
    colour: Bytes, planes: StaticInt, least: int, rooms: Floats, top: int, height: int, out: Bytes
) -> None:
    """Keep the rows from `top` from black and white, by the `least` levels or by the cells' interpolated `rooms`."""
    step, width, (cells_down, cells) = len(planes), colour.shape[1], rooms.shape
    wanted = row(np.empty(cells + 2, np.float32), 0)
    for y in range(len(colour)):
        samples, line = row(colour, y), row(out, y)
        for at in range(width * step):
            line[at] = _drawn_in(as_int32(samples[at]), as_int32(least))
        down = max((top + y + 0.5) * cells_down / height - 0.5, 0.0)
        above, below = row(rooms, int(down)), row(rooms, min(int(down) + 1, cells_down - 1))
        for cell in range(cells):
            wanted[cell + 1] = above[cell] + np.float32(down - int(down)) * (below[cell] - above[cell])
        wanted[0], wanted[cells + 1] = wanted[1], wanted[cells]
        for cell in range(cells + 1):
            if max(wanted[cell], wanted[cell + 1]) > least:
                first, last = (
                    ((2 * cell - 1) * width + cells) // (2 * cells),
                    ((2 * cell + 1) * width + cells) // (2 * cells),
                )
                for x in range(max(first, 0), min(last, width)):
                    across = (x + 0.5) * cells / width + 0.5 - cell
                    room = int(wanted[cell] + across * (wanted[cell + 1] - wanted[cell]))
                    for at in range(x * step, x * step + step):
                        line[at] = _drawn_in(as_int32(samples[at]), max(least, room))


@kernel(colour="uint8[height, width, planes]", planes=(1, 3), luma="out uint8[height, width]")
def fill_luma(colour: Bytes, planes: StaticInt, luma: Bytes) -> None:
    """Write JPEG's luma."""
    step, samples, out = len(planes), row(colour, 0), row(luma, 0)
    for at in range(luma.size):
        red, green = as_int32(samples[step * at]), as_int32(samples[step * at + step // 2])
        blue = as_int32(samples[step * at + step - 1])
        out[at] = as_int32(as_int32(19595 * red) + as_int32(38470 * green) + as_int32(7471 * blue) + 32768) >> 16


@kernel(
    plane="uint8|float32[>= 1, width]",
    sources="int32[rows, taps]",
    weights="float32[rows, taps]",
    out="out float32[rows, width]",
    requires="taps % TAPS_AT_ONCE == 0",
)
def mix_rows(plane: Array, sources: Indices, weights: Floats, out: Floats) -> None:
    """Make each row of `out` a weighted sum of rows of `plane`. Several at once spare loads and stores of the sum."""
    last = len(plane) - 1
    for y in range(len(out)):
        line, source, weight = row(out, y), row(sources, y), row(weights, y)
        for x in range(out.shape[1]):
            line[x] = 0
        for tap in range(0, sources.shape[1], TAPS_AT_ONCE):
            a, b = row(plane, min(max(source[tap], 0), last)), row(plane, min(max(source[tap + 1], 0), last))
            c, d = row(plane, min(max(source[tap + 2], 0), last)), row(plane, min(max(source[tap + 3], 0), last))
            p, q, r, s = weight[tap], weight[tap + 1], weight[tap + 2], weight[tap + 3]
            for x in range(out.shape[1]):
                line[x] += (p * np.float32(a[x]) + q * np.float32(b[x])) + (r * np.float32(c[x]) + s * np.float32(d[x]))


@kernel(
    colour="uint8[height, width, 3 if channels > 1 else 1]",
    channels=(1, 3, 4),
    change="float32[height, width]",
    out="out uint8[height, width, channels]",
)
def add_change(colour: Bytes, channels: StaticInt, change: Floats, out: Bytes) -> None:
    """Add each pixel's change, rounded, to all its samples. A fourth channel is padding."""
    step, samples, amounts, marked = min(len(channels), 3), row(colour, 0), row(change, 0), row(out, 0)
    for at in range(change.size):
        amount = as_int32(np.floor(amounts[at] + np.float32(0.5)))
        for plane in range(len(channels)):
            moved = as_int32(as_int32(samples[step * at + min(plane, step - 1)]) + amount)
            marked[len(channels) * at + plane] = min(max(moved, as_int32(0)), as_int32(255))


@kernel(
    plane="uint8[height, width]",
    out="out uint8[rows, columns]",
    requires="1 <= factor <= 256 and height >= 1 and 1 <= width <= columns * factor",
)
def reduce_boxes(plane: Bytes, factor: int, out: Bytes) -> None:
    """Write the rounded mean of each box with the side `factor`. Past the edge, the last row and column repeat."""
    (height, width), wide = plane.shape, out.shape[1] * factor
    sums, share = row(np.empty(wide, np.uint16), 0), np.float32(1 / factor**2)
    for y in range(len(out)):
        for x in range(width):
            sums[x] = 0
        for near_y in range(y * factor, (y + 1) * factor):
            samples = row(plane, min(near_y, height - 1))
            for x in range(width):
                sums[x] += samples[x]
        for x in range(width, wide):
            sums[x] = sums[width - 1]
        line, totals = row(out, y), row(np.zeros(out.shape[1], np.int32), 0)
        for step in range(factor):
            for x in range(out.shape[1]):
                totals[x] += sums[x * factor + step]
        for x in range(out.shape[1]):
            line[x] = as_int32(np.float32(totals[x]) * share + np.float32(0.501))


@kernel(
    colour="uint8[>= 1, >= 1, planes]",
    planes=(1, 3),
    down="int32[rows, 2]",
    across="int32[columns, 2]",
    out="out float32[4, rows, columns]",
    requires="0 <= start and stop <= rows",
)
def fill_cell_moments(
    colour: Bytes, planes: StaticInt, down: Indices, across: Indices, start: int, stop: int, out: Floats
) -> None:
    """Write each cell's mean R, G and B, and the mean of their variances. A cell has the pixels between two bounds."""
    step, (height, width) = len(planes), colour.shape[:2]
    sums, squares = row(np.empty(width * step, np.int32), 0), row(np.empty(width * step, np.int32), 0)
    for y in range(start, stop):
        top = min(max(down[y, 0], 0), height - 1)
        bottom = min(max(down[y, 1], top + 1), height)
        for at in range(width * step):
            sums[at] = squares[at] = 0
        rest = bottom - (bottom - top) % 4
        for near_y in range(top, rest, 4):  # several at once spare loads and stores of the sums
            a, b, c, d = row(colour, near_y), row(colour, near_y + 1), row(colour, near_y + 2), row(colour, near_y + 3)
            for at in range(width * step):
                p, q = as_int32(a[at]), as_int32(b[at])
                r, s = as_int32(c[at]), as_int32(d[at])
                sums[at] += as_int32(p + q + r + s)
                squares[at] += as_int32(p * p + q * q + r * r + s * s)
        for near_y in range(rest, bottom):
            samples = row(colour, near_y)
            for at in range(width * step):
                sample = as_int32(samples[at])
                sums[at] += sample
                squares[at] += as_int32(sample * sample)
        for x in range(len(across)):
            left = min(max(across[x, 0], 0), width - 1)
            right = min(max(across[x, 1], left + 1), width)
            red = green = blue = squared = 0
            for at in range(left * step, right * step, step):
                red, green, blue = red + sums[at], green + sums[at + step // 2], blue + sums[at + step - 1]
                squared += squares[at] + squares[at + step // 2] + squares[at + step - 1]
            share = 1 / ((bottom - top) * (right - left))
            out[0, y, x], out[1, y, x], out[2, y, x] = red * share, green * share, blue * share
            out[3, y, x] = max(squared - (red * red + green * green + blue * blue) * share, 0) * share / 3


@kernel(
    rgb="float32[3, height, width]",
    variance="float32[height, width]",
    out="out float32[height, width]",
    requires="width",
)
def fill_detail(rgb: Floats, variance: Floats, out: Floats) -> None:
    """Add to each cell's variance a twelfth of its channels' squared differences from the cells right and below."""
    height, width = variance.shape
    for y in range(height):
        line, own = row(out, y), row(variance, y)
        for x in range(width):
            line[x] = own[x]
        for plane in range(3):
            here, below = row(rgb[plane], y), row(rgb[plane], min(y + 1, height - 1))
            for x in range(width - 1):
                line[x] += (_squared(below[x] - here[x]) + _squared(here[x + 1] - here[x])) * np.float32(1 / 12)
            line[width - 1] += _squared(below[width - 1] - here[width - 1]) * np.float32(1 / 12)


@kernel(luma="uint8[height, width]", out="out uint8[3, height, width]", requires="width")
def fill_finest(luma: Bytes, out: Bytes) -> None:
    """Write 128 and half of each pixel's excess over its 3×3 mean: of all, of those near white, and near black."""
    height, width = luma.shape
    sums = row(np.empty(width + 2, np.float32), 0)
    for y in range(height):
        above, here, below = row(luma, max(y - 1, 0)), row(luma, y), row(luma, min(y + 1, height - 1))
        every, white, black = row(out[0], y), row(out[1], y), row(out[2], y)
        for x in range(width):
            sums[x + 1] = np.float32(above[x]) + np.float32(here[x]) + np.float32(below[x])
        sums[0], sums[width + 1] = sums[1], sums[width]
        for x in range(width):
            level = np.float32(here[x])
            half = level * np.float32(1 / 2) - (sums[x] + sums[x + 1] + sums[x + 2]) * np.float32(1 / 18)
            every[x] = as_int32(np.float32(128.5) + half)
            white[x] = as_int32(
                np.float32(128.5) + half * max(level * np.float32(0.1) - np.float32(24.5), np.float32(0))
            )
            black[x] = as_int32(np.float32(128.5) + half * max(np.float32(1) - level * np.float32(0.1), np.float32(0)))


@inline
def _cubic(a: np.float32, b: np.float32, c: np.float32, d: np.float32, part: np.float32) -> np.float32:
    """Catmull-Rom, from `b` at 0 to `c` at 1."""
    cubed = np.float32(3) * (b - c) + d - a
    return b + np.float32(0.5) * part * (c - a + part * (a - b - b + c - cubed + part * cubed))


@inline
def _along(four: int, part: np.float32) -> np.float32:
    a, b = np.float32(as_int32(four & 255)), np.float32(as_int32(four >> 8 & 255))
    return _cubic(a, b, np.float32(as_int32(four >> 16 & 255)), np.float32(as_int32(four >> 24 & 255)), part)


@inline
def _four(line: Bytes, x: int, last: int) -> int:
    """Return the samples from x − 1 to x + 2 as the bytes of one word. Within the line, that is one load."""
    if 1 <= x < last - 1:
        at, one = np.uint64(x - 1), np.uint64(1)
        a, b, c, d = line[at], line[at + one], line[at + one + one], line[at + one + one + one]
        return as_int32(as_int32(a) | as_int32(b) << 8 | as_int32(c) << 16 | as_int32(d) << 24)
    a, b, c, d = line[max(x - 1, 0)], line[x], line[min(x + 1, last)], line[min(x + 2, last)]
    return as_int32(as_int32(a) | as_int32(b) << 8 | as_int32(c) << 16 | as_int32(d) << 24)


@kernel(plane="uint8[>= 1, >= 1]", mapping="float64[2, 3]", out="out uint8[_, _]")
def warp(plane: Bytes, mapping: Array, top: int, out: Bytes) -> None:
    """Fill the rows from `top` on of a picture whose pixel (x, y) is that of `plane` at mapping·(x, y, 1).

    The samples are fetched in a loop of their own, so that the arithmetic runs on vectors.
    """
    bottom, right, width = len(plane) - 1, plane.shape[1] - 1, out.shape[1]
    parts, words = np.empty((2, width), np.float32), np.empty((4, width), np.int32)
    rightward, downward = row(parts, 0), row(parts, 1)
    a, b, c, d = row(words, 0), row(words, 1), row(words, 2), row(words, 3)
    for y in range(len(out)):
        line = row(out, y)
        for x in range(width):
            across = min(max(mapping[0, 0] * x + mapping[0, 1] * (top + y) + mapping[0, 2], 0.0), right)
            down = min(max(mapping[1, 0] * x + mapping[1, 1] * (top + y) + mapping[1, 2], 0.0), bottom)
            a[x], b[x] = as_int32(across), as_int32(down)
            rightward[x], downward[x] = across - as_int32(across), down - as_int32(down)
        for x in range(width):
            column, near = min(max(a[x], 0), right), min(max(b[x], 0), bottom)
            a[x], b[x] = _four(row(plane, max(near - 1, 0)), column, right), _four(row(plane, near), column, right)
            c[x] = _four(row(plane, min(near + 1, bottom)), column, right)
            d[x] = _four(row(plane, min(near + 2, bottom)), column, right)
        for x in range(width):
            part = rightward[x]
            level = _cubic(_along(a[x], part), _along(b[x], part), _along(c[x], part), _along(d[x], part), downward[x])
            line[x] = min(max(as_int32(level + np.float32(0.5)), as_int32(0)), as_int32(255))


@kernel(
    plane="float32[height, width]", taps="float32[reach]", out="out float32[height, width]", requires="reach and width"
)
def smooth(plane: Floats, taps: Floats, out: Floats) -> None:
    """Filter both ways by a symmetric filter, given from its centre outwards. The edge's values repeat."""
    (height, width), reach = plane.shape, len(taps) - 1
    column = row(np.empty(width + 2 * reach, np.float32), 0)
    backwards = np.arange(reach, -1, -1)  # LLVM vectorises no loop inside one that it sees counting down
    for y in range(height):
        middle, line, weight = row(plane, y), row(out, y), taps[0]
        for x in range(width):
            column[reach + x] = weight * middle[x]
        for step in range(1, reach + 1, 2):
            far, p, q = min(step + 1, reach), taps[step], taps[step + 1] if step < reach else np.float32(0)
            a, b = row(plane, max(y - step, 0)), row(plane, min(y + step, height - 1))
            c, d = row(plane, max(y - far, 0)), row(plane, min(y + far, height - 1))
            for x in range(width):
                column[reach + x] += p * (a[x] + b[x]) + q * (c[x] + d[x])
        for x in range(reach):
            column[x], column[reach + width + x] = column[reach], column[reach + width - 1]
        weight = taps[0]
        for x in range(width):
            line[x] = weight * column[reach + x]
        for step in range(1, reach + 1, 2):
            far, p, q = min(step + 1, reach), taps[step], taps[step + 1] if step < reach else np.float32(0)
            left, far_left = backwards[step], backwards[far]
            for x in range(width):
                near_pair = column[left + x] + column[reach + step + x]
                line[x] += p * near_pair + q * (column[far_left + x] + column[reach + far + x])


@kernel(plane="float32[height, width]", out="out float32[height, width]", requires="width >= 2")
def fill_contrast(plane: Floats, out: Floats) -> None:
    """Write the sum of each value's squared differences from its four neighbours. The edge's values repeat."""
    height, width = plane.shape
    for y in range(height):
        above, here, below = row(plane, max(y - 1, 0)), row(plane, y), row(plane, min(y + 1, height - 1))
        line = row(out, y)
        for x in range(width):
            line[x] = _squared(above[x] - here[x]) + _squared(below[x] - here[x])
        line[0] += _squared(here[1] - here[0])
        for x in range(1, width - 1):
            line[x] += _squared(here[x - 1] - here[x]) + _squared(here[x + 1] - here[x])
        line[width - 1] += _squared(here[width - 2] - here[width - 1])


@inline
def _squared(value: float) -> float:
    return value * value
