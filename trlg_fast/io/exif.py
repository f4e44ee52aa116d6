"""Editing EXIF where it lies. Maker notes hold offsets into it, which parsing and rewriting it would break."""

import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from PIL.ExifTags import IFD, Base

from .image_file import Metadata, usable_dpi

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED = 1, 2, 3, 4, 5, 7
INCHES, CENTIMETRES = 2, 3
DESCRIPTIVE_TAGS = frozenset(
    {
        *(Base.DocumentName, Base.ImageDescription, Base.Make, Base.Model, Base.PageName, Base.Software),
        *(Base.DateTime, Base.Artist, Base.HostComputer, Base.Rating, Base.RatingPercent, Base.Copyright),
        *(Base.XPTitle, Base.XPComment, Base.XPAuthor, Base.XPKeywords, Base.XPSubject, IFD.Exif, IFD.GPSInfo),
    }
)
"""The tags of the first directory that say nothing of how the pixels are stored."""
RESOLUTION_TAGS = frozenset({Base.XResolution, Base.YResolution, Base.ResolutionUnit})
TEXT_TAGS = {
    "Title": Base.DocumentName,
    "Description": Base.ImageDescription,
    "Comment": Base.ImageDescription,
    "Author": Base.Artist,
    "Copyright": Base.Copyright,
    "Software": Base.Software,
    "Source": Base.Model,
}
"""Where a PNG keyword's text goes in a format that has only EXIF."""


class Elsewhere(NamedTuple):
    """A value that the caller stores, after the directory."""

    offset: int
    length: int


Value = tuple[int, bytes | Sequence[int] | Elsewhere]
"""A field's type, and its bytes or numbers. A rational is two numbers."""

_EMPTY = b"II*\0\x08\0\0\0" + bytes(6)
_ENTRY_BYTES = 12


class _Entry(NamedTuple):
    at: int
    tag: int
    type: int


def bare(exif: bytes) -> bytes:
    """Return `exif` from its TIFF header on, or nothing if it has none."""
    while exif.startswith(b"Exif\0\0"):
        exif = exif[6:]
    has_header = exif.startswith((b"II*\0", b"MM\0*")) and len(exif) >= len(_EMPTY)
    return exif if has_header and _first_directory(exif) >= 8 else b""


def byte_order(exif: bytes | bytearray) -> Literal["<", ">"]:
    """Return the byte order of `exif`, as `struct` and NumPy write it."""
    return ">" if exif.startswith(b"MM") else "<"


def orientation(exif: bytes) -> int | None:
    return _numbers(exif, _first_directory(exif)).get(Base.Orientation)


def dpi(exif: bytes) -> tuple[float, float] | None:
    numbers = _numbers(exif, _first_directory(exif))
    try:
        ratios = [
            struct.unpack_from(byte_order(exif) + "II", exif, numbers[tag])
            for tag in (Base.XResolution, Base.YResolution)
        ]
    except (KeyError, struct.error):
        return None
    return resolution(ratios, numbers.get(Base.ResolutionUnit, INCHES))


def resolution(ratios: Any, unit: Any) -> tuple[float, float] | None:
    """Return the dpi that the values of the three resolution tags state."""
    if unit not in (INCHES, CENTIMETRES):
        return None
    return usable_dpi(dots / length * (2.54 if unit == CENTIMETRES else 1) for dots, length in ratios)


def refreshed(exif: bytes, size: tuple[int, int]) -> bytes:
    """Return `exif` for an upright image of `size`, without the thumbnail, which no mark covers."""
    edited = bytearray(exif)
    first = _first_directory(exif)
    _set_numbers(edited, first, {Base.Orientation: 1, Base.ImageWidth: size[0], Base.ImageLength: size[1]})
    camera = _numbers(exif, first).get(IFD.Exif, 0)
    _set_numbers(edited, camera, {Base.ExifImageWidth: size[0], Base.ExifImageHeight: size[1]})
    with suppress(struct.error):
        _remove_thumbnail(edited, first)
    return bytes(edited)


