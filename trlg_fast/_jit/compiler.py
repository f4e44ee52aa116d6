"""Declaring kernels, and calling them. A kernel is loaded or compiled only when it is first called."""

import functools
import importlib.util
import os
import platform
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

from .._util.arrays import Array
from .._util.lazy import lazy
from ..errors import TrlgError
from .declaration import Declaration, Declared
from .library import installed_library

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

StaticInt = tuple[int, ...]
"""A small number passed as a tuple's length. That is part of the type, so loops over it unroll and vectorise."""

as_int64 = cast("Callable[[Any], int]", np.int64)
"""Unsigned samples would wrap below zero, so kernels widen them as they read them."""
as_int32 = cast("Callable[[Any], int]", np.int32)
"""Says that a value fits 32 bits, so that twice as many fit a vector."""

unregistered: list[Callable[..., Any]] = []
"""The `inline` helpers that numba hasn't been told of yet."""
_kernels: list["Kernel"] = []
_compiling = threading.RLock()

if hasattr(os, "register_at_fork"):
    # A child forked in the middle of a compilation would inherit numba's own lock, held for ever.
    os.register_at_fork(
        before=_compiling.acquire, after_in_parent=_compiling.release, after_in_child=_compiling.release
    )


def static_int(number: int) -> StaticInt:
    """Return `number` in the form that kernels are specialised on; they read it with `len`."""
    return (0,) * number


def row(array: Array, index: int) -> Any:
    """Return the array's items from the start of `array[index]` on, flattened, for indexing from 0 up.

    Compiled, it is a pointer: numba's handling of negative indices would keep loops from vectorising.
    Under NUMBA_BOUNDSCHECK=1 it stays an array, so that an access past the array's end is caught.
    """
    return array[index:].reshape(-1)


def inline(function: Function) -> Function:
    """Make a helper callable from the kernels in its file."""
    unregistered.append(function)
    return function


def kernel(
    *, requires: str = "", **declared: Declared
) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Make a function a kernel: native code that runs without the GIL, and only on arguments that fit its declaration.

        @kernel(colour="uint8|uint16[height, width, planes]", planes=(1, 3), out="out float32[height, >= width]")
        def brightness(colour: Samples, planes: StaticInt, gain: float, out: Floats) -> None:

    An array is declared as its dtypes and its sides. With `out`, the kernel may write to it, and it must be
    C-contiguous; any other array is copied if it isn't. Arrays with the same list of dtypes take the same one.
    A side is `_` for any, a new name, or an expression that it equals; `>=` or `<=` before it makes that a bound.
    Expressions can use the sides' names, the other parameters, and the file's upper-case constants.

    A StaticInt, or another tuple of varying length, is declared as its lengths. In expressions it is its length.
    Other parameters need only an annotation: `int`, `float`, `np.float32`, `bool`, or `tuple[int, int]` and the like.
    The result is None or one of those scalars. `requires` is a further condition on the arguments.
    """

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        _kernels.append(Kernel(function, declared, requires))
        return _kernels[-1]

    return decorate


class Kernel:
    """A function with declared signatures, and the native code of those that have been needed."""

    def __init__(self, function: Callable[..., Any], declared: dict[str, Declared], requires: str) -> None:
        functools.update_wrapper(self, function)
        self.function, self._declared, self._requires = function, declared, requires
        self._loaded: dict[int, Callable[..., Any]] = {}

    @lazy
    def declaration(self) -> Declaration:
        return Declaration(self.function, self._declared, self._requires)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        index, checked = self.declaration.check(*arguments, **named)
        return (self._loaded.get(index) or self.load(index))(*checked)

    def load(self, index: int) -> Callable[..., Any]:
        """Return the native code for the signature with that index."""
        with _compiling:
            if index not in self._loaded:  # another band may have come first
                self._loaded[index] = _native_code(self, index)
        return self._loaded[index]


def all_kernels() -> list[Kernel]:
    """Return the kernels of every file in this folder. Its subpackages hold machinery, and no kernels."""
    import pkgutil

    for module in pkgutil.iter_modules(importlib.import_module(__package__).__path__):
        if not module.ispkg and module.name.isidentifier():  # the library is listed too
            importlib.import_module(f".{module.name}", __package__)
    return list(filter(_is_ours, _kernels))


def load_all() -> None:
    """Load or compile every signature of every kernel."""
    for each in all_kernels():
        for index in range(len(each.declaration.signatures)):
            each.load(index)


def uses_jit() -> bool:
    """Return whether kernels are compiled by numba as they are needed. Asking doesn't import numba."""
    return installed_library() is None and importlib.util.find_spec("numba") is not None


def backend() -> str:
    """Describe where the kernels' native code comes from."""
    if library := installed_library():
        return f"kernels compiled ahead of time for {library.target.replace('generic', platform.machine())}"
    return "kernels compiled on first use by numba" if uses_jit() else "no usable kernels"


def _is_ours(kernel: Kernel) -> bool:
    return kernel.function.__module__.rpartition(".")[0] == __package__


def _native_code(kernel: Kernel, index: int) -> Callable[..., Any]:
    wanted = kernel.function, kernel.declaration.signatures[index], kernel.declaration.result
    if _is_ours(kernel) and (library := installed_library()):
        return library.entry(*wanted)
    try:
        from .lowering.jit import compile_cached
    except ImportError as error:
        raise TrlgError(
            f"there is no library of kernels that fits this system and these sources, and numba can't be loaded"
            f" to compile them ({error}); install trlg_fast again, or install numba"
        ) from error
    return compile_cached(*wanted)
