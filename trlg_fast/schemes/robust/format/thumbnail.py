"""The body's small copy of the picture. It is a bare AV1 bitstream, since AVIF's container would crowd it out."""

import functools
import io
import math
import struct

import numpy as np
from PIL import Image

from ...._util.arrays import Bytes, Floats
from ....image.colour_space import TO_YCC
from ....io.containers.bare_av1 import avif_file, bitstream_of
from ...exact.panels import require_codec
from .grid import Grid, blurred

_SIZES = struct.Struct(">HHH")
_LOWEST_LEVEL, _SHRINK_BELOW, _HIGHEST_LEVEL = -100, 28, 90
"""A level is the codec's quality. Below the lowest worth using, it shrinks the copy instead."""
_LEVELS_PER_HALVING = 28
_GROWTH_PER_LEVEL = 0.04
_QUICK, _THOROUGH = 9, 8
_SPREADINGS = 6
_AIM, _FULL_ENOUGH = 0.96, (0.9, 0.85, 0.7)
"""Shares of the room: the one aimed at, and those that are accepted after one try, after two, and after more."""
_SETTINGS = {"tune": "ssim", "deltaq-mode": "6", "enable-qm": "1", "qm-min": "2", "qm-max": "6", "enable-cdef": "1"}
"""Plain areas get finer steps. With the same step all over, sky and walls come back banded and off colour."""


def compress(ycc: Floats, room: int) -> bytes | None:
    """Return the copy of three planes of luma and chroma in at most `room` bytes, or None if none fits."""
    require_codec("avif")
    is_gray = np.abs(ycc[1:]).max() < 0.01
    image = _image_of(ycc if is_gray else ycc - _bias()[:, None, None])
    level, growth, last, best = _likely_level(image, room), _GROWTH_PER_LEVEL, None, b""
    for attempt in range(24):
        copy = _encoded(image, level, _THOROUGH)
        best = max(best, copy, key=len) if len(copy) <= room else best
        if len(best) >= _FULL_ENOUGH[min(attempt, 2)] * room or (best and (attempt > 3 or level == _HIGHEST_LEVEL)):
            break
        excess = math.log(len(copy) / (_AIM * room))
        if last and abs(level - last[0]) > 3:
            growth = min(max((excess - last[1]) / (level - last[0]), growth / 2), 2 * growth)
        last = level, excess
        level = _usable(level - (excess / growth if len(copy) <= room else max(excess / growth, attempt)))
    return best or None


def decompress(copy: bytes) -> Image.Image:
    """Return the copy as RGB. Only bytes that the key has vouched for may come here."""
    from PIL.AvifImagePlugin import AvifImageFile

    require_codec("avif")
    width, height, length = _SIZES.unpack_from(copy)
    return AvifImageFile(io.BytesIO(avif_file(width, height, copy[_SIZES.size :][:length]))).convert("RGB")


def on_grid(copy: Image.Image, grid: Grid) -> Floats:
    """Return the copy's R, G and B as planes with one value a cell."""
    pixels: Bytes = np.asarray(copy.resize(grid, Image.Resampling.BICUBIC))
    return np.ascontiguousarray(pixels.transpose(2, 0, 1), np.float32)


def _image_of(ycc: Floats) -> Image.Image:
    """Samples overshoot white beside text. Clipping would darken the page, so the excess goes to their neighbours."""
    rgb = np.einsum("cp,pyx->cyx", np.linalg.inv(TO_YCC), ycc)
    for plane in rgb:
        for _ in range(_SPREADINGS):
            excess = plane - plane.clip(0, 255)
            if np.abs(excess).mean() < 0.2:
                break
            plane += blurred(excess, 1.5) - excess
    return Image.fromarray(np.dstack((rgb + 0.5).clip(0, 255).astype(np.uint8)))


@functools.cache
def _bias() -> Floats:
    """Return what the codec adds to luma and chroma. Some builds round chroma down, which would tint every copy."""
    colours = np.stack(np.meshgrid(*[np.arange(116, 140, 3, dtype=np.uint8)] * 3), axis=-1).reshape(16, 32, 3)
    errors = np.asarray(decompress(_encoded(Image.fromarray(colours), 100, _QUICK)), np.float32) - colours
    return np.asarray(TO_YCC @ errors.mean(axis=(0, 1)))


def _likely_level(image: Image.Image, room: int) -> float:
    """A coarse JPEG's size foretells the level to within about 4, and a quick try at that to within about 1."""
    file = io.BytesIO()
    image.save(file, "JPEG", quality=25, optimize=True, subsampling="4:4:4")
    level = _usable(56 - 35.5 * math.log(max(file.tell() - 300, 1) / room))
    thorough = len(_encoded(image, level, _QUICK)) * math.exp(0.06 - 0.004 * max(level, 0))  # as it usually compares
    return _usable(level - math.log(thorough / (_AIM * room)) / _GROWTH_PER_LEVEL)


def _usable(level: float) -> float:
    return max(level, _LOWEST_LEVEL) if level < _SHRINK_BELOW else min(math.floor(level + 0.3), _HIGHEST_LEVEL)


def _avif(image: Image.Image, quality: int, speed: int) -> bytes:
    file = io.BytesIO()
    image.save(
        file,
        "AVIF",
        quality=quality,
        speed=speed,
        subsampling="4:4:4",
        max_threads=1,  # the codec's own threads would change the bytes
        autotiling=False,
        advanced=_SETTINGS,
    )
    return file.getvalue()


def _encoded(image: Image.Image, level: float, speed: int) -> bytes:
    if level < _SHRINK_BELOW:
        scale = 2 ** ((level - _SHRINK_BELOW) / _LEVELS_PER_HALVING)
        image = image.resize(
            (math.ceil(image.width * scale), math.ceil(image.height * scale)), Image.Resampling.LANCZOS
        )
    bitstream = bitstream_of(_avif(image, max(round(level), _SHRINK_BELOW), speed))
    return _SIZES.pack(*image.size, min(len(bitstream), 0xFFFF)) + bitstream
