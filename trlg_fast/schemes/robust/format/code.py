"""The error-correcting code of header and body: a quasi-cyclic LDPC code of rate ¼, for messages of any length.

A message of Z bytes fills 8 columns of Z bits. Four layers of checks add parity through one accumulator, and each
further layer adds a column of plain parity. The first two columns are never stored: checks alone recover them.
"""

import functools
import hashlib
from collections.abc import Iterator

import numpy as np

from ...._jit.ldpc import propagate
from ...._util.arrays import Bytes, Floats, Indices

LAYERS = (
    (0, 1, 2, 3, 5, 6, 7), (0, 1, 2, 3, 4, 5, 6, 7), (1, 3, 4, 7), (0, 2, 4, 5, 6),
    (0, 5, 10), (1, 4, 6), (0, 3, 5), (1, 4, 10), (0, 7, 10), (0, 1, 6), (0, 3, 4),
    (1, 5, 10, 11), (0, 1), (0, 1, 9), (0, 1, 4, 6), (1, 2, 10), (0, 1),
    (0, 2, 5, 10), (0, 3, 4, 10), (1, 3, 10), (1, 2, 11), (0, 1, 10), (0, 6, 7),
    (0, 1, 7, 8), (0, 1, 8), (0, 1, 2),
)  # fmt: skip
"""The columns that each layer checks beside its parity. Density evolution chose them, for noise and erasures."""
BITS_A_BYTE = 32
"""Stored bits for each byte of a message."""
_MESSAGE_COLUMNS, _ACCUMULATED, _UNSTORED = 8, 4, 2
_CLOSING_COLUMN = 6  # an odd number of the accumulated layers check it
_SHIFTS = np.frombuffer(hashlib.shake_256(b"trlg/robust/code").digest(4 * 12 * len(LAYERS)), ">u4").reshape(-1, 12)


def encode(message: bytes) -> Bytes:
    """Return the stored bits of a message and of one spare byte after it, which closes the accumulator's ring."""
    length = len(message) + 1
    columns = np.zeros((_MESSAGE_COLUMNS + len(LAYERS), length), np.uint8)
    columns[:_MESSAGE_COLUMNS] = np.unpackbits(np.frombuffer(message + b"\0", np.uint8)).reshape(length, 8).T

    def checked_by(layer: int) -> Bytes:
        parity = np.zeros(length, np.uint8)
        for column in LAYERS[layer]:
            shift = int(_SHIFTS[layer, column]) % length
            parity[: length - shift] ^= columns[column, shift:]
            parity[length - shift :] ^= columns[column, :shift]
        return parity

    accumulated = [column for layer in LAYERS[:_ACCUMULATED] for column in layer]
    columns[_CLOSING_COLUMN, -1] = columns[:_MESSAGE_COLUMNS].sum(axis=1)[accumulated].sum() % 2
    ring = np.stack([checked_by(layer) for layer in range(_ACCUMULATED)], axis=1)
    columns[_MESSAGE_COLUMNS:][:_ACCUMULATED] = np.bitwise_xor.accumulate(ring.ravel()).reshape(ring.shape).T
    for layer in range(_ACCUMULATED, len(LAYERS)):
        columns[_MESSAGE_COLUMNS + layer] = checked_by(layer)
    return columns[_UNSTORED:].ravel()


class Decoder:
    """Belief propagation on one code word. Whether a guess is right is for the message's own check to say."""

    def __init__(self, odds: Floats) -> None:
        """`odds` are the log-odds that each stored bit is 0."""
        length = len(odds) // BITS_A_BYTE
        self._edges, self._layers = edges_of(length)
        self._messages = np.zeros((len(self._edges), length), np.float32)
        self._beliefs = np.zeros((_UNSTORED + BITS_A_BYTE, length), np.float32)
        self._beliefs[_UNSTORED:] = odds.reshape(BITS_A_BYTE, length)

    def guesses(self, most_rounds: int, rounds_each: int) -> Iterator[bytes]:
        """Yield ever better guesses at the message, until they have stopped improving."""
        confidence = 0.0
        for _ in range(0, most_rounds, rounds_each):
            propagate(self._edges, self._layers, rounds_each, self._messages, self._beliefs)
            yield np.packbits((self._beliefs[:_MESSAGE_COLUMNS] < 0).T.ravel())[:-1].tobytes()
            before, confidence = confidence, float(np.abs(self._beliefs[:_UNSTORED]).mean())
            if confidence <= before * 1.004:
                return


@functools.lru_cache(maxsize=8)
def edges_of(length: int) -> tuple[Indices, Indices]:
    """Return each edge's column and shift, and the bounds of each layer's edges."""
    edges, bounds = [], [0]
    for layer, columns in enumerate(LAYERS):
        edges += [(column, int(_SHIFTS[layer, column]) % length) for column in columns]
        edges.append((_MESSAGE_COLUMNS + layer, 0))
        if layer < _ACCUMULATED:
            edges.append((_MESSAGE_COLUMNS + (layer - 1) % _ACCUMULATED, 0 if layer else length - 1))
        bounds.append(len(edges))
    return np.array(edges, np.int32), np.array(bounds, np.int32)
