"""Masks: between pixels and 2×2 cells, their morphology, their parts, and their boxes."""

import numpy as np

from .._jit.flood import label
from .._jit.masks import component_boxes, spread
from .._util.arrays import Array, Indices, Mask
from ..report import Box


def any_in_cells(mask: Mask) -> Mask:
    """Return one flag for each 2×2, set if any of its flags is."""
    if len(mask) % 2 or mask.shape[1] % 2:
        mask = np.pad(mask, [(0, side % 2) for side in mask.shape])
    cells: Mask = np.ascontiguousarray(mask[::2] | mask[1::2]).view(np.uint16) != 0
    return cells


def doubled(grid: Array) -> Array:
    """Return a grid of one-byte values with each repeated 2×2."""
    pairs = grid.view(np.uint8) * np.uint16(0x0101)
    return np.ascontiguousarray(pairs).repeat(2, axis=0).view(grid.dtype)


def dilate(mask: Mask, radius: int, outside: bool = False) -> Mask:
    """Dilate by a square of side 2·radius + 1, taking all past the edge as `outside`."""
    out = np.empty(mask.shape, np.bool_)
    spread(mask.view(np.uint8), radius, outside, out.view(np.uint8))
    return out


def erode(mask: Mask, radius: int, outside: bool = True) -> Mask:
    """Erode by a square of side 2·radius + 1, taking all past the edge as `outside`."""
    return ~dilate(~mask, radius, not outside)


def with_square_corners(mask: Mask, steps: int) -> Mask:
    """Set, so many times, each flag that has a set one beside it and another above or below."""
    for _ in range(steps):
        padded = np.pad(mask, 1)
        mask = mask | (padded[:-2, 1:-1] | padded[2:, 1:-1]) & (padded[1:-1, :-2] | padded[1:-1, 2:])
    return mask


def parts_of(mask: Mask) -> Indices:
    """Return the number of each flag's 4-connected part, and 0 outside the mask."""
    labels = np.zeros(mask.shape, np.int32)
    label(mask.view(np.uint8), labels)
    return labels


def grown(seeds: Mask, allowed: Mask) -> Mask:
    """Return the seeds, and all that is joined to one through allowed flags."""
    if not seeds.any():
        return seeds
    parts = parts_of(seeds | allowed)
    return np.asarray(np.bincount(parts[seeds], minlength=parts.max() + 1).astype(np.bool_).take(parts))


def bounding_box(mask: Mask) -> Box:
    """Return the box around all that is set. Something must be."""
    rows = np.flatnonzero(mask.any(axis=1))
    columns = np.flatnonzero(mask[rows[0] : rows[-1] + 1].any(axis=0))
    return int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1


def regions_of(mask: Mask) -> tuple[Box, ...]:
    """Return the boxes of a mask's 8-connected parts, the part with the most pixels first."""
    if not mask.any():
        return ()
    left, top, right, bottom = bounding_box(mask)
    parts = component_boxes(mask[top:bottom, left:right].view(np.uint8))
    boxes = parts[np.argsort(-parts[:, 4], kind="stable"), :4] + (left, top, left, top)
    return tuple(map(tuple, boxes.tolist()))
