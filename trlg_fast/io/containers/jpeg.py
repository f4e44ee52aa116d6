"""Reading JPEG, and putting metadata around a bare one. Pillow gets only the segments of the main picture."""

import functools
from typing import IO, Any

import numpy as np

from ...image.pillow import Notes, damaged, unsupported
from ..faults import MAX_METADATA_BYTES, Damaged, ambiguity
from ..file_seal import BLANK, Seal
from ..image_file import ImageFile, Metadata, Opened, Piece
from ..metadata.jpeg_metadata import is_multi_picture, metadata_segments, read_metadata
from ..metadata.stated_turn import stated_orientation
from ..picture_seal import picture_record
from ..structure.jpeg_structure import check_plain_jpeg
from . import jpeg_segments as jpeg
from .jpeg_pixels import coding_of, decoded_pixels, opened_jpeg
from .jpeg_segments import Frame, Segment, frame_of, main_picture, segment_head, segments

_START, _END = b"\xff\xd8", b"\xff\xd9"
_FILLER = bytes(index * 167 % 255 for index in range(1, 256))
_USUAL_HEADER_BYTES = 1 << 17


def open_jpeg(stream: IO[bytes]) -> Opened:
    frame, parsed = _supported(_first_frame(stream)), functools.cache(lambda: _Jpeg(stream))
    size = frame.width, frame.height
    return Opened(size, lambda: parsed().decode(), is_lossy_photo=True, luma=lambda by: parsed().luma(by))


def _first_frame(stream: IO[bytes]) -> Frame:
    for length in (_USUAL_HEADER_BYTES, MAX_METADATA_BYTES):
        stream.seek(0)
        for segment in segments(stream.read(length)):
            if segment.marker in jpeg.FRAMES:
                return frame_of(segment)
    raise Damaged("it has no frame header")


def _supported(frame: Frame) -> Frame:
    if frame.bits != 8:
        raise unsupported("JPEG", f"{frame.bits} bits a sample")
    if frame.marker & 4:
        raise unsupported("JPEG", "hierarchical")
    if not frame.height:
        raise unsupported("JPEG", "its height follows its pixels")
    return frame


class _Jpeg:
    """A file that has been taken apart and checked once, however often it is then decoded."""

    def __init__(self, stream: IO[bytes]) -> None:
        stream.seek(0)
        frame, found, self._is_complete = main_picture(data := stream.read())
        self._ends = data.startswith(_END, found[-1].stop)
        trailer = data[found[-1].stop + 2 * self._ends :]
        self._metadata, statements = read_metadata(found, has_trailer=bool(trailer.strip(b"\0\xff")))
        self._notes = ("only the main picture of the multi-picture JPEG was read",) if is_multi_picture(found) else ()
        self._turn = stated_orientation(self._metadata.exif, self._metadata.xmp)
        self._odd = ambiguity("JPEG", check_plain_jpeg, data, frame, found)
        self._odd = self._odd or ambiguity("JPEG", statements.check, self._turn)
        self._picture = [memoryview(data)[segment.start : segment.stop] for segment in found if _is_needed(segment)]

    def decode(self) -> tuple[ImageFile, int]:
        return self._decoded(self._opened(), None)

    def luma(self, reduction: int) -> tuple[ImageFile, int] | None:
        image = self._opened()
        return self._decoded(image, reduction) if coding_of(image) else None

    def _decoded(self, image: Any, reduction: int | None) -> tuple[ImageFile, int]:
        coding, damage = coding_of(image), ""
        pixels, notes = decoded_pixels(image, reduction)
        # Some phones leave out the end marker. The picture is whole if more data in its place changes nothing.
        if not self._ends and not (
            self._is_complete and np.array_equal(pixels, decoded_pixels(self._opened(_FILLER), reduction)[0])
        ):
            damage = f"{damaged('JPEG', 'the pixel data ends too soon')}, or restore this one"
        image = ImageFile(pixels, "jpeg", True, self._metadata, self._notes + notes, self._odd, damage, coding)
        return image, self._turn

    def _opened(self, filler: bytes = b"") -> Any:
        image = opened_jpeg(b"".join([_START, *self._picture, filler, _END]))
        image.info["icc_profile"] = self._metadata.icc
        return image


def _is_needed(segment: Segment) -> bool:
    """JFIF's and Adobe's headers say whether the colours are RGB or YCbCr."""
    return segment.marker not in jpeg.METADATA or (
        segment.marker in (jpeg.APP0, jpeg.APP14) and len(segment.body) >= 12
    )


def wrap_jpeg(bare: bytes, metadata: Metadata, seal: Seal | None) -> tuple[list[Piece], Notes]:
    """Return the pieces of a JPEG file: `metadata`, the seal's two records, and the tables and scans of `bare`."""
    bodies, notes = metadata_segments(metadata)
    before, after = list[Piece](), list[Piece]()
    for marker, body in bodies:
        (after if marker == jpeg.COMMENT else before).append(segment_head(marker, len(body)) + body)
    after.append(memoryview(bare)[4 + int.from_bytes(bare[4:6]) if bare[3] == jpeg.APP0 else 2 :])
    if seal:
        head = segment_head(jpeg.APP9, len(BLANK))
        before += head, BLANK, head, picture_record(b"".join([bare[:2], *before, *after]), seal)
    return [bare[:2], *before, *after], notes
