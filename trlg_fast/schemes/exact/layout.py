"""How an image is cut into tiles, and how each tile's bits are shared out. It follows from size, planes and depth."""

import functools
from dataclasses import dataclass

import numpy as np

from ..._jit import tiles as kernels
from ..._util.arrays import Array, Mask

MOST_TILES = 8192
_FEWEST_TILES = 256  # with fewer, a box over a tenth of the area can touch more than a seventh of them
_SIDES = {1: (8, 16), 3: (4, 8)}  # by planes: the least side that has room for a MAC, and the usual one
_LEAST_MAC_BITS, _AMPLE_MAC_BITS = 24, 64
WORD_BITS = 16


@dataclass(frozen=True, eq=False)
class TileLayout:
    """A tile's record is `depth` - 2 data shards, a parity shard, a shard of the copy, and its MAC.

    Attributes:
        route: Width, height, and the number of strips.
        bounds: Where on the path each tile starts, and the last one ends.
        low_bits: For each tile, the bits of its two low planes that the seal leaves free.
        shard_words: The length of a data or parity shard.
        copy_words: The length of a shard of the copy.
        copy_tiles: How many tiles, any of them, give back the copy.
    """

    planes: int
    depth: int
    route: kernels.Route
    bounds: Array
    low_bits: Array
    shard_words: int
    copy_words: int
    copy_tiles: int

    @property
    def tiles(self) -> int:
        return len(self.low_bits)

    @property
    def slots(self) -> int:
        """Data and parity shards in a tile."""
        return self.depth - 1

    @property
    def budget(self) -> int:
        """The most tiles that can be lost and rebuilt."""
        return self.tiles // self.slots

    @property
    def payload(self) -> slice:
        """The words of a record that are encrypted: the parity shard and the copy's."""
        return slice((self.slots - 1) * self.shard_words, self.copy.stop)

    @property
    def copy(self) -> slice:
        """The words of a record that hold its shard of the copy. The MAC follows."""
        return slice(self.slots * self.shard_words, self.slots * self.shard_words + self.copy_words)

    @property
    def record_words(self) -> int:
        return int(self.payload.start + _ceiling(int(self.low_bits.max()), WORD_BITS))

    @property
    def copy_bytes(self) -> int:
        return 2 * self.copy_words * self.copy_tiles

    def pixels_of(self, tiles: Array) -> Mask:
        """Return an H×W mask of the tiles with these numbers."""
        mask = np.zeros((self.route[1], self.route[0]), bool)
        kernels.paint_tiles(self.route, self.bounds, tiles, mask)
        return mask

    def touched_by(self, mask: Mask, tiles: Array) -> Mask:
        """Return whether each of `tiles` has a pixel in an H×W mask."""
        touched = np.empty(len(tiles), bool)
        kernels.find_touched(self.route, self.bounds, tiles, mask, touched)
        return touched


@functools.lru_cache(maxsize=16)
def layout_for(width: int, height: int, planes: int, depth: int) -> TileLayout:
    """Return the layout of an image with 1 or 3 planes and `depth` bits in use."""
    area = width * height
    side = _tile_side(area, planes)
    tiles = _ceiling(area, side * side)
    strips = max(1, (height + side // 2) // side)
    route = width, height, strips
    bounds = np.arange(tiles + 1, dtype=np.int64) * area // tiles

    seal_bits = np.empty(tiles, np.int64)
    kernels.count_seal_bits(route, bounds, seal_bits)
    low_bits = kernels.LOW_BITS * planes * np.diff(bounds) - seal_bits
    fewest = int(low_bits.min())
    mac_bits = min(max(fewest // 32, _LEAST_MAC_BITS), _AMPLE_MAC_BITS)
    shard_words = _ceiling(planes * _ceiling(area, tiles), WORD_BITS)
    copy_words = (fewest - mac_bits) // WORD_BITS - shard_words
    return TileLayout(planes, depth, route, bounds, low_bits, shard_words, copy_words, _copy_tiles(tiles, strips))


def _tile_side(area: int, planes: int) -> int:
    least, side = _SIDES[planes]
    while side > least and area < _FEWEST_TILES * side * side:
        side -= 2
    while area > MOST_TILES * side * side:
        side += 2
    return side


def _copy_tiles(tiles: int, strips: int) -> int:
    """Return a sixth of the tiles; or fewer, where a box over 75% of the area might not spare that many."""
    across = _ceiling(tiles, strips)
    hit_down, hit_across = (min(count, _ceiling(7 * count, 8) + 1) for count in (strips, across))  # √0.75 < 7/8
    spared = tiles * (strips * across - hit_down * hit_across) // (strips * across)
    return min(max(spared, _ceiling(tiles, 12)), _ceiling(tiles, 6))


def _ceiling(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)
