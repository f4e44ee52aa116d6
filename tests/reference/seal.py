"""The seal. `colour` is H×W×1 or H×W×3, and `alpha` H×W or None."""

import hashlib
import hmac

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes


def subkey(secret, label, salt=b""):
    return hmac.digest(secret, f"trlg/{label}\0".encode() + salt, "sha256")


def aes(key, blocks):
    encrypted = Cipher(algorithms.AES(key[:16]), modes.ECB()).encryptor().update(blocks.tobytes())
    return np.frombuffer(encrypted, np.uint8).reshape(blocks.shape)


def keystream(key, length):
    return np.frombuffer(Cipher(algorithms.AES(key[:16]), modes.CTR(bytes(16))).encryptor().update(bytes(length)), "u1")


def without_seal(colour):
    cleared = colour.copy()
    cleared[::2, ::2, 0] &= ~colour.dtype.type(1)
    return cleared


def cell_digests(secret, colour, alpha):
    height, width, planes = colour.shape
    edges = [(0, height % 2), (0, width % 2)]
    opaque = np.iinfo(colour.dtype).max
    alpha = np.pad(np.full((height, width), opaque) if alpha is None else alpha, edges, constant_values=opaque)
    samples = np.pad(without_seal(colour), [*edges, (0, 0)])
    cells = np.zeros((len(samples) // 2, samples.shape[1] // 2, 2, 8), np.int64)
    for down, across in np.ndindex(2, 2):
        cells[:, :, down, across * planes : (across + 1) * planes] = samples[down::2, across::2]
        cells[:, :, down, 6 + across] = alpha[down::2, across::2]
    cells = cells.reshape(*cells.shape[:2], 16)
    key = subkey(secret, f"cell/{'gray' if planes == 1 else 'rgb'}{8 * colour.itemsize}")
    chained = aes(key, (cells >> 8).astype(np.uint8)) if colour.itemsize == 2 else 0
    return aes(key, cells.astype(np.uint8) ^ chained)


def residue(secret, colour, alpha):
    digests = cell_digests(secret, colour, alpha)
    rows, columns, _ = digests.shape
    padded, windows = np.pad(digests, [(1, 1), (1, 1), (0, 0)]), np.zeros_like(digests)
    for index, (down, across) in enumerate(np.ndindex(3, 3)):
        windows[..., index] = padded[down : down + rows, across : across + columns, index]
    mask = np.unpackbits(keystream(subkey(secret, "mask"), 1 << 17)).reshape(1024, 1024)
    y, x = np.indices((rows, columns))
    return (colour[::2, ::2, 0] ^ aes(subkey(secret, "window"), windows)[..., 0] ^ mask[y % 1024, x % 1024]) & 1


def band_hashes(colour, alpha):
    planes = [colour] if alpha is None else [colour, alpha]
    bands = (b"".join(plane[top : top + 64].tobytes() for plane in planes) for top in range(0, len(colour), 64))
    return b"".join(hashlib.sha256(band).digest() for band in bands)


def pack_fields(secret, colour, alpha, depth, context, scheme=1, version=1):
    height, width, planes = colour.shape
    channels, depth_code = planes + (alpha is not None), depth - 7 if colour.itemsize == 2 else 0
    bits = f"{version:08b}{scheme:04b}{width - 1:015b}{height - 1:015b}{channels - 1:02b}{depth_code:04b}"
    return int(bits, 2).to_bytes(6) + hmac.digest(subkey(secret, "context"), context, "sha256")[:2]


def sealed(secret, colour, alpha, nonce, fields, context):
    """Return the samples with their seal bits written."""
    signed = nonce + fields + len(context).to_bytes(8) + context + band_hashes(without_seal(colour), alpha)
    hidden = (int.from_bytes(fields) ^ int.from_bytes(subkey(secret, "fields", nonce)[:8])).to_bytes(8)
    body = nonce + hmac.digest(subkey(secret, "tag"), signed, "sha256")[:12] + hidden
    bits = np.unpackbits(np.frombuffer(body + hmac.digest(subkey(secret, "check"), body, "sha256")[:4], np.uint8))
    bits = np.append(bits, bits.sum() % 2).astype(np.uint8)
    result = without_seal(colour)
    blank = residue(secret, result, alpha)
    result[::2, ::2, 0] |= blank ^ bits[header_places(blank.shape)]
    return result


def header_places(shape):
    y, x = np.indices(shape)
    return (x + 16 * y) % 257
