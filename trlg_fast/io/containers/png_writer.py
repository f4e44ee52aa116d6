"""Writing PNG. Bands of rows are filtered and compressed apart, so that threads can share the work."""

import numpy as np
from zlib_ng import zlib_ng

from ..._jit.compiler import static_int
from ..._jit.png import AVERAGE, NONE, PAETH, SUB, UP, filter_rows
from ..._util.arrays import Bytes, Samples
from ..._util.threads import run_bands
from ...image.pillow import Notes
from ..file_seal import BLANK, PNG_CHUNK
from ..image_file import Metadata, Piece
from ..metadata.png_metadata import metadata_chunks
from ..samples import deflated
from .png_chunks import GRAY, GRAY_ALPHA, HEADER, RGB, RGBA, SIGNATURE, framed

_COLOUR_TYPES = {1: GRAY, 2: GRAY_ALPHA, 3: RGB, 4: RGBA}
_BAND_BYTES = 1 << 20
_ZLIB_HEADER = b"\x78\x01"
_LAST_BLOCK = b"\x03\x00"
_ADLER_MODULUS = 65521


def encode_png(samples: Samples, metadata: Metadata, threads: int, *, sealed: bool) -> tuple[list[Piece], Notes]:
    """Return the pieces of a PNG file of H×W×C `samples`."""
    height, width, channels = samples.shape
    step = channels * samples.itemsize

    def encode_band(start: int, stop: int) -> tuple[list[Piece], int, int]:
        lines = _filtered(samples, start, stop)
        body = (b"" if start else _ZLIB_HEADER) + deflated(lines.reshape(-1), whole=False)
        return framed(b"IDAT", body), zlib_ng.adler32(lines.data), lines.size

    header = HEADER.pack(width, height, 8 * samples.itemsize, _COLOUR_TYPES[channels], 0, 0, 0)
    pieces = [SIGNATURE, *framed(b"IHDR", header)]
    chunks, notes = metadata_chunks(metadata)
    for chunk in chunks:
        pieces += framed(*chunk)
    checksum = 1
    for band, band_checksum, length in run_bands(encode_band, height, max(1, _BAND_BYTES // (width * step)), threads):
        pieces += band
        checksum = _joined_adler32(checksum, band_checksum, length)
    pieces += framed(b"IDAT", _LAST_BLOCK + checksum.to_bytes(4))
    if sealed:
        pieces += framed(PNG_CHUNK, BLANK)
    return [*pieces, *framed(b"IEND", b"")], notes


def _filtered(samples: Samples, start: int, stop: int) -> Bytes:
    step = samples.shape[2] * samples.itemsize
    rows = _row_bytes(samples[start:stop])
    before = _row_bytes(samples[start - 1 : start]) if start else np.zeros_like(rows[:1])
    middle = len(rows) // 2
    trial = (rows[middle : middle + 2], rows[middle - 1 : middle] if middle else before)
    best = min((UP, NONE, SUB, AVERAGE, PAETH), key=lambda kind: _entropy(_lines(*trial, kind, step)))
    return _lines(rows, before, best, step)


def _row_bytes(samples: Samples) -> Bytes:
    return np.ascontiguousarray(samples, samples.dtype.newbyteorder(">")).reshape(len(samples), -1).view(np.uint8)


def _lines(rows: Bytes, before: Bytes, kind: int, step: int) -> Bytes:
    lines = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    filter_rows(rows, before, kind, static_int(step), lines)
    return lines


def _entropy(lines: Bytes) -> float:
    counts = np.bincount(lines.reshape(-1))
    counts = counts[counts > 0]
    return float(-(counts * np.log2(counts / lines.size)).sum())


def _joined_adler32(first: int, second: int, second_length: int) -> int:
    """Return the Adler-32 of two byte strings in a row from that of each."""
    carried = (first & 0xFFFF) - 1
    low = (carried + (second & 0xFFFF)) % _ADLER_MODULUS
    high = ((first >> 16) + (second >> 16) + carried * second_length) % _ADLER_MODULUS
    return high << 16 | low
