"""The two bounds of each patch of 16×16 cells: on the distance from the copy, and on the detail finer than the grid."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...._jit.measures import PATCH as PATCH
from ...._util.arrays import Array, Floats, Mask
from ..sampling import Colours
from .grid import Grid, blurred

SIGMA = 1.6
"""Of the Gaussian, in cells, that both measures are smoothed by."""
_RATIO = 1.5
_CODES = 8


def distance_of(differences: Floats) -> Floats:
    """Return each cell's smoothed distance between two pictures, from their differences in luma and chroma."""
    luma, blue, red = (blurred(plane, SIGMA) for plane in differences)
    luma *= luma
    luma += np.square(blue, out=blue)
    luma += np.square(red, out=red)
    return np.sqrt(luma, out=luma)


def detail_of(colours: Colours, counted: Mask | None = None) -> Floats:
    """Return the smoothed RMS of the detail within the `counted` cells and between neighbours."""
    return np.sqrt(
        blurred(colours.unsmoothed_detail if counted is None else colours.unsmoothed_detail * counted, SIGMA)
    )


def patch_maxima(measures: Floats) -> Floats:
    for axis in -2, -1:
        measures = np.maximum.reduceat(measures, np.arange(0, measures.shape[axis], PATCH), axis)
    return measures


@dataclass(frozen=True)
class Bounds:
    """For each measure, its largest value in the picture, and each patch's steps below that."""

    largest: Array
    steps: Array

    @classmethod
    def around(cls, distance: Floats, detail: Floats) -> Self:
        measures = patch_maxima(np.stack([distance, detail]))
        largest = np.ceil(measures.max(axis=(1, 2))).clip(1, 255)
        steps = np.log(largest[:, None, None] / np.maximum(measures, 1e-3)) // np.log(_RATIO)
        return cls(largest.astype(np.uint8), steps.clip(0, _CODES - 1).astype(np.uint8))

    @classmethod
    def unpack(cls, packed: bytes, grid: Grid) -> Self:
        shape = 2, -(-grid.rows // PATCH), -(-grid.columns // PATCH), 3
        bits = np.unpackbits(np.frombuffer(packed[2:], np.uint8), count=int(np.prod(shape)))
        return cls(np.frombuffer(packed[:2], np.uint8), bits.reshape(shape) @ (4, 2, 1))

    def pack(self) -> bytes:
        bits = np.unpackbits(self.steps.reshape(-1, 1), axis=1)[:, -3:]
        return self.largest.tobytes() + np.packbits(bits).tobytes()

    @property
    def levels(self) -> Floats:
        """Both bounds for each patch."""
        return np.asarray(self.largest[:, None, None] / _RATIO**self.steps, np.float32)


def on_cells(patches: Array, grid: Grid) -> Array:
    return patches.repeat(PATCH, 1)[:, : grid.columns].repeat(PATCH, 0)[: grid.rows]


def bytes_for(grid: Grid) -> int:
    return 2 + -(-6 * -(-grid.rows // PATCH) * -(-grid.columns // PATCH) // 8)
