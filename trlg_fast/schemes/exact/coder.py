"""Compressing tiles without loss: the range coder's tables, and the calls of its kernels."""

import functools
from itertools import accumulate

import numpy as np

from ..._jit.compiler import static_int
from ..._jit.tile_coder import FRACTIONS, LEVELS, PRECISION, SYMBOLS, decode_tiles, encode_tiles
from ..._jit.tiles import LOW_BITS
from ..._util.arrays import Array
from .layout import TileLayout

# From each level on, the errors follow a Student's t: its spread and power, and a factor for zero. The three are for
# even places of the first plane, for its others, and for later planes. bench/exact_model.py fitted them.
_DISTRIBUTIONS = {
    0: ((27, 2, 3), (610, 8, 1), (41, 5, 1)),
    1: ((95, 4, 2), (63, 3, 1), (117, 9, 1)),
    2: ((95, 4, 2), (95, 4, 1), (117, 7, 1)),
    3: ((95, 5, 1), (176, 6, 1), (176, 9, 1)),
    4: ((176, 5, 2), (117, 4, 1), (176, 8, 1)),
    5: ((217, 6, 2), (117, 4, 1), (176, 7, 1)),
    6: ((267, 6, 2), (143, 4, 1), (217, 7, 1)),
    8: ((41, 2, 1), (117, 3, 1), (143, 4, 1)),
    10: ((15, 1, 1), (176, 3, 1), (217, 4, 1)),
    13: ((267, 2, 2), (328, 3, 1), (328, 4, 1)),
    17: ((217, 2, 2), (610, 3, 1), (403, 3, 1)),
    23: ((750, 2, 2), (1135, 3, 1), (750, 3, 1)),
    32: ((923, 2, 6), (2110, 3, 1), (1716, 3, 1)),
    46: ((1716, 2, 2), (3926, 3, 1), (5938, 4, 1)),
    68: ((3926, 2, 4), (8981, 3, 1), (8981, 3, 2)),
    104: ((5938, 2, 6), (8981, 2, 1), (31074, 3, 4)),
    168: ((3926, 1, 7), (11045, 1, 2), (20545, 1, 7)),
}


def encode(layout: TileLayout, tiles: Array, records: Array) -> tuple[Array, Array]:
    """Return the joined code of those tiles' upper bits, and each one's length in words."""
    words, lengths = np.empty(records.size, np.uint16), np.empty(len(tiles), np.int64)
    encode_tiles(records, layout.shapes[tiles], *_model(layout.planes, layout.depth), words, lengths)
    return words[: lengths.sum()].copy(), lengths


def decode(layout: TileLayout, tiles: Array, words: Array, records: Array, offsets: Array) -> bool:
    """Fill in those tiles' zeroed records and where their codes start, and return whether the words held them."""
    return decode_tiles(words, layout.shapes[tiles], *_model(layout.planes, layout.depth), records, offsets)


def _model(planes: int, depth: int) -> tuple[tuple[int, ...], int, Array, Array]:
    tables, classes = _tables()
    return static_int(planes), depth - LOW_BITS, tables, classes[:planes]


@functools.cache
def _tables() -> tuple[Array, Array]:
    """Return the running sums of frequencies by class and fraction, and each plane's class by `2 * level + uneven`."""
    shapes = [shape for three in _DISTRIBUTIONS.values() for shape in three]
    tables = [[_running_sums(*shape, fraction) for fraction in range(FRACTIONS)] for shape in shapes]
    rows = np.searchsorted(list(_DISTRIBUTIONS), np.arange(LEVELS), "right") - 1
    classes = 3 * rows[:, None] + np.array([[[0, 1]], [[2, 2]], [[2, 2]]])
    return np.array(tables, np.uint16), classes.astype(np.uint8).reshape(3, -1)


def _running_sums(spread: int, power: int, peak: int, fraction: int) -> list[int]:
    steps = ((rank + 1) // 2 if rank % 2 else -rank // 2 for rank in range(SYMBOLS))
    odds = [(spread**power << 32) // (spread + (8 * step - fraction) ** 2) ** power for step in steps]
    odds[0] *= peak
    total = sum(odds)
    counts = [1 + each * ((1 << PRECISION) - SYMBOLS) // total for each in odds]
    counts[0] += (1 << PRECISION) - sum(counts)
    return [0, *accumulate(counts)]
