"""The compressed copy as it is stored: a grid of panels, each coded as a picture of its own.

Panels keep within the codecs' limits and memory, let threads share the work, and are decoded only where needed.
"""

import io
import struct
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
from PIL import Image, features

from ..._util.arrays import Bytes
from ...errors import TrlgError
from ...io.containers.bare_av1 import SUBSAMPLINGS, avif_file, bitstream_of

Window = tuple[slice, slice]
Grid = tuple[int, int]
"""Rows and columns."""

_GRID_BYTES, _LENGTH_BYTES = 2, 4
_BARE, _BARE_HEAD = b"AV", struct.Struct(">2sHHB")


def windows_of(grid: Grid, height: int, width: int) -> list[Window]:
    """Return the rows and columns of pixels in each panel, in reading order."""
    rows, columns = (
        [slice(*span) for span in pairwise(index * side // parts for index in range(parts + 1))]
        for parts, side in zip(grid, (height, width), strict=True)
    )
    return [(down, across) for down in rows for across in columns]


def framing_bytes(grid: Grid) -> int:
    """Return how many bytes `pack` adds to the files."""
    return _GRID_BYTES + _LENGTH_BYTES * grid[0] * grid[1]


def pack(grid: Grid, files: Sequence[bytes]) -> bytes:
    return bytes(grid) + b"".join(len(file).to_bytes(_LENGTH_BYTES) + file for file in files)


def unpack(copy: bytes, height: int, width: int) -> list[tuple[Window, bytes]]:
    """Return each panel that has a file."""
    if len(copy) < _GRID_BYTES or 0 in copy[:_GRID_BYTES]:
        return []
    stream = io.BytesIO(copy[_GRID_BYTES:])
    windows = windows_of((copy[0], copy[1]), height, width)
    files = [stream.read(int.from_bytes(stream.read(_LENGTH_BYTES))) for _ in windows]
    return [(window, file) for window, file in zip(windows, files, strict=True) if file]


def bare_file(size: tuple[int, int], subsampling: str, avif: bytes) -> bytes:
    """Return a panel's file without AVIF's container, whose 270 bytes are a tenth of a small picture's copy."""
    return _BARE_HEAD.pack(_BARE, *size, SUBSAMPLINGS.index(subsampling)) + bitstream_of(avif)


def decode(file: bytes, shape: tuple[int, ...]) -> Bytes | None:
    """Return a panel's pixels in its H×W×C `shape`, or None if no writer would have made the file.

    Only authenticated bytes may come here, but in formats 1 and 2 a verifying key is enough to authenticate them.
    """
    from PIL.AvifImagePlugin import AvifImageFile
    from PIL.WebPImagePlugin import WebPImageFile

    height, width, planes = shape
    codec, reader = ("webp", WebPImageFile) if file.startswith(b"RIFF") else ("avif", AvifImageFile)
    require_codec(codec)
    with suppress(EOFError, IndexError, OSError, RuntimeError, SyntaxError, ValueError, struct.error):
        if file.startswith(_BARE):
            _, across, down, subsampling = _BARE_HEAD.unpack_from(file)
            file = avif_file(across, down, file[_BARE_HEAD.size :], SUBSAMPLINGS[subsampling])
        image = reader(io.BytesIO(file))
        if image.width <= width and image.height <= height:
            pixels = image.convert("L" if planes == 1 else "RGB").resize((width, height), Image.Resampling.LANCZOS)
            return np.asarray(pixels).reshape(shape)
    return None


def require_codec(codec: str) -> None:
    if not features.check_module(codec):
        raise TrlgError(
            f"this Pillow was built without {codec.upper()}, which this scheme needs for its compressed copy; "
            "install Pillow's wheel: pip install --force-reinstall --only-binary pillow pillow"
        )
