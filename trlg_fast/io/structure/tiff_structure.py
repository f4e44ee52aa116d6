"""The plain structure of a TIFF."""

import itertools
import math

from PIL.ExifTags import Base

from ..containers import tiff_layout as tiff
from ..containers.tiff_layout import TiffLayout
from ..faults import require
from ..metadata.directories import LONG, LONG8, SHORT, Directories
from ..metadata.exif import COLOUR_TAGS, DESCRIPTIVE_TAGS
from ..metadata.resolution import RESOLUTION_TAGS

_THUMBNAIL_SIDE = 256
_STRIP_TAGS = {Base.StripOffsets, Base.StripByteCounts}
_TILE_TAGS = {Base.TileWidth, Base.TileLength, Base.TileOffsets, Base.TileByteCounts}
_HARMLESS_TAGS = {
    *(Base.Orientation, Base.SubfileType, Base.Thresholding, Base.MinSampleValue, Base.MaxSampleValue, Base.SubIFDs),
    *(Base.PageNumber, Base.JPEGTables, 286, 287),  # the last two place it on a page
}
_OTHER_PICTURES = {32995, 32996, tiff.IMAGE_DEPTH, 32998, 37724, 50784, *range(Base.JPEGProc, Base.JpegACTables + 1)}
"""SGI's tags for alpha, type and depth; Photoshop's and Alias's layers; the first kind of JPEG in TIFF."""


def check_plain_tiff(data: bytes, tags: Directories, layout: TiffLayout) -> None:
    """Raise NotPlain unless the tags describe one complete picture, in one way that all decoders know."""
    _check_tags(tags, layout)
    _check_previews(tags)
    lossless = layout.compression in (tiff.UNCOMPRESSED, tiff.PACKBITS, *tiff.PREDICTED)
    require(lossless or layout.compression == tiff.JPEG, "has a compression that not all decoders know")
    # Pillow copies the predictor into files whose compression has none, and libtiff ignores it there.
    require(layout.predictor in (1, 2), "has an unusual predictor")
    kinds = {tiff.BLACK_IS_ZERO, tiff.RGB, *([tiff.YCBCR] if layout.compression == tiff.JPEG else [])}
    kinds |= {tiff.WHITE_IS_ZERO, tiff.PALETTE} if layout.channels == 1 and layout.bits == (8,) else set()
    require(layout.photometric in kinds, "stores colours that each viewer converts in its own way")
    whole_bytes = set(layout.bits) in ({8}, {16})
    require(len(set(layout.bits)) == 1 and (whole_bytes or layout.predictor == 1), "has samples of odd sizes")
    extra = layout.channels - layout.colours
    # OpenCV doesn't say what a fourth channel is.
    described = len(layout.extra_samples) == extra or (layout.channels == 4 and not layout.extra_samples)
    require(extra in (0, 1) and described, "has channels that it doesn't describe")
    require(max(layout.extra_samples, default=0) <= tiff.STRAIGHT_ALPHA, "has a channel of an unknown kind")
    _check_segments(data, layout)


def _check_tags(tags: Directories, layout: TiffLayout) -> None:
    entries, first, segments = tags.entries(tags.first), tags.tags(tags.first), math.prod(layout.grid)
    require(tags.link_at(tags.first) < tags.length, "has a directory that is cut off")
    numbers = [entry.tag for entry in entries if entry.tag not in DESCRIPTIVE_TAGS - COLOUR_TAGS]
    require(len(set(numbers)) == len(numbers), "has a tag twice")
    # Pillow stops at an unsound entry, which matters where it decodes by itself.
    by_libtiff = layout.compression != tiff.UNCOMPRESSED and layout.planes == 1 and layout.photometric != tiff.PALETTE
    sound = (entry.sound or (by_libtiff and entry.tag in DESCRIPTIVE_TAGS | RESOLUTION_TAGS) for entry in entries)
    require(all(sound), "has a tag of an unknown type, or one that points outside the file")
    single: tuple[int, ...] = (
        Base.NewSubfileType,
        Base.ImageWidth,
        Base.ImageLength,
        Base.Compression,
        Base.FillOrder,
        Base.Predictor,
    )
    single += (Base.PhotometricInterpretation, Base.SamplesPerPixel, Base.RowsPerStrip, Base.PlanarConfiguration)
    counts: dict[int, set[int]] = {tag: {1} for tag in single}
    counts |= {
        Base.BitsPerSample: {1, layout.channels},
        Base.SampleFormat: {1, layout.channels},
        Base.ExtraSamples: {0, 1},
    }
    needed = _TILE_TAGS if layout.is_tiled else _STRIP_TAGS
    counts |= {tag: {1 if tag in (Base.TileWidth, Base.TileLength) else segments} for tag in needed}
    if layout.photometric == tiff.PALETTE:
        counts[Base.ColorMap] = {3 << layout.bits[0]}
    require(first.keys() >= {*needed, Base.PhotometricInterpretation}, "lacks a tag that it needs")
    for tag, entry in first.items():
        if tag in counts:
            fits = entry.type in (SHORT, LONG, *[LONG8] * tags.is_big) and entry.items in counts[tag]
            require(fits, f"has a tag {tag} of the wrong type or length")
        else:
            is_foreign = tag in _OTHER_PICTURES or (tag in tiff.LAYOUT_TAGS and tag not in _HARMLESS_TAGS)
            require(not is_foreign, f"has a tag {tag}, by which some viewers show other pixels")
    allowed: dict[int, tuple[int, ...]] = {Base.FillOrder: (1,), Base.PlanarConfiguration: (1, 2)}
    allowed |= {Base.NewSubfileType: (0, 2), Base.SubfileType: (1, 3), Base.SampleFormat: (1,)}
    for tag, values in allowed.items():
        require(set(tags.numbers(first.get(tag))) <= set(values), f"has an unusual value in tag {tag}")
    require(tags.number(first.get(Base.RowsPerStrip), 1), "has strips of no rows")


def _check_previews(tags: Directories) -> None:
    """A viewer that zooms out may show a larger one in place of the picture, and no mark covers it."""
    within = tags.numbers(tags.tags(tags.first).get(Base.SubIFDs), 2)
    previews = [tags.tags(at) for at in tags.chain(3)[1:] + [at for start in within for at in tags.chain(2, start)]]
    sides = [tags.number(preview.get(tag)) for preview in previews for tag in (Base.ImageWidth, Base.ImageLength)]
    is_thumbnail = len(previews) < 2 and max(sides, default=0) <= _THUMBNAIL_SIDE
    require(is_thumbnail and not any(Base.SubIFDs in each for each in previews), "holds previews beyond a thumbnail")


def _check_segments(data: bytes, layout: TiffLayout) -> None:
    require(not layout.is_tiled or not any(side % 16 for side in layout.segment), "has tiles of an odd size")
    spans = sorted((at, at + length) for at, length in zip(layout.offsets, layout.lengths, strict=True))
    apart = all(stop <= start for (_, stop), (start, _) in itertools.pairwise([(0, 8), *spans]))
    require(apart and all(layout.lengths), "has strips or tiles that are empty or overlap")
    if layout.compression == tiff.LZW:
        require(all(data[at] == 0x80 for at in layout.offsets), "has an old kind of LZW")
    if layout.compression == tiff.UNCOMPRESSED:
        # Where the lengths look wrong, libtiff makes up its own.
        full = layout.segment[1] * layout.row_bytes
        fits = (length in (full, layout.rows_of(at) * layout.row_bytes) for at, length in enumerate(layout.lengths))
        require(all(fits), "has strips or tiles of the wrong length")
