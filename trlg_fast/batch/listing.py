"""Turning the names of files and folders into a list of images."""

import io
import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ..errors import ImageError, OptionError, TrlgError
from ..io.paths import Identity
from ..io.reading import is_image
from ..manifest.index import is_manifest, listed_files

Name = str | os.PathLike[str]
File = Path | BinaryIO

_SUFFIXES = "apng avif bmp dib gif heic heif hif jfif jpe jpeg jpg mpo png tif tiff webp"
_IMAGE_SUFFIXES = frozenset(f".{suffix}" for suffix in _SUFFIXES.split())
_UNREAD_SUFFIX = re.compile(
    r"\.(p[abfgnp]m|j2[ck]|jp[2fx]|jx[lr]|ps[bd]?|pdf|eps|ai|svgz?|[ew]mf|ico|tga|pcx|qoi|dds|exr|hdr|xcf|dcm|djvu"
    r"|cr[23w]|raf|orf|rw2|x3f)",
    re.IGNORECASE,
)
_UNREAD_START = re.compile(
    rb"P[1-7Ff]\s+[#\dW]|\0\0\0\x0c(jP  |JXL )|\xff\x4f\xff\x51|\xff\x0a|II\xbc|8BPS|%PDF-|%!PS|qoif|DDS |v/1\x01"
    rb"|gimp xcf|.{128}DICM|(<[?!][^>]*>\s*)*<svg",
    re.DOTALL,
)
"""Pictures and documents that people can open, and we can't."""
_MOST_LINKED_VISITS = 8
"""A few links to one folder each give its images again. A maze of them would take exponential time."""


class InMemory(io.BytesIO):
    """The bytes that were read from `name`, or are to be written to it."""

    def __init__(self, name: Path, content: bytes = b"") -> None:
        super().__init__(content)
        self.name = name


@dataclass(frozen=True, slots=True)
class Input:
    """A file to work on. Its outputs go to `place` within their folders, in `format` if they follow it."""

    file: File
    place: Path
    error: TrlgError | None = None
    format: str | None = None


@dataclass
class Listing:
    """What was found.

    Attributes:
        inputs: The images.
        uncovered: The pictures and PDFs among them that can't be read.
        others: How many other files of each suffix lay among them.
        passed_over: For each output folder that lies within an input folder, the images that it holds.
    """

    inputs: list[Input] = field(default_factory=list)
    uncovered: list[Input] = field(default_factory=list)
    others: Counter[str] = field(default_factory=Counter)
    passed_over: dict[Path, list[Path]] = field(default_factory=dict)


class _Step(NamedTuple):
    path: Path
    place: Path
    is_folder: bool
    linked: bool


def checked_path(name: object) -> Path:
    if not isinstance(name, str | os.PathLike):
        raise OptionError(f"a file's or folder's name is text or a path, not {type(name).__name__}")
    if not os.fspath(name):  # Path would take it for the current folder
        raise OptionError("a name is empty; give a file or a folder")
    return Path(name)


def has_image_suffix(path: Path) -> bool:
    return path.suffix.lower() in _IMAGE_SUFFIXES


class RealNames:
    """Gives a file one name, by whichever linked folders it is reached. A link to a file is a file of its own."""

    def __init__(self) -> None:
        self._folders: dict[str, str] = {}

    def __call__(self, path: Name) -> str:
        folder, name = os.path.split(path)
        if folder not in self._folders:
            self._folders[folder] = folder if "\0" in folder else os.path.realpath(folder)
        return os.path.join(self._folders[folder], name)  # noqa: PTH118 (a Path for each file of an archive is slow)


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises for a name that is too long or out of reach)


def find_images(sources: Name | Iterable[Name], leave_out: Collection[Path] = ()) -> Listing:
    """List the files in `sources` in the order given, and the images within its folders by name.

    The folders in `leave_out`, where outputs go, give no inputs. What they hold is listed in `passed_over`.
    """
    names = sources if isinstance(sources, Iterable) and not isinstance(sources, str | bytes) else [sources]
    paths = list(dict.fromkeys(map(checked_path, names)))
    closed = {found: folder for folder in leave_out if (found := _folder_identity(folder))}
    listing = Listing()
    for path in paths:
        if not is_folder(path):
            listing.inputs.append(Input(path, Path(path.name)))
            continue
        # Several folders keep their names, so that `photos` and `photos/*` give the same tree.
        place = Path() if len(paths) == 1 else Path(Path(os.path.normpath(path.absolute())).name)
        _walk(path, place, closed, listing)
    return listing


def files_behind(name: object) -> Iterator[Path]:
    """Yield a named file and, if it is a folder or a manifest, the images that it holds or lists."""
    if not isinstance(name, str | os.PathLike):
        return
    yield (path := Path(name))
    if is_folder(path):
        yield from (found.file for found in find_images(path).inputs if isinstance(found.file, Path))
    elif path.is_file() and is_manifest(path):
        yield from (Path(listed.path) for listed in listed_files(path))


def _walk(root: Path, root_place: Path, closed: Mapping[Identity, Path], listing: Listing) -> None:
    """Add what lies below `root`. Links are followed, but not in a circle, nor into one folder without end."""
    ancestors: dict[Identity | None, None] = {}  # a stack with a quick `in`
    linked_visits = Counter[Identity | None]()
    steps: list[_Step | None] = [_Step(root, root_place, is_folder=True, linked=False)]
    while steps:
        step = steps.pop()
        if step is None:  # the end of a folder
            ancestors.popitem()
        elif not step.is_folder and _is_wanted(step.path):
            listing.inputs.append(Input(step.path, step.place))
        elif not step.is_folder and _is_uncovered(step.path):
            listing.uncovered.append(Input(step.path, step.place))
        elif not step.is_folder:
            listing.others[step.path.suffix.lower()] += 1
        elif (folder := _folder_identity(step.path)) in ancestors:
            continue
        elif folder and folder in closed and ancestors:
            if closed[folder] not in listing.passed_over:
                found = (source.file for source in find_images(closed[folder]).inputs if not source.error)
                listing.passed_over[closed[folder]] = [file for file in found if isinstance(file, Path)]
        elif not step.linked or linked_visits[folder] < _MOST_LINKED_VISITS:
            linked_visits[folder] += step.linked
            try:
                steps += [None, *reversed(_contents(step))]
                ancestors[folder] = None
            except OSError as error:
                remedy = "check its permissions" if isinstance(error, PermissionError) else "name it by a shorter path"
                problem = f"can't list the folder {str(step.path)!r}: {error.strerror}; {remedy}"
                listing.inputs.append(Input(step.path, step.place, ImageError(problem)))


def _contents(folder: _Step) -> list[_Step]:
    with os.scandir(folder.path) as entries:
        return [
            _Step(
                folder.path / entry.name,
                folder.place / entry.name,
                _leads_to_folder(entry),
                folder.linked or entry.is_symlink(),
            )
            for entry in sorted(entries, key=lambda entry: entry.name)
        ]


def _leads_to_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a folder behind more links than the system follows is to be reported, not passed over
        return is_folder(Path(os.path.realpath(entry)))


def _folder_identity(path: Path) -> Identity | None:
    with suppress(OSError, ValueError):
        status = path.stat()
        return status.st_dev, status.st_ino
    return None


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


def _is_uncovered(path: Path) -> bool:
    if _UNREAD_SUFFIX.fullmatch(path.suffix) and not path.name.startswith("."):
        return True
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return bool(_UNREAD_START.match(stream.read(1024)))
    return False
