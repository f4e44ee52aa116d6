"""Restoring a format 3 `exact` mark by docs/format-exact.md alone. Like tests/reference, it uses no library code.

It takes an upright image of the marked size, without alpha, whose top-left 34×34 px are untouched.
"""

from functools import partial

import numpy as np

from tests.reference import exact, tile_coder

from . import independent_verifier as seal
from .independent_format2 import carriers


def read_tiles(colour, plan, subkey):
    """Return the payloads, and which tiles survive."""
    strings = [exact.bits_of(colour[tile], 2)[exact.is_free(*tile, colour.shape[2])] for tile in plan.tiles]
    stored = np.array([exact.to_words(bits[: 16 * plan.payload_words], plan.payload_words) for bits in strings])
    payloads = exact.ciphered(stored, subkey)
    same = exact.embed(colour, plan, payloads, subkey) == seal.without_seal_bits(colour)
    return payloads, np.array([same[tile].all() for tile in plan.tiles])


def read_message(payloads, kept, plan):
    def columns(count):
        return exact.completed(payloads[:, :count], kept)[: plan.copy_tiles].T.ravel()

    return columns(columns(1)[0])


def rebuild_coded(colour, plan, payloads, kept, message):
    """Set the lost tiles' upper bits."""
    count, (message_words, offset_words, shard_count) = len(kept), message[:3].tolist()
    length = plan.payload_words - message_words - offset_words
    stream, known = np.zeros(shard_count * length, "<u2"), np.zeros(shard_count * length, bool)
    ends = {-1: 0}
    for tile in np.flatnonzero(kept):
        code, start = exact.code_of(colour, plan, tile), int.from_bytes(payloads[tile, -offset_words:], "little")
        ends[tile] = start + len(code)
        stream[start : ends[tile]], known[start : ends[tile]] = code, True
    known[ends.get(count - 1, len(known)) :] = True
    shards = np.vstack([payloads[:, message_words:-offset_words], stream.reshape(-1, length)])
    known = np.append(kept, known.reshape(-1, length).all(axis=1))
    if known.sum() < shard_count:
        raise ValueError("too much is lost")
    stream = exact.completed(shards, known)[count:].ravel()
    for tile in np.flatnonzero(~kept):
        pixels, start = plan.tiles[tile], ends[tile - 1]
        uppers, used = tile_coder.decode(stream[start:], colour[pixels].shape, plan.depth - 2, *plan.columns[tile])
        colour[pixels], ends[tile] = uppers << 2, start + used


def rebuild_raw(colour, plan, payloads, kept):
    count, slots = len(kept), plan.depth - 1
    shards = np.hstack([exact.data_of(colour, plan), payloads[:, : plan.slot_words]]).reshape(count, slots, -1)
    for code in range(slots):
        at = np.arange(count), (np.arange(count) + code) % slots
        shards[at] = exact.completed(shards[at], kept)
    for tile in np.flatnonzero(~kept):
        shape = *colour[plan.tiles[tile]].shape, plan.depth - 2
        bits = np.unpackbits(shards[tile].view(np.uint8).ravel(), bitorder="little")[: np.prod(shape)]
        colour[plan.tiles[tile]] = bits.reshape(shape) @ (4 << np.arange(plan.depth - 2))


def restore(pixels, reader, context=b""):
    """Return the marked image, and its copy's body. Raise ValueError unless both are proven."""
    found, alpha, _ = next(seal.readings(pixels))
    residue = seal.residue_of(found, alpha, reader.secret)
    header = seal.read_header(residue[:16, :16].ravel(), reader.secret, versions=(131,) if reader.public else (3,))
    depth, subkey = (
        max(seal.numbers_in(header.fields)[5] + 7, 8),
        partial(seal.subkey, reader.secret, salt=header.nonce),
    )
    plan, colour, body = exact.layout(*found.shape[1::-1], found.shape[2], depth, 3), found.copy(), b""
    payloads, kept = read_tiles(colour, plan, subkey)
    if plan.coded:
        message = read_message(payloads, kept, plan)
        rebuild_coded(colour, plan, payloads, kept, message)
        rest, length = message[3:].tobytes(), 64 if reader.public else 16
        body, payloads = rest[length:], exact.coded_payloads(colour, plan, message)
        statement = header.nonce + header.fields + len(context).to_bytes(8) + context + body
        if not reader.accepts("exact/message", statement, rest[:length]):
            raise ValueError("the copy is not proven")
    else:
        rebuild_raw(colour, plan, payloads, kept)
        payloads = exact.raw_payloads(colour, plan)
    colour = exact.embed(colour, plan, payloads, subkey)

    if (statement := seal.tagged_bytes(colour, alpha, header, reader.secret, context)) is None:
        raise ValueError("the tag doesn't hold")
    seal_bits = seal.residue_of(colour, alpha, reader.secret) ^ seal.header_bits(residue.shape, header)
    if reader.public:
        ys, xs = np.moveaxis(carriers(residue.shape, reader.secret, header.nonce, version=3), 2, 0)
        survives = np.zeros(found.shape[:2], bool)
        for tile, is_kept in zip(plan.tiles, kept, strict=True):
            survives[tile] = is_kept
        read = (found[::2, ::2, 0] & 1 ^ seal_bits)[ys, xs]
        signature = (read * survives[2 * ys, 2 * xs]).any(axis=0)
        if not reader.accepts("pixels", statement, np.packbits(signature).tobytes()):
            raise ValueError("the signature doesn't hold")
        seal_bits[ys, xs] ^= signature
    colour[::2, ::2, 0] |= seal_bits
    return colour.reshape(pixels.shape), body
