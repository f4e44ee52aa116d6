"""The check of the fit: where the mark has been lost, and whether an honest copy could have lost it there."""

from typing import NamedTuple

import numpy as np

from ..._jit.lattice import STEP
from ..._util.arrays import Floats, Mask
from ...image.morphology import dilate, erode
from .cells import KINDS, STEPS
from .format.content import Content
from .format.grid import blurred
from .marking import fit_of
from .reading import Reading

_SCALES = 1.5, 3.5
"""The Gaussians, in cells, over which the fit is judged: for small edits, and for a faint mark."""
_LOST_SHARE = 0.25
_SIGMAS, _DOUBTFUL_SIGMAS = 8.0, 13.0
"""The loss that is an edit in dependable cells; and that which, in others, leaves a copy in doubt."""
_DOUBTFUL_ON_A_PAGE, _PAPER_LEVELS = 7.5, 8
_ODD_VARIANCE = 0.06
"""Added to that of a cell's fit, since the errors of neighbours are not quite independent."""
_CALM_KINDS, _MOST_DEFICIT = 2, 0.1
_MOST_DEPENDABLE = np.array([1, 1, 1, 1, 1, 0.8, 0.7, 0.6, 0.8, 0.8, 0.8, 0.7, 0.7, 0.6, 0.6, 0.6], np.float32)
"""By kind. One sharp edge, or one strong colour, may lose the mark though all others like it keep it."""
_GENTLE_FIT = 0.85
"""That of a copy whose edges hardly ring."""
_FINE_DETAIL, _STRIPES = 14, 45
_FAINT_FIT, _LEAST_AT_EDGES = 0.2, 0.35
_MOST_FAINT, _WIDEST_FAINT = 0.08, 13
"""The share of the cells that may be too faint to check, and the side of a square of them."""


class Loss(NamedTuple):
    """The cells that have lost the mark to an edit, and whether it is clear enough elsewhere to have shown one."""

    lost: Mask
    is_clear: bool


def loss_of(
    reading: Reading, content: Content, tested: Mask, contradicted: Mask, *, adjusted: bool, aliased: bool
) -> Loss:
    """Judge the `tested` cells. Any loss counts at those that the bounds have `contradicted`."""
    cells, fit = reading.cells, reading.fit
    usual = reading.expected_fit * cells.usable
    remaining = blurred(usual * fit, 2.0) / (blurred(usual * usual, 2.0) + 1e-4)
    faded, expected = (remaining < 0.5) & cells.usable, usual * tested
    if reading.is_shrunk and reading.equalised.brightens_detail:  # also where the shrinking has left none to see
        expected *= content.bounds.on(content.grid)[1] < _FINE_DETAIL
    # An adjustment is never undone exactly, and dropped pixels displace even smooth slopes.
    sigmas = _SIGMAS * (1.5 if adjusted else 1.3 if aliased else 1)
    lost, doubtful = contradicted & (remaining < _LOST_SHARE), False
    if (remaining < 0.7).any():
        lost = grown(lost | (_sigmas(fit, expected * (cells.kinds < _CALM_KINDS)) > sigmas), faded)
    if ((remaining < 0.4) & (rest := tested & ~dilate(lost, 2))).any():
        expected *= ~_only_shifted(reading)
        dependable, suspect = _dependability(reading, rest)
        gone = _sigmas(fit, expected * dependable.take(cells.kinds)) > sigmas
        folded = gone & may_fold(content) & reading.is_shrunk  # the waves drown the mark, as an edit would
        lost = grown(lost | gone & ~folded, faded)
        suspected = expected * (suspect.take(cells.kinds) & ~dilate(lost, 3))
        doubtful = bool(_sigmas(fit, suspected).max() > _DOUBTFUL_SIGMAS * sigmas / _SIGMAS)
        doubtful |= bool((folded & ~dilate(lost, 3)).any())
        faint = tested & (expected > 0) & ~lost & (blurred(fit, 2.5) < _FAINT_FIT)
        doubtful |= _is_much(faint, tested)
        if not doubtful and is_a_page(reading):  # its words are all that matters, and they lie in the doubtful kinds
            doubtful = bool(_sigmas(fit, expected * ~dilate(lost, 3)).max() > _DOUBTFUL_ON_A_PAGE * sigmas / _SIGMAS)
    return Loss(lost, not (doubtful or has_left_the_edges(reading, tested & ~lost)))


