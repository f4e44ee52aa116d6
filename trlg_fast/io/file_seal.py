"""The file seal: one record that proves every other byte of a file. Its bytes are in docs/format-file-seal.md."""

import hashlib
import re
import struct
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._util.ciphers import xor_keystream
from ..keys import SIGNATURE_BYTES, Key, proof_bytes, proof_holds, prove, subkey
from .image_file import Piece

MAGIC = b"trlg-file-seal\0"
PNG_CHUNK, WEBP_CHUNK, TIFF_TAG, JPEG_MARKER = b"trLG", b"TRLG", 65300, 0xE9

_HEAD = MAGIC + b"\2"
_FIELDS = struct.Struct(">8s8sII32s")
_PROOF_AT = len(_HEAD) + _FIELDS.size
_LABEL = "file-seal"
_CRC_BYTES, _IEND_BYTES = 4, 12
_MAX_SEGMENTS = 4096

RECORD_BYTES = _PROOF_AT + SIGNATURE_BYTES
BLANK = memoryview(bytes(RECORD_BYTES))
"""An encoder keeps room for the record by making this very object one of its pieces."""


@dataclass(frozen=True)
class Seal:
    """What a record states of the mark in its file. `size` is (width, height)."""

    key: Key
    mark_id: str
    scheme: str
    size: tuple[int, int]
    context_hash: bytes = field(repr=False)


def context_hash(context: bytes) -> bytes:
    return hashlib.sha256(context).digest()


def sealed(pieces: Sequence[Piece], format: str, seal: Seal) -> list[Piece]:
    """Return the pieces of a file with the record in place of `BLANK`. In a PNG, the next piece is its CRC."""
    index = next(index for index, piece in enumerate(pieces) if piece is BLANK)
    before, after = pieces[:index], pieces[index + (2 if format == "png" else 1) :]
    binding = _binding(sum(map(len, before)), [*before, *after])
    fields = _FIELDS.pack(bytes.fromhex(seal.mark_id), seal.scheme.encode(), *seal.size, seal.context_hash)
    body = _HEAD + _xor_pad(seal.key, binding, fields)
    record = body + prove(seal.key, _LABEL, binding + body).ljust(SIGNATURE_BYTES, b"\0")
    return [*before, record + _checksum(format, record), *after]


def valid_seal(data: bytes, format: str, keys: Iterable[Key]) -> Seal | None:
    """Return what the file's record states, if one of the keys made it for exactly these bytes."""
    at = _place(data, format)
    if at is None or at < 0 or not data.startswith(_HEAD, at):
        return None
    record = data[at : at + RECORD_BYTES]
    checksum = _checksum(format, record)
    if len(record) < RECORD_BYTES or not data.startswith(checksum, at + RECORD_BYTES):
        return None
    view = memoryview(data)
    binding = _binding(at, [view[:at], view[at + RECORD_BYTES + len(checksum) :]])
    body, proof = record[:_PROOF_AT], record[_PROOF_AT:]
    for key in keys:
        length = proof_bytes(key)
        if not any(proof[length:]) and proof_holds(key, _LABEL, binding + body, proof[:length]):
            mark_id, scheme, width, height, context = _FIELDS.unpack(_xor_pad(key, binding, body[len(_HEAD) :]))
            return Seal(key, mark_id.hex(), scheme.rstrip(b"\0").decode("latin-1"), (width, height), context)
    return None


def has_record(data: bytes) -> bool:
    """Return whether a record, valid or not, lies anywhere in a file."""
    return MAGIC in data


def without_records(data: bytes) -> bytes:
    """Return metadata with zeros over each record in it. Some programs copy a TIFF's tags into EXIF."""
    record = re.escape(MAGIC) + b".{0,%d}" % (RECORD_BYTES - len(MAGIC))
    return re.sub(record, lambda found: bytes(len(found[0])), data, flags=re.DOTALL)


def _place(data: bytes, format: str) -> int | None:
    if format == "png":
        return len(data) - _IEND_BYTES - _CRC_BYTES - RECORD_BYTES
    if format in ("tiff", "webp"):
        return len(data) - RECORD_BYTES
    at = 2
    for _ in range(_MAX_SEGMENTS if format == "jpeg" else 0):
        marker = data[at : at + 2]
        if marker == bytes([0xFF, JPEG_MARKER]):
            return at + 4
        if marker < b"\xff\xe0":
            break
        at += 2 + int.from_bytes(data[at + 2 : at + 4])
    return None


def _binding(place: int, others: Iterable[Piece]) -> bytes:
    """Return the 40 bytes that tie a record to its place and to the rest of its file."""
    digest = hashlib.sha256()
    for piece in others:
        digest.update(piece)
    return place.to_bytes(8) + digest.digest()


def _xor_pad(key: Key, binding: bytes, fields: bytes) -> bytes:
    return xor_keystream(subkey(key, f"{_LABEL}/pad", binding), np.frombuffer(fields, np.uint8)).tobytes()


def _checksum(format: str, record: bytes) -> bytes:
    return zlib.crc32(PNG_CHUNK + record).to_bytes(_CRC_BYTES) if format == "png" else b""
