"""Where a spectrum stands out of its surroundings. A complex bin is two float32."""

import numpy as np

from .._util.arrays import Floats
from .compiler import inline, kernel, row

BLOCK = 16
"""The side of the squares of bins that share one estimate of the noise."""


@inline
def _power(real: np.float32, imaginary: np.float32) -> np.float32:
    return real * real + imaginary * imaginary


@kernel(
    spectrum="float32[rows, columns + 1, 2]",
    out="out float32[rows, columns]",
    requires="rows % BLOCK == columns % BLOCK == 0",
)
def fill_prominence(spectrum: Floats, out: Floats) -> None:
    """Write each bin's power over the noise's, or that half-way to the next bins if greater. The rows wrap round."""
    rows, columns = out.shape
    scales = row(np.empty(columns, np.float32), 0)
    for top in range(0, rows, BLOCK):
        for x in range(columns):
            scales[x] = 0
        for y in range(top, top + BLOCK):
            here = row(spectrum, y)
            for x in range(columns):  # magnitudes, which a peak sways less than powers
                scales[x] += np.sqrt(_power(here[2 * x], here[2 * x + 1]))
        for left in range(0, columns, BLOCK):
            mean = 0.0
            for x in range(BLOCK):
                mean += scales[left + x] / BLOCK**2
            for x in range(BLOCK):
                scales[left + x] = 1 / (4 / np.pi * mean * mean + 1e-12)
        for y in range(top, top + BLOCK):
            here, below, line = row(spectrum, y), row(spectrum, (y + 1) % rows), row(out, y)
            for x in range(columns):
                a, b, c, d = here[2 * x], here[2 * x + 1], here[2 * x + 2], here[2 * x + 3]
                e, f, g, h = a - below[2 * x], b - below[2 * x + 1], c - below[2 * x + 2], d - below[2 * x + 3]
                beside = np.float32(0.5) * max(_power(a - c, b - d), _power(e, f))
                line[x] = scales[x] * max(_power(a, b), beside, np.float32(0.25) * _power(e - g, f - h))
