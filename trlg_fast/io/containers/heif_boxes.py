"""The container of AVIF and HEIC, its plain structure, and how many pixels the AV1 in it decodes to."""

import io
import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain

from ..faults import MAX_PARTS, check_limit, require

Box = tuple[bytes, memoryview]

_IN_FILE = {b"ftyp", b"meta", b"mdat", b"free", b"skip", b"uuid", b"mpvd", b"sefd"}  # the last two are trailers
_IN_META = {b"hdlr", b"pitm", b"iloc", b"iinf", b"iref", b"iprp", b"idat", b"dinf", b"free"}
_PROPERTIES = {b"ispe", b"pixi", b"av1C", b"hvcC", b"irot", b"imir", b"pasp"}
_PROPERTIES |= {b"colr", b"nclx", b"clli", b"mdcv", b"amve"}
_SHARED_BYTES = 16 << 20
_SEQUENCE_HEADER, _FRAMES = 1, (3, 6)
_HEADER_BYTES = 512
"""More than a sequence header can have before its size."""


class Container:
    """The boxes of a file, as far as they can be told. The decoder judges whether it can be read."""

    def __init__(self, data: bytes, format: str) -> None:
        self._data, self._format = data, format
        self.top = self._boxes(memoryview(data))
        self.meta = self._boxes(dict(self.top).get(b"meta", memoryview(b""))[4:])
        self.described = self._boxes(dict(self.meta).get(b"iprp", memoryview(b"")))
        self.all_properties = self._boxes(dict(self.described).get(b"ipco", memoryview(b"")))
        self.properties: list[Box] = []
        """Those of the primary image, in the order in which they apply."""
        with suppress(KeyError, IndexError, struct.error):
            self.properties += (self.all_properties[index - 1] for index in self._primary_indices() if index)

    @property
    def is_turned(self) -> bool:
        return any(kind == b"imir" or (kind == b"irot" and any(body)) for kind, body in self.properties)

    @property
    def is_transposed(self) -> bool:
        return any(kind == b"irot" and any(angle & 1 for angle in body[:1]) for kind, body in self.properties)

    def check_plain(self, *, crops: bool) -> None:
        """Raise NotPlain unless there is one still image. `crops` is whether the decoder applies a stated crop."""
        top, meta = [kind for kind, _ in self.top], [kind for kind, _ in self.meta]
        require(_IN_FILE.issuperset(top) and top.count(b"meta") == 1, "holds a sequence or unknown boxes")
        require(_IN_META.issuperset(meta) and len(set(meta)) == len(meta), "offers alternatives to its picture")
        require([kind for kind, _ in self.described] == [b"ipco", b"ipma"], "describes its picture twice")
        # Colours may be stated once by number and once by a profile.
        own = [b"nclx" if kind + body[:4] == b"colrnclx" else kind for kind, body in self.properties]
        known = _PROPERTIES | ({b"clap"} if crops else set())
        require(own and known.issuperset(own), "has a crop, layers or a property that not all viewers apply")
        require(len(set(own)) == len(own), "describes its picture twice")

    def items(self, kind: bytes) -> Iterator[bytes]:
        """Yield the data of each item of a kind. Items may share bytes, so their total is bounded."""
        meta, wanted = dict(self.meta), set(self._numbers_of(kind))
        table, parts, total = io.BytesIO(meta.get(b"iloc", b"")), 0, 0

        def take(length: int) -> int:
            return int.from_bytes(table.read(length))

        version = take(4) >> 24
        (offset_bytes, length_bytes), (base_bytes, index_bytes) = divmod(take(1), 16), divmod(take(1), 16)
        for _ in range(take(4 if version > 1 else 2)):
            number = take(4 if version > 1 else 2)
            source = meta.get(b"idat", b"") if version and take(2) & 15 else self._data
            _, base, pieces = take(2), take(base_bytes), []
            parts += 1
            check_limit(parts, MAX_PARTS, self._format, "items")
            for _ in range(take(2)):
                take(index_bytes if version else 0)
                start, length = base + take(offset_bytes), take(length_bytes)
                pieces.append(source[start : start + length])
                parts, total = parts + 1, total + len(pieces[-1])
                check_limit(parts, MAX_PARTS, self._format, "pieces of items")
                check_limit(total, len(self._data) + _SHARED_BYTES, self._format, "bytes in items")
            if number in wanted:
                yield b"".join(pieces)

    def _numbers_of(self, kind: bytes) -> Iterator[int]:
        table = dict(self.meta).get(b"iinf", memoryview(b""))
        for _, entry in self._boxes(table[8 if any(table[:1]) else 6 :]):
            end = 8 if int.from_bytes(entry[:1]) > 2 else 6  # by its version
            if entry[end + 2 : end + 6] == kind:
                yield int.from_bytes(entry[4:end])

    def _boxes(self, data: memoryview) -> list[Box]:
        boxes, at = list[Box](), 0
        while at + 8 <= len(data):
            length, kind = struct.unpack_from(">I4s", data, at)
            head, length = (
                (16, int.from_bytes(data[at + 8 : at + 16])) if length == 1 else (8, length or len(data) - at)
            )
            boxes.append((kind, data[at + head : at + length]))
            check_limit(len(boxes), MAX_PARTS, self._format, "boxes")
            at += max(length, head)
        return boxes

    def _primary_indices(self) -> Iterator[int]:
        primary, table = int.from_bytes(dict(self.meta)[b"pitm"][4:8]), dict(self.described)[b"ipma"]
        item_bytes, index_bytes, at = 4 if table[0] else 2, 1 + (table[3] & 1), 8
        for _ in range(min(int.from_bytes(table[4:8]), MAX_PARTS)):
            start = at + item_bytes + 1
            stop = start + table[start - 1] * index_bytes
            if int.from_bytes(table[at : start - 1]) == primary:
                for place in range(start, stop, index_bytes):  # the top bit says that it is essential
                    yield int.from_bytes(table[place : place + index_bytes]) % (1 << (8 * index_bytes - 1))
            at = stop


