"""The three checks of a picture whose mark has been read, and the cells that they call changed."""

from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Array, Floats, Mask
from ...image.morphology import dilate, erode
from . import bounds
from .cells import KINDS, STEPS
from .content import Content
from .grid import blurred
from .reading import Reading
from .sampling import TO_YCC, ycc_of
from .tones import Tones

_SCALES = 1.5, 3.5
"""The Gaussians, in cells, over which the fit is judged: for small edits, and for a faint mark."""
_SIGMAS = 8.0
_LOST_SHARE = 0.25
_FAINT_FIT = 0.2
_ODD_VARIANCE = 0.06
"""Added to that of a cell's fit, since the errors of neighbours are not quite independent."""
_CALM_KINDS, _MOST_DEFICIT = 2, 0.1
_MOST_DEPENDABLE = 1, 1, 1, 0.75, 0.6, 0.45
"""For each busier kind. One sharp edge may lose the mark though all others like it keep it."""
_STRUCTURE, _FINE_DETAIL = 5, 14
_RIM = 2
"""Resizers and filters differ in what they do at the picture's edge, so the fit isn't judged this near to it."""
_SPILL = 4
"""How far, in cells, an edit's contrast reaches in the smoothed distance from the copy."""


@dataclass(frozen=True)
class Findings:
    """What the checks found at each cell.

    Attributes:
        loss: By how many standard deviations the mark is fainter than in cells like it, where little of it is left.
        distance, detail: The distance from the copy, and the fine detail, as shares of what an honest copy may have.
        changed: The best guess at all that was changed.
        unchecked: The mark is too faint there for an edit to show by its loss.
        despite_the_mark: Whether the bounds are broken somewhere that the mark still stands.
    """

    loss: Floats
    distance: Floats
    detail: Floats
    changed: Mask
    unchecked: Mask
    despite_the_mark: bool

    @property
    def contradicts_bounds(self) -> bool:
        return bool(max(self.distance.max(), self.detail.max()) > 1)


def check(reading: Reading, content: Content, tones: Tones) -> Findings:
    usable = reading.cells.usable
    expected_rgb, clipped = _expected_rgb(content, tones)
    tested = (usable if clipped is None else usable & ~clipped) & erode(np.ones_like(usable), _RIM, False)
    distance, detail = _excesses(reading, content, expected_rgb, tones)
    excess = np.maximum(distance, detail)
    expected = reading.expected_fit * tested
    if reading.is_shrunk and reading.equalised.brightens_detail:  # also where the shrinking has left none to see
        expected *= content.bounds.on(content.grid)[1] < _FINE_DETAIL
    remaining = blurred(reading.expected_fit * reading.fit * usable, 2.0) / (
        blurred(reading.expected_fit**2 * usable, 2.0) + 1e-4
    )
    faded = (remaining < 0.5) & usable
    sigmas = _SIGMAS if clipped is None else 1.5 * _SIGMAS  # an adjustment is never undone exactly
    changed, loss = np.zeros_like(usable), np.zeros_like(expected)
    if (remaining < 0.7).any():
        loss = _loss(reading.fit, expected * _is_calm(reading.cells.kinds))
        changed = _grown((loss > sigmas) | (excess > 1) & (remaining < _LOST_SHARE), faded)
        if ((remaining < 0.4) & tested & ~(near := dilate(changed, 2))).any():
            loss = np.maximum(loss, _loss(reading.fit, expected * _dependability(reading, tested & ~near)))
            changed = _grown(changed | (loss > sigmas), faded)
    if (unexplained := (excess > 1) & ~dilate(changed, _SPILL)).any():
        changed = changed | _grown(unexplained, excess > 0.6, 3)
    if clipped is not None:
        changed = changed | _structure_lost(content, expected_rgb, tones) & usable
    changed = closed(changed)
    unchecked = tested & ~changed & (blurred(reading.fit, 2.5) < _FAINT_FIT)
    return Findings(loss, distance, detail, changed, unchecked, bool(unexplained.any()))


def _is_calm(kinds: Array) -> Mask:
    return np.asarray(kinds < _CALM_KINDS)


