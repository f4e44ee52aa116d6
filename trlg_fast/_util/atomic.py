"""Files that appear whole or not at all."""

import errno
import os
import secrets
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from ..errors import OutputError

_NO_HARD_LINKS = {errno.EPERM, errno.EOPNOTSUPP, errno.ENOSYS, errno.EMLINK}


def write_whole(path: Path, *pieces: bytes | bytearray | memoryview, overwrite: bool, mode: int = 0o666) -> None:
    """Write a file, which appears only once it is whole.

    Where the system allows it, the file has no name until then, so that even a kill leaves nothing behind.
    Raises OutputError if it can't be written, or if `path` exists and `overwrite` is off.
    """
    draft = path.parent / f".trlg-{secrets.token_hex(8)}.part"
    with suppress(OSError, ValueError):
        mode &= path.stat().st_mode  # replacing a private file must not make it public
    try:
        nameless = _open_nameless(path.parent, mode)
        flags = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        with os.fdopen(os.open(draft, flags, mode) if nameless is None else nameless, "w+b") as stream:
            stream.writelines(pieces)
            stream.flush()
            os.fsync(stream.fileno())
            if nameless is not None:
                _give_name(nameless, draft if overwrite else path)
        if overwrite:
            draft.replace(path)
        elif nameless is None:
            _rename_unless_taken(draft, path)
        sync_folder(path.parent)
    except FileExistsError:
        raise OutputError(f"{str(path)!r} already exists; choose another name") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise OutputError(f"can't write {str(path)!r}: {cause}; choose a writable folder with free space") from None
    finally:
        with suppress(OSError, ValueError):
            draft.unlink()


def make_folders(folder: Path) -> None:
    """Make a folder and those above it, so that they survive a power cut."""
    missing = list(takewhile(lambda path: not os.path.lexists(path), [folder, *folder.parents]))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in missing:
            sync_folder(path.parent)
    except (OSError, ValueError, RecursionError) as error:
        cause = getattr(error, "strerror", None) or error
        raise OutputError(f"can't make the folder {str(folder)!r}: {cause}; write elsewhere") from None


def sync_folder(folder: Path) -> None:
    """Put a folder's new names on the disk: syncing a file doesn't."""
    with suppress(OSError):  # Windows, a drop folder and some network disks refuse it, and the file is whole anyway
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _open_nameless(folder: Path, mode: int) -> int | None:
    if hasattr(os, "O_TMPFILE") and Path("/proc/self/fd").is_dir():
        with suppress(OSError):  # not every file system has them
            return os.open(folder, os.O_TMPFILE | os.O_RDWR, mode)
    return None


def _give_name(descriptor: int, path: Path) -> None:
    # Only with a directory descriptor does Python call linkat, which can follow the link in /proc.
    descriptors = os.open("/proc/self/fd", os.O_RDONLY)
    try:
        os.link(str(descriptor), path, src_dir_fd=descriptors, follow_symlinks=True)
    finally:
        os.close(descriptors)


def _rename_unless_taken(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)  # unlike a rename, this fails if another writer came first
    except OSError as error:
        if error.errno not in _NO_HARD_LINKS:
            raise
        if os.path.lexists(path):
            raise FileExistsError from None
        draft.rename(path)
