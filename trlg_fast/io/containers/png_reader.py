"""Reading PNG of every colour type and depth. Pillow would cut 16-bit colour to 8 bits."""

import struct
from collections.abc import Iterable
from dataclasses import replace
from typing import IO

import numpy as np
from PIL import Image
from zlib_ng import zlib_ng

from ..._jit.compiler import static_int
from ..._jit.png import PAETH, unfilter_rows
from ..._util.arrays import Bytes, Samples
from ...image.pillow import (
    Notes,
    as_rgba,
    damaged,
    is_neutral,
    loaded_pixels,
    several_frames,
    unsupported,
    with_colour_key,
)
from ..faults import Damaged, ambiguity, require
from ..image_file import ImageFile, Opened, Piece
from ..metadata.png_metadata import PngMetadata
from ..metadata.stated_turn import stated_orientation
from ..samples import DeflateError
from ..structure.png_structure import check_plain_png
from .png_chunks import CHANNELS, GRAY, GRAY_ALPHA, HEADER, PALETTE, RGB, RGBA, Header, StoredChunk, split

_DEPTHS = {GRAY: (1, 2, 4, 8, 16), RGB: (8, 16), PALETTE: (1, 2, 4, 8), GRAY_ALPHA: (8, 16), RGBA: (8, 16)}
_ADAM7 = ((0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2), (1, 0, 2, 1))
"""Each pass's first row and column, and its steps down and across."""
_BAND_BYTES = 1 << 18
_HEADER_END = 33
_LEAST_SALVAGED = 1 / 16


def open_png(stream: IO[bytes]) -> Opened:
    first = split(stream.read(_HEADER_END))[:1]
    if [(chunk.kind, len(chunk.body)) for chunk in first] != [(b"IHDR", HEADER.size)]:
        if first and first[0].kind == b"CgBI":
            raise unsupported("PNG", "Apple's CgBI")
        raise Damaged("it has no header")
    header = Header(*HEADER.unpack(first[0].body))
    unknown_method = header.compression or header.filtering or header.interlace > 1
    if unknown_method or header.depth not in _DEPTHS.get(header.colour_type, ()):
        raise Damaged("its header is not valid")
    return Opened((header.width, header.height), lambda: _decode(stream, header))


def _decode(stream: IO[bytes], header: Header) -> tuple[ImageFile, int]:
    stream.seek(0)
    chunks = split(stream.read())
    # Like a viewer, skip an optional chunk whose checksum fails.
    others = [chunk for chunk in chunks if chunk.kind != b"IDAT" and (chunk.sound or chunk.is_critical)]
    _check_one_picture(others, header)
    data = _Inflated(chunk.body for chunk in chunks if chunk.kind == b"IDAT")
    samples = _samples(data, header)
    if data.fault and data.given < _LEAST_SALVAGED * header.height * header.row_bytes(header.width):
        raise Damaged(data.fault)
    describing = {chunk.kind: bytes(chunk.body) for chunk in others if chunk.kind in (b"PLTE", b"tRNS", b"iCCP")}
    pixels, notes = _viewed(samples, header, describing)
    found = PngMetadata(chunks)
    metadata = found.gathered()
    described_as_gray = header.colour_type in (GRAY, GRAY_ALPHA) or (header.colour_type == PALETTE and not metadata.icc)
    if pixels.shape[2:] == (4,) and described_as_gray:
        metadata = replace(metadata, gray_alpha=is_neutral(pixels))
    orientation = stated_orientation(metadata.exif, metadata.xmp)
    if fault := _fault(chunks) or data.fault:
        damage = f"{damaged('PNG', fault)}, or restore this one"
        return ImageFile(pixels, "png", False, metadata, notes, damage=damage), orientation

    def check() -> None:
        check_plain_png(chunks, header, samples)
        require(data.ends_here(), "has pixel data that doesn't end with its last row and the right checksum")
        require(not found.flaw, found.flaw)
        found.statements.check(orientation)

    return ImageFile(pixels, "png", False, metadata, notes, ambiguity("PNG", check)), orientation


def _fault(chunks: list[StoredChunk]) -> str:
    if chunks[-1].kind != b"IEND":
        return "the file ends too soon"
    failing = any(chunk.is_critical and not chunk.sound for chunk in chunks[:-1])
    return "a chunk's checksum fails" if failing else ""


def _check_one_picture(chunks: list[StoredChunk], header: Header) -> None:
    kinds, whole_frame = [chunk.kind for chunk in chunks], struct.pack(">4I", header.width, header.height, 0, 0)
    if b"fdAT" in kinds or any(chunk.kind == b"fcTL" and chunk.body[4:20] != whole_frame for chunk in chunks):
        raise several_frames()
    if any(kinds.count(kind) > 1 for kind in (b"IHDR", b"PLTE", b"tRNS")):
        raise Damaged("it describes its pixels twice")


