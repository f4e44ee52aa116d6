"""PNG's container: a header, and chunks with checksums."""

import struct
from typing import NamedTuple

from zlib_ng import zlib_ng

from ..faults import MAX_PARTS, check_limit
from ..image_file import Piece

SIGNATURE = b"\x89PNG\r\n\x1a\n"
HEADER = struct.Struct(">IIBBBBB")
GRAY, RGB, PALETTE, GRAY_ALPHA, RGBA = 0, 2, 3, 4, 6
CHANNELS = {GRAY: 1, RGB: 3, PALETTE: 1, GRAY_ALPHA: 2, RGBA: 4}

_SPARE_CHUNKS = 100_000
_MAX_REPAIRS = 8
_ONES = 0xFFFFFFFF
_STRIDE = 1024


class Header(NamedTuple):
    width: int
    height: int
    depth: int
    colour_type: int
    compression: int
    filtering: int
    interlace: int

    def row_bytes(self, width: int) -> int:
        return (width * CHANNELS[self.colour_type] * self.depth + 7) // 8


class StoredChunk(NamedTuple):
    """A chunk at an offset. Where it is not `sound`, its checksum failed, and one flipped bit has been put back."""

    at: int
    kind: bytes
    body: Piece
    sound: bool

    @property
    def is_critical(self) -> bool:
        return self.kind[:1].isupper()


def split(data: bytes) -> list[StoredChunk]:
    """Return the chunks up to IEND, or as far as the file goes."""
    view, at = memoryview(data), len(SIGNATURE)
    chunks: list[StoredChunk] = []
    others = repairs = 0
    while at + 12 <= len(data) and not (chunks and chunks[-1].kind == b"IEND"):
        length, kind = struct.unpack_from(">I4s", data, at)
        chunk = StoredChunk(at, kind, view[at + 8 : at + 8 + length], _syndrome(view, at, length) == 0)
        if not chunk.sound and (repairs := repairs + 1) <= _MAX_REPAIRS:
            chunk = _repaired(view, at, length) or chunk
        chunks.append(chunk)
        others += kind != b"IDAT"
        check_limit(len(chunks), _SPARE_CHUNKS + len(data) // 1024, "PNG", "chunks")
        check_limit(others, MAX_PARTS, "PNG", "chunks beside its pixels")
        at += 12 + len(chunk.body)
    return chunks


def framed(kind: bytes, body: Piece) -> list[Piece]:
    return [struct.pack(">I4s", len(body), kind), body, zlib_ng.crc32(body, zlib_ng.crc32(kind)).to_bytes(4)]


def _syndrome(view: memoryview, at: int, length: int) -> int | None:
    """Return the bits in which a chunk's checksum is wrong, or None if the chunk reaches past the file's end."""
    end = at + 8 + length
    return zlib_ng.crc32(view[at + 4 : end]) ^ int.from_bytes(view[end : end + 4]) if end + 4 <= len(view) else None


def _repaired(view: memoryview, at: int, length: int) -> StoredChunk | None:
    """Return the chunk as it was, if one flipped bit explains why its checksum fails."""
    lengths = (length ^ 1 << bit for bit in range(32))
    true_length = next((other for other in lengths if _syndrome(view, at, other) == 0), None)
    content = bytearray(view[at + 4 : at + 8 + (length if true_length is None else true_length)])
    if true_length is None:
        syndrome = _syndrome(view, at, length)
        if syndrome is None or (syndrome.bit_count() > 1 and not _flip_back(content, syndrome)):
            return None
    return StoredChunk(at, bytes(content[:4]), memoryview(content)[4:], False)


def _flip_back(content: bytearray, syndrome: int) -> bool:
    """A CRC is linear: a flipped bit's syndrome is that bit, run through as many zeros as the bytes from it on."""

    def through(zeros: bytes, state: int) -> int:
        return zlib_ng.crc32(zeros, state ^ _ONES) ^ _ONES

    # Short steps from the syndrome meet long steps from the bit.
    stride = bytes(_STRIDE)
    short_steps = {through(stride[:count], syndrome): count for count in range(_STRIDE)}
    for bit in range(8):
        state = 1 << bit
        for steps in range(_STRIDE, len(content) + _STRIDE, _STRIDE):
            state = through(stride, state)
            if state in short_steps and (from_end := steps - short_steps[state]) <= len(content):
                content[-from_end] ^= 1 << bit
                return True
    return False
