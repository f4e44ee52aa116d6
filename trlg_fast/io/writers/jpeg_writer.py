"""Putting metadata around a bare JPEG."""

from ...image.pillow import Notes
from ..containers.jpeg_segments import APP0, APP9, COMMENT, segment_head
from ..file_seal import BLANK, Seal
from ..image_file import Metadata, Piece
from ..metadata.jpeg_metadata import metadata_segments
from ..picture_seal import picture_record


def wrap_jpeg(bare: bytes, metadata: Metadata, seal: Seal | None) -> tuple[list[Piece], Notes]:
    """Return the pieces of a JPEG file: `metadata`, the seal's two records, and the tables and scans of `bare`."""
    segments, notes = metadata_segments(metadata)
    before: list[Piece] = [segment_head(marker, len(body)) + body for marker, body in segments if marker != COMMENT]
    after: list[Piece] = [segment_head(marker, len(body)) + body for marker, body in segments if marker == COMMENT]
    after.append(memoryview(bare)[4 + int.from_bytes(bare[4:6]) if bare[3] == APP0 else 2 :])
    if seal:
        head = segment_head(APP9, len(BLANK))
        before += head, BLANK, head, picture_record(b"".join([bare[:2], *before, *after]), seal)
    return [bare[:2], *before, *after], notes
