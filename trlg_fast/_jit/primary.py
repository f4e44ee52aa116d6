"""The primary digest's words: an integer Haar step on half-size luma, quantised as flat or as texture."""

import numpy as np

from .._util.arrays import Bytes, Floats, Words
from .compiler import as_int64, inline, kernel, row

CHROMA_BITS = 7
FLAT, TEXTURE, CLOSER = 0, 1, 2
"""How to code a block: as either type, or as whichever has the smaller squared error."""

Four = tuple[int, int, int, int]


@inline
def _lift(a: int, b: int) -> tuple[int, int]:
    return a + ((b - a) >> 1), b - a


@inline
def _unlift(smooth: int, detail: int) -> tuple[int, int]:
    return smooth - (detail >> 1), smooth - (detail >> 1) + detail


@inline
def _magnitude(value: int, bits: int, drop: int) -> int:
    return min(((abs(value) >> 1) + ((1 << drop) >> 1)) >> drop, (1 << bits) - 1)


@inline
def _signed(value: int, bits: int, drop: int) -> int:
    magnitude = _magnitude(value, bits, drop)
    return magnitude | (1 << bits if (value < 0) & (magnitude > 0) else 0)


@inline
def _value(field: int, bits: int, drop: int) -> int:
    magnitude = (field & ((1 << bits) - 1)) << (drop + 1)
    return -magnitude if field >> bits & 1 else magnitude


@inline
def _flat_word(ll: int, lh: int, hl: int, hh: int) -> int:
    return _magnitude(ll, 7, 0) << 12 | _signed(lh, 3, 2) << 8 | _signed(hl, 3, 2) << 4 | _signed(hh, 3, 2)


@inline
def _texture_word(ll: int, lh: int, hl: int, hh: int) -> int:
    return 1 << 19 | _magnitude(ll, 5, 2) << 14 | _signed(lh, 4, 2) << 9 | _signed(hl, 4, 2) << 4 | _signed(hh, 3, 3)


@inline
def _luma_of(word: int) -> Four:
    if word >> 19:
        ll, lh, hl, hh = (word >> 14 & 31) << 3, _value(word >> 9, 4, 2), _value(word >> 4, 4, 2), _value(word, 3, 3)
    else:
        ll, lh, hl, hh = (word >> 12) << 1, _value(word >> 8, 3, 2), _value(word >> 4, 3, 2), _value(word, 3, 2)
    upper, lower = _unlift(ll, lh)
    upper_detail, lower_detail = _unlift(hl, hh)
    return _unlift(upper, upper_detail) + _unlift(lower, lower_detail)


@inline
def _squared_error(word: int, a: int, b: int, c: int, d: int) -> int:
    p, q, r, s = _luma_of(word)
    return (p - a) * (p - a) + (q - b) * (q - b) + (r - c) * (r - c) + (s - d) * (s - d)


@kernel(
    luma="uint8[2 * rows, 2 * columns]",
    chroma="uint8[_, rows, columns]",
    types="uint8[rows, columns]",
    words="out int64[rows, columns]",
    requires="0 <= start and stop <= rows",
)
def encode_words(luma: Bytes, chroma: Bytes, types: Bytes, start: int, stop: int, words: Words) -> None:
    """Write a word for each 2×2 of half-size luma. `chroma` has two planes, or none for gray."""
    for y in range(start, stop):
        upper, lower, wanted, out = row(luma, 2 * y), row(luma, 2 * y + 1), row(types, y), row(words, y)
        for x in range(words.shape[1]):
            a, b, c, d = (
                as_int64(upper[2 * x]),
                as_int64(upper[2 * x + 1]),
                as_int64(lower[2 * x]),
                as_int64(lower[2 * x + 1]),
            )
            (upper_mean, upper_detail), (lower_mean, lower_detail) = _lift(a, b), _lift(c, d)
            (ll, lh), (hl, hh) = _lift(upper_mean, lower_mean), _lift(upper_detail, lower_detail)
            flat, texture = _flat_word(ll, lh, hl, hh), _texture_word(ll, lh, hl, hh)
            closer = _squared_error(texture, a, b, c, d) < _squared_error(flat, a, b, c, d)
            out[x] = texture if (wanted[x] == TEXTURE) | ((wanted[x] == CLOSER) & closer) else flat
        for plane in range(len(chroma)):
            line = row(chroma[plane], y)
            for x in range(words.shape[1]):
                out[x] = out[x] << CHROMA_BITS | as_int64(line[x]) >> 1


@kernel(
    words="int64[rows, columns]",
    chroma="float32[planes, 2 * rows, 2 * columns]",
    out="out uint8[1 + planes, 2 * rows, 2 * columns]",
    requires="planes in (0, 2)",
)
def decode_words(words: Words, chroma: Floats, out: Bytes) -> None:
    """Write the half-size gray or RGB planes. `chroma` is U and V at half size, or no planes for gray."""
    shift = CHROMA_BITS * len(chroma)
    for y in range(out.shape[1]):
        line, first = row(words, y // 2), row(out[0], y)
        for x in range(out.shape[2]):
            luma = _luma_of(line[x // 2] >> shift)[2 * (y % 2) + x % 2]
            if shift:
                u, v = np.float64(chroma[0, y, x]) - 128, np.float64(chroma[1, y, x]) - 128
                first[x] = _rounded(luma + 1.402 * v)
                out[1, y, x] = _rounded(luma - 0.344136 * u - 0.714136 * v)
                out[2, y, x] = _rounded(luma + 1.772 * u)
            else:
                first[x] = min(max(luma, 0), 255)


@inline
def _rounded(value: float) -> int:
    return min(max(as_int64(value + 0.5), 0), 255)
