"""The Reed–Solomon code of docs/format-exact.md, by Lagrange's formula."""

import numpy as np

BASIS = "0001 ACCA 3C0E 163E C582 ED2E 914C 4012 6C98 10D8 6A72 B900 FDB8 FB34 FF38 991E"


def multiply(a, b):
    a, b = np.broadcast_arrays(np.asarray(a, np.int64), np.asarray(b, np.int64))
    product = np.zeros_like(a)
    for bit in range(16):
        product = product ^ (a << bit) * (b >> bit & 1)
    for bit in range(30, 15, -1):
        product = product ^ (0x1002D << bit - 16) * (product >> bit & 1)
    return product


def invert(a):
    """a ** (2**16 - 2)"""
    result = np.ones_like(a)
    for _ in range(15):
        a = multiply(a, a)
        result = multiply(result, a)
    return result


def points(count):
    terms = [int(word, 16) * (np.arange(count) >> bit & 1) for bit, word in enumerate(BASIS.split())]
    return np.bitwise_xor.reduce(terms)


def missing_shards(shards, known):
    given, wanted = points(len(shards))[known], points(len(shards))[~known]
    numerators, denominators = np.ones_like(wanted), np.ones_like(given)
    for point in given:
        numerators = multiply(numerators, wanted ^ point)
        denominators = multiply(denominators, np.where(given == point, 1, given ^ point))
    weights = multiply(numerators[:, None], invert(multiply(wanted[:, None] ^ given, denominators)))
    return np.bitwise_xor.reduce(multiply(weights[:, :, None], shards[known]), axis=1).astype(np.uint16)
