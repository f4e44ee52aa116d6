"""What the body holds: the colour space, the bounds, and then the copy."""

import struct
from dataclasses import dataclass
from typing import Self

import numpy as np
from PIL import Image

from ...._util.arrays import Floats
from ...._util.lazy import lazy
from ....errors import ImageError
from ....image.colour_space import ADOBE_RGB, DISPLAY_P3, SRGB, ColourSpace, ycc_of
from ..sampling import Colours
from . import bounds, thumbnail
from .grid import Grid
from .grid_header import Header

_NAMED_SPACES = None, SRGB, DISPLAY_P3, ADOBE_RGB
_SPELT_OUT, _SPACE, _ONE, _GAMMA_ONE = 255, struct.Struct(">9hH"), 16384, 256


@dataclass(frozen=True, eq=False)
class Content:
    """`colour_space` is None where the writer didn't know it."""

    grid: Grid
    colour_space: ColourSpace | None
    bounds: bounds.Bounds
    copy: Image.Image

    @classmethod
    def unpack(cls, packed: bytes, header: Header) -> Self:
        """Only bytes that the key has vouched for may come here."""
        space, packed = _split_space(packed) if header.version >= 3 else (None, packed)
        grid, length = header.grid, bounds.bytes_for(header.grid)
        return cls(grid, space, bounds.Bounds.unpack(packed[:length], grid), thumbnail.decompress(packed[length:]))

    def is_relabelled_as(self, stated: ColourSpace | None) -> bool:
        """Return whether a copy that states this space is known to state another than was marked."""
        return bool(self.colour_space and stated and not stated.is_like(self.colour_space))

    @lazy
    def rgb(self) -> Floats:
        """The copy as three planes with one value a cell."""
        return thumbnail.on_grid(self.copy, self.grid)

    @lazy
    def ycc(self) -> Floats:
        return ycc_of(self.rgb)


def packed_content(samples: Floats, colours: Colours, space: ColourSpace | None, room: int, grid: Grid) -> bytes:
    """Return the content, in `room` bytes, for cells with those samples and colours."""
    ycc = np.stack([samples, *colours.ycc[1:]])
    packed_space = _packed_space(space)
    copy_room = room - len(packed_space) - bounds.bytes_for(grid)
    copy = thumbnail.compress(ycc, copy_room) if copy_room > 0 else None
    if copy is None:
        raise ImageError(
            "the image is too small for a signature and a copy of itself; use a plain key, or the scheme 'trlg'"
        )
    decoded = ycc_of(thumbnail.on_grid(thumbnail.decompress(copy), grid))
    limits = bounds.Bounds.around(bounds.distance_of(ycc - decoded), bounds.detail_of(colours))
    return (packed_space + limits.pack() + copy).ljust(room, b"\0")


def _packed_space(space: ColourSpace | None) -> bytes:
    if space is None:
        return b"\0"
    for number, named in enumerate(_NAMED_SPACES):
        if named and space.is_like(named):
            return bytes([number])
    primaries = (np.ravel(space.primaries) * _ONE).round().clip(-32768, 32767).astype(int)
    return bytes([_SPELT_OUT]) + _SPACE.pack(*primaries, min(round(space.gamma * _GAMMA_ONE), 0xFFFF))


def _split_space(packed: bytes) -> tuple[ColourSpace | None, bytes]:
    if packed[0] < len(_NAMED_SPACES):
        return _NAMED_SPACES[packed[0]], packed[1:]
    *numbers, gamma = _SPACE.unpack_from(packed, 1)
    red, green, blue = map(tuple, (np.reshape(numbers, (3, 3)) / _ONE).tolist())
    return ColourSpace((red, green, blue), gamma / _GAMMA_ONE), packed[1 + _SPACE.size :]
