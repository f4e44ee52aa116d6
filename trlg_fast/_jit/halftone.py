"""The secondary digest: Floyd–Steinberg halftoning, and its plain inverse. A cell's byte has one bit a plane."""

import numpy as np

from .._util.arrays import Bytes, Mask
from .compiler import StaticInt, as_int64, kernel, row

GAUSSIAN = (6, 49, 169, 256, 169, 49, 6)
"""σ = 1.1 cells."""
_REACH = len(GAUSSIAN) // 2


@kernel(half="uint8[planes, height, width]", planes=(1, 3), bits="out uint8[height, width]")
def diffuse_error(half: Bytes, planes: StaticInt, bits: Bytes) -> None:
    """Halftone the planes side by side: each is one long chain of dependent steps, which the CPU can overlap."""
    height, width = bits.shape
    step = len(planes)
    # The residuals of the row above, overwritten one pixel late by this row's.
    residuals = np.zeros((width + 2) * step, np.int32)
    above = row(residuals, 0)
    previous = np.zeros(step, np.int64)
    left = row(previous, 0)
    for y in range(height):
        samples, out = row(half.reshape(-1, width), y), row(bits, y)
        for x in range(width):
            cell = 0
            for plane in range(step):
                at = x * step + plane
                error = 7 * left[plane] + above[at] + 5 * above[at + step] + 3 * above[at + 2 * step]
                value = 16 * as_int64(samples[plane * height * width + x]) + (error >> 4)
                lit = (2039 - value) >> 63  # all ones or none; a branch here would be a coin toss
                above[at] = left[plane]
                left[plane] = value - (lit & 4080)
                cell |= lit & (1 << plane)
            out[x] = cell
        for plane in range(step):
            above[width * step + plane] = left[plane]
            left[plane] = 0


@kernel(
    bits="uint8[height, width]",
    known="bool[height, width]",
    wanted="bool[height, width]",
    out="out uint8[<= 3, height, width]",
    requires="0 <= start and stop <= height",
)
def blur_known_bits(bits: Bytes, known: Mask, wanted: Mask, start: int, stop: int, out: Bytes) -> None:
    """Give each wanted cell, which must be known, the Gaussian mean of the known bits around it."""
    height, width = bits.shape
    for y in range(start, stop):
        for x in range(width):
            if not wanted[y, x]:
                continue
            weights = first = second = third = 0
            for near_y in range(max(y - _REACH, 0), min(y + _REACH + 1, height)):
                cells, usable = row(bits, near_y), row(known, near_y)
                for near_x in range(max(x - _REACH, 0), min(x + _REACH + 1, width)):
                    weight = GAUSSIAN[near_y - y + _REACH] * GAUSSIAN[near_x - x + _REACH] * as_int64(usable[near_x])
                    cell = as_int64(cells[near_x])
                    weights += weight
                    first += weight * (cell & 1)
                    second += weight * (cell >> 1 & 1)
                    third += weight * (cell >> 2 & 1)
            for plane in range(len(out)):
                out[plane, y, x] = (255 * (first, second, third)[plane] + weights // 2) // weights
