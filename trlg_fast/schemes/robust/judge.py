"""Deciding, for each cell, whether it is confirmed, edited or neither. docs/robust.md follows this file.

A place is confirmed under the noise that this copy has, and edited under the worst that its route could have given.
"""

from dataclasses import dataclass

import numpy as np

from ..._jit.lattice import STEP
from ..._util.arrays import Floats, Mask
from ..._util.lazy import lazy
from ...image.colour_space import TO_YCC, ycc_of
from ...image.morphology import dilate, erode
from ..route.noise import Noise
from .format import bounds
from .format.content import Content
from .format.grid import blurred
from .format.parity import WINDOW
from .parts import grown
from .reading import Reading
from .statistic import BLIND, Statistic

CONFIRMED, EDITED = -5.0, 16.0
"""The two thresholds. A clean window sums to about −15. On the tuning photos, no retyped digit stayed under the
first, and no honest copy came over the second."""
WIDE = 9
"""The window in which remainders alone say as much. Its threshold for an edit is twice as high."""
_FADED = -2.0
"""A window whose remainders sum to more has lost the mark in a third of its cells. Clean ones give about −9."""
_TELLS_NOTHING = STEP / 2
_LEAST_NOISE = Noise(0.6, 0.004, 0.004)
"""What the writer leaves, and what a gentle JPEG adds."""
_WORSE, _WORST_ADDED = np.array([1.25, 3, 2]), np.array([0, 0.02, 0.03])
"""How much worse than the fit one place can be, as factors and on top. Median filters and linear light set these."""
_OWN_DETAIL = 2.5
"""What the mark itself adds."""
_PEAK = 2.5
"""An edge with its ringing reaches so many times its RMS from the mean."""
_SPILL = 4
"""How many cells the pulse and the bounds' Gaussian carry a change."""


