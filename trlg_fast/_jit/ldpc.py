"""Layered belief propagation for a quasi-cyclic LDPC code.

The bits stand in columns of equal length. Each layer holds that many parity checks: check z takes bit (z + shift) of
each of the layer's columns, so all of a layer's checks are worked out side by side.
"""

import numpy as np

from .._util.arrays import Floats, Indices
from .compiler import inline, kernel, row

CERTAIN = np.float32(1000)


@inline
def _correction(size: np.float32) -> np.float32:
    """Nearly log(1 + exp(-size))."""
    rest = max(np.float32(0.8325) - np.float32(0.25) * size, np.float32(0))
    return rest * rest


@inline
def _of_xor(a: np.float32, b: np.float32) -> np.float32:
    """Return the log-odds of the xor of two bits."""
    size = min(abs(a), abs(b)) + _correction(abs(a) + abs(b)) - _correction(abs(abs(a) - abs(b)))
    return size if a * b >= 0 else -size


@inline
def _capped(odds: np.float32) -> np.float32:
    """Messages would otherwise grow without end."""
    return min(max(odds, -CERTAIN), CERTAIN)


@kernel(
    edges="int32[count, 2]",
    layers="int32[>= 1]",
    messages="out float32[count, length]",
    beliefs="out float32[>= 1, length]",
    requires="length >= 1",
)
def propagate(edges: Indices, layers: Indices, rounds: int, messages: Floats, beliefs: Floats) -> None:
    """Improve each bit's log-odds of being 0.

    An edge is a column and a shift, and `layers` are the bounds of each layer's edges. `messages` start at zero.
    """
    length, widest = beliefs.shape[1], np.max(layers[1:] - layers[:-1])
    incoming, before = np.empty((widest, length), np.float32), np.empty((widest + 1, length), np.float32)
    after = row(np.empty(length, np.float32), 0)
    backwards = np.arange(widest - 1, -1, -1)  # LLVM vectorises no loop inside one that it sees counting down
    before[0] = CERTAIN
    for _ in range(rounds):
        for layer in range(len(layers) - 1):
            first, last = layers[layer], layers[layer + 1] - layers[layer] - 1
            for edge in range(last + 1):
                belief, shift = row(beliefs, edges[first + edge, 0]), edges[first + edge, 1]
                message, own = row(messages, first + edge), row(incoming, edge)
                for z in range(length - shift):
                    own[z] = belief[z + shift] - message[z]
                for z in range(shift):
                    own[length - shift + z] = belief[z] - message[length - shift + z]
                earlier, through = row(before, edge), row(before, edge + 1)
                if edge == 0:
                    for z in range(length):
                        through[z] = _capped(own[z])
                elif edge < last:
                    for z in range(length):
                        through[z] = _of_xor(earlier[z], own[z])
            for step in range(last + 1):
                edge = backwards[widest - 1 - last + step]
                belief, shift = row(beliefs, edges[first + edge, 0]), edges[first + edge, 1]
                message, own, earlier = row(messages, first + edge), row(incoming, edge), row(before, edge)
                if edge == last:
                    for z in range(length):
                        message[z], after[z] = earlier[z], _capped(own[z])
                elif edge == 0:
                    for z in range(length):
                        message[z] = after[z]
                else:
                    for z in range(length):
                        message[z], after[z] = _of_xor(earlier[z], after[z]), _of_xor(after[z], own[z])
                for z in range(length - shift):
                    belief[z + shift] = own[z] + message[z]
                for z in range(shift):
                    belief[z] = own[length - shift + z] + message[length - shift + z]
