"""The `trlg` scheme from end to end."""

import hashlib
import hmac

import numpy as np

from . import halftone, matching, payload, primary, resize, seal


def mark(colour, alpha, secret, context=b""):
    """Return the marked H×W×C samples."""
    depth = max(8, int(colour.max()).bit_length())
    eight_bits = resize.to_eight_bits(colour, depth)
    fields = seal.pack_fields(secret, colour, alpha, depth, context)
    words, bits = primary.encode(eight_bits), halftone.floyd_steinberg(resize.shrink(resize.planes_of(eight_bits), 2))
    hashes = seal.band_hashes(colour, alpha)
    for data in words.astype("<i8").tobytes(), halftone.packed(bits).astype(np.uint8).tobytes():
        hashes += b"".join(hashlib.sha256(data[at : at + 2**20]).digest() for at in range(0, len(data), 2**20))
    nonce = hmac.digest(seal.subkey(secret, "nonce"), fields + len(context).to_bytes(8) + context + hashes, "sha256")[
        :8
    ]
    plain = payload.lay_out(words, bits, colour.shape[:2], seal.subkey(secret, "placement"))
    carrying = matching.embed(colour, _ciphered(plain, secret, nonce), 2**depth - 1)
    return seal.sealed(secret, carrying, alpha, nonce, fields, context)


def restore(colour, depth, distrusted, changed, secret, nonce):
    """Return the plain restoration, given the cells not to read and the pixels to replace."""
    plain = _ciphered(matching.extract(colour), secret, nonce)
    copies = payload.survivors(plain, distrusted, colour.shape[:2], seal.subkey(secret, "placement"))
    return payload.rebuild(colour, depth, changed, *copies)


def _ciphered(data, secret, nonce):
    return data ^ seal.keystream(seal.subkey(secret, "payload", nonce), data.size).reshape(data.shape)
