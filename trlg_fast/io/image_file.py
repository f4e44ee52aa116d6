"""What the readers return and the writers take."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import IO, NamedTuple

from .._util.arrays import Samples
from ..image.pillow import Notes
from .containers.jpeg_pixels import JpegCoding
from .metadata import exif as exif_blocks
from .metadata.resolution import Resolution

COMMENT = "Comment"

PathOrStream = str | os.PathLike[str] | IO[bytes]
ImageSource = PathOrStream | bytes | bytearray | memoryview
Chunk = tuple[bytes, bytes]
"""A PNG chunk's type and body."""
Piece = bytes | bytearray | memoryview
"""Part of a file."""


@dataclass(frozen=True, kw_only=True)
class Metadata:
    """What a file holds beside its pixels.

    Attributes:
        exif: From its TIFF header on.
        extended_xmp: What didn't fit a JPEG's main packet.
        iptc: The IPTC records.
        text: Keywords and their texts: UTF-8, or a comment's own bytes, whose encoding no format states.
        colour_chunks: PNG's own descriptions of the colour space.
        gray_alpha: Whether RGBA pixels stand for gray and alpha.
        unread: Names for what else the file holds, which no output will.
    """

    icc: bytes = b""
    exif: bytes = b""
    xmp: bytes = b""
    extended_xmp: bytes = b""
    iptc: bytes = b""
    text: tuple[tuple[str, bytes], ...] = ()
    resolution: Resolution | None = None
    colour_chunks: tuple[Chunk, ...] = ()
    gray_alpha: bool = False
    unread: tuple[str, ...] = ()

    def stripped(self) -> "Metadata":
        """Return only what is needed to show the right colours."""
        return Metadata(icc=self.icc, colour_chunks=self.colour_chunks, gray_alpha=self.gray_alpha)

    def transposed(self) -> "Metadata":
        """Return the metadata of the same picture after a quarter turn."""
        resolution = self.resolution and self.resolution.transposed()
        return replace(self, exif=exif_blocks.transposed(self.exif), resolution=resolution)


@dataclass(frozen=True, eq=False)
class ImageFile:
    """A decoded file.

    Attributes:
        format: In lower case.
        lossy: Whether saving in this way would have destroyed a mark.
        ambiguity: How the file departs from its format's plain structure, so that viewers may show other pixels.
            It can be marked and restored, but nothing in it is vouched for.
        damage: Why the pixels could only be salvaged. Such a file can be restored, and nothing else.
        coding: For a JPEG of gray or YCbCr, turned as the pixels were.
    """

    pixels: Samples = field(repr=False)
    format: str
    lossy: bool
    metadata: Metadata = field(repr=False)
    notes: Notes
    ambiguity: str = ""
    damage: str = ""
    coding: JpegCoding | None = None


class Opened(NamedTuple):
    """A file of which only the header has been read.

    Attributes:
        decode: Gives the file, and the orientation still to apply to it.
        is_lossy_photo: Whether it is a JPEG, HEIC, AVIF or lossy WebP.
        may_exceed_jpeg: Whether it states alpha, more than 8 bits or a colour space by number.
        luma: Like `decode`, for the luma alone at a half, quarter or eighth. None where that is not stored.
    """

    size: tuple[int, int]
    decode: Callable[[], tuple[ImageFile, int]]
    is_lossy_photo: bool = False
    may_exceed_jpeg: bool = False
    luma: Callable[[int], tuple[ImageFile, int] | None] = lambda _: None


def comments(texts: Iterable[bytes]) -> tuple[tuple[str, bytes], ...]:
    return tuple((COMMENT, text) for raw in texts if (text := raw.replace(b"\0", b"")))


def listed(names: Iterable[object]) -> str:
    """Return the first few of the different `names`, for a note."""
    different = list(dict.fromkeys(map(str, names)))
    return ", ".join(different[:8]) + (" and more" if different[8:] else "")


def present(candidates: Mapping[str, object]) -> tuple[str, ...]:
    """Return the names whose values are true."""
    return tuple(name for name, value in candidates.items() if value)
