"""Telling paths from streams, and one file from another."""

import io
import os
import stat
from pathlib import Path

from ..errors import OptionError

Identity = tuple[int, int]
"""A file's device and inode, which are the same under all its names."""


def as_path(place: object, name: str, method: str) -> Path | None:
    """Return the argument `name` as a path, or None if it is a stream with that method, or bytes to read."""
    if method == "read" and isinstance(place, bytes | bytearray | memoryview):
        return None
    if isinstance(place, str | os.PathLike):
        return Path(os.fsdecode(place))
    if not callable(getattr(place, method, None)) or isinstance(place, io.TextIOBase):
        kinds = "a path, bytes or a binary stream" if method == "read" else "a path or a binary stream"
        raise OptionError(f"{name} is of type {type(place).__name__}; pass {kinds}, such as an io.BytesIO")
    return None


def identity(place: object) -> Identity | None:
    """Return what identifies the regular file behind a path or stream, if there is one."""
    try:
        if isinstance(place, str | os.PathLike):
            status = Path(place).stat()
        elif isinstance(place, io.FileIO | io.BufferedReader | io.BufferedWriter | io.BufferedRandom):
            status = os.fstat(place.fileno())
        else:
            return None  # asking a spooled file for its descriptor would move it to disk
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def is_same_file(one: object, other: object) -> bool:
    return one is other or (identity(one) is not None and identity(one) == identity(other))
