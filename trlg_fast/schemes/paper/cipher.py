"""The paper's authentication bit and its encryption of the payload, all but key7. It gives no real secrecy."""

import functools
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._jit.compiler import static_int
from ..._jit.matching import read_from_top
from ..._jit.paper import check_parity, cipher_cells, depend_on_content
from ..._util.arrays import Bytes, Mask
from ..._util.threads import run_bands
from ...digests.chaos import chaotic_stream
from ...digests.payload import BAND_BLOCKS
from .tables import ORDERS, angle_table, inverse_tables, permutation_tables

_PIXEL_STREAM, _PLANE_STREAM, _PAD_STREAM, _ORDER_STREAM = 3, 4, 5, 6
# A stream is hashed from its start for every piece, so a large image takes larger pieces and not more of them.
_LEAST_PIECE, _MOST_PIECES = 1 << 16, 32
_MOST_KEPT_PIXELS = 1 << 16  # before any marking, a glance at the top rows asks for the same few


@dataclass(frozen=True)
class Cipher:
    """What a key and an image's upper bits settle. Marking leaves those bits alone, so the reader finds the same.

    Attributes:
        candidates: For each cell, the sample whose upper bits count, as 4·plane + pixel.
        pads, orders: For each cell, a byte to xor and the number of a bit permutation.
        dependency: For each block, the byte R that its four candidates give.
    """

    candidates: Bytes
    pads: Bytes
    orders: Bytes
    dependency: Bytes

    @classmethod
    def of(cls, colour: Bytes, secret: bytes, threads: int) -> Self:
        height, width, planes = colour.shape
        integers = _kept_integers if height * width <= _MOST_KEPT_PIXELS else _integers

        def draw(stream: int, modulus: int) -> Bytes:
            return integers(secret, stream, modulus, height * width // 4, threads).reshape(height // 2, width // 2)

        candidates = draw(_PIXEL_STREAM, 4)
        if planes == 3:
            candidates = candidates + 4 * draw(_PLANE_STREAM, 3)
        dependency, angles = np.empty((height // 4, width // 4), np.uint8), angle_table()

        def depend_band(start: int, stop: int) -> None:
            depend_on_content(colour[4 * start :], candidates[2 * start :], angles, dependency[start:stop])

        run_bands(depend_band, len(dependency), BAND_BLOCKS, threads)
        return cls(candidates, draw(_PAD_STREAM, 256), draw(_ORDER_STREAM, ORDERS), dependency)

    def encrypt(self, payload: Bytes, start: int = 0) -> None:
        """Encrypt in place the payload of the rows of blocks from `start` on."""
        cipher_cells(*self._from_row(start), permutation_tables(), False, static_int(payload.shape[2]), payload)

    def extract(self, colour: Bytes, key7: int, start: int, stop: int) -> Bytes:
        """Return the plain payload that those rows of blocks carry."""
        _, width, planes = colour.shape
        payload = np.empty((2 * (stop - start), width // 2, planes), np.uint8)
        read_from_top(colour[4 * start : 4 * stop], static_int(planes), payload)
        payload ^= key7
        cipher_cells(*self._from_row(start), inverse_tables(), True, static_int(planes), payload)
        return payload

    def _from_row(self, start: int) -> tuple[Bytes, Bytes, Bytes]:
        return self.dependency[start:], self.pads[2 * start :], self.orders[2 * start :]


def syndromes(payload: Bytes) -> Mask:
    """Return the cells of a plain payload whose parity is odd."""
    odd = np.empty(payload.shape[:2], np.bool_)
    check_parity(payload, static_int(payload.shape[2]), odd.view(np.uint8))
    return odd


def authenticate(payload: Bytes) -> None:
    """Set the authentication bits of a plain payload in place, so that every cell's parity is even."""
    payload[..., 0] ^= syndromes(payload)


def _integers(secret: bytes, stream: int, modulus: int, size: int, threads: int) -> Bytes:
    integers = np.empty(size, np.uint8)

    def draw_piece(start: int, stop: int) -> None:
        digits = (chaotic_stream(secret, stream, start, stop) * 1e14).astype(np.int64)
        integers[start:stop] = digits - digits // modulus * modulus  # NumPy vectorises `//`, but not `%`

    run_bands(draw_piece, size, max(_LEAST_PIECE, size // _MOST_PIECES), threads)
    return integers


_kept_integers = functools.lru_cache(16)(_integers)
