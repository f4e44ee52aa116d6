"""The secondary digest: a halftone of the half-size image. A cell's byte has one bit a plane, plane 0 lowest."""

import numpy as np

from .._jit.compiler import static_int
from .._jit.halftone import blur_known_bits, diffuse_error
from .._util.arrays import Bytes, Mask
from .._util.threads import run_bands

_BAND_CELLS = 64


def encode_halftone(half: Bytes) -> Bytes:
    """Return the Floyd–Steinberg halftone of C×H×W planes."""
    bits = np.empty(half.shape[1:], np.uint8)
    diffuse_error(half, static_int(len(half)), bits)
    return bits


def blur_halftone(bits: Bytes, known: Mask, wanted: Mask, half: Bytes, threads: int) -> None:
    """Write the plain inverse, a Gaussian over the known bits, into the `wanted` cells of `half`. Those are known."""
    if wanted.any():
        run_bands(
            lambda top, end: blur_known_bits(bits, known, wanted, top, end, half), len(bits), _BAND_CELLS, threads
        )
