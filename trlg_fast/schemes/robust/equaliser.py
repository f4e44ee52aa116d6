"""Undoing on the samples what resizing, sharpening, a slight shift or a change of tone did to them.

Each such effect is nearly a sum of a few terms, such as the samples' own differences. The terms' sizes are fitted so
that the samples return to their lattices. A sample only tells its error modulo a step, so the fit starts from those
that the terms hardly move, and takes in the others as it grows sure of where they belong.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..._jit.lattice import STEP
from ..._util.arrays import Array, Bytes, Floats, Mask
from ..._util.lazy import lazy
from ...image.colour_space import TO_YCC
from ...image.pose import Pose, corners_of
from ..route.fitting import products
from .cells import MARGIN, Cells

_MOST_SAMPLES, _MOST_FOR_TONES = 2_000, 8_000
_NOTICEABLE = 0.2
_SAMPLES_A_VOTE = 3
"""Errors of the model are shared by many samples, so each counts for less than its noise alone would allow."""
_KNOTS = 6, 12, 20, 30, *range(42, 250, 13)
_SHIFT_TERMS = slice(2, 8)
_NOISE_TERM = -len(_KNOTS) - 1
STRONG_BENDING = 4
"""That of an S-shaped curve, or of lifted shadows."""


class ToneHint(NamedTuple):
    """Around this level, the marked levels rise by `gain` for each level of the picture.

    With a `power`, they are known to be close to that power of the picture's, at every level. `bending`
    multiplies how far the curve is expected to bend.
    """

    level: float
    gain: float
    power: float | None = None
    bending: float = 1


class _Term(NamedTuple):
    """`values` is called only if the term is needed. `spread` is that of the sizes that it is expected to have."""

    values: Callable[[], Array]
    spread: float


@dataclass(frozen=True, eq=False)
class Equalised:
    """Cells, and the fitted sizes of their terms. With `tone`, the terms include a whole curve.

    With `fine`, they include what only the pixels can tell. Those that don't `matter` move no sample noticeably.
    """

    cells: Cells
    level: float
    tone: bool
    fine: bool
    sizes: Array
    matter: Mask

    @classmethod
    def as_they_are(cls, cells: Cells) -> "Equalised":
        return cls(cells, 0.0, False, False, np.zeros(_SHIFT_TERMS.stop), np.zeros(0, np.bool_))

    @property
    def is_fitted(self) -> bool:
        return bool(len(self.matter))

    @lazy
    def samples(self) -> Floats:
        corrected = self.cells.samples.copy()
        for size, matters, term in zip(
            self.sizes, self.matter, _terms(self.cells, None, self.level, self.tone, self.fine), strict=False
        ):
            if matters:
                corrected += np.float32(size) * term.values()
        return corrected

    @property
    def shift(self) -> float:
        """The most cells by which `pose` differs from that of the cells."""
        corners = corners_of(self.cells.grid)
        return float(np.abs(self.cells.pose.inverse().at(self.pose.at(corners)) - corners).max())

    @property
    def pose(self) -> Pose:
        """The cells' pose, corrected by the fitted shifts."""
        shifts, half = self.sizes[_SHIFT_TERMS].reshape(2, 3), np.divide(self.cells.grid, 2)
        nudge = Pose(np.eye(2) + shifts[:, 1:] / half, shifts[:, 0] - shifts[:, 1:].sum(axis=1))
        return self.cells.pose.after(nudge).aligned_if_near(self.cells.grid, 0.08)

    def curve(self, levels: Array) -> Array:
        """Return the marked level, up to a whole number of steps, that each gray level of the picture stands for."""
        curve = levels + self.sizes[0] + self.sizes[1] * (levels - self.level)
        for size, knot in zip(self.sizes[-len(_KNOTS) :], _KNOTS if self.tone else (), strict=False):
            curve = curve + size * _bend(levels, knot, self.level)
        return np.asarray(curve)


