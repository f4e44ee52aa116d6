"""Reading WebP, its plain structure, and writing it without loss."""

import io
import itertools
import re
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np
from PIL import Image, features

from ..._util.arrays import Samples
from ...errors import OutputError
from ...image.orientation import contiguous
from ...image.pillow import Notes, loaded_pixels, require_codec, several_frames
from ..faults import MAX_PARTS, Damaged, ambiguity, check_limit, require
from ..file_seal import BLANK, WEBP_CHUNK
from ..image_file import ImageFile, Metadata, Opened, Piece, listed, present
from ..metadata import exif
from ..metadata.carrying import in_tags
from ..metadata.directories import UNDEFINED
from ..metadata.stated_turn import Statements, stated_orientation

HAS_XMP, HAS_EXIF, HAS_ALPHA, HAS_ICC = 0x04, 0x08, 0x10, 0x20

_OF_THE_PIXELS = (b"VP8X", b"VP8 ", b"VP8L", b"ALPH", b"ANIM", b"ANMF")
_KNOWN = (*_OF_THE_PIXELS, b"ICCP", b"EXIF", b"XMP ", WEBP_CHUNK)
_ORDER = re.compile(rb"(VP8X)?VP8[ L]|VP8XALPHVP8 ")
_MAX_SIDE = 16383


class _Chunk(NamedTuple):
    kind: bytes
    body: memoryview


def open_webp(stream: IO[bytes]) -> Opened:
    require_codec("webp")
    start = stream.read(30)
    pixels = next((kind for kind, _, _ in _heads(stream) if kind in _OF_THE_PIXELS[1:]), b"")
    return Opened(_size(start[12:16], start[20:]), lambda: _decode(stream), pixels != b"VP8L", pixels != b"VP8 ")


def _size(kind: bytes, body: Piece) -> tuple[int, int]:
    if kind == b"VP8X":
        return int.from_bytes(body[4:7], "little") + 1, int.from_bytes(body[7:10], "little") + 1
    if kind == b"VP8L":
        bits = int.from_bytes(body[1:5], "little")
        return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
    if kind != b"VP8 ":
        raise Damaged("it has no header")
    width, height = struct.unpack_from("<HH", body, 6)
    return width & 0x3FFF, height & 0x3FFF


def _heads(stream: IO[bytes]) -> Iterator[tuple[bytes, int, int]]:
    """Yield each chunk's kind, and where its body starts and stops."""
    stream.seek(4)
    at, end = 12, 8 + int.from_bytes(stream.read(4), "little")
    for count in itertools.count(1):
        stream.seek(at)
        if at + 8 > end or len(head := stream.read(8)) < 8:
            return
        check_limit(count, MAX_PARTS, "WebP", "chunks")
        kind, length = struct.unpack("<4sI", head)
        yield kind, at + 8, at + 8 + length
        at += 8 + length + length % 2


def _decode(stream: IO[bytes]) -> tuple[ImageFile, int]:
    stream.seek(0)
    data, chunks, frames = stream.read(), list[_Chunk](), 0
    for kind, start, stop in _heads(stream):
        chunks.append(_Chunk(kind, memoryview(data)[start:stop]))
        if (frames := frames + (kind == b"ANMF")) > 1:
            raise several_frames()
    is_filled = stop + stop % 2 == 8 + int.from_bytes(data[4:8], "little") <= len(data)
    first = {chunk.kind: chunk for chunk in reversed(chunks)}
    flags = chunks[0].body[0] if chunks[0].kind == b"VP8X" else 0
    blocks, packets, profiles = (
        [bytes(c.body) for c in chunks if c.kind == kind] for kind in (b"EXIF", b"XMP ", b"ICCP")
    )
    statements = (
        Statements(blocks[0], blocks[1:], packets) if blocks and flags & HAS_EXIF else Statements(b"", blocks, packets)
    )
    statements.has_stray_colours = len(profiles) > 1
    tags, unknown = statements.best_exif(), [ascii(chunk.kind)[2:-1] for chunk in chunks if chunk.kind not in _KNOWN]
    unread = {
        f"the WebP's chunks {listed(unknown)}": unknown,
        "damaged or repeated EXIF": any(exif.unprefixed(block) != tags for block in blocks),
    }
    packet = next(iter(packets), b"").rstrip(b"\0")
    metadata = Metadata(icc=next(iter(profiles), b""), exif=tags, xmp=packet, unread=present(unread))
    orientation = stated_orientation(tags, packet)
    odd = ambiguity("WebP", _check_plain, chunks, is_filled) or ambiguity("WebP", statements.check, orientation)
    if odd or b"VP8L" not in first:
        pixels = _pixels(data)
    else:
        pixels, hides_alpha = _lossless_pixels(first[b"VP8L"], bool(flags & HAS_ALPHA) or b"VP8X" not in first)
        odd = "the WebP has transparency that its header denies" if hides_alpha else ""
    return ImageFile(pixels, "webp", b"VP8L" not in first, metadata, (), odd), orientation


