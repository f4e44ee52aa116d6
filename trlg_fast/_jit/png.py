"""PNG's five row filters. `step` is the number of bytes in a pixel, as a StaticInt."""

from typing import Any

import numpy as np

from .._util.arrays import Array, Bytes
from .compiler import StaticInt, inline, kernel, row

NONE, SUB, UP, AVERAGE, PAETH = range(5)
_PIXEL_BYTES = 1, 2, 3, 4, 6, 8


@inline
def _paeth(left: Any, above: Any, corner: Any) -> Any:
    """The standard's predictor, arranged to need no absolute values and no branches."""
    threshold = 3 * corner - left - above
    low, high = min(left, above), max(left, above)
    inner = low if high <= threshold else corner
    return high if threshold <= low else inner


@inline
def _prediction(kind: int, left: Any, above: Any, corner: Any) -> Any:
    left, above, corner = np.int32(left), np.int32(above), np.int32(corner)
    if kind == SUB:
        return left
    if kind == UP:
        return above
    if kind == AVERAGE:
        return (left + above) >> 1
    return _paeth(left, above, corner) if kind == PAETH else np.int32(0)


@inline
def _filter_row(kind: int, here: Array, above: Array, line: Array, length: int, step: int) -> None:
    for x in range(step):
        line[1 + x] = (np.int32(here[x]) - _prediction(kind, 0, above[x], 0)) & 255
    for x in range(length - step):
        line[1 + step + x] = (np.int32(here[step + x]) - _prediction(kind, here[x], above[step + x], above[x])) & 255


@inline
def _unfilter_row(kind: int, line: Array, above: Array, here: Array, length: int, step: int) -> None:
    for x in range(step):
        here[x] = (np.int32(line[1 + x]) + _prediction(kind, 0, above[x], 0)) & 255
    for x in range(length - step):
        here[step + x] = (np.int32(line[1 + step + x]) + _prediction(kind, here[x], above[step + x], above[x])) & 255


@kernel(
    rows="uint8[height, length]",
    before="uint8[1, length]",
    step=_PIXEL_BYTES,
    lines="out uint8[height, 1 + length]",
    requires="step <= length",
)
def filter_rows(rows: Bytes, before: Bytes, kind: int, step: StaticInt, lines: Bytes) -> None:
    """Fill `lines` with `kind` and then each row's filtered bytes. `before` is the one row above `rows`."""
    length = rows.shape[1]
    for y in range(len(rows)):
        here, line = row(rows, y), row(lines, y)
        above = row(rows, y - 1) if y else row(before, 0)
        line[0] = kind
        # A constant kind in each call gives each filter a loop of its own.
        if kind == SUB:
            _filter_row(SUB, here, above, line, length, len(step))
        elif kind == UP:
            _filter_row(UP, here, above, line, length, len(step))
        elif kind == AVERAGE:
            _filter_row(AVERAGE, here, above, line, length, len(step))
        elif kind == PAETH:
            _filter_row(PAETH, here, above, line, length, len(step))
        else:
            _filter_row(NONE, here, above, line, length, len(step))


@kernel(
    lines="uint8[height, 1 + length]",
    before="uint8[1, length]",
    step=_PIXEL_BYTES,
    rows="out uint8[height, length]",
    requires="step <= length",
)
def unfilter_rows(lines: Bytes, before: Bytes, step: StaticInt, rows: Bytes) -> None:
    """Undo `filter_rows`, with each line's own kind."""
    length = rows.shape[1]
    for y in range(len(rows)):
        here, line = row(rows, y), row(lines, y)
        above = row(rows, y - 1) if y else row(before, 0)
        if line[0] == SUB:
            _unfilter_row(SUB, line, above, here, length, len(step))
        elif line[0] == UP:
            _unfilter_row(UP, line, above, here, length, len(step))
        elif line[0] == AVERAGE:
            _unfilter_row(AVERAGE, line, above, here, length, len(step))
        elif line[0] == PAETH:
            _unfilter_row(PAETH, line, above, here, length, len(step))
        else:
            _unfilter_row(NONE, line, above, here, length, len(step))
