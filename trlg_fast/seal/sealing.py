"""Writing the seal: the nonce, which names a mark, the tag and signature, which prove its pixels, and the seal bits."""

import hashlib
import hmac
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from .._jit.compiler import static_int
from .._jit.seal import copy_without_seal, flip_seal_bits
from .._util.arrays import Array, Bytes, Mask
from .._util.threads import run_bands, run_each
from ..image.picture import Picture
from ..keys import Key, is_paired, proof_holds, prove, subkey
from .header import NONCE_BYTES, TAG_BYTES, Fields, Header
from .residue import residue_of, to_failures
from .signature import Carriers, check_room

BAND_ROWS = 64
_BAND_CELLS = 128
_PIECE_BYTES = 1 << 20
_SIGNED_AS = "pixels"


def band_hash_jobs(picture: Picture) -> list[Callable[[], bytes]]:
    """Return a job for each band of rows, which hashes all its bits."""
    return [partial(_hash_band, picture, top, clear_seal=False) for top in range(0, picture.height, BAND_ROWS)]


def make_nonce(
    original_hashes: list[bytes], summary: Sequence[Array], key: Key, fields: Fields, context: bytes, threads: int
) -> bytes:
    """Return a nonce that differs whenever anything that it will encrypt does, so that no keystream is used twice."""
    flat = [array.reshape(-1).view(np.uint8) for array in summary]
    pieces = [data[start : start + _PIECE_BYTES] for data in flat for start in range(0, len(data), _PIECE_BYTES)]
    hashes = original_hashes + run_each(_hash, pieces, threads)
    return _mac(key, "nonce", _joined(fields.pack(), context, hashes))[:NONCE_BYTES]


def write_seal(picture: Picture, key: Key, nonce: bytes, fields: Fields, context: bytes, threads: int) -> Header:
    """Set the seal bits in place, and return their header."""
    if fields.signed:
        check_room(picture.size)
    statement = _statement(picture, nonce, fields, context, threads)
    header = Header(nonce, _tag(key, statement), fields)
    wrong = to_failures(residue_of(picture, key, threads), key, header)
    if fields.signed:
        Carriers.of(key, header).xor(prove(key, _SIGNED_AS, statement), wrong)
    _flip(picture, wrong, threads)
    return header


def is_proven(
    picture: Picture, key: Key, header: Header, signature: bytes | None, context: bytes, threads: int
) -> bool:
    """Return whether the picture, seal bits aside, is the one that was marked. A pair's key needs the signature."""
    statement = _tagged_statement(picture, key, header, context, threads)
    if statement is None or not is_paired(key):
        return statement is not None
    return signature is not None and proof_holds(key, _SIGNED_AS, statement, signature)


def reseal(picture: Picture, key: Key, header: Header, context: bytes, rewritten: Mask, threads: int) -> bool:
    """If the picture is the marked image but for its seal bits, write those and return True. Else change nothing.

    A signature is read from the seal bits outside the `rewritten` pixels.
    """
    statement = _tagged_statement(picture, key, header, context, threads)
    if statement is None:
        return False
    wrong = to_failures(residue_of(picture, key, threads), key, header)
    if is_paired(key):
        carriers = Carriers.of(key, header)
        guesses = carriers.guesses(wrong, rewritten[::2, ::2])
        signature = next((guess for guess in guesses if proof_holds(key, _SIGNED_AS, statement, guess)), None)
        if signature is None:
            return False
        carriers.xor(signature, wrong)
    _flip(picture, wrong, threads)
    return True


def _statement(picture: Picture, nonce: bytes, fields: Fields, context: bytes, threads: int) -> bytes:
    """Return what the tag and the signature vouch for: every bit of the picture but the seal bits."""
    hashes = run_each(partial(_hash_band, picture, clear_seal=True), range(0, picture.height, BAND_ROWS), threads)
    return _joined(nonce + fields.pack(), context, hashes)


def _tagged_statement(picture: Picture, key: Key, header: Header, context: bytes, threads: int) -> bytes | None:
    """Return the picture's statement if the header's fields and tag are right for it."""
    picture, fields = picture.without_opaque_alpha(), header.fields
    if fields != Fields.describe(picture, fields.scheme, fields.depth, key, context):
        return None
    statement = _statement(picture, header.nonce, fields, context, threads)
    return statement if hmac.compare_digest(header.tag, _tag(key, statement)) else None


def _tag(key: Key, statement: bytes) -> bytes:
    return _mac(key, "tag", statement)[:TAG_BYTES]


def _joined(prefix: bytes, context: bytes, hashes: list[bytes]) -> bytes:
    return b"".join([prefix, len(context).to_bytes(8), context, *hashes])


def _mac(key: Key, label: str, message: bytes) -> bytes:
    return hmac.digest(subkey(key, label), message, "sha256")


def _hash(*arrays: Array) -> bytes:
    state = hashlib.sha256()
    for array in arrays:
        state.update(np.ascontiguousarray(array).data)
    return state.digest()


def _hash_band(picture: Picture, top: int, *, clear_seal: bool) -> bytes:
    colour = band = picture.colour[top : top + BAND_ROWS]
    if clear_seal:
        colour = np.empty(band.shape, band.dtype)
        copy_without_seal(band, static_int(picture.planes), colour)
    return _hash(colour) if picture.alpha is None else _hash(colour, picture.alpha[top : top + BAND_ROWS])


def _flip(picture: Picture, wrong: Bytes, threads: int) -> None:
    def flip_band(start: int, stop: int) -> None:
        flip_seal_bits(wrong[start:stop], static_int(picture.planes), picture.colour[2 * start : 2 * stop])

    run_bands(flip_band, len(wrong), _BAND_CELLS, threads)
