"""Writing the seal: the nonce, which names a mark, the tag, which proves its pixels, and the seal bits."""

import hashlib
import hmac
from collections.abc import Sequence

import numpy as np

from .._jit.compiler import static_int
from .._jit.seal import flip_seal_bits
from .._util.arrays import Array
from .._util.threads import run_bands, run_each
from ..image.picture import Picture
from ..keys import Key, subkey
from .header import NONCE_BYTES, TAG_BYTES, Fields, Header
from .residue import residue_of, to_failures

BAND_ROWS = 64
_BAND_CELLS = 128
_PIECE_BYTES = 1 << 20


def make_nonce(
    original: Picture, summary: Sequence[Array], key: Key, fields: Fields, context: bytes, threads: int
) -> bytes:
    """Return a nonce that differs whenever anything that it will encrypt does, so that no keystream is used twice."""
    flat = [array.reshape(-1).view(np.uint8) for array in summary]
    pieces = [data[start : start + _PIECE_BYTES] for data in flat for start in range(0, len(data), _PIECE_BYTES)]
    hashes = _band_hashes(original, threads, clear_seal=False) + run_each(_hash, pieces, threads)
    return _mac(subkey(key, "nonce"), fields.pack(), context, hashes)[:NONCE_BYTES]


def make_tag(picture: Picture, key: Key, nonce: bytes, fields: Fields, context: bytes, threads: int) -> bytes:
    """Return the tag over every bit of the picture but the seal bits."""
    hashes = _band_hashes(picture, threads, clear_seal=True)
    return _mac(subkey(key, "tag"), nonce + fields.pack(), context, hashes)[:TAG_BYTES]


def tag_holds(picture: Picture, key: Key, header: Header, context: bytes, threads: int) -> bool:
    """Return whether the picture, seal bits aside, is the one that was marked."""
    picture, fields = picture.without_opaque_alpha(), header.fields
    return fields == Fields.describe(picture, fields.scheme, fields.depth, key, context) and hmac.compare_digest(
        header.tag, make_tag(picture, key, header.nonce, fields, context, threads)
    )


def _mac(mac_key: bytes, prefix: bytes, context: bytes, hashes: list[bytes]) -> bytes:
    return hmac.digest(mac_key, b"".join([prefix, len(context).to_bytes(8), context, *hashes]), "sha256")


def _hash(*arrays: Array) -> bytes:
    state = hashlib.sha256()
    for array in arrays:
        state.update(np.ascontiguousarray(array).data)
    return state.digest()


def _band_hashes(picture: Picture, threads: int, *, clear_seal: bool) -> list[bytes]:
    def hash_band(start: int, stop: int) -> bytes:
        colour = picture.colour[start:stop]
        if clear_seal:
            colour = colour.copy()
            flip_seal_bits((colour[::2, ::2, 0] & 1).astype(np.uint8, copy=False), static_int(picture.planes), colour)
        return _hash(colour) if picture.alpha is None else _hash(colour, picture.alpha[start:stop])

    return run_bands(hash_band, picture.height, BAND_ROWS, threads)


def write_seal(picture: Picture, key: Key, header: Header, threads: int) -> None:
    """Set the seal bits in place, by flipping those that a reader would find wrong."""
    wrong = to_failures(residue_of(picture, key, threads), key, header)

    def flip_band(start: int, stop: int) -> None:
        flip_seal_bits(wrong[start:stop], static_int(picture.planes), picture.colour[2 * start : 2 * stop])

    run_bands(flip_band, len(wrong), _BAND_CELLS, threads)


def reseal(picture: Picture, key: Key, header: Header, context: bytes, threads: int) -> bool:
    """If the picture is the marked image but for its seal bits, write those and return True. Else change nothing."""
    proven = tag_holds(picture, key, header, context, threads)
    if proven:
        write_seal(picture, key, header, threads)
    return proven
