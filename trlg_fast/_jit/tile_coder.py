"""The `exact` scheme's lossless coder: a linear predictor, and a range coder with fixed tables.

docs/format-exact.md fixes every step and constant, since a reader must code a tile to the very words that the writer
did. A tile's `shape` is its number of pixels, the height of its columns, and the row at which the first one starts.
The model sees each sample's top six bits, and works in 16-bit integers so that the encoder's loops vectorise.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from .._util.arrays import Array
from .compiler import StaticInt, as_int64, inline, kernel, row

SYMBOLS, FRACTIONS, LEVELS, PRECISION = 64, 5, 169, 15
_MODEL_BITS, _MOST_QUIET, _FIRST_ERROR = 6, 4, 6
_LEAST_RANGE, _FULL_RANGE = 1 << 32, 1 << 48
_RAW, _MODELLED, _FLAT, _MODE_BITS = 0, 1, 2, 2
_AT_TOP, _HAS_SIDE, _HAS_UPPER, _HAS_LOWER = 1, 2, 4, 8
_short = cast("Callable[[Any], int]", np.int16)  # numba widens every result to 64 bits

# In 64ths, by plane and then for a quiet and a busy place: each plane's side, upper and lower neighbour, and its sample
_WEIGHTS = np.array(
    [
        [[30, -6, 11, 0, 0, 0, 0, 0, 0, 0, 0, 0], [45, -30, 5, 0, 0, 0, 0, 0, 0, 0, 0, 0]],
        [[-19, -1, -10, 48, 27, -2, 12, 0, 0, 0, 0, 0], [-37, 24, -7, 61, 39, -25, 8, 0, 0, 0, 0, 0]],
        [[-12, -4, -8, 35, -7, 2, -3, 17, 25, 1, 13, 0], [-22, 10, -9, 53, -9, 8, 0, 8, 33, -19, 9, 0]],
    ],
    np.int16,
)
# By plane: the errors at the four neighbours, and those of the first two planes at the pixel itself
_ACTIVITY_WEIGHTS = np.array([[10, 8, 5, 8, 0, 0], [7, 6, 3, 5, 4, 0], [6, 5, 3, 5, 2, 6]], np.int16)


@inline
def _scratch(planes: int, shapes: Array) -> tuple[Array, Array, Array]:
    """Return room for a tile's values, errors and flags. Pixel i lies at `rows + 1 + i`, after its neighbours' room."""
    length = 0
    for tile in range(len(shapes)):
        length = max(length, shapes[tile, 0] + shapes[tile, 1] + 1)
    return np.zeros((planes, length), np.int16), np.zeros((planes, length), np.int16), np.zeros((3, length), np.int16)


@inline
def _set_flags(flags: Array, pixels: int, rows: int, y: int) -> None:
    """Note which of its neighbours each pixel has in the tile."""
    for i in range(pixels):
        beside = (_HAS_SIDE | _AT_TOP * (y == 0)) * (i >= rows)
        flags[rows + 1 + i] = (
            beside | _HAS_UPPER * ((i > rows) & (y > 0)) | _HAS_LOWER * ((i + 1 >= rows) & (y + 1 < rows))
        )
        y = y + 1 if y + 1 < rows else 0


@inline
def _neighbours(plane: Array, at: int, rows: int, flags: int) -> tuple[int, int, int, int]:
    """Return what is at the near, side, upper and lower neighbour. The near one stands in for a missing one."""
    above, side, upper, lower = plane[at - 1], plane[at - rows], plane[at - rows - 1], plane[at - rows + 1]
    near = side if _short(flags & _AT_TOP) else above
    side, upper = side if _short(flags & _HAS_SIDE) else near, upper if _short(flags & _HAS_UPPER) else near
    return near, side, upper, lower if _short(flags & _HAS_LOWER) else near


@inline
def _distance(a: int, b: int) -> int:
    return max(_short(a - b), _short(b - a))


@inline
def _plus(total: int, weight: int, value: int) -> int:
    return _short(total + _short(weight * _short(value)))


@inline
def _unevenness(values: Array, at: int, rows: int, flags: int) -> int:
    near, side, upper, lower = _neighbours(row(values, 0), at, rows, flags)
    return _short(_short(_distance(side, near) + _distance(upper, near)) + _distance(lower, near))


@inline
def _weighted(total: int, values: Array, plane: int, source: int, at: int, rows: int, flags: int, busy: bool) -> int:
    """Add what the plane `source` tells of a sample of `plane`, in 64ths."""
    near, side, upper, lower = _neighbours(row(values, source), at, rows, flags)
    for index, value in enumerate((side, upper, lower, row(values, source)[at])):
        if_quiet, if_busy = row(_WEIGHTS, plane)[4 * source + index], row(_WEIGHTS, plane)[12 + 4 * source + index]
        total = _plus(total, if_busy if busy else if_quiet, value - near)
    return total


@inline
def _prediction(values: Array, plane: int, at: int, rows: int, flags: int) -> int:
    """Return a sample's prediction, in eighths."""
    busy = _unevenness(values, at, rows, flags) > _MOST_QUIET
    total = _plus(4, 64, _neighbours(row(values, plane), at, rows, flags)[0])
    total = _weighted(total, values, plane, 0, at, rows, flags, busy)
    if plane > 0:
        total = _weighted(total, values, plane, 1, at, rows, flags, busy)
    if plane > 1:
        total = _weighted(total, values, plane, 2, at, rows, flags, busy)
    return min(max(_short(total >> 3), _short(0)), _short(8 * (SYMBOLS - 1)))


