"""What the signed copy and its bounds say of each cell: how noisy it may be, and whether it is too far from them."""

from dataclasses import dataclass

import numpy as np

from ..._jit.measures import fill_differences, flag_excesses
from ..._util.arrays import Array, Floats, Mask
from ..._util.lazy import lazy
from ...image.morphology import dilate, erode
from ...image.pose import corners_of
from .body_reading import Reading
from .format import bounds
from .format.content import Content
from .format.grid import REACH, blurred

_OWN_DETAIL = 2.5
"""What the mark itself adds."""
_PEAK = 2.5
"""An edge with its ringing reaches so many times its RMS from the mean."""
_USUAL = np.array([[1.1, 0.12, 4], [0, 1.4, 4]])
_WORST = np.array([[1.25, 0.2, 6], [0, 2.6, 5]])
"""The limits on distance and on detail, as multiples of their two bounds and a constant. Chroma is saved coarsely,
most of all at edges, and sharpening adds to the detail. Ordinary routes set the first, and harsh ones the second."""


@dataclass(frozen=True, eq=False)
class Measures:
    reading: Reading
    content: Content

    @lazy
    def busyness(self) -> Floats:
        """The signed bound caps it, or a forger's strokes would excuse themselves."""
        return np.asarray((self._detail - np.float32(_OWN_DETAIL)).clip(0, self._on_cells(self._bounds[1])))

    @lazy
    def clipping(self) -> Floats:
        """How far the detail's peaks reach past black or white. Resizers also differ at the picture's edge."""
        peaks = np.float32(_PEAK) * self.busyness - self.reading.look.room(self.reading.cells.colours.rgb)
        clipping = blurred(np.maximum(peaks, 0, out=peaks), 0.9)
        for edge in np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1]:
            clipping[edge] += 3 * self.busyness[edge]
        return clipping

    @lazy
    def is_exposed(self) -> Mask:
        """The cells from which an honest route can take all of the mark.

        Codecs wipe what the bounds call blank. Changes of tone or colour space clip what the copy shows at a limit.
        """
        look, blank = self.reading.look, self._bounds[1] < 2 * _OWN_DETAIL
        exposed = self._on_cells(blank) & (self._detail < _OWN_DETAIL / 2)
        if look.may_clip:
            swing = _PEAK * self.busyness
            signed = look.is_at_limit(self._expected, swing + self._on_cells(2 * self._bounds[0]))
            exposed |= signed & look.is_at_limit(self.reading.cells.colours.rgb, swing)
        return dilate(exposed, 2) | self._is_trimmed

    @lazy
    def _is_trimmed(self) -> Mask:
        """The cells that a strong line at the very edge reached, if a trim too slight for a crop may have taken it."""
        cells = self.reading.cells
        corners = self.reading.equalised.pose.at(corners_of(cells.grid))
        is_exact = np.abs(np.sort(corners, axis=0) - np.sort(corners_of(cells.sampler.size), axis=0)).max() < 0.2
        return ~erode(np.ones_like(cells.usable), REACH + 1, outside=bool(is_exact))

    @lazy
    def over_usual_limits(self) -> Mask:
        return _over(self._distance, self._detail, self._limits(_USUAL))

    def over_worst_limits(self, aliasing: float, spared: Floats | None) -> Mask:
        """Allow too for that share of the detail folded into the samples, and for the distance `spared`."""
        if not self.over_usual_limits.any():
            return self.over_usual_limits
        look, limits = self.reading.look, self._limits(_WORST)
        limits[0] += aliasing * self._bounds[1]
        gains = self._detail[:: bounds.PATCH, :: bounds.PATCH] / (self._bounds[1] + _OWN_DETAIL)
        gain = max(2 * np.percentile(gains, 75), 1)  # sharpening and grain raise the detail all over
        limits *= np.array([np.sqrt(gain), gain], np.float32)[:, None, None]
        distance = self._distance if spared is None else self._distance - spared
        if look.may_clip:
            distance = (
                distance - 1.5 * blurred(look.lost(self._expected), bounds.SIGMA) - np.float32(2) * self.is_exposed
            )
        distance = distance - self._is_trimmed * self._on_cells(self._bounds[1])
        return _over(distance, self._detail, limits) & self.reading.cells.usable

    def _limits(self, margins: Array) -> Floats:
        limits = np.einsum("lb,byx->lyx", margins[:, :2], self._bounds) + margins[:, 2, None, None]
        return np.asarray(limits, np.float32)

    def _on_cells(self, patches: Array) -> Array:
        return bounds.on_cells(patches, self.content.grid)

    @lazy
    def _bounds(self) -> Floats:
        return self.content.bounds.levels

    @lazy
    def _expected(self) -> Floats:
        tones, rgb = self.reading.look.tones, self.reading.look.in_gamut(self.content.rgb)
        return tones.coloured(rgb) if tones.changes_colours else rgb

    @lazy
    def _detail(self) -> Floats:
        usable = self.reading.cells.usable
        return bounds.detail_of(self.reading.cells.colours, None if usable.all() else usable)

    @lazy
    def _distance(self) -> Floats:
        cells, differences = self.reading.cells, np.empty_like(self._expected)
        rgb, expected, out = (each.reshape(3, -1) for each in (cells.colours.rgb, self._expected, differences))
        shown = self.reading.equalised.samples
        shown = shown - (cells.samples - cells.uncorrected.samples) if cells.correction else shown
        fill_differences(shown.ravel(), rgb, expected, cells.usable.view(np.uint8).ravel(), out)
        return bounds.distance_of(differences)


def _over(distance: Floats, detail: Floats, limits: Floats) -> Mask:
    over = np.empty(distance.shape, np.bool_)
    flag_excesses(distance.astype(np.float32, copy=False), detail, limits, over.view(np.uint8))
    return over
