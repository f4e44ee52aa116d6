"""The first search: for each 128×128 area, the threshold above which a block is coded as texture."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._jit.compiler import static_int
from ..._jit.resize import MARGIN, split_planes
from ..._jit.similarity import MIDDLE, blur_planes, score_similarity
from ..._util.arrays import Array, Bytes, Mask
from ..._util.threads import run_bands
from ...digests.primary import encode_primary
from ...digests.resize import Shrunk, enlarge
from ...image.morphology import doubled
from ...restoration.estimate import decode_primary
from .genetic import GENES, Evolution, Fitness, Search, evolve

_AREA_BLOCKS = 32
# A chromosome is twice the threshold. A block's spread, 16·Σv² − (Σv)², is 256 times its variance.
_SPREADS = 64 * GENES.astype(np.int32) ** 2


class TextureArea(NamedTuple):
    """All that a threshold's fitness depends on.

    Attributes:
        luma: Y at full size.
        flat, textured: The decoded primary digest of Y, at half size, if every block had that type.
        levels: For each block, the least chromosome under which it is flat.
    """

    luma: Bytes
    flat: Bytes
    textured: Bytes
    levels: Bytes


def similarity_fitness(area: TextureArea) -> Fitness:
    """Score thresholds by the SSIM between the area and its enlarged primary digest."""
    original, levels = area.luma - MIDDLE, doubled(area.levels)
    moments = np.empty((2, *original.shape), np.float32)
    blur_planes(np.stack([original, original * original]), moments)
    difference = area.flat ^ area.textured

    def fitness(chromosomes: Bytes) -> Array:
        scores = np.empty(len(chromosomes))
        digests = area.flat ^ difference * (levels > chromosomes[:, None, None])
        score_similarity(original, moments, enlarge(digests), scores)
        return scores

    return fitness


def evolve_texture(
    colour: Bytes, shrunk: Shrunk, search: Search, threads: int, fitness_of: Callable[[TextureArea], Fitness]
) -> tuple[Mask, list[Evolution]]:
    """Return which blocks to code as texture, and each area's search, row by row."""
    texture = np.empty(shrunk.chroma.shape[1:], np.bool_)

    def evolve_row(start: int, stop: int) -> list[Evolution]:
        evolutions = []
        for left, area in areas_in(colour, shrunk, start, stop).items():
            evolution = evolve(fitness_of(area), search, (start, left), _alike(area.levels))
            texture[start:stop, left : left + _AREA_BLOCKS] = area.levels > evolution.best
            evolutions.append(evolution)
        return evolutions

    rows = run_bands(evolve_row, len(texture), _AREA_BLOCKS, threads)
    return texture, [evolution for row in rows for evolution in row]


def areas_in(colour: Bytes, shrunk: Shrunk, start: int, stop: int) -> dict[int, TextureArea]:
    """Return the areas in those rows of blocks, by their first column of blocks."""
    luma, half = _luma(colour, 4 * start, 4 * stop), shrunk.luma[2 * start : 2 * stop]
    strip = luma, _decoded(half, texture=False), _decoded(half, texture=True), _levels(luma)

    def area_at(left: int) -> TextureArea:
        right = left + _AREA_BLOCKS
        return TextureArea(
            *(part[:, side * left : side * right] for part, side in zip(strip, (4, 2, 2, 1), strict=True))
        )

    return {left: area_at(left) for left in range(0, colour.shape[1] // 4, _AREA_BLOCKS)}


def _luma(colour: Bytes, top: int, bottom: int) -> Bytes:
    _, width, planes = colour.shape
    split = np.empty((6 if planes == 3 else 1, bottom - top + 2 * MARGIN, width + 2 * MARGIN), np.uint8)
    split_planes(colour, static_int(planes), top, split)
    return split[3 if planes == 3 else 0, MARGIN:-MARGIN, MARGIN:-MARGIN]


def _decoded(half: Bytes, *, texture: bool) -> Bytes:
    blocks = len(half) // 2, half.shape[1] // 2
    gray = Shrunk(half[None], half, np.empty((0, *blocks), np.uint8))
    words = encode_primary(gray, 1, np.full(blocks, texture))
    decoded: Bytes = decode_primary(words, np.ones(blocks, np.bool_), 1, 1)[0]
    return decoded


def _levels(luma: Bytes) -> Bytes:
    samples = np.array([luma[y::4, x::4] for y in range(4) for x in range(4)], np.int32)
    spread = 16 * np.square(samples).sum(axis=0) - np.square(samples.sum(axis=0))
    return np.array(np.searchsorted(_SPREADS, spread), np.uint8)


def _alike(levels: Bytes) -> Bytes:
    """Map each chromosome to the least that sorts the blocks the same way."""
    present = np.bincount(levels.ravel(), minlength=len(GENES)) > 0
    least: Bytes = np.maximum.accumulate(GENES * present)
    return least
