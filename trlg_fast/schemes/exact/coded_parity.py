"""Format 3's parity, which is over the tiles' compressed data.

The tiles' codes are joined into a stream, which is cut into shards and never stored: a reader codes the surviving tiles
again. A payload is a shard of the message, a parity shard of the stream, and the tile's offset in the stream.
The message is the directory, the copy's proof, and the copy.
"""

import math
from dataclasses import astuple, dataclass
from typing import Self

import numpy as np

from ..._util.arrays import Array, Mask, Samples
from ..._util.threads import run_each
from ...keys import Key, proof_bytes, proof_holds, prove
from ...seal.header import Fields
from . import coder
from .erasure import MOST_SHARDS, complete, missing_shards
from .layout import WORD_BITS, TileLayout
from .records import in_bands, read_records
from .survivors import Survivors

_DIRECTORY_WORDS = 3
_LABEL = "exact/message"
_LARGE_AREA = 1 << 21  # a larger picture's copy does with fewer bits a pixel
_SHARDS_A_TILE = {1: 3.0, 3: 1.8}  # by planes: with no more, a box over 20% or 30% of the area comes back


@dataclass(frozen=True)
class Directory:
    """How the writer shared out each payload's words, and into how many `shards` the stream is cut."""

    message_words: int
    offset_words: int
    shards: int

    @classmethod
    def choose(cls, layout: TileLayout, stream_words: int) -> Self:
        """Share out the room between the copy and the parity. How is the writer's choice."""
        offset_words = 1 + (stream_words >= 1 << WORD_BITS)
        room = layout.payload_words - offset_words

        def left_by(shards_a_tile: float) -> int:
            return room - math.ceil(stream_words / (layout.tiles * shards_a_tile))

        usual = math.ceil(room / (6 if layout.bounds[-1] > _LARGE_AREA else 4))
        limits = (
            usual,
            math.ceil(usual * (1.5 * stream_words / (layout.tiles * room)) ** 2),  # a page is seldom past its budget
            max(left_by(_SHARDS_A_TILE[layout.planes]), round(0.7 * usual)),  # a busy picture needs more parity
            left_by(layout.depth - 3),  # even noise must fare better than with raw parity
        )
        message_words = max(min(limits), 1)
        return cls(message_words, offset_words, math.ceil(stream_words / (room - message_words)))

    def parity(self, layout: TileLayout) -> slice:
        """Return the words of a payload that hold its parity shard."""
        return slice(self.message_words, layout.payload_words - self.offset_words)

    def shard_words(self, layout: TileLayout) -> int:
        return layout.payload_words - self.message_words - self.offset_words

    def fits(self, layout: TileLayout) -> bool:
        """Return whether a writer could have chosen it. That bounds the stream by the size of the picture."""
        words = self.shard_words(layout)
        if min(words, self.message_words, self.shards) < 1 or self.offset_words not in (1, 2):
            return False
        longest = layout.tiles * (layout.data_words + 1)
        return layout.tiles + self.shards <= MOST_SHARDS and (self.shards - 1) * words < longest

    def pack(self) -> bytes:
        return np.array(astuple(self), np.uint16).tobytes()


class Stream:
    """The compressed tiles of a picture that is being marked."""

    def __init__(self, colour: Samples, layout: TileLayout, threads: int) -> None:
        def encode(tiles: Array) -> tuple[Array, Array]:
            return coder.encode(layout, tiles, read_records(layout, tiles, colour)[0])

        self._layout, self._threads = layout, threads
        self._codes, lengths = zip(*in_bands(encode, np.arange(layout.tiles), threads), strict=True)
        self._offsets = np.cumsum(np.concatenate([[0], *lengths]))
        self.directory = Directory.choose(layout, int(self._offsets[-1]))

    @property
    def budget(self) -> float:
        """About how many tiles of average length can be lost."""
        tiles = self._layout.tiles
        return min(tiles * tiles / (tiles + self.directory.shards), tiles - self._layout.copy_tiles)

    def copy_room(self, key: Key) -> int:
        """Return how many bytes the copy has."""
        words = self.directory.message_words * self._layout.copy_tiles - _DIRECTORY_WORDS
        return max(2 * words - proof_bytes(key), 0)

    def payloads(self, copy: bytes, key: Key, nonce: bytes, fields: Fields, context: bytes) -> Array:
        """Return each tile's payload, for a copy that fills its room."""
        layout, directory, needed = self._layout, self.directory, self._layout.copy_tiles
        payloads = np.zeros((layout.tiles, layout.payload_words), np.uint16)
        message = directory.pack() + prove(key, _LABEL, _statement(nonce, fields, context, copy)) + copy
        spread = payloads[:, : directory.message_words]
        spread[:needed] = np.frombuffer(message, np.uint16, spread[:needed].size).reshape(-1, needed).T
        complete(spread, np.arange(layout.tiles) < needed, self._threads)

        shards = np.zeros((layout.tiles + directory.shards, directory.shard_words(layout)), np.uint16)
        np.concatenate(self._codes, out=shards[layout.tiles :].reshape(-1)[: self._offsets[-1]])
        parity = directory.parity(layout)
        payloads[:, parity] = missing_shards(shards, np.arange(len(shards)) >= layout.tiles, self._threads)
        payloads[:, parity.stop :] = self._offsets[:-1, None] >> WORD_BITS * np.arange(directory.offset_words)
        return payloads


