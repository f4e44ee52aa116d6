"""A picture as one grid sees it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._jit.grid import fill_contrast
from ..._jit.lattice import fill_fit
from ..._util.arrays import Bytes, Floats, Mask
from ..._util.lazy import lazy
from ...image.colour_space import ADOBE_RGB, DISPLAY_P3, SRGB, TO_YCC, ColourSpace
from ...image.morphology import erode
from ...image.pose import Pose
from ..route.look import in_space
from .format.grid import REACH, Grid, blurred
from .sampling import Colours, Sampler

MARGIN = 2
_CONVERSIONS = (SRGB, DISPLAY_P3), (DISPLAY_P3, SRGB), (SRGB, ADOBE_RGB), (ADOBE_RGB, SRGB)


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of `grid` at `pose`. With a `factor`, they are sampled from a picture so many times smaller.

    A `correction` gives what to add to the samples of such cells without one.
    """

    sampler: Sampler
    pose: Pose
    grid: Grid
    factor: int = 1
    correction: "Callable[[Cells], Floats] | None" = None

    @lazy
    def samples(self) -> Floats:
        if self.correction is None:
            return self.sampler.samples(self.pose, self.grid, self.factor)
        return self.uncorrected.samples + self.correction(self.uncorrected)

    @lazy
    def uncorrected(self) -> "Cells":
        return replace(self, correction=None) if self.correction else self

    def corrected(self, correction: "Callable[[Cells], Floats]") -> "Cells":
        cells = replace(self, correction=correction)
        vars(cells)["uncorrected"] = self.uncorrected  # which has been sampled already
        return cells

    def conversions(self) -> Iterator["Cells"]:
        """Yield these cells with each usual conversion about undone, if it would move many off their lattices."""
        for spaces in _CONVERSIONS if self.sampler.colour.shape[2] == 3 else ():
            if ((cells := self.corrected(partial(_change_of_luma, *spaces))).samples - self.samples).std() > 1:
                yield cells

    @lazy
    def padded(self) -> Floats:
        """The samples, mirrored for MARGIN cells all round."""
        return np.pad(self.samples, MARGIN, "symmetric")

    @lazy
    def colours(self) -> Colours:
        return self.uncorrected.colours if self.correction else self.sampler.colours(self.pose, self.grid)

    @lazy
    def finest(self) -> list[Floats]:
        return self.sampler.fine_samples(self.pose, self.grid)

    @lazy
    def usable(self) -> Mask:
        """The cells whose filter sees what it saw in the marked picture: none beside a cut or a surrounding canvas."""
        usable = self.sampler.inside(self.pose, self.grid, MARGIN - 0.2)
        if not self.pose.is_aligned:  # the filter sees the corners beside a slanted frame
            return usable & erode(np.ones_like(usable), REACH, outside=False)
        for inner, edge, beyond in (
            (np.s_[:, MARGIN : MARGIN + 1], np.s_[:, :MARGIN], (-1, 0)),
            (np.s_[:, -MARGIN - 1 : -MARGIN], np.s_[:, -MARGIN:], (1, 0)),
            (np.s_[MARGIN : MARGIN + 1], np.s_[:MARGIN], (0, -1)),
            (np.s_[-MARGIN - 1 : -MARGIN], np.s_[-MARGIN:], (0, 1)),
        ):
            middle = np.divide(self.grid, 2) * np.add(1, beyond)
            x, y = self.pose.at(middle)
            gap = min(abs(x), abs(y), abs(x - self.sampler.size[0]), abs(y - self.sampler.size[1]))
            usable[edge] = usable[inner] if gap <= slack_of(self.pose) else False
        return usable

    @lazy
    def roughness(self) -> Floats:
        """How much the samples vary around each cell. The mark alone gives about 4."""
        contrast = np.empty_like(self.samples)
        fill_contrast(self.samples, contrast)
        return np.asarray(np.sqrt(np.float32(0.75) * blurred(contrast, 0.9)))

    @lazy
    def flatness(self) -> Floats:
        """How far to trust each sample before more is known: less at edges, and not at all where it is blank."""
        return np.asarray(
            (self.usable & (self.roughness > 1.8)) / (1 + np.square(self.roughness * np.float32(1 / 16))), np.float32
        )


def slack_of(pose: Pose) -> float:
    """Return how many pixels from the picture's edge the frame's may lie. Resizers round, and centre, differently."""
    return 0.3 * pose.cell + 1


def _change_of_luma(saved: ColourSpace, marked: ColourSpace, cells: Cells) -> Floats:
    rgb = cells.colours.rgb.round()
    return np.asarray(np.einsum("c,cyx->yx", TO_YCC[0], in_space(rgb, saved, marked) - rgb))


def fit_of(samples: Floats, phases: Bytes) -> Floats:
    """Return 1 for a sample on its lattice, and -1 for one on that of the other bit."""
    fits = np.empty(samples.shape, np.float32)
    fill_fit(samples.ravel(), phases, fits.ravel())
    return fits
