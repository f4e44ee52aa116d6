"""Finding marks: first where a grid fills the picture, and then by their pilots, anywhere in it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from ..._util.arrays import Floats, Mask
from ..._util.lazy import lazy
from ...image.morphology import bounding_box
from ...image.orientation import ORIENTATIONS, turned_view
from ...image.picture import Picture
from ...keys import Key
from ...report import Box
from . import pilots
from .body import Lattices
from .cells import Cells
from .equaliser import ToneHint, equalise
from .grid import FEWEST_CELLS, LADDER, Grid, is_coarse_enough
from .header import PERIOD, Header, carriers_of
from .header_search import (
    Alignment,
    alignment_of,
    alignment_under_tones,
    headers_in,
    strength_in_place,
    tone_in_place,
    waves,
)
from .pose import Pose, corners_of, turned_grid, turning
from .sampling import Sampler

_FEWEST_PIXELS = 1.15
"""Along a cell. With fewer, not even a header is left."""
_USUAL_CELLS, _TOO_FEW_FOR_PILOTS = 512, 256
_PATCH_CELLS, _COARSE_PIXELS = 96, 7
_NOT_PLAIN = 6
_SEARCHED_SIDES = 1100, 400
_CLEAR_IN_PLACE, _CLEAR_TONE, _CLEAR_ANYWHERE = 9, 17, 21
"""Strengths that noise seldom reaches, among as many tries as each search makes."""
_LIKELY_IN_A_PATCH, _LIKELY_PILOTS, _CLEAR_PILOTS = 6, 27, 45
_MOST_GUESSES, _MOST_CELLS = 3, 1_000_000
"""For each spectrum. They bound what a picture without a mark can cost."""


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
    return math.ceil(max(size) / _SEARCHED_SIDES[0])


def anywhere(sampler: Sampler, keys: Sequence[Key], *, search: bool, quick: bool = False) -> Iterator[Match]:
    """Yield matches, the cheapest first. Without `search`, only those of an upright grid that fills the picture."""
    yield from in_place(sampler, keys, searching=search, quick=quick)
    if search:
        yield from searched(sampler, keys, quick=quick)


def seems_in_place(picture: Picture, key: Key) -> bool:
    """Return whether a small patch suggests the mark of a whole, upright copy, made with the default `smallest`."""
    size = picture.size
    unshrunk = Grid.on(size, max((cells for cells in LADDER if is_coarse_enough(cells, size)), default=0))
    for grid in _filling_grids(size):
        if max(grid) <= _USUAL_CELLS and (grid == unshrunk or max(grid) == _USUAL_CELLS == _usual_cells(size)):
            patch = Grid(*(min(side, _PATCH_CELLS) for side in grid))
            start = (np.subtract(grid, patch) // 2 // PERIOD * PERIOD).tolist()
            pose = Pose.filling(size, grid).from_cell(*start)
            (left, top), (right, bottom) = pose.origin.astype(int), np.ceil(pose.at(np.array(patch))).astype(int)
            part = Picture(picture.colour[top:bottom, left:right].copy())
            cells = Cells(Sampler.of(part, 1), Pose(pose.matrix, pose.origin - (left, top)), patch)
            if strength_in_place(cells.samples, cells.flatness, key) > _LIKELY_IN_A_PATCH:
                return True
    return False


def in_place(sampler: Sampler, keys: Sequence[Key], *, searching: bool, quick: bool = False) -> Iterator[Match]:
    """Yield the marks whose grid fills the picture upright.

    If `searching`, small grids are tried in every orientation too, and large ones are left to their pilots.
    If `quick`, so are those that are far coarser than the usual one.
    """
    for grid in _filling_grids(sampler.size):
        if searching and max(grid) > _USUAL_CELLS and min(grid) > _TOO_FEW_FOR_PILOTS:
            continue
        if quick and max(grid) < min(_usual_cells(sampler.size), max(sampler.size) / _COARSE_PIXELS):
            continue
        pose = Pose.filling(sampler.size, grid)
        cells = Cells(sampler, pose, grid, _quick_factor(sampler, pose))
        for key in keys:
            yield from _matches_in(cells, cells.flatness, key, fills=True)
            for orientation in ORIENTATIONS[1:] if searching and max(grid) <= _TOO_FEW_FOR_PILOTS else ():
                samples, weights = turned_view(cells.samples, orientation), turned_view(cells.flatness, orientation)
                if strength_in_place(samples, weights, key) > _CLEAR_IN_PLACE / 2:
                    upright = pose.after(turning(orientation, grid).inverse()), turned_grid(grid, orientation)
                    yield from _matches_in(Cells(sampler, *upright, cells.factor), weights, key, fills=True)


def searched(
    sampler: Sampler, keys: Sequence[Key], wanted: Mask | None = None, *, quick: bool = False
) -> Iterator[Match]:
    """Yield the marks that pilots lead to, in the picture or its `wanted` part. If `quick`, follow only clear ones."""
    height, width = sampler.luma(search_factor(sampler.size)).shape
    box = left, top, right, bottom = (0, 0, width, height) if wanted is None else bounding_box(wanted)
    guesses = [each for each in _guesses(sampler, box, wanted) if not quick or each.score > _LIKELY_PILOTS]
    clear, found = bool(guesses) and guesses[0].score > _CLEAR_PILOTS, False
    for rank, guess in enumerate(guesses):
        if found and guess.score < guesses[0].score / 4:  # such as a side lobe of the mark that was found
            return
        for match in _matches_at(sampler, keys, guess.pose, box, wanted, tones=clear and not rank):
            found = True
            yield match
    if clear and not found and not quick:  # the pilots of a collage's photos blur each other
        across, down = (right - left) // 2, (bottom - top) // 2
        for x, y in product((left, right - across), (top, bottom - down)):
            quarter = x, y, x + across, y + down
            for guess in _guesses(sampler, quarter, wanted)[:1]:
                yield from _matches_at(sampler, keys, guess.pose, quarter, wanted, tones=False)


def _filling_grids(size: tuple[int, int]) -> Iterator[Grid]:
    """Yield the grids that may fill a picture, the likeliest first. Resizing rounds the sides, and so the grid's."""
    usual = _usual_cells(size)
    rounded = [size, *(np.add(size, error).tolist() for error in ((0.8, -0.8), (-0.8, 0.8)))]
    for cells in sorted(LADDER, key=lambda cells: (cells > usual, abs(cells - usual))):
        for grid in dict.fromkeys(Grid(*map(int, Grid.on(sides, cells))) for sides in rounded):
            if min(grid) >= FEWEST_CELLS and cells <= max(size) / _FEWEST_PIXELS:
                yield grid


