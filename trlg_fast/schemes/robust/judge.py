"""Deciding, for each cell, whether it is confirmed, edited or neither. docs/robust.md follows this file.

A place is confirmed under the noise that this copy has, and edited under the worst that its route could have given.
"""

from dataclasses import dataclass

import numpy as np

from ..._jit.lattice import STEP
from ..._util.arrays import Floats, Mask
from ..._util.lazy import lazy
from ...image.morphology import dilate, erode, grown
from ..route.noise import Noise
from .body_reading import Reading
from .format.content import Content
from .format.parity import WINDOW
from .measures import Measures
from .statistic import BLIND, Statistic

CONFIRMED, EDITED = -5.0, 16.0
"""The two thresholds. A clean window sums to about −15. On the tuning photos, no retyped digit stayed under the
first, and no honest copy came over the second."""
WIDE = 9
"""The window in which remainders alone say as much. Its threshold for an edit is twice as high."""
_FADED, _LOST = -2.0, 3.0
"""The sums of a window's remainders once a third of its cells have lost the mark, and half. A clean one gives −9."""
_LEAST_NOISE = Noise(0.6, 0.004, 0.004)
"""What the writer leaves, and what a gentle JPEG adds."""
_MOST_FLOOR = 1.25
"""That of 1280 px at quality 70. With more, noise that a forger adds would excuse the groups that the edit breaks."""
_BUSY, _DRAWN = 12, 1500
_FOLDING = 12
"""A resizer that drops pixels folds fine stripes into waves so many times stronger than its usual noise."""
_WORSE, _WORST_ADDED = np.array([1.25, 3, 2]), np.array([0, 0.02, 0.03])
"""How much worse than the fit one place can be, as factors and on top. Median filters and linear light set these."""
_UNDOING_ERROR = 1.0
"""And on top of the floor, where a curve or a conversion had to be undone."""
_SPILL, _BLOCK = 4, 40
"""How many cells the pulse and the bounds' Gaussian carry a change, and how many its broken groups do."""
_BAND, _CURVE_ERROR = 8, 25
"""The levels that a tone curve moves alike, and by how much one that could not be followed may be off."""