@inline
def _context(values: Array, errors: Array, plane: int, at: int, rows: int, flags: int) -> int:
    """Return twice the level of the errors around a sample, plus one at an uneven place of the first plane."""
    weights, total = row(_ACTIVITY_WEIGHTS, plane), _short(15)
    for index, error in enumerate(_neighbours(row(errors, plane), at, rows, flags)):
        total = _plus(total, weights[index], error)
    if plane > 0:
        total = _plus(_plus(total, weights[4], row(errors, 0)[at]), weights[5], row(errors, 1)[at])
    uneven = min(_unevenness(values, at, rows, flags), _short(1)) if plane == 0 else _short(0)
    return _plus(uneven, 2, min(_short(total >> 4), _short(LEVELS - 1)))


@inline
def _centred(prediction: int) -> tuple[int, int]:
    """Return the nearest value, and by how many eighths the prediction lies above it."""
    centre = _short(_short(prediction + 4) >> 3)
    return centre, _plus(prediction, -8, centre)


@inline
def _plane_of(sample: int, planes: int) -> int:
    """Green comes first, as the best guide to the others."""
    return 1 - sample if planes > 1 and sample < 2 else sample


@inline
def _field(words: Array, position: int, bits: int) -> int:
    pair = as_int64(words[position >> 4]) | as_int64(words[(position >> 4) + 1]) << 16
    return pair >> (position & 15) & (1 << bits) - 1


@inline
def _add_field(words: Array, position: int, value: int) -> None:
    words[position >> 4] = words[position >> 4] | value << (position & 15) & 0xFFFF
    words[(position >> 4) + 1] = words[(position >> 4) + 1] | value << (position & 15) >> 16


@inline
def _put(digits: Array, state: tuple[int, int, int], start: int, count: int, bits: int) -> tuple[int, int, int]:
    """Keep `count` of the range's 2**`bits` parts, from `start` on. A digit may hold a carry for the one before."""
    written, low, span = state
    low, span = low + (span >> bits) * start, (span >> bits) * count
    if span < _LEAST_RANGE:
        digits[written] = low >> 32
        return written + 1, (low & _LEAST_RANGE - 1) << 16, span << 16
    return written, low, span


@inline
def _take(
    words: Array, stop: int, state: tuple[int, int, int], start: int, count: int, bits: int
) -> tuple[int, int, int]:
    """Follow `_put`. Words past `stop` are zero. Once the code has left the range, it stays outside."""
    read, code, span = state
    code, span = code - (span >> bits) * start, (span >> bits) * count
    code = min(code, span)
    if span < _LEAST_RANGE:
        return read + 1, code << 16 | (as_int64(words[read]) if read < stop else 0), span << 16
    return read, code, span