def _usual_cells(size: tuple[int, int]) -> int:
    return max((cells for cells in LADDER if cells <= min(_USUAL_CELLS, max(size) / 2.4)), default=0)


def _quick_factor(sampler: Sampler, pose: Pose) -> int:
    """Return a reduction that leaves about two pixels a cell, if possible the one that the search uses too."""
    most, shared = int(pose.cell / 1.7), search_factor(sampler.size)
    return shared if shared <= most else shared // 2 if 0 < shared // 2 <= most else 1


def _guesses(sampler: Sampler, box: Box, wanted: Mask | None) -> list[pilots.Guess]:
    factor, window = search_factor(sampler.size), np.s_[box[1] : box[3], box[0] : box[2]]
    luma, found = sampler.luma(factor)[window], []
    for further in dict.fromkeys(math.ceil(max(luma.shape) / side) for side in _SEARCHED_SIDES):
        smaller = Sampler(luma[..., None], 1).luma(further)
        if min(smaller.shape) >= FEWEST_CELLS:
            guesses = pilots.guesses(smaller, None if wanted is None else wanted[window][::further, ::further])
            placed = Pose(np.eye(2) * further, np.array(box[:2], float)).scaled(factor)
            possible = (each for each in guesses if each.pose.cell * further * factor >= _FEWEST_PIXELS)
            found += [pilots.Guess(score, placed.after(pose)) for score, pose in islice(possible, _MOST_GUESSES)]
    distinct: list[pilots.Guess] = []
    for guess in sorted(found, key=lambda guess: -guess.score):
        if not any(np.allclose(guess.pose.matrix, known.pose.matrix, 0, guess.pose.cell * 5e-4) for known in distinct):
            distinct.append(guess)
    return distinct[:_MOST_GUESSES]


