"""The plain estimate of changed pixels, at half size, from the best of what survived."""

from dataclasses import dataclass

import numpy as np

from .._jit.primary import CHROMA_BITS, decode_words
from .._jit.resize import cell_means
from .._util.arrays import Bytes, Mask, Samples, Words
from .._util.threads import run_bands
from ..digests.halftone import blur_halftone
from ..digests.payload import Survivors
from ..digests.resize import enlarge
from ..image.depth import to_eight_bits
from ..image.morphology import any_in_cells, bounding_box, doubled
from ..report import Source
from .fill import fill_holes

_BAND_BLOCKS = 64
_SURROUNDINGS = 8  # blocks around the changed pixels that filling and enlarging draw on


@dataclass(frozen=True)
class Estimate:
    """All that is known of a window of whole blocks, with one value a cell.

    Attributes:
        left, top: The window's corner in the image, in pixels.
        half: The best plain guess, as planes: a kept cell's mean, else a digest, else its neighbours.
        source: Which of these each cell took. A cell is kept only if none of its pixels changed.
        halftone, halftone_known: The halftone's bits, and where they survived.
        pixels: As much of the window as the image holds, H×W×C in 8 bits. Only kept cells may be used.
    """

    left: int
    top: int
    half: Bytes
    source: Bytes
    halftone: Bytes
    halftone_known: Mask
    pixels: Bytes


def estimate_around(colour: Samples, depth: int, changed: Mask, survivors: Survivors, threads: int) -> Estimate:
    """Return the estimate for a window that holds every changed pixel. There must be one."""
    left, top, right, bottom = bounding_box(changed)
    rows = _blocks_around(top, bottom, survivors.words.shape[1])
    columns = _blocks_around(left, right, survivors.words.shape[2])
    window = np.s_[4 * rows.start : 4 * rows.stop, 4 * columns.start : 4 * columns.stop]
    (words, halftone), word_source, halftone_source = survivors.choose(rows, columns)
    pixels = to_eight_bits(colour[window], depth)

    primary = decode_primary(words, word_source != Source.NEIGHBOURS, colour.shape[2], threads)
    flagged = any_in_cells(changed[window])
    flagged = np.pad(flagged, [(0, side % 2) for side in flagged.shape], "edge")
    primary_source = doubled(word_source)
    source = np.where(primary_source != Source.NEIGHBOURS, primary_source, halftone_source) * flagged
    primary_known, halftone_known = primary_source != Source.NEIGHBOURS, halftone_source != Source.NEIGHBOURS

    half = np.empty_like(primary)
    cell_means(pixels, half)
    np.copyto(half, primary, where=flagged & primary_known)
    blur_halftone(halftone, halftone_known, flagged & halftone_known & ~primary_known, half, threads)
    fill_holes(half, source != Source.NEIGHBOURS)
    return Estimate(4 * columns.start, 4 * rows.start, half, source, halftone, halftone_known, pixels)


def estimate_from_halftone(bits: Bytes, planes: int, threads: int) -> Estimate:
    """Return the estimate of a whole image of which the halftone, and nothing else, is known."""
    everywhere, half = np.ones(bits.shape, np.bool_), np.empty((planes, *bits.shape), np.uint8)
    blur_halftone(bits, everywhere, everywhere, half, threads)
    source = np.full(bits.shape, Source.SECONDARY_1, np.uint8)
    return Estimate(
        0, 0, half, source, bits, everywhere, np.zeros((2 * len(bits), 2 * bits.shape[1], planes), np.uint8)
    )


def decode_primary(words: Words, known: Mask, planes: int, threads: int) -> Bytes:
    """Return half-size gray or RGB planes. They mean nothing in the blocks whose word is not `known`."""
    rows, columns = words.shape
    chroma = np.empty((planes - 1, rows, columns), np.uint8)
    for plane, shift in zip(chroma, (CHROMA_BITS, 0), strict=False):
        plane[:] = (words >> shift).astype(np.uint8) << 1
    fill_holes(chroma, known)  # enlarging reaches into the blocks around
    half = np.empty((planes, 2 * rows, 2 * columns), np.uint8)

    def decode_band(start: int, stop: int) -> None:
        band = np.empty((planes, 2 * (stop - start), 2 * columns), np.uint8)
        decode_words(words[start:stop], enlarge(chroma, start, stop), band)
        half[:, 2 * start : 2 * stop] = band

    run_bands(decode_band, rows, _BAND_BLOCKS, threads)
    return half


def _blocks_around(start: int, stop: int, blocks: int) -> slice:
    return slice(max(start // 4 - _SURROUNDINGS, 0), min(-(-stop // 4) + _SURROUNDINGS, blocks))
