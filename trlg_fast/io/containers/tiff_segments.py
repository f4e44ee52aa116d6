"""Decoding the strips or tiles of a gray or RGB TIFF, each from where its offset says and to no more than its size."""

from typing import Any

import numpy as np
from zlib_ng import zlib_ng

from ..._util.arrays import Array, Samples
from ..faults import Damaged
from ..image_file import Piece
from .tiff_layout import (
    BLACK_IS_ZERO,
    DEFLATE,
    HORIZONTAL_DIFFERENCES,
    LZMA,
    LZW,
    OLD_DEFLATE,
    PACKBITS,
    PREDICTED,
    RGB,
    UNCOMPRESSED,
    WHITE_IS_ZERO,
    ZSTANDARD,
    TiffLayout,
)

_CODECS = {LZW: "lzw_decode", PACKBITS: "packbits_decode", LZMA: "lzma_decode", ZSTANDARD: "zstd_decode"}


def has_plain_samples(layout: TiffLayout) -> bool:
    is_deep = len(set(layout.bits)) == 1 and layout.bits[0] >= 8
    is_known = layout.compression in (UNCOMPRESSED, DEFLATE, OLD_DEFLATE, *_CODECS) and layout.predictor <= 2
    return is_deep and is_known and layout.photometric in (WHITE_IS_ZERO, BLACK_IS_ZERO, RGB)


def has_codec(layout: TiffLayout) -> bool:
    return (layout.compression not in _CODECS and layout.bits[0] in (8, 16)) or _imagecodecs() is not None


def decoded_samples(data: bytes, order: str, layout: TiffLayout) -> Samples:
    """Return the H×W×C samples as stored, each in a whole byte or two."""
    bits, (width, height), view = layout.bits[0], layout.segment, memoryview(data)
    stored = np.dtype(order + ("u1" if bits == 8 else "u2"))
    samples = np.zeros((layout.height, layout.width, layout.channels), stored.newbyteorder("="))
    channels, row_bytes, codecs = layout.channels // layout.planes, layout.row_bytes, _imagecodecs()
    for index, (plane, row, column) in enumerate(np.ndindex(layout.grid)):
        at, length = layout.offsets[index], layout.lengths[index]
        if not (at and length):  # a sparse file leaves out what is black
            continue
        target = samples[row * height :, column * width :, plane:][:height, :width, :channels]
        raw = _decompressed(view[at : at + length], layout.compression, height * row_bytes, codecs)
        if len(raw) < layout.rows_of(index) * row_bytes:
            raise Damaged("a strip or tile ends too soon")
        raw = raw[: len(target) * row_bytes]
        if bits in (8, 16):
            block: Array = np.frombuffer(raw, stored).astype(samples.dtype, copy=False)
        else:
            block = codecs.packints_decode(raw, samples.dtype, bits, runlen=width * channels)
        block = block.reshape(len(target), width, channels)
        if layout.predictor == HORIZONTAL_DIFFERENCES and layout.compression in PREDICTED:
            block = codecs.delta_decode(block, axis=1) if codecs else np.cumsum(block, 1, block.dtype)
        target[...] = block[:, : target.shape[1]]
    return samples


def _decompressed(data: memoryview, compression: int, limit: int, codecs: Any) -> Piece:
    if compression == UNCOMPRESSED:
        return data
    if compression in _CODECS:
        return memoryview(getattr(codecs, _CODECS[compression])(data, out=limit))
    stream = zlib_ng.decompressobj()
    raw = stream.decompress(data, limit + 1)
    if not stream.eof and len(raw) <= limit:
        raise Damaged("a strip or tile ends too soon")
    return raw


def _imagecodecs() -> Any:
    try:
        import imagecodecs
    except ImportError:
        return None
    return imagecodecs
