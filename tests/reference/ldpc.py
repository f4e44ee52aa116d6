"""Layered belief propagation, with each message worked out on its own."""

from functools import reduce
from itertools import pairwise

import numpy as np


def exact_of_xor(a, b):
    """Return the log-odds of the xor of two bits."""
    return np.logaddexp(0, a + b) - np.logaddexp(a, b)


def of_xor(a, b):
    """The same, with a parabola in place of log(1 + exp(-x))."""
    together, apart = (np.maximum(0.8325 - x / 4, 0) ** 2 for x in (abs(a) + abs(b), abs(abs(a) - abs(b))))
    return np.where(a * b < 0, -1, 1) * (np.minimum(abs(a), abs(b)) + together - apart)


def propagate(edges, layers, rounds, beliefs):
    """Return the messages and the beliefs. The parabola isn't associative, so the order of the xors matters."""
    beliefs, messages = beliefs.astype(float), np.zeros((len(edges), beliefs.shape[1]))
    certain = np.full(beliefs.shape[1], 1000.0)
    for first, stop in list(pairwise(layers)) * rounds:
        incoming = [np.roll(beliefs[edges[at, 0]], -edges[at, 1]) - messages[at] for at in range(first, stop)]
        for place, (column, shift) in enumerate(edges[first:stop]):
            message = of_xor(reduce(of_xor, incoming[:place], certain), reduce(of_xor, incoming[:place:-1], certain))
            messages[first + place], beliefs[column] = message, np.roll(incoming[place] + message, shift)
    return messages, beliefs
