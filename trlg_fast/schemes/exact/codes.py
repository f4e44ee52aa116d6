"""Which shards of the records form codewords.

Every code has one shard in each tile. Code c takes slot (t + c) mod `slots` of tile t, and the last slot is parity:
so each code has its parity in other tiles, and a lost tile costs each code one shard.
"""

import hmac

import numpy as np

from ..._util.arrays import Array, Bytes, Mask
from ...keys import Key, subkey
from .erasure import missing_shards
from .layout import TileLayout

COPY_MAC_BYTES = 16


def add_parity(records: Array, layout: TileLayout, threads: int) -> None:
    """Fill each record's parity shard."""
    for code in range(layout.slots):
        slots = _slots_of(code, layout)
        _complete(records, layout, slots, slots != layout.slots - 1, threads)


def add_copy(records: Array, layout: TileLayout, copy: Bytes, key: Key, nonce: bytes, threads: int) -> None:
    """Spread the compressed copy, behind its MAC, over the records."""
    message = (_copy_mac(copy.tobytes(), key, nonce) + copy.tobytes())[: layout.copy_bytes]
    first = layout.copy_tiles
    records[:first, layout.copy] = np.frombuffer(message, np.uint16).reshape(first, layout.copy_words)
    records[first:, layout.copy] = missing_shards(records[:, layout.copy], np.arange(layout.tiles) < first, threads)


def rebuild_tiles(records: Array, layout: TileLayout, authentic: Mask, threads: int) -> None:
    """Fill in every shard of the records that are not authentic, of which there are at most `layout.budget`."""
    for code in range(layout.slots):
        _complete(records, layout, _slots_of(code, layout), authentic, threads)
    records[~authentic, layout.copy] = missing_shards(records[:, layout.copy], authentic, threads)


def read_copy(records: Array, layout: TileLayout, authentic: Mask, key: Key, nonce: bytes, threads: int) -> bytes:
    """Return the compressed copy, or nothing if too few tiles survive or its MAC fails."""
    if np.count_nonzero(authentic) < layout.copy_tiles:
        return b""
    shards = records[:, layout.copy].copy()
    shards[~authentic] = missing_shards(shards, authentic, threads)
    message = shards[: layout.copy_tiles].tobytes()
    mac, copy = message[:COPY_MAC_BYTES], message[COPY_MAC_BYTES:]
    return copy if hmac.compare_digest(mac, _copy_mac(copy, key, nonce)) else b""


def _slots_of(code: int, layout: TileLayout) -> Array:
    return (np.arange(layout.tiles) + code) % layout.slots


def _complete(records: Array, layout: TileLayout, slots: Array, known: Mask, threads: int) -> None:
    shards = records[:, : layout.copy.start].reshape(layout.tiles, layout.slots, layout.shard_words)
    tiles = np.arange(layout.tiles)
    shards[tiles[~known], slots[~known]] = missing_shards(shards[tiles, slots], known, threads)


def _copy_mac(copy: bytes, key: Key, nonce: bytes) -> bytes:
    return hmac.digest(subkey(key, "exact/copy", nonce), copy, "sha256")[:COPY_MAC_BYTES]
