"""What the `exact` scheme stores, written from docs/format-exact.md with one array element a bit."""

import hmac
from math import ceil
from types import SimpleNamespace

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from . import tile_coder
from .reed_solomon import missing_shards


def layout(width, height, planes, depth, version):
    area = width * height
    coded = version == 3 and area >= (25600 if planes == 1 else 9216)
    side, least, fewest, most = {
        (1, False): (16, 8, 256, 8192),
        (3, False): (8, 4, 256, 8192),
        (1, True): (16, 10, 256, 8192 if depth == 8 else 4096),
        (3, True): (16, 6, 512, 8192 if depth == 8 else 4096),
    }[planes, coded]
    while side > least and area < fewest * side**2:
        side -= 2
    while area > most * side**2:
        side += 2
    count, strips = ceil(area / side**2), max(1, (height + side // 2) // side)
    tops = [min(2 * (strip * ceil(height / 2) // strips), height) for strip in range(strips + 1)]
    numbers = np.arange(area).reshape(height, width)
    path = np.concatenate([numbers[tops[r] : tops[r + 1], :: (-1) ** r].T.ravel() for r in range(strips)])
    tiles = [np.divmod(path[t * area // count : (t + 1) * area // count], width) for t in range(count)]
    starts = [(int(ys[0]), int(np.searchsorted(tops, ys[0], "right"))) for ys, _ in tiles]

    shortest = min(int(is_free(ys, xs, planes).sum()) for ys, xs in tiles)
    across = ceil(count / strips)
    hit = min(strips, ceil(7 * strips / 8) + 1) * min(across, ceil(7 * across / 8) + 1)
    spared = count * (strips * across - hit) // (strips * across)
    return SimpleNamespace(
        coded=coded,
        depth=depth,
        tiles=tiles,
        columns=[(tops[r] - tops[r - 1], y - tops[r - 1]) for y, r in starts],
        slot_words=ceil(planes * ceil(area / count) / 16),
        payload_words=int(shortest - np.clip(shortest // 32, 24, 64)) // 16,
        copy_tiles=int(np.clip(spared, ceil(count / 12), ceil(count / (5 if coded else 6)))),
    )


def is_free(ys, xs, planes):
    """For each pixel, plane and low bit of a tile: whether the seal leaves it free."""
    free = np.ones((len(ys), planes, 2), bool)
    free[:, 0, 0] = (ys % 2 == 1) | (xs % 2 == 1)
    return free


def bits_of(colour, depth):
    return (colour[..., None] >> np.arange(depth) & 1).astype(np.uint8)


def to_words(bits, words):
    return np.packbits(np.pad(bits.ravel(), (0, 16 * words - bits.size)), bitorder="little").view("<u2")


def data_of(colour, plan):
    words = (plan.depth - 2) * plan.slot_words
    return np.array([to_words(bits_of(colour[tile], plan.depth)[..., 2:], words) for tile in plan.tiles])


def code_of(colour, plan, tile):
    return tile_coder.encode(colour[plan.tiles[tile]] >> 2, plan.depth - 2, *plan.columns[tile])


def completed(shards, known):
    shards = shards.copy()
    shards[~known] = missing_shards(shards, known)
    return shards


def raw_payloads(colour, plan):
    count, slots = len(plan.tiles), plan.depth - 1
    shards = np.pad(data_of(colour, plan), ((0, 0), (0, plan.slot_words))).reshape(count, slots, -1)
    for code in range(slots):
        slot = (np.arange(count) + code) % slots
        shards[slot == slots - 1, -1] = missing_shards(shards[np.arange(count), slot], slot != slots - 1)
    return np.pad(shards[:, -1], ((0, 0), (0, plan.payload_words - plan.slot_words)))


def coded_payloads(colour, plan, message):
    """The message is words, and starts with its directory."""
    count, (message_words, offset_words, shard_count) = len(plan.tiles), message[:3].tolist()
    spread = np.zeros((count, message_words), "<u2")
    spread[: plan.copy_tiles] = message.reshape(message_words, plan.copy_tiles).T

    codes = [code_of(colour, plan, tile) for tile in range(count)]
    stream, length = np.concatenate(codes), plan.payload_words - message_words - offset_words
    assert shard_count == ceil(len(stream) / length)
    shards = np.pad(stream, (count * length, shard_count * length - len(stream))).reshape(-1, length)
    offsets = np.cumsum([0, *map(len, codes[:-1])]).astype("<u4").view("<u2").reshape(count, 2)
    parity = missing_shards(shards, np.arange(len(shards)) >= count)
    return np.hstack([completed(spread, np.arange(count) < plan.copy_tiles), parity, offsets[:, :offset_words]])


def ciphered(payloads, subkey):
    cipher = Cipher(algorithms.AES(subkey("exact/payload")[:16]), modes.CTR(bytes(16))).encryptor()
    return np.frombuffer(cipher.update(payloads.astype("<u2").tobytes()), "<u2").reshape(payloads.shape)


def embed(colour, plan, payloads, subkey):
    """Return H×W×C samples with the payloads in them and seal bits of zero. `subkey(label)` is salted by the nonce."""
    bits = bits_of(colour, plan.depth)
    parts = zip(plan.tiles, data_of(colour, plan), ciphered(payloads, subkey), strict=True)
    for index, (tile, data, payload) in enumerate(parts):
        mac = hmac.digest(subkey("exact/tile"), index.to_bytes(2) + data.tobytes() + payload.tobytes(), "sha256")
        free = is_free(*tile, colour.shape[2])
        low, string = np.zeros(free.shape, np.uint8), payload.tobytes() + 8 * mac
        low[free] = np.unpackbits(np.frombuffer(string, np.uint8), bitorder="little")[: free.sum()]
        bits[(*tile, slice(None), slice(2))] = low
    return (bits @ (1 << np.arange(plan.depth))).astype(colour.dtype)
