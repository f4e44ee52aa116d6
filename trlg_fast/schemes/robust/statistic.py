"""The one statistic: how much likelier a window of cells reads as it does if it was changed than if it wasn't.

Each cell adds log(½ + ½·ratio), since a change may have spared it. So a clean cell gives about −0.63, one that tells
nothing gives 0, and a changed one gives more.
"""

import functools
from dataclasses import dataclass

import numpy as np

from ..._jit.grid import smooth
from ..._jit.lattice import STEP
from ..._jit.parity import look_up_remainders, weigh_syndromes
from ..._util.arrays import Bytes, Floats, Mask
from ..._util.lazy import lazy
from .format.parity import WINDOW, Parity

BLIND = np.float32(8)
"""The noise of a cell that tells nothing."""
_TAIL_SHARE, _TAIL_WIDTH = 0.12, 2.2
"""So many of the errors are so many times wider than the rest, as measured after JPEG."""
_LEAST_CHANCE = 0.02
"""That of a group failing for a cause outside the model. It caps what one group can say."""
_REMAINDERS = 32


@dataclass(frozen=True, eq=False)
class Statistic:
    """Samples with their lattices, under noise of `sigmas` levels."""

    samples: Floats
    phases: Bytes
    parity: Parity | None
    sigmas: Floats

    def by_remainders(self, window: int = WINDOW) -> Floats:
        """Return the sums that show an ordinary edit. A forger who keeps the remainders passes them."""
        return self._narrow_sums if window == WINDOW else _window_sums(self._remainder_terms, window)

    def with_parity(self, taken: Mask | None = None) -> Floats:
        """Return the sums that also show that forger, who is as likely as the other.

        Groups with a `taken` cell are known to fail, and so say nothing of their other cells.
        """
        if self.parity is None:
            return self.by_remainders()
        groups, ratios = self.parity.groups.of_cells, self._syndrome_ratios
        if taken is not None:
            ratios = ratios.copy()
            ratios[groups[taken]] = 1
        terms = (ratios * np.float32(1 / 4)).take(groups, mode="clip")
        terms *= self._remainder_ratios + np.float32(1)
        terms += np.float32(1 / 2)
        return _window_sums(np.log(terms, out=terms), WINDOW)

    @lazy
    def _remainder_ratios(self) -> Floats:
        ratios = np.empty_like(self.samples)
        look_up_remainders(self.samples.ravel(), self.phases, self.sigmas.ravel(), _tables()[0], ratios.ravel())
        return ratios

    @lazy
    def _narrow_sums(self) -> Floats:
        return _window_sums(self._remainder_terms, WINDOW)

    @lazy
    def _remainder_terms(self) -> Floats:
        return np.asarray(np.log((self._remainder_ratios + np.float32(1)) * np.float32(1 / 2)))

    @lazy
    def _syndrome_ratios(self) -> Floats:
        assert self.parity is not None
        (_, members, starts), weights, rules = self.parity
        chances = np.empty(len(rules), np.float32)
        cells = self.samples.ravel(), self.phases, self.sigmas.ravel(), weights
        weigh_syndromes(*cells, members, starts, rules, _tables()[1], chances)
        return np.asarray(1 / (np.float32(1 - _LEAST_CHANCE) * chances * rules[:, 0] + np.float32(_LEAST_CHANCE)))


def _window_sums(terms: Floats, window: int) -> Floats:
    """A cell at the rim has the nearest window that lies within the grid."""
    sums, reach = np.empty_like(terms), window // 2
    smooth(terms, np.ones(reach + 1, np.float32), sums)
    sums[:reach], sums[-reach:] = sums[reach], sums[-reach - 1]
    sums[:, :reach], sums[:, -reach:] = sums[:, reach, None], sums[:, -reach - 1, None]
    return sums


@functools.cache
def _tables() -> tuple[Floats, Floats]:
    """By noise and remainder: the ratio; the chance that the nearest point is right, and the next's odds."""
    sigmas = (np.arange(8 * BLIND + 1)[:, None, None] + 0.5) / 8
    errors = STEP * ((np.arange(_REMAINDERS)[:, None] + 0.5) / (2 * _REMAINDERS) - np.arange(-12, 13))
    core, tail = (
        np.exp(-0.5 * (errors / each) ** 2) / (each * np.sqrt(2 * np.pi)) for each in (sigmas, _TAIL_WIDTH * sigmas)
    )
    densities = (1 - _TAIL_SHARE) * core + _TAIL_SHARE * tail + 1e-9
    nearest, second, total = densities[..., 12], densities[..., 13], densities.sum(axis=2)
    ratios, points = (
        np.minimum(1 / (STEP * total), 1 / _LEAST_CHANCE),
        np.stack([nearest / total, second / nearest], axis=2),
    )
    ratios[-1], points[-1] = 1, 0
    return ratios.astype(np.float32), points.astype(np.float32)
