"""From failed seal bits to the cells that were changed."""

from dataclasses import dataclass
from typing import Self

from ..arrays import Mask
from ..grids import dilate, erode

_LARGE_RADIUS = 8
_OVERSHOOT = 2


@dataclass(frozen=True)
class Masks:
    """Three masks of cells, each inside the one before.

    Attributes:
        cautious: All that may have changed. Recovery data is read only outside it.
        replaced: What a restoration replaces: a good pixel lost costs less than a forged one kept.
        tight: The best guess at what changed.
    """

    cautious: Mask
    replaced: Mask
    tight: Mask

    @classmethod
    def from_failures(cls, failed: Mask) -> Self:
        if not failed.any():
            return cls(failed, failed, failed)
        cautious = erode(dilate(failed, 3), 2)  # dilated by 3×3, and closed by 5×5
        # Only a large part is sure to overshoot on every side. Eroding a speck or a line could erase it.
        large = dilate(erode(cautious, _LARGE_RADIUS, outside=False), _LARGE_RADIUS + _OVERSHOOT)
        small = cautious & ~large
        return cls(cautious, erode(cautious, 1) | small, erode(cautious, _OVERSHOOT) | small)
