"""PNG's container, and the metadata in it, in both directions."""

import re
import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress

from . import exif
from .image_file import Chunk, Metadata, Piece, usable_dpi

SIGNATURE = b"\x89PNG\r\n\x1a\n"
HEADER = struct.Struct(">IIBBBBB")
GRAY, RGB, PALETTE, GRAY_ALPHA, RGBA = 0, 2, 3, 4, 6

# Not sBIT: it would invite readers to discard the very bits that hold the mark.
_COLOUR_CHUNKS = (b"cICP", b"mDCV", b"cLLI", b"sRGB", b"gAMA", b"cHRM")
_XMP_KEYWORD = "XML:com.adobe.xmp"
_RAW_PROFILE = "Raw profile type "
_INCH = 0.0254
_MAX_METADATA_BYTES = 64 << 20


def split(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Yield the chunks after the signature. Like a viewer, skip an optional one whose checksum fails."""
    view, at = memoryview(data), len(SIGNATURE)
    while at + 12 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, at)
        end = at + 8 + length
        if end + 4 > len(data):
            break
        if kind == b"IEND":
            return
        if zlib.crc32(view[at + 4 : end]) == int.from_bytes(view[end : end + 4]):
            yield kind, view[at + 8 : end]
        elif kind[:1].isupper():
            raise ValueError("a chunk's checksum fails")
        at = end + 4
    raise ValueError("the file ends too soon")


def framed(kind: bytes, body: Piece) -> list[Piece]:
    return [struct.pack(">I4s", len(body), kind), body, zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)]


def read_metadata(chunks: Iterable[Chunk]) -> Metadata:
    """Return the metadata in `chunks`, less any that is damaged."""
    icc, dpi, exifs, texts, colour = b"", None, [], [], {}
    inflate = _Inflater()
    for kind, body in chunks:
        with suppress(ValueError, IndexError, struct.error, zlib.error):
            if kind == b"iCCP":
                icc = inflate(body.partition(b"\0")[2][1:])
            elif kind == b"eXIf":
                exifs.append(body)
            elif kind == b"pHYs":
                across, down, in_metres = struct.unpack(">IIB", body)
                dpi = usable_dpi(map(_dots_per_inch, (across, down))) if in_metres else None
            elif kind in (b"tEXt", b"zTXt", b"iTXt"):
                texts.append(_read_text(kind, body, inflate))
            elif kind in _COLOUR_CHUNKS:
                colour[kind] = body
    # ImageMagick and ExifTool store EXIF and XMP as hex in text chunks.
    raw = {keyword.removeprefix(_RAW_PROFILE).lower(): text for keyword, text in texts if _is_raw_profile(keyword)}
    exifs = [exif.bare(found) for found in (*exifs, _unhexed(raw.get("exif", "")), _unhexed(raw.get("app1", "")))]
    return Metadata(
        icc=icc,
        # Viewers differ in which of several they obey, so one that turns the picture counts.
        exif=max(exifs, key=lambda found: (exif.orientation(found) in range(2, 9), bool(found))),
        xmp=dict(texts).get(_XMP_KEYWORD, "").encode() or _unhexed(raw.get("xmp", "")),
        text=tuple((keyword, text) for keyword, text in texts if _is_plain_text(keyword)),
        dpi=dpi,
        colour_chunks=tuple(colour.items()),
    )


def metadata_chunks(metadata: Metadata) -> Iterator[Chunk]:
    yield from (chunk for chunk in metadata.colour_chunks if not (metadata.icc and chunk[0] == b"sRGB"))
    if metadata.icc:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)
    if metadata.dpi:
        yield b"pHYs", struct.pack(">IIB", *(round(side / _INCH) for side in metadata.dpi), 1)
    if metadata.exif:
        yield b"eXIf", metadata.exif
    if metadata.xmp:
        yield b"iTXt", _XMP_KEYWORD.encode() + bytes(5) + metadata.xmp
    for keyword, text in metadata.text:
        yield _text_chunk(keyword.encode("latin-1"), text)


class _Inflater:
    """Decompresses a file's metadata, up to a limit on all of it together."""

    def __init__(self) -> None:
        self._left = _MAX_METADATA_BYTES

    def __call__(self, data: bytes) -> bytes:
        stream = zlib.decompressobj()
        inflated = stream.decompress(data, max(self._left, 1))
        self._left -= len(inflated)
        if not stream.eof:
            raise ValueError("cut off, or too long")
        return inflated


def _dots_per_inch(per_metre: int) -> float:
    """300 dpi is stored as 11811 a metre, which is 299.9994."""
    whole = round(per_metre * _INCH)
    return whole if round(whole / _INCH) == per_metre else per_metre * _INCH


def _read_text(kind: bytes, body: bytes, inflate: _Inflater) -> tuple[str, str]:
    keyword, rest = body.split(b"\0", 1)
    if kind == b"iTXt":
        text = rest[2:].split(b"\0", 2)[2]
        return keyword.decode("latin-1"), (inflate(text) if rest[0] else text).decode(errors="replace")
    return keyword.decode("latin-1"), (inflate(rest[1:]) if kind == b"zTXt" else rest).decode("latin-1")


def _text_chunk(keyword: bytes, text: str) -> Chunk:
    if len(text) > 1024:
        return b"iTXt", keyword + b"\0\1\0\0\0" + zlib.compress(text.encode())
    try:
        return b"tEXt", keyword + b"\0" + text.encode("latin-1")
    except UnicodeEncodeError:
        return b"iTXt", keyword + bytes(5) + text.encode()


def _is_raw_profile(keyword: str) -> bool:
    return re.fullmatch(_RAW_PROFILE + "(exif|app1|xmp)", keyword, re.IGNORECASE) is not None


def _is_plain_text(keyword: str) -> bool:
    stale = keyword == "exif:Orientation" or keyword.startswith("exif:thumbnail:")  # ImageMagick's copies of tags
    return 0 < len(keyword) < 80 and keyword != _XMP_KEYWORD and not _is_raw_profile(keyword) and not stale


def _unhexed(profile: str) -> bytes:
    try:
        return bytes.fromhex("".join(profile.split("\n")[3:]))
    except ValueError:
        return b""
