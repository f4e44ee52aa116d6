"""Running the network over an estimate, section by section."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..._util.arrays import Bytes, Floats, Mask
from ..._util.threads import run_each
from ...digests.resize import enlarge
from ...image.morphology import bounding_box
from ...report import Source
from ..estimate import Estimate, estimate_from_halftone
from .inputs import stack_inputs
from .runtime import load, predict

GRID = 4
"""Cells to a step of the network's coarsest level. Sections start and end on it, so that they agree with each other."""
HALO = 40
"""Cells around a section that have a say in it."""
_SECTION_CELLS = 512  # at 256, the halos made a large edit take a fifth longer

Paste = Callable[[Floats, int, int], None]


def restore_sections(estimate: Estimate, paste: Paste, threads: int) -> None:
    """Call `paste(planes, left, top)` with full-size pieces of the window that cover every cell that is not kept."""
    load()
    wanted = estimate.source != Source.KEPT
    height, width = wanted.shape
    sections = [
        _narrowed(wanted, rows, columns)
        for rows in _cuts(height)
        for columns in _cuts(width)
        if wanted[rows, columns].any()
    ]
    run_each(
        lambda section: paste(_restored(estimate, *section), 2 * section[1].start, 2 * section[0].start),
        sections,
        threads,
    )


def invert_halftone(bits: Bytes, planes: int, threads: int) -> Bytes:
    """Return the C×2h×2w image that the secondary digest alone gives."""
    image = np.empty((planes, 2 * len(bits), 2 * bits.shape[1]), np.uint8)

    def paste(values: Floats, left: int, top: int) -> None:
        image[:, top : top + values.shape[1], left : left + values.shape[2]] = (values + 0.5).clip(0, 255)

    restore_sections(estimate_from_halftone(bits, planes, threads), paste, threads)
    return image


def _cuts(cells: int) -> list[slice]:
    """Cut evenly: a sliver would cost a whole halo."""
    steps, pieces = -(-cells // GRID), -(-cells // _SECTION_CELLS)
    return [slice(*ends) for ends in pairwise(GRID * (steps * piece // pieces) for piece in range(pieces + 1))]


def _narrowed(wanted: Mask, rows: slice, columns: slice) -> tuple[slice, slice]:
    left, top, right, bottom = bounding_box(wanted[rows, columns])
    return slice(rows.start + top, rows.start + bottom), slice(columns.start + left, columns.start + right)


def _with_halo(cells: slice) -> slice:
    return slice(max(cells.start // GRID * GRID - HALO, 0), -(-cells.stop // GRID) * GRID + HALO)


def _restored(estimate: Estimate, rows: slice, columns: slice) -> Floats:
    around = _with_halo(rows), _with_halo(columns)
    top, left = rows.start - around[0].start, columns.start - around[1].start
    inner = np.s_[:, 2 * top : 2 * (top + rows.stop - rows.start), 2 * left : 2 * (left + columns.stop - columns.start)]
    values = enlarge(estimate.half[:, *around])[inner]
    if (estimate.source[around] != Source.NEIGHBOURS).any():  # far from all data, the network adds exactly nothing
        inputs = stack_inputs(estimate, *around)
        corrections = predict(np.pad(inputs, [(0, 0), *((0, -side % GRID) for side in inputs.shape[1:])], "edge"))
        values += corrections[inner] if len(values) == 3 else corrections[inner].mean(axis=0)
    return values