def may_fold(content: Content) -> Mask:
    """Return the cells that may hold a fence or fine stripes, which shrinking can fold into coarse waves."""
    return np.asarray(content.bounds.on(content.grid)[1] > _STRIPES)


def grown(seeds: Mask, allowed: Mask, steps: int = 8) -> Mask:
    for _ in range(steps if seeds.any() else 0):
        seeds = seeds | dilate(seeds, 1) & allowed
    return seeds


def _only_shifted(reading: Reading) -> Mask:
    """Return the cells, prone to clipping, whose samples lie off their lattices together: clipping does that."""
    sine = fit_of(reading.equalised.samples - np.float32(STEP / 4), reading.phases)
    cosine, sine = blurred(reading.fit, 2.0), blurred(sine, 2.0)
    together = (np.hypot(cosine, sine) > 0.42 * reading.expected_fit) & (np.abs(sine) > 0.7 * cosine)
    return np.asarray((reading.cells.kinds >= STEPS) & dilate(together, 1))


def _dependability(reading: Reading, unedited: Mask) -> tuple[Floats, Mask]:
    """Return for each kind how far its loss of the mark counts as an edit, and whether it usually keeps the mark.

    Some ways of shrinking and saving lose it in busy places, and many do where samples clip. So a kind counts only if,
    outside the known edits, it and the next busier kind fit about as well as any does.
    """
    kinds = reading.cells.kinds[unedited]
    counts = np.bincount(kinds, minlength=KINDS)
    means = np.bincount(kinds, reading.fit[unedited], KINDS) / np.maximum(counts, 1)
    slack = 1 / np.sqrt(counts + 1e-9)
    best = max(float((means - slack).max()), 0.1)
    deficits = (1 - (means + slack) / best).clip(0, 1).reshape(2, STEPS)
    worst = np.maximum.accumulate(np.column_stack([deficits[:, 1:], deficits[:, -1]]), axis=1)
    worst[0, :_CALM_KINDS], worst[1] = 0, np.maximum(worst[1], deficits[1, 0])
    if best < _GENTLE_FIT or reading.equalised.was_sharpened:
        worst[1, _CALM_KINDS:] = 1
    standing = np.bincount(kinds, reading.expected_fit[unedited], KINDS) / np.maximum(counts, 1)
    if reading.equalised.was_sharpened:  # its halos clip, however gently the copy was saved
        standing[STEPS + _CALM_KINDS :] = standing[STEPS - 1] = 0
    return np.minimum((1 - worst.ravel() / _MOST_DEFICIT).clip(0), _MOST_DEPENDABLE).astype(np.float32), standing > (
        0.85 if best < _GENTLE_FIT else 0.75
    ) * best


def _sigmas(fit: Floats, expected: Floats) -> Floats:
    """Return by how many standard deviations the fit around each cell falls short, where little of it is left."""
    squared, weighted = expected * expected, expected * fit
    variance = squared * ((1 + squared * squared) / 2 - squared + np.float32(_ODD_VARIANCE))
    sigmas = np.zeros(fit.shape, np.float32)
    for sigma in _SCALES:
        support = blurred(squared, sigma)
        missing = support - blurred(weighted, sigma)
        deviation = np.sqrt(blurred(variance, sigma * 0.5**0.5) / np.float32(4 * np.pi * sigma**2) + 1e-4)
        sigmas = np.maximum(sigmas, missing / deviation * (missing > (1 - _LOST_SHARE) * support))
    return sigmas


def is_a_page(reading: Reading) -> bool:
    """Whether most of the picture is of one level, as paper is."""
    counts = np.bincount(reading.cells.samples[::2, ::2].clip(0, 255).astype(np.intp).ravel())
    return bool(np.convolve(counts, np.ones(_PAPER_LEVELS)).max() > counts.sum() / 2)


def _is_much(faint: Mask, tested: Mask) -> bool:
    """Whether the faint cells are many, or lie together."""
    many = np.count_nonzero(faint) > _MOST_FAINT * np.count_nonzero(tested)
    return bool(many or erode(faint, _WIDEST_FAINT // 2, False).any())


def has_left_the_edges(reading: Reading, tested: Mask) -> bool:
    """Whether the mark has gone from most of the busiest cells. On a page, those are the text."""
    busiest = reading.fit[tested & (reading.cells.kinds % STEPS >= STEPS - 3)]
    return len(busiest) > 0.004 * tested.size and float(busiest.mean()) < _LEAST_AT_EDGES
