"""Where originals are found: in one file, by a function, or in a manifest or a folder, which is only an index."""

import functools
import os
import re
import secrets
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Bytes
from .._util.lazy import lazy
from ..errors import ImageError, OptionError, OriginalError, TrlgError
from ..image.pixels import to_picture
from ..io.image_file import ImageSource
from ..io.paths import as_path
from ..io.reading import read_file
from ..keys import Key
from ..manifest.index import is_manifest, listed_files
from ..schemes.interface import Query
from .fingerprint import FINGERPRINT_BYTES, fingerprint_of, nearest, pads
from .trust import Original

_HASH = re.compile("[0-9a-f]{64}")


class Originals(ABC):
    """The marked files that a caller keeps."""

    @abstractmethod
    def with_id(self, mark_id: str, query: Query) -> Original | None:
        """Return the original of a mark, or None if there is none. Raise OriginalError if it can't be trusted."""

    def resembling(self, fingerprint: bytes) -> tuple[list[str], bool]:
        """Return the ids of a few that look like a picture, the nearest first, and whether more are about as near."""
        return [], False

    def named(self, query: Query) -> Original | None:
        """Return the one original that the caller named, by itself or by its id."""
        return self.with_id(query.expect, query) if query.expect else None


OriginalsOption = ImageSource | Callable[[str], ImageSource | None] | Originals


def originals_of(value: Any, keys: tuple[Key, ...], max_pixels: int) -> Originals:
    """Check what a caller gave as `originals`. An index is built when it is first needed."""
    if isinstance(value, Originals):
        return value
    if callable(value):
        return _Function(value)
    try:
        path = as_path(value, "originals", "read")
    except OptionError:
        kinds = "a manifest, a folder, a marked file, or a function that gives the file of a mark's id"
        raise OptionError(f"originals is of type {type(value).__name__}; pass {kinds}") from None
    if path and not os.fspath(value):  # Path would take it for the current folder
        raise OptionError("the name of the originals is empty; give a manifest, a folder or a marked file")
    try:
        if path and path.is_dir():
            return _index(_Folder, path.absolute(), secrets.token_bytes(16), keys, max_pixels)
        if path and path.is_file() and is_manifest(path):
            stamp = (status := path.stat()).st_ino, status.st_size, status.st_ctime_ns
            return _index(_Manifest, path.absolute(), stamp, keys, max_pixels)
        return _OneFile(_name_of(value, "the given file"), read_file(value, max_pixels).data)
    except (ImageError, OSError) as error:
        raise OriginalError(f"the originals are no manifest, folder or marked file: {error}") from None


@dataclass(frozen=True)
class _OneFile(Originals):
    name: str
    data: bytes = field(repr=False)

    def with_id(self, mark_id: str, query: Query) -> Original | None:
        original = Original.proven(self.name, self.data, query)
        return original if original.seal.mark_id == mark_id else None

    def named(self, query: Query) -> Original | None:
        return super().named(query) if query.expect else Original.proven(self.name, self.data, query)


@dataclass(frozen=True)
class _Function(Originals):
    fetch: Callable[[str], ImageSource | None]

    def with_id(self, mark_id: str, query: Query) -> Original | None:
        if (source := self.fetch(mark_id)) is None:
            return None
        as_path(source, "what the originals' function returned", "read")
        return _of_mark(mark_id, Original.proven(_name_of(source, mark_id), source, query))


class _Entry(NamedTuple):
    path: str
    context: bytes | None


class _Index(Originals):
    """Nothing in it is trusted. It pickles as its arguments, and is built once in each process."""

    def __init__(self, path: Path, stamp: object, keys: tuple[Key, ...], max_pixels: int) -> None:
        self._path, self._stamp, self._keys, self._max_pixels = path, stamp, keys, max_pixels
        self._building = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _index, (type(self), self._path, self._stamp, self._keys, self._max_pixels)

    def with_id(self, mark_id: str, query: Query) -> Original | None:
        with self._building:
            entries, errors = self._entries(mark_id), []
        for path, context in entries:
            try:
                if not os.path.isfile(path):  # noqa: PTH113 (it takes any name; a pipe would block)
                    raise OriginalError(f"the original {path!r} is missing; put it back from a backup")
                return _of_mark(mark_id, Original.proven(path, path, query, context))
            except OriginalError as error:
                errors.append(error)
        if errors:
            raise errors[0]
        return None

    def resembling(self, fingerprint: bytes) -> tuple[list[str], bool]:
        with self._building:
            ids, fingerprints = self._fingerprints()
        rows, are_more = nearest(fingerprints, fingerprint)
        return list(dict.fromkeys(ids[row] for row in rows)), are_more

    @abstractmethod
    def _entries(self, mark_id: str) -> list[_Entry]: ...

    @abstractmethod
    def _fingerprints(self) -> tuple[list[str], Bytes]: ...


