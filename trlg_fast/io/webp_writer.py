"""Writing lossless WebP."""

import io

import numpy as np
from PIL import Image, features

from .._util.arrays import Samples
from ..errors import OutputError
from ..image.pillow import Notes
from . import exif
from .image_file import Metadata, Piece
from .metadata import left_out

_MAX_SIDE = 16383


def check_webp_holds(pixels: Samples) -> None:
    if pixels.dtype != np.uint8:
        raise OutputError("the image has 16 bits a sample, and WebP holds 8; write PNG or TIFF")
    if (side := max(pixels.shape[:2])) > _MAX_SIDE:
        raise OutputError(f"the image has a side of {side:,} px, and WebP holds {_MAX_SIDE:,}; write PNG or TIFF")
    if not features.check_module("webp"):
        raise OutputError("this build of Pillow can't write WebP; write PNG or TIFF")


def encode_webp(samples: Samples, metadata: Metadata, threads: int) -> tuple[list[Piece], Notes]:
    """Return a WebP file of H×W×3 or H×W×4 `samples`. The encoder uses one thread."""
    fields, keywords = exif.described(metadata)
    file = io.BytesIO()
    Image.fromarray(samples).save(
        file,
        "WEBP",
        lossless=True,
        exact=True,  # or the colour under transparent pixels, and the mark in it, would be discarded
        method=1,
        quality=0,
        icc_profile=metadata.icc,
        exif=exif.with_fields(metadata.exif, fields) if fields else metadata.exif,
        xmp=metadata.xmp,
    )
    return [file.getbuffer()], left_out(metadata, keywords, "WebP")
