"""A picture's fingerprint, which finds the original of a copy whose mark is gone. docs/originals.md has its bytes."""

from collections.abc import Sequence

import numpy as np

from .._util.arrays import Array, Bytes
from .._util.ciphers import AES_BLOCK, encrypt_blocks
from ..image.picture import Picture
from ..keys import Key, subkey
from .resampling import WHITE, area_taps, flattened, resampled

_SIDE = 16
FINGERPRINT_BYTES = _SIDE * _SIDE
_LUMA = 19595, 38470, 7471
_MOST_LEVELS = 10
"""What one cell can add to a distance, so that an edit counts by its area and not by its contrast."""
_ROWS_AT_ONCE = 1024
_MOST_CANDIDATES = 8
_NOISE = 100
"""About the distance that a small, lossy copy has from its own original."""


def fingerprint_of(picture: Picture, ground: int | None = WHITE) -> bytes:
    """Return the mean luma of each of 16×16 equal parts of the picture."""
    means = resampled(flattened(picture, ground), area_taps(_SIDE, picture.width), area_taps(_SIDE, picture.height), 1)
    return bytes(((np.broadcast_to(means, (_SIDE, _SIDE, 3)) @ _LUMA + 32768) >> 16).astype(np.uint8))


def sealed_fingerprint(fingerprint: bytes, key: Key, sha256: str) -> bytes:
    """Return a fingerprint encrypted for the manifest line of the marked file with that hash."""
    return bytes(np.frombuffer(fingerprint, np.uint8) ^ pads(key, [sha256])[0])


def pads(key: Key, hashes: Sequence[str]) -> Bytes:
    """Return for each file the AES-CTR keystream that starts at 15 bytes of its hash and a zero."""
    starts = np.frombuffer(bytes.fromhex("".join(each[: 2 * AES_BLOCK] for each in hashes)), np.uint8)
    counters = starts.reshape(-1, 1, AES_BLOCK).repeat(FINGERPRINT_BYTES // AES_BLOCK, axis=1)
    counters[..., -1] = np.arange(counters.shape[1])
    return encrypt_blocks(subkey(key, "manifest/fingerprint"), counters).reshape(-1, FINGERPRINT_BYTES)


def resembles(one: bytes, another: bytes) -> bool:
    return bool(nearest(np.frombuffer(one, np.uint8)[None], another)[0])


def nearest(fingerprints: Bytes, fingerprint: bytes) -> tuple[list[int], bool]:
    """Return the few rows that a picture may be a copy of, and whether more are too near to be ruled out."""
    found = distances(fingerprints, fingerprint)
    from_blank = distances(np.zeros((1, FINGERPRINT_BYTES), np.uint8), fingerprint)[0]
    rows = np.flatnonzero(found <= _NOISE + 0.6 * from_blank)
    rows = rows[np.argsort(found[rows], kind="stable")]
    are_more = len(rows) > _MOST_CANDIDATES and found[rows[_MOST_CANDIDATES]] <= found[rows[0]] + _NOISE
    return rows[:_MOST_CANDIDATES].tolist(), bool(are_more)


def distances(fingerprints: Bytes, fingerprint: bytes) -> Array:
    """Return how far each row is from a fingerprint, by the steps from cell to cell: a brighter copy has the same."""
    own, out = np.frombuffer(fingerprint, np.uint8), np.empty(len(fingerprints), np.int32)
    most = np.full(FINGERPRINT_BYTES - 1, _MOST_LEVELS, np.uint8)
    for start in range(0, len(out), _ROWS_AT_ONCE):
        steps = np.diff(fingerprints[start : start + _ROWS_AT_ONCE] - own).view(np.int8)
        out[start : start + _ROWS_AT_ONCE] = np.minimum(np.abs(steps).view(np.uint8), most).sum(axis=1, dtype=np.uint16)
    return out
