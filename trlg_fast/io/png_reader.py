"""Reading PNG of every colour type and depth. Pillow would cut 16-bit colour to 8 bits."""

import struct
from collections.abc import Iterable
from dataclasses import replace
from typing import IO, NamedTuple

import numpy as np
from PIL import Image
from zlib_ng import zlib_ng

from .._jit.compiler import static_int
from .._jit.png import PAETH, unfilter_rows
from .._util.arrays import Bytes, Samples
from ..image.pillow import Notes, as_rgba, is_neutral, loaded_pixels, several_frames, with_colour_key
from .image_file import Chunk, ImageFile, Opened
from .metadata import stated_orientation
from .png_chunks import GRAY, GRAY_ALPHA, HEADER, PALETTE, RGB, RGBA, read_metadata, split

_CHANNELS = {GRAY: 1, RGB: 3, PALETTE: 1, GRAY_ALPHA: 2, RGBA: 4}
_DEPTHS = {GRAY: (1, 2, 4, 8, 16), RGB: (8, 16), PALETTE: (1, 2, 4, 8), GRAY_ALPHA: (8, 16), RGBA: (8, 16)}
_ADAM7 = ((0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2), (1, 0, 2, 1))
"""Each pass's first row and column, and its steps down and across."""
_BAND_BYTES = 1 << 18


class _Header(NamedTuple):
    width: int
    height: int
    depth: int
    colour_type: int
    compression: int
    filtering: int
    interlace: int


def open_png(stream: IO[bytes]) -> Opened:
    start = stream.read(16 + HEADER.size)
    if len(start) < 16 + HEADER.size or start[8:16] != b"\0\0\0\rIHDR":
        raise ValueError("it has no header")
    header = _Header(*HEADER.unpack(start[16:]))
    unknown_method = header.compression or header.filtering or header.interlace > 1
    if unknown_method or header.depth not in _DEPTHS.get(header.colour_type, ()):
        raise ValueError("its header is not valid")
    return Opened((header.width, header.height), lambda: _decode(stream, header))


def _decode(stream: IO[bytes], header: _Header) -> tuple[ImageFile, int]:
    stream.seek(0)
    chunks = list(split(stream.read()))
    others = [(kind, bytes(body)) for kind, body in chunks if kind != b"IDAT"]
    _check_one_picture(others, header)
    samples = _samples(_Inflated(body for kind, body in chunks if kind == b"IDAT"), header)
    pixels, notes = _viewed(samples, header, dict(others))
    metadata = read_metadata(others)
    described_as_gray = header.colour_type in (GRAY, GRAY_ALPHA) or (header.colour_type == PALETTE and not metadata.icc)
    if pixels.shape[2:] == (4,) and described_as_gray:
        metadata = replace(metadata, gray_alpha=is_neutral(pixels))
    return ImageFile(pixels, "png", False, metadata, notes), stated_orientation(metadata)


def _check_one_picture(chunks: list[Chunk], header: _Header) -> None:
    """Refuse what other decoders would show as another picture, lest it be called intact."""
    kinds, whole_frame = [kind for kind, _ in chunks], struct.pack(">4I", header.width, header.height, 0, 0)
    if b"fdAT" in kinds or any(kind == b"fcTL" and body[4:20] != whole_frame for kind, body in chunks):
        raise several_frames()
    if any(kinds.count(kind) > 1 for kind in (b"IHDR", b"PLTE", b"tRNS")):
        raise ValueError("it describes its pixels twice")


class _Inflated:
    """The image data, decompressed only as far as it is asked for."""

    def __init__(self, bodies: Iterable[memoryview]) -> None:
        # Short pieces, since what a call leaves unused is copied.
        self._pieces = (body[at : at + (1 << 16)] for body in bodies for at in range(0, len(body), 1 << 16))
        self._stream = zlib_ng.decompressobj()

    def read(self, length: int) -> Bytes:
        parts = []
        while length:
            data = self._stream.unconsumed_tail or next(self._pieces, b"")
            part = b"" if self._stream.eof else self._stream.decompress(data, length)
            if not part and (self._stream.eof or not data):
                raise ValueError("the pixel data ends too soon")
            parts.append(part)
            length -= len(part)
        return np.frombuffer(b"".join(parts), np.uint8)


def _samples(data: _Inflated, header: _Header) -> Samples:
    """Return the H×W×C samples as stored, each in a whole byte or two."""
    if not header.interlace:
        return _read_pass(data, header, header.height, header.width)
    shape = (header.height, header.width, _CHANNELS[header.colour_type])
    samples = np.empty(shape, np.uint16 if header.depth == 16 else np.uint8)
    for top, left, down, across in _ADAM7:
        part = samples[top::down, left::across]
        if part.size:
            part[...] = _read_pass(data, header, part.shape[0], part.shape[1])
    return samples


def _read_pass(data: _Inflated, header: _Header, height: int, width: int) -> Samples:
    channels, depth = _CHANNELS[header.colour_type], header.depth
    length = (width * channels * depth + 7) // 8
    rows: Samples = np.empty((height, length), np.uint8)
    before = np.zeros((1, length), np.uint8)
    band_rows = max(1, _BAND_BYTES // length)
    for top in range(0, height, band_rows):
        band = rows[top : top + band_rows]
        lines = data.read(len(band) * (1 + length)).reshape(len(band), -1)
        if lines[:, 0].max() > PAETH:
            raise ValueError("a row has an unknown filter")
        unfilter_rows(lines, before, static_int(max(1, channels * depth // 8)), band)
        before = band[-1:]
    if depth == 16:
        words = rows.view(np.uint16)
        return (words if np.dtype(">u2").isnative else words.byteswap(inplace=True)).reshape(height, width, channels)
    if depth < 8:
        shifts = np.arange(8 - depth, -1, -depth, dtype=np.uint8)
        rows = ((rows[..., None] >> shifts) & ((1 << depth) - 1)).reshape(height, -1)[:, :width]
    return rows.reshape(height, width, channels)


def _viewed(samples: Samples, header: _Header, chunks: dict[bytes, bytes]) -> tuple[Samples, Notes]:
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
            raise ValueError("its transparent colour has the wrong length")
        pixels, keyed = with_colour_key(pixels, (np.frombuffer(transparency, ">u2") & largest) * scale)
        notes += keyed
    return pixels, notes


def _through_palette(indices: Bytes, chunks: dict[bytes, bytes]) -> tuple[Samples, Notes]:
    if not (palette := chunks.get(b"PLTE")):
        raise ValueError("its palette is missing")
    image = Image.fromarray(indices)
    image.putpalette(palette[:768].ljust(768, b"\0"))
    image.info["transparency"] = chunks.get(b"tRNS", b"")[:256].ljust(256, b"\xff")
    image.info["icc_profile"] = chunks.get(b"iCCP")  # only whether there is one matters
    return loaded_pixels(image)
