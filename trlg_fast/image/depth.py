"""Digests are 8-bit whatever the image's depth: these scale to and from the bits in use."""

import functools

import numpy as np
from numpy.typing import DTypeLike

from .._util.arrays import Bytes, Samples
from .._util.threads import run_bands

_BAND_ROWS = 64


def peak_of(depth: int) -> int:
    return (1 << depth) - 1


def to_eight_bits(samples: Samples, depth: int) -> Bytes:
    """Scale samples to 0…255. Those past the peak, which an edit may leave, become 255. uint8 is returned as it is."""
    if samples.dtype == np.uint8:
        return samples
    out = np.empty(samples.shape, np.uint8)

    def scale(start: int, stop: int) -> None:  # in bands, since `take` widens its indices to 8 bytes
        out[start:stop] = _eight_bit_table(depth).take(samples[start:stop])

    run_bands(scale, len(samples), _BAND_ROWS, threads=1)
    return out


def from_eight_bits(values: Bytes, depth: int, dtype: DTypeLike) -> Samples:
    """Scale 0…255 to the bits in use."""
    if np.dtype(dtype) == np.uint8:
        return values
    table: Samples = ((np.arange(256) * peak_of(depth) + 127) // 255).astype(dtype)
    return table[values]


@functools.cache
def _eight_bit_table(depth: int) -> Bytes:
    peak = peak_of(depth)
    return np.minimum((np.arange(1 << 16) * 255 + peak // 2) // peak, 255).astype(np.uint8)
