"""JPEG's container: marker segments, and the coded data that follows the header of each scan."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from ..faults import MAX_PARTS, Damaged, check_limit

BASELINE, EXTENDED, PROGRESSIVE, HUFFMAN_TABLES, EOI, SCAN = 0xC0, 0xC1, 0xC2, 0xC4, 0xD9, 0xDA
QUANTISATION_TABLES, RESTART_INTERVAL, COMMENT = 0xDB, 0xDD, 0xFE
APP0, APP1, APP2, APP9, APP11, APP13, APP14 = 0xE0, 0xE1, 0xE2, 0xE9, 0xEB, 0xED, 0xEE
FRAMES = frozenset(range(0xC0, 0xD0)) - {HUFFMAN_TABLES, 0xC8, 0xCC}
METADATA = frozenset({*range(APP0, APP0 + 16), COMMENT})
MAX_BODY = 65533
START = re.compile(rb"\xff\xd8\xff[\xc0-\xff]")

_MAX_SCANS = 100
_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
_BODILESS = (0x01, 0xD8, EOI)


class Segment(NamedTuple):
    """`start` is where its marker lies, and `stop` where it ends. A scan ends with its coded data."""

    marker: int
    body: bytes
    start: int
    stop: int


class Frame(NamedTuple):
    """`sampling` gives each component's factors across and down, by its name."""

    marker: int
    bits: int
    height: int
    width: int
    sampling: dict[int, tuple[int, int]]

    @property
    def is_progressive(self) -> bool:
        return self.marker & 3 == 2


class Scan(NamedTuple):
    """The bits from `high` down to `low` of the coefficients from `first` to `last`. A first pass has `high` 0."""

    components: bytes
    first: int
    last: int
    high: int
    low: int


def frame_of(segment: Segment) -> Frame:
    bits, height, width, count = struct.unpack_from(">BHHB", segment.body)
    sampling = {name: divmod(factors, 16) for name, factors, _ in struct.iter_unpack("BBB", segment.body[6:])}
    if not count or len(segment.body) != 6 + 3 * count:
        raise Damaged("its frame header is not valid")
    return Frame(segment.marker, bits, height, width, sampling)


def scan_of(segment: Segment, frame: Frame) -> Scan:
    first, last, bits = segment.body[-3:] if frame.is_progressive else (0, 63, 0)
    return Scan(segment.body[1:-3:2], first, last, *divmod(bits, 16))


def segments(data: bytes) -> Iterator[Segment]:
    """Yield the segments up to the end marker, or as far as the file goes. Like a viewer, skip what lies between."""
    at = 2
    count = scans = 0
    while found := _MARKER.search(data, at):
        marker, start, at = found[0][1], found.start(), found.end()
        count, scans = count + 1, scans + (marker == SCAN)
        check_limit(count, MAX_PARTS, "JPEG", "segments")
        check_limit(scans, _MAX_SCANS, "JPEG", "scans")
        length = 0 if marker in _BODILESS else max(2, int.from_bytes(data[at : at + 2]))
        if at + length > len(data):
            return
        body, at = data[at + 2 : at + length], at + length
        if marker == SCAN:
            at = following.start() if (following := _MARKER.search(data, at)) else len(data)
        yield Segment(marker, body, start, at)
        if marker == EOI:
            return


def leading_segments(data: bytes) -> Iterator[Segment]:
    """Yield the segments before the first scan, for as long as each is whole and directly follows the last."""
    at = 2
    for _ in range(MAX_PARTS):
        stop = at + 2 + int.from_bytes(data[at + 2 : at + 4])
        if not (at + 4 <= stop <= len(data) and data[at] == 0xFF and data[at + 1] not in (SCAN, 0xFF)):
            return
        yield Segment(data[at + 1], data[at + 4 : stop], at, stop)
        at = stop


def main_picture(data: bytes) -> tuple[Frame, list[Segment], bool]:
    """Return the frame, its segments without the end marker, and whether its scans give every bit of the picture."""
    frame, found, finished = None, [], set[tuple[int, int]]()
    for segment in segments(data):
        if segment.marker == EOI:
            break
        found.append(segment)
        if segment.marker in FRAMES:
            if frame:
                raise Damaged("it describes its pixels twice")
            frame = frame_of(segment)
        elif segment.marker == SCAN and frame and not (scan := scan_of(segment, frame)).low:
            finished |= {(name, at) for name in scan.components[:4] for at in range(scan.first, min(scan.last, 63) + 1)}
            if len(finished) >= 64 * len(frame.sampling):
                return frame, found, True
    while found and found[-1].marker != SCAN:
        found.pop()
    if not (frame and found):
        raise Damaged("it ends before its pixels")
    return frame, found, False


def segment_head(marker: int, length: int) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, length + 2)