@dataclass(frozen=True, eq=False)
class CellJudgement:
    """What a reading with a proven content says of each cell."""

    reading: Reading
    content: Content

    @lazy
    def confirmed(self) -> Mask:
        """The cells that are as they were marked. Clean neighbours can't outvote 3×3 cells that tell nothing."""
        fitted, blind = self._fitted, self._fitted.sigmas > STEP / 2
        if fitted.parity is None:
            passes = (fitted.by_remainders(WIDE) < CONFIRMED) & ~self._is_visibly_changed
        else:
            passes = (fitted.with_parity() < CONFIRMED) & ~self._measures.over_usual_limits
        return passes & self.checked & ~dilate(erode(blind, 1), 1) if blind.any() else passes

    @lazy
    def checked(self) -> Mask:
        """The cells whose blocks are whole. A cut takes the parity of the others, which form the rim."""
        usable, parity = self._usable, self._fitted.parity
        if usable.all() or parity is None:
            return usable if usable.all() else erode(usable, WIDE // 2)
        blocks = parity.groups.of_cells // WINDOW**2
        return erode(np.bincount(blocks[~usable], minlength=blocks[-1, -1] + 1).take(blocks) == 0, WINDOW // 2)

    @lazy
    def unchecked(self) -> Mask:
        """The cells that should be confirmed and aren't, and those of the rim that have visibly changed."""
        if self.checked.all():
            return ~self.confirmed
        return np.where(self.checked, ~self.confirmed, self._is_visibly_changed & self._usable)

    @lazy
    def edited(self) -> Mask:
        """The cells that no honest route explains, grown through their neighbours that have lost the mark."""
        if not self.reading.look.tones.is_within_range:
            return np.ones_like(self.confirmed)
        if not self.unchecked.any():
            return self.unchecked
        remainders, doubted = self._fitted.by_remainders(), self._usable & ~self.confirmed
        faded, measures = (remainders > _FADED) & doubted, self._measures
        curved = self._levels_without_the_mark(faded)
        added = _WORST_ADDED + np.array([_UNDOING_ERROR * self.reading.look.moves_levels, 0, 0])
        sigmas = Noise(*(self.noise * _WORSE + added)).at(measures.busyness, measures.clipping)
        sigmas[measures.is_exposed if curved is None else measures.is_exposed | curved] = BLIND
        worst = self._statistic(sigmas)
        spared = None if curved is None else np.float32(_CURVE_ERROR) * curved
        folding = min(_FOLDING * self._noise_of(self._usable).by_busyness, 1) if self.reading.is_resampled else 0
        contradicted = measures.over_worst_limits(folding, spared)

        seeds = faded & (contradicted | (worst.with_parity() > EDITED) | (worst.by_remainders(WIDE) > 2 * EDITED))
        lost = erode(dilate(grown(seeds, faded & dilate(seeds | (remainders > _LOST), _SPILL)), 2), 2)
        core = erode(lost, 1) & (remainders > _LOST) | erode(lost, 3)  # a window reaches past the change that it sees
        # So does the pulse of a strong one, where the mark stands around it, and most where the copy is contradicted.
        trimmed = (erode(core, 2) | ~dilate(contradicted, 2)) & (erode(core, 1) | ~dilate(contradicted, _SPILL))
        core &= trimmed | erode(faded, _SPILL)
        core = grown(core & seeds, erode(dilate(core, 1), 1))
        edited = core | seeds & ~dilate(core, _SPILL)
        # Where the mark stands and yet the copy or the groups fail, a forger kept it. Only whole blocks locate that.
        taken, apart = dilate(remainders > 0, _SPILL), contradicted & ~dilate(edited, _SPILL + 1)
        edited |= grown(apart, measures.over_usual_limits)
        edited |= grown(doubted & ~taken & (apart | (worst.with_parity(taken) > EDITED)), doubted)
        return edited if self._usable.all() else edited | dilate(edited, 3) & ~self._usable  # and on to a cut

    @property
    def suspect(self) -> Mask:
        """The cells that a report masks and a restoration replaces: those edited, or else those unchecked."""
        return self.edited if self.edited.any() else self.unchecked

    @property
    def is_settled(self) -> bool:
        """Whether all is confirmed but the blocks of the edits."""
        if not (self.unchecked.any() and self.edited.any()):
            return not self.unchecked.any()
        return not (self.unchecked[::4, ::4] & ~dilate(dilate(self.edited, 2)[::4, ::4], _BLOCK // 4)).any()

    @property
    def is_contradicted(self) -> bool:
        """Whether the signed copy speaks against most of what is called edited."""
        return bool(
            2 * np.count_nonzero(self.edited & self._measures.over_usual_limits) >= np.count_nonzero(self.edited)
        )

    @lazy
    def noise(self) -> Noise:
        """Fitted to all cells but those that the signed copy contradicts: a wide loss that it allows may be honest."""
        over = self._measures.over_usual_limits
        return self._noise_of(self._usable & ~dilate(over, WIDE) if over.any() else self._usable)

    def _noise_of(self, counted: Mask) -> Noise:
        """The dither draws the cells, or a forger could put noise on just those. The few busy ones get their share."""
        measures, drawn = self._measures, self.reading.phases.reshape(counted.shape)
        busy = counted & (measures.busyness > _BUSY)
        some, some_busy = (min(256 * _DRAWN // (int(np.count_nonzero(each)) + 1), 255) for each in (counted, busy))
        at = np.flatnonzero(counted & (drawn <= some) | busy & (drawn <= some_busy))
        errors = self.reading.equalised.samples.take(at) - drawn.take(at) * np.float32(STEP / 256)
        return Noise.fitted(errors, measures.busyness.take(at), measures.clipping.take(at), STEP, _LEAST_NOISE)

    def _levels_without_the_mark(self, faded: Mask) -> Mask | None:
        """Return the cells of each band of levels that has mostly lost the mark, as under a curve that wasn't found."""
        bands = (self.reading.cells.samples * np.float32(1 / _BAND)).clip(0, 255 // _BAND).astype(np.uint8)
        some, counted = bands[::3, ::3].ravel(), self._usable[::3, ::3].ravel()
        is_lost = np.bincount(some, 2 * faded[::3, ::3].ravel() - 1.0 * counted, 256 // _BAND) > 0
        return dilate(is_lost[bands], 1) if is_lost.any() else None

    @lazy
    def _is_visibly_changed(self) -> Mask:
        return (self._fitted.by_remainders() > EDITED / 2) | self._measures.over_usual_limits

    @lazy
    def _fitted(self) -> Statistic:
        noise = self.noise._replace(floor=min(self.noise.floor, _MOST_FLOOR))
        return self._statistic(noise.at(self._measures.busyness, self._measures.clipping))

    def _statistic(self, sigmas: Floats) -> Statistic:
        if not self._usable.all():
            sigmas[~self._usable] = BLIND
        return Statistic(
            self.reading.equalised.samples, self.reading.phases, self.reading.match.lattices.parity, sigmas
        )

    @lazy
    def _measures(self) -> Measures:
        return Measures(self.reading, self.content)

    @property
    def _usable(self) -> Mask:
        return self.reading.cells.usable