def _matches_at(
    sampler: Sampler, keys: Sequence[Key], pose: Pose, box: Box, wanted: Mask | None, *, tones: bool
) -> Iterator[Match]:
    """Yield the marks in a box whose grid is that of `pose`, but for a turn and a shift by whole cells."""
    factor = search_factor(sampler.size)
    reached = pose.inverse().at((corners_of((box[2] - box[0], box[3] - box[1])) + box[:2]) * factor)
    first, last = np.floor(reached.min(axis=0)), np.ceil(reached.max(axis=0))
    if pose.cell < _FEWEST_PIXELS or min(last - first) < FEWEST_CELLS:
        return
    excess = (last - first) * max(0, 1 - math.sqrt(_MOST_CELLS / np.prod(last - first))) // 2
    grid = Grid(*(last - first - 2 * excess).astype(int).tolist())
    pose = pose.from_cell(*(first + excess)).aligned_if_near(grid, 0.25)
    cells = Cells(sampler, pose, grid, _quick_factor(sampler, pose))
    for key in keys:
        weights, tone = _weights(cells, wanted), None
        alignment = alignment_of(cells.samples, weights, key)
        if alignment.strength < _CLEAR_ANYWHERE and tones:
            alignment, tone = alignment_under_tones(cells, weights, key)
        if alignment.strength >= _CLEAR_ANYWHERE:
            upright = _from_the_patterns_start(cells, alignment)
            yield from _matches_in(upright, _weights(upright, wanted, box), key, tone=tone)


def _weights(cells: Cells, wanted: Mask | None, box: Box | None = None) -> Floats:
    """Count only the cells that are `wanted`, and within the box."""
    weights = cells.flatness
    if wanted is None and box is None:
        return np.asarray(weights)
    pose = cells.pose.scaled(1 / search_factor(cells.sampler.size)).from_cell(0.5, 0.5)
    rows, columns = np.ogrid[: cells.grid.rows, : cells.grid.columns]
    x, y = (
        np.asarray((start + across * columns if across else start) + (down * rows if down else 0), np.intp)
        for (across, down), start in zip(pose.matrix, pose.origin, strict=True)
    )
    if box is not None:
        weights = weights * ((x >= box[0]) & (y >= box[1]) & (x < box[2]) & (y < box[3]))
    return np.asarray(
        weights if wanted is None else weights * wanted[y.clip(0, len(wanted) - 1), x.clip(0, wanted.shape[1] - 1)]
    )


def _from_the_patterns_start(cells: Cells, alignment: Alignment) -> Cells:
    """Return upright cells that cover the same part of the picture, and start with the pattern."""
    _, orientation, start = alignment
    pose = cells.pose.from_cell(*start).after(turning(orientation, (PERIOD, PERIOD)).inverse())
    reached = pose.inverse().at(cells.pose.at(corners_of(cells.grid))).round()
    first = reached.min(axis=0) // PERIOD * PERIOD
    grid = Grid(*(reached.max(axis=0) - first).astype(int).tolist())
    return Cells(cells.sampler, pose.from_cell(*first), grid, cells.factor)


def _matches_in(
    cells: Cells, weights: Floats, key: Key, *, fills: bool = False, tone: ToneHint | None = None
) -> Iterator[Match]:
    """Yield the marks of upright cells that start with the pattern: as they are, equalised, or through a curve."""
    carriers = carriers_of(key, cells.grid)
    counted = np.flatnonzero(weights.take(carriers.cells))

    def equalised(hint: ToneHint | None) -> Floats:
        return equalise(cells, carriers.cells[counted], carriers.dither[counted], bits_known=False, tone=hint).samples

    def attempts() -> Iterator[tuple[Floats, Floats, ToneHint | None]]:
        if tone is None:
            yield cells.samples, weights, None
            if fills:  # WebP and low qualities wipe the mark from plain areas first
                yield cells.samples, (cells.roughness > _NOT_PLAIN).astype(np.float32), None
        strength, hint = tone_in_place(cells, key)
        if tone is None and strength_in_place(cells.samples, weights, key) > _CLEAR_IN_PLACE:
            yield equalised(None), weights, None
        if tone or strength > _CLEAR_TONE:
            yield equalised(tone or hint), weights, tone or hint

    known = set()
    for samples, trusted, hint in attempts():
        for header in headers_in(samples, trusted, key):
            if header not in known:
                known.add(header)
                yield Match(key, header, cells, samples, weights, hint, fills and header.grid == cells.grid)
        if known:
            return


def _start_of(match: Match) -> tuple[int, int]:
    """Return which repeat of the pattern the marked grid starts at. The body's dither, which never repeats, tells."""
    lattices, header, weights, (columns, rows) = match.lattices, match.header, match.weights, match.header.grid
    expected = waves(np.zeros(1, np.float32), lattices.dither)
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
