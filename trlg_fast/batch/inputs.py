"""Turning the names of files and folders into a list of images."""

import os
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from ..errors import ImageError, OptionError
from ..io.reading import is_image

Name = str | os.PathLike[str]
File = Path | BinaryIO

_SUFFIXES = "apng avif bmp dib gif heic heif hif jfif jpe jpeg jpg mpo png tif tiff webp"
_IMAGE_SUFFIXES = frozenset(f".{suffix}" for suffix in _SUFFIXES.split())


@dataclass(frozen=True, slots=True)
class Input:
    """A file to work on. Its outputs go to `place` within their folders."""

    file: File
    place: Path
    error: ImageError | None = None


@dataclass
class Listing:
    """The images found, and how many other files of each suffix lay among them."""

    inputs: list[Input] = field(default_factory=list)
    others: Counter[str] = field(default_factory=Counter)


def checked_path(name: object) -> Path:
    if not isinstance(name, str | os.PathLike):
        raise OptionError(f"a file's or folder's name is text or a path, not {type(name).__name__}")
    if not os.fspath(name):  # Path would take it for the current folder
        raise OptionError("a name is empty; give a file or a folder")
    return Path(name)


def has_image_suffix(path: Path) -> bool:
    return path.suffix.lower() in _IMAGE_SUFFIXES


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises for a name that is too long or out of reach)


def find_images(sources: Name | Iterable[Name], leave_out: Collection[Path] = ()) -> Listing:
    """List the files in `sources` in the order given, and the images within its folders by name.

    The folders in `leave_out`, where outputs go, are not entered.
    """
    names = sources if isinstance(sources, Iterable) and not isinstance(sources, str | bytes) else [sources]
    paths = list(dict.fromkeys(map(checked_path, names)))
    closed = frozenset(map(os.path.realpath, leave_out))
    listing = Listing()
    for path in paths:
        if not is_folder(path):
            listing.inputs.append(Input(path, Path(path.name)))
            continue
        # Several folders keep their names, so that `photos` and `photos/*` give the same tree.
        place = Path() if len(paths) == 1 else Path(Path(os.path.normpath(path.absolute())).name)
        for found in _walk(path, place, closed):
            if isinstance(found, Path):
                listing.others[found.suffix.lower()] += 1
            else:
                listing.inputs.append(found)
    return listing


def _walk(folder: Path, place: Path, closed: frozenset[str]) -> Iterator[Input | Path]:
    """Yield the images below `folder`, and the path of each other file. Links are followed, but not in a circle."""
    closed |= {os.path.realpath(folder)}
    try:
        names = sorted(entry.name for entry in folder.iterdir())
    except OSError as error:
        problem = f"can't list the folder {str(folder)!r}: {error.strerror}; check its permissions"
        yield Input(folder, place, ImageError(problem))
        return
    for name in names:
        path = folder / name
        if not is_folder(path):
            yield Input(path, place / name) if _is_wanted(path) else path
        elif os.path.realpath(path) not in closed:
            yield from _walk(path, place / name, closed)


def _is_wanted(path: Path) -> bool:
    """A file named as an image counts even if it is none, so that a ruined one is reported.

    A hidden file needs an image's content: macOS leaves a `._photo.jpg` beside each photo.
    """
    named = has_image_suffix(path) and not path.name.startswith(".")
    with suppress(OSError):
        if not path.is_file():
            return named and not path.exists()  # a broken link counts; a pipe would block
        return named or is_image(path)
    return named