def described(metadata: Metadata) -> tuple[dict[int, Value], list[str]]:
    """Return the fields that hold the text and dpi of `metadata`, and the keywords for which there is none."""
    taken = {entry.tag for entry in _entries(metadata.exif, _first_directory(metadata.exif))}
    fields: dict[int, Value] = {}
    left_out = []
    for keyword, text in metadata.text:
        tag = TEXT_TAGS.get(keyword.capitalize())
        if tag is None or tag in taken or tag in fields:
            left_out.append(keyword)
        else:
            fields[tag] = ASCII, text.encode() + b"\0"
    if metadata.dpi:
        across, down = (Fraction(side).limit_denominator(400).as_integer_ratio() for side in metadata.dpi)
        fields[Base.XResolution], fields[Base.YResolution] = (RATIONAL, across), (RATIONAL, down)
        fields[Base.ResolutionUnit] = SHORT, [INCHES]
    return fields, left_out


def with_fields(exif: bytes, fields: Mapping[int, Value], *, only_descriptive: bool = False) -> bytes:
    """Return `exif` with a new first directory at its end, holding the old one's entries and `fields`."""
    exif = exif or _EMPTY
    order = byte_order(exif)
    entries = {
        entry.tag: exif[entry.at : entry.at + _ENTRY_BYTES]
        for entry in _entries(exif, _first_directory(exif))
        if entry.tag in DESCRIPTIVE_TAGS or not only_descriptive
    }
    for tag, directory in _numbers(exif, _first_directory(exif)).items():
        if tag in (IFD.Exif, IFD.GPSInfo) and not any(_entries(exif, directory)):
            del entries[tag]  # libtiff takes an empty directory for damage
    edited = bytearray(exif + bytes(len(exif) % 2))
    for tag, (type_, value) in fields.items():
        if isinstance(value, Elsewhere):
            entries[tag] = struct.pack(order + "HHII", tag, type_, value.length, value.offset)
            continue
        code = "H" if type_ == SHORT else "I"
        data = value if isinstance(value, bytes) else struct.pack(f"{order}{len(value)}{code}", *value)
        if len(data) > 4:
            at = len(edited)
            edited += data + bytes(len(data) % 2)
            data = struct.pack(order + "I", at)
        entries[tag] = struct.pack(order + "HHI4s", tag, type_, len(value) // (2 if type_ == RATIONAL else 1), data)
    struct.pack_into(order + "I", edited, 4, len(edited))
    edited += struct.pack(order + "H", len(entries)) + b"".join(entries[tag] for tag in sorted(entries)) + bytes(4)
    return bytes(edited)


def _first_directory(exif: bytes) -> int:
    return int(struct.unpack_from(byte_order(exif) + "I", exif, 4)[0]) if exif else 0


def _entries(exif: bytes | bytearray, directory: int) -> Iterator[_Entry]:
    """Yield those entries of a directory that lie within `exif`."""
    if not 8 <= directory <= len(exif) - 2:
        return
    order = byte_order(exif)
    (listed,) = struct.unpack_from(order + "H", exif, directory)
    for index in range(min(listed, (len(exif) - directory - 2) // _ENTRY_BYTES)):
        at = directory + 2 + index * _ENTRY_BYTES
        yield _Entry(at, *struct.unpack_from(order + "HH", exif, at))


def _number_format(exif: bytes | bytearray, entry: _Entry) -> str:
    return byte_order(exif) + {BYTE: "B", SHORT: "H", 8: "H"}.get(entry.type, "I")  # 8 is a signed short


def _numbers(exif: bytes | bytearray, directory: int) -> dict[int, int]:
    """Return each tag's value, read as one whole number."""
    return {
        entry.tag: struct.unpack_from(_number_format(exif, entry), exif, entry.at + 8)[0]
        for entry in _entries(exif, directory)
    }


def _set_numbers(exif: bytearray, directory: int, numbers: Mapping[int, int]) -> None:
    for entry in list(_entries(exif, directory)):
        if entry.tag in numbers:
            type_ = LONG if entry.type == LONG else SHORT
            layout = "HII" if type_ == LONG else "HIH2x"
            struct.pack_into(byte_order(exif) + layout, exif, entry.at + 2, type_, 1, numbers[entry.tag])


def _remove_thumbnail(exif: bytearray, first: int) -> None:
    entries = list(_entries(exif, first))
    link = first + 2 + len(entries) * _ENTRY_BYTES
    (second,) = struct.unpack_from(byte_order(exif) + "I", exif, link)
    exif[link : link + 4] = bytes(4)
    thumbnail = _numbers(exif, second)
    start = thumbnail.get(Base.JpegIFOffset, 0)
    if exif.startswith(b"\xff\xd8", start):
        stop = min(start + thumbnail.get(Base.JpegIFByteCount, 0), len(exif))
        exif[start:stop] = b"" if stop == len(exif) and start > link else bytes(stop - start)
