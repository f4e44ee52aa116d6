"""One bit a sample: how well a sample fits its lattice.

A sample's `phase` places its lattice, in 256ths of a step: the dither, plus 128 for a 1.
"""

import numpy as np

from .._util.arrays import Array, Bytes, Floats, Indices
from .compiler import as_int32, inline, kernel, row

STEP = 7.0
"""The distance in gray levels between the points of a lattice."""


@inline
def _steps_past_nearest(sample: np.float32, phase: int) -> np.float32:
    steps = sample * np.float32(1 / STEP) - np.float32(phase) * np.float32(1 / 256)
    past: np.float32 = steps - np.floor(steps + np.float32(0.5))
    return past


@inline
def _cosine(past: np.float32) -> np.float32:
    """Of an angle in turns, from -½ to ½. Exact to 0.001."""
    x = np.float32(0.25) - abs(past)  # the cosine is sin(2πx)
    return x * (np.float32(6.28128) + x * x * (np.float32(-41.0953) + x * x * np.float32(73.5856)))


@kernel(samples="float32[size]", phases="uint8[size]", fits="out float32[size]")
def fill_fit(samples: Floats, phases: Bytes, fits: Floats) -> None:
    """Write the cosine of each sample's angle from its lattice: 1 on it, -1 on the other bit's."""
    value, phase, out = row(samples, 0), row(phases, 0), row(fits, 0)
    for at in range(len(samples)):
        out[at] = _cosine(_steps_past_nearest(value[at], phase[at]))


@kernel(
    samples="float32[size]",
    phases="uint8[size]",
    weights="float32[size]",
    bins="int32[size]",
    sums="out float64[>= 1, 2]",
)
def add_waves(samples: Floats, phases: Bytes, weights: Floats, bins: Indices, sums: Array) -> None:
    """Add to each sample's bin the weighted cosine and sine of twice its angle, which is the same for both bits."""
    value, phase, weight, size = row(samples, 0), row(phases, 0), row(weights, 0), len(samples)
    cosines, sines = row(np.empty(size, np.float32), 0), row(np.empty(size, np.float32), 0)
    for at in range(size):
        doubled, start = value[at] + value[at], 2 * as_int32(phase[at])
        cosines[at] = weight[at] * _cosine(_steps_past_nearest(doubled, as_int32(start)))
        sines[at] = weight[at] * _cosine(_steps_past_nearest(doubled, as_int32(start + 64)))
    for at in range(size):
        total = row(sums, min(max(row(bins, 0)[at], 0), len(sums) - 1))
        total[0] += cosines[at]
        total[1] += sines[at]
