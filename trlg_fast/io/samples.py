"""The H×W×C samples of a file, of one to four channels: to and from the pixels that are marked, and deflated."""

from typing import cast

import numpy as np
from zlib_ng import zlib_ng

from .._util.arrays import Bytes, Samples
from ..image.pillow import Notes, as_rgba, is_neutral

DeflateError = cast(type[Exception], zlib_ng.error)


def viewed_samples(samples: Samples, *, premultiplied: bool = False) -> tuple[Samples, Notes]:
    channels = samples.shape[2]
    if channels in (1, 3):
        return (samples[..., 0] if channels == 1 else samples), ()
    colour, alpha = samples[..., :-1], samples[..., -1]
    if not premultiplied:
        return (samples if channels == 4 else as_rgba(colour, alpha)), ()
    pixels = as_rgba(colour, alpha)
    largest = np.iinfo(samples.dtype).max
    for line in pixels:
        opacity = np.maximum(line[:, 3:], 1)
        line[:, :3] = np.minimum((line[:, :3] * np.uint32(largest) + opacity // 2) // opacity, largest)
    return pixels, ("premultiplied alpha was converted to straight alpha",)


def stored_samples(pixels: Samples, *, gray_alpha: bool) -> Samples:
    if gray_alpha and pixels.shape[2:] == (4,) and is_neutral(pixels):
        return pixels[..., ::3]
    return np.atleast_3d(pixels)


def full_range(samples: Samples, bits: int) -> tuple[Samples, Notes]:
    """Widen samples of 9 to 15 bits to 16, so that white stays white."""
    if bits in (8, 16):
        return samples, ()
    return samples << (16 - bits) | samples >> (2 * bits - 16), (f"{bits}-bit samples were widened to 16 bits",)


def deflated(data: Bytes, *, whole: bool) -> bytes:
    """Return flat `data` as a whole zlib stream, or as bare blocks that others may follow."""
    # A mark makes the low bits noise, so a search for repeats costs much and gains nothing. Runs pay only in
    # flat pictures, such as masks.
    sample = data[: len(data) // 256 * 256].reshape(-1, 256)[:, :4]
    has_runs = np.count_nonzero((sample == sample[:, :1]).all(axis=1)) > len(sample) // 8
    strategy = zlib_ng.Z_RLE if has_runs else zlib_ng.Z_HUFFMAN_ONLY
    stream = zlib_ng.compressobj(1, zlib_ng.DEFLATED, 15 if whole else -15, 9, strategy)
    return stream.compress(data.data) + stream.flush(zlib_ng.Z_FINISH if whole else zlib_ng.Z_SYNC_FLUSH)
