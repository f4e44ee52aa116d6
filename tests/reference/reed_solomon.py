"""The Reed–Solomon code of docs/format-exact.md, by Lagrange's formula."""

from functools import cache

import numpy as np

BASIS = "0001 ACCA 3C0E 163E C582 ED2E 914C 4012 6C98 10D8 6A72 B900 FDB8 FB34 FF38 991E"


ORDER = 0xFFFF


@cache
def field():
    """Return the powers of x, and their logarithms."""
    powers = [1]
    while len(powers) < ORDER:
        powers.append(powers[-1] << 1 ^ 0x1002D * (powers[-1] >> 15))
    return np.array(powers, np.uint16), np.append(0, np.argsort(powers))


def points(count):
    terms = [int(word, 16) * (np.arange(count) >> bit & 1) for bit, word in enumerate(BASIS.split())]
    return np.bitwise_xor.reduce(terms)


def missing_shards(shards, known):
    given, wanted = points(len(shards))[known], points(len(shards))[~known]
    powers, logarithms = field()  # that of 0 is 0, which leaves a point's difference from itself out of a product
    denominators = np.array([logarithms[given ^ point].sum() for point in given])
    values, found = shards[known], np.zeros((len(wanted), shards.shape[1]), np.uint16)
    for row, point in enumerate(wanted):
        differences = logarithms[given ^ point]
        weights = differences.sum() - differences - denominators
        found[row] = np.bitwise_xor.reduce(powers[(weights[:, None] + logarithms[values]) % ORDER] * (values != 0))
    return found
