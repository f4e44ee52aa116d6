"""Finding and calling the shared library of kernels that a wheel for Linux holds."""

import ctypes
import functools
import hashlib
import pickle
import platform
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .declaration import Signature

TARGETS = {"x86_64": ("x86-64", "x86-64-v3"), "aarch64": ("generic",)}
"""The CPUs, by LLVM's names, that each kernel is compiled for. The first is the baseline."""

_FOLDER = Path(__file__).parent
_OBJECT_HEADER = object.__basicsize__
"""How far into an array object NumPy's own fields start."""
_C_TYPES = {"int64": ctypes.c_int64, "float64": ctypes.c_double, "float32": ctypes.c_float, "bool": ctypes.c_bool}


class _Raised(ctypes.Structure):
    """The start of numba's record of an exception: a constant pickle of its class, arguments and place."""

    _fields_ = ("pickled", ctypes.c_void_p), ("size", ctypes.c_int32)


class Library:
    """The loaded library. `target` is the best build in it that this CPU can run."""

    def __init__(self, path: Path) -> None:
        self._code = ctypes.CDLL(str(path))  # its calls release the GIL
        self.target = TARGETS[platform.machine()][self._code.best_target()]

    def entry(self, function: Callable[..., Any], signature: Signature, result: str | None) -> Callable[..., Any]:
        """Return the native code of a kernel, for arguments that have been checked."""
        native = self._code[entry_name(function, signature, self.target)]
        native.restype = _C_TYPES[result] if result else None
        native.argtypes = [ctypes.c_void_p, *(part for each in signature for part in _c_types(*each))]
        forms = [each.form for each in signature]

        def call(*arguments: Any) -> Any:
            parts: list[Any] = []
            for form, argument in zip(forms, arguments, strict=True):
                if form == "scalar":
                    parts.append(argument)
                elif form == "tuple":
                    parts += argument
                else:
                    parts.append(id(argument) + _OBJECT_HEADER)  # `argument.ctypes` would cost more than the call
            raised = ctypes.c_void_p()
            value = native(ctypes.byref(raised), *parts)
            if raised.value:
                raise _exception(_Raised.from_address(raised.value))
            return value

        return call


@functools.cache
def installed_library() -> Library | None:
    """Return the library, unless there is none that was built from these sources and that this system can load."""
    for path in _FOLDER.glob("kernels-*.so"):
        # A bundle holds no sources, so none can have been edited.
        if not (_FOLDER / "compiler.py").exists() or path.name == file_name():
            try:
                return Library(path)
            except OSError:
                continue
    return None


def file_name() -> str:
    """Return the name of the library that the sources give as they are now."""
    sources = sorted([*_FOLDER.glob("*.py"), *_FOLDER.glob("lowering/*.py")])
    return f"kernels-{hashlib.sha256(b''.join(map(Path.read_bytes, sources))).hexdigest()[:16]}.so"


def entry_name(function: Callable[..., Any], signature: Signature, target: str) -> str:
    module = function.__module__.rpartition(".")[2]
    return "__".join([target.replace("-", "_"), module, function.__name__, *map(str, signature)])


def _c_types(form: str, dtype: str, size: int) -> list[Any]:
    if form == "scalar":
        return [_C_TYPES[dtype]]
    return [_C_TYPES[dtype]] * size if form == "tuple" else [ctypes.c_void_p]


def _exception(raised: _Raised) -> BaseException:
    kind, arguments, _ = pickle.loads(ctypes.string_at(raised.pickled, raised.size))
    return kind(*arguments or ())  # type: ignore[no-any-return]
