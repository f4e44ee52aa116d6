"""Reading JPEG. Pillow gets only the segments of the main picture, which have been counted."""

import io
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from ...image.pillow import damaged, loaded_pixels, unsupported
from ..faults import MAX_METADATA_BYTES, Damaged, ambiguity
from ..image_file import ImageFile, Opened
from ..metadata.jpeg_metadata import is_multi_picture, read_metadata
from ..metadata.stated_turn import stated_orientation
from ..structure.jpeg_structure import check_plain_jpeg
from .jpeg_pixels import coding_of, decoded_pixels
from .jpeg_segments import APP0, APP14, FRAMES, METADATA, Frame, Segment, frame_of, main_picture, segments

_START, _END = b"\xff\xd8", b"\xff\xd9"
_FILLER = bytes(index * 167 % 255 for index in range(1, 256))
_USUAL_HEADER_BYTES = 1 << 18


def open_jpeg(stream: IO[bytes]) -> Opened:
    for length in (_USUAL_HEADER_BYTES, MAX_METADATA_BYTES):
        stream.seek(0)
        if header := next((segment for segment in segments(stream.read(length)) if segment.marker in FRAMES), None):
            frame = _supported(frame_of(header))
            return Opened((frame.width, frame.height), lambda: _decode(stream))
    raise Damaged("it has no frame header")


def _supported(frame: Frame) -> Frame:
    if frame.bits != 8:
        raise unsupported("JPEG", f"{frame.bits} bits a sample")
    if frame.marker & 4:
        raise unsupported("JPEG", "hierarchical")
    if not frame.height:
        raise unsupported("JPEG", "its height follows its pixels")
    return frame


def _decode(stream: IO[bytes]) -> tuple[ImageFile, int]:
    stream.seek(0)
    frame, found, is_complete = main_picture(data := stream.read())
    ends = data.startswith(_END, found[-1].stop)
    has_trailer = bool(data[found[-1].stop + 2 * ends :].strip(b"\0\xff"))
    metadata, statements = read_metadata(found, has_trailer=has_trailer)
    image = _opened(data, found, metadata.icc)
    pixels, notes = decoded_pixels(image)
    if is_multi_picture(found):
        notes = ("only the main picture of the multi-picture JPEG was read", *notes)
    damage = ""
    # Some phones leave out the end marker. The picture is whole if more data in its place changes nothing.
    if not ends and not (is_complete and np.array_equal(pixels, _with_filler(data, found, metadata.icc))):
        damage = f"{damaged('JPEG', 'the pixel data ends too soon')}, or restore this one"
    orientation = stated_orientation(metadata.exif, metadata.xmp)
    odd = ambiguity("JPEG", check_plain_jpeg, data, frame, found) or ambiguity("JPEG", statements.check, orientation)
    return ImageFile(pixels, "jpeg", True, metadata, notes, odd, damage, coding_of(image)), orientation


def _with_filler(data: bytes, found: Sequence[Segment], icc: bytes) -> Any:
    return loaded_pixels(_opened(data, found, icc, _FILLER))[0]


def _opened(data: bytes, found: Sequence[Segment], icc: bytes, filler: bytes = b"") -> Any:
    from PIL.JpegImagePlugin import JpegImageFile

    view = memoryview(data)
    # These two say whether the colours are RGB or YCbCr.
    needed = (s for s in found if s.marker not in METADATA or (s.marker in (APP0, APP14) and len(s.body) >= 12))
    image = JpegImageFile(io.BytesIO(b"".join([_START, *(view[s.start : s.stop] for s in needed), filler, _END])))
    image.info["icc_profile"] = icc
    return image
