"""Rebuilding changed pixels from the best of what survived."""

from dataclasses import dataclass

import numpy as np

from .._jit.resize import cell_means, paste_planes
from ..arrays import Bytes, Mask, Samples
from ..bands import run_bands
from ..grids import any_in_cells, bounding_box, doubled
from ..report import Source
from .depth import peak_of, to_eight_bits
from .fill import fill_holes
from .halftone import blur_halftone
from .payload import Survivors
from .primary import decode_primary
from .resize import enlarge

_SURROUNDINGS = 8  # blocks around the changed pixels that filling and enlarging draw on
_BAND_CELLS = 32


@dataclass(frozen=True)
class Estimate:
    """All that is known of a window of whole blocks, with one value a cell.

    Attributes:
        left, top: The window's corner in the image, in pixels.
        half: The best plain guess, as planes: a kept cell's mean, else a digest, else its neighbours.
        source: Which of these each cell took.
        primary, halftone: The decoded words and the halftone's bits, with where each is known.
    """

    left: int
    top: int
    half: Bytes
    source: Bytes
    primary: Bytes
    primary_known: Mask
    halftone: Bytes
    halftone_known: Mask


def rebuild(colour: Samples, depth: int, changed: Mask, survivors: Survivors, network: bool, threads: int) -> Bytes:
    """Replace the `changed` pixels of H×W×C samples in place, and return each pixel's `Source`."""
    source = np.zeros(changed.shape, np.uint8)
    if not changed.any():
        return source
    estimate = estimate_around(colour, depth, changed, survivors, threads)
    _paste_enlarged(estimate, depth, changed, colour, threads)
    window = np.s_[estimate.top :, estimate.left :]
    rows, columns = np.minimum(source[window].shape, np.multiply(estimate.source.shape, 2))
    np.multiply(
        doubled(estimate.source)[:rows, :columns], changed[window][:rows, :columns], source[window][:rows, :columns]
    )
    return source


def estimate_around(colour: Samples, depth: int, changed: Mask, survivors: Survivors, threads: int) -> Estimate:
    """Return the estimate for a window that holds every changed pixel. There must be one."""
    left, top, right, bottom = bounding_box(changed)
    rows = _blocks_around(top, bottom, survivors.words.shape[1])
    columns = _blocks_around(left, right, survivors.words.shape[2])
    window = np.s_[4 * rows.start : 4 * rows.stop, 4 * columns.start : 4 * columns.stop]
    (words, halftone), word_source, halftone_source = survivors.choose(rows, columns)
    planes = colour.shape[2]

    primary = decode_primary(words, word_source != Source.NEIGHBOURS, planes, threads)
    flagged = any_in_cells(changed[window])
    flagged = np.pad(flagged, [(0, side % 2) for side in flagged.shape], "edge")
    primary_source = doubled(word_source)
    source = np.minimum(primary_source, halftone_source) * flagged  # sources are numbered best first
    primary_known, halftone_known = primary_source != Source.NEIGHBOURS, halftone_source != Source.NEIGHBOURS

    half = np.empty_like(primary)
    cell_means(to_eight_bits(colour[window], depth), half)
    np.copyto(half, primary, where=flagged & primary_known)
    blur_halftone(halftone, halftone_known, flagged & halftone_known & ~primary_known, half, threads)
    fill_holes(half, source != Source.NEIGHBOURS)
    return Estimate(4 * columns.start, 4 * rows.start, half, source, primary, primary_known, halftone, halftone_known)


def _blocks_around(start: int, stop: int, blocks: int) -> slice:
    return slice(max(start // 4 - _SURROUNDINGS, 0), min(-(-stop // 4) + _SURROUNDINGS, blocks))


def _paste_enlarged(estimate: Estimate, depth: int, changed: Mask, colour: Samples, threads: int) -> None:
    def paste_band(start: int, stop: int) -> None:
        if estimate.source[start:stop].any():
            values = enlarge(estimate.half, start, stop)
            paste_planes(values, peak_of(depth), changed, estimate.left, estimate.top + 2 * start, colour)

    run_bands(paste_band, len(estimate.source), _BAND_CELLS, threads)
