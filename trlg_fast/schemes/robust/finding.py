"""Finding marks: first where a grid fills the picture, and then by their pilots, anywhere in it."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, product

import numpy as np

from ..._util.arrays import Floats, Mask
from ...image.morphology import bounding_box
from ...image.pose import Pose, corners_of, turning
from ...keys import Key
from ...report import Box
from . import pilots
from .cells import Cells
from .filling import in_place
from .format.grid import FEWEST_CELLS, Grid
from .format.header import PERIOD
from .header_search import (
    Alignment,
    alignment_of,
    alignment_under_tones,
)
from .matches import (
    FEWEST_PIXELS,
    SEARCHED_SIDES,
    Match,
    matches_in,
    quick_factor,
    search_factor,
)
from .sampling import Sampler

_CLEAR_ANYWHERE = 21
"""A strength that noise seldom reaches, among all turns and shifts."""
_LIKELY_PILOTS, _CLEAR_PILOTS = 27, 45
_MOST_GUESSES, _MOST_CELLS = 3, 1_000_000
"""For each spectrum. They bound what a picture without a mark can cost."""


def anywhere(sampler: Sampler, keys: Sequence[Key], *, search: bool, quick: bool = False) -> Iterator[Match]:
    """Yield matches, the cheapest first. Without `search`, only those of an upright grid that fills the picture."""
    yield from in_place(sampler, keys, searching=search, quick=quick)
    if search:
        yield from searched(sampler, keys, quick=quick)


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


def _guesses(sampler: Sampler, box: Box, wanted: Mask | None) -> list[pilots.Guess]:
    factor, window = search_factor(sampler.size), np.s_[box[1] : box[3], box[0] : box[2]]
    luma, found = sampler.luma(factor)[window], []
    for further in dict.fromkeys(math.ceil(max(luma.shape) / side) for side in SEARCHED_SIDES):
        smaller = Sampler(luma[..., None], 1).luma(further)
        if min(smaller.shape) >= FEWEST_CELLS:
            guesses = pilots.guesses(smaller, None if wanted is None else wanted[window][::further, ::further])
            placed = Pose(np.eye(2) * further, np.array(box[:2], float)).scaled(factor)
            possible = (each for each in guesses if each.pose.cell * further * factor >= FEWEST_PIXELS)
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
    if pose.cell < FEWEST_PIXELS or min(last - first) < FEWEST_CELLS:
        return
    excess = (last - first) * max(0, 1 - math.sqrt(_MOST_CELLS / np.prod(last - first))) // 2
    grid = Grid(*(last - first - 2 * excess).astype(int).tolist())
    pose = pose.from_cell(*(first + excess)).aligned_if_near(grid, 0.25)
    cells = Cells(sampler, pose, grid, quick_factor(sampler, pose))
    for key in keys:
        weights, tone = _weights(cells, wanted), None
        alignment = alignment_of(cells.samples, weights, key)
        if alignment.strength < _CLEAR_ANYWHERE and tones:
            alignment, tone = alignment_under_tones(cells, weights, key)
        if alignment.strength >= _CLEAR_ANYWHERE:
            upright = _from_the_patterns_start(cells, alignment)
            yield from matches_in(upright, _weights(upright, wanted, box), key, tone=tone)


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
        weights = weights * (((x >= box[0]) & (x < box[2])) & ((y >= box[1]) & (y < box[3])))
    if wanted is not None:
        weights = weights * wanted.take(y.clip(0, len(wanted) - 1) * wanted.shape[1] + x.clip(0, wanted.shape[1] - 1))
    return np.asarray(weights)


def _from_the_patterns_start(cells: Cells, alignment: Alignment) -> Cells:
    """Return upright cells that cover the same part of the picture, and start with the pattern."""
    _, orientation, start = alignment
    pose = cells.pose.from_cell(*start).after(turning(orientation, (PERIOD, PERIOD)).inverse())
    reached = pose.inverse().at(cells.pose.at(corners_of(cells.grid))).round()
    first = reached.min(axis=0) // PERIOD * PERIOD
    grid = Grid(*(reached.max(axis=0) - first).astype(int).tolist())
    return Cells(cells.sampler, pose.from_cell(*first), grid, cells.factor)
