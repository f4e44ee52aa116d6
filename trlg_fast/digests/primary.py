"""The primary digest: one word for each 4×4 block, 20 bits in gray and 34 in colour."""

import numpy as np

from .._jit.primary import CHROMA_BITS, CLOSER, decode_words, encode_words
from ..arrays import Bytes, Mask, Words
from ..bands import run_bands
from .fill import fill_holes
from .resize import Shrunk, enlarge

_BAND_BLOCKS = 64


def encode_primary(shrunk: Shrunk, threads: int, texture: Mask | None = None) -> Words:
    """Return the words. Each block takes the type that codes it closer, unless `texture` says which."""
    words = np.empty(shrunk.chroma.shape[1:], np.int64)
    types = np.full(words.shape, CLOSER, np.uint8) if texture is None else texture.view(np.uint8)
    run_bands(
        lambda start, stop: encode_words(shrunk.luma, shrunk.chroma, types, start, stop, words),
        len(words),
        _BAND_BLOCKS,
        threads,
    )
    return words


def decode_primary(words: Words, known: Mask, planes: int, threads: int) -> Bytes:
    """Return half-size gray or RGB planes. They mean nothing in the blocks whose word is not `known`."""
    rows, columns = words.shape
    chroma = np.empty((planes - 1, rows, columns), np.uint8)
    for plane, shift in zip(chroma, (CHROMA_BITS, 0), strict=False):
        plane[:] = (words >> shift).astype(np.uint8) << 1
    fill_holes(chroma, known)  # enlarging reaches into the blocks around
    half = np.empty((planes, 2 * rows, 2 * columns), np.uint8)

    def decode_band(start: int, stop: int) -> None:
        band = np.empty((planes, 2 * (stop - start), 2 * columns), np.uint8)
        decode_words(words[start:stop], enlarge(chroma, start, stop), band)
        half[:, 2 * start : 2 * stop] = band

    run_bands(decode_band, rows, _BAND_BLOCKS, threads)
    return half
