"""Erasure decoding over GF(2^16) in O(n log n), by the additive FFT of Lin, Chung and Han (FOCS 2014).

Row i of `work` holds values at `points[i]`, one polynomial a column. The points are spanned by a Cantor basis, which
makes every twiddle factor another point, and the formal derivative a matter of xors.
"""

import numpy as np

from .._util.arrays import Array, Mask
from .compiler import inline, kernel, row

MODULUS = 0x1002D
ORDER = 0xFFFF
"""The number of non-zero elements: logarithms are taken modulo this."""


@inline
def _doubled(value: np.uint16) -> np.uint16:
    wide = np.int64(value)
    return np.uint16((wide << 1) ^ (MODULUS * (wide >> 15)))


@inline
def _four_doublings(value: np.uint16) -> tuple[np.uint16, np.uint16, np.uint16, np.uint16]:
    twice = _doubled(value)
    four_times = _doubled(twice)
    return value, twice, four_times, _doubled(four_times)


@inline
def _multiples(factor: np.uint16) -> tuple[np.uint16, ...]:
    """Return `factor` times each of the 16 single bits; a tuple stays in registers."""
    first = _four_doublings(factor)
    second = _four_doublings(_doubled(first[3]))
    third = _four_doublings(_doubled(second[3]))
    return first + second + third + _four_doublings(_doubled(third[3]))


@inline
def _term(value: np.uint16, multiples: tuple[np.uint16, ...], bit: int) -> np.uint16:
    return multiples[bit] if np.uint16(value & (1 << bit)) else np.uint16(0)


@inline
def _four_terms(value: np.uint16, multiples: tuple[np.uint16, ...], bit: int) -> np.uint16:
    pair = _term(value, multiples, bit) ^ _term(value, multiples, bit + 1)
    return np.uint16(pair ^ _term(value, multiples, bit + 2) ^ _term(value, multiples, bit + 3))


@inline
def _times(value: np.uint16, multiples: tuple[np.uint16, ...]) -> np.uint16:
    """Multiply by selecting and xoring: unlike look-ups in tables of logarithms, this vectorises.

    The terms are written out: for some CPUs LLVM doesn't unroll a loop over them, which is 100 times slower.
    """
    low = _four_terms(value, multiples, 0) ^ _four_terms(value, multiples, 4)
    return np.uint16(low ^ _four_terms(value, multiples, 8) ^ _four_terms(value, multiples, 12))


@inline
def _spans(work: Array, start: int, half: int) -> tuple[Array, Array]:
    """Return `half` rows from `start` on, and as many after them, each run as one flat row.

    Taking them as rows of one reshaped `work` instead left the butterflies unvectorised, and 15 times slower.
    """
    pair = work[start : start + 2 * half].reshape(2, half * work.shape[1])
    return row(pair, 0), row(pair, 1)


@inline
def _scale_rows(work: Array, factors: Array) -> None:
    for index in range(len(work)):
        values = row(work, index)
        if factors[index] == 0:
            for column in range(work.shape[1]):
                values[column] = 0
        else:
            multiples = _multiples(factors[index])
            for column in range(work.shape[1]):
                values[column] = _times(values[column], multiples)


@inline
def _walsh_hadamard(values: Array) -> None:
    half = 1
    while half < len(values):
        for start in range(0, len(values), 2 * half):
            for low in range(start, start + half):
                a, b = values[low], values[low + half]
                values[low], values[low + half] = a + b, a - b
        half *= 2


@kernel(powers="out uint16[ORDER]", logarithms="out uint16[ORDER + 1]")
def fill_field_tables(powers: Array, logarithms: Array) -> None:
    """Fill the `ORDER` powers of x, and the logarithms of the non-zero elements."""
    value = np.uint16(1)
    for exponent in range(ORDER):
        powers[exponent], logarithms[value] = value, exponent
        value = _doubled(value)


@kernel(
    erased="bool[size]", point_logarithms="out int64[size]", locator="out int64[size]", requires="size.bit_count() == 1"
)
def fill_locator(erased: Mask, point_logarithms: Array, locator: Array) -> None:
    """Fill `locator[i]` with the logarithm of the product of (point i - point e) over every erased e but i.

    That difference is point i xor e, so the sums of logarithms are an xor convolution. Both arrays are int64;
    `point_logarithms` starts with 0 and is used up.
    """
    for index in range(len(erased)):
        locator[index] = erased[index]
    _walsh_hadamard(locator)
    _walsh_hadamard(point_logarithms)
    for index in range(len(erased)):
        locator[index] *= point_logarithms[index]
    _walsh_hadamard(locator)
    for index in range(len(erased)):
        locator[index] = locator[index] // len(erased) % ORDER


@kernel(
    work="out uint16[size, _]",
    points="uint16[>= size]",
    before="uint16[size]",
    after="uint16[size]",
    requires="size.bit_count() == 1",
)
def decode_erasures(work: Array, points: Array, before: Array, after: Array) -> None:
    """Replace the erased rows of `work`, whose length is a power of two, by their values; the others become zero.

    With L the locator, P·L is known everywhere, and at an erased point P = (P·L)' / L'.
    `before` is L, zero at erased points; `after` is 1 / L' there, and zero elsewhere.
    """
    size, width = work.shape
    _scale_rows(work, before)

    half = 1
    while half < size:
        for start in range(0, size, 2 * half):
            multiples = _multiples(points[start // half])
            low, high = _spans(work, start, half)
            for index in range(half * width):
                total = np.uint16(low[index] ^ high[index])
                low[index], high[index] = low[index] ^ _times(total, multiples), total
        half *= 2

    # This adds the derivative to P·L, which is zero where it matters.
    for start in range(1, size):
        half = start & -start
        low, high = _spans(work, start - half, half)
        for index in range(half * width):
            low[index] ^= high[index]

    half = size // 2
    while half:
        for start in range(0, size, 2 * half):
            multiples = _multiples(points[start // half])
            low, high = _spans(work, start, half)
            for index in range(half * width):
                total = np.uint16(low[index] ^ _times(high[index], multiples))
                low[index], high[index] = total, high[index] ^ total
        half //= 2

    _scale_rows(work, after)
