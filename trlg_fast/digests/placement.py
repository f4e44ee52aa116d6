"""Where each copy of a digest is carried: far from what it stands for, and from the other copies."""

import functools
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._jit.chaos import sort_uniform
from .._jit.payload import Shifts
from .._util.arrays import Indices
from .chaos import chaotic_stream

_REGIONS = 4
# In quarters of the image, down and right. Gray has one primary copy: diagonally, it outlives the loss of any half.
_SHIFT_ASIDE, _MIRROR_ASIDE, _DIAGONAL = (0, 2), (2, 0), (2, 2)
_PARTNER_BLOCKS = (1, 1), (3, 3)
_LARGEST_CACHED = 1 << 21  # blocks: 33 MP, and 16 MB an entry


@dataclass(frozen=True)
class Placement:
    """The places of every copy, for one key and size.

    Attributes:
        origins: For each primary copy and each block, the flat index of the block whose word it carries.
        cells: Rows and columns of cells in the image.
        shifts: How far the two copies of the halftone are rolled on that grid.
    """

    origins: Indices
    cells: tuple[int, int]
    shifts: Shifts


def place(secret: bytes, height: int, width: int, planes: int) -> Placement:
    """Return the placement for an image of that size."""
    blocks, cells = (-(-height // 4), -(-width // 4)), (-(-height // 2), -(-width // 2))
    shuffle = _cached_origins if blocks[0] * blocks[1] <= _LARGEST_CACHED else _origins
    first, second = (_in_steps(quarters, cells) for quarters in _PARTNER_BLOCKS)
    return Placement(shuffle(secret, blocks, planes), cells, first + second)


def _in_steps(quarters: tuple[int, int], grid: tuple[int, int]) -> tuple[int, int]:
    return quarters[0] * grid[0] // 4, quarters[1] * grid[1] // 4


def _origins(secret: bytes, grid: tuple[int, int], planes: int) -> Indices:
    moves = (_SHIFT_ASIDE, _MIRROR_ASIDE) if planes == 3 else (_DIAGONAL,)
    origins = np.empty((len(moves), *grid), np.int32)
    for copy, quarters in enumerate(moves):
        origins[copy] = np.roll(_shuffled_regions(secret, copy + 1, *grid), _in_steps(quarters, grid), (0, 1))
    origins.setflags(write=False)
    return origins


_cached_origins = functools.lru_cache(maxsize=4)(_origins)


def _shuffled_regions(secret: bytes, stream: int, rows: int, columns: int) -> Indices:
    """Shuffling turns the loss of a carrier area into scattered gaps, which fill far better than one hole."""
    indices = np.arange(rows * columns, dtype=np.int32).reshape(rows, columns)
    for top, bottom in pairwise(edge * rows // _REGIONS for edge in range(_REGIONS + 1)):
        values = chaotic_stream(secret, stream, top * columns, bottom * columns).reshape(-1, columns)
        for left, right in pairwise(edge * columns // _REGIONS for edge in range(_REGIONS + 1)):
            region = indices[top:bottom, left:right]
            order = np.empty(region.size, np.int32)
            sort_uniform(values[:, left:right].ravel(), order)
            region[:] = region.ravel().take(order).reshape(region.shape)
    return indices
