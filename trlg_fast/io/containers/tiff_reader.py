"""Reading TIFF: gray and RGB strip by strip, which keeps 16 bits; palettes, CMYK and missing codecs by Pillow."""

import io
from typing import IO

from PIL.ExifTags import Base

from ..._util.arrays import Samples
from ...errors import ImageError
from ...image.orientation import inverse
from ...image.pillow import Notes, loaded_pixels, unsupported, upright
from ..faults import Damaged, ambiguity, require
from ..file_seal import TIFF_TAG
from ..image_file import ImageFile, Metadata, Opened
from ..metadata import exif, iptc, resolution, xmp
from ..metadata.directories import Directories
from ..metadata.fitting import listed, present
from ..metadata.stated_turn import Statements
from ..structure.tiff_structure import check_plain_tiff
from .samples import full_range, viewed_samples
from .tiff_layout import (
    BLACK_IS_ZERO,
    LAYOUT_TAGS,
    PREMULTIPLIED,
    SEPARATED,
    UNSPECIFIED,
    WHITE_IS_ZERO,
    TiffLayout,
    layout_of,
    size_of,
)
from .tiff_segments import decoded_samples, has_codec, has_plain_samples

CARRIED_TAGS = frozenset(
    {*exif.DESCRIPTIVE_TAGS, *resolution.RESOLUTION_TAGS, *LAYOUT_TAGS, *range(Base.JPEGProc, 533), TIFF_TAG}
    | {Base.InterColorProfile, Base.XMLPacket, exif.IPTC_TAG}
)
"""The tags of a first directory whose meaning every output keeps, or that say only how the pixels were stored."""

_SAMPLE_FORMATS = {2: "int", 3: "float"}
_LOSSY_COMPRESSIONS = (6, 7, 34892)  # the three kinds of JPEG


def open_tiff(stream: IO[bytes]) -> Opened:
    return Opened(size_of(Directories(stream)), lambda: _decode(stream))


def _decode(stream: IO[bytes]) -> tuple[ImageFile, int]:
    stream.seek(0)
    tags = Directories(data := stream.read())
    layout, first = layout_of(tags), tags.tags(tags.first)
    sample_format = tags.number(first.get(Base.SampleFormat), 1)
    if sample_format not in (1, 4) or max(layout.bits) > 16:  # 4 is unstated
        kind = _SAMPLE_FORMATS.get(sample_format, "uint" if sample_format == 1 else "complex")
        raise ImageError(
            f"the TIFF holds {kind}{max(layout.bits)} samples, which are unsupported; "
            "convert them to unsigned ones of 8 or 16 bits"
        )
    resources = iptc.resources(tags.value(first.get(Base.ImageResources)))
    metadata = _metadata(tags, layout, resources)
    if has_plain_samples(layout) and has_codec(layout) and tags.number(first.get(Base.FillOrder), 1) == 1:
        pixels, notes, may_hide = _plain_pixels(decoded_samples(data, tags.order, layout), layout)
        orientation = tags.number(first.get(Base.Orientation), xmp.orientation(metadata.xmp))
    else:
        pixels, notes, orientation = _pillow_pixels(data, layout)
        may_hide = UNSPECIFIED in layout.extra_samples

    def check() -> None:
        require(not may_hide, "has a further channel, which some viewers take for transparency")
        check_plain_tiff(data, tags, layout)
        statements = Statements(data, packets=[metadata.xmp])
        statements.add_resources(resources)
        statements.check(orientation)

    lossy = layout.compression in _LOSSY_COMPRESSIONS
    return ImageFile(pixels, "tiff", lossy, metadata, notes, ambiguity("TIFF", check)), orientation


def _plain_pixels(samples: Samples, layout: TiffLayout) -> tuple[Samples, Notes, bool]:
    """Return the pixels, notes, and whether a channel was left out that would hide something if it were alpha."""
    if layout.channels not in (layout.colours, layout.colours + 1):
        raise ImageError(f"the TIFF has {layout.channels} channels, which is unsupported; save it as gray or RGB")
    samples, notes = full_range(samples, layout.bits[0])
    if layout.photometric == WHITE_IS_ZERO:
        samples[..., 0] = ~samples[..., 0]
    may_hide = False
    if layout.extra_samples == (UNSPECIFIED,):
        may_hide = bool((~samples[..., layout.colours :]).any())
        samples = samples[..., : layout.colours]
        notes += ("a channel that is neither colour nor alpha was left out",)
    pixels, conversions = viewed_samples(samples, premultiplied=layout.extra_samples == (PREMULTIPLIED,))
    return pixels, notes + conversions, may_hide


def _pillow_pixels(data: bytes, layout: TiffLayout) -> tuple[Samples, Notes, int]:
    from PIL.TiffImagePlugin import COMPRESSION_INFO, TiffImageFile

    bits = max(layout.bits)
    if layout.compression not in COMPRESSION_INFO:
        raise unsupported("TIFF", f"compression {layout.compression}")
    if bits > 8 and (bits, layout.channels, layout.photometric) != (16, 1, BLACK_IS_ZERO):
        kind = (
            f"{bits}-bit {'CMYK ' * (layout.photometric == SEPARATED)}with {COMPRESSION_INFO[layout.compression]} data"
        )
        extra = ", or install the extra: pip install 'trlg_fast[tiff]'" if has_plain_samples(layout) else ""
        raise ImageError(f"the TIFF is {kind}, which is unsupported; save it as uncompressed 16-bit gray or RGB{extra}")
    image = TiffImageFile(io.BytesIO(data))
    if sorted(image.size) != sorted((layout.width, layout.height)):
        raise Damaged("it states two sizes")
    image.is_animated = False  # what follows the first page are its previews
    orientation = int(image.getexif().get(Base.Orientation, 1))
    pixels, notes = loaded_pixels(image)
    # Pillow has applied the orientation. Undone here, it takes the same path as in every other format.
    return upright(pixels, inverse(orientation))[0], notes, orientation


def _metadata(tags: Directories, layout: TiffLayout, resources: dict[int, bytes]) -> Metadata:
    first = tags.tags(tags.first)
    others = sorted({entry.tag for entry in tags.entries(tags.first)} - CARRIED_TAGS - {Base.ImageResources})
    damaged = any(not entry.sound for at in (tags.first, *tags.children().values()) for entry in tags.entries(at))
    unread = {
        f"the TIFF's tags {listed(others)}": others,
        "the TIFF's previews": tags.chain(2)[1:] or Base.SubIFDs in first,
        "Photoshop's own data": iptc.has_more_than_records(resources),
        "damaged tags": damaged,
    }
    return Metadata(
        icc=tags.value(first.get(Base.InterColorProfile)),
        exif=exif.rebuilt(tags, exif.DESCRIPTIVE_TAGS),
        xmp=tags.value(first.get(Base.XMLPacket)).rstrip(b"\0"),
        iptc=tags.value(first.get(exif.IPTC_TAG)) or resources.get(iptc.RECORDS, b""),
        resolution=resolution.from_tags(tags),
        gray_alpha=layout.channels == 2,
        unread=present(unread),
    )
