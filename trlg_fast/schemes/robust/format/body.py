"""The body: the copy of the picture and its bounds, proven by the key and spread over every cell but the header's."""

import functools
import zlib

import numpy as np

from ...._jit.chaos import sort_uniform
from ...._util.arrays import Array, Bytes
from ...._util.ciphers import xor_keystream
from ...._util.lazy import lazy
from ....keys import Key, proof_bytes, proof_holds, prove, subkey
from .code import BITS_A_BYTE, encode
from .grid import Grid
from .grid_header import Header, carriers_of
from .parity import Parity

_CHECKSUM_BYTES = 4
_LABEL = "robust/body"
_DRAWS = 1 << 40
HALF_A_STEP = np.uint8(128)


def room_in(key: Key, grid: Grid) -> int:
    """Return how many bytes the bounds and the copy have."""
    stored_bits = grid.columns * grid.rows - len(carriers_of(key, grid).cells)
    return stored_bits // BITS_A_BYTE - 1 - _CHECKSUM_BYTES - proof_bytes(key)


def wrapped(content: bytes, key: Key, header: Header, context: bytes) -> bytes:
    """Return the body's message. Its checksum tells a decoder when to stop; the proof is what vouches for it."""
    proven = prove(key, _LABEL, _covered(content, key, header, context)) + content
    return zlib.crc32(proven).to_bytes(_CHECKSUM_BYTES) + proven


def is_whole(message: bytes) -> bool:
    return zlib.crc32(message[_CHECKSUM_BYTES:]).to_bytes(_CHECKSUM_BYTES) == message[:_CHECKSUM_BYTES]


def unwrapped(message: bytes, key: Key, header: Header, context: bytes) -> bytes | None:
    """Return the content, if the key's holder wrote it for this header and context."""
    start = _CHECKSUM_BYTES + proof_bytes(key)
    proof, content = message[_CHECKSUM_BYTES:start], message[start:]
    return content if proof_holds(key, _LABEL, _covered(content, key, header, context), proof) else None


def _covered(content: bytes, key: Key, header: Header, context: bytes) -> bytes:
    return header.pack(key) + len(context).to_bytes(8) + context + content


class Lattices:
    """Each cell's lattice under one header. The dither is a one-time pad, so it also enciphers the body."""

    def __init__(self, key: Key, header: Header) -> None:
        self._key, self._header = key, header
        self.carriers = carriers_of(key, header.grid)

    @lazy
    def dither(self) -> Bytes:
        """Each cell's phase, row by row: whole for the header's cells, and with a bit of 0 for the body's."""
        cells, carriers = self._header.grid.columns * self._header.grid.rows, self.carriers
        phases: Bytes = xor_keystream(subkey(self._key, "robust/dither", self._header.nonce), np.zeros(cells, np.uint8))
        phases[carriers.cells] = carriers.dither + HALF_A_STEP * encode(self._header.pack(self._key))[carriers.bits]
        return phases

    @lazy
    def order(self) -> Array:
        """The cell of each of the body's stored bits."""
        header = self._header
        return (
            _order(self._key, header.grid, header.nonce) if header.version < 3 else _kept_order(self._key, header.grid)
        )

    @lazy
    def parity(self) -> Parity | None:
        """None for a format 2 mark."""
        return Parity.of(self._key, self._header.nonce, self._header.grid) if self._header.version >= 3 else None

    def phases(self, message: bytes) -> Bytes:
        """Return each cell's phase once it carries that message."""
        phases = self.dither.copy()
        phases[self.order] += HALF_A_STEP * encode(message)
        return phases


def _order(key: Key, grid: Grid, nonce: bytes = b"") -> Array:
    cells = np.delete(np.arange(grid.columns * grid.rows), carriers_of(key, grid).cells)
    drawn = xor_keystream(subkey(key, "robust/order", nonce), np.zeros(len(cells), "<u8"))
    ranked = np.empty(len(cells), np.int32)
    sort_uniform((drawn & np.uint64(_DRAWS - 1)) * (1 / _DRAWS), ranked)
    return cells.take(ranked[: len(cells) // BITS_A_BYTE * BITS_A_BYTE])


_kept_order = functools.lru_cache(maxsize=4)(_order)
