"""The original as a copy's route would have left it, but for the codec's noise: its pose, filter and colours."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .._jit.grid import smooth
from .._util.arrays import Array, Bytes, Floats, Mask
from .._util.lazy import lazy
from ..image.colour_space import ycc_of
from ..image.pose import Pose, corners_of
from ..schemes.robust.format.grid import Grid
from ..schemes.robust.sampling import Colours, Sampler
from ..schemes.route.fitting import least_absolute
from .resampling import placed

BLOCK = 4
"""The side of a place, in the copy's pixels."""
REACH = 8
"""Of the route's filter, in pixels."""
_BLURS = [np.array([math.comb(2 * r, r + at) / 4**r for at in range(r + 1)], np.float32) for r in (1, 3, REACH)]
"""Binomial filters from their centres outwards. Resizers and sharpeners keep more or less of what each takes away."""
_LINES = [np.pad(np.r_[taps[:0:-1], taps], REACH + 1 - len(taps)) for taps in [np.ones(1, np.float32), *_BLURS]]
_SLOPE = np.outer(_LINES[0], np.pad([1, -8, 0, 8, -1], REACH - 2) / 12)
_STENCILS = np.array([*(np.outer(line, line) for line in _LINES), _SLOPE, _SLOPE.T], np.float32)
"""What gives a patch's middle pixel, its blurs, and its slopes across and down."""
_SAMPLES, _EDGE_LEVELS, _CLIPPED = 4000, 8, 10
_PALETTE, _SHARPENED, _GLOWS = 256, 0.25, 0.03
"""The most colours of a palette, and the sizes from which sharpening and a glow are followed."""
_SETTLED, _MOST_NUDGES = 0.04, 6
"""The pixels by which a pose may be off, and how often it is corrected."""


