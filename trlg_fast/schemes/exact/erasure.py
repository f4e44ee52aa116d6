"""The Reed–Solomon code. Encoding and decoding are one operation: finding a polynomial's missing values."""

import functools

import numpy as np

from ..._jit.reed_solomon import ORDER, decode_erasures, fill_field_tables, fill_locator
from ..._util.arrays import Array, Mask
from ..._util.threads import run_bands

CANTOR_BASIS = (
    0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012,
    0x6C98, 0x10D8, 0x6A72, 0xB900, 0xFDB8, 0xFB34, 0xFF38, 0x991E,
)  # fmt: skip
MOST_SHARDS = ORDER + 1
_SYMBOLS_AT_ONCE = 1 << 19  # they fit a 1 MB cache
_VECTOR = 16  # rows are padded to this many symbols, so that no loop ends in scalar code


def missing_shards(shards: Array, known: Mask, threads: int) -> Array:
    """Return the rows of the n×m uint16 `shards` that are not `known`, in order.

    A column holds the values, at the first n points, of the polynomial of least degree through its known rows.
    """
    points, powers, logarithms = _field()
    size = 1 << (len(shards) - 1).bit_length()
    erased = np.ones(size, bool)
    erased[: len(shards)] = ~known
    wanted = np.flatnonzero(~known)

    locator = np.empty(size, np.int64)
    fill_locator(erased, logarithms[points[:size]].astype(np.int64), locator)
    before = powers[locator] * ~erased
    after = np.zeros(size, np.uint16)
    after[wanted] = powers[-locator[wanted] % ORDER]
    found = np.empty((len(wanted), shards.shape[1]), np.uint16)

    def decode(start: int, stop: int) -> None:
        width = stop - start
        work = np.zeros((size, width + -width % _VECTOR), np.uint16)
        work[: len(shards), :width] = shards[:, start:stop]
        decode_erasures(work, points, before, after)
        found[:, start:stop] = work[wanted, :width]

    run_bands(decode, shards.shape[1], max(_SYMBOLS_AT_ONCE // size, _VECTOR), threads)
    return found


def complete(shards: Array, known: Mask, threads: int) -> None:
    """Fill in, in place, the rows of `shards` that are not `known`."""
    shards[~known] = missing_shards(shards, known, threads)


@functools.cache
def _field() -> tuple[Array, Array, Array]:
    """Return the evaluation points in order, and the tables of powers and logarithms."""
    points = np.zeros(1, np.uint16)
    for element in CANTOR_BASIS:
        points = np.concatenate([points, points ^ np.uint16(element)])
    powers, logarithms = np.empty(ORDER, np.uint16), np.zeros(ORDER + 1, np.uint16)
    fill_field_tables(powers, logarithms)
    return points, powers, logarithms
