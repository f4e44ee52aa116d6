"""The small copies of an image that its digests are made from, and the way back to full size."""

from dataclasses import dataclass

import numpy as np

from .._jit.compiler import static_int
from .._jit.resize import MARGIN, enlarge_plane, shrink_plane, split_planes
from .._util.arrays import Bytes, Floats
from .._util.threads import run_bands

# Antialiased bicubic (a = -0.5) as MATLAB's imresize has it: half of the taps.
_HALVE = -3, -9, 29, 111
_QUARTER = -7, -45, -75, -49, 93, 399, 745, 987


@dataclass(frozen=True)
class Shrunk:
    """Small copies of an image that is mirrored out to whole 4×4 blocks.

    Attributes:
        half: Gray, or R, G and B, as planes at half size.
        luma: Y at half size.
        chroma: U and V at quarter size, or no planes for gray.
    """

    half: Bytes
    luma: Bytes
    chroma: Bytes


def band_blocks(columns: int) -> int:
    """Return the rows of blocks in a band. Each band holds the GIL for a while, so a small image is a single one."""
    return max(32, (1 << 14) // columns)


def shrink(colour: Bytes, threads: int) -> Shrunk:
    """Return the small copies of H×W×1 or H×W×3 samples."""
    height, width, planes = colour.shape
    rows, columns = -(-height // 4), -(-width // 4)
    halves = np.empty((4 if planes == 3 else 1, 2 * rows, 2 * columns), np.uint8)
    chroma = np.empty((planes - 1, rows, columns), np.uint8)

    def shrink_band(start: int, stop: int) -> None:
        band = np.empty(
            (len(halves) + len(chroma), 4 * (stop - start) + 2 * MARGIN, 4 * columns + 2 * MARGIN), np.uint8
        )
        split_planes(colour, static_int(planes), 4 * start, band)
        for plane, half in zip(band, halves, strict=False):
            shrink_plane(plane, _HALVE, half[2 * start : 2 * stop])
        for plane, quarter in zip(band[len(halves) :], chroma, strict=True):
            shrink_plane(plane, _QUARTER, quarter[start:stop])

    run_bands(shrink_band, rows, band_blocks(columns), threads)
    return Shrunk(halves[:planes], halves[-1], chroma)


def enlarge(planes: Bytes, start: int = 0, stop: int | None = None) -> Floats:
    """Return the rows `start` to `stop` of C×H×W planes at twice their size, neither rounded nor clipped."""
    rows = planes.shape[1] if stop is None else stop
    out = np.empty((len(planes), 2 * (rows - start), 2 * planes.shape[2]), np.float32)
    for plane, large in zip(planes, out, strict=True):
        enlarge_plane(plane, start, large)
    return out
