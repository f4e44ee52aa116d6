"""Tiles as records: reading them from pixels, and writing them back encrypted and under their MACs."""

from collections.abc import Callable

import numpy as np
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.hmac import HMAC

from ..._jit.compiler import static_int
from ..._jit.tiles import read_tiles, write_tiles
from ..._util.arrays import Array, Bytes, Mask, Samples
from ..._util.ciphers import xor_keystream
from ..._util.threads import Result, run_bands
from ...keys import Key, subkey
from .layout import WORD_BITS, TileLayout

_BAND_TILES = 256
_DIGEST_BYTES = 32


def in_bands(work: Callable[[Array], Result], tiles: Array, threads: int) -> list[Result]:
    """Call `work` on a few of those tiles' numbers at a time, so that their records stay small."""
    return run_bands(lambda start, stop: work(tiles[start:stop]), len(tiles), _BAND_TILES, threads)


def read_records(layout: TileLayout, tiles: Array, part: Samples, at: tuple[int, int] = (0, 0)) -> tuple[Array, Mask]:
    """Return those tiles' records as they are in the `part` of the image from `at` on, and which could be read."""
    records, readable = np.zeros((len(tiles), layout.record_words), np.uint16), np.empty(len(tiles), bool)
    geometry = layout.depth, layout.route, layout.bounds, layout.data_words
    read_tiles(part, at, static_int(layout.planes), *geometry, tiles, records, readable)
    return records, readable


class Tiles:
    """The tiles of one mark. Records and payloads are rows of uint16; those that pass in or out are not encrypted."""

    def __init__(self, layout: TileLayout, key: Key, nonce: bytes) -> None:
        self._layout = layout
        self._cipher_key = subkey(key, "exact/payload", nonce)
        self._mac_key = subkey(key, "exact/tile", nonce)

    def read(self, part: Samples, at: tuple[int, int], threads: int) -> tuple[Array, Mask]:
        """Return each tile's payload, which is zero unless the tile is authentic, and which tiles are."""
        layout = self._layout
        payloads, authentic = np.zeros((layout.tiles, layout.payload_words), np.uint16), np.zeros(layout.tiles, bool)

        def read_band(tiles: Array) -> None:
            records, good = read_records(layout, tiles, part, at)
            rows = np.s_[:] if good.all() else good.copy()  # a slice copies nothing
            stored = records[rows, layout.payload.stop :].view(np.uint8)
            good[rows] = (stored == self._macs(records[rows], tiles[rows])).all(axis=1)
            if good.any():
                authentic[tiles] = good
                payloads[tiles[good]] = records[good, layout.payload] ^ self._keystream(tiles[good])

        in_bands(read_band, np.arange(layout.tiles), threads)
        return payloads, authentic

    def write(self, colour: Samples, tiles: Array, threads: int, records_at: Callable[[Array], Array]) -> None:
        """Set the pixels of `tiles`, which rise, with seal bits of zero. `records_at` is given places in `tiles`."""
        layout = self._layout

        def write_band(places: Array) -> None:
            numbers, records = tiles[places], records_at(places)
            records[:, layout.payload] ^= self._keystream(numbers)
            records[:, layout.payload.stop :] = self._macs(records, numbers).view(np.uint16)
            geometry = layout.depth, layout.route, layout.bounds, layout.data_words
            write_tiles(colour, static_int(layout.planes), *geometry, numbers, records)

        in_bands(write_band, np.arange(len(tiles)), threads)

    def _keystream(self, tiles: Array) -> Array:
        zeros = np.zeros((tiles[-1] + 1 - tiles[0], self._layout.payload_words), np.uint16)
        rows: Array = xor_keystream(self._cipher_key, zeros, int(tiles[0]) * zeros[0].nbytes)[tiles - tiles[0]]
        return rows

    def _macs(self, records: Array, tiles: Array) -> Bytes:
        """Return the end of each encrypted record: a MAC over the rest, as long as the tile has bits left for it."""
        layout, keyed, digests = self._layout, HMAC(self._mac_key, SHA256()), bytearray()
        for tile, body in zip(tiles.tolist(), records[:, : layout.payload.stop].view(np.uint8), strict=True):
            mac = keyed.copy()  # several times quicker than keying anew
            mac.update(tile.to_bytes(2))
            mac.update(body.data)
            digests += mac.finalize()
        places = np.arange(2 * (layout.record_words - layout.payload.stop))
        repeated = np.frombuffer(digests, np.uint8).reshape(-1, _DIGEST_BYTES).take(places, axis=1, mode="wrap")
        bits = layout.low_bits[tiles] - WORD_BITS * layout.payload_words
        kept: Bytes = ((1 << np.clip(bits[:, None] - 8 * places, 0, 8)) - 1).astype(np.uint8)
        return repeated & kept
