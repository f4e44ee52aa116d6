"""Putting metadata around a bare JPEG."""

import struct
from collections.abc import Iterator
from dataclasses import replace

from ..image.pillow import Notes
from . import exif, xmp
from .file_seal import BLANK, JPEG_MARKER
from .image_file import Metadata, Piece
from .metadata import left_out

_APP0, _APP1, _APP2, _COM = 0xE0, 0xE1, 0xE2, 0xFE
_MAX_BODY = 65533
_EXIF, _ICC = b"Exif\0\0", b"ICC_PROFILE\0"
_XMP, _EXTENDED_XMP = b"http://ns.adobe.com/xap/1.0/\0", b"http://ns.adobe.com/xmp/extension/\0"
_PART = 65400


def wrap_jpeg(bare: bytes, metadata: Metadata, *, sealed: bool) -> tuple[list[Piece], Notes]:
    """Return the pieces of a JPEG file: `metadata`, and then the tables and scans of `bare`."""
    comments = [text.encode() for keyword, text in metadata.text if keyword.capitalize() == "Comment"]
    others = tuple(entry for entry in metadata.text if entry[0].capitalize() != "Comment")
    fields, keywords = exif.described(replace(metadata, text=others, dpi=None))
    notes = left_out(metadata, keywords, "JPEG")
    segments = [(_APP0, _jfif(metadata))]
    if tags := exif.with_fields(metadata.exif, fields) if fields else metadata.exif:
        if len(_EXIF + tags) <= _MAX_BODY:
            segments.append((_APP1, _EXIF + tags))
        else:
            notes += ("the EXIF was left out, as JPEG holds only 64 kB of it; PNG keeps it",)
    segments += ((_APP1, body) for body in _xmp_bodies(metadata.xmp))
    if len(profile := _parts(metadata.icc)) < 256:
        segments += ((_APP2, _ICC + bytes([at, len(profile)]) + part) for at, part in enumerate(profile, 1))
    else:
        notes += ("the ICC profile was left out, as JPEG holds only 16 MB of it; PNG keeps it",)
    pieces: list[Piece] = [bare[:2], *(_head(marker, body) + body for marker, body in segments)]
    if sealed:
        pieces += _head(JPEG_MARKER, BLANK), BLANK
    pieces += (_head(_COM, part) + part for comment in comments for part in _parts(comment))
    return [*pieces, memoryview(bare)[_after_jfif(bare) :]], notes


def _head(marker: int, body: Piece) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2)


def _parts(data: bytes) -> list[bytes]:
    return [data[at : at + _PART] for at in range(0, len(data), _PART)]


def _after_jfif(bare: bytes) -> int:
    return 4 + int.from_bytes(bare[4:6]) if bare[3] == _APP0 else 2


def _jfif(metadata: Metadata) -> bytes:
    density = [round(side) for side in metadata.dpi or ()]
    unit, density = (1, density) if density and all(0 < side < 1 << 16 for side in density) else (0, [1, 1])
    return b"JFIF\0\1\1" + struct.pack(">BHH2x", unit, *density)


def _xmp_bodies(packet: bytes) -> Iterator[bytes]:
    main, name, rest = xmp.split(packet, _MAX_BODY - len(_XMP))
    if main:
        yield _XMP + main
    for index, part in enumerate(_parts(rest)):
        yield _EXTENDED_XMP + name + struct.pack(">II", len(rest), index * _PART) + part
