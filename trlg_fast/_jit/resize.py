"""Colour conversion and bicubic resizing, in integers."""

import numpy as np

from .._util.arrays import Bytes, Floats, Mask, Samples
from .compiler import StaticInt, as_int32, as_int64, inline, kernel, row

MARGIN = 6
"""How far the widest filter reaches past the pixels that it stands for."""


@inline
def _mirrored(index: int, size: int) -> int:
    return -1 - index if index < 0 else min(index, 2 * size - 1 - index)


@inline
def _weighted(r: int, g: int, b: int, weights: tuple[int, int, int], offset: int) -> int:
    total = as_int32(
        as_int32(weights[0] * r) + as_int32(weights[1] * g) + as_int32(weights[2] * b) + (offset << 16) + 32768
    )
    return min(total, as_int32(255 << 16)) >> 16


@kernel(
    colour="uint8[height, width, planes]",
    planes=(1, 3),
    out="out uint8[6 if planes == 3 else 1, <= 2 * height + MARGIN - top, >= width + 2 * MARGIN]",
    requires="top >= 0 and height >= MARGIN and out.shape[2] <= 2 * (MARGIN + width)",
)
def split_planes(colour: Bytes, planes: StaticInt, top: int, out: Bytes) -> None:
    """Fill `out` with gray, or R, G, B, Y, U and V, from row `top` on, with a mirrored MARGIN all round."""
    height, width = colour.shape[:2]
    for y in range(out.shape[1]):
        pixels = row(colour, _mirrored(top + y - MARGIN, height))
        for plane in range(len(planes)):
            line = row(out[plane], y)
            for x in range(width):
                line[MARGIN + x] = pixels[len(planes) * x + plane]
        if len(planes) == 3:
            red, green, blue = row(out[0], y), row(out[1], y), row(out[2], y)
            luma, u, v = row(out[3], y), row(out[4], y), row(out[5], y)
            for x in range(MARGIN, MARGIN + width):
                r, g, b = as_int64(red[x]), as_int64(green[x]), as_int64(blue[x])
                luma[x] = _weighted(r, g, b, (19595, 38470, 7471), 0)
                u[x] = _weighted(r, g, b, (-11059, -21709, 32768), 128)
                v[x] = _weighted(r, g, b, (32768, -27439, -5329), 128)
        for plane in range(len(out)):
            line = row(out[plane], y)
            for x in range(MARGIN):
                line[MARGIN - 1 - x] = line[MARGIN + x]
            for x in range(out.shape[2] - MARGIN - width):
                line[MARGIN + width + x] = line[MARGIN + width - 1 - x]


