"""The primary digest."""

import numpy as np
import pywt

from . import fill, resize

# (bits, dropped bits) of LL, LH, HL and HH.
FLAT = (7, 0), (3, 2), (3, 2), (3, 2)
TEXTURE = (5, 2), (4, 2), (4, 2), (3, 3)
UNNORMALISED_HAAR = pywt.Wavelet(filter_bank=([0.5, 0.5], [1, -1], [1, 1], [-0.5, 0.5]))


def lift(values, axis):
    """One Haar step. Its floats are exact, and flooring the mean makes it the integer transform."""
    mean, difference = pywt.dwt(values.astype(np.float64), UNNORMALISED_HAAR, "periodization", axis)
    return np.floor(mean).astype(np.int64), difference.astype(np.int64)


def unlift(mean, difference, axis):
    return pywt.idwt(mean + difference % 2 / 2, difference * 1.0, UNNORMALISED_HAAR, "periodization", axis).astype(int)


def luma_words(luma, texture):
    """Return the 20-bit words of half-size luma, all of one type."""
    means, differences = lift(luma, 1)
    words = np.full((len(luma) // 2, luma.shape[1] // 2), int(texture))
    bands = (*lift(means, 0), *lift(differences, 0))
    for index, (band, (bits, drop)) in enumerate(zip(bands, TEXTURE if texture else FLAT, strict=True)):
        magnitude = np.minimum((np.abs(band) // 2 + 2**drop // 2) >> drop, 2**bits - 1)
        if index:
            words = words << 1 | ((band < 0) & (magnitude > 0))
        words = words << bits | magnitude
    return words


def decode_luma(words):
    """Return half-size luma, unclipped, from 20-bit words."""
    decoded = []
    for layout in FLAT, TEXTURE:
        rest, bands = words, []
        for index, (bits, drop) in reversed(list(enumerate(layout))):
            rest, magnitude = np.divmod(rest, 2**bits)
            rest, negative = np.divmod(rest, 2) if index else (rest, 0)
            bands.insert(0, (1 - 2 * negative) * (magnitude << drop + 1))
        decoded.append(unlift(unlift(*bands[:2], 0), unlift(*bands[2:], 0), 1))
    return np.where(doubled(words >> 19), decoded[1], decoded[0])


def doubled(grid):
    return grid.repeat(2, -2).repeat(2, -1)


def encode(colour, texture=None):
    """Return an image's words. Each block takes the closer type, unless `texture` says which."""
    luma, chroma = resize.yuv(resize.planes_of(colour))
    half = resize.shrink(luma, 2)
    choices = [luma_words(half, kind) for kind in (False, True)]
    if texture is None:
        rows, columns = choices[0].shape
        errors = [((decode_luma(words) - half) ** 2).reshape(rows, 2, columns, 2).sum((1, 3)) for words in choices]
        texture = errors[1] < errors[0]
    words = np.where(texture, choices[1], choices[0])
    for plane in chroma:
        words = words << 7 | resize.shrink(plane, 4) >> 1
    return words


def decode(words, known, planes):
    """Return half-size gray or RGB planes."""
    if planes == 1:
        return decode_luma(words).clip(0, 255)[None]
    luma = decode_luma(words >> 14)
    u, v = resize.enlarge(fill.fill_holes(np.stack([words >> 7 & 127, words & 127]) * 2, known)) - 128
    return resize.rounded(np.stack([luma + 1.402 * v, luma - 0.344136 * u - 0.714136 * v, luma + 1.772 * u]))
