"""Writing lossless WebP."""

import io
import struct

import numpy as np
from PIL import Image, features

from ..._util.arrays import Samples
from ...errors import OutputError
from ...image.pillow import Notes
from ..containers.webp_reader import HAS_ALPHA, HAS_EXIF, HAS_ICC, HAS_XMP
from ..file_seal import BLANK, WEBP_CHUNK
from ..image_file import Metadata, Piece
from ..metadata import exif
from ..metadata.directories import UNDEFINED
from ..metadata.fitting import in_tags

_MAX_SIDE = 16383


def check_webp_holds(pixels: Samples) -> None:
    if pixels.dtype != np.uint8:
        raise OutputError("the image has 16 bits a sample, and WebP holds 8; write PNG or TIFF")
    if (side := max(pixels.shape[:2])) > _MAX_SIDE:
        raise OutputError(f"the image has a side of {side:,} px, and WebP holds {_MAX_SIDE:,}; write PNG or TIFF")
    if not features.check_module("webp"):
        raise OutputError("this build of Pillow can't write WebP; write PNG or TIFF")


def encode_webp(samples: Samples, metadata: Metadata, threads: int, *, sealed: bool) -> tuple[list[Piece], Notes]:
    """Return the pieces of a WebP file of H×W×3 or H×W×4 `samples`. The encoder uses one thread."""
    file = io.BytesIO()
    # Without `exact`, the colour under transparent pixels, and the mark in it, would be discarded.
    Image.fromarray(samples).save(file, "WEBP", lossless=True, exact=True, method=1, quality=0)
    simple = file.getbuffer()
    picture = simple[20 : 20 + int.from_bytes(simple[16:20], "little")]
    fields, packet, notes = in_tags(metadata, "WebP")
    if metadata.resolution:
        fields |= metadata.resolution.fields()
    if metadata.iptc:
        fields[exif.IPTC_TAG] = UNDEFINED, metadata.iptc
    tags = exif.with_fields(metadata.exif, fields) if fields else metadata.exif
    has_alpha = picture[4] & HAS_ALPHA
    flags = has_alpha | HAS_ICC * bool(metadata.icc) | HAS_EXIF * bool(tags) | HAS_XMP * bool(packet)
    canvas = b"".join((side - 1).to_bytes(3, "little") for side in samples.shape[1::-1])
    chunks: dict[bytes, Piece] = {
        b"VP8X": flags.to_bytes(4, "little") + canvas,
        b"ICCP": metadata.icc,
        b"VP8L": picture,
        b"EXIF": tags,
        b"XMP ": packet,
        WEBP_CHUNK: BLANK if sealed else b"",
    }
    pieces = [piece for kind, body in chunks.items() if body for piece in _framed(kind, body)]
    head = struct.pack("<4sI4s", b"RIFF", 4 + sum(map(len, pieces)), b"WEBP")
    return [head, *pieces], notes


def _framed(kind: bytes, body: Piece) -> list[Piece]:
    return [struct.pack("<4sI", kind, len(body)), body, bytes(len(body) % 2)]
