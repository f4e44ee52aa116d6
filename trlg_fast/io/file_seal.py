"""The file seal: one record that proves every other byte of a file. Its bytes are in docs/format-signing.md."""

import hashlib
import re
import struct
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._util.ciphers import xor_keystream
from ..keys import SIGNATURE_BYTES, Key, is_paired, proof_bytes, proof_holds, prove, subkey
from .containers.jpeg_segments import APP9, leading_segments
from .image_file import Piece

MAGIC, PICTURE_MAGIC = b"trlg-file-seal\0", b"trlg-jpeg-seal\0"
PNG_CHUNK, WEBP_CHUNK, TIFF_TAG = b"trLG", b"TRLG", 65300

_LABELS = {MAGIC: "file-seal", PICTURE_MAGIC: "jpeg-seal"}
_VERSION, _VERSIONS = b"\3", (b"\2", b"\3")
_FIELDS = struct.Struct(">8s7sBII32s")
_FIELDS_AT = len(MAGIC) + 1
_PROOF_AT = _FIELDS_AT + _FIELDS.size
_CRC_BYTES, _IEND_BYTES = 4, 12

RECORD_BYTES = _PROOF_AT + SIGNATURE_BYTES
BLANK = memoryview(bytes(RECORD_BYTES))
"""An encoder keeps room for the record by making this very object one of its pieces."""


@dataclass(frozen=True)
class Seal:
    """What a record states of the mark in its file. `size` is (width, height)."""

    key: Key
    mark_id: str
    scheme: str
    format_version: int
    size: tuple[int, int]
    context_hash: bytes = field(repr=False)


def context_hash(context: bytes) -> bytes:
    return hashlib.sha256(context).digest()


def sealed(pieces: Sequence[Piece], format: str, seal: Seal) -> list[Piece]:
    """Return the pieces of a file with the record in place of `BLANK`. In a PNG, the next piece is its CRC."""
    index = next(index for index, piece in enumerate(pieces) if piece is BLANK)
    before, after = pieces[:index], pieces[index + (2 if format == "png" else 1) :]
    record = record_of(seal, MAGIC, _binding(sum(map(len, before)), [*before, *after]))
    return [*before, record + _checksum(format, record), *after]


def valid_seal(data: bytes, format: str, keys: Iterable[Key]) -> Seal | None:
    """Return what the file's record states, if one of the keys made it for exactly these bytes."""
    at = _place(data, format)
    if at is None or at < 0 or not data.startswith(MAGIC, at):
        return None
    record = data[at : at + RECORD_BYTES]
    checksum = _checksum(format, record)
    if not data.startswith(checksum, at + RECORD_BYTES):
        return None
    view = memoryview(data)
    return opened_record(record, MAGIC, _binding(at, [view[:at], view[at + RECORD_BYTES + len(checksum) :]]), keys)


def record_of(seal: Seal, magic: bytes, binding: bytes) -> bytes:
    """Return the record of a kind that ties a mark to whatever `binding` stands for."""
    label, mark = _LABELS[magic], (bytes.fromhex(seal.mark_id), seal.scheme.encode(), seal.format_version)
    body = magic + _VERSION + _xor_pad(seal.key, label, binding, _FIELDS.pack(*mark, *seal.size, seal.context_hash))
    return body + prove(seal.key, label, binding + body).ljust(SIGNATURE_BYTES, b"\0")


def opened_record(record: bytes, magic: bytes, binding: bytes, keys: Iterable[Key]) -> Seal | None:
    """Return what a record of a kind states, if one of the keys made it for that binding."""
    if len(record) != RECORD_BYTES or not record.startswith(tuple(magic + version for version in _VERSIONS)):
        return None
    label, body, proof = _LABELS[magic], record[:_PROOF_AT], record[_PROOF_AT:]
    for key in keys:
        length = proof_bytes(key)
        if not any(proof[length:]) and proof_holds(key, label, binding + body, proof[:length]):
            fields = _xor_pad(key, label, binding, body[_FIELDS_AT:])
            mark_id, name, version, width, height, context = _FIELDS.unpack(fields)
            scheme = name.rstrip(b"\0").decode("latin-1")
            version = version or (2 if is_paired(key) or scheme == "robust" else 1)  # format 2's records have a 0
            return Seal(key, mark_id.hex(), scheme, version, (width, height), context)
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
    segments = leading_segments(data) if format == "jpeg" else ()
    return next((segment.start + 4 for segment in segments if segment.marker == APP9), None)


def _binding(place: int, others: Iterable[Piece]) -> bytes:
    """Return the 40 bytes that tie a record to its place and to the rest of its file."""
    digest = hashlib.sha256()
    for piece in others:
        digest.update(piece)
    return place.to_bytes(8) + digest.digest()


def _xor_pad(key: Key, label: str, binding: bytes, fields: bytes) -> bytes:
    return xor_keystream(subkey(key, f"{label}/pad", binding), np.frombuffer(fields, np.uint8)).tobytes()


def _checksum(format: str, record: bytes) -> bytes:
    return zlib.crc32(PNG_CHUNK + record).to_bytes(_CRC_BYTES) if format == "png" else b""
