"""The `paper` scheme's cipher, matching and check, and the fitness of both its searches. Images are H×W×C."""

import functools
from decimal import ROUND_FLOOR, Decimal, localcontext

import numpy as np

from . import chaos, payload, primary, resize, similarity

CHECKED_BITS = np.array([0x2F, 0x9B, 0x97], np.uint8)


def integers(secret, number, modulus, shape):
    return (chaos.stream(secret, number, shape[0] * shape[1]) * 1e14).astype(np.int64).reshape(shape) % modulus


def in_cells(samples):
    """Return cells×cells×C×4."""
    return np.stack([samples[y::2, x::2] for y, x in np.ndindex(2, 2)], axis=-1).astype(np.int64)


def candidates(secret, shape):
    """Return each cell's candidate as 4·plane + pixel."""
    cells = shape[0] // 2, shape[1] // 2
    return integers(secret, 3, 4, cells) + 4 * integers(secret, 4, shape[2], cells)


@functools.cache
def angle(a, b):
    if a == 0:
        return 0
    with localcontext(prec=50):
        # Halve the angle until Taylor's series is quick.
        rise, run = Decimal(-a if b < 0 else a), Decimal(abs(b))
        for _ in range(8):
            run += (rise * rise + run * run).sqrt()
        exact = 2**8 * sum((-1) ** n * (rise / run) ** (2 * n + 1) / (2 * n + 1) for n in range(10))
        return int((exact * 10**14).to_integral_value(ROUND_FLOOR)) % 256


def dependency(colour, secret):
    """Return R for each cell."""
    cells = in_cells(colour)
    chosen = np.take_along_axis(cells.reshape(*cells.shape[:2], -1), candidates(secret, colour.shape)[..., None], 2)
    a, b, c, d = np.moveaxis(in_cells(chosen[..., 0] >> 2), 2, 0)
    angles = np.vectorize(lambda rise, run: angle(int(rise), int(run)))
    return primary.doubled(angles(a - d, b - c) ^ angles(a - c, b - d) ^ angles(a - b, c - d))


def bit_sources(secret, cells):
    """Return, for each cell and each output bit from the top, the input bit that it takes."""
    place = integers(secret, 6, 8, cells) + 1
    return np.stack([(place := 13 * place % 8 + 1) - 1 for _ in range(8)], axis=-1)[:, :, None]


def permuted(values, sources):
    bits = np.unpackbits(values.astype(np.uint8)[..., None], axis=3)
    return np.packbits(np.take_along_axis(bits, sources, 3), axis=3)[..., 0]


def pad(colour, secret):
    return (dependency(colour, secret) ^ integers(secret, 5, 256, colour[::2, ::2].shape[:2]))[..., None]


def syndromes(plain):
    return np.bitwise_count(plain.astype(np.uint8) & CHECKED_BITS[: plain.shape[2]]).sum(axis=2) % 2 == 1


def encrypted(colour, secret, texture=None):
    """Return the payload as it is before key7."""
    plain = payload.make(colour, secret, texture)
    plain[..., 0] |= syndromes(plain)
    return permuted(plain ^ pad(colour, secret), bit_sources(secret, plain.shape[:2]))


def decrypted(colour, secret, key7):
    carried = (in_cells(colour) & 3) @ [64, 16, 4, 1] ^ key7
    return permuted(carried, bit_sources(secret, carried.shape[:2]).argsort(axis=3)) ^ pad(colour, secret)


def match(colour, carried, chosen):
    """Algorithm 1."""
    cells, marked = in_cells(colour), np.empty_like(colour)

    def spread():
        return 4 * (cells**2).sum(axis=3) - cells.sum(axis=3) ** 2

    before = spread()
    for pixel, (y, x) in enumerate(np.ndindex(2, 2)):
        value, bits = cells[..., pixel], carried >> 6 - 2 * pixel & 3
        near = value + np.choose((bits - value) % 4, [0, 1, np.where(spread() > before, -2, 2), -1])
        near += 4 * (near < 0) - 4 * (near > 255)
        is_candidate = chosen[..., None] == 4 * np.arange(colour.shape[2]) + pixel
        marked[y::2, x::2] = cells[..., pixel] = np.where(is_candidate, value & 252 | bits, near)
    return marked


def psnr_fitness(colour, carried, chosen):
    """Score each key7 as the paper does: mark the image with it, and compare."""

    def psnr(key7):
        return 10 * np.log10(255**2 / np.mean((match(colour, carried ^ key7, chosen) - colour.astype(float)) ** 2))

    return lambda chromosomes: np.array([psnr(key7) for key7 in chromosomes])


def is_texture(luma, chromosome):
    return luma.reshape(len(luma) // 4, 4, -1, 4).std(axis=(1, 3)) > chromosome / 2


def similarity_fitness(luma, flat, textured):
    """Score each threshold of a tile, given its decoded digest of either type."""

    def ssim(chromosome):
        digest = np.where(primary.doubled(is_texture(luma, chromosome)), textured, flat)
        return similarity.ssim(luma, resize.enlarge(digest))

    return lambda chromosomes: np.array([ssim(chromosome) for chromosome in chromosomes])
