"""RGB colour spaces, as far as three primaries and one curve describe them."""

import functools
from dataclasses import dataclass

import numpy as np

from .._jit.colour import convert
from .._util.arrays import Array, Bytes, Floats
from .._util.threads import run_bands

Primary = tuple[float, float, float]
TO_YCC = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32)
"""JPEG's luma and chroma from R, G and B. Chroma is 0 for gray."""


@dataclass(frozen=True)
class ColourSpace:
    """The XYZ of red, green and blue under D50, as an ICC profile states them. A `gamma` of 0 is sRGB's own curve."""

    primaries: tuple[Primary, Primary, Primary]
    gamma: float = 0.0

    def to_light(self, levels: Array) -> Array:
        """Return the linear light of levels from 0 to 1."""
        if self.gamma:
            return np.asarray(levels**self.gamma)
        return np.where(levels < 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)

    def matrix_to(self, target: "ColourSpace") -> Array:
        """Return the matrix from this space's linear R, G and B to the target's."""
        return np.linalg.solve(np.transpose(target.primaries), np.transpose(self.primaries))

    def is_like(self, other: "ColourSpace") -> bool:
        """Return whether the two differ by no more than two makers' profiles of one space do."""
        pairs = zip(sum(self.primaries, ()), sum(other.primaries, ()), strict=True)
        return all(abs(one - another) <= 2e-3 for one, another in pairs) and abs(self.gamma - other.gamma) < 0.01


SRGB = ColourSpace(((0.4361, 0.2225, 0.0139), (0.3851, 0.7169, 0.0971), (0.1431, 0.0606, 0.7141)))
DISPLAY_P3 = ColourSpace(((0.5151, 0.2412, -0.0011), (0.292, 0.6922, 0.0419), (0.1571, 0.0666, 0.7841)))
ADOBE_RGB = ColourSpace(((0.6097, 0.3111, 0.0195), (0.2053, 0.6257, 0.0609), (0.1492, 0.0632, 0.7446)), 563 / 256)
USUAL_SPACES = SRGB, DISPLAY_P3, ADOBE_RGB


def ycc_of(rgb: Array) -> Floats:
    return np.asarray(np.einsum("pc,c...->p...", TO_YCC, rgb))


def converted(colour: Bytes, source: ColourSpace, target: ColourSpace, threads: int) -> Bytes:
    """Return H×W×3 samples that look in `target` as these do in `source`, as far as it has their colours."""
    tables, out = _conversion(source, target), np.empty(colour.shape, np.uint8)
    run_bands(lambda start, stop: convert(colour[start:stop], *tables, out[start:stop]), len(out), 128, threads)
    return out


@functools.lru_cache(maxsize=16)
def _conversion(source: ColourSpace, target: ColourSpace) -> tuple[Floats, Floats, Bytes]:
    levels = np.searchsorted(target.to_light((np.arange(255) + 0.5) / 255), np.linspace(0, 1, 4096) ** 2)
    light, matrix = source.to_light(np.arange(256) / 255), source.matrix_to(target)
    return light.astype(np.float32), matrix.astype(np.float32), levels.astype(np.uint8)
