"""IPTC records, which hold a news photo's credit and caption, and the Photoshop resources that carry them."""

import struct

from ..faults import MAX_PARTS

RECORDS, ICC, EXIF, XMP = 0x0404, 0x040F, 0x0422, 0x0424

_REDUNDANT = {RECORDS, 0x0425, 0x03ED}  # the records' checksum, and a copy of the resolution
_RIGHTS = {0x040A, 0x040B}
_PREVIEW = (b"\2\xc8", b"\2\xc9", b"\2\xca")


def resources(block: bytes) -> dict[int, bytes]:
    """Return the Photoshop resources in `block` by their numbers."""
    found, at = dict[int, bytes](), 0
    for _ in range(MAX_PARTS):
        if not block.startswith(b"8BIM", at) or at + 12 > len(block):
            break
        number, name_length = struct.unpack_from(">HB", block, at + 4)
        start = at + 12 + name_length // 2 * 2
        length = int.from_bytes(block[start - 4 : start])
        found[number] = block[start : start + length]
        at = start + length + length % 2
    return found


def has_more_than_records(found: dict[int, bytes]) -> bool:
    return bool(found.keys() - _REDUNDANT)


def is_only_text(block: bytes) -> bool:
    """Return whether a block is nothing but records without a preview, and the few resources that go with them."""
    found = resources(block)
    is_filled = sum(12 + len(data) + len(data) % 2 for data in found.values()) >= len(block)
    records = found.get(RECORDS, b"")
    return is_filled and found.keys() <= _REDUNDANT | _RIGHTS and without_preview(records) == records


def as_resource(records: bytes) -> bytes:
    return struct.pack(">4sH2xI", b"8BIM", RECORDS, len(records)) + records + bytes(len(records) % 2)


def without_preview(records: bytes) -> bytes:
    kept, at = list[bytes](), 0
    while records.startswith(b"\x1c", at) and len(kept) < MAX_PARTS:
        start, length = at + 5, int.from_bytes(records[at + 3 : at + 5])
        if length >> 15:  # the rest of it counts the bytes of a longer length
            start += length & 7
            length = int.from_bytes(records[at + 5 : start])
        kept.append(b"" if records.startswith(_PREVIEW, at + 1) else records[at : start + length])
        at = start + length
    return b"".join(kept) + records[at:]
