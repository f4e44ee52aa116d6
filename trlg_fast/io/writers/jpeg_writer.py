"""Putting metadata around a bare JPEG."""

from ...image.pillow import Notes
from ..containers.jpeg_segments import APP0, COMMENT, segment_head
from ..file_seal import BLANK, JPEG_MARKER
from ..image_file import Metadata, Piece
from ..metadata.jpeg_metadata import metadata_segments


def wrap_jpeg(bare: bytes, metadata: Metadata, *, sealed: bool) -> tuple[list[Piece], Notes]:
    """Return the pieces of a JPEG file: `metadata`, and then the tables and scans of `bare`."""
    segments, notes = metadata_segments(metadata)
    pieces: list[Piece] = [bare[:2]]
    pieces += (segment_head(marker, len(body)) + body for marker, body in segments if marker != COMMENT)
    if sealed:
        pieces += segment_head(JPEG_MARKER, len(BLANK)), BLANK
    pieces += (segment_head(marker, len(body)) + body for marker, body in segments if marker == COMMENT)
    after_jfif = 4 + int.from_bytes(bare[4:6]) if bare[3] == APP0 else 2
    return [*pieces, memoryview(bare)[after_jfif:]], notes
