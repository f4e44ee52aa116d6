"""The three checks of a picture whose mark has been read, and the cells that they call changed."""

from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Floats, Mask
from ...image.morphology import dilate, erode
from . import bounds
from .content import Content
from .grid import blurred
from .reading import Reading
from .sampling import ycc_of
from .tones import Tones

_SCALES = 1.5, 3.5
"""The Gaussians, in cells, over which the fit is judged: for small edits, and for a faint mark."""
_SIGMAS = 8.0
_LOST_SHARE = 0.25
_FAINT_FIT = 0.3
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
    """

    loss: Floats
    distance: Floats
    detail: Floats
    changed: Mask
    unchecked: Mask

    @property
    def contradicts_bounds(self) -> bool:
        return bool(max(self.distance.max(), self.detail.max()) > 1)


def check(reading: Reading, content: Content, tones: Tones) -> Findings:
    usable = reading.cells.usable
    expected_rgb, clipped = _expected_rgb(content, tones)
    remaining, loss, unchecked = _loss(reading, usable if clipped is None else usable & ~clipped)
    distance, detail = _excesses(reading, content, expected_rgb, tones)
    excess = np.maximum(distance, detail)
    changed = _grown((loss > _SIGMAS) | (excess > 1) & (remaining < _LOST_SHARE), (remaining < 0.5) & usable)
    if (unexplained := (excess > 1) & ~dilate(changed, _SPILL)).any():
        changed = changed | _grown(unexplained, excess > 0.6, 3)
    if clipped is not None:
        changed = changed | _structure_in(content, clipped & usable)
    return Findings(loss, distance, detail, closed(changed), unchecked & ~changed)


def _loss(reading: Reading, tested: Mask) -> tuple[Floats, Floats, Mask]:
    """Return the share of the mark left around each cell, how surely it is lost, and where that can't be told."""
    expected = reading.expected_fit * tested
    squared, weighted = expected * expected, expected * reading.fit
    variance = squared * ((1 + squared * squared) / 2 - squared + np.float32(0.06))
    loss, shares, support = np.zeros(tested.shape, np.float32), [], squared
    for sigma in _SCALES:
        support = blurred(squared, sigma) + np.float32(1e-4)
        shares.append((blurred(weighted, sigma) + np.float32(1e-4)) / support)
        deviation = np.sqrt(blurred(variance, sigma * 0.5**0.5) / np.float32(4 * np.pi * sigma**2) + 1e-6) / support
        loss = np.maximum(loss, (1 - shares[-1]) / deviation * (shares[-1] < _LOST_SHARE))
    return (shares[0] + shares[1]) / 2, loss * tested, tested & (support < _FAINT_FIT**2)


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
    distance = bounds.distance_from(np.where(cells.usable, expected, seen), seen)
    detail = bounds.detail_of(cells.colours.variance * cells.usable)
    distance_bound, detail_bound = content.bounds.on(cells.grid)
    slack = np.float32(1.5 if adjusted else 1)
    by_copy = distance / (1.1 * distance_bound + slack * (4 + 0.12 * detail_bound))
    by_detail = detail / (slack * 1.5 * detail_bound + 4)
    return by_copy * cells.usable, by_detail * cells.usable


def _structure_in(content: Content, clipped: Mask) -> Mask:
    """Return the clipped cells where the copy shows more than a plain surface."""
    inner = erode(clipped, 3)
    luma = content.ycc[0]
    return inner & (blurred(np.square(luma - blurred(luma, 2.0)), 1.5) > 6**2)
