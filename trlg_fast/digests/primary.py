"""The primary digest: one word for each 4×4 block, 20 bits in gray and 34 in colour."""

import numpy as np

from .._jit.primary import CLOSER, encode_words
from .._util.arrays import Mask, Words
from .._util.threads import run_bands
from .resize import Shrunk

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
