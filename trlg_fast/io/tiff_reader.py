"""Reading TIFF: gray and RGB by tifffile, which keeps 16 bits; palettes, CMYK and missing codecs by Pillow."""

import itertools
from typing import IO, Any

import numpy as np
from PIL import Image
from PIL.ExifTags import IFD, Base

from .._util.arrays import Samples
from ..errors import ImageError
from ..image.orientation import inverse
from ..image.pillow import Notes, loaded_pixels, several_frames, upright
from . import exif
from .image_file import ImageFile, Metadata, Opened
from .metadata import stated_orientation
from .samples import viewed_samples

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_UNSPECIFIED, _PREMULTIPLIED = 0, 1
_UNSIGNED = 1
_LOSSY_COMPRESSIONS = (6, 7, 34892)  # the three kinds of JPEG
_MAX_PREVIEWS = 32
_LAYOUT_TAGS = frozenset(range(Base.ImageWidth, Base.SampleFormat + 1)) - exif.DESCRIPTIVE_TAGS - exif.RESOLUTION_TAGS


def open_tiff(stream: IO[bytes]) -> Opened:
    import tifffile

    # The flags turn off the readings of microscopy formats, which may open other files.
    file = tifffile.TiffFile(stream, name="image", is_ome=False, is_lsm=False, is_ndpi=False, is_scanimage=False)
    page = file.pages.first
    return Opened((int(page.imagewidth), int(page.imagelength)), lambda: _decode(stream, file))


def _decode(stream: IO[bytes], file: Any) -> tuple[ImageFile, int]:
    page = file.pages.first
    _check_one_picture(file)
    if page.sampleformat != _UNSIGNED or np.max(page.bitspersample) > 16:
        raise ImageError(f"the TIFF holds {page.dtype} samples; convert them to unsigned ones of 8 or 16 bits")
    metadata = _metadata(stream, page)
    orientation = int(page.tags.valueof(Base.Orientation, stated_orientation(metadata)))
    if _is_plain(page) and _has_codec(page):
        pixels, notes, may_hide = _plain_pixels(page)
    else:
        pixels, notes, orientation = _pillow_pixels(stream, page)
        may_hide = _UNSPECIFIED in page.extrasamples
    ambiguity = "the TIFF has a further channel, which some viewers take for transparency" if may_hide else ""
    return ImageFile(pixels, "tiff", page.compression in _LOSSY_COMPRESSIONS, metadata, notes, ambiguity), orientation


def _check_one_picture(file: Any) -> None:
    first, *others = itertools.islice(file.pages, _MAX_PREVIEWS + 2)
    if first.is_reduced or Base.DNGVersion in first.tags:
        raise ImageError("the TIFF begins with a preview, as a camera's raw file does; export the picture itself")
    previews = all(other.is_reduced and other.imagewidth < first.imagewidth for other in others)
    if not previews or len(others) > _MAX_PREVIEWS or first.imagedepth > 1:
        raise several_frames()
    # Decoders differ in which of two descriptions they follow.
    layout = [tag.code for tag in first.tags if tag.code in _LAYOUT_TAGS]
    if len(set(layout)) < len(layout) or {Base.StripOffsets, Base.TileOffsets} <= set(layout):
        raise ValueError("it describes its pixels twice")
    if first.samplesperpixel > 5:
        raise ImageError(
            f"the TIFF has {first.samplesperpixel} channels; save it as gray or RGB, with or without alpha"
        )
    if first.tilewidth * first.tilelength > max(4 * first.imagewidth * first.imagelength, 1 << 24):
        raise ValueError("its tiles are far larger than the picture")
    segments = list(zip(first.dataoffsets, first.databytecounts, strict=True))
    if len(segments) < np.prod(first.chunked) or any(at + length > file.filehandle.size for at, length in segments):
        raise ValueError("the pixel data ends too soon")


def _is_plain(page: Any) -> bool:
    whole_bytes_or_deep = isinstance(page.bitspersample, int) and page.bitspersample >= 8
    return whole_bytes_or_deep and page.photometric in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB)


def _has_codec(page: Any) -> bool:
    try:
        import imagecodecs  # noqa: F401
    except ImportError:
        return page.compression in (1, 8, 32946) and page.bitspersample in (8, 16)  # none, or deflate
    # Not the codecs that hold a picture with a size of its own, which nothing has checked.
    return page.compression in (1, 5, 8, 32773, 32946, 34925, 50000)


