"""A format 1 verifier written from docs/format.md alone.

It shares no code with the library, so the two agree only while that page is complete and true.
"""

import hashlib
import hmac
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes


def mac(key, message):
    return hmac.digest(key, message, "sha256")


def subkey(key, label, salt=b""):
    return mac(key, b"trlg/" + label.encode("ascii") + b"\0" + salt)


def aes(key, blocks):
    encryptor = Cipher(algorithms.AES(key[:16]), modes.ECB()).encryptor()
    return np.frombuffer(encryptor.update(blocks.astype(np.uint8).tobytes()), np.uint8).reshape(blocks.shape)


def read_key(line: str) -> bytes:
    match = re.fullmatch(r"(trlg-key-1-([0-9a-f]{64}))-([0-9a-f]{8})", line.strip())
    if not match or hashlib.sha256(match[1].encode()).hexdigest()[:8] != match[3]:
        raise ValueError("not a format 1 key")
    return bytes.fromhex(match[2])


def key_id(key: bytes) -> str:
    return subkey(key, "id")[:8].hex()


def readings(pixels):
    """Yield (colour, alpha, whether every pixel fits), as stored and then narrower."""
    pixels = np.atleast_3d(pixels)
    widths = [(pixels, True)]
    if pixels.itemsize == 2:
        widths.append(((pixels % 256).astype(np.uint8), (pixels % 257 == 0).all()))
    for samples, fits in widths:
        colour = samples[..., :3]
        opaque = np.full(samples.shape[:2], np.iinfo(samples.dtype).max, samples.dtype)
        alpha = samples[..., 3] if samples.shape[2] == 4 else opaque
        yield colour, alpha, fits
        if colour.shape[2] == 3:
            yield colour[..., :1], alpha, fits and (colour == colour[..., :1]).all()


def window_bits(cleared, alpha, key):
    height, width, planes = cleared.shape
    rows, columns = (height + 1) // 2, (width + 1) // 2
    samples = np.zeros((rows, columns, 16), cleared.dtype)
    samples[..., [6, 7, 14, 15]] = np.iinfo(cleared.dtype).max
    for dy, dx in np.ndindex(2, 2):
        part = cleared[dy::2, dx::2]
        cells = samples[: part.shape[0], : part.shape[1], 8 * dy :]
        cells[..., planes * dx : planes * (dx + 1)] = part
        cells[..., 6 + dx] = alpha[dy::2, dx::2]

    k = subkey(key, f"cell/{'gray' if planes == 1 else 'rgb'}{8 * cleared.itemsize}")
    digests = aes(k, samples) if cleared.itemsize == 1 else aes(k, aes(k, samples >> 8) ^ (samples & 255))
    digests = np.pad(digests, ((1, 1), (1, 1), (0, 0)))
    windows = np.zeros((rows, columns, 16), np.uint8)
    for j in range(9):
        windows[..., j] = digests[j // 3 : j // 3 + rows, j % 3 : j % 3 + columns, j]
    return aes(subkey(key, "window"), windows)[..., 0] & 1


def position_pattern(x, y, key):
    encryptor = Cipher(algorithms.AES(subkey(key, "mask")[:16]), modes.CTR(bytes(16))).encryptor()
    bits = np.unpackbits(np.frombuffer(encryptor.update(bytes(1024 * 1024 // 8)), np.uint8))
    return bits[1024 * (y % 1024) + x % 1024]


def band_hashes(cleared, alpha, has_alpha):
    parts = [cleared, alpha] if has_alpha else [cleared]
    return b"".join(
        hashlib.sha256(b"".join(p[top : top + 64].astype(f"<u{p.itemsize}").tobytes() for p in parts)).digest()
        for top in range(0, len(cleared), 64)
    )


class Header(NamedTuple):
    bits: np.ndarray
    nonce: bytes
    tag: bytes
    fields: bytes


def without_seal_bits(colour):
    cleared = colour.copy()
    cleared[::2, ::2, 0] ^= colour[::2, ::2, 0] & 1
    return cleared


def residue_of(colour, alpha, key):
    y, x = np.indices(colour[::2, ::2, 0].shape)
    return (colour[::2, ::2, 0] & 1) ^ window_bits(without_seal_bits(colour), alpha, key) ^ position_pattern(x, y, key)


def slots(cells):
    y, x = np.indices(cells)
    return (x + 16 * y) % 257


def header_bits(cells, header):
    return np.append(header.bits, header.bits.sum() % 2).astype(np.uint8)[slots(cells)]


def numbers_in(fields):
    """Return the version, scheme, W - 1, H - 1, channels and depth code."""
    bits = "".join(f"{byte:08b}" for byte in fields)
    return [int(bits[a:b], 2) for a, b in pairwise((0, 8, 12, 27, 42, 44, 48))]


def read_header(h, key, versions=(1, 3)):
    header = np.packbits(h).tobytes()
    if not hmac.compare_digest(header[28:], mac(subkey(key, "check"), header[:28])[:4]):
        return None
    nonce, tag = header[:8], header[8:20]
    fields = bytes(a ^ b for a, b in zip(header[20:28], subkey(key, "fields", nonce)[:8], strict=True))
    version, scheme, *_, depth_code = numbers_in(fields)
    if version not in versions or scheme not in (1, 2, 3) or depth_code + 7 > 16:
        raise ValueError("the mark is in an unknown format")
    return Header(h, nonce, tag, fields)


def tagged_bytes(colour, alpha, header, key, context):
    """Return what the tag covers, if the fields and the tag are right."""
    _, _, last_x, last_y, layout, depth_code = numbers_in(header.fields)
    has_alpha = bool((alpha != np.iinfo(alpha.dtype).max).any())
    hashes = band_hashes(without_seal_bits(colour), alpha, has_alpha)
    message = header.nonce + header.fields + len(context).to_bytes(8, "big") + context + hashes
    right = (
        (last_y + 1, last_x + 1) == colour.shape[:2]
        and layout == 2 * (colour.shape[2] == 3) + has_alpha
        and (depth_code == 0) == (colour.itemsize == 1)
        and header.fields[6:] == mac(subkey(key, "context"), context)[:2]
        and hmac.compare_digest(header.tag, mac(subkey(key, "tag"), message)[:12])
    )
    return message if right else None


def verify_reading(colour, alpha, fits, key, context):
    """Return (verdict, mark id), or None if this reading has no header."""
    residue = residue_of(colour, alpha, key)
    header = read_header(np.bincount(slots(residue.shape).ravel(), 2.0 * residue.ravel() - 1)[:256] > 0, key)
    if header is None:
        return None
    tagged = tagged_bytes(colour, alpha, header, key, context)
    intact = fits and tagged and (residue == header_bits(residue.shape, header)).all()
    return "intact" if intact else "tampered", header.nonce.hex()


def verify(pixels, key: bytes, context: bytes = b""):
    """Return ("intact" | "tampered" | "no_mark", mark id or None) for gray, RGB or RGBA of uint8 or uint16."""
    if not all(32 <= side <= 32768 for side in pixels.shape[:2]):
        raise ValueError("each side must be 32 to 32768 pixels")
    for reading in readings(pixels):
        if result := verify_reading(*reading, key, context):
            return result
    return "no_mark", None
