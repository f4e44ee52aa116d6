"""What the body holds: the bounds, and then the copy."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from PIL import Image

from ...._util.arrays import Floats
from ...._util.lazy import lazy
from ....errors import ImageError
from ..sampling import Colours, ycc_of
from . import bounds, thumbnail
from .grid import Grid


@dataclass(frozen=True, eq=False)
class Content:
    grid: Grid
    bounds: bounds.Bounds
    copy: Image.Image

    @classmethod
    def unpack(cls, packed: bytes, grid: Grid) -> Self:
        """Only bytes that the key has vouched for may come here."""
        length = bounds.bytes_for(grid)
        return cls(grid, bounds.Bounds.unpack(packed[:length], grid), thumbnail.decompress(packed[length:]))

    @lazy
    def rgb(self) -> Floats:
        """The copy as three planes with one value a cell."""
        return thumbnail.on_grid(self.copy, self.grid)

    @lazy
    def ycc(self) -> Floats:
        return ycc_of(self.rgb)


def packed_content(samples: Floats, colours: Colours, room: int, grid: Grid) -> bytes:
    """Return the content, in `room` bytes, for cells with those samples and colours."""
    ycc = np.stack([samples, *colours.ycc[1:]])
    copy_room = room - bounds.bytes_for(grid)
    copy = thumbnail.compress(ycc, copy_room) if copy_room > 0 else None
    if copy is None:
        raise ImageError(
            "the image is too small for a signature and a copy of itself; use a plain key, or the scheme 'trlg'"
        )
    decoded = ycc_of(thumbnail.on_grid(thumbnail.decompress(copy), grid))
    limits = bounds.Bounds.around(bounds.distance_from(decoded, ycc), bounds.detail_of(colours))
    return (limits.pack() + copy).ljust(room, b"\0")
