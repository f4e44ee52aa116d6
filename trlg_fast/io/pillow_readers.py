"""The formats that Pillow decodes.

Its plugin classes are called directly: `Image.open` would try every decoder that the host has registered,
and apply Pillow's limit on pixels in place of ours.
"""

import re
import struct
from dataclasses import replace
from typing import IO

from PIL import Image, features

from ..errors import ImageError
from ..image.pillow import Notes, loaded_pixels
from . import exif
from .image_file import ImageFile, Metadata, Opened, usable_dpi
from .jpeg_pixels import coding_of
from .metadata import stated_orientation

_DEEP_AV1 = re.compile(rb"av1C\x81.[\x40-\x7f\xc0-\xff]", re.DOTALL)
"""A codec configuration with its high_bitdepth flag set."""


def open_jpeg(stream: IO[bytes]) -> Opened:
    from PIL.JpegImagePlugin import JpegImageFile

    image = JpegImageFile(stream)
    notes = ("only the main picture of the multi-picture JPEG was read",) if "mp" in image.info else ()
    return _opened(image, "jpeg", lossy=True, notes=notes)


def open_bmp(stream: IO[bytes]) -> Opened:
    from PIL.BmpImagePlugin import BmpImageFile

    return _opened(BmpImageFile(stream), "bmp", lossy=False)


def open_gif(stream: IO[bytes]) -> Opened:
    from PIL.GifImagePlugin import GifImageFile

    return _opened(GifImageFile(stream), "gif", lossy=True)  # ImageMagick quantises even gray


def open_webp(stream: IO[bytes]) -> Opened:
    from PIL.WebPImagePlugin import WebPImageFile

    _require("webp")
    lossy = _is_lossy_webp(stream)
    stream.seek(0)
    return _opened(WebPImageFile(stream), "webp", lossy=lossy)


def open_avif(stream: IO[bytes]) -> Opened:
    from PIL.AvifImagePlugin import AvifImageFile

    _require("avif")
    notes = ("the AVIF's 10 or 12 bits a sample were decoded to 8",) if _DEEP_AV1.search(stream.read(4096)) else ()
    stream.seek(0)
    return _opened(AvifImageFile(stream), "avif", lossy=True, notes=notes)


def _opened(image: Image.Image, format: str, *, lossy: bool, notes: Notes = ()) -> Opened:
    def decode() -> tuple[ImageFile, int]:
        pixels, conversions = loaded_pixels(image)
        metadata = _metadata(image)
        coding = coding_of(image) if format == "jpeg" else None
        file = ImageFile(pixels, format, lossy, metadata, notes + conversions, coding=coding)
        return file, stated_orientation(metadata)

    return Opened(image.size, decode)


def _metadata(image: Image.Image) -> Metadata:
    info = image.info
    comment = info.get("comment", b"").replace(b"\0", b"")
    metadata = Metadata(
        icc=info.get("icc_profile") or b"",
        exif=exif.bare(info.get("exif") or b""),
        xmp=(info.get("xmp") or b"").rstrip(b"\0"),
        text=(("Comment", _decoded(comment)),) if comment else (),
    )
    return replace(metadata, dpi=usable_dpi(info.get("dpi")) or exif.dpi(metadata.exif))


def _decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def _require(codec: str) -> None:
    if not features.check_module(codec):
        raise ImageError(f"this build of Pillow can't read {codec.upper()}; install Pillow from its official wheels")


def _is_lossy_webp(stream: IO[bytes]) -> bool:
    stream.seek(12)
    while len(head := stream.read(8)) == 8:
        kind, length = struct.unpack("<4sI", head)
        if kind in (b"VP8 ", b"VP8L"):
            return bool(kind == b"VP8 ")
        stream.seek(length + length % 2, 1)
    return True