@dataclass(frozen=True)
class _Gaps:
    """Each run of lost tiles and its words in the stream, as rows of start and stop; and the shards that survive."""

    directory: Directory
    offsets: Array
    tiles: Array
    words: Array
    known: Mask


class CodedSurvivors(Survivors):
    def budget_used(self) -> float:
        """Return the lost shards as a share of the parity shards. The directory needs `copy_tiles` tiles as well."""
        tiles, most = self.layout.tiles, self.layout.tiles - self.layout.copy_tiles
        if (gaps := self._gaps()) is None:
            return (len(self.lost) if len(self.lost) > most else tiles) / most
        return max(int(np.count_nonzero(~gaps.known)) / tiles, len(self.lost) / most)

    def rebuild(self) -> Array | None:
        layout, gaps = self.layout, self._gaps()
        if gaps is None or np.count_nonzero(~gaps.known) > layout.tiles:
            return None
        directory, parity, lost = gaps.directory, gaps.directory.parity(layout), self.lost
        codes, parity_shards = self._fill(gaps)
        records, offsets = np.zeros((len(lost), layout.record_words), np.uint16), np.empty(len(lost), np.int64)

        def decode(run: int) -> bool:
            rows = slice(*np.searchsorted(lost, gaps.tiles[run]))
            found = coder.decode(layout, lost[rows], codes[run], records[rows], offsets[rows])
            offsets[rows] += gaps.words[run, 0]
            return found

        if not all(run_each(decode, range(len(codes)), self.threads)):
            return None
        payloads = records[:, layout.payload]
        payloads[:, : parity.start] = missing_shards(self.payloads[:, : parity.start], self.authentic, self.threads)
        payloads[:, parity] = parity_shards
        payloads[:, parity.stop :] = offsets[:, None] >> WORD_BITS * np.arange(directory.offset_words)
        return records

    def read_copy(self, context: bytes) -> bytes:
        if (directory := self._directory()) is None:
            return b""
        rest = self._message(directory.message_words)[_DIRECTORY_WORDS:].tobytes()
        proof, copy = rest[: proof_bytes(self.key)], rest[proof_bytes(self.key) :]
        statement = _statement(self.header.nonce, self.header.fields, context, copy)
        return copy if proof_holds(self.key, _LABEL, statement, proof) else b""

    def _message(self, columns: int) -> Array:
        spread = self.payloads[:, :columns].copy()
        complete(spread, self.authentic, self.threads)
        return spread[: self.layout.copy_tiles].T.ravel()

    def _directory(self) -> Directory | None:
        if np.count_nonzero(self.authentic) < self.layout.copy_tiles:
            return None
        directory = Directory(*self._message(1)[:_DIRECTORY_WORDS].tolist())
        return directory if directory.fits(self.layout) else None

    def _gaps(self) -> _Gaps | None:
        """Return where the lost tiles lay in the stream; or None if the survivors don't tell, or contradict that."""
        if (directory := self._directory()) is None:
            return None
        layout, shard_words = self.layout, directory.shard_words(self.layout)
        offsets = self.payloads[:, -directory.offset_words :] @ (1 << WORD_BITS * np.arange(directory.offset_words))
        offsets = np.append(offsets, directory.shards * shard_words)
        runs = np.flatnonzero(np.diff(~self.authentic, prepend=False, append=False)).reshape(-1, 2)
        words, before = np.zeros_like(runs), runs[runs[:, 0] > 0, 0] - 1
        lengths = in_bands(lambda tiles: self._encode(tiles)[1], before, self.threads)
        words[runs[:, 0] > 0, 0] = offsets[before] + np.concatenate([before[:0], *lengths])
        words[:, 1] = offsets[runs[:, 1]]
        if (np.diff(words.ravel(), append=offsets[-1]) < 0).any():
            return None
        known = np.append(self.authentic, np.ones(directory.shards, bool))
        for start, stop in words.tolist():
            known[layout.tiles + start // shard_words : layout.tiles + math.ceil(stop / shard_words)] = False
        return _Gaps(directory, offsets, runs, words, known)

    def _fill(self, gaps: _Gaps) -> tuple[list[Array], Array]:
        """Return the words of each gap, and the lost tiles' parity shards."""
        layout = self.layout
        shards = np.zeros((len(gaps.known), gaps.directory.shard_words(layout)), np.uint16)
        shards[: layout.tiles] = self.payloads[:, gaps.directory.parity(layout)]
        stream = shards[layout.tiles :].reshape(-1)

        def place(tiles: Array) -> None:
            words, lengths = self._encode(tiles)
            for offset, code in zip(gaps.offsets[tiles].tolist(), np.split(words, lengths.cumsum()[:-1]), strict=True):
                stream[offset : offset + len(code)] = code[: max(len(stream) - offset, 0)]

        in_bands(place, np.flatnonzero(self.authentic), self.threads)
        complete(shards, gaps.known, self.threads)
        return [stream[start:stop].copy() for start, stop in gaps.words], shards[self.lost]

    def _encode(self, tiles: Array) -> tuple[Array, Array]:
        return coder.encode(self.layout, tiles, read_records(self.layout, tiles, self.part, self.at)[0])


def _statement(nonce: bytes, fields: Fields, context: bytes, copy: bytes) -> bytes:
    return b"".join([nonce, fields.pack(), len(context).to_bytes(8), context, copy])
