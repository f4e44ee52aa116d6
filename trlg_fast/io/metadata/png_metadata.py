"""The metadata in PNG's chunks, in both directions."""

import re
import struct
import zlib
from collections.abc import Iterator, Sequence

from ...image.pillow import Notes
from ..containers.png_chunks import StoredChunk
from ..file_seal import PNG_CHUNK
from ..image_file import Chunk, Metadata, listed
from . import exif, iptc, resolution, xmp
from .carrying import joined_text
from .stated_turn import Statements

# Not sBIT: it would invite readers to discard the very bits that hold the mark.
_COLOUR_LENGTHS = {b"cICP": 4, b"mDCV": 24, b"cLLI": 8, b"sRGB": 1, b"gAMA": 4, b"cHRM": 32}
_TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")
_OF_THE_PIXELS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND", b"iDOT", PNG_CHUNK)
_XMP_KEYWORD = "XML:com.adobe.xmp"
_RAW_PROFILE = "raw profile type "
_PROFILE_NAMES = ("exif", "app1", "xmp", "iptc", "8bim", "icc", "icm")
_PROFILE_HEAD = re.compile(rb"\n[^\n]{0,80}\n {0,16}\d{1,10}\n")
_JPEG_PREFIXES = re.compile(rb"\A(?:Photoshop 3\.0|http://ns\.adobe\.com/xap/1\.0/)\0")
_PILLOWS_OWN = ("interlace", "transparency", "bbox", "default_image")
"""Pillow keeps text under the same names as what it knows of the pixels."""
_MAX_INFLATED, _MOST_GROWTH = 16 << 20, 1032
_PILLOW_INFLATES, _PILLOW_TEXT = 1 << 20, 64 << 20


