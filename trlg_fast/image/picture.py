"""An image in the one form that the schemes and the seal work on."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._util.arrays import Samples
from ..report import Box


@dataclass(frozen=True)
class Picture:
    """H×W×1 gray or H×W×3 RGB samples, and the H×W alpha of the same dtype unless the image is opaque."""

    colour: Samples
    alpha: Samples | None = None

    @property
    def height(self) -> int:
        return int(self.colour.shape[0])

    @property
    def width(self) -> int:
        return int(self.colour.shape[1])

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def planes(self) -> int:
        return int(self.colour.shape[2])

    @property
    def wide(self) -> bool:
        """Whether samples take two bytes."""
        return self.colour.itemsize == 2

    @property
    def bits(self) -> int:
        """How many a sample has room for."""
        return 8 * self.colour.itemsize

    @property
    def cells(self) -> tuple[int, int]:
        """Rows and columns of 2×2 cells, those that an odd edge cuts included."""
        return (self.height + 1) // 2, (self.width + 1) // 2

    def crop(self, box: Box) -> Self:
        """Return a view of the pixels in a box."""
        left, top, right, bottom = box
        window = slice(top, bottom), slice(left, right)
        return type(self)(self.colour[window], None if self.alpha is None else self.alpha[window])

    def without_opaque_alpha(self) -> Self:
        """Return the picture with no alpha if that hides nothing: adding or dropping such a channel is no edit."""
        opaque = self.alpha is not None and self.alpha.min() == np.iinfo(self.alpha.dtype).max
        return type(self)(self.colour) if opaque else self
