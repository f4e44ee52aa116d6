"""How an image is cut into tiles, and how each tile's bits are shared out. It follows from the seal's header."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..._jit import tiles as kernels
from ..._util.arrays import Array, Mask
from ..._util.lazy import lazy

_MOST_TILES, _MOST_DEEP_TILES = 8192, 4096  # with their shards of data, they must fit the code's 65,536 points
_FEWEST_TILES = 256  # with fewer, the rim of an edit takes too many
_SIDES = {1: (8, 16), 3: (4, 8)}  # by planes: the least side that has room for a MAC, and the usual one
_CODED_SIDES = {1: (10, 16, _FEWEST_TILES), 3: (6, 16, 2 * _FEWEST_TILES)}  # the same, and the fewest tiles
_LEAST_MAC_BITS, _AMPLE_MAC_BITS = 24, 64
WORD_BITS = 16


@dataclass(frozen=True, eq=False)
class TileLayout:
    """A tile's record is its data, which is its upper bits, and then its payload and MAC, which are its low bits.

    Attributes:
        coded: The parity is over the tiles' compressed data, and not over the raw data.
        route: Width, height, and the number of strips.
        bounds: Where on the path each tile starts, and the last one ends.
        low_bits: For each tile, the bits of its two low planes that the seal leaves free.
        copy_tiles: How many tiles, any of them, give back the copy.
    """

    planes: int
    depth: int
    coded: bool
    route: kernels.Route
    bounds: Array
    low_bits: Array
    data_words: int
    payload_words: int
    copy_tiles: int

    @property
    def tiles(self) -> int:
        return len(self.low_bits)

    @property
    def payload(self) -> slice:
        """The words of a record that are encrypted. The MAC follows."""
        return slice(self.data_words, self.data_words + self.payload_words)

    @lazy
    def record_words(self) -> int:
        return self.data_words + _ceiling(int(self.low_bits.max()), WORD_BITS) + 1

    @lazy
    def shapes(self) -> Array:
        """For each tile: its pixels, the height of the strip that it starts in, and the row of that strip."""
        starts, width = self.bounds[:-1], self.route[0]
        _, top, rows = self._strips_at(starts // width)
        return np.column_stack([np.diff(self.bounds), rows, (starts - top * width) % rows])

    def tiles_at(self, xs: Array, ys: Array) -> Array:
        """Return the tile of each of those pixels."""
        (strip, top, rows), width = self._strips_at(ys), self.route[0]
        positions = top * width + np.where(strip % 2, width - 1 - xs, xs) * rows + ys - top
        tiles: Array = np.searchsorted(self.bounds, positions, "right") - 1
        return tiles

    def area_of(self, tiles: float) -> float:
        """Return about what share of the area a box has that touches so many tiles."""
        return max(math.sqrt(tiles) - 1, 0) ** 2 / self.tiles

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

    def _strips_at(self, ys: Array) -> tuple[Array, Array, Array]:
        """Return the number, first row and height of the strip that each row lies in."""
        _, height, strips = self.route
        tops = np.minimum(np.arange(strips + 1) * _ceiling(height, 2) // strips * 2, height)
        strip = np.searchsorted(tops, ys, "right") - 1
        return strip, tops[strip], np.diff(tops)[strip]


@functools.lru_cache(maxsize=16)
def layout_for(width: int, height: int, planes: int, depth: int, format_version: int) -> TileLayout:
    """Return the layout of an image with 1 or 3 planes and `depth` bits in use."""
    area = width * height
    # Smaller tiles would spend more on their offsets than compression is sure to give back.
    coded = format_version == 3 and area >= _FEWEST_TILES * _CODED_SIDES[planes][0] ** 2
    least, side, fewest_tiles = _CODED_SIDES[planes] if coded else (*_SIDES[planes], _FEWEST_TILES)
    while side > least and area < fewest_tiles * side * side:
        side -= 2
    while area > (_MOST_DEEP_TILES if coded and depth > 8 else _MOST_TILES) * side * side:
        side += 2
    tiles = _ceiling(area, side * side)
    strips = max(1, (height + side // 2) // side)
    route = width, height, strips
    bounds = np.arange(tiles + 1, dtype=np.int64) * area // tiles

    seal_bits = np.empty(tiles, np.int64)
    kernels.count_seal_bits(route, bounds, seal_bits)
    low_bits = kernels.LOW_BITS * planes * np.diff(bounds) - seal_bits
    fewest = int(low_bits.min())
    mac_bits = min(max(fewest // 32, _LEAST_MAC_BITS), _AMPLE_MAC_BITS)
    data_words = (depth - kernels.LOW_BITS) * _ceiling(planes * _ceiling(area, tiles), WORD_BITS)
    sizes = data_words, (fewest - mac_bits) // WORD_BITS, _copy_tiles(tiles, strips, 5 if coded else 6)
    return TileLayout(planes, depth, coded, route, bounds, low_bits, *sizes)


def _copy_tiles(tiles: int, strips: int, parts: int) -> int:
    """Return one tile in `parts`; or fewer, where a box over 75% of the area might not spare that many."""
    across = _ceiling(tiles, strips)
    hit_down, hit_across = (min(count, _ceiling(7 * count, 8) + 1) for count in (strips, across))  # √0.75 < 7/8
    spared = tiles * (strips * across - hit_down * hit_across) // (strips * across)
    return min(max(spared, _ceiling(tiles, 12)), _ceiling(tiles, parts))


def _ceiling(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)
