"""The cipher's two fixed tables."""

import functools

import numpy as np

from ..._jit.paper import REACH
from ..._util.arrays import Bytes

ORDERS = 8
_PRECISION = 96  # bits after the point, of which 47 are used


@functools.cache
def angle_table() -> Bytes:
    """Return floor(10¹⁴·arctan(a / b)) mod 256 at [a + REACH, b + REACH].

    These are the last digits of a float64, where maths libraries differ, so they are worked out in integers.
    """
    right_angle = 2 * _arctan(1, 1)
    positive = np.zeros((REACH + 1, REACH + 1), np.uint8)
    for large in range(1, REACH + 1):
        for small in range(large + 1):
            angle = _arctan(small, large)
            positive[small, large], positive[large, small] = _last_byte(angle), _last_byte(right_angle - angle)
    a, b = np.ogrid[-REACH : REACH + 1, -REACH : REACH + 1]
    unsigned = positive[abs(a), abs(b)]
    return np.where((a != 0) & ((a < 0) != (b < 0)), ~unsigned, unsigned)  # floor(-x) is ~floor(x)


@functools.cache
def permutation_tables() -> Bytes:
    """Return what each of the bit orders makes of each byte."""
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    tables = np.empty((ORDERS, 256), np.uint8)
    for order in range(ORDERS):
        place = order + 1
        places = [place := 13 * place % 8 + 1 for _ in range(8)]
        tables[order] = np.packbits(bits[:, np.subtract(places, 1)], axis=1)[:, 0]
    return tables


@functools.cache
def inverse_tables() -> Bytes:
    return np.argsort(permutation_tables(), axis=1).astype(np.uint8)


def _arctan(a: int, b: int) -> int:
    """Euler's series in fixed point. Each term is at most half the last, as a ≤ b."""
    hypotenuse = a * a + b * b
    total, term, index = 0, (a * b << _PRECISION) // hypotenuse, 0
    while term:
        total, index = total + term, index + 2
        term = term * index * a * a // ((index + 1) * hypotenuse)
    return total


def _last_byte(angle: int) -> int:
    return angle * 10**14 >> _PRECISION & 255