class _Inflated:
    """The image data, decompressed only as far as it is asked for. `fault` is why it ended sooner."""

    def __init__(self, bodies: Iterable[Piece]) -> None:
        # Short pieces, since what a call leaves unused is copied.
        self._pieces = (body[at : at + (1 << 16)] for body in bodies for at in range(0, len(body), 1 << 16))
        self._stream = zlib_ng.decompressobj(0)
        self.given, self.fault = 0, ""

    def lines(self, count: int, length: int) -> Bytes:
        """Return `count` filtered rows of `length` bytes, or those before a fault."""
        data = b"" if self.fault else self._read(count * length)
        lines = np.frombuffer(data, np.uint8, len(data) // length * length).reshape(-1, length)
        if len(unknown := np.flatnonzero(lines[:, 0] > PAETH)):
            lines, self.fault = lines[: unknown[0]], "a row has an unknown filter"
        elif len(lines) < count:
            self.fault = self.fault or "the pixel data ends too soon"
        self.given += lines.size
        return lines

    def ends_here(self) -> bool:
        return not self._read(1) and self._stream.eof and not (self._stream.unused_data or next(self._pieces, b""))

    def _read(self, length: int) -> bytes:
        parts = []
        try:
            while length and not self._stream.eof:
                data = self._stream.unconsumed_tail or next(self._pieces, b"")
                parts.append(self._stream.decompress(data, length))
                if not (data or parts[-1]):
                    break
                length -= len(parts[-1])
        except DeflateError:
            self.fault = "the pixel data can't be decompressed"
        return b"".join(parts)


def _samples(data: _Inflated, header: Header) -> Samples:
    """Return the H×W×C samples as stored, each in a whole byte or two."""
    if not header.interlace:
        return _read_pass(data, header, header.height, header.width)
    shape = (header.height, header.width, CHANNELS[header.colour_type])
    samples = np.zeros(shape, np.uint16 if header.depth == 16 else np.uint8)
    for top, left, down, across in _ADAM7:
        part = samples[top::down, left::across]
        if part.size and not data.fault:
            part[...] = _read_pass(data, header, part.shape[0], part.shape[1])
    return samples


def _read_pass(data: _Inflated, header: Header, height: int, width: int) -> Samples:
    channels, depth = CHANNELS[header.colour_type], header.depth
    length = header.row_bytes(width)
    rows: Samples = np.zeros((height, length), np.uint8)
    before = np.zeros((1, length), np.uint8)
    band_rows = max(1, _BAND_BYTES // length)
    for top in range(0, height, band_rows):
        lines = data.lines(min(band_rows, height - top), 1 + length)
        if not len(lines):
            break
        band = rows[top : top + len(lines)]
        unfilter_rows(lines, before, static_int(max(1, channels * depth // 8)), band)
        before = band[-1:]
    if data.fault and not header.interlace and data.given < _LEAST_SALVAGED * rows.size:
        raise Damaged(data.fault)  # before the empty rows take up memory
    if depth == 16:
        words = rows.view(np.uint16)
        return (words if np.dtype(">u2").isnative else words.byteswap(inplace=True)).reshape(height, width, channels)
    if depth < 8:
        shifts = np.arange(8 - depth, -1, -depth, dtype=np.uint8)
        rows = ((rows[..., None] >> shifts) & ((1 << depth) - 1)).reshape(height, -1)[:, :width]
    return rows.reshape(height, width, channels)


def _viewed(samples: Samples, header: Header, chunks: dict[bytes, bytes]) -> tuple[Samples, Notes]:
    if header.colour_type == PALETTE:
        return _through_palette(samples[..., 0], chunks)
    if header.colour_type == GRAY_ALPHA:
        return as_rgba(samples[..., :1], samples[..., 1]), ()
    pixels = samples[..., 0] if header.colour_type == GRAY else samples
    notes: Notes = ()
    largest, scale = (1 << header.depth) - 1, 1
    if header.depth < 8:
        scale = 255 // largest
        pixels, notes = pixels * np.uint8(scale), (f"{header.depth}-bit samples were widened to 8 bits",)
    transparency = chunks.get(b"tRNS", b"")
    if header.colour_type != RGBA and transparency:
        if len(transparency) != 2 * samples.shape[2]:
            raise Damaged("its transparent colour has the wrong length")
        pixels, keyed = with_colour_key(pixels, (np.frombuffer(transparency, ">u2") & largest) * scale)
        notes += keyed
    return pixels, notes


def _through_palette(indices: Bytes, chunks: dict[bytes, bytes]) -> tuple[Samples, Notes]:
    if not (palette := chunks.get(b"PLTE")):
        raise Damaged("its palette is missing")
    image = Image.fromarray(indices)
    image.putpalette(palette[:768].ljust(768, b"\0"))
    image.info["transparency"] = chunks.get(b"tRNS", b"")[:256].ljust(256, b"\xff")
    image.info["icc_profile"] = chunks.get(b"iCCP")  # only whether there is one matters
    return loaded_pixels(image)
