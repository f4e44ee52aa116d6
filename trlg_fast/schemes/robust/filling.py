"""Finding the mark of a whole copy, by trying each grid that may fill the picture."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._util.arrays import Samples
from ...image.depth import to_eight_bits
from ...image.orientation import ORIENTATIONS, turned_size, turned_view
from ...image.picture import Picture
from ...image.pose import Pose, turning
from ...keys import Key
from .cells import Cells
from .format.grid import FEWEST_CELLS, LADDER, Grid, possible_grids
from .format.header import PERIOD
from .header_search import (
    strength_in_place,
    tone_in_place,
)
from .matches import CLEAR_IN_PLACE, CLEAR_TONE, FEWEST_PIXELS, Match, matches_in, quick_factor
from .sampling import Sampler

_USUAL_CELLS, _TOO_FEW_FOR_PILOTS = 512, 256
_PATCH_CELLS, _COARSE_PIXELS = 96, 7
_LIKELY_IN_A_PATCH = 6


def in_place(sampler: Sampler, keys: Sequence[Key], *, searching: bool, quick: bool = False) -> Iterator[Match]:
    """Yield the marks whose grid fills the picture upright.

    If `searching`, small grids are tried in every orientation too, and large ones are left to their pilots.
    If `quick`, so are those that are far coarser than the usual one.
    """
    for grid in _filling_grids(sampler.size):
        is_large = max(grid) > _USUAL_CELLS and min(grid) > _TOO_FEW_FOR_PILOTS
        if is_large and (searching or not _shows_in_a_patch(sampler, grid, keys)):
            continue
        if quick and max(grid) < min(_usual_cells(sampler.size), max(sampler.size) / _COARSE_PIXELS):
            continue
        cells = _filling_cells(sampler, grid)
        for key in keys:
            yield from matches_in(cells, cells.flatness, key, fills=True)
            for orientation in ORIENTATIONS[1:] if searching and max(grid) <= _TOO_FEW_FOR_PILOTS else ():
                if strength_in_place(cells.samples, cells.flatness, key, orientation) > CLEAR_IN_PLACE / 2:
                    upright = (
                        cells.pose.after(turning(orientation, grid).inverse()),
                        Grid(*turned_size(grid, orientation)),
                    )
                    weights = turned_view(cells.flatness, orientation)
                    yield from matches_in(Cells(sampler, *upright, cells.factor), weights, key, fills=True)


def of_the_original(sampler: Sampler, key: Key) -> Iterator[Match]:
    """Yield the marks of a picture that still has the size at which it was marked."""
    for grid in possible_grids(sampler.size)[::-1]:
        cells = _filling_cells(sampler, grid)
        yield from matches_in(cells, cells.flatness, key, fills=True)


def seems_in_place(picture: Picture, key: Key) -> bool:
    """Return whether small patches suggest the mark of a whole, upright copy, made with the default `smallest`."""
    size, unshrunk = picture.size, possible_grids(picture.size)[-1:]
    patches = (
        patch
        for grid in _filling_grids(size)
        if max(grid) <= _USUAL_CELLS and (grid in unshrunk or max(grid) == _USUAL_CELLS == _usual_cells(size))
        for patch in _patches(picture.colour, picture.bits, grid)
    )
    return any(strength_in_place(each.samples, each.flatness, key) > _LIKELY_IN_A_PATCH for each in patches)


def _filling_cells(sampler: Sampler, grid: Grid) -> Cells:
    pose = Pose.filling(sampler.size, grid)
    return Cells(sampler, pose, grid, quick_factor(sampler, pose))


def _shows_in_a_patch(sampler: Sampler, grid: Grid, keys: Sequence[Key]) -> bool:
    """A large grid is slow to try, so a patch must call for it."""
    return any(
        strength_in_place(patch.samples, patch.flatness, key) > _LIKELY_IN_A_PATCH
        or tone_in_place(patch, key)[0] > CLEAR_TONE
        for patch in _patches(sampler.luma()[..., None], 8, grid)
        for key in keys
    )


def _patches(colour: Samples, bits: int, grid: Grid) -> Iterator[Cells]:
    """Yield up to three groups of cells that start with the pattern. An edit seldom covers them all."""
    patch, whole = Grid(*(min(side, _PATCH_CELLS) for side in grid)), Pose.filling((colour.shape[1], len(colour)), grid)
    for start in dict.fromkeys(tuple(np.subtract(grid, patch) * place // PERIOD * PERIOD) for place in (0.5, 0, 1)):
        pose = whole.from_cell(*start)
        (left, top), (right, bottom) = pose.origin.astype(int), np.ceil(pose.at(np.array(patch))).astype(int)
        sampler = Sampler(to_eight_bits(colour[top:bottom, left:right].copy(), bits), 1)
        yield Cells(sampler, Pose(pose.matrix, pose.origin - (left, top)), patch)


def _filling_grids(size: tuple[int, int]) -> Iterator[Grid]:
    """Yield the grids that may fill a picture, the likeliest first. Resizing rounds the sides, and so the grid's."""
    usual = _usual_cells(size)
    short = np.arange(2) == np.argmin(size)
    rounded = [size, *((size + error * short).tolist() for error in (0.999, -0.999))]
    for cells in sorted(LADDER, key=lambda cells: (cells > usual, abs(cells - usual))):
        for grid in dict.fromkeys(Grid(*map(int, Grid.on(sides, cells))) for sides in rounded):
            if min(grid) >= FEWEST_CELLS and cells <= max(size) / FEWEST_PIXELS:
                yield grid


def _usual_cells(size: tuple[int, int]) -> int:
    return max((cells for cells in LADDER if cells <= min(_USUAL_CELLS, max(size) / 2.4)), default=0)