class _Manifest(_Index):
    def _entries(self, mark_id: str) -> list[_Entry]:
        return self._read[0].get(mark_id, [])

    def _fingerprints(self) -> tuple[list[str], Bytes]:
        return self._read[1:]

    @lazy
    def _read(self) -> tuple[dict[str, list[_Entry]], list[str], Bytes]:
        entries: dict[str, list[_Entry]] = {}
        ids, hashes, key_ids, stored, keys = [], [], [], bytearray(), {key.id: key for key in self._keys}
        for path, mark_id, key_id, context, sha256, fingerprint in listed_files(self._path):
            if mark_id and key_id in keys:
                entries.setdefault(mark_id, []).append(_Entry(path, context))
                if len(fingerprint) == FINGERPRINT_BYTES and _HASH.fullmatch(sha256):
                    ids.append(mark_id)
                    hashes.append(sha256)
                    key_ids.append(key_id)
                    stored += fingerprint
        fingerprints = np.frombuffer(stored, np.uint8).reshape(-1, FINGERPRINT_BYTES)
        for key_id, key in keys.items():
            for rows in np.array_split(np.flatnonzero(np.array(key_ids, str) == key_id), 1 + len(ids) // 4096):
                fingerprints[rows] ^= pads(key, [hashes[row] for row in rows])
        return entries, ids, fingerprints


class _Folder(_Index):
    """File seals tell most ids. Pixels are read only for an id that none has, and for fingerprints."""

    def _entries(self, mark_id: str) -> list[_Entry]:
        return [_Entry(path, None) for path in self._sealed.get(mark_id) or self._unsealed.get(mark_id, [])]

    def _fingerprints(self) -> tuple[list[str], Bytes]:
        return self._decoded

    @lazy
    def _sealed(self) -> dict[str | None, list[str]]:
        paths = (str(Path(folder, name)) for folder, _, names in os.walk(self._path) for name in names)
        files = sorted(filter(os.path.isfile, paths))
        return self._grouped(files, lambda file: file.coded_seal.mark_id if file.coded_seal else None)

    @lazy
    def _unsealed(self) -> dict[str | None, list[str]]:
        return self._grouped(self._sealed.get(None, []), lambda file: (own := file.examined(b"").own) and own.mark_id)

    @lazy
    def _decoded(self) -> tuple[list[str], Bytes]:
        def fingerprint(file: Original) -> bytes:
            image = file.stored.luma(self._max_pixels, 2) or file.image
            return fingerprint_of(to_picture(image.pixels, "rgb", self._max_pixels, 1)[0])

        marks = {mark_id: paths[:1] for mark_id, paths in (self._unsealed | self._sealed).items() if mark_id}
        found = {mark_id: each for mark_id, paths in marks.items() for each in self._grouped(paths, fingerprint)}
        return list(found), np.frombuffer(b"".join(found.values()), np.uint8).reshape(-1, FINGERPRINT_BYTES)

    def _grouped(self, paths: list[str], by: Callable[[Original], Any]) -> dict[Any, list[str]]:
        groups: dict[Any, list[str]] = {}
        query = Query(keys=self._keys, threads=1, max_pixels=self._max_pixels)
        for path in paths:
            with suppress(TrlgError):  # a folder holds other files too
                groups.setdefault(by(Original(path, read_file(path, self._max_pixels), query)), []).append(path)
        return groups


def _index(*arguments: Any) -> _Index:
    return _kept_index(os.getpid(), *arguments)  # a forked child may inherit a held lock


@functools.lru_cache(maxsize=2)
def _kept_index(_pid: int, kind: Callable[..., _Index], *arguments: Any) -> _Index:
    return kind(*arguments)


def _of_mark(mark_id: str, original: Original) -> Original:
    if original.seal.mark_id != mark_id:
        raise OriginalError(f"the file given for the mark {mark_id} is the original of another; mend what lists it")
    return original


def _name_of(source: object, otherwise: str) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return os.fsdecode(name) if isinstance(name, str | os.PathLike) else otherwise
