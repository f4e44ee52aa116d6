"""The three checks of a picture whose mark has been read, and the cells that they call changed."""

from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Floats, Mask
from ...image.morphology import dilate, erode
from .format import bounds
from .format.content import Content
from .format.grid import blurred
from .loss import grown, has_left_the_edges, is_a_page, loss_of, may_fold
from .reading import Reading
from .sampling import TO_YCC, ycc_of
from .tones import Tones

_SPILL = 4
"""How far, in cells, an edit's contrast reaches in the smoothed distance from the copy."""
_RIM = 2
"""Resizers and filters differ in what they do at the picture's edge, so the fit isn't judged this near to it."""
_STRUCTURE = 5
_MORE_THAN_NOISE = 1.6
_ALIASING = 1.25
"""How much further from the copy a picture may be whose shrinking dropped pixels, and thin strokes with them."""
_FOLDING = 3
"""And how much further again in fine stripes, which that shrinking folds into waves nearly as strong as they were."""
_SHARPENED, _OVERSHARPENED = 1.05, 1.1
"""Gains in detail all over the picture: one that may break a bound, and one whose halos may also lose the mark."""


@dataclass(frozen=True)
class Findings:
    """What the checks found.

    Attributes:
        changed: The best guess at all the cells that were changed.
        contradicts_bounds: Whether any breaks its bounds by more than noise and harsh saving can.
        despite_the_mark: Whether a bound is broken somewhere that the mark still stands.
        is_clear: Whether the mark is clear enough in the other cells for an edit to have shown.
        is_oversharpened: Whether the picture has, all over, more detail than the marked one can have had.
    """

    changed: Mask
    contradicts_bounds: bool
    despite_the_mark: bool
    is_clear: bool
    is_oversharpened: bool


def check(reading: Reading, content: Content, tones: Tones) -> Findings:
    usable = reading.cells.usable
    expected_rgb, clipped = _expected_rgb(content, tones)
    distance, detail, gain = _excesses(reading, content, expected_rgb, tones)
    tested = (usable if clipped is None else usable & ~clipped) & erode(np.ones_like(usable), _RIM, False)
    if not usable.all():  # a strong line that was cut off still reaches one cell further through the filter
        tested &= erode(usable, 1)
    if is_aliased := reading.is_shrunk and has_left_the_edges(reading, tested):
        distance = distance / np.float32(_ALIASING)
    out_of_bounds = np.maximum(distance, detail) > 1
    # What folding or sharpening may account for is not called an edit. But a forger can do both, so it is not passed.
    if is_aliased and not is_a_page(reading):
        distance = np.where(may_fold(content), distance / np.float32(_FOLDING), distance)
    if (sharpening := max(gain, reading.equalised.sharpness)) > _SHARPENED:
        slack = np.float32(min(1.1 * sharpening, _MORE_THAN_NOISE))
        distance, detail = distance / np.sqrt(slack), detail / slack
    excess = np.maximum(distance, detail)
    loss = loss_of(reading, content, tested, excess > 1, adjusted=clipped is not None, aliased=is_aliased)
    changed = loss.lost
    if (unexplained := (excess > 1) & ~dilate(changed, _SPILL)).any():
        changed = changed | grown(unexplained, excess > 0.6, 3)
    if clipped is not None:
        changed = changed | _structure_lost(content, expected_rgb, tones) & usable
    return Findings(
        closed(changed),
        bool(distance.max() > 1 or detail.max() > _MORE_THAN_NOISE),
        bool(unexplained.any()),
        loss.is_clear and not (out_of_bounds & ~changed).any(),
        gain > _OVERSHARPENED,
    )


def closed(mask: Mask) -> Mask:
    return erode(dilate(mask, 2), 2) if mask.any() else mask


def _expected_rgb(content: Content, tones: Tones) -> tuple[Floats, Mask | None]:
    """Return the copy as the adjustment would leave it once its curve is undone, and what it has clipped."""
    rgb = tones.coloured(content.rgb) if tones.changes_colours else content.rgb
    if not (tones.changes_levels or tones.changes_colours):
        return rgb, None
    black, white = max(tones.curve[0], 0), min(tones.curve[-1], 255)
    clipped = (rgb.max(axis=0) > white - 2) | (rgb.min(axis=0) < black + 2)
    return rgb.clip(black, white).astype(np.float32), dilate(clipped, 1)


def _excesses(reading: Reading, content: Content, expected_rgb: Floats, tones: Tones) -> tuple[Floats, Floats, float]:
    """Return each cell's distance from the copy, and its detail, as shares of what an honest copy may have.

    The third value is the gain in detail that much of the picture shows.
    """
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
    return by_copy * cells.usable, by_detail * cells.usable, _gain(detail, detail_bound)


def _gain(detail: Floats, bound: Floats) -> float:
    """Return the upper quartile of the detail over its bound, in the busier half of the patches."""
    bound = bound[:: bounds.PATCH, :: bounds.PATCH]
    return float(np.percentile((bounds.patch_maxima(detail) / bound)[bound >= np.median(bound)], 75))


def _structure_lost(content: Content, expected_rgb: Floats, tones: Tones) -> Mask:
    """Return the cells at which an adjustment has clipped away something that the copy shows."""
    lost = np.einsum("c,cyx->yx", TO_YCC[0], tones.coloured(content.rgb) - expected_rgb)
    structure = erode(np.abs(lost) > 2, 1) & (blurred(np.square(lost - blurred(lost, 2.0)), 1.5) > _STRUCTURE**2)
    return dilate(erode(structure, 2, False), 2)