@inline
def _rank_at(sums: Array, first: int, code: int, part: int) -> int:
    """Return the symbol that the code falls in, by the table from `first` on."""
    rank = 0
    for likely in range(1, 4):  # without branches, which would be mispredicted
        rank += part * as_int64(sums[first + likely]) <= code
    while rank < SYMBOLS - 1 and part * as_int64(sums[first + rank + 1]) <= code:
        rank += 1
    return rank


@inline
def _raw_bits(pixel: int, upper_bits: int, mode: int) -> int:
    return upper_bits - _MODEL_BITS if mode != _RAW and pixel else upper_bits


@inline
def _is_flat(values: Array, pixels: int, rows: int) -> bool:
    differences = 0
    for plane in range(len(values)):
        for at in range(rows + 2, rows + 1 + pixels):
            differences |= row(values, plane)[at] ^ row(values, plane)[at - 1]
    return differences == 0


@inline
def _fill_symbols(values: Array, errors: Array, notes: Array, plane: int, pixels: int, rows: int) -> None:
    """Fill a plane's errors, and `notes` 1 and 2 with each sample's place in its tables and its context."""
    flags, places, contexts, start = row(notes, 0), row(notes, 1), row(notes, 2), rows + 2
    errors[plane, start - 1] = _FIRST_ERROR
    for at in range(start, start + pixels - 1):
        places[at] = _prediction(values, plane, at, rows, flags[at])
    for at in range(start, start + pixels - 1):
        value, (centre, fraction) = row(values, plane)[at], _centred(places[at])
        row(errors, plane)[at] = _distance(_short(8 * value), places[at])
        step = _short(centre - value) if fraction < 0 else _short(value - centre)
        step = _short(_short(_short(step + 31) & SYMBOLS - 1) - 31)
        places[at] = _plus(max(_plus(-1, 2, step), _plus(0, -2, step)), SYMBOLS + 1, _distance(fraction, 0))
    for at in range(start, start + pixels - 1):
        contexts[at] = _context(values, errors, plane, at, rows, flags[at])