def _pixels(data: bytes) -> Samples:
    from PIL.WebPImagePlugin import WebPImageFile

    return loaded_pixels(WebPImageFile(io.BytesIO(data)))[0]


def _lossless_pixels(picture: _Chunk, container_allows: bool) -> tuple[Samples, bool]:
    """Two flags say whether there is alpha, and only some viewers heed them. So decode it whatever they say."""
    head = struct.pack(
        "<4sI4s4sI", b"RIFF", 12 + len(picture.body) + len(picture.body) % 2, b"WEBP", b"VP8L", len(picture.body)
    )
    hint = bytes([picture.body[4] | HAS_ALPHA])
    pixels = _pixels(b"".join([head, picture.body[:4], hint, picture.body[5:], bytes(len(picture.body) % 2)]))
    is_opaque = pixels[..., 3].min() == 255
    if picture.body[4] & HAS_ALPHA:
        return pixels, not (is_opaque or container_allows)
    return contiguous(pixels[..., :3]), not is_opaque


def _check_plain(chunks: list[_Chunk], is_filled: bool) -> None:
    require(is_filled, "has chunks that don't fill its stated length")
    kinds = [chunk.kind for chunk in chunks]
    pixels = [chunk for chunk in chunks if chunk.kind in _OF_THE_PIXELS]
    require(_ORDER.fullmatch(b"".join(chunk.kind for chunk in pixels)), "is not one still picture")
    if kinds[0] != b"VP8X":
        require(len(kinds) == 1, "has chunks that its header doesn't announce")
        return
    header, picture = chunks[0].body, pixels[-1]
    require(len(header) == 10 and not header[0] & ~(HAS_XMP | HAS_EXIF | HAS_ALPHA | HAS_ICC), "has an invalid header")
    require(_size(b"VP8X", header) == _size(picture.kind, picture.body), "states two sizes")
    if b"ALPH" in kinds:
        adjacent = kinds.index(b"ALPH") + 1 == kinds.index(b"VP8 ")
        require(adjacent and header[0] & HAS_ALPHA, "has transparency that its header denies")


def check_webp_holds(pixels: Samples) -> None:
    if pixels.dtype != np.uint8:
        raise OutputError("the image has 16 bits a sample, and WebP holds 8; write PNG or TIFF")
    if (side := max(pixels.shape[:2])) > _MAX_SIDE:
        raise OutputError(f"the image has a side of {side:,} px, and WebP holds {_MAX_SIDE:,}; write PNG or TIFF")
    if not features.check_module("webp"):
        raise OutputError("this build of Pillow can't write WebP; write PNG or TIFF")


def encode_webp(samples: Samples, metadata: Metadata, threads: int, *, sealed: bool) -> tuple[list[Piece], Notes]:
    """Return the pieces of a WebP file of H×W×3 or H×W×4 `samples`. The encoder uses one thread."""
    file = io.BytesIO()
    # Without `exact`, the colour under transparent pixels, and the mark in it, would be discarded.
    Image.fromarray(samples).save(file, "WEBP", lossless=True, exact=True, method=1, quality=0)
    simple = file.getbuffer()
    picture = simple[20 : 20 + int.from_bytes(simple[16:20], "little")]
    fields, packet, notes = in_tags(metadata, "WebP")
    if metadata.resolution:
        fields |= metadata.resolution.fields()
    if metadata.iptc:
        fields[exif.IPTC_TAG] = UNDEFINED, metadata.iptc
    tags = exif.with_fields(metadata.exif, fields) if fields else metadata.exif
    has_alpha = picture[4] & HAS_ALPHA
    flags = has_alpha | HAS_ICC * bool(metadata.icc) | HAS_EXIF * bool(tags) | HAS_XMP * bool(packet)
    canvas = b"".join((side - 1).to_bytes(3, "little") for side in samples.shape[1::-1])
    chunks: dict[bytes, Piece] = {
        b"VP8X": flags.to_bytes(4, "little") + canvas,
        b"ICCP": metadata.icc,
        b"VP8L": picture,
        b"EXIF": tags,
        b"XMP ": packet,
        WEBP_CHUNK: BLANK if sealed else b"",
    }
    pieces = [piece for kind, body in chunks.items() if body for piece in _framed(kind, body)]
    head = struct.pack("<4sI4s", b"RIFF", 4 + sum(map(len, pieces)), b"WEBP")
    return [head, *pieces], notes


def _framed(kind: bytes, body: Piece) -> list[Piece]:
    return [struct.pack("<4sI", kind, len(body)), body, bytes(len(body) % 2)]
