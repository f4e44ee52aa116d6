"""Judging each place of a copy by how far it is from the rendering: confirmed, edited, or neither."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Floats, Mask
from .._util.threads import run_bands
from ..image.morphology import dilate, erode, regions_of
from ..image.pose import Pose
from ..schemes.robust.format.grid import blurred
from ..schemes.route.noise import Noise
from .rendering import BLOCK, Rendering, filtered

_CONFIRMED, _EDITED = 5.0, 6.8
"""The error below which a place is confirmed, and above which it is edited, in multiples of its noise."""
_TILE, _OTHER_OUTLIERS, _STANDS_OUT = 8, 0.97, 2.7
"""A rough route leaves outliers all over, so an edit must also stand out from the worst place of most tiles."""
_BAND_ROWS, _HALO = 128, 12
_SAMPLES, _ROUNDS = 8000, 10


class Limits(NamedTuple):
    """What bounds the fitted noise of one measure, in levels.

    Attributes:
        least, most: To confirm a place. More noise than a codec causes would hide an edit.
        harsh: The least to call a place edited. A route's worst may show only at a few strong edges.
        largest: No greater error is confirmed.
    """

    least: Noise
    most: Noise
    harsh: Noise
    largest: float


_PIXELS = Limits(Noise(1.5, 0.7, 0.13), Noise(3, 2, 0.6), Noise(2, 1, 0.2), 75)
_FINE = Limits(Noise(1.2, 0.4, 0.05), Noise(3.5, 2, 0.5), Noise(2, 0.7, 0.06), 45)
_COARSE = Limits(Noise(0.7, 0.14, 0.05), Noise(1.5, 0.3, 0.07), Noise(0.9, 0.2, 0.11), 16)
_WIDE = Limits(Noise(0.6, 0.15, 0.02), Noise(0.8, 0.2, 0.04), Noise(0.9, 0.2, 0.08), 8)
_CHROMA = Limits(Noise(1, 0.5, 0.06), Noise(2, 1.1, 0.1), Noise(1.2, 0.7, 0.1), 20)


def judged(rendering: Rendering) -> tuple[Mask, Mask]:
    """Return the places that were edited, and those that aren't confirmed."""
    shown, inside = rendering.shown.colours, rendering.inside
    pixels, fine, mean, detail = _luma_measures(rendering)
    chroma = rendering.seen.colours.ycc[1:] - shown.ycc[1:]
    detail, colour = (
        _spread(detail),
        _spread(np.square([each - blurred(each, 1.0) for each in shown.ycc[1:]]).sum(axis=0)),
    )
    in_original = rendering.pose.inverse().after(Pose(np.eye(2) * BLOCK, np.zeros(2)))
    lost = _largest_near(rendering.original.colours(in_original, rendering.seen.grid).variance - shown.variance).clip(0)
    room = np.minimum(shown.rgb.min(axis=0), 255 - shown.rgb.max(axis=0))
    clips = _largest_near((1 - room / (3 * np.sqrt(detail + colour) + 8)).clip(0))
    # A codec's error grows far more slowly than the contrast. That of clipping and aliasing grows in proportion.
    busyness, contrast = np.sqrt(np.sqrt(detail + colour)), np.sqrt(detail + lost / 4 + colour * clips)
    bleeding = clips * np.minimum(contrast, 2 * _largest_near(np.abs(shown.ycc[1:]).max(axis=0)))
    moire = 1.5 * np.sqrt((lost - 16 * detail).clip(0))  # of a pattern too fine for the copy
    wide = np.abs([blurred(each.clip(-_WIDE.largest, _WIDE.largest), 3.0) for each in (mean, *chroma)]).max(axis=0)
    caution = 2 if rendering.is_harsh else 1
    edited, doubted = np.zeros((2, *inside.shape), np.bool_)
    for errors, limits, *causes in (
        (pixels, _PIXELS, busyness, contrast),
        (fine, _FINE, busyness, contrast),
        (np.abs(filtered(mean)), _COARSE, busyness, contrast),
        (wide, _WIDE, busyness, blurred(contrast, 3.0)),
        (np.sqrt(sum(np.square(filtered(each)) for each in chroma)), _CHROMA, np.sqrt(np.sqrt(colour)), bleeding),
    ):
        noise = _fitted(errors, causes, inside, limits)
        allowed = _CONFIRMED * Noise(*np.minimum(noise, limits.most)).at(*causes)
        if not (beyond := inside & (errors > allowed.clip(0, limits.largest))).any():
            continue
        doubted |= beyond
        # No route takes a place further than the contrast around it, and a codec's noise.
        edited |= beyond & (errors > caution * (_EDITED * limits.most.floor + 3 * np.sqrt(detail + lost + colour)))
        scores = (errors - moire) / Noise(*np.maximum(noise, limits.harsh)).at(*causes) * inside
        outliers = np.quantile(_pooled(scores * ~dilate(edited, _TILE), _TILE, np.maximum), _OTHER_OUTLIERS)
        edited |= beyond & (scores > caution * np.clip(_STANDS_OUT * outliers, _EDITED, 2 * _EDITED))
    doubted = erode(dilate(doubted, 2), 2) & inside
    # A filter that takes the edges away would explain a blank copy.
    return _grown(edited, doubted), doubted if rendering.lines_up else inside


