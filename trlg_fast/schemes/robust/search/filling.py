"""Finding the mark of a whole copy, by trying each grid that may fill the picture."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from ....image.orientation import ORIENTATIONS, UPRIGHT, turned_view
from ....image.pose import Pose, turning
from ....keys import Key
from ..cells import Cells
from ..format.grid import LADDER, Grid, grid_for, possible_grids
from ..sampling import Sampler
from .header_search import CLEAR_IN_PLACE, strength_in_place
from .matches import FEWEST_PIXELS, Match, matches_in, quick_factor
from .pilots import LIKELY, Spectrum

_USUAL_PIXELS = 2.4
"""Along a cell, in the smallest copies that are common."""


def in_usual_place(sampler: Sampler, keys: Sequence[Key]) -> Iterator[Match]:
    """Yield the marks of a whole, upright copy whose tones are unchanged."""
    for grid in _usual_grids(sampler.size):
        cells = _filling_cells(sampler, grid)
        for key in keys:
            yield from matches_in(cells, cells.flatness, key, fills=True, curves=False)


def in_place(sampler: Sampler, keys: Sequence[Key], spectra: list[Spectrum], *, turned: bool) -> Iterator[Match]:
    """Yield the marks of the grids that fill the picture and whose pilots show: upright, or `turned` too."""
    grids = _filling_grids(sampler.size)
    sides = np.divide(sampler.size, np.reshape(grids, (-1, 2)))
    powers = np.max([np.zeros(len(grids)), *(spectrum.powers_of(sides) for spectrum in spectra)], axis=0)
    for grid in (grids[at] for at in np.argsort(-powers, kind="stable") if powers[at] > LIKELY):
        cells = _filling_cells(sampler, grid)
        for key, orientation in product(keys, ORIENTATIONS if turned else (UPRIGHT,)):
            samples, weights = (turned_view(each, orientation) for each in (cells.samples, cells.flatness))
            if orientation == UPRIGHT:
                yield from matches_in(cells, weights, key, fills=True)
            elif strength_in_place(samples, weights, key) > CLEAR_IN_PLACE / 2:
                upright = cells.pose.after(turning(orientation, grid).inverse()), Grid(*weights.shape[::-1])
                yield from matches_in(Cells(sampler, *upright, cells.factor), weights, key, fills=True)


def _filling_cells(sampler: Sampler, grid: Grid) -> Cells:
    pose = Pose.filling(sampler.size, grid)
    return Cells(sampler, pose, grid, quick_factor(sampler, pose))


@lru_cache(maxsize=64)
def _usual_grids(size: tuple[int, int]) -> list[Grid]:
    """Return the default grids of a large photo that was shrunk to this size, and of one that was marked at it."""
    grids = (grid_for(each) for each in ((4 * size[0], 4 * size[1]), size) if possible_grids(each))
    return [grid for grid in dict.fromkeys(grids) if max(grid) * _USUAL_PIXELS <= max(size)]


@lru_cache(maxsize=64)
def _filling_grids(size: tuple[int, int]) -> list[Grid]:
    """Return the grids that may fill a picture. Resizing rounds its short side, and so the grid's."""
    short = np.arange(2) == np.argmin(size)
    rounded = [size, *((size + error * short).tolist() for error in (0.999, -0.999))]
    grids = dict.fromkeys(Grid(*map(int, Grid.on(sides, cells))) for cells in LADDER for sides in rounded)
    return [grid for grid in grids if grid.is_allowed and max(grid) * FEWEST_PIXELS <= max(size)]
