"""Reading JPEG. Pillow gets only the segments of the main picture, which have been counted."""

import functools
from typing import IO, Any

import numpy as np

from ...image.pillow import damaged, unsupported
from ..faults import MAX_METADATA_BYTES, Damaged, ambiguity
from ..image_file import ImageFile, Opened
from ..metadata.jpeg_metadata import is_multi_picture, read_metadata
from ..metadata.stated_turn import stated_orientation
from ..structure.jpeg_structure import check_plain_jpeg
from .jpeg_pixels import coding_of, decoded_pixels, opened_jpeg
from .jpeg_segments import APP0, APP14, FRAMES, METADATA, Frame, frame_of, main_picture, segments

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
        if header := next((segment for segment in segments(stream.read(length)) if segment.marker in FRAMES), None):
            return frame_of(header)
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
        # These two say whether the colours are RGB or YCbCr.
        needed = (s for s in found if s.marker not in METADATA or (s.marker in (APP0, APP14) and len(s.body) >= 12))
        self._picture = [memoryview(data)[segment.start : segment.stop] for segment in needed]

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
        return ImageFile(
            pixels, "jpeg", True, self._metadata, self._notes + notes, self._odd, damage, coding
        ), self._turn

    def _opened(self, filler: bytes = b"") -> Any:
        image = opened_jpeg(b"".join([_START, *self._picture, filler, _END]))
        image.info["icc_profile"] = self._metadata.icc
        return image