@kernel(
    plane="uint8[>= taps // 2 * rows + 2 * MARGIN, >= taps // 2 * columns + 2 * MARGIN]",
    taps=(4, 8),
    out="out uint8[rows, columns]",
)
def shrink_plane(plane: Bytes, taps: tuple[int, ...], out: Bytes) -> None:
    """Shrink a plane from `split_planes`. `taps` is half of a symmetric filter: 4 taps to halve, 8 to quarter.

    The whole filter sums to 2⁸ or 2¹². Only a quarter's sums need 64 bits.
    """
    factor, last, shift = len(taps) // 2, 2 * len(taps) - 1, 8 + 2 * len(taps)
    skipped = MARGIN - 3 * factor // 2
    stride, width = plane.shape[1], out.shape[1] + 3
    column, phases = row(np.empty(stride, np.int32), 0), row(np.empty(factor * width, np.int32), 0)
    for y in range(len(out)):
        source = row(plane, factor * y + skipped)
        for x in range(stride):
            total = as_int32(0)
            for tap in range(len(taps)):
                pair = np.int16(as_int64(source[tap * stride + x]) + as_int64(source[(last - tap) * stride + x]))
                total = as_int32(total + as_int32(np.int16(taps[tap]) * pair))
            column[x] = total
        for x in range(width):  # sorted by phase, so that every tap below reads a contiguous run
            for phase in range(factor):
                phases[phase * width + x] = column[skipped + factor * x + phase]
        line = row(out, y)
        for x in range(out.shape[1]):
            total = 1 << (shift - 1)
            for tap in range(len(taps)):
                near = phases[tap % factor * width + tap // factor + x]
                far = phases[(last - tap) % factor * width + (last - tap) // factor + x]
                product = as_int64(as_int32(taps[tap])) * as_int32(near + far)
                total = as_int32(total + as_int32(product)) if factor == 2 else total + product
            line[x] = min(max(as_int32(total >> shift), as_int32(0)), as_int32(255))


@kernel(
    plane="uint8[height, width]",
    out="out float32[<= 2 * (height - start), 2 * width]",
    requires="start >= 0 and height >= 2 and width >= 1",
)
def enlarge_plane(plane: Bytes, start: int, out: Floats) -> None:
    """Fill `out` with the plane at twice its size, from the plane's row `start` on. The floats are exact."""
    height, width = plane.shape
    sums = np.empty(width + 4, np.int32)
    column = row(sums, 0)
    for y in range(len(out)):
        centre = start + y // 2
        toward = 1 if y % 2 else -1
        behind, here = row(plane, _mirrored(centre - toward, height)), row(plane, centre)
        near, far = row(plane, _mirrored(centre + toward, height)), row(plane, _mirrored(centre + 2 * toward, height))
        for x in range(width):
            column[x + 2] = (
                111 * as_int64(here[x]) + 29 * as_int64(near[x]) - 9 * as_int64(behind[x]) - 3 * as_int64(far[x])
            )
        column[0], column[1] = column[3], column[2]
        column[width + 2], column[width + 3] = column[width + 1], column[width]
        line = row(out, y)
        for x in range(width):
            middle = 111 * column[x + 2]
            left = as_int32(middle + 29 * column[x + 1] - 9 * column[x + 3] - 3 * column[x])
            right = as_int32(middle + 29 * column[x + 3] - 9 * column[x + 1] - 3 * column[x + 4])
            line[2 * x] = np.float32(left) * np.float32(2**-14)
            line[2 * x + 1] = np.float32(right) * np.float32(2**-14)


@kernel(
    values="float32[planes, _, _]",
    changed="bool[height, width]",
    colour="out uint8|uint16[height, width, planes]",
    requires="left >= 0 and top >= 0",
)
def paste_planes(values: Floats, peak: int, changed: Mask, left: int, top: int, colour: Samples) -> None:
    """Scale planes of 0 to 255 up to `peak`, round them, and put them at (left, top) into the `changed` pixels."""
    planes = len(values)
    scale = np.float32(peak / 255)
    width = min(values.shape[2], colour.shape[1] - left)
    for y in range(min(values.shape[1], len(colour) - top)):
        wanted, pixels = row(changed, top + y), row(colour, top + y)
        for plane in range(planes):
            line = row(values[plane], y)
            for x in range(width):
                if wanted[left + x]:
                    pixels[(left + x) * planes + plane] = min(max(as_int64(line[x] * scale + np.float32(0.5)), 0), peak)


@kernel(colour="uint8[>= 1, >= 1, planes]", out="out uint8[planes, _, _]")
def cell_means(colour: Bytes, out: Bytes) -> None:
    """Write the mean of each 2×2 cell as planes. Past the image's edge, its last pixels repeat."""
    height, width, planes = colour.shape
    for y in range(out.shape[1]):
        upper, lower = row(colour, min(2 * y, height - 1)), row(colour, min(2 * y + 1, height - 1))
        for plane in range(planes):
            line = row(out[plane], y)
            for x in range(out.shape[2]):
                a, b = min(2 * x, width - 1) * planes + plane, min(2 * x + 1, width - 1) * planes + plane
                line[x] = (as_int64(upper[a]) + as_int64(upper[b]) + as_int64(lower[a]) + as_int64(lower[b]) + 2) >> 2
