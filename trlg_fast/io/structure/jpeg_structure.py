"""The plain structure of a JPEG."""

import itertools
import math
import re
from collections.abc import Sequence

from ..containers import jpeg_segments as jpeg
from ..containers.jpeg_segments import Frame, Scan, Segment, scan_of
from ..faults import require

_FRAMES = jpeg.BASELINE, jpeg.EXTENDED, jpeg.PROGRESSIVE
_IN_HEADER = {*_FRAMES, jpeg.QUANTISATION_TABLES, jpeg.HUFFMAN_TABLES, jpeg.RESTART_INTERVAL, *jpeg.METADATA}
_AMONG_SCANS = {jpeg.SCAN, jpeg.HUFFMAN_TABLES, jpeg.RESTART_INTERVAL, jpeg.COMMENT}
_NOT_GIVEN = -1
_SCAN_HEADER = re.compile(rb"\xff\xda\0(?:\x08\x01|\x0a\x02|\x0c\x03)")
_RESTART = re.compile(rb"\xff[\xd0-\xd7]")


def check_plain_jpeg(data: bytes, frame: Frame, segments: Sequence[Segment]) -> None:
    """Raise NotPlain unless one Huffman-coded gray or colour frame gives each bit of the picture once, in order."""
    markers = [segment.marker for segment in segments]
    header = markers.index(jpeg.SCAN)
    require(_IN_HEADER.issuperset(markers[:header]), "has a coding or a marker that not all decoders know")
    require(_AMONG_SCANS.issuperset(markers[header:]), "changes its tables or its metadata between scans")
    stops = [2, *(segment.stop for segment in segments)]
    gaps = (data[stop : segment.start] for stop, segment in zip(stops, segments, strict=False))
    require(not any(gap.strip(b"\xff") for gap in gaps), "has stray bytes between its segments")
    # A gain map or a layer of JPEG XT changes what some viewers show, and no marked file has one.
    require(not jpeg.START.search(data, stops[-1]), "is followed by a gain map or another picture")
    require(all(s.body[12:16] == b"jumb" for s in segments if s.marker == jpeg.APP11), "has a further layer")
    ends = data.startswith(b"\xff\xd9", stops[-1])
    require(ends or not _SCAN_HEADER.search(data, stops[-1]), "has a scan after its picture is complete")
    _check_colours(frame, segments)
    lowest = {name: [_NOT_GIVEN] * 64 for name in frame.sampling}
    interval = 0
    for segment in segments:
        if segment.marker == jpeg.RESTART_INTERVAL:
            interval = int.from_bytes(segment.body)
        elif segment.marker == jpeg.SCAN:
            scan = scan_of(segment, frame)
            _check_progress(scan, frame, lowest)
            require(frame.is_progressive or segment.body[-3:] in (b"\0\x3f\0", bytes(3)), "has an invalid scan")
            if interval:
                _check_restarts(data, segment, -(-_units(scan, frame) // interval) - 1)
    require(all(bits[0] != _NOT_GIVEN for bits in lowest.values()), "lacks the scan of a component")


def _check_colours(frame: Frame, segments: Sequence[Segment]) -> None:
    stated = next(segment.body[5] for segment in segments if segment.marker == frame.marker)
    require(stated == len(frame.sampling), "gives two components one name")
    require(stated in (1, 3), "stores colours that each viewer converts in its own way")
    is_rgb = {False for segment in segments if segment.marker == jpeg.APP0 and segment.body.startswith(b"JFIF\0")}
    is_rgb |= {s.body[11] == 0 for s in segments if s.marker == jpeg.APP14 and s.body.startswith(b"Adobe")}
    if bytes(frame.sampling).upper() == b"RGB":
        is_rgb.add(True)
    require(stated == 1 or len(is_rgb) <= 1, "says both that it holds RGB and that it holds YCbCr")


def _check_progress(scan: Scan, frame: Frame, lowest: dict[int, list[int]]) -> None:
    """`lowest` is the lowest bit given so far of each component's coefficients."""
    require(scan.components and frame.sampling.keys() >= set(scan.components), "has an invalid scan")
    require(scan.first <= scan.last < 64, "has an invalid scan")
    band, count = slice(scan.first, scan.last + 1), scan.last + 1 - scan.first
    for name in scan.components:
        follows = lowest[name][band] == [scan.high or _NOT_GIVEN] * count and scan.high in (0, scan.low + 1)
        require(follows, "has scans that repeat or skip part of the picture")
        lowest[name][band] = [scan.low] * count


def _units(scan: Scan, frame: Frame) -> int:
    """Return the number of units, blocks or groups of them, that a scan codes."""
    largest = map(max, zip(*frame.sampling.values(), strict=True))
    own = frame.sampling[scan.components[0]] if len(scan.components) == 1 else (1, 1)
    sides = zip((frame.width, frame.height), own, largest, strict=True)
    return math.prod(-(-side * factor // (8 * most)) for side, factor, most in sides)


def _check_restarts(data: bytes, segment: Segment, expected: int) -> None:
    found = itertools.islice(_RESTART.finditer(data, segment.start + 4 + len(segment.body), segment.stop), expected)
    in_order = sum(data[marker.end() - 1] == 0xD0 + index % 8 for index, marker in enumerate(found))
    require(in_order == expected, "has restart markers that are missing or out of order")
