"""What a route did to the colours of a whole copy: a conversion to another space, or a change of tone."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from .._util.arrays import Array, Bytes
from .._util.threads import run_bands
from ..image.colour_space import SRGB, USUAL_SPACES, ColourSpace, converted, ycc_of
from ..schemes.robust.format.grid import blurred
from ..schemes.route.tones import LEVELS, NO_CHANGE, Tones, curves_between, looked_up
from .rendering import Rendering, drawn

_SAMPLES, _BAND_ROWS = 6000, 32
_CALM, _BY_CONTRAST = 50, 0.3
"""The variance at which a place counts half, and the share of its deviation by which a filter may move its mean."""
_CLEARLY_BETTER = 0.6
"""The share of the error that may remain, if another account of the colours is to be believed."""


def in_the_copys_space(
    rendering: Rendering, marked: ColourSpace, stated: ColourSpace | None
) -> tuple[Rendering, ColourSpace]:
    """Return the rendering in the space that the copy's values are in, and that space. The stated one comes first."""
    spaces = dict.fromkeys([stated, marked, SRGB] if stated else [marked, *USUAL_SPACES])
    ways = [way for space in spaces for way in ((marked, space), (marked, SRGB, space))]
    if all(marked.is_like(space) for space in (*spaces, SRGB)):
        return rendering, marked
    seen, shown, weights = _samples(rendering, 10 * _SAMPLES)  # one small thing may have all the colour
    way = ways[_best(seen, [_along(way, (shown.T[None] + 0.5).astype(np.uint8), 1)[0].T for way in ways], weights)]
    colour = _along(way, rendering.shown.colour, rendering.original.threads)
    return rendering if colour is rendering.shown.colour else rendering.showing(colour), way[-1]


def with_the_copys_tones(rendering: Rendering) -> tuple[Rendering, tuple[str, ...]]:
    """Return the rendering with the copy's tones, and what was done to them. A coarse codec moves plain colours too."""
    tolerance = max(NO_CHANGE, float(np.quantile(rendering.errors, 0.9)) / 3)
    seen, shown, weights = _samples(rendering)
    if not _differ(seen, shown, weights, tolerance):
        return rendering, ()
    tones = _fitted(seen, shown, weights)
    curve = np.interp(LEVELS, np.maximum.accumulate(tones.curve), LEVELS)
    toned = np.interp(tones.coloured(shown), LEVELS, curve)
    explains = _best(seen, [shown, toned], weights) == 1
    if not (explains and tones.is_within_range and _differ(toned, shown, weights, tolerance)):
        return rendering, ()

    def adjusted(start: int, stop: int) -> Bytes:
        planes = tones.coloured(np.moveaxis(rendering.shown.colour[start:stop], 2, 0).astype(np.float32))
        return looked_up((np.moveaxis(planes, 0, 2) + 0.5).clip(0, 255).astype(np.uint8, "C"), curve, 1)

    colour = np.concatenate(run_bands(adjusted, rendering.seen.size[1], _BAND_ROWS, rendering.original.threads))
    return rendering.showing(colour), tuple(tones.adjustments or ["changed slightly in tone"])


def _fitted(seen: Array, shown: Array, weights: Array) -> Tones:
    """Fit the curve to the luma, and once the colours are known, to all three channels."""
    luma = ycc_of(seen)[0]
    tones = Tones(used=tuple(np.quantile(luma, (0.01, 0.99), weights=weights, method="inverted_cdf")))
    unclipped = (seen.min(axis=0) > 4) * (seen.max(axis=0) < 251) + 1e-6
    colourful = drawn(weights * unclipped * (np.ptp(shown, axis=0) + 0.5), _SAMPLES // 4)
    for levels, by_channel in (luma, False), (seen.ravel(), True):
        reference = tones.coloured(shown).ravel() if by_channel else ycc_of(shown)[0]
        shares = np.resize(weights, len(levels))
        curves = curves_between(levels, reference, shares)
        power, free = (np.average(np.abs(np.interp(levels, LEVELS, c) - reference), weights=shares) for c in curves)
        tones = replace(tones, curve=curves[int(free < _CLEARLY_BETTER * power)])
        tones = tones.with_colours(np.interp(seen[:, colourful], LEVELS, tones.curve), shown[:, colourful])
    return tones


def _samples(rendering: Rendering, count: int = _SAMPLES) -> tuple[Array, Array, Array]:
    """Return 3×N colours of the copy and of the rendering, and their weights: a filter leaves calm places alone."""
    at = np.flatnonzero(rendering.inside)
    at, seen, shown = at[:: len(at) // count | 1], rendering.seen.colours, rendering.shown.colours
    *planes, variance = (blurred(plane, 0.8).take(at) for plane in (*seen.rgb, *shown.rgb, shown.variance))
    return np.stack(planes[:3]), np.stack(planes[3:]), 1 / (1 + variance / _CALM)


def _along(way: tuple[ColourSpace, ...], colour: Bytes, threads: int) -> Bytes:
    for source, target in pairwise(way):
        colour = colour if source.is_like(target) else converted(colour, source, target, threads)
    return colour


def _best(seen: Array, accounts: list[Array], weights: Array) -> int:
    """Return the first account that no other clearly beats where they disagree. An edit counts by its area."""
    weights = weights * (np.ptp(accounts, axis=0).max(axis=0) - NO_CHANGE).clip(1e-6, NO_CHANGE)
    errors = np.average(np.abs(seen - np.array(accounts)).max(axis=1).clip(1, 24), axis=1, weights=weights)
    return int(np.argmax(errors * _CLEARLY_BETTER <= errors.min()))


def _differ(seen: Array, shown: Array, weights: Array, tolerance: float) -> bool:
    """Return whether the luma or chroma of some of the picture is off, or that of a small part is far off.

    A busy place may be off by a share of its contrast, as resizing in linear light leaves it.
    """
    offs = np.abs(ycc_of(seen - shown)).max(axis=0) - _BY_CONTRAST * np.sqrt(_CALM / weights - _CALM)
    return bool(np.mean(offs > tolerance) > 0.03 or np.mean(offs > 3 * tolerance) > 0.001)
