"""How a TIFF's first directory says that its pixels are stored, and the bounds on that."""

import math
from dataclasses import dataclass

from PIL.ExifTags import Base

from ...errors import ImageError
from ...image.pillow import several_frames
from ..faults import Damaged, check_limit
from ..metadata.directories import MAX_ENTRIES, Directories
from ..metadata.exif import DESCRIPTIVE_TAGS
from ..metadata.resolution import RESOLUTION_TAGS

WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, SEPARATED, YCBCR = 0, 1, 2, 3, 5, 6
UNCOMPRESSED, LZW, JPEG, DEFLATE, PACKBITS, OLD_DEFLATE, LZMA, ZSTANDARD = 1, 5, 7, 8, 32773, 32946, 34925, 50000
PREDICTED = (LZW, DEFLATE, OLD_DEFLATE, LZMA, ZSTANDARD)
"""The compressions with which libtiff applies a predictor."""
UNSPECIFIED, PREMULTIPLIED, STRAIGHT_ALPHA = 0, 1, 2
HORIZONTAL_DIFFERENCES = 2
LAYOUT_TAGS = frozenset(range(Base.NewSubfileType, Base.JPEGTables + 1)) - DESCRIPTIVE_TAGS - RESOLUTION_TAGS
IMAGE_DEPTH = 32997

_MAX_PREVIEWS = 32
_MAX_SEGMENTS = 200_000
_SPARE_BYTES = 1 << 24


@dataclass(frozen=True)
class TiffLayout:
    """A segment is a strip or a tile. Each has the size `segment`, (width, height), but for a plane's last strip."""

    width: int
    height: int
    channels: int
    bits: tuple[int, ...]
    photometric: int
    compression: int
    predictor: int
    extra_samples: tuple[int, ...]
    planes: int
    is_tiled: bool
    segment: tuple[int, int]
    offsets: tuple[int, ...]
    lengths: tuple[int, ...]

    @property
    def colours(self) -> int:
        return 3 if self.photometric in (RGB, YCBCR) else 1

    @property
    def grid(self) -> tuple[int, int, int]:
        """The segments in planes, down and across."""
        return self.planes, -(-self.height // self.segment[1]), -(-self.width // self.segment[0])

    @property
    def row_bytes(self) -> int:
        return (self.segment[0] * self.channels // self.planes * max(self.bits) + 7) // 8

    def rows_of(self, index: int) -> int:
        top = 0 if self.is_tiled else index % self.grid[1] * self.segment[1]
        return self.segment[1] if self.is_tiled else min(self.segment[1], self.height - top)


def size_of(tags: Directories) -> tuple[int, int]:
    check_limit(min(tags.listed(tags.first), tags.length // 12), MAX_ENTRIES - 1, "TIFF", "tags")
    first = tags.tags(tags.first)
    if Base.ImageWidth not in first or Base.ImageLength not in first:
        raise Damaged("it states no size")
    return tags.number(first[Base.ImageWidth]), tags.number(first[Base.ImageLength])


def layout_of(tags: Directories) -> TiffLayout:
    """Return the layout with libtiff's defaults. Raises where it holds no single picture within the limits."""
    _check_one_picture(tags)
    first, (width, height) = tags.tags(tags.first), size_of(tags)

    def number(tag: int, default: int) -> int:
        return tags.number(first.get(tag), default)

    channels, is_tiled = number(Base.SamplesPerPixel, 1), Base.TileWidth in first
    if not 0 < channels <= 5:
        raise ImageError(f"the TIFF has {channels} channels, which is unsupported; save it as gray or RGB")
    strip = width, min(number(Base.RowsPerStrip, height) or height, height)
    segment = (number(Base.TileWidth, 0), number(Base.TileLength, 0)) if is_tiled else strip
    offsets, lengths = (
        tags.numbers(first.get(of_tiles) or first.get(of_strips), _MAX_SEGMENTS + 1)
        for of_tiles, of_strips in ((Base.TileOffsets, Base.StripOffsets), (Base.TileByteCounts, Base.StripByteCounts))
    )
    layout = TiffLayout(
        width=width,
        height=height,
        channels=channels,
        bits=tags.numbers(first.get(Base.BitsPerSample), channels) or (1,),
        photometric=number(Base.PhotometricInterpretation, RGB if channels >= 3 else WHITE_IS_ZERO),
        compression=number(Base.Compression, UNCOMPRESSED),
        predictor=number(Base.Predictor, 1),
        extra_samples=tags.numbers(first.get(Base.ExtraSamples)),
        planes=channels if number(Base.PlanarConfiguration, 1) == 2 else 1,
        is_tiled=is_tiled,
        segment=segment,
        offsets=offsets,
        lengths=lengths or tuple(tags.length - offset for offset in offsets[:1]),
    )
    _check_segments(layout, tags.length)
    return layout


def _check_one_picture(tags: Directories) -> None:
    first, *others = map(tags.tags, tags.chain(_MAX_PREVIEWS + 2))
    if tags.number(first.get(Base.NewSubfileType)) & 1 or Base.DNGVersion in first:
        raise ImageError("the TIFF begins with a preview, as a camera's raw file does; export the picture itself")
    width = tags.number(first[Base.ImageWidth])
    previews = all(
        tags.number(other.get(Base.NewSubfileType)) & 1 and tags.number(other.get(Base.ImageWidth)) < width
        for other in others
    )
    if not previews or len(others) > _MAX_PREVIEWS or tags.number(first.get(IMAGE_DEPTH)) > 1:
        raise several_frames()
    # Decoders differ in which of two descriptions they follow.
    layout = [entry.tag for entry in tags.entries(tags.first) if entry.tag in LAYOUT_TAGS]
    if len(set(layout)) < len(layout) or {Base.StripOffsets, Base.TileOffsets} <= set(layout):
        raise Damaged("it describes its pixels twice")
    entries = [entry for directory in (tags.first, *tags.children().values()) for entry in tags.entries(directory)]
    values = sum(entry.length for entry in entries if entry.sound)
    check_limit(values, tags.length + _SPARE_BYTES, "TIFF", "bytes in tags that overlap")


def _check_segments(layout: TiffLayout, file_length: int) -> None:
    if not min(*layout.segment, *layout.bits):
        raise Damaged("its tiles or samples are empty")
    _, down, across = layout.grid
    if down * across * math.prod(layout.segment) > max(4 * layout.width * layout.height, 1 << 24):
        raise Damaged("its tiles are far larger than the picture")
    check_limit(max(math.prod(layout.grid), len(layout.offsets)), _MAX_SEGMENTS, "TIFF", "strips or tiles")
    segments = list(zip(layout.offsets, layout.lengths, strict=False))
    if len(segments) < math.prod(layout.grid) or any(at + length > file_length for at, length in segments):
        raise Damaged("the pixel data ends too soon")
    check_limit(sum(layout.lengths), file_length + _SPARE_BYTES, "TIFF", "bytes in strips that overlap")
