"""From failed seal bits to the cells that were changed."""

from dataclasses import dataclass
from typing import Self

from .._util.arrays import Mask
from ..image.morphology import dilate, erode, with_square_corners

_LARGE_RADIUS = 8
_OVERSHOOT = 2
_CORNER_STEPS = 4


@dataclass(frozen=True)
class Masks:
    """Masks of cells.

    Attributes:
        cautious: All that may have changed. Recovery data is read only outside it.
        small: The parts of that which are never eroded.
        tight: The best guess at what changed.
    """

    cautious: Mask
    small: Mask
    tight: Mask

    @classmethod
    def from_failures(cls, failed: Mask) -> Self:
        if not failed.any():
            return cls(failed, failed, failed)
        cautious = erode(dilate(failed, 3), 2)  # dilated by 3×3, and closed by 5×5
        # Only a large part is sure to overshoot on every side. Eroding a speck or a line could erase it.
        large = dilate(erode(cautious, _LARGE_RADIUS, outside=False), _LARGE_RADIUS + _OVERSHOOT)
        small = cautious & ~large
        return cls(cautious, small, erode(cautious, _OVERSHOOT) | small)

    def replaced(self) -> Mask:
        """Return what a restoration replaces: a good pixel lost costs less than a forged one kept.

        Few seal bits watch a box's corner alone, so erosion would often round it off.
        """
        return with_square_corners(erode(self.cautious, 1), _CORNER_STEPS) & self.cautious | self.small
