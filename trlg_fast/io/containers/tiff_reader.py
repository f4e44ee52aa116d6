"""Reading TIFF: gray and RGB strip by strip, which keeps 16 bits; palettes, CMYK and missing codecs by Pillow."""

import io
from typing import IO, Any

import numpy as np
from PIL.ExifTags import Base
from zlib_ng import zlib_ng

from ..._util.arrays import Array, Samples
from ...errors import ImageError
from ...image.orientation import inverse
from ...image.pillow import Notes, loaded_pixels, unsupported, upright
from ..faults import Damaged, ambiguity, require
from ..file_seal import TIFF_TAG
from ..image_file import ImageFile, Metadata, Opened, Piece, listed, present
from ..metadata import exif, iptc, resolution, xmp
from ..metadata.directories import Directories
from ..metadata.stated_turn import Statements
from ..samples import full_range, viewed_samples
from ..structure.tiff_structure import check_plain_tiff
from . import tiff_layout as tiff
from .tiff_layout import TiffLayout, layout_of, size_of

CARRIED_TAGS = frozenset(
    {*exif.DESCRIPTIVE_TAGS, *resolution.RESOLUTION_TAGS, *tiff.LAYOUT_TAGS, *range(Base.JPEGProc, 533), TIFF_TAG}
    | {Base.InterColorProfile, Base.XMLPacket, exif.IPTC_TAG}
)
"""The tags of a first directory whose meaning every output keeps, or that say only how the pixels were stored."""

_SAMPLE_FORMATS = {2: "int", 3: "float"}
_LOSSY_COMPRESSIONS = (6, 7, 34892)  # the three kinds of JPEG
_CODECS = {
    tiff.LZW: "lzw_decode",
    tiff.PACKBITS: "packbits_decode",
    tiff.LZMA: "lzma_decode",
    tiff.ZSTANDARD: "zstd_decode",
}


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
    has_codec = (layout.compression not in _CODECS and layout.bits[0] in (8, 16)) or _imagecodecs()
    if _has_plain_samples(layout) and has_codec and tags.number(first.get(Base.FillOrder), 1) == 1:
        pixels, notes, may_hide = _plain_pixels(_decoded_samples(data, tags.order, layout), layout)
        orientation = tags.number(first.get(Base.Orientation), xmp.orientation(metadata.xmp))
    else:
        pixels, notes, orientation = _pillow_pixels(data, layout)
        may_hide = tiff.UNSPECIFIED in layout.extra_samples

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
    if layout.photometric == tiff.WHITE_IS_ZERO:
        samples[..., 0] = ~samples[..., 0]
    may_hide = False
    if layout.extra_samples == (tiff.UNSPECIFIED,):
        may_hide = bool((~samples[..., layout.colours :]).any())
        samples = samples[..., : layout.colours]
        notes += ("a channel that is neither colour nor alpha was left out",)
    pixels, conversions = viewed_samples(samples, premultiplied=layout.extra_samples == (tiff.PREMULTIPLIED,))
    return pixels, notes + conversions, may_hide


def _pillow_pixels(data: bytes, layout: TiffLayout) -> tuple[Samples, Notes, int]:
    from PIL.TiffImagePlugin import COMPRESSION_INFO, TiffImageFile

    bits = max(layout.bits)
    if layout.compression not in COMPRESSION_INFO:
        raise unsupported("TIFF", f"compression {layout.compression}")
    if bits > 8 and (bits, layout.channels, layout.photometric) != (16, 1, tiff.BLACK_IS_ZERO):
        cmyk = "CMYK " if layout.photometric == tiff.SEPARATED else ""
        kind = f"{bits}-bit {cmyk}with {COMPRESSION_INFO[layout.compression]} data"
        extra = ", or install the extra: pip install 'trlg_fast[tiff]'" if _has_plain_samples(layout) else ""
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
    untrue = exif.GEO_TAGS if tags.number(first.get(Base.Orientation)) > 1 else set()  # once the pixels are turned
    others = sorted({entry.tag for entry in tags.entries(tags.first)} - (CARRIED_TAGS - untrue) - {Base.ImageResources})
    damaged = any(not entry.sound for at in (tags.first, *tags.children().values()) for entry in tags.entries(at))
    unread = {
        f"the TIFF's tags {listed(others)}": others,
        "the TIFF's previews": tags.chain(2)[1:] or Base.SubIFDs in first,
        "Photoshop's own data": iptc.has_more_than_records(resources),
        "damaged tags": damaged,
    }
    return Metadata(
        icc=tags.value(first.get(Base.InterColorProfile)),
        exif=exif.rebuilt(tags, exif.DESCRIPTIVE_TAGS - untrue),
        xmp=tags.value(first.get(Base.XMLPacket)).rstrip(b"\0"),
        iptc=tags.value(first.get(exif.IPTC_TAG)) or resources.get(iptc.RECORDS, b""),
        resolution=resolution.from_tags(tags),
        gray_alpha=layout.channels == 2,
        unread=present(unread),
    )


def _has_plain_samples(layout: TiffLayout) -> bool:
    is_deep = len(set(layout.bits)) == 1 and layout.bits[0] >= 8
    is_known = (
        layout.compression in (tiff.UNCOMPRESSED, tiff.DEFLATE, tiff.OLD_DEFLATE, *_CODECS) and layout.predictor <= 2
    )
    return is_deep and is_known and layout.photometric in (tiff.WHITE_IS_ZERO, tiff.BLACK_IS_ZERO, tiff.RGB)


def _decoded_samples(data: bytes, order: str, layout: TiffLayout) -> Samples:
    """Return the H×W×C samples as stored, each in a whole byte or two."""
    bits, (width, height), view = layout.bits[0], layout.segment, memoryview(data)
    stored = np.dtype(order + ("u1" if bits == 8 else "u2"))
    samples = np.zeros((layout.height, layout.width, layout.channels), stored.newbyteorder("="))
    channels, row_bytes, codecs = layout.channels // layout.planes, layout.row_bytes, _imagecodecs()
    for index, (plane, row, column) in enumerate(np.ndindex(layout.grid)):
        at, length = layout.offsets[index], layout.lengths[index]
        if not (at and length):  # a sparse file leaves out what is black
            continue
        target = samples[row * height :, column * width :, plane:][:height, :width, :channels]
        raw = _decompressed(view[at : at + length], layout.compression, height * row_bytes, codecs)
        if len(raw) < layout.rows_of(index) * row_bytes:
            raise Damaged("a strip or tile ends too soon")
        raw = raw[: len(target) * row_bytes]
        if bits in (8, 16):
            block: Array = np.frombuffer(raw, stored).astype(samples.dtype, copy=False)
        else:
            block = codecs.packints_decode(raw, samples.dtype, bits, runlen=width * channels)
        block = block.reshape(len(target), width, channels)
        if layout.predictor == tiff.HORIZONTAL_DIFFERENCES and layout.compression in tiff.PREDICTED:
            block = np.cumsum(block, 1, block.dtype)
        target[...] = block[:, : target.shape[1]]
    return samples


def _decompressed(data: memoryview, compression: int, limit: int, codecs: Any) -> Piece:
    if compression == tiff.UNCOMPRESSED:
        return data
    if compression in _CODECS:
        return memoryview(getattr(codecs, _CODECS[compression])(data, out=limit))
    stream = zlib_ng.decompressobj()
    raw = stream.decompress(data, limit + 1)
    if not stream.eof and len(raw) <= limit:
        raise Damaged("a strip or tile ends too soon")
    return raw


def _imagecodecs() -> Any:
    try:
        import imagecodecs
    except ImportError:
        return None
    return imagecodecs
