"""Where a signed mark keeps its signature: xored onto the seal bits of a few runs of cells, the carriers.

Seal bits belong to no scheme and to no hash, so a signature costs no room and no quality. The carriers lie in runs
because the search for crops needs strips without any. See docs/format-signing.md.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._util.arrays import Array, Bytes, Mask
from .._util.ciphers import xor_keystream
from ..errors import ImageError
from ..image.morphology import dilate
from ..keys import SIGNATURE_BYTES, Key, subkey
from ..report import Box
from .header import CORNER, Header
from .voting import guessed_bits

BITS = 8 * SIGNATURE_BYTES
_RUN, _MOST_COPIES = 128, 4
_CELLS_A_COPY = 4 * BITS
_WITNESS_REACH = 2
DOUBTFUL_BITS = 10


def copies_in(size: tuple[int, int], format_version: int = 2) -> int:
    """Return how many copies of the signature an image of that (width, height) holds.

    Format 3 has more, so that the signature outlasts the half of a picture that `exact` can rebuild.
    """
    cells = ((size[0] + 1) // 2) * ((size[1] + 1) // 2)
    most = min(max(math.isqrt(cells) // 32, _MOST_COPIES), 32) if format_version == 3 else _MOST_COPIES
    return min(cells // _CELLS_A_COPY, most)


def check_room(size: tuple[int, int], copies: int = 1) -> None:
    """Raise ImageError unless an image of that size holds so many copies."""
    if copies_in(size) < copies:
        side = 2 * int(np.ceil((copies * _CELLS_A_COPY) ** 0.5))
        raise ImageError(
            f"the image is {size[0]}×{size[1]} px, too small to hold a signature; "
            f"give it the area of {side}×{side} px or more, or mark it with a plain key"
        )


@dataclass(frozen=True)
class Carriers:
    """The cells that carry the signature, and which of its bits each one holds."""

    rows: Array
    columns: Array
    bits: Array

    @classmethod
    def of(cls, key: Key, header: Header) -> Self:
        size = header.fields.width, header.fields.height
        (width, height), copies = ((side + 1) // 2 for side in size), copies_in(size, header.fields.format_version)
        runs = copies * BITS // _RUN
        draws = xor_keystream(subkey(key, "signature", header.nonce), np.zeros(runs + copies * BITS, ">u4"))
        draws = draws.astype(np.int64)
        stretch = (width * height - CORNER**2) // runs
        starts = stretch * np.arange(runs) + draws[:runs] % (stretch - _RUN + 1)
        numbers = (starts[:, None] + np.arange(_RUN)).ravel()
        # The numbering leaves out the corner, which so holds the header undisturbed.
        corner_rows = np.minimum(numbers // (width - CORNER) + 1, CORNER) if width > CORNER else CORNER
        rows, columns = np.divmod(numbers + CORNER * corner_rows, width)
        ranked = np.sort(draws[runs:].reshape(copies, BITS) * BITS + np.arange(BITS))
        return cls(rows, columns, ranked.ravel() % BITS)

    def within(self, box: Box) -> Self:
        """Return those in a box of cells, counted from its corner."""
        left, top, right, bottom = box
        inside = (left <= self.columns) & (self.columns < right) & (top <= self.rows) & (self.rows < bottom)
        return type(self)(self.rows[inside] - top, self.columns[inside] - left, self.bits[inside])

    def xor(self, signature: bytes, failures: Bytes) -> None:
        failures[self.rows, self.columns] ^= np.unpackbits(np.frombuffer(signature, np.uint8))[self.bits]

    def take_out(self, failed: Mask) -> bytes | None:
        """Turn the carriers' flags, which are signature bits, into whether they are wrong, in place.

        Return the signature if all its copies agree. A carrier votes only where the ordinary cells around it pass.
        """
        found = failed[self.rows, self.columns]
        failed[self.rows, self.columns] = False
        votes = self._votes(found, dilate(failed, _WITNESS_REACH) if failed.any() else failed)
        failed[self.rows, self.columns] = np.where(found, votes[self.bits] < 0, votes[self.bits] > 0)
        return np.packbits(votes > 0).tobytes() if np.array_equal(found, votes[self.bits] > 0) else None

    def guesses(self, failures: Bytes, lost: Mask) -> Iterator[bytes]:
        """Yield the signature that the cells not `lost` vote for, and then others with its least sure bits flipped."""
        votes = self._votes(failures[self.rows, self.columns] != 0, lost)
        return (np.packbits(bits).tobytes() for bits in guessed_bits(votes, DOUBTFUL_BITS))

    def _votes(self, found: Mask, lost: Mask) -> Array:
        """Return a number for each bit of the signature, positive for a 1."""
        return np.bincount(self.bits, (2 * found - 1) * ~lost[self.rows, self.columns], BITS)
