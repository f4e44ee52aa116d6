"""From an image to the bytes that its cells carry, and from the bytes that survive back to its digests."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._jit.compiler import static_int
from .._jit.payload import CUT, LOST_BITS, LOST_WORD, WHOLE, pack_payload, unpack_payload
from .._util.arrays import Array, Bytes, Mask, Words
from .._util.threads import run_bands, run_each
from ..report import Source
from .halftone import encode_halftone
from .placement import Placement
from .primary import encode_primary
from .resize import Shrunk

BAND_BLOCKS = 32


class Digests(NamedTuple):
    """A word for each block, and a byte of halftone bits for each of its four cells."""

    words: Words
    halftone: Bytes


@dataclass(frozen=True)
class Survivors:
    """Each copy of the digests, back in its own place: LOST_WORD or LOST_BITS where its carrier was not trusted."""

    words: Words
    halftones: Bytes

    def choose(self, rows: slice, columns: slice) -> tuple[Digests, Bytes, Bytes]:
        """Return the digests of those blocks, and the `Source` of each word and of each cell's bits.

        The source is NEIGHBOURS where no copy is left, and also where two copies differ: the mask is evidence,
        not proof, and a change that it missed may have spoiled either.
        """
        cells = slice(2 * rows.start, 2 * rows.stop), slice(2 * columns.start, 2 * columns.stop)
        words, word_source = _agreed(self.words[:, rows, columns], LOST_WORD, Source.PRIMARY_1, Source.PRIMARY_2)
        halftone, halftone_source = _agreed(
            self.halftones[:, *cells], LOST_BITS, Source.SECONDARY_1, Source.SECONDARY_2
        )
        return Digests(words, halftone), word_source, halftone_source


def make_digests(shrunk: Shrunk, threads: int, texture: Mask | None = None) -> Digests:
    """Return both digests. `texture` chooses each word's type; by default, the closer one."""
    return Digests(*run_each(lambda job: job(), digest_jobs(shrunk, texture), threads))


def digest_jobs(shrunk: Shrunk, texture: Mask | None = None) -> list[Callable[[], Array]]:
    """Return the jobs that make the words and the halftone. The halftone is one long serial pass."""
    return [lambda: encode_primary(shrunk, 1, texture), lambda: encode_halftone(shrunk.half)]


def pack(digests: Digests, placement: Placement, planes: int, start: int, stop: int) -> Bytes:
    """Return the cells×cells×planes payload that the rows of blocks `start` to `stop` carry."""
    payload = np.empty((2 * (stop - start), digests.halftone.shape[1], planes), np.uint8)
    words, halftone = digests
    pack_payload(
        words, placement.origins, halftone, placement.cells, placement.shifts, static_int(planes), start, payload
    )
    return payload


def unpack(
    payload_of: Callable[[int, int], Bytes], distrusted: Mask, size: tuple[int, int], placement: Placement, threads: int
) -> Survivors:
    """Collect what the cells that are not `distrusted` carry, in an image of `size` (height, width).

    `payload_of(start, stop)` returns the plain payload of those rows of blocks, as `pack` made it.
    """
    copies, rows, columns = placement.origins.shape
    trust = np.zeros((2 * rows, 2 * columns), np.uint8)
    trust[: len(distrusted), : distrusted.shape[1]] = (~distrusted).view(np.uint8) * np.uint8(WHOLE)
    for cut in trust[size[0] // 2 :], trust[:, size[1] // 2 :]:
        np.minimum(cut, CUT, out=cut)
    words = np.full((copies, rows, columns), LOST_WORD, np.int64)
    halftones = np.full((2, *trust.shape), LOST_BITS, np.uint8)

    def unpack_band(start: int, stop: int) -> None:
        payload = payload_of(start, stop)
        layout = placement.origins, placement.cells, placement.shifts, static_int(payload.shape[2])
        unpack_payload(payload, trust, *layout, start, words, halftones)

    run_bands(unpack_band, rows, BAND_BLOCKS, threads)
    return Survivors(words, halftones)


def _agreed(copies: Array, lost: int, first_source: Source, last_source: Source) -> tuple[Array, Bytes]:
    first, last = copies[0], copies[-1]
    first_lost, last_lost = first == lost, last == lost
    unusable = (first_lost & last_lost) | (~first_lost & ~last_lost & (first != last))
    source = np.where(first_lost, np.uint8(last_source), np.uint8(first_source))
    values = np.where(first_lost, last, first)
    source[unusable], values[unusable] = Source.NEIGHBOURS, 0
    return values, source
