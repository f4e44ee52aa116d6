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


class Tiles:
    """The tiles of one mark. Records are rows of uint16, one a tile; those that pass in or out are not encrypted."""

    def __init__(self, layout: TileLayout, key: Key, nonce: bytes, threads: int) -> None:
        self._layout = layout
        self._threads = threads
        self._cipher_key = subkey(key, "exact/payload", nonce)
        self._mac_key = subkey(key, "exact/tile", nonce)

    def read_unmarked(self, colour: Samples) -> Array:
        """Return the records of an image that is yet to be marked: only their data shards mean anything."""
        records = self._blank(self._layout.tiles)
        self._in_bands(lambda start, stop: self._read(colour, (0, 0), start, records[start:stop]))
        return records

    def read(self, colour: Samples) -> tuple[Array, Mask]:
        """Return the records of a marked image, and which of them are authentic."""
        records = self._blank(self._layout.tiles)

        def read_band(start: int, stop: int) -> Mask:
            band = records[start:stop]
            authentic = self._authenticate(band, start, self._read(colour, (0, 0), start, band))
            self._xor_payload(band, start)
            return authentic

        return records, np.concatenate(self._in_bands(read_band))

    def count_authentic(self, part: Samples, at: tuple[int, int]) -> int:
        """Return how many tiles survive in the `part` of the marked image whose top-left corner is `at`."""
        part = np.ascontiguousarray(part)

        def count_band(start: int, stop: int) -> int:
            band = self._blank(stop - start)
            return int(self._authenticate(band, start, self._read(part, at, start, band)).sum())

        return sum(self._in_bands(count_band))

    def write(self, colour: Samples, records: Array, chosen: Mask) -> None:
        """Set the pixels of the `chosen` tiles from their records, all but the seal bits."""
        layout = self._layout

        def write_band(start: int, stop: int) -> None:
            tiles = start + np.flatnonzero(chosen[start:stop])
            if not len(tiles):
                return
            band = records[start:stop].copy()
            self._xor_payload(band, start)
            band = band[tiles - start]
            band[:, layout.copy.stop :] = self._macs(band, tiles).view(np.uint16)
            geometry = layout.depth, layout.route, layout.bounds, layout.payload.start
            write_tiles(colour, static_int(layout.planes), *geometry, tiles, band)

        self._in_bands(write_band)

    def _in_bands(self, work: Callable[[int, int], Result]) -> list[Result]:
        return run_bands(work, self._layout.tiles, _BAND_TILES, self._threads)

    def _blank(self, tiles: int) -> Array:
        return np.zeros((tiles, self._layout.record_words), np.uint16)

    def _read(self, part: Samples, at: tuple[int, int], start: int, band: Array) -> Mask:
        layout, readable = self._layout, np.empty(len(band), bool)
        geometry = layout.depth, layout.route, layout.bounds[start:], layout.payload.start
        read_tiles(part, (int(at[0]), int(at[1])), static_int(layout.planes), *geometry, band, readable)
        return readable

    def _xor_payload(self, band: Array, start: int) -> None:
        payload = band[:, self._layout.payload]
        payload[:] = xor_keystream(self._cipher_key, np.ascontiguousarray(payload), start * payload[0].nbytes)

    def _authenticate(self, band: Array, start: int, readable: Mask) -> Mask:
        rows = np.flatnonzero(readable)
        records = band[rows]
        stored = records[:, self._layout.copy.stop :].view(np.uint8)
        authentic = np.zeros(len(band), bool)
        authentic[rows] = (stored == self._macs(records, start + rows)).all(axis=1)
        return authentic

    def _macs(self, records: Array, tiles: Array) -> Bytes:
        """Return the end of each encrypted record: a MAC over the rest, as long as the tile has bits left for it."""
        layout, keyed, digests = self._layout, HMAC(self._mac_key, SHA256()), bytearray()
        for tile, body in zip(tiles.tolist(), records[:, : layout.copy.stop].view(np.uint8), strict=True):
            mac = keyed.copy()  # several times quicker than keying anew
            mac.update(tile.to_bytes(2))
            mac.update(body.data)
            digests += mac.finalize()
        places = np.arange(2 * (layout.record_words - layout.copy.stop))
        repeated = np.frombuffer(digests, np.uint8).reshape(-1, _DIGEST_BYTES).take(places, axis=1, mode="wrap")
        bits = layout.low_bits[tiles] - WORD_BITS * (layout.shard_words + layout.copy_words)
        kept: Bytes = ((1 << np.clip(bits[:, None] - 8 * places, 0, 8)) - 1).astype(np.uint8)
        return repeated & kept
