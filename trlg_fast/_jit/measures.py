"""Comparing the cells of a `robust` copy with the signed copy and its bounds."""

import numpy as np

from .._util.arrays import Bytes, Floats
from .compiler import kernel, row

PATCH = 16


@kernel(
    samples="float32[size]",
    rgb="float32[3, size]",
    expected="float32[3, size]",
    usable="uint8[size]",
    out="out float32[3, size]",
)
def fill_differences(samples: Floats, rgb: Floats, expected: Floats, usable: Bytes, out: Floats) -> None:
    """Write by how much the usable cells' samples and chroma exceed those of the expected R, G and B."""
    sample, counts, luma, blueness, redness = row(samples, 0), row(usable, 0), row(out, 0), row(out, 1), row(out, 2)
    r, g, b, red, green, blue = (
        row(rgb, 0),
        row(rgb, 1),
        row(rgb, 2),
        row(expected, 0),
        row(expected, 1),
        row(expected, 2),
    )
    for at in range(len(samples)):
        level = np.float32(0.299) * red[at] + np.float32(0.587) * green[at] + np.float32(0.114) * blue[at]
        luma[at] = (sample[at] - level) * np.float32(counts[at])
    for at in range(len(samples)):
        dr, dg, db, count = r[at] - red[at], g[at] - green[at], b[at] - blue[at], np.float32(counts[at])
        blueness[at] = (np.float32(0.5) * db - np.float32(0.168736) * dr - np.float32(0.331264) * dg) * count
        redness[at] = (np.float32(0.5) * dr - np.float32(0.418688) * dg - np.float32(0.081312) * db) * count


@kernel(
    distance="float32[height, width]",
    detail="float32[height, width]",
    limits="float32[2, >= (height + PATCH - 1) // PATCH, >= (width + PATCH - 1) // PATCH]",
    out="out uint8[height, width]",
)
def flag_excesses(distance: Floats, detail: Floats, limits: Floats, out: Bytes) -> None:
    """Flag the cells at which either measure is over its patch's limit."""
    height, width = out.shape
    farthest, finest = row(np.empty(width + 1, np.float32), 0), row(np.empty(width + 1, np.float32), 0)
    for y in range(height):
        for x in range(0 if y % PATCH else width):
            farthest[x], finest[x] = limits[0, y // PATCH, x // PATCH], limits[1, y // PATCH, x // PATCH]
        far, fine, flags = row(distance, y), row(detail, y), row(out, y)
        for x in range(width):
            flags[x] = (far[x] > farthest[x]) | (fine[x] > finest[x])


@kernel(plane="float32[height, width]", out="out float32[<= height // side, <= width // side]", requires="side >= 1")
def fill_block_means(plane: Floats, side: int, out: Floats) -> None:
    sums = row(np.empty(plane.shape[1] + 1, np.float32), 0)
    for y in range(len(out)):
        for x in range(plane.shape[1]):
            sums[x] = 0
        for near_y in range(y * side, y * side + side):
            values = row(plane, near_y)
            for x in range(plane.shape[1]):
                sums[x] += values[x]
        for x in range(out.shape[1]):
            total = np.float32(0)
            for near_x in range(x * side, x * side + side):
                total += sums[near_x]
            out[y, x] = total / np.float32(side * side)
