"""Finding marks: first where a grid fills the picture, and then by their pilots, anywhere in it."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from PIL.Image import Resampling

from ...._util.arrays import Floats, Mask
from ....image.framing import cells_at
from ....image.morphology import bounding_box
from ....image.pose import Pose, corners_of, turning
from ....keys import Key
from ....report import Box
from ..cells import Cells
from ..format.grid import FEWEST_CELLS, Grid
from ..format.grid_header import PERIOD
from ..sampling import Sampler, transformed
from .filling import in_place, in_usual_place
from .header_search import Alignment, alignment_of
from .matches import SEARCHED_SIDES, Match, matches_in, quick_factor, search_factor
from .pilots import CLEAR, MOST_GUESSES, Guess, Spectrum

_MOST_CELLS = 1_000_000
"""It bounds what a false guess can cost."""
_FEW_CELLS = 2 * PERIOD**2
"""A part with fewer gets one plain try: a quarter of it, or the cells near one level, would hold no header."""


def anywhere(sampler: Sampler, keys: Sequence[Key], *, search: bool) -> Iterator[Match]:
    """Yield matches, the cheapest first. Without `search`, only those of an upright grid that fills the picture."""
    yield from in_usual_place(sampler, keys)
    height, width = sampler.luma(search_factor(sampler.size)).shape
    box = 0, 0, width, height
    spectra = _spectra(sampler, box, None)
    yield from in_place(sampler, keys, spectra, turned=search)
    if search:
        yield from _by_pilots(sampler, keys, spectra, box, None)


def within(sampler: Sampler, keys: Sequence[Key], wanted: Mask) -> Iterator[Match]:
    """Yield the marks that pilots lead to in a part of the picture."""
    box = bounding_box(wanted)
    return _by_pilots(sampler, keys, _spectra(sampler, box, wanted), box, wanted)


def _by_pilots(
    sampler: Sampler, keys: Sequence[Key], spectra: list[Spectrum], box: Box, wanted: Mask | None
) -> Iterator[Match]:
    guesses = _guesses(spectra)
    if not guesses:
        return
    pixels = np.inf if wanted is None else np.count_nonzero(wanted) * search_factor(sampler.size) ** 2
    is_large = bool(pixels >= _FEW_CELLS * guesses[0].pose.cell ** 2)
    clear, found = is_large and guesses[0].score > CLEAR, False
    for guess in guesses if is_large else guesses[:1]:
        if found and guess.score < guesses[0].score / 4:  # such as a side lobe of the mark that was found
            return
        for match in _matches_at(sampler, keys, guess.pose, box, wanted, curves=clear and guess is guesses[0]):
            found = True
            yield match
    if clear and not found:  # the pilots of a collage's photos blur each other
        left, top, right, bottom = box
        across, down = (right - left) // 2, (bottom - top) // 2
        for x, y in product((left, right - across), (top, bottom - down)):
            quarter = x, y, x + across, y + down
            for guess in _guesses(_spectra(sampler, quarter, wanted))[:1]:
                yield from _matches_at(sampler, keys, guess.pose, quarter, wanted, curves=False)


def _spectra(sampler: Sampler, box: Box, wanted: Mask | None) -> list[Spectrum]:
    factor, window = search_factor(sampler.size), np.s_[box[1] : box[3], box[0] : box[2]]
    luma, spectra = sampler.luma(factor)[window], []
    for further in sorted({math.ceil(math.sqrt(luma.size) / side) for side in SEARCHED_SIDES}, reverse=True):
        smaller = Sampler(luma[..., None], 1).luma(further)
        if min(smaller.shape) >= FEWEST_CELLS:
            placed = Pose(np.eye(2) * further, np.array(box[:2], float)).scaled(factor)
            spectra.append(Spectrum(smaller, None if wanted is None else wanted[window][::further, ::further], placed))
            if factor * further == 2 and not spectra[-1].guesses:  # pilots that can be read outlive halving
                break
    return spectra


def _guesses(spectra: list[Spectrum]) -> list[Guess]:
    distinct: list[Guess] = []
    for guess in sorted((guess for each in spectra for guess in each.guesses), key=lambda guess: -guess.score):
        if not any(np.allclose(guess.pose.matrix, known.pose.matrix, 0, guess.pose.cell * 5e-4) for known in distinct):
            distinct.append(guess)
    return distinct[:MOST_GUESSES]


def _matches_at(
    sampler: Sampler, keys: Sequence[Key], pose: Pose, box: Box, wanted: Mask | None, *, curves: bool
) -> Iterator[Match]:
    """Yield the marks in a box whose grid is that of `pose`, but for a turn and a shift by whole cells."""
    factor = search_factor(sampler.size)
    reached = pose.inverse().at((corners_of((box[2] - box[0], box[3] - box[1])) + box[:2]) * factor)
    first, last = np.floor(reached.min(axis=0)), np.ceil(reached.max(axis=0))
    if min(last - first) < FEWEST_CELLS:
        return
    excess = (last - first) * max(0, 1 - math.sqrt(_MOST_CELLS / np.prod(last - first))) // 2
    grid = Grid(*(last - first - 2 * excess).astype(int).tolist())
    pose = pose.from_cell(*(first + excess)).aligned_if_near(grid, 0.25)
    cells = Cells(sampler, pose, grid, quick_factor(sampler, pose))
    for key in keys:
        if alignment := alignment_of(cells, _weights(cells, wanted, box), key, curves=curves):
            upright = _from_the_patterns_start(cells, alignment)
            yield from matches_in(upright, _weights(upright, wanted, box), key, tone=alignment.tone)


def _weights(cells: Cells, wanted: Mask | None, box: Box) -> Floats:
    """Count only the cells that are `wanted`, and within the box."""
    (left, top, right, bottom), pose = box, cells.pose.scaled(1 / search_factor(cells.sampler.size))
    counted = np.ones((bottom - top, right - left), np.bool_) if wanted is None else wanted[top:bottom, left:right]
    source = Pose(pose.matrix, pose.origin - (left - 1, top - 1))
    if pose.is_aligned:
        return np.asarray(cells.flatness * cells_at(np.pad(counted, 1), source, cells.grid))
    inside = transformed(np.pad(counted, 1)[..., None].astype(np.uint8), source, cells.grid, Resampling.NEAREST)
    return np.asarray(cells.flatness * inside[..., 0])


def _from_the_patterns_start(cells: Cells, alignment: Alignment) -> Cells:
    """Return upright cells that cover the same part of the picture, and start with the pattern."""
    pose = cells.pose.from_cell(*alignment.cell).after(turning(alignment.orientation, (PERIOD, PERIOD)).inverse())
    reached = pose.inverse().at(cells.pose.at(corners_of(cells.grid))).round()
    first = reached.min(axis=0) // PERIOD * PERIOD
    grid = Grid(*(reached.max(axis=0) - first).astype(int).tolist())
    return Cells(cells.sampler, pose.from_cell(*first), grid, cells.factor)
