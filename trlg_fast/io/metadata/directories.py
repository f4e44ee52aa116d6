"""The directories of tags that TIFF files and EXIF blocks are made of."""

import io
import struct
from collections.abc import Mapping, Sequence
from typing import IO, Literal, NamedTuple

from PIL.ExifTags import IFD

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, OFFSET, LONG8 = 1, 2, 3, 4, 5, 7, 13, 16
MAX_ENTRIES = 4096
ENTRY_BYTES = 12
POINTER_TAGS = IFD.Exif, IFD.GPSInfo, IFD.Interop

_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}
_INTEGERS = {BYTE: "B", SHORT: "H", LONG: "I", RATIONAL: "I", 8: "H", 9: "I", OFFSET: "I", LONG8: "Q", 18: "Q"}


class Entry(NamedTuple):
    """`at` is where the entry lies. It is `sound` if its type is known and its value lies within the file."""

    at: int
    tag: int
    type: int
    items: int
    value_at: int
    length: int
    sound: bool


class Elsewhere(NamedTuple):
    """A value that the caller stores, after the directory."""

    offset: int
    length: int


Value = tuple[int, "bytes | Sequence[int] | Elsewhere | Mapping[int, Value]"]
"""A field's type, and its bytes, its numbers or the directory that it points to. A rational is two numbers."""


class Directories:
    """Reads a TIFF or BigTIFF structure. Whatever lies outside the file reads as empty."""

    def __init__(self, source: bytes | IO[bytes]) -> None:
        self._stream = io.BytesIO(source) if isinstance(source, bytes) else source
        self.length = self._stream.seek(0, io.SEEK_END)
        header = self._read(0, 16).ljust(16, b"\0")
        self.order: Literal["<", ">"] = ">" if header.startswith(b"MM") else "<"
        self.is_big = b"+" in header[2:4]
        self._count = struct.Struct(self.order + ("Q" if self.is_big else "H"))
        self._offset = struct.Struct(self.order + ("Q" if self.is_big else "I"))
        self._entry = struct.Struct(self.order + ("HHQQ" if self.is_big else "HHII"))
        self.first: int = self._offset.unpack_from(header, self._offset.size)[0]

    def listed(self, directory: int) -> int:
        """Return how many entries a directory claims to have."""
        within = 8 <= directory <= self.length - self._count.size
        return self._count.unpack(self._read(directory, self._count.size))[0] if within else 0

    def entries(self, directory: int) -> list[Entry]:
        start, size = directory + self._count.size, self._entry.size
        table = self._read(start, min(self.listed(directory), MAX_ENTRIES) * size)
        entries = []
        for index, (tag, type_, items, offset) in enumerate(
            self._entry.iter_unpack(table[: len(table) // size * size])
        ):
            at, length = start + index * size, items * _SIZES.get(type_, 0)
            value_at = offset if length > self._offset.size else at + size - self._offset.size
            sound = type_ in _SIZES and value_at + length <= self.length
            entries.append(Entry(at, tag, type_, items, value_at, length, sound))
        return entries

    def tags(self, directory: int) -> dict[int, Entry]:
        """Return each tag's first sound entry."""
        return {entry.tag: entry for entry in reversed(self.entries(directory)) if entry.sound}

    def link_at(self, directory: int) -> int:
        return directory + self._count.size + self.listed(directory) * self._entry.size

    def chain(self, limit: int, start: int | None = None) -> list[int]:
        """Return up to `limit` directories: the first or that at `start`, and those that follow it."""
        found, directory = list[int](), start or self.first
        while self.listed(directory) or (directory and not found):
            if directory in found or len(found) == limit:
                break
            found.append(directory)
            link = self._read(self.link_at(directory), self._offset.size)
            directory = self._offset.unpack(link)[0] if len(link) == self._offset.size else 0
        return found

    def children(self) -> dict[int, int]:
        """Return where the camera's, the GPS and the interoperability directory lie, by the tags that point to them."""
        first = self.tags(self.first)
        pointers = first | self.tags(self.number(first.get(IFD.Exif)))
        return {tag: self.number((first if tag in first else pointers)[tag]) for tag in POINTER_TAGS if tag in pointers}

    def value(self, entry: Entry | None) -> bytes:
        return self._read(entry.value_at, entry.length) if entry and entry.sound else b""

    def numbers(self, entry: Entry | None, limit: int = 8) -> tuple[int, ...]:
        """Return the first `limit` whole numbers of an entry."""
        if not (entry and entry.sound and entry.type in _INTEGERS):
            return ()
        size = struct.calcsize(self.order + _INTEGERS[entry.type])
        count = min(entry.length // size, limit)
        return struct.unpack(f"{self.order}{count}{_INTEGERS[entry.type]}", self._read(entry.value_at, count * size))

    def number(self, entry: Entry | None, default: int = 0) -> int:
        return (*self.numbers(entry, 1), default)[0]

    def ratios(self, entry: Entry | None, count: int) -> tuple[float, ...]:
        """Return the first `count` values of an entry, or none unless it has so many valid ones."""
        numbers = self.numbers(entry, 2 * count)
        divisors = numbers[1::2] if entry and entry.type == RATIONAL else (1,) * count
        pairs = zip(numbers[::2] if entry and entry.type == RATIONAL else numbers, divisors, strict=False)
        values = tuple(number / divisor for number, divisor in pairs if divisor)
        return values if len(values) == count else ()

    def _read(self, at: int, length: int) -> bytes:
        if at >= self.length:
            return b""
        self._stream.seek(at)
        return self._stream.read(length)


def append_directory(block: bytearray, order: str, kept: Mapping[int, bytes], fields: Mapping[int, Value]) -> int:
    """Add a directory of the `kept` entries and of `fields` to a TIFF structure, and return where it lies."""
    block += bytes(len(block) % 2)
    entries = dict(kept)
    for tag, (type_, value) in fields.items():
        if isinstance(value, Elsewhere):
            entries[tag] = struct.pack(order + "HHII", tag, type_, value.length, value.offset)
            continue
        if isinstance(value, Mapping):
            value = [append_directory(block, order, {}, value)]
        data = value if isinstance(value, bytes) else struct.pack(f"{order}{len(value)}{_INTEGERS[type_]}", *value)
        inline = data if len(data) <= 4 else struct.pack(order + "I", len(block))
        entries[tag] = struct.pack(order + "HHI4s", tag, type_, len(data) // _SIZES[type_], inline)
        if len(data) > 4:
            block += data + bytes(len(data) % 2)
    at = len(block)
    block += struct.pack(order + "H", len(entries)) + b"".join(entries[tag] for tag in sorted(entries)) + bytes(4)
    return at
