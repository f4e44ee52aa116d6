"""Fitting a compressed copy of the picture into so many bytes. None of this is part of the stored format.

One whole number, the *level*, sets a panel's size: it is the codec's quality, and below the lowest quality worth
using it shrinks the panel instead. Each step changes the size by about 4%.
"""

import io
import math
from collections.abc import Callable
from functools import partial

import numpy as np
from PIL import Image

from ..._util.arrays import Array, Bytes, Samples
from ..._util.threads import run_each
from ...image.depth import to_eight_bits
from . import panels

_LOWEST_LEVEL, _SHRINK_BELOW, _FIRST_LEVEL, _HIGHEST_LEVEL = -90, 25, 50, 90
_LEVELS_PER_HALVING = 24
_GROWTH_PER_LEVEL = 0.04
_FULL_ENOUGH = 0.96
_PANEL_SIDE, _LONGEST_PANEL_SIDE = 768, 8192  # larger panels gain nothing, and take more memory
_SAMPLE_SIDE, _PATCH_SIDE = 768, 64
_SAMPLE_BIAS = 1.08  # the seams between patches cost bytes
_MOST_ENCODERS = 4  # at once: each takes about 25 MB
_FASTEST = 9
_SMALLEST_FILE = 64


def _encoded(speed: int, pixels: Bytes, level: int) -> bytes:
    """Return the panel's file for H×W×C pixels; an empty one below the lowest level."""
    if level < _LOWEST_LEVEL:
        return b""
    image = Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
    if level < _SHRINK_BELOW:
        scale = 2 ** ((level - _SHRINK_BELOW) / _LEVELS_PER_HALVING)
        image = image.resize(
            (math.ceil(image.width * scale), math.ceil(image.height * scale)), Image.Resampling.LANCZOS
        )
    stream, hurried = io.BytesIO(), speed == _FASTEST  # less chroma and no filter cost a further 0.5 dB
    subsampling = "4:0:0" if image.mode == "L" else "4:2:0" if hurried else "4:4:4"
    image.save(
        stream,
        "AVIF",
        quality=max(level, _SHRINK_BELOW),
        speed=speed,
        subsampling=subsampling,
        max_threads=1,  # the codec's own threads would change the bytes
        autotiling=False,
        advanced={"tune": "psnr", "enable-cdef": "0" if hurried else "1"},
    )
    return panels.bare_file(image.size, subsampling, stream.getvalue())


def compress(colour: Samples, depth: int, room: int, threads: int) -> bytes:
    """Return the packed panels of H×W×C samples in at most `room` bytes; nothing where no picture fits."""
    height, width = colour.shape[:2]
    longest = min(max(_PANEL_SIDE, _PANEL_SIDE**2 // min(height, width)), _LONGEST_PANEL_SIDE)
    grid = math.ceil(height / longest), math.ceil(width / longest)
    windows = panels.windows_of(grid, height, width)
    room -= panels.framing_bytes(grid)
    if room < _SMALLEST_FILE * len(windows):
        return b""
    panels.require_codec("avif")
    encode = partial(_encoded, _speed_for(colour.size))
    if len(windows) == 1:
        return panels.pack(grid, [_search(encode, to_eight_bits(colour, depth), room)[1]])

    sample = to_eight_bits(_sample_of(colour), depth)
    level, _ = _search(encode, sample, _SAMPLE_BIAS * room * sample.size / colour.size)
    levels, files = np.full(len(windows), level), [b""] * len(windows)

    def encode_panel(index: int) -> None:
        files[index] = encode(to_eight_bits(colour[windows[index]], depth), int(levels[index]))

    threads = min(threads, _MOST_ENCODERS)
    run_each(encode_panel, range(len(windows)), threads)
    while sum(sizes := [len(file) for file in files]) > room:
        chosen, steps = _cheapest_cut(np.array(sizes), room)
        levels[chosen] -= steps
        run_each(encode_panel, chosen.tolist(), threads)
    return panels.pack(grid, files)


def _speed_for(samples: int) -> int:
    """Return AVIF's speed. On photos 8 gains up to 0.9 dB on 9 in four times as long, and 7 and 6 0.3 each."""
    return 6 if samples <= 300_000 else 7 if samples <= 500_000 else 8 if samples <= 10_000_000 else _FASTEST


def _search(encode: Callable[[Bytes, int], bytes], pixels: Bytes, room: float) -> tuple[int, bytes]:
    """Return a level, and its file, that nearly fills the room. It mostly takes two or three tries."""
    fitting, best, too_large = _LOWEST_LEVEL - 1, b"", _HIGHEST_LEVEL + 1
    level, growth, last = _FIRST_LEVEL, _GROWTH_PER_LEVEL, None
    while too_large - fitting > 1 and len(best) < _FULL_ENOUGH * room:
        level = min(max(level, fitting + 1), too_large - 1)
        file = encode(pixels, level)
        if len(file) <= room:
            fitting, best = level, file
        else:
            too_large = level
        excess = math.log(len(file) / (room * (1 + _FULL_ENOUGH) / 2))
        if last:
            growth = max((excess - last[1]) / (level - last[0]), growth / 2)
        last = level, excess
        level -= round(excess / growth)
    return fitting, best


def _sample_of(colour: Samples) -> Samples:
    """Return a mosaic of evenly spread patches, which takes about as many bytes a pixel as the whole."""
    stride = _PATCH_SIDE * max(2, math.sqrt(colour.shape[0] * colour.shape[1]) / _SAMPLE_SIDE)

    def picks(side: int) -> Array:
        patches, patch = math.ceil(side / stride), min(side, _PATCH_SIDE)
        starts = (2 * np.arange(patches) + 1) * (side - patch) // (2 * patches)
        return (starts[:, None] + np.arange(patch)).ravel()

    sample: Samples = colour[np.ix_(picks(colour.shape[0]), picks(colour.shape[1]))]
    return sample


def _cheapest_cut(sizes: Array, room: int) -> tuple[Array, int]:
    """Return the few largest panels to encode again, and how many levels lower, for all to fit."""
    steps = 5 + math.ceil(math.log(sizes.sum() / room) / _GROWTH_PER_LEVEL)
    largest_first = np.argsort(-sizes, kind="stable")
    savings = np.cumsum(sizes[largest_first]) * (1 - math.exp(-steps * _GROWTH_PER_LEVEL))
    return largest_first[: np.searchsorted(savings, 1.25 * (sizes.sum() - room)) + 1], steps
