"""Parity over the tiles' raw data: that of formats 1 and 2, and of the smallest images in format 3.

A payload is a parity shard and then a shard of the copy. Every code has one shard in each tile. Code c takes slot
(t + c) mod `slots` of tile t, and the last slot is parity: so a lost tile costs each code one shard.
"""

import hmac

import numpy as np

from ..._util.arrays import Array, Mask, Samples
from ...keys import MAC_BYTES, subkey
from .erasure import complete, missing_shards
from .layout import TileLayout
from .records import read_records
from .survivors import Survivors


def raw_budget(layout: TileLayout) -> int:
    """Return the most tiles that can be lost and rebuilt."""
    return layout.tiles // (layout.depth - 1)


def raw_payloads(colour: Samples, layout: TileLayout, threads: int) -> Array:
    """Return the payloads for an image that is too small for a copy."""
    records, _ = read_records(layout, np.arange(layout.tiles), colour)
    records[:, layout.payload] = 0
    _complete_codes(records, layout, None, threads)
    return records[:, layout.payload]


class RawSurvivors(Survivors):
    def budget_used(self) -> float:
        return len(self.lost) / raw_budget(self.layout)

    def rebuild(self) -> Array | None:
        if self.budget_used() > 1:
            return None
        layout = self.layout
        records, _ = read_records(layout, np.arange(layout.tiles), self.part, self.at)
        complete(self._copy_shards, self.authentic, self.threads)
        records[:, layout.payload] = self.payloads
        _complete_codes(records, layout, self.authentic, self.threads)
        lost: Array = records[self.lost]
        return lost

    def read_copy(self, context: bytes) -> bytes:
        if self.header.fields.format_version == 3 or np.count_nonzero(self.authentic) < self.layout.copy_tiles:
            return b""
        complete(self._copy_shards, self.authentic, self.threads)
        message = self._copy_shards[: self.layout.copy_tiles].tobytes()
        mac, copy = message[:MAC_BYTES], message[MAC_BYTES:]
        right = hmac.digest(subkey(self.key, "exact/copy", self.header.nonce), copy, "sha256")[:MAC_BYTES]
        return copy if hmac.compare_digest(mac, right) else b""

    @property
    def _copy_shards(self) -> Array:
        return self.payloads[:, _shard_words(self.layout) :]


def _shard_words(layout: TileLayout) -> int:
    return layout.data_words // (layout.depth - 2)


def _complete_codes(records: Array, layout: TileLayout, authentic: Mask | None, threads: int) -> None:
    """Fill in every slot of the tiles that are not `authentic`; or, without that, every tile's parity."""
    tiles, slots = np.arange(layout.tiles), layout.depth - 1
    shards = records[:, : slots * _shard_words(layout)].reshape(layout.tiles, slots, -1)
    for code in range(slots):
        slot = (tiles + code) % slots
        known = slot != slots - 1 if authentic is None else authentic
        shards[tiles[~known], slot[~known]] = missing_shards(shards[tiles, slot], known, threads)
