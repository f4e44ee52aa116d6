"""Reading AVIF through Pillow, and HEIC through the optional pillow-heif."""

import io
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ...errors import ImageError
from ...image.pillow import loaded_pixels, require_codec
from ..faults import ambiguity, check_limit, require
from ..image_file import Chunk, ImageFile, Metadata, Opened, present
from ..metadata import exif
from ..metadata.stated_turn import Statements, stated_orientation
from ..samples import full_range, viewed_samples
from .heif_boxes import Container, coded_pixels

_PLAIN_PRIMARIES, _PLAIN_CURVES = (1, 2), (1, 2, 6, 13, 14, 15)
"""The numbers that viewers take for sRGB."""
_HIGH_BIT_DEPTH = 0x40
_CODED_PIXELS_A_PIXEL, _SPARE_CODED_PIXELS = 8, 20_000_000
"""Room for alpha, layers, gain maps and the rim of a grid. The decoder would shrink any frame to the stated size."""


def open_avif(stream: IO[bytes]) -> Opened:
    from PIL.AvifImagePlugin import AvifImageFile

    require_codec("avif")
    container = Container(data := stream.read(), "AVIF")
    image = AvifImageFile(io.BytesIO(data))
    return Opened(
        image.size, lambda: _decode_avif(image, container), True, image.mode == "RGBA" or bool(_colour_space(container))
    )


def open_heic(stream: IO[bytes]) -> Opened:
    try:
        import pillow_heif
    except ImportError:
        raise ImageError("the image is HEIC, which needs an extra: pip install 'trlg_fast[heic]'") from None
    container = Container(data := stream.read(), "HEIC")
    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    may_exceed_jpeg = file.has_alpha or file.info["bit_depth"] > 8 or bool(_colour_space(container))
    return Opened(file.size, lambda: _decode_heic(file, container), True, may_exceed_jpeg)


def _decode_avif(image: Any, container: Container) -> tuple[ImageFile, int]:
    most = _CODED_PIXELS_A_PIXEL * image.width * image.height + _SPARE_CODED_PIXELS
    check_limit(coded_pixels(container.items(b"av01")), most, "AVIF", "coded pixels")
    pixels, notes = loaded_pixels(image)
    if any(kind == b"av1C" and len(body) > 2 and body[2] & _HIGH_BIT_DEPTH for kind, body in container.all_properties):
        notes = ("the AVIF's 10 or 12 bits a sample were decoded to 8", *notes)
    has_gain_map = b"tmap" in bytes(dict(container.meta).get(b"iinf", b""))
    metadata = _metadata(image.info, container, present({"the gain map": has_gain_map}))
    # Pillow has put the container's rotation into the EXIF.
    orientation = stated_orientation(metadata.exif, metadata.xmp)

    def check() -> None:
        container.check_plain(crops=False)
        Statements(metadata.exif, packets=[metadata.xmp]).check(orientation)

    return ImageFile(pixels, "avif", True, metadata, notes, ambiguity("AVIF", check)), orientation


def _decode_heic(file: Any, container: Container) -> tuple[ImageFile, int]:
    info = file.info
    samples, notes = np.atleast_3d(np.asarray(file)), tuple[str, ...]()
    if 8 < info["bit_depth"] < 16:  # the decoder has shifted them up
        samples, notes = full_range(samples >> (16 - info["bit_depth"]), info["bit_depth"])
    pixels, conversions = viewed_samples(samples, premultiplied=file.premultiplied_alpha)
    if len(file) > 1:
        notes += (f"only the primary one of the HEIC's {len(file)} images was read",)
    others = {"the HEIC's thumbnails": info.get("thumbnails"), "depth maps": info.get("depth_images")}
    metadata = _metadata(info, container, present({**others, "gain maps or mattes": info.get("aux")}))
    metadata = replace(metadata.transposed() if container.is_transposed else metadata, gray_alpha=samples.shape[2] == 2)
    # The decoder has applied the container's rotation, which the EXIF tag only repeats.
    if container.is_turned:
        notes += ("the HEIC's rotation was applied to the pixels",)

    def check() -> None:
        require(len(file) == 1, "holds several images")
        require(not info.get("aux"), "holds a gain map or a matte, which some viewers apply")
        container.check_plain(crops=True)

    return ImageFile(pixels, "heic", True, metadata, conversions + notes, ambiguity("HEIC", check)), 1


def _metadata(info: dict[str, Any], container: Container, unread: tuple[str, ...]) -> Metadata:
    return Metadata(
        icc=info.get("icc_profile") or b"",
        exif=exif.bare(info.get("exif") or b""),
        xmp=(info.get("xmp") or b"").rstrip(b"\0"),
        colour_chunks=() if info.get("icc_profile") else _colour_space(container),
        unread=unread,
    )


def _colour_space(container: Container) -> tuple[Chunk, ...]:
    for kind, body in container.properties:
        if kind == b"colr" and bytes(body[:4]) == b"nclx" and len(body) >= 8:
            primaries, transfer = body[5], body[7]
            if primaries not in _PLAIN_PRIMARIES or transfer not in _PLAIN_CURVES:
                return ((b"cICP", bytes([primaries, transfer, 0, 1])),)
    return ()