def _luma_measures(rendering: Rendering) -> Floats:
    """Return each place's RMS error, its largest smoothed error, its mean error, and its squared detail."""

    def measure(start: int, stop: int) -> Floats:
        top = max(start - _HALO, 0)
        (errors, detail), rows = rendering.errors_and_detail(top, stop + _HALO), np.s_[start - top : stop - top]
        squares, mean, busy = (
            _pooled(each, BLOCK, np.add) / BLOCK**2 for each in (errors[rows] ** 2, errors[rows], detail[rows] ** 2)
        )
        return np.stack([np.sqrt(squares), _pooled(np.abs(filtered(errors)[rows]), BLOCK, np.maximum), mean, busy])

    return np.concatenate(run_bands(measure, rendering.seen.size[1], _BAND_ROWS, rendering.original.threads), axis=1)


def _fitted(errors: Floats, causes: list[Floats], inside: Mask, limits: Limits) -> Noise:
    """Scale each part of the noise to the places that it rules. Those that are far off count for next to nothing."""
    at = np.flatnonzero(inside)
    at = at[:: len(at) // _SAMPLES | 1]
    squares, terms = errors.take(at) ** 2, np.vstack([np.ones(len(at)), *(each.take(at) ** 2 for each in causes)])
    sizes = np.square(limits.most) / 2
    for _ in range(_ROUNDS):
        variances = np.einsum("i,in->n", sizes, terms)
        ratios = squares / variances
        shares = terms / (variances * (1 + np.square(ratios / 9)))
        gains = np.einsum("in,n->i", shares, ratios) / (shares.sum(axis=1) + 1e-9)
        sizes = np.maximum(sizes * gains * np.sqrt(gains), np.square(limits.least))
    return Noise(*np.sqrt(sizes).tolist())


def _grown(edited: Mask, doubted: Mask) -> Mask:
    """Return the doubted regions that hold an edit."""
    grown = edited.copy()
    for left, top, right, bottom in regions_of(doubted) if edited.any() else ():
        if edited[box := np.s_[top:bottom, left:right]].any():
            grown[box] |= doubted[box]
    return grown


def _spread(squares: Array) -> Floats:
    """A codec spreads the error of a busy place over those around it."""
    return np.asarray(np.maximum(blurred(squares, 1.2), _largest_near(squares) / 2))


def _largest_near(plane: Floats) -> Floats:
    for _ in range(2):
        padded = np.pad(plane, ((1, 1), (0, 0)), "edge")
        plane = np.maximum(np.maximum(padded[:-2], padded[2:]), plane).T
    return plane


def _pooled(plane: Floats, side: int, pool: np.ufunc) -> Floats:
    """Pool the squares with that side, which is a power of two. Past the edge, the last row and column repeat."""
    if any(length % side for length in plane.shape):
        plane = np.pad(plane, [(0, -length % side) for length in plane.shape], "edge")
    for _ in range(side.bit_length() - 1):
        plane = pool(plane[::2], plane[1::2])
    for _ in range(side.bit_length() - 1):
        plane = pool(plane[:, ::2], plane[:, 1::2])
    return plane
