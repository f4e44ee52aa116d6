"""The header: what a reader needs to read the body. One cell in eight carries it, in a pattern that repeats."""

import functools
import hmac
import struct
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...._util.arrays import Array, Bytes, Indices
from ...._util.ciphers import xor_keystream
from ....errors import UnsupportedFormat
from ....keys import Key, subkey
from ....seal.header import NONCE_BYTES
from .code import BITS_A_BYTE
from .grid import LADDER, Grid

VERSION, _OLDEST_VERSION = 3, 2
PERIOD = 128
"""The side, in cells, of the pattern."""
CODE_BITS = 32 * BITS_A_BYTE
_RUN = 8
_FIELDS = struct.Struct(">BBHHH")
_CHECK_BYTES = 15


@dataclass(frozen=True)
class Header:
    """A mark's nonce, the marked picture's (width, height), its grid, and 16 bits of its context."""

    nonce: bytes
    size: tuple[int, int]
    grid: Grid
    context_check: int
    version: int = VERSION

    @property
    def mark_id(self) -> str:
        return self.nonce.hex()

    @property
    def fields(self) -> bytes:
        return _FIELDS.pack(
            self.version, LADDER.index(max(self.grid)), self.size[0] - 1, self.size[1] - 1, self.context_check
        )

    def pack(self, key: Key) -> bytes:
        body = self.nonce + _hidden(key, self.nonce, self.fields)
        return body + _check(key, body)

    @classmethod
    def unpack(cls, packed: bytes, key: Key) -> Self | None:
        """Return the header, or None if its check fails or no writer could have made it."""
        body, nonce = packed[:-_CHECK_BYTES], packed[:NONCE_BYTES]
        if not hmac.compare_digest(packed[-_CHECK_BYTES:], _check(key, body)):
            return None
        version, rung, right, bottom, context_check = _FIELDS.unpack(_hidden(key, nonce, body[NONCE_BYTES:]))
        if not _OLDEST_VERSION <= version <= VERSION or rung >= len(LADDER):
            raise UnsupportedFormat(f"the mark's format, number {version}, is a later release's: upgrade trlg_fast")
        size = right + 1, bottom + 1
        grid = Grid.on(size, LADDER[rung])
        return cls(nonce, size, grid, context_check, version) if grid.is_allowed and max(size) >= max(grid) else None


class Carriers(NamedTuple):
    """The cells of a grid that carry the header: their flat indices, their bits' numbers, and their dither."""

    cells: Array
    bits: Indices
    dither: Bytes


@functools.lru_cache(maxsize=16)
def pattern_of(key: Key) -> tuple[Indices, Bytes]:
    """Return, for each cell of the pattern, the bit that it carries or -1, and its dither."""
    runs = PERIOD * PERIOD // _RUN
    drawn = xor_keystream(subkey(key, "robust/pattern"), np.zeros((runs, 8), np.uint8))
    bits, dither = np.full((runs, _RUN), -1, np.int32), np.repeat(drawn[:, 7], _RUN)
    ranks = drawn.view(">u8").reshape(-1, CODE_BITS)  # each half of the pattern has the whole code word
    bits[np.arange(runs), drawn[:, 6] % _RUN] = np.argsort(ranks, axis=1, kind="stable").ravel()
    return bits.reshape(PERIOD, PERIOD), dither.reshape(PERIOD, PERIOD)


@functools.lru_cache(maxsize=32)
def carriers_of(key: Key, grid: Grid) -> Carriers:
    repeats = -(-grid.rows // PERIOD), -(-grid.columns // PERIOD)
    pattern: tuple[Array, Array] = pattern_of(key)
    bits, dither = (np.tile(each, repeats)[: grid.rows, : grid.columns].ravel() for each in pattern)
    cells = np.flatnonzero(bits >= 0).astype(np.int32)
    return Carriers(cells, bits[cells], dither[cells])


def _check(key: Key, body: bytes) -> bytes:
    return hmac.digest(subkey(key, "robust/check"), body, "sha256")[:_CHECK_BYTES]


def _hidden(key: Key, nonce: bytes, fields: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(fields, subkey(key, "robust/fields", nonce), strict=False))