@kernel(
    records="uint16[count, _]",
    shapes="int64[count, 3]",
    planes=(1, 3),
    tables="uint16[_, FRACTIONS, SYMBOLS + 1]",
    classes="uint8[planes, 2 * LEVELS]",
    words="out uint16[>= records.size]",
    lengths="out int64[count]",
)
def encode_tiles(
    records: Array,
    shapes: Array,
    planes: StaticInt,
    upper_bits: int,
    tables: Array,
    classes: Array,
    words: Array,
    lengths: Array,
) -> None:
    """Code the upper bits in each record, which has a word to spare after them. Join the results in `words`."""
    values, errors, notes = _scratch(len(planes), shapes)
    digits, sums, filled = row(np.empty(2 * values.size + 4, np.int64), 0), row(tables, 0), 0
    for tile in range(len(records)):
        pixels, rows, data = shapes[tile, 0], shapes[tile, 1], row(records, tile)
        _set_flags(row(notes, 0), pixels, rows, shapes[tile, 2])
        for i in range(pixels):
            for sample in range(len(planes)):
                top = (i * len(planes) + sample + 1) * upper_bits - _MODEL_BITS
                row(values, _plane_of(sample, len(planes)))[rows + 1 + i] = _field(data, top, _MODEL_BITS)

        for mode in _FLAT if _is_flat(values, pixels, rows) else _MODELLED, _RAW:
            state = _put(digits, (0, 0, _FULL_RANGE), mode, 1, _MODE_BITS)
            for index in range(len(planes) * (pixels if _raw_bits(1, upper_bits, mode) else 1)):
                bits = _raw_bits(index // len(planes), upper_bits, mode)
                state = _put(digits, state, _field(data, index * upper_bits, bits), 1, bits)
            for plane in range(len(planes) * (mode == _MODELLED)):
                if plane == 0:  # each with its own loops, in which the plane is a constant
                    _fill_symbols(values, errors, notes, 0, pixels, rows)
                elif plane == 1:
                    _fill_symbols(values, errors, notes, 1, pixels, rows)
                else:
                    _fill_symbols(values, errors, notes, 2, pixels, rows)
                places, contexts, class_of = row(notes, 1), row(notes, 2), row(classes, plane)
                for at in range(rows + 2, rows + 1 + pixels):
                    place = as_int64(class_of[contexts[at]]) * FRACTIONS * (SYMBOLS + 1) + places[at]
                    start = as_int64(sums[place])
                    state = _put(digits, state, start, as_int64(sums[place + 1]) - start, PRECISION)
            last, low, _ = _put(digits, state, 0, 1, 1)
            if 16 * last < pixels * len(planes) * upper_bits + _MODE_BITS + 1:  # no longer than the raw code
                break

        digits[last], carry = (low + _LEAST_RANGE - 1) >> 32, 0
        for index in range(last, -1, -1):
            words[filled + index], carry = (digits[index] + carry) & 0xFFFF, (digits[index] + carry) >> 16
        lengths[tile] = last + 1
        filled += last + 1


@kernel(
    words="uint16[_]",
    shapes="int64[count, 3]",
    planes=(1, 3),
    tables="uint16[_, FRACTIONS, SYMBOLS + 1]",
    classes="uint8[planes, 2 * LEVELS]",
    records="out uint16[count, _]",
    offsets="out int64[count]",
)
def decode_tiles(
    words: Array,
    shapes: Array,
    planes: StaticInt,
    upper_bits: int,
    tables: Array,
    classes: Array,
    records: Array,
    offsets: Array,
) -> bool:
    """Fill in the upper bits of zeroed `records`. Return whether `words`, which may be forged, held the tiles."""
    values, errors, notes = _scratch(len(planes), shapes)
    source, stop, sums, flags, used = row(words, 0), len(words), row(tables, 0), row(notes, 0), 0
    for tile in range(len(records)):
        pixels, rows, data = shapes[tile, 0], shapes[tile, 1], row(records, tile)
        _set_flags(flags, pixels, rows, shapes[tile, 2])
        offsets[tile], code = used, 0
        for index in range(used, used + 3):
            code = code << 16 | (as_int64(source[index]) if index < stop else 0)
        mode = min(code // (_FULL_RANGE >> _MODE_BITS), _FLAT)
        state = _take(source, stop, (used + 3, code, _FULL_RANGE), mode, 1, _MODE_BITS)
        for index in range(len(planes) * (pixels if _raw_bits(1, upper_bits, mode) else 1)):
            bits = _raw_bits(index // len(planes), upper_bits, mode)
            value = min(state[1] // (state[2] >> bits), (1 << bits) - 1)
            state = _take(source, stop, state, value, 1, bits)
            _add_field(data, index * upper_bits, value)

        for plane in range(len(planes) * (mode != _RAW)):
            own_values, own_errors, class_of = row(values, plane), row(errors, plane), row(classes, plane)
            top = (_plane_of(plane, len(planes)) + 1) * upper_bits - _MODEL_BITS
            value = _field(data, top, _MODEL_BITS)
            own_values[rows + 1], own_errors[rows + 1] = value, _FIRST_ERROR
            for at in range(rows + 2, rows + 1 + pixels):
                if mode == _MODELLED:
                    prediction = _prediction(values, plane, at, rows, flags[at])
                    centre, fraction = _centred(prediction)
                    kind = as_int64(class_of[_context(values, errors, plane, at, rows, flags[at])])
                    first = (kind * FRACTIONS + _distance(fraction, 0)) * (SYMBOLS + 1)
                    rank = _rank_at(sums, first, state[1], state[2] >> PRECISION)
                    start = as_int64(sums[first + rank])
                    state = _take(source, stop, state, start, as_int64(sums[first + rank + 1]) - start, PRECISION)
                    value = centre + (rank + 1 >> 1) * (2 * ((rank & 1) ^ (fraction < 0)) - 1) & SYMBOLS - 1
                    own_values[at], own_errors[at] = value, _distance(8 * value, prediction)
                top += len(planes) * upper_bits
                _add_field(data, top, value)
        used = _take(source, stop, state, 0, 1, 1)[0] - 2
        if state[1] >= state[2] or used > stop:
            return False
    return True
