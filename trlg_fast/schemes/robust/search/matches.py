"""A mark that has been found, and the ways to get one out of cells that start with the header's pattern."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...._util.arrays import Floats
from ...._util.lazy import lazy
from ....image.pose import Pose
from ....keys import Key
from ..cells import Cells
from ..equaliser import STRONG_BENDING, ToneHint, equalise
from ..format.body import Lattices
from ..format.grid_header import PERIOD, Header, carriers_of
from ..sampling import Sampler
from .header_search import CLEAR_IN_PLACE, headers_in, strength_in_place, tones_in_place, waves

FEWEST_PIXELS = 1.15
"""Along a cell. With fewer, not even a header is left."""
SEARCHED_SIDES = 900, 330
"""Those of squares as large as the two reductions in which pilots are looked for."""
_NOT_PLAIN = 6


@dataclass(frozen=True, eq=False)
class Match:
    """A header, and the cells that it was read from, which start with the pattern.

    Attributes:
        samples, weights: The cells' samples as they were read, and how far each counted.
        tone: Set if the header could only be read through a curve.
        fills: Whether the cells are known to be the marked grid itself.
    """

    key: Key
    header: Header
    cells: Cells
    samples: Floats
    weights: Floats
    tone: ToneHint | None = None
    fills: bool = True

    @lazy
    def lattices(self) -> Lattices:
        return Lattices(self.key, self.header)

    @lazy
    def pose(self) -> Pose:
        """About where the marked grid lies."""
        return self.cells.pose if self.fills else self.cells.pose.from_cell(*_start_of(self))


def search_factor(size: tuple[int, int]) -> int:
    """Return how many times smaller than the picture the masks of `searched` are."""
    return math.ceil(math.sqrt(size[0] * size[1]) / SEARCHED_SIDES[0])


def quick_factor(sampler: Sampler, pose: Pose) -> int:
    """Return a reduction that leaves about two pixels a cell, if possible the one that the search uses too."""
    most, shared = int(pose.cell / 1.7), search_factor(sampler.size)
    return shared if shared <= most else shared // 2 if 0 < shared // 2 <= most else 1


def matches_in(
    cells: Cells, weights: Floats, key: Key, *, fills: bool = False, curves: bool = True, tone: ToneHint | None = None
) -> list[Match]:
    """Return the marks of upright cells that start with the pattern: as they are, equalised, or through `curves`."""

    def equalised(hint: ToneHint | None) -> Floats:
        carriers = carriers_of(key, cells.grid)
        counted = np.flatnonzero(weights.take(carriers.cells))
        return equalise(cells, carriers.cells[counted], carriers.dither[counted], bits_known=False, tone=hint).samples

    def attempts() -> Iterator[tuple[Floats, Floats, ToneHint | None]]:
        if tone is None:
            yield cells.samples, weights, None
            if fills:  # WebP and low qualities wipe the mark from plain areas first
                yield cells.samples, (cells.roughness > _NOT_PLAIN).astype(np.float32), None
            if strength_in_place(cells.samples, weights, key) > CLEAR_IN_PLACE:
                yield equalised(None), weights, None
            for converted in cells.conversions() if curves and fills else ():
                yield converted.samples, weights, None
        hints = [tone] if tone else tones_in_place(cells, key) if curves else []
        for hint in *hints, *(hint._replace(bending=STRONG_BENDING) for hint in hints):
            yield equalised(hint), weights, hint

    for samples, trusted, hint in attempts():
        if headers := dict.fromkeys(headers_in(samples, trusted, key)):
            return [Match(key, h, cells, samples, weights, hint, fills and h.grid == cells.grid) for h in headers]
    return []


def _start_of(match: Match) -> tuple[int, int]:
    """Return which repeat of the pattern the marked grid starts at. The body's dither, which never repeats, tells."""
    lattices, header, weights, (columns, rows) = match.lattices, match.header, match.weights, match.header.grid
    expected = waves(lattices.dither, 256).conj()
    expected[lattices.carriers.cells] = 0
    expected, seen = expected.reshape(rows, columns), weights * waves(match.samples)

    def strength(start: tuple[int, int]) -> float:
        x, y = start
        part = np.s_[max(y, 0) : y + rows, max(x, 0) : x + columns]
        height, width = seen[part].shape
        total = np.einsum("yx,yx->", seen[part], expected[max(-y, 0) :, max(-x, 0) :][:height, :width])
        return float(abs(total) ** 2 / (np.einsum("yx,yx->", weights[part], weights[part]) + 1))

    across, down = (
        range(-((side - 1) // PERIOD) * PERIOD, seen_side, PERIOD)
        for side, seen_side in zip(header.grid, seen.shape[::-1], strict=True)
    )
    return max(product(across, down), key=strength)