def _plain_pixels(page: Any) -> tuple[Samples, Notes, bool]:
    """Return the pixels, notes, and whether a channel was left out that would hide something if it were alpha."""
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]  # separate planes × H × W × interleaved channels
    samples = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, 2)
    colours = 3 if page.photometric == _RGB else 1
    if samples.shape[2] not in (colours, colours + 1):
        raise ImageError(f"the TIFF has {samples.shape[2]} channels; save it as gray or RGB, with or without alpha")
    samples, notes = _full_range(samples, page.bitspersample)
    if page.photometric == _WHITE_IS_ZERO:
        samples[..., 0] = ~samples[..., 0]
    may_hide = False
    if tuple(page.extrasamples) == (_UNSPECIFIED,):
        may_hide = bool((~samples[..., colours:]).any())
        samples, notes = samples[..., :colours], (*notes, "a channel that is neither colour nor alpha was left out")
    pixels, conversions = viewed_samples(samples, premultiplied=tuple(page.extrasamples) == (_PREMULTIPLIED,))
    return pixels, notes + conversions, may_hide


def _full_range(samples: Samples, bits: int) -> tuple[Samples, Notes]:
    if bits in (8, 16):
        return samples, ()
    return samples << (16 - bits) | samples >> (2 * bits - 16), (f"{bits}-bit samples were widened to 16 bits",)


def _pillow_pixels(stream: IO[bytes], page: Any) -> tuple[Samples, Notes, int]:
    from PIL.TiffImagePlugin import TiffImageFile

    bits = int(np.max(page.bitspersample))
    if bits > 8 and (bits, page.samplesperpixel, page.photometric) != (16, 1, _BLACK_IS_ZERO):
        kind = " ".join(getattr(code, "name", str(code)) for code in (page.photometric, page.compression))
        extra = ", or install the extra: pip install 'trlg_fast[tiff]'" if _is_plain(page) else ""
        raise ImageError(f"the TIFF is {bits}-bit {kind}; save it as uncompressed 16-bit gray or RGB{extra}")
    stream.seek(0)
    image = TiffImageFile(stream)
    if sorted(image.size) != sorted((page.imagewidth, page.imagelength)):
        raise ValueError("it states two sizes")
    image.is_animated = False  # what follows the first page are its previews
    orientation = int(image.getexif().get(Base.Orientation, 1))
    pixels, notes = loaded_pixels(image)
    # Pillow has applied the orientation. Undone here, it takes the same path as in every other format.
    return upright(pixels, inverse(orientation))[0], notes, orientation


def _metadata(stream: IO[bytes], page: Any) -> Metadata:
    value = page.tags.valueof
    icc, xmp = value(Base.InterColorProfile), value(Base.XMLPacket)
    xmp = xmp.encode() if isinstance(xmp, str) else xmp
    ratios = value(Base.XResolution), value(Base.YResolution)
    return Metadata(
        icc=icc if isinstance(icc, bytes) else b"",
        exif=_descriptive_exif(stream, page),
        xmp=xmp.rstrip(b"\0") if isinstance(xmp, bytes) else b"",
        dpi=exif.resolution(ratios, value(Base.ResolutionUnit, exif.INCHES)),
        gray_alpha=page.samplesperpixel == 2,
    )


def _descriptive_exif(stream: IO[bytes], page: Any) -> bytes:
    """Return the tags that describe the picture as an EXIF block, or nothing if they are damaged."""
    tags, kept = Image.Exif(), Image.Exif()
    tags.bigtiff, tags.endian = page.parent.is_bigtiff, page.parent.byteorder
    try:
        tags.load_from_fp(stream, page.offset)
        for tag in exif.DESCRIPTIVE_TAGS.intersection(tags):
            value = tags.get_ifd(tag) if tag in (IFD.Exif, IFD.GPSInfo) else tags[tag]
            # Pillow reads text as Latin-1 and writes it as ASCII; bytes pass unharmed.
            kept[tag] = value.encode("latin-1") if isinstance(value, str) else value
        if IFD.Interop in kept.get(IFD.Exif, ()):
            kept[IFD.Exif][IFD.Interop] = tags.get_ifd(IFD.Interop)
        return exif.bare(kept.tobytes()) if kept else b""
    except Exception:
        return b""
