"""Reading HEIC, through the optional pillow-heif."""

from typing import IO, Any

import numpy as np

from ..errors import ImageError
from ..image.pillow import several_frames
from . import exif
from .image_file import Chunk, ImageFile, Metadata, Opened
from .samples import viewed_samples

_SRGB_PRIMARIES_OR_UNSTATED = (1, 2)
_HDR_TRANSFERS = (16, 18)


def open_heic(stream: IO[bytes]) -> Opened:
    try:
        import pillow_heif
    except ImportError:
        raise ImageError("the image is HEIC, which needs an extra: pip install 'trlg_fast[heic]'") from None
    file = pillow_heif.open_heif(stream, convert_hdr_to_8bit=False)
    return Opened(file.size, lambda: _decode(file))


def _decode(file: Any) -> tuple[ImageFile, int]:
    if len(file) > 1:
        raise several_frames()
    info = file.info
    samples = np.atleast_3d(np.asarray(file))
    pixels, notes = viewed_samples(samples, premultiplied=file.premultiplied_alpha)
    if info["bit_depth"] > 8:
        notes += (f"{info['bit_depth']}-bit samples were widened to 16 bits",)
    tags = exif.bare(info.get("exif") or b"")
    if exif.orientation(tags) in range(2, 9):
        notes += ("the HEIC's rotation was applied to the pixels",)
    metadata = Metadata(
        icc=info.get("icc_profile") or b"",
        exif=tags,
        xmp=(info.get("xmp") or b"").rstrip(b"\0"),
        dpi=exif.dpi(tags),
        colour_chunks=_colour_space(info.get("nclx_profile")),
        gray_alpha=samples.shape[2] == 2,
    )
    # The decoder has applied the container's rotation, which the EXIF tag only repeats.
    return ImageFile(pixels, "heic", True, metadata, notes), 1


def _colour_space(nclx: dict[str, int] | None) -> tuple[Chunk, ...]:
    if not nclx:
        return ()
    primaries, transfer = nclx["color_primaries"], nclx["transfer_characteristics"]
    if primaries in _SRGB_PRIMARIES_OR_UNSTATED and transfer not in _HDR_TRANSFERS:
        return ()
    return ((b"cICP", bytes([primaries, transfer, 0, 1])),)