def _dependability(reading: Reading, unedited: Mask) -> Floats:
    """Return how far each cell's loss of the mark counts as an edit, from 0 to 1.

    Some ways of shrinking and saving lose it in busy places, and many do where samples clip. So a kind of cell counts
    only if, outside the known edits, it and the next busier kind fit about as well as any does.
    """
    kinds = reading.cells.kinds[unedited]
    counts = np.bincount(kinds, minlength=KINDS)[:STEPS]
    means = np.bincount(kinds, reading.fit[unedited], KINDS)[:STEPS] / np.maximum(counts, 1)
    sure = 1 / np.sqrt(counts + 1e-9)
    deficits = (1 - (means + sure) / max((means - sure).max(), 0.1)).clip(0, 1)
    worst = np.maximum.accumulate(np.append(deficits[_CALM_KINDS:], deficits[-1]))
    busy = (1 - worst[1:] / _MOST_DEFICIT).clip(0, _MOST_DEPENDABLE)
    return np.concatenate([np.ones(_CALM_KINDS), busy, np.zeros(STEPS)]).astype(np.float32).take(reading.cells.kinds)


def _loss(fit: Floats, expected: Floats) -> Floats:
    """Return by how many standard deviations the fit around each cell falls short, where little of it is left."""
    squared, weighted = expected * expected, expected * fit
    variance = squared * ((1 + squared * squared) / 2 - squared + np.float32(_ODD_VARIANCE))
    loss = np.zeros(fit.shape, np.float32)
    for sigma in _SCALES:
        support = blurred(squared, sigma)
        missing = support - blurred(weighted, sigma)
        deviation = np.sqrt(blurred(variance, sigma * 0.5**0.5) / np.float32(4 * np.pi * sigma**2) + 1e-4)
        loss = np.maximum(loss, missing / deviation * (missing > (1 - _LOST_SHARE) * support))
    return loss


def closed(mask: Mask) -> Mask:
    return erode(dilate(mask, 2), 2) if mask.any() else mask


def _grown(seeds: Mask, allowed: Mask, steps: int = 8) -> Mask:
    for _ in range(steps if seeds.any() else 0):
        seeds = seeds | dilate(seeds, 1) & allowed
    return seeds


def _expected_rgb(content: Content, tones: Tones) -> tuple[Floats, Mask | None]:
    """Return the copy as the adjustment would leave it once its curve is undone, and what it has clipped."""
    rgb = tones.coloured(content.rgb) if tones.changes_colours else content.rgb
    if not (tones.changes_levels or tones.changes_colours):
        return rgb, None
    black, white = max(tones.curve[0], 0), min(tones.curve[-1], 255)
    clipped = (rgb.max(axis=0) > white - 2) | (rgb.min(axis=0) < black + 2)
    return rgb.clip(black, white).astype(np.float32), dilate(clipped, 1)


def _excesses(reading: Reading, content: Content, expected_rgb: Floats, tones: Tones) -> tuple[Floats, Floats]:
    """Return each cell's distance from the copy, and its detail, as shares of what an honest copy may have."""
    cells, adjusted = reading.cells, tones.changes_levels or tones.changes_colours
    expected = ycc_of(expected_rgb) if adjusted else content.ycc
    seen = np.stack([cells.samples, *cells.colours.ycc[1:]])
    if adjusted:  # the balance moves luma too, which the equaliser has undone
        seen[0] = np.where(
            np.abs(reading.equalised.samples - expected[0]) < np.abs(seen[0] - expected[0]),
            reading.equalised.samples,
            seen[0],
        )
    distance_bound, detail_bound = content.bounds.on(cells.grid)
    # Shrinking in linear light brightens fine detail, by up to about this much.
    brighter_by = np.minimum(0.3 * detail_bound**2 / (expected[0] + 20), 20) if reading.is_shrunk else None
    distance = bounds.distance_from(np.where(cells.usable, expected, seen), seen, brighter_by)
    detail = bounds.detail_of(cells.colours, cells.usable)
    slack = np.float32(1.5 if adjusted else 1)
    by_copy = distance / (1.1 * distance_bound + slack * (4 + 0.12 * detail_bound))
    by_detail = detail / (slack * 1.4 * detail_bound + 4)
    return by_copy * cells.usable, by_detail * cells.usable


def _structure_lost(content: Content, expected_rgb: Floats, tones: Tones) -> Mask:
    """Return the cells at which an adjustment has clipped away something that the copy shows."""
    lost = np.einsum("c,cyx->yx", TO_YCC[0], tones.coloured(content.rgb) - expected_rgb)
    structure = erode(np.abs(lost) > 2, 1) & (blurred(np.square(lost - blurred(lost, 2.0)), 1.5) > _STRUCTURE**2)
    return dilate(erode(structure, 2, False), 2)
