"""What the `exact` scheme stores, written from docs/format-exact.md with one array element a bit."""

import hmac
from math import ceil
from types import SimpleNamespace

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from .reed_solomon import missing_shards


def layout(width, height, planes):
    area = width * height
    side, least = (16, 8) if planes == 1 else (8, 4)
    while side > least and area < 256 * side**2:
        side -= 2
    while area > 8192 * side**2:
        side += 2
    count, strips = ceil(area / side**2), max(1, (height + side // 2) // side)
    tops = [min(2 * (strip * ceil(height / 2) // strips), height) for strip in range(strips + 1)]
    numbers = np.arange(area).reshape(height, width)
    path = np.concatenate([numbers[tops[r] : tops[r + 1], :: (-1) ** r].T.ravel() for r in range(strips)])
    tiles = [np.divmod(path[t * area // count : (t + 1) * area // count], width) for t in range(count)]

    fewest = min(int(is_free(ys, xs, planes).sum()) for ys, xs in tiles)
    shard = ceil(planes * ceil(area / count) / 16)
    copy = (fewest - np.clip(fewest // 32, 24, 64)) // 16 - shard
    across = ceil(count / strips)
    hit = min(strips, ceil(7 * strips / 8) + 1) * min(across, ceil(7 * across / 8) + 1)
    needed = np.clip(count * (strips * across - hit) // (strips * across), ceil(count / 12), ceil(count / 6))
    return SimpleNamespace(tiles=tiles, shard_words=shard, copy_words=int(copy), copy_tiles=int(needed))


def is_free(ys, xs, planes):
    """For each pixel, plane and low bit of a tile: whether the seal leaves it free."""
    free = np.ones((len(ys), planes, 2), bool)
    free[:, 0, 0] = (ys % 2 == 1) | (xs % 2 == 1)
    return free


def to_words(bits, words):
    return np.packbits(np.pad(bits.ravel(), (0, 16 * words - bits.size)), bitorder="little").view("<u2")


def embed(colour, depth, copy, subkey):
    """Return H×W×C samples with the payload in them and seal bits of zero. `subkey(label)` is salted by the nonce."""
    height, width, planes = colour.shape
    plan = layout(width, height, planes)
    count, slots, words = len(plan.tiles), depth - 1, plan.shard_words
    bits = (colour[..., None] >> np.arange(depth) & 1).astype(np.uint8)

    shards = np.array([to_words(bits[tile][..., 2:], slots * words) for tile in plan.tiles])
    shards = shards.reshape(count, slots, words)
    for code in range(slots):
        slot = (np.arange(count) + code) % slots
        shards[slot == slots - 1, -1] = missing_shards(shards[np.arange(count), slot], slot != slots - 1)

    message = (hmac.digest(subkey("exact/copy"), copy, "sha256")[:16] + copy)[: 2 * plan.copy_words * plan.copy_tiles]
    spread, given = np.zeros((count, plan.copy_words), "<u2"), np.arange(count) < plan.copy_tiles
    spread[given] = np.frombuffer(message, "<u2").reshape(plan.copy_tiles, plan.copy_words)
    spread[~given] = missing_shards(spread, given)

    cipher = Cipher(algorithms.AES(subkey("exact/payload")[:16]), modes.CTR(bytes(16))).encryptor()
    for index, tile in enumerate(plan.tiles):
        payload = cipher.update(shards[index, -1].tobytes() + spread[index].tobytes())
        mac = hmac.digest(subkey("exact/tile"), index.to_bytes(2) + shards[index, :-1].tobytes() + payload, "sha256")
        free = is_free(*tile, planes)
        low = np.zeros(free.shape, np.uint8)
        low[free] = np.unpackbits(np.frombuffer(payload + 8 * mac, np.uint8), bitorder="little")[: free.sum()]
        bits[(*tile, slice(None), slice(2))] = low
    return (bits @ (1 << np.arange(depth))).astype(colour.dtype)