@dataclass(frozen=True, eq=False)
class CellJudgement:
    """What a reading with a proven content says of each cell."""

    reading: Reading
    content: Content

    @lazy
    def confirmed(self) -> Mask:
        """The cells that are as they were marked."""
        if self.reading.match.lattices.parity is None:
            return self._keeps_remainders
        return (self._fitted.with_parity() < CONFIRMED) & self._may_pass

    @lazy
    def checked(self) -> Mask:
        """The cells whose blocks are whole. A cut takes the parity of the others, which form the rim."""
        usable, parity = self.reading.cells.usable, self.reading.match.lattices.parity
        if usable.all() or parity is None:
            return usable if usable.all() else erode(usable, WIDE // 2)
        blocks = parity.groups.of_cells // WINDOW**2
        return erode(~np.bincount(blocks[~usable], minlength=blocks[-1, -1] + 1).astype(np.bool_)[blocks], WINDOW // 2)

    @lazy
    def unchecked(self) -> Mask:
        """The cells that should be confirmed and aren't. In the rim, those that have visibly lost the mark."""
        doubted = self.checked & ~self.confirmed
        if self.checked.all():
            return doubted
        lost = (self._fitted.by_remainders() > EDITED / 2) | ~self._within_bounds
        return doubted | lost & ~self.checked & self.reading.cells.usable

    @lazy
    def edited(self) -> Mask:
        """The cells that no honest route explains, grown through their neighbours that have lost the mark."""
        if not self.reading.look.tones.is_within_range:
            return np.ones_like(self.confirmed)
        if not self.unchecked.any() and self.checked.all():
            return self.unchecked
        usable, worst = self.reading.cells.usable, self._statistic(self._worst_sigmas)
        remainders, doubted = self._fitted.by_remainders(), usable & ~self.confirmed
        faded = (remainders > _FADED) & doubted
        seeds = faded & (
            (worst.with_parity() > EDITED) | (worst.by_remainders(WIDE) > 2 * EDITED) | self._beyond_bounds
        )
        lost = erode(dilate(grown(seeds, faded), 2), 2)
        core = erode(lost, 1) & (remainders > 3) | erode(lost, 3)  # a window reaches past the change that it sees
        lost = erode(dilate(core, 1), 1) | seeds & ~dilate(core, _SPILL)
        # Groups that fail where the mark has not faded show a forger who kept it, and only their blocks locate that.
        unexplained = (worst.with_parity(taken=dilate(remainders > 0, _SPILL)) > EDITED) & ~dilate(remainders > 0, 2)
        kept = grown(doubted & unexplained, doubted)
        edited = lost | kept | grown(self._beyond_bounds & ~dilate(lost, _SPILL + 1), ~self._within_bounds)
        return edited if usable.all() else edited | dilate(edited, 3) & ~usable  # cells along a cut follow the rest

    @property
    def suspect(self) -> Mask:
        """The cells that a report masks and a restoration replaces: those edited, or else those unchecked."""
        return self.edited if self.edited.any() else self.unchecked

    @property
    def is_proof_of_levels(self) -> bool:
        """Whether all is confirmed by parity, which no change of tone survives."""
        return self.reading.match.lattices.parity is not None and bool(self.confirmed.all())

    @property
    def is_settled(self) -> bool:
        """Whether all is confirmed but the blocks of the edits."""
        return not (self.unchecked & ~dilate(self.edited, 40)).any()

    @lazy
    def _keeps_remainders(self) -> Mask:
        kept = (self._fitted.by_remainders(WIDE) < CONFIRMED) & (self._fitted.by_remainders() < EDITED / 2)
        return kept & self._may_pass

    @lazy
    def _may_pass(self) -> Mask:
        """Clean neighbours can't outvote 3×3 cells that tell nothing."""
        blind = self._fitted.sigmas > _TELLS_NOTHING
        return self._within_bounds & self.reading.cells.usable & ~(dilate(erode(blind, 1), 1) if blind.any() else blind)

    def _statistic(self, sigmas: Floats) -> Statistic:
        reading = self.reading
        sigmas[~reading.cells.usable] = BLIND
        return Statistic(reading.equalised.samples, reading.phases, reading.match.lattices.parity, sigmas)

    @lazy
    def _fitted(self) -> Statistic:
        return self._statistic(self.noise.at(self._busyness, self._clipping))

    @lazy
    def noise(self) -> Noise:
        """Fitted to all cells but those that the signed copy contradicts: a wide loss that it allows may be honest."""
        counted = self.reading.cells.usable
        if not self._within_bounds.all():
            counted = counted & ~dilate(~self._within_bounds, WIDE)
        at = np.flatnonzero(counted & (self._busyness > 12))
        at = np.append(at[:: len(at) // 1500 | 1], np.flatnonzero(counted.ravel()[::97]) * 97)
        errors = self.reading.equalised.samples.take(at) - self.reading.phases.take(at) * (STEP / 256)
        return Noise.fitted(errors, self._busyness.take(at), self._clipping.take(at), STEP, _LEAST_NOISE)

    @lazy
    def _worst_sigmas(self) -> Floats:
        sigmas = Noise(*(self.noise * _WORSE + _WORST_ADDED)).at(self._busyness, self._clipping)
        wiped = (self._detail < _OWN_DETAIL / 2) & (self._bounds[1] < 2 * _OWN_DETAIL)
        sigmas[dilate(wiped, 2) | self._clipped_away] = BLIND
        return sigmas

    @lazy
    def _busyness(self) -> Floats:
        """The signed bound caps it, or a forger's strokes would excuse themselves."""
        return np.asarray((np.minimum(self._detail, self._bounds[1] + _OWN_DETAIL) - _OWN_DETAIL).clip(0))

    @lazy
    def _clipping(self) -> Floats:
        """How far the detail's peaks reach past black or white. Resizers also differ at the picture's edge."""
        clipping = blurred(
            (_PEAK * self._busyness - self.reading.look.room(self.reading.cells.colours.rgb)).clip(0), 0.9
        )
        for edge in np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1]:
            clipping[edge] += 3 * self._busyness[edge]
        return clipping

    @lazy
    def _clipped_away(self) -> Mask:
        """The cells that a change of tone or of colour space has pushed against a limit, as the signed copy agrees."""
        look, swing = self.reading.look, _PEAK * self._busyness
        if not look.may_clip:
            return np.zeros(swing.shape, np.bool_)
        signed = look.is_at_limit(self._expected, swing + 2 * self._bounds[0])
        return dilate(look.is_at_limit(self.reading.cells.colours.rgb, swing) & signed, 2)

    @lazy
    def _bounds(self) -> Floats:
        return self.content.bounds.on(self.content.grid)

    @lazy
    def _expected(self) -> Floats:
        tones, rgb = self.reading.look.tones, self.reading.look.in_gamut(self.content.rgb)
        return tones.coloured(rgb) if tones.changes_colours else rgb

    @lazy
    def _detail(self) -> Floats:
        return bounds.detail_of(self.reading.cells.colours, self.reading.cells.usable)

    @lazy
    def _distance(self) -> Floats:
        cells = self.reading.cells
        differences = ycc_of(cells.colours.rgb - self._expected)
        differences[0] = self.reading.equalised.samples - np.einsum("c,cyx->yx", TO_YCC[0], self._expected)
        return bounds.distance_of(differences if cells.usable.all() else differences * cells.usable)

    @lazy
    def _within_bounds(self) -> Mask:
        """Chroma is saved coarsely, most of all at edges, and mild sharpening adds to the detail."""
        distance, detail = self._bounds
        return np.asarray((self._distance < 1.1 * distance + 0.12 * detail + 4) & (self._detail < 1.4 * detail + 4))

    @lazy
    def _beyond_bounds(self) -> Mask:
        if self._within_bounds.all():
            return ~self._within_bounds
        (distance, detail), look = self._bounds, self.reading.look
        allowed = 1.25 * distance + (0.2 + 4 * self.noise.by_busyness) * detail + 6
        if look.may_clip:
            allowed += 1.5 * blurred(look.lost(self._expected), bounds.SIGMA) + 2 * self._clipped_away
        gain = max(np.percentile((bounds.patch_maxima(self._detail / (detail + _OWN_DETAIL))), 75), 1)
        return (
            np.asarray((self._distance > allowed) | (self._detail > gain * (2 * detail + 5)))
            & self.reading.cells.usable
        )