def equalise(
    cells: Cells, at: Array, phases: Bytes, *, bits_known: bool, tone: ToneHint | None = None, fine: bool = False
) -> Equalised:
    """Fit the terms to the cells with the flat indices `at`, whose lattices have those `phases`."""
    chosen = np.flatnonzero(cells.usable.ravel()[at])
    # Most terms show only at the few strong edges, and a date stamp may be all that clips, so each kind gets its share.
    roughness, most = cells.roughness.take(at[chosen]), _MOST_FOR_TONES if tone else _MOST_SAMPLES
    kinds = (roughness > 14).view(np.uint8) + (roughness > 40).view(np.uint8)
    if fine:
        kinds[np.abs(cells.finest[1].take(at[chosen])) + np.abs(cells.finest[2].take(at[chosen])) > 1] = 3
    members = (chosen[kinds == kind] for kind in range(4))
    chosen = np.concatenate(
        [each[:: len(each) // (most if kind == 0 else _MOST_SAMPLES) + 1 | 1] for kind, each in enumerate(members)]
    )
    at, samples = at[chosen], cells.samples.ravel()[at[chosen]]
    level = tone.level if tone else float(np.median(samples)) if len(at) else 0.0
    listed = [(term.values(), term.spread) for term in _terms(cells, at, level, tone is not None, fine)]
    terms, spreads = map(np.array, zip(*listed, strict=True))
    expected = np.zeros(len(terms))
    if tone:
        expected[1] = expected[_NOISE_TERM] = tone.gain - 1
        spreads[-len(_KNOTS) :] *= tone.bending
    if tone and tone.power:
        slopes = tone.gain * (np.convolve([1, *_KNOTS, 255], (0.5, 0.5), "valid") / level) ** (tone.power - 1)
        expected[1], expected[-len(_KNOTS) :] = slopes[np.searchsorted(_KNOTS, level, "right")] - 1, np.diff(slopes)
        spreads[1], spreads[-len(_KNOTS) :] = 0.005, 0.2 * spreads[-len(_KNOTS) :]
    turns = 1 if bits_known else 2  # without its bit, a sample is known only modulo half a step
    radians = np.float32(2 * np.pi * turns / STEP)
    angles = samples * radians - phases[chosen] * np.float32(2 * np.pi * turns / 256)
    sizes, covariance, reach = expected.copy(), np.diag(spreads**2), 0.0
    for round_ in range(40 if tone else 20 if fine else 8):
        doubt = (np.einsum("ij,jn->in", covariance.astype(np.float32), terms) * terms).sum(axis=0)
        weights = np.exp(-np.minimum(doubt * radians**2 * 2, 30))
        errors = angles + radians * np.einsum("i,in->n", sizes.astype(np.float32), terms)
        if not round_:
            offset = np.arctan2((weights * np.sin(errors)).sum(), (weights * np.cos(errors)).sum())
            expected[0] = sizes[0] = -offset / radians
            errors -= offset
        fit = min(max(float((weights * np.cos(errors)).sum() / (weights.sum() + 1e-9)), 0.1), 0.8)
        sums = products(np.vstack([terms, -np.sin(errors)]), weights) * (2 * fit / _SAMPLES_A_VOTE * radians)
        covariance = np.linalg.inv(fit * radians * sums[:-1, :-1] + np.diag(spreads**-2.0))
        step = covariance @ (sums[:-1, -1] - (sizes - expected) / spreads**2)
        sizes += step
        before, reach = reach, float(weights.sum())
        if reach < 1.02 * before and (step**2 < 2 * np.diag(covariance)).all():
            break
        covariance += np.outer(step, step) / 4  # a fit that still moves is less sure than it seems
    return Equalised(
        cells, level, tone is not None, fine, sizes, np.abs(sizes) * np.abs(terms).max(axis=1, initial=0) > _NOTICEABLE
    )


def _terms(cells: Cells, at: Array | None, level: float, tone: bool, fine: bool) -> Iterator[_Term]:
    """Yield each term, for the cells `at` or else for all."""
    (rows, columns), padded = cells.grid.shape, cells.padded
    row, column = np.ogrid[:rows, :columns] if at is None else np.divmod(at, columns)
    places = None if at is None else (row + MARGIN) * padded.shape[1] + column + MARGIN

    def near(down: int, across: int) -> Floats:
        if places is None:
            return padded[MARGIN + down :, MARGIN + across :][:rows, :columns]
        return np.asarray(padded.take(places + (down * padded.shape[1] + across)))

    def of(planes: Array) -> Floats:
        return np.asarray(planes if at is None else planes.reshape(*planes.shape[:-2], -1).take(at, axis=-1))

    here = near(0, 0)

    def slope(down: int, across: int, factor: Array | float) -> Array:
        first, second = (near(step * down, step * across) - near(-step * down, -step * across) for step in (1, 2))
        return np.asarray((0.8 * first - 0.2 * second) * factor)

    @cache
    def gate() -> Array:
        """In flat parts the differences are the mark's own noise, which would bias the fit."""
        return np.asarray(((of(cells.roughness) - 8) * np.float32(1 / 4)).clip(0, 1))

    @cache
    def gate_along(down: int, across: int) -> Array:
        """So they are along a ruled line."""
        steps = sum(np.square(near(step * down, step * across) - here) for step in (-2, -1, 1, 2))
        return np.asarray(((np.sqrt(steps) - 9) * np.float32(1 / 4)).clip(0, 1))

    def stencil(axes: list[tuple[int, int]], *taps: tuple[int, int, int]) -> Array:
        values = gate() * sum(weight * (near(y, x) + near(-y, -x) - 2 * here) for y, x, weight in taps)
        return np.asarray(values if at is None else values * np.min([gate_along(*axis) for axis in axes], axis=0))

    @cache
    def steady() -> Array:
        """The samples without that noise. On blank paper a curve would be fitted to it, and so misplace the ink."""
        around = (near(0, 1) + near(0, -1) + near(1, 0) + near(-1, 0)) * np.float32(1 / 4)
        return np.asarray(around + gate() * (here - around))

    def bent(knot: float) -> Array:
        """A curve bends each channel, not their luma."""
        return np.asarray(np.einsum("c,c...->...", TO_YCC[0], _bend(channels(), knot, level)))

    channels = cache(lambda: of(cells.colours.rgb) + (steady() - of(cells.colours.ycc[0])))
    yield _Term(lambda: np.ones_like(here), 0.3)
    yield _Term(lambda: steady() - np.float32(level), 0.04 if tone else 0.006)
    x, y = (((2 * index + 1) / side - 1).astype(np.float32) for index, side in ((column, columns), (row, rows)))
    for down, across in (0, 1), (1, 0):
        yield from (_Term(partial(slope, down, across, factor), 0.06) for factor in (1.0, x, y))
    for down, across in (0, 1), (1, 0):
        yield _Term(partial(stencil, [(down, across)], (down, across, 1)), 0.05)
        yield _Term(partial(stencil, [(down, across)], (2 * down, 2 * across, 1), (down, across, -4)), 0.012)
    yield _Term(partial(stencil, [(0, 1), (1, 0)], (1, 1, 1), (1, -1, 1), (0, 1, -2), (1, 0, -2)), 0.006)
    if fine:  # resizers blur or sharpen pixels, ringing is clipped, and shrinking in linear light brightens detail
        yield _Term(lambda: gate() * of(cells.finest[0]), 0.1)
        yield from (_Term(partial(of, clipped), 0.2) for clipped in cells.finest[1:])
        yield _Term(lambda: of(cells.colours.variance) / (np.maximum(here, 0) + 20), 0.04)
    if cells.factor == 1 or tone:  # white balance moves the luma of colours
        yield from (_Term(partial(of, chroma), 0.03 if tone else 0.01) for chroma in cells.colours.ycc[1:])
    if tone:
        yield _Term(lambda: here - steady(), 1e-4)
        yield from (_Term(partial(bent, knot), 0.06 if knot < 40 else 0.025) for knot in _KNOTS)


def _bend(levels: Array, knot: float, level: float) -> Array:
    """Return a change of slope at `knot` that leaves the side of `level` alone."""
    return np.asarray(np.maximum(levels - knot if knot > level else knot - levels, 0))
