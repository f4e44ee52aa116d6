"""Reading GIF, and its plain structure. Pillow gets only the picture's own blocks."""

import io
import struct
from typing import IO, Any, NamedTuple

from ...image.pillow import loaded_pixels, several_frames
from ..faults import MAX_PARTS, Damaged, ambiguity, check_limit, require
from ..image_file import ImageFile, Metadata, Opened, comments, present
from ..metadata.resolution import NO_UNIT, stated

_EXTENSION, _IMAGE, _TRAILER = 0x21, 0x2C, 0x3B
_CONTROL, _COMMENT, _APPLICATION = 0xF9, 0xFE, 0xFF
_SCREEN_END = 13
_ICC, _XMP, _LOOP = b"\x0bICCRGBG1012", b"\x0bXMP DataXMP", b"\x0bNETSCAPE2.0"
_XMP_TRAILER_BYTES = 258
_MAX_SUB_BLOCKS = 2_000_000


class _Block(NamedTuple):
    """`kind` is an extension's label, or the first byte of anything else."""

    kind: int
    data: bytes


def open_gif(stream: IO[bytes]) -> Opened:
    from PIL.GifImagePlugin import GifImageFile

    data = stream.read()
    screen = data[: _SCREEN_END + 3 * _colours(data[10])]
    blocks = _split(data, len(screen))
    kinds = [block.kind for block in blocks]
    if _IMAGE not in kinds:
        raise Damaged("it has no picture")
    own = [block.data for block in blocks[: kinds.index(_IMAGE) + 1] if block.kind in (_CONTROL, _IMAGE)][-2:]
    image = GifImageFile(io.BytesIO(b"".join([screen, *own, bytes([_TRAILER])])))

    def decode() -> tuple[ImageFile, int]:
        pixels, notes = loaded_pixels(image)
        odd = ambiguity("GIF", _check_plain, screen, blocks, image)
        # It counts as lossy, since ImageMagick quantises even gray.
        return ImageFile(pixels, "gif", True, _metadata(screen, blocks), notes, odd), 1

    return Opened(image.size, decode)


def _colours(flags: int) -> int:
    return 2 << (flags & 7) if flags & 0x80 else 0


def _split(data: bytes, at: int) -> list[_Block]:
    blocks: list[_Block] = []
    sub_blocks, has_picture = 0, False
    while at < len(data) and data[at] != _TRAILER:
        start, kind = at, data[at]
        if kind == _IMAGE and has_picture:
            raise several_frames()
        if kind in (_IMAGE, _EXTENSION) and at + 2 < len(data):
            has_picture |= kind == _IMAGE
            at += 11 + 3 * _colours(data[at + 9]) if kind == _IMAGE else 2
            while at < len(data) and data[at] and sub_blocks <= _MAX_SUB_BLOCKS:
                at, sub_blocks = at + 1 + data[at], sub_blocks + 1
            label = data[start + 1]
            kind = kind if kind == _IMAGE or label not in (_CONTROL, _COMMENT, _APPLICATION) else label
        else:
            kind = 0
        at += 1
        blocks.append(_Block(kind, data[start:at]))
        check_limit(len(blocks), MAX_PARTS, "GIF", "blocks")
        check_limit(sub_blocks, _MAX_SUB_BLOCKS, "GIF", "sub-blocks")
        if kind == _CONTROL and (at - start, data[start + 2]) != (8, 4):
            raise Damaged("its control block is not valid")
    return blocks


def _joined(sub_blocks: bytes) -> bytes:
    joined, at = bytearray(), 0
    while at < len(sub_blocks):
        joined += sub_blocks[at + 1 : at + 1 + sub_blocks[at]]
        at += 1 + sub_blocks[at]
    return bytes(joined)


def _metadata(screen: bytes, blocks: list[_Block]) -> Metadata:
    applications = {block.data[2:14]: block.data[14:] for block in blocks if block.kind == _APPLICATION}
    return Metadata(
        icc=_joined(applications.get(_ICC, b"")),
        xmp=applications.get(_XMP, b"")[:-_XMP_TRAILER_BYTES],
        text=comments(_joined(block.data[2:]) for block in blocks if block.kind == _COMMENT),
        resolution=stated(64, screen[12] + 15, NO_UNIT) if screen[12] else None,
        unread=present({"the GIF's application data": applications.keys() - {_ICC, _XMP, _LOOP}}),
    )


def _check_plain(screen: bytes, blocks: list[_Block], image: Any) -> None:
    deciding = [block for block in blocks if block.kind not in (_COMMENT, _APPLICATION)]
    kinds = [block.kind for block in deciding]
    require(kinds in ([_IMAGE], [_CONTROL, _IMAGE]), "has blocks that are unknown, repeated or out of place")
    require(all(block.data[2] for block in blocks if block.kind != _IMAGE), "has an empty extension")
    require(sum(block.data.startswith(_ICC, 2) for block in blocks) < 2, "has two colour profiles")
    picture = deciding[-1].data
    require(picture[1:9] == struct.pack("<HH", 0, 0) + screen[6:10], "has a picture that doesn't fill its screen")
    colours = _colours(picture[9]) or _colours(screen[10])
    require(image.getextrema()[1] < colours, "uses colours that its palette lacks")
