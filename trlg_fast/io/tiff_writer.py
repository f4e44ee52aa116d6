"""Writing TIFF with deflate. An EXIF block is itself the start of a TIFF file, so the picture is appended to it."""

import itertools

import numpy as np
from PIL.ExifTags import Base

from .._util.arrays import Samples
from .._util.threads import run_bands
from ..errors import OutputError
from ..image.pillow import Notes
from . import exif
from .deflate import deflated
from .exif import BYTE, LONG, SHORT, UNDEFINED
from .file_seal import BLANK, TIFF_TAG
from .image_file import Metadata, Piece
from .metadata import left_out

_STRIP_BYTES = 1 << 18
_MAX_BYTES = (1 << 32) - (1 << 28)  # offsets have 32 bits, and the metadata needs room too
_DEFLATE, _HORIZONTAL_DIFFERENCES, _STRAIGHT_ALPHA = 8, 2, 2


def encode_tiff(samples: Samples, metadata: Metadata, threads: int, *, sealed: bool) -> tuple[list[Piece], Notes]:
    """Return the pieces of a TIFF file of H×W×C `samples`."""
    height, width, channels = samples.shape
    dtype = samples.dtype.newbyteorder(exif.byte_order(metadata.exif))

    def encode_strip(start: int, stop: int) -> bytes:
        strip = samples[start:stop].copy()
        np.subtract(samples[start:stop, 1:], samples[start:stop, :-1], out=strip[:, 1:])
        return deflated(strip.astype(dtype, copy=False).reshape(-1).view(np.uint8), whole=True)

    strip_rows = min(height, max(1, _STRIP_BYTES // samples[0].nbytes))
    strips = run_bands(encode_strip, height, strip_rows, threads)
    lengths = [len(strip) for strip in strips]
    if sum(lengths) > _MAX_BYTES:
        raise OutputError(f"the pixels take {sum(lengths):,} bytes, which is more than a TIFF holds; write PNG")
    fields, keywords = exif.described(metadata)
    fields |= {
        Base.ImageWidth: (LONG, [width]),
        Base.ImageLength: (LONG, [height]),
        Base.BitsPerSample: (SHORT, [8 * samples.itemsize] * channels),
        Base.Compression: (SHORT, [_DEFLATE]),
        Base.PhotometricInterpretation: (SHORT, [2 if channels >= 3 else 1]),
        Base.SamplesPerPixel: (SHORT, [channels]),
        Base.RowsPerStrip: (LONG, [strip_rows]),
        Base.StripByteCounts: (LONG, lengths),
        Base.PlanarConfiguration: (SHORT, [1]),
        Base.Predictor: (SHORT, [_HORIZONTAL_DIFFERENCES]),
    }
    if channels in (2, 4):
        fields[Base.ExtraSamples] = SHORT, [_STRAIGHT_ALPHA]
    if metadata.icc:
        fields[Base.InterColorProfile] = UNDEFINED, metadata.icc
    if metadata.xmp:
        fields[Base.XMLPacket] = BYTE, metadata.xmp

    padding = bytes(sum(lengths) % 2)  # a value starts at an even offset

    def head(first_strip: int) -> bytes:
        *offsets, end = itertools.accumulate(lengths, initial=first_strip)
        fields[Base.StripOffsets] = LONG, offsets
        if sealed:
            fields[TIFF_TAG] = UNDEFINED, exif.Elsewhere(end + len(padding), len(BLANK))
        return exif.with_fields(metadata.exif, fields, only_descriptive=True)

    pieces: list[Piece] = [head(len(head(0))), *strips]
    return [*pieces, padding, BLANK] if sealed else pieces, left_out(metadata, keywords, "TIFF")