def coded_pixels(streams: Iterable[bytes]) -> int:
    """Return the pixels of all frames, each at the most that its sequence allows, whatever the boxes state."""
    total = area = 0
    for count, (kind, body) in enumerate(chain.from_iterable(_units(memoryview(each)) for each in streams), 1):
        check_limit(count, MAX_PARTS, "AVIF", "coded units")
        area = _frame_area(body) if kind == _SEQUENCE_HEADER else area
        total += area * (kind in _FRAMES)
    return total


def _units(stream: memoryview) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(stream):
        head, length = stream[at], len(stream)
        at += 2 if head & 4 else 1
        if head & 2:  # a length follows, seven bits a byte
            length = 0
            for place, byte in enumerate(stream[at : at + 8]):
                length, at = length | (byte & 127) << 7 * place, at + 1
                if byte < 128:
                    break
        yield head >> 3 & 15, stream[at : at + length]
        at += length


def _frame_area(header: memoryview) -> int:
    """Follows section 5.5 of the AV1 specification."""
    bits, left = int.from_bytes(bytes(header[:_HEADER_BYTES]).ljust(_HEADER_BYTES, b"\0")), 8 * _HEADER_BYTES

    def take(count: int) -> int:
        nonlocal left
        left -= count
        return bits >> left & (1 << count) - 1

    if take(5) & 1:  # the reduced header of a still picture
        take(5)
    else:
        _skip_operating_points(take)
    width_bits, height_bits = take(4) + 1, take(4) + 1
    return (take(width_bits) + 1) * (take(height_bits) + 1)


def _skip_operating_points(take: Callable[[int], int]) -> None:
    delay_bits = 0
    if take(1):  # timing
        take(64)
        if take(1):  # a number of varying length
            take(next((zeros for zeros in range(32) if take(1)), 0))
        if take(1):  # a decoder model
            delay_bits = take(5) + 1
            take(42)
    has_display_delays = take(1)
    for _ in range(take(5) + 1):
        take(12)
        take(take(5) > 7)
        if delay_bits and take(1):
            take(2 * delay_bits + 1)
        if has_display_delays and take(1):
            take(4)