class PngMetadata:
    """Gathers a file's metadata, less any that is damaged. `flaw` is why viewers may read it otherwise."""

    def __init__(self, chunks: Sequence[StoredChunk]) -> None:
        self.statements, self.flaw = Statements(), ""
        self._icc, self._iptc, self._left = b"", b"", _MAX_INFLATED
        self._resolution: resolution.Resolution | None = None
        self._text: list[tuple[str, bytes]] = []
        self._colour: dict[bytes, bytes] = {}
        self._unread: list[str] = []
        self._unknown: list[str] = []
        after_pixels = False
        for chunk in chunks:
            after_pixels |= chunk.kind == b"IDAT"
            if chunk.kind in _OF_THE_PIXELS:
                continue
            try:
                if not chunk.sound:
                    raise ValueError("its checksum fails")
                self._read(chunk.kind, bytes(chunk.body), after_pixels)
            except (ValueError, IndexError, struct.error, zlib.error):
                self._unread.append("damaged or oversized metadata")

    def gathered(self) -> Metadata:
        tags = self.statements.best_exif()
        blocks = [block for block in (self.statements.standard, *self.statements.stray) if block]
        unread = ["damaged or repeated EXIF"] if any(exif.unprefixed(block) != tags for block in blocks) else []
        return Metadata(
            icc=self._icc,
            exif=tags,
            xmp=next(iter(self.statements.packets), b""),
            iptc=self._iptc,
            text=tuple(self._text),
            resolution=self._resolution,
            colour_chunks=tuple(self._colour.items()),
            unread=(*self._unread, *unread, *([f"the PNG's chunks {listed(self._unknown)}"] if self._unknown else [])),
        )

    def _read(self, kind: bytes, body: bytes, after_pixels: bool) -> None:
        if kind == b"iCCP":
            was_stray, self.statements.has_stray_colours = self.statements.has_stray_colours, True  # if it fails
            earlier, self._icc = self._icc, self._inflated(body.partition(b"\0")[2][1:])
            self.statements.has_stray_colours = was_stray or earlier not in (b"", self._icc)
        elif kind == b"eXIf" and not (after_pixels or self.statements.standard):
            self.statements.standard = body
        elif kind in (b"eXIf", b"exIf"):
            self.statements.stray.append(body)
        elif kind == b"orNT":  # ImageMagick's own
            self.statements.numbers.append(body[0])
        elif kind == b"pHYs":
            across, down, in_metres = struct.unpack(">IIB", body)
            shape = resolution.stated(across, down, resolution.NO_UNIT)
            self._resolution = resolution.from_per_metre(across, down) if in_metres else shape
        elif kind in _TEXT_CHUNKS:
            self._read_text(kind, body)
        elif kind in _COLOUR_LENGTHS:
            self.statements.has_stray_colours |= _COLOUR_LENGTHS[kind] != len(body) or kind in self._colour
            self._colour |= {kind: body} if _COLOUR_LENGTHS[kind] == len(body) else {}
        else:
            self._unknown.append(ascii(kind)[2:-1])

    def _read_text(self, kind: bytes, body: bytes) -> None:
        name, _, text = body.partition(b"\0")
        keyword = name.decode("latin-1")
        lower = keyword.lower()
        profile = lower.removeprefix(_RAW_PROFILE) if lower.startswith(_RAW_PROFILE) else ""
        is_xmp, is_number = lower in (_XMP_KEYWORD.lower(), "xmp"), lower in ("exif:orientation", "tiff:orientation")
        earlier_flaw = self.flaw
        if keyword in _PILLOWS_OWN:
            self.flaw = f"has text under {keyword!r}, which Pillow takes for a property of its pixels"
            self._unread.append(f"the text under {keyword!r}")
            return
        if is_xmp or is_number or keyword == "exif" or profile in ("exif", "app1", "xmp", "icc", "icm"):
            self.flaw = "has EXIF, XMP or a profile that can't be read"  # unless it can
        if kind == b"iTXt":
            compressed, text = text[0], text[2:].split(b"\0", 2)[2]
        else:
            compressed, text = (1, text[1:]) if kind == b"zTXt" else (0, text)
        text = self._inflated(text) if compressed else text
        if is_xmp:
            self.statements.packets.append(text)
        elif is_number:
            self.statements.numbers += map(int, set(re.findall(rb"\d", text[:4096])))
        elif keyword == "exif":  # Pillow reads it in place of the real one
            is_exif = text.startswith((b"II", b"MM", exif.PREFIX))
            self.statements.stray.append(text if is_exif else b"")
            self._unread += [] if is_exif else ["the text under 'exif'"]
        elif profile in _PROFILE_NAMES:
            self._read_profile(profile, text)
        elif 0 < len(keyword) < 80 and not lower.startswith("exif:thumbnail:"):  # ImageMagick's copies of tags
            self._text.append((keyword, text if kind == b"iTXt" else text.decode("latin-1").encode()))
        self.flaw = earlier_flaw

    def _read_profile(self, name: str, text: bytes) -> None:
        """ImageMagick and ExifTool store other formats' metadata as hex."""
        if not (head := _PROFILE_HEAD.match(text)):
            raise ValueError("it has no header")
        content = bytes.fromhex(text[head.end() :].replace(b"\n", b"").decode("ascii"))
        is_xmp = name == "xmp" or (name == "app1" and content.startswith(b"http:"))
        if is_xmp:
            self.statements.packets.append(_JPEG_PREFIXES.sub(b"", content))
        elif name in ("exif", "app1"):
            self.statements.stray.append(content)
        elif name in ("icc", "icm"):
            self._icc = self._icc or content
            self.statements.has_stray_colours |= self._icc != content
        elif resources := iptc.resources(_JPEG_PREFIXES.sub(b"", content)):
            self._iptc = resources.get(iptc.RECORDS, self._iptc)
            self.statements.add_resources(resources)
            self._unread += ["Photoshop's own data"] if iptc.has_more_than_records(resources) else []
        else:
            self._iptc = content

    def _inflated(self, data: bytes) -> bytes:
        """All of a file's metadata shares one limit, whether or not it turns out to be whole."""
        stream, room = zlib.decompressobj(), max(1, min(self._left, _MOST_GROWTH * len(data)))
        self._left -= room  # charged first, since it may fail
        text = stream.decompress(data, room)
        if not stream.eof:
            raise ValueError("cut off, or too long")
        self._left += room - len(text)
        return text


def metadata_chunks(metadata: Metadata) -> tuple[list[Chunk], Notes]:
    chunks = list(_chunks(metadata))
    text_bytes = sum(len(body) for kind, body in chunks if kind in _TEXT_CHUNKS)
    if len(metadata.icc) > _PILLOW_INFLATES or text_bytes > _PILLOW_TEXT:
        return chunks, (
            "by default Pillow won't open a PNG with an ICC profile over 1 MB or text over 64 MB; TIFF can",
        )
    return chunks, ()


def _chunks(metadata: Metadata) -> Iterator[Chunk]:
    yield from (chunk for chunk in metadata.colour_chunks if not (metadata.icc and chunk[0] == b"sRGB"))
    if metadata.icc:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)
    if metadata.resolution:
        yield b"pHYs", struct.pack(">IIB", *metadata.resolution.per_metre(), metadata.resolution.absolute)
    if metadata.exif:
        yield b"eXIf", metadata.exif
    if packet := xmp.merged(metadata.xmp, metadata.extended_xmp):
        yield b"iTXt", _XMP_KEYWORD.encode() + bytes(5) + packet
    if metadata.iptc:
        resource = iptc.as_resource(metadata.iptc)
        lines = f"\nIPTC profile\n{len(resource):8}\n" + resource.hex("\n", -36) + "\n"
        yield b"tEXt", b"Raw profile type iptc\0" + lines.encode()
    for keyword, text in joined_text(metadata).items():
        yield b"iTXt", keyword.encode("latin-1") + bytes(5) + text.encode()
