"""Writing TIFF with deflate. An EXIF block is itself the start of a TIFF file, so the picture is appended to it."""

import itertools

import numpy as np
from PIL.ExifTags import Base

from ..._util.arrays import Samples
from ..._util.threads import run_bands
from ...errors import OutputError
from ...image.pillow import Notes
from ..file_seal import BLANK, TIFF_TAG
from ..image_file import Metadata, Piece, listed
from ..metadata import exif
from ..metadata.carrying import in_tags
from ..metadata.directories import BYTE, LONG, SHORT, UNDEFINED, Directories, Elsewhere
from ..samples import deflated
from .tiff_layout import DEFLATE, HORIZONTAL_DIFFERENCES, STRAIGHT_ALPHA
from .tiff_reader import CARRIED_TAGS

_STRIP_BYTES = 1 << 18
_MAX_BYTES = (1 << 32) - (1 << 28)  # offsets have 32 bits, and the metadata needs room too


def encode_tiff(samples: Samples, metadata: Metadata, threads: int, *, sealed: bool) -> tuple[list[Piece], Notes]:
    """Return the pieces of a TIFF file of H×W×C `samples`."""
    height, width, channels = samples.shape
    tags = Directories(metadata.exif)
    dtype = samples.dtype.newbyteorder(tags.order)

    def encode_strip(start: int, stop: int) -> bytes:
        strip = samples[start:stop].copy()
        np.subtract(samples[start:stop, 1:], samples[start:stop, :-1], out=strip[:, 1:])
        return deflated(strip.astype(dtype, copy=False).reshape(-1).view(np.uint8), whole=True)

    strip_rows = min(height, max(1, _STRIP_BYTES // samples[0].nbytes))
    strips = run_bands(encode_strip, height, strip_rows, threads)
    lengths = [len(strip) for strip in strips]
    if sum(lengths) > _MAX_BYTES:
        raise OutputError(f"the pixels take {sum(lengths):,} bytes, which is more than a TIFF holds; write PNG")
    fields, packet, notes = in_tags(metadata, "TIFF")
    if others := sorted(
        entry.tag for entry in tags.entries(tags.first) if entry.tag not in CARRIED_TAGS or not entry.sound
    ):
        notes += (f"TIFF has no safe place for the EXIF tags {listed(others)}; PNG keeps them",)
    if (channels, samples.itemsize) == (2, 2):
        notes += ("Pillow can't open a TIFF of 16-bit gray and alpha, though it opens such a PNG",)
    if metadata.resolution:
        fields |= metadata.resolution.fields()
    fields |= {
        Base.ImageWidth: (LONG, [width]),
        Base.ImageLength: (LONG, [height]),
        Base.BitsPerSample: (SHORT, [8 * samples.itemsize] * channels),
        Base.Compression: (SHORT, [DEFLATE]),
        Base.PhotometricInterpretation: (SHORT, [2 if channels >= 3 else 1]),
        Base.SamplesPerPixel: (SHORT, [channels]),
        Base.RowsPerStrip: (LONG, [strip_rows]),
        Base.StripByteCounts: (LONG, lengths),
        Base.PlanarConfiguration: (SHORT, [1]),
        Base.Predictor: (SHORT, [HORIZONTAL_DIFFERENCES]),
    }
    if channels in (2, 4):
        fields[Base.ExtraSamples] = SHORT, [STRAIGHT_ALPHA]
    if metadata.icc:
        fields[Base.InterColorProfile] = UNDEFINED, metadata.icc
    if packet:
        fields[Base.XMLPacket] = BYTE, packet
    if metadata.iptc:
        fields[exif.IPTC_TAG] = UNDEFINED, metadata.iptc

    padding = bytes(sum(lengths) % 2)  # a value starts at an even offset

    def head(first_strip: int) -> bytes:
        *offsets, end = itertools.accumulate(lengths, initial=first_strip)
        fields[Base.StripOffsets] = LONG, offsets
        if sealed:
            fields[TIFF_TAG] = UNDEFINED, Elsewhere(end + len(padding), len(BLANK))
        return exif.with_fields(metadata.exif, fields, only=exif.DESCRIPTIVE_TAGS)

    pieces: list[Piece] = [head(len(head(0))), *strips]
    return [*pieces, padding, BLANK] if sealed else pieces, notes
