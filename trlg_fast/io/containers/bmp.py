"""Reading BMP, and its plain structure."""

import struct
from typing import IO, Any, NamedTuple

import numpy as np

from ...image.pillow import loaded_pixels
from ..faults import ambiguity, check_limit, require
from ..image_file import ImageFile, Metadata, Opened
from ..metadata.resolution import from_per_metre

_FILE_HEADER = 14
_CORE, _INFO, _V4, _V5 = 12, 40, 108, 124
_RAW, _RUN_LENGTHS, _RUNS_OF_4, _BIT_FIELDS = 0, 1, 2, 3
_MAX_SKIPPED = 8_000_000
_BGR = (0xFF0000, 0xFF00, 0xFF)


class _Header(NamedTuple):
    offset: int
    length: int
    width: int
    height: int
    planes: int
    bits: int
    compression: int = _RAW
    pixel_bytes: int = 0
    across: int = 0
    down: int = 0
    colours: int = 0


def open_bmp(stream: IO[bytes]) -> Opened:
    from PIL.BmpImagePlugin import BmpImageFile

    image = BmpImageFile(stream)
    return Opened(image.size, lambda: _decode(stream, image))


def _decode(stream: IO[bytes], image: Any) -> tuple[ImageFile, int]:
    stream.seek(0)
    data = stream.read()
    header = _Header(*struct.unpack_from("<IIHHHH" if data[_FILE_HEADER] == _CORE else "<IIiiHHIIiiI", data, 10))
    odd_runs = ambiguity("BMP", _check_runs, data, header) if header.compression in (_RUN_LENGTHS, _RUNS_OF_4) else ""
    if odd_runs:  # Pillow fills in what they skip one pixel at a time
        check_limit(image.width * image.height, _MAX_SKIPPED, "BMP", "pixels under runs that skip some")
    pixels, notes = loaded_pixels(image)
    icc = b""
    if header.length == _V5 and data[70:74] == b"DEBM":  # "MBED", backwards
        at, length = struct.unpack_from("<II", data, 126)
        icc = data[_FILE_HEADER + at : _FILE_HEADER + at + length]
    metadata = Metadata(icc=icc, resolution=from_per_metre(header.across, header.down))
    odd = ambiguity("BMP", _check_plain, data, header, image) or odd_runs
    return ImageFile(pixels, "bmp", False, metadata, notes, odd), 1


def _check_plain(data: bytes, header: _Header, image: Any) -> None:
    require(header.length in (_CORE, _INFO, 52, 56, _V4, _V5) and header.planes == 1, "has an unusual header")
    is_calibrated = header.length >= _V4 and not any(data[70:74]) and any(data[74:122])
    require(not is_calibrated, "states its colours in a way that only some viewers read")
    kinds = {(8, _RAW), (8, _RUN_LENGTHS), (24, _RAW), (32, _RAW), (32, _BIT_FIELDS)}
    require((header.bits, header.compression) in kinds, "has an unusual depth or compression")
    require(image.size == (header.width, abs(header.height)), "states its size in an unusual way")
    colours = (header.colours or 256) if header.bits == 8 else header.colours
    masks = 12 if (header.length, header.compression) == (_INFO, _BIT_FIELDS) else 0
    start = _FILE_HEADER + header.length + masks + colours * (3 if header.length == _CORE else 4)
    require(header.offset == start, "has its pixels elsewhere than after its header")
    if header.bits == 8:
        require(2 < colours <= 256 and image.getextrema()[1] < colours, "uses colours that its palette lacks")
    elif header.bits == 32:
        _check_fourth_byte(data, header, has_alpha=image.mode == "RGBA")


def _check_fourth_byte(data: bytes, header: _Header, *, has_alpha: bool) -> None:
    if header.compression == _BIT_FIELDS:
        require(struct.unpack_from("<3I", data, _FILE_HEADER + _INFO) == _BGR, "has its channels in an unusual order")
    fourth = np.frombuffer(data, np.uint8, 4 * header.width * abs(header.height), header.offset)[3::4]
    require(
        fourth.any() if has_alpha else fourth.min() == 255 or not fourth.any(),
        "has a spare byte in each pixel, which some viewers take for transparency",
    )


def _check_runs(data: bytes, header: _Header) -> None:
    """Each row must be filled and then ended. ImageMagick fills it up to four bytes."""
    problem, at = "has runs that skip pixels or cross rows", header.offset
    require(header.height > 0, problem)
    for row in range(header.height):
        x = 0
        while data[at] or data[at + 1] > 2:
            count = data[at] or data[at + 1]
            x += count
            require(x <= (header.width + -header.width % 4 if data[at] else header.width), problem)
            at += 2 if data[at] else 2 + (count * header.bits + 15) // 16 * 2
        is_last = row == header.height - 1
        require(x >= header.width and data[at + 1] <= is_last, problem)
        at += 2
