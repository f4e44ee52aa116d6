"""The grid of cells that is tied to a picture's frame, and the filter between its pixels and its cells."""

import functools
from typing import NamedTuple

import numpy as np

from ...._jit.grid import TAPS_AT_ONCE, smooth
from ...._util.arrays import Array, Floats, Indices
from ....errors import ImageError

LADDER = 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096
"""The numbers of cells that a long side may have."""
FEWEST_CELLS = 48
"""Along the short side: a narrower grid has too little of the header."""
SMALLEST = 1600
MOST_CELLS = 1536**2
_LONG, _CELLS_IF_LONG = 3, 512**2
"""A picture longer than this is seldom shrunk by its long side, so it gets as many cells as a square one."""
REACH = 4
"""How many cells the filter reaches either way."""
_PIXELS_IN_A_COPY, _PIXELS_IN_THE_ORIGINAL = 3.1, 3.9
_ROLL_OFF = 0.35
_TABLE_STEPS = 1024
_PILOT_LEVELS, _PILOT_CLARITY, _MARKS_NOISE = (0.35, 0.9), 700, 2.5
"""A pilot's least and greatest amplitude; its wanted power over the noise in all cells; and the mark's part of that."""


class Grid(NamedTuple):
    columns: int
    rows: int

    @classmethod
    def on(cls, size: tuple[int, int], long_cells: int) -> "Grid":
        """Return the grid of nearly square cells that has so many along the long side."""
        return cls(*(max(1, (2 * side * long_cells + max(size)) // (2 * max(size))) for side in size))

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def is_allowed(self) -> bool:
        return min(self) >= FEWEST_CELLS and self.columns * self.rows <= MOST_CELLS


def grid_for(size: tuple[int, int], smallest: int | None = None) -> Grid:
    """Return the finest grid that outlives shrinking to `smallest`, or the coarsest that a narrow picture allows."""
    grids = possible_grids(size)
    if not grids:
        raise ImageError(
            f"the image is {size[0]}×{size[1]} px, too small or too narrow for the scheme 'robust', which needs about "
            "375 px by 200, and more of a short side if it is very long; mark it losslessly with the scheme 'trlg'"
        )
    if smallest is None and max(size) > _LONG * min(size):
        return max((grid for grid in grids if grid.columns * grid.rows <= _CELLS_IF_LONG), default=grids[0])
    return max((grid for grid in grids if max(grid) * _PIXELS_IN_A_COPY <= (smallest or SMALLEST)), default=grids[0])


def possible_grids(size: tuple[int, int]) -> list[Grid]:
    """Return the grids that a picture of this size can be marked with, the coarsest first."""
    grids = (Grid.on(size, cells) for cells in LADDER if cells * _PIXELS_IN_THE_ORIGINAL <= max(size))
    return [grid for grid in grids if grid.is_allowed]


def pilots(samples: Floats) -> Floats:
    """Return two faint diagonal waves, by which a reader finds the grid: their sum is this product.

    They stand out of many plain cells. In a small, busy picture they must be stronger, and are better hidden too.
    """
    noise = blurred(np.square(samples - blurred(samples, 1.0)), 1.5) + np.float32(_MARKS_NOISE)
    level = np.clip(np.sqrt(_PILOT_CLARITY / (1 / noise).sum()), *_PILOT_LEVELS)
    down, across = (np.resize(np.array([1, 0, -1, 0], np.float32), cells) for cells in samples.shape)
    return np.outer(down, across) * np.float32(2 * level)


class Filter(NamedTuple):
    """For each output along one axis, the inputs that it sums and their weights."""

    sources: Indices
    weights: Floats

    @classmethod
    def at(cls, centres: Array, cell: float, length: int) -> "Filter":
        """Return the filter around `centres`, among `length` inputs of which a cell spans `cell`, mirrored at the ends.

        Input i lies at i + ½.
        """
        taps = TAPS_AT_ONCE * int(np.ceil(2 * REACH * cell / TAPS_AT_ONCE))
        first = np.floor(centres + 0.5 - REACH * cell)
        steps = np.arange(taps, dtype=np.float32) + (first + 0.5 - centres).astype(np.float32)[:, None]
        weights = _pulse().take((np.abs(steps) * np.float32(_TABLE_STEPS / cell) + 0.5).astype(np.intp), mode="clip")
        folded = (first.astype(np.int32)[:, None] + np.arange(taps, dtype=np.int32)) % np.int32(2 * length)
        return cls(np.minimum(folded, 2 * length - 1 - folded), weights / weights.sum(axis=1, keepdims=True))


@functools.cache
def _pulse() -> Floats:
    """Return the root-raised-cosine pulse from its centre outwards. Its shifts by whole cells are orthogonal."""
    t = (np.arange(REACH * _TABLE_STEPS + 1) + 1e-4) / _TABLE_STEPS  # the formula is 0/0 at two points
    waves = np.sin(np.pi * t * (1 - _ROLL_OFF)) + 4 * _ROLL_OFF * t * np.cos(np.pi * t * (1 + _ROLL_OFF))
    return np.append(waves / (np.pi * t * (1 - (4 * _ROLL_OFF * t) ** 2)), 0).astype(np.float32)


def blurred(plane: Array, sigma: float) -> Floats:
    """Return the Gaussian mean around each cell."""
    out = np.empty(plane.shape, np.float32)
    smooth(plane.astype(np.float32, copy=False), _gaussian(sigma), out)
    return out


@functools.cache
def _gaussian(sigma: float) -> Floats:
    taps = np.exp(-0.5 * (np.arange(int(2.5 * sigma) + 1) / sigma) ** 2)
    return np.asarray(taps / (2 * taps.sum() - 1), np.float32)