class Blocks:
    """H×W×3 samples, with their luma and the colours of their places."""

    def __init__(self, colour: Bytes, threads: int) -> None:
        self.colour = colour if colour.shape[2] == 3 else colour.repeat(3, axis=2)
        sampler = Sampler(self.colour, threads)
        self.size, self.grid = sampler.size, Grid(*(-(-side // BLOCK) for side in sampler.size))
        self.luma, self.colours = sampler.luma(), sampler.colours(Pose(np.eye(2) * BLOCK, np.zeros(2)), self.grid)


@dataclass(frozen=True, eq=False)
class Rendering:
    """The `original` at `pose`, as `shown` in the pixels of the copy that is `seen`.

    Attributes:
        outside: The pixels around the frame, if there are any. `shown` takes them from the copy.
        kept: How much more the copy has than `shown` of what each blur takes away.
        is_harsh: The copy follows a median, the nearest pixel or a palette, which go far wrong here and there.
        glow: How much brighter the copy is at edges, as resizing in linear light leaves it.
        nudge: The map that would bring `shown` nearer to the copy.
        errors: What is left unexplained at some pixels, most of them busy.
        lines_up: Most edges are where the copy has them, as they aren't in a crop or in another shot.
    """

    original: Sampler
    pose: Pose
    seen: Blocks
    shown: Blocks
    outside: Mask | None
    kept: Array = field(default_factory=lambda: np.zeros(len(_BLURS)))
    is_harsh: bool = False
    glow: float = 0.0
    nudge: Pose = field(default_factory=lambda: Pose(np.eye(2), np.zeros(2)))
    errors: Array = field(default_factory=lambda: np.zeros(1))
    lines_up: bool = False

    @classmethod
    def of(cls, original: Sampler, pose: Pose, seen: Blocks, outside: Mask | None) -> "Rendering":
        """Render from about that pose. Resizers round, and centre their pixels, each in their own way."""
        tries, corners = [], corners_of(seen.size)
        for _ in range(_MOST_NUDGES):
            pose = pose.aligned_if_near(original.size, _SETTLED / pose.cell)
            shown = placed(original.colour, pose, seen.size, original.threads)
            tries.append(last := cls(original, pose, seen, seen, outside).showing(shown))
            if not _SETTLED < np.abs(last.nudge.at(corners) - corners).max() < REACH:
                break
            tries, pose = [min(tries, key=lambda each: each.error)], last.nudge.after(pose)
        best = min(tries, key=lambda each: each.error)
        if best.glow < _GLOWS:
            return best
        in_light = best.showing(placed(original.colour, best.pose, seen.size, original.threads, in_light=True))
        return min(best, in_light, key=lambda each: each.error + abs(each.glow))

    def showing(self, colour: Bytes) -> "Rendering":
        """Return the rendering with those samples, and with the filter and the nudge fitted to them."""
        if self.outside is not None:
            colour = np.where(self.outside[..., None], self.seen.colour, colour)
        shown = Blocks(colour, self.original.threads)
        y, x = self._busy_pixels(shown.colours)
        patches = _patches(shown, x, y)
        level, *blurs, across, down = np.einsum("kyx,nyx->kn", _STENCILS, patches)
        u, v, target = x / shown.size[0] - 0.5, y / shown.size[1] - 0.5, self.seen.luma[y, x]
        moves = [-slope * place for slope in (across, down) for place in (u, v, 1)]
        tones = level - 128, np.ones(len(x))  # only so that a change of tone pulls no other term

        def fitted(weights: Array, *more: Array) -> tuple[Array, Array]:
            terms = np.stack([*moves, *(level - each for each in blurs), *tones, *more])
            stiffness = np.where(np.arange(len(terms)) < len(moves), 2, 0.01)
            return least_absolute(terms, target - level, weights + 1e-6, stiffness, 2.0)

        unclipped = np.abs(target - 127.5) < 127.5 - _CLIPPED
        for _ in range(3):  # a codec hides which samples have clipped, but the fit tells
            sizes, errors = fitted(unclipped)
            unclipped = np.abs((expected := target - errors) - 127.5) < 127.5

        near = patches[:, REACH - 1 : REACH + 2, REACH - 1 : REACH + 2].reshape(-1, 9)
        *_, median, nearest, glow = fitted(
            unclipped,
            np.median(near, axis=1) - level,
            self._nearest_luma(x, y) - level,
            near.var(axis=1) / (level + 16),
        )[0]
        move = sizes[:6].reshape(2, 3)
        seen_blur = np.einsum("yx,nyx->n", _STENCILS[len(_BLURS)], _patches(self.seen, x, y))
        return replace(
            self,
            shown=shown,
            kept=sizes[6:9],
            glow=float(glow),
            is_harsh=bool(self.is_harsh or max(median, nearest) > 0.5 or _has_a_palette(self.seen.colour[y, x])),
            nudge=Pose(np.eye(2) + move[:, :2] / shown.size, move[:, 2] - move[:, :2].sum(axis=1) / 2),
            errors=np.abs(target - expected.clip(0, 255)),
            lines_up=_lines_up(level - blurs[-1], target - seen_blur),
        )

    def sharpened(self) -> "Rendering":
        """Return it with a sharpening filter applied to R, G and B, each of which then clips on its own."""
        if self.kept.sum() < _SHARPENED:
            return self
        planes = [self._through_filter(self.shown.colour[..., at])[0] + 0.5 for at in range(3)]
        return self.showing(np.stack(planes, axis=2, dtype=np.uint8, casting="unsafe"))

    @lazy
    def error(self) -> float:
        """The mean of the errors, in which an edit counts little."""
        return float(self.errors.clip(0, 2 * np.median(self.errors) + 1).mean())

    @lazy
    def inside(self) -> Mask:
        """The places that belong to the frame."""
        return np.ones(self.seen.grid.shape, np.bool_) if self.outside is None else ~self.outside[::BLOCK, ::BLOCK]

    def errors_and_detail(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """Return for those rows how far the copy's luma is from the filtered one, and the fine detail of that."""
        level, detail = self._through_filter(self.shown.luma[start:stop])
        errors = self.seen.luma[start:stop] - level
        return errors if self.outside is None else errors * ~self.outside[start:stop], detail

    def _through_filter(self, plane: Bytes) -> tuple[Floats, Floats]:
        level = plane.astype(np.float32)
        details = [level - filtered(level, blur) for blur in _BLURS]
        for kept, detail in zip(self.kept.astype(np.float32), details, strict=True):
            level += kept * detail
        return level.clip(0, 255, out=level), details[1]

    def _nearest_luma(self, x: Array, y: Array) -> Floats:
        points = self.pose.inverse().at(np.stack([x, y], axis=1) + 0.5)
        column, row = points.astype(int).clip(0, np.subtract(self.original.size, 1)).T
        return np.asarray(ycc_of(np.broadcast_to(self.original.colour[row, column].T, (3, len(x))))[0])

    def _busy_pixels(self, colours: Colours) -> tuple[Array, Array]:
        """Draw pixels by the variance of their places. A codec damps faint detail, which would belie the filter."""
        places = drawn((colours.variance + 0.01) * self.inside, _SAMPLES)
        within = np.divmod(np.arange(_SAMPLES) * 7 % BLOCK**2, BLOCK)
        y, x = np.multiply(np.divmod(places, self.seen.grid.columns), BLOCK) + within
        return y.clip(REACH, self.seen.size[1] - REACH - 1), x.clip(REACH, self.seen.size[0] - REACH - 1)


def drawn(weights: Array, count: int) -> Array:
    """Return so many flat indices, evenly spread and in proportion to the weights."""
    totals = np.cumsum(weights, dtype=np.float64)
    return np.asarray(np.searchsorted(totals, (np.arange(count) + 0.5) * (totals[-1] / count)))


def filtered(plane: Floats, taps: Floats = _BLURS[0]) -> Floats:
    out = np.empty(plane.shape, np.float32)
    smooth(plane, taps, out)
    return out


def _patches(picture: Blocks, x: Array, y: Array) -> Floats:
    windows = np.lib.stride_tricks.sliding_window_view(picture.luma, _STENCILS.shape[1:])
    return np.asarray(windows[y - REACH, x - REACH], np.float32)


def _lines_up(shown: Array, seen: Array) -> bool:
    """Return whether the copy keeps some of the contrast at most of the strong edges."""
    edges = np.abs(shown) > _EDGE_LEVELS
    return not edges.any() or bool(np.average(seen[edges] / shown[edges] > 0.25, weights=shown[edges] ** 2) > 0.6)


def _has_a_palette(colours: Bytes) -> bool:
    return bool(np.ptp(colours, axis=1).any()) and len(np.unique(colours @ (1, 1 << 8, 1 << 16))) <= _PALETTE
