"""A manifest on disk: reading its chain of lines, and appending to it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .._util.atomic import make_folders, sync_folder
from ..errors import ManifestError, OptionError, OutputError
from ..keys import Key
from .line import (
    LONGEST,
    NO_LINE,
    VERSION,
    Entry,
    Line,
    bytes_of,
    encoded,
    hash_of,
    is_torn,
    parsed,
    text_of,
    version_of,
)

_USUAL_TAIL = 4096


class Manifest:
    """A manifest's file, which need not exist yet. Each call opens and locks it anew, so runs can share it."""

    def __init__(self, name: Path) -> None:
        self.name = name
        if "\0" in str(self.name):
            raise OptionError("the manifest's name holds a zero byte; choose another")
        self._path = Path(os.path.realpath(self.name))
        self._relative: dict[Path, Path] = {}

    def __str__(self) -> str:
        return f"the manifest {str(self.name)!r}"

    @property
    def exists(self) -> bool:
        return os.path.lexists(self._path)

    def resolved(self, listed: str) -> str:
        """Return the absolute path for one that a line gives."""
        return f"{str(self._path.parent).rstrip('/')}/{os.fsdecode(bytes_of(listed))}"

    def listed(self, folder: Path, name: str = "") -> str:
        """Return a folder, or a file in it, as a line gives it.

        The way as it was typed is preferred, since a link on it may later be pointed at another disk.
        """
        if folder not in self._relative:
            real, base = os.path.realpath(folder), self._path.parent
            typed = os.path.relpath(folder, self.name.parent)
            self._relative[folder] = Path(
                typed if os.path.realpath(base / typed) == real else os.path.relpath(real, base)
            )
        return text_of(os.fsencode((self._relative[folder] / name).as_posix()))

    def read(self, keys: Sequence[Key], *, every_key: bool = True) -> Iterator[tuple[Entry | None, str]]:
        """Yield each line's entry and hash, or raise ManifestError at the first line that doesn't hold.

        A torn last line yields None and no hash. Without `every_key`, so does a line by a key not given, with its hash.
        """
        by_id, head = {key.id: key for key in keys}, NO_LINE
        try:
            with self._locked(writing=False) as stream:
                for number, raw in enumerate(iter(lambda: stream.readline(LONGEST + 2), b""), 1):
                    if not raw.endswith(b"\n") and is_torn(raw, first=number == 1):
                        yield None, ""
                        return
                    text, where = _without_ending(raw), f"line {number:,}"
                    line = self._checked(text, where, by_id, every_key=every_key)
                    if line.previous != head:
                        raise self._broken(
                            where, "doesn't follow the one before, so lines were removed, added or moved"
                        )
                    head = hash_of(text)
                    yield line.entry if line.entry.key_id in by_id else None, head
        except OSError as error:
            raise ManifestError(f"can't read {self}: {error.strerror}; name the file that `trlg mark` wrote") from None

    def check_appendable(self, keys: Sequence[Key]) -> None:
        """Refuse now what `append` would refuse after the work."""
        if self.exists:
            with self._writing() as stream:
                self._end(stream, keys)
            return
        above = next(folder for folder in self._path.parents if os.path.lexists(folder))
        if not (above.is_dir() and os.access(above, os.W_OK | os.X_OK)):
            raise OutputError(f"can't write {self}: {str(above)!r} is no writable folder; choose another name")

    def append(self, entry: Entry, key: Key) -> str:
        """Add a line, and return its hash once it is on the disk."""
        make_folders(self._path.parent)
        with self._writing() as stream:
            end, missing_ending, head = self._end(stream, ())
            line = encoded(entry, head, key)
            if end < stream.seek(0, os.SEEK_END):
                stream.truncate(end)
            stream.write(missing_ending + line + b"\n")
            stream.flush()
            os.fsync(stream.fileno())
            if head == NO_LINE:
                sync_folder(self._path.parent)
        return hash_of(line)

    def _end(self, stream: IO[bytes], keys: Sequence[Key]) -> tuple[int, bytes, str]:
        """Return where the whole lines end, the line feed if the last one lacks it, and the head.

        Only the last line is read, so that appending takes the same time however long the manifest is.
        """
        size = stream.seek(0, os.SEEK_END)
        for length in _USUAL_TAIL, 2 * LONGEST + 4:
            stream.seek(max(0, size - length))
            *lines, rest = stream.read().split(b"\n")
            if len(lines) > 1 or length >= size:
                break
        if not is_torn(rest, first=not lines):
            last, end, missing_ending = rest, size, b"\n"
        elif lines:
            last, end, missing_ending = lines[-1], size - len(rest), b""
        else:
            return 0, b"", NO_LINE
        last = _without_ending(last)
        self._checked(last, "its last line", {key.id: key for key in keys}, every_key=False)
        return end, missing_ending, hash_of(last)

    def _checked(self, text: bytes, where: str, keys: dict[str, Key], *, every_key: bool) -> Line:
        line = parsed(text)
        if line is None and (version_of(text) or 0) > VERSION:
            raise ManifestError(f"{self} needs a later release, or {where} is damaged; upgrade trlg_fast")
        if line is None:
            raise self._broken(where, "is damaged, or this is no manifest")
        key = keys.get(line.entry.key_id)
        if key is None and every_key:
            raise ManifestError(f"{where} of {self} is by key {line.entry.key_id}, which was not given; add that key")
        if key is not None and not line.is_proven_by(key):
            raise self._broken(where, "is not as its key wrote it")
        return line

    def _broken(self, where: str, cause: str) -> ManifestError:
        return ManifestError(f"{self} can't be trusted: {where} {cause}; check its name, or take it from a backup")

    @contextmanager
    def _writing(self) -> Iterator[IO[bytes]]:
        try:
            with self._locked(writing=True) as stream:
                yield stream
        except OSError as error:
            raise OutputError(
                f"can't write {self}: {error.strerror}; it needs a writable disk with free space and file locks"
            ) from None

    @contextmanager
    def _locked(self, *, writing: bool) -> Iterator[IO[bytes]]:
        import portalocker  # a run without a manifest starts sooner

        if self.exists and not self._path.is_file():
            raise ManifestError(
                f"{self} is a folder, a pipe or a device; name a file, which `trlg mark --manifest FILE` writes"
            )
        mode = "a+b" if writing else "rb"
        with self._path.open(mode, buffering=0) as file:
            try:
                portalocker.lock(file, portalocker.LOCK_EX if writing else portalocker.LOCK_SH)
            except portalocker.LockException as error:
                if writing:  # a disk without locks has no writers to wait for
                    raise OSError(None, error.strerror) from None
            try:
                # A buffer tries a failed write again as it is closed, so it has to be closed under the lock.
                with os.fdopen(file.fileno(), mode, closefd=False) as stream:
                    yield stream
            finally:
                with suppress(portalocker.LockException):  # closing is not enough if a thread has forked meanwhile
                    portalocker.unlock(file)


def _without_ending(line: bytes) -> bytes:
    return line.removesuffix(b"\n").removesuffix(b"\r")
