"""Writing a marked picture as a JPEG, and reading that back to see that the mark and the picture came through."""

import math
from dataclasses import replace

import numpy as np

from ...._jit.compiler import static_int
from ...._jit.grid import fill_luma
from ...._jit.similarity import squared_error
from ...._util.arrays import Bytes
from ...._util.threads import run_bands
from ....io.containers.jpeg_pixels import JpegCoding, decode_bare_jpeg, encode_bare_jpeg, joined_strips, strip_rows
from ...interface import Mark, MarkedJpeg
from .embedding import Embedding

_STEP_A_PIXEL = 1.6
"""The coarsest step that the mark's frequencies may have, for each pixel along a cell."""
_MARK_CYCLES = 0.6
"""The cycles a cell up to which the mark has much power."""
_LEAST_FIT = 0.8
_MOST_ERROR, _MOST_ADDED_ERROR = 6.5, 3.0
"""Mean squared errors: that of 40 dB, and what requantising may add to the mark's own beyond that."""
_ATTEMPTS = 3
_ALL_READ, _CELLS_READ = 8_000_000, 12
"""Of a picture with more pixels, every third band of at least so many cells is read back."""
_FAINT = "so much of this picture is pure black or white that the mark is faint, and copies may not be checkable"
_FINER = "finer quantisation tables were used than {}, so that {}; the file is larger for it"


def marked_jpeg(
    colour: Bytes, embedding: Embedding, source: JpegCoding | None, asked: JpegCoding, threads: int
) -> MarkedJpeg:
    """Return the JPEG with the coding `asked`, or a finer one. The `source`'s own must also keep its look."""
    whose = "the source's" if asked is source else "those of that quality"
    coding = _fine_enough(asked, colour.shape[1] / embedding.header.grid.columns)
    notes: tuple[str, ...] = () if coding == asked else (_FINER.format(whose, "the mark survives"),)
    for attempt in range(1, _ATTEMPTS + 1):
        data, fit, error = _written(colour, embedding, coding, threads)
        fits = fit >= _LEAST_FIT
        faithful = (
            asked is not source
            or error <= _MOST_ERROR
            or error <= _marks_error(colour, embedding, threads) + _MOST_ADDED_ERROR
        )
        finer = replace(coding, tables=tuple(tuple((step + 1) // 2 for step in table) for table in coding.tables))
        if (fits and faithful) or attempt == _ATTEMPTS or finer == coding:
            break
        coding, notes = finer, (_FINER.format(whose, "the picture doesn't suffer" if fits else "the mark survives"),)
    notes += () if fits else (_FAINT,)
    psnr = 10 * math.log10(255**2 / error) if error else math.inf
    return MarkedJpeg(data, Mark(embedding.header.mark_id, 8, format_version=embedding.header.version), psnr, notes)


def _fine_enough(coding: JpegCoding, cell: float) -> JpegCoding:
    """Divide the steps that would flatten the mark. A step that divides the source's adds no error of its own."""
    most, reach = max(1, int(_STEP_A_PIXEL * cell)), 16 * _MARK_CYCLES / cell
    luma = tuple(
        round(step / math.ceil(step / most)) if max(divmod(at, 8)) <= reach else step
        for at, step in enumerate(coding.tables[0])
    )
    return coding if luma == coding.tables[0] else replace(coding, tables=(luma, *(coding.tables[1:] or coding.tables)))


def _written(colour: Bytes, embedding: Embedding, coding: JpegCoding, threads: int) -> tuple[bytes, float, float]:
    """Return the file, how well its mark fits, and the mean squared error of its pixels.

    Each strip is marked, encoded and decoded while it is in the cache, so the marked picture is never held whole.
    """
    luma, planes, rows = np.zeros(colour.shape[:2], np.uint8), colour.shape[2], strip_rows(colour.shape[1])
    band = rows * math.ceil(_CELLS_READ * len(colour) / embedding.header.grid.rows / rows)
    is_read = np.arange(len(colour)) // band % (3 if luma.size > _ALL_READ else 1) == 0

    def write_strip(start: int, stop: int) -> tuple[bytes, int]:
        marked = embedding.marked_rows(start, stop, padded=True)
        strip = encode_bare_jpeg(marked[..., 0] if planes == 1 else marked, coding)
        if not is_read[start]:
            return strip, 0
        decoded = np.atleast_3d(decode_bare_jpeg(strip))
        fill_luma(decoded, static_int(planes), luma[start:stop])
        return strip, squared_error(colour[start:stop].ravel(), decoded.ravel())

    strips, errors = zip(*run_bands(write_strip, len(colour), rows, threads), strict=True)
    error = sum(errors) / (int(np.count_nonzero(is_read)) * colour[0].size)
    return joined_strips(strips, len(colour)), embedding.fit_in(luma, is_read, threads), error


def _marks_error(colour: Bytes, embedding: Embedding, threads: int) -> float:
    def error_in(start: int, stop: int) -> int:
        return squared_error(colour[start:stop].ravel(), embedding.marked_rows(start, stop).ravel())

    return sum(run_bands(error_in, len(colour), strip_rows(colour.shape[1]), threads)) / colour.size
