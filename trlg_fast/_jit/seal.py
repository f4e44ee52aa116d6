"""What lies between the seal's AES calls. An AES block is two little-endian int64."""

import numpy as np

from .._util.arrays import Array, Bytes, Samples
from .compiler import StaticInt, as_int64, inline, kernel, row

_OPAQUE = -1 << 48


@inline
def _little_endian(samples: Bytes, first: int, length: int) -> int:
    value = 0
    for index in range(length):
        value |= as_int64(samples[first + index]) << 8 * index
    return value


@kernel(
    colour="uint8[height, width, planes]",
    planes=(1, 3),
    blocks="out int64[>= (height + 1) // 2, > (width + 1) // 2, 2]",
)
def gather_cells(colour: Bytes, planes: StaticInt, keep: int, blocks: Array) -> None:
    """Write each cell's bytes, as opaque, from column 1 of `blocks` on. `keep` masks the cell's first bytes."""
    height, width = colour.shape[:2]
    pair = 2 * len(planes)
    for y in range((height + 1) // 2):
        upper, lower, out = row(colour, 2 * y), row(colour, min(2 * y + 1, height - 1)), row(blocks, y)
        present = -1 if 2 * y + 1 < height else 0
        for x in range(width // 2):
            out[2 * x + 2] = _little_endian(upper, pair * x, pair) & keep | _OPAQUE
            out[2 * x + 3] = _little_endian(lower, pair * x, pair) & present | _OPAQUE
        if width % 2:
            out[width + 1] = _little_endian(upper, (width - 1) * len(planes), len(planes)) & keep | _OPAQUE
            out[width + 2] = _little_endian(lower, (width - 1) * len(planes), len(planes)) & present | _OPAQUE


@kernel(alpha="uint8[height, width]", blocks="out int64[>= (height + 1) // 2, > (width + 1) // 2, 2]")
def add_alpha(alpha: Bytes, blocks: Array) -> None:
    """Put the alpha of each row of a cell into that row's last two bytes."""
    width = alpha.shape[1]
    for y in range(len(alpha)):
        values, out = row(alpha, y), row(blocks, y // 2)
        for x in range(width // 2):
            out[2 * x + 2 + y % 2] &= _little_endian(values, 2 * x, 2) << 48 | ~_OPAQUE
        if width % 2:
            out[width + 1 + y % 2] &= (as_int64(values[width - 1]) | 0xFF00) << 48 | ~_OPAQUE


@kernel(digests="int64[rows + 2, columns + 2, 2]", windows="out int64[rows, columns, 2]")
def gather_windows(digests: Array, windows: Array) -> None:
    """Take byte j of each window from the j-th of its 3×3 cells. `digests` has one more cell on every side."""
    for y in range(len(windows)):
        above, here, below, out = row(digests, y), row(digests, y + 1), row(digests, y + 2), row(windows, y)
        # Both halves of a block are worked out alike and one is dropped, which keeps every load contiguous.
        for at in range(2 * windows.shape[1]):
            first = above[at] & 0xFF | above[at + 2] & 0xFF << 8 | above[at + 4] & 0xFF << 16
            second = here[at] & 0xFF << 24 | here[at + 2] & 0xFF << 32 | here[at + 4] & 0xFF << 40
            low_half, is_high = first | second | below[at] & 0xFF << 48 | below[at + 2] & -1 << 56, -(at & 1)
            out[at] = low_half & ~is_high | below[at + 4] & 0xFF & is_high


@kernel(
    windows="int64[rows, columns, 2]",
    colour="uint8|uint16[>= 2 * rows - 1, >= 2 * columns - 1, planes]",
    planes=(1, 3),
    out="out uint8[rows, columns]",
)
def xor_seal_bits(windows: Array, colour: Samples, planes: StaticInt, out: Bytes) -> None:
    """Write each cell's window bit xor its seal bit."""
    for y in range(len(out)):
        encrypted, pixels, line = row(windows, y), row(colour, 2 * y), row(out, y)
        for x in range(out.shape[1]):
            line[x] = (encrypted[2 * x] ^ as_int64(pixels[2 * len(planes) * x])) & 1


@kernel(pattern="uint8[side, side]", grid="out uint8[_, _]", requires="side > 0")
def xor_pattern(pattern: Bytes, left: int, top: int, grid: Bytes) -> None:
    """Xor a square pattern, repeated, onto a grid whose corner lies at (left, top) of it."""
    side, width = len(pattern), grid.shape[1]
    for y in range(len(grid)):
        bits, line, done = row(pattern, (top + y) % side), row(grid, y), 0
        while done < width:
            phase = (left + done) % side
            run = min(side - phase, width - done)
            for x in range(run):
                line[done + x] ^= bits[phase + x]
            done += run


@kernel(
    flips="uint8[rows, columns]", planes=(1, 3), colour="out uint8|uint16[>= 2 * rows - 1, >= 2 * columns - 1, planes]"
)
def flip_seal_bits(flips: Bytes, planes: StaticInt, colour: Samples) -> None:
    """Flip the seal bit of each cell whose flag is 1."""
    for y in range(len(flips)):
        flags, pixels = row(flips, y), row(colour, 2 * y)
        for x in range(flips.shape[1]):
            pixels[2 * len(planes) * x] ^= flags[x]


@kernel(colour="uint8|uint16[height, width, planes]", planes=(1, 3), out="out uint8|uint16[height, width, planes]")
def copy_without_seal(colour: Samples, planes: StaticInt, out: Samples) -> None:
    """Copy samples that start with a row of cells, and clear their seal bits."""
    length = colour.shape[1] * len(planes)
    seal_bits = row(np.zeros(length, colour.dtype), 0)
    for at in range(0, length, 2 * len(planes)):
        seal_bits[at] = 1
    for y in range(len(colour)):
        pixels, line, has_seal = row(colour, y), row(out, y), 1 - y % 2
        for at in range(length):
            line[at] = pixels[at] & ~(seal_bits[at] & has_seal)
