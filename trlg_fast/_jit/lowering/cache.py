"""A store for numba's cache that survives damage.

numba's own runs whatever its files hold: one that is cut off raises, and one with a wrong bit can crash the process.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from ..._util.atomic import atomic_write
from ...errors import OutputError

_HASH_BYTES = hashlib.sha256().digest_size
_SHARED_SOURCES = [Path(__file__).parent / name for name in ("../compiler.py", "jit.py", "rows.py")]


class CheckedCache(caching.FunctionCache):  # type: ignore[misc]
    """The cache of one kernel, in numba's usual folder."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        sources = b"".join(path.read_bytes() for path in (Path(inspect.getfile(function)), *_SHARED_SOURCES))
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._cache_file = _Store(Path(self.cache_path), name, sources)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, OutputError):  # such as a full disk
            super().save_overload(signature, compiled)


class _Store:
    """One file for each signature and CPU. It starts with a hash of the sources and of the rest of the file."""

    def __init__(self, folder: Path, name: str, sources: bytes) -> None:
        self._folder, self._name, self._sources = folder, name, sources

    def load(self, key: Any) -> Any:
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, pickled = stored[:_HASH_BYTES], stored[_HASH_BYTES:]
        return pickle.loads(pickled) if checksum == self._checksum(pickled) else None

    def save(self, key: Any, compiled: Any) -> None:
        pickled = serialize.dumps(compiled)
        with atomic_write(self._path(key), overwrite=True) as stream:
            stream.write(self._checksum(pickled) + pickled)

    def _path(self, key: Any) -> Path:
        signature, processor, _ = key
        variant = repr((signature, processor, sys.version, numba.__version__))
        return self._folder / f"{self._name}.{hashlib.sha256(variant.encode()).hexdigest()[:16]}.kernel"

    def _checksum(self, pickled: bytes) -> bytes:
        return hashlib.sha256(self._sources + pickled).digest()
