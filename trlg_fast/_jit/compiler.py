"""Compiling kernels. numba is imported, and a kernel compiled, only when that kernel is first called."""

import functools
import importlib
import inspect
import os
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

from .._util.arrays import Array

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

StaticInt = tuple[int, ...]
"""A small number passed as a tuple's length. That is part of the type, so loops over it unroll and vectorise."""

as_int64 = cast("Callable[[Any], int]", np.int64)
"""Unsigned samples would wrap below zero, so kernels as_int64 them as they read them."""
as_int32 = cast("Callable[[Any], int]", np.int32)
"""Says that a value fits 32 bits, so that twice as many fit a vector."""

_unregistered: list[Callable[..., Any]] = []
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
    _unregistered.append(function)
    return function


def kernel(*written: str) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Compile a function without the GIL, once for each set of types. Call it with positional arguments.

    `written` names the arrays that it changes, which must be C-contiguous. Other arrays reach it C-contiguous
    and read-only, so that neither strides nor flags cause another compilation. A tuple holds only ints.
    """

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        is_output = [name in written for name in inspect.signature(function).parameters]
        compiled: dict[tuple[Any, ...], Callable[..., Result]] = {}

        @functools.wraps(function)
        def call(*arguments: Any) -> Result:  # this holds the GIL for every band, so it is kept flat
            prepared = list(arguments)
            kinds: list[Any] = []
            for index, argument in enumerate(arguments):
                if isinstance(argument, np.ndarray):
                    prepared[index] = _output(argument) if is_output[index] else _input(argument)
                    kinds += argument.dtype, argument.ndim
                else:
                    kinds.append(len(argument) if type(argument) is tuple else type(argument))
            signature = tuple(kinds)
            if signature not in compiled:
                with _compiling:
                    if signature not in compiled:  # another band may have come first
                        compiled[signature] = _compile(function, prepared)
            return compiled[signature](*prepared)

        return call  # type: ignore[return-value]

    return decorate


def _input(argument: Array) -> Array:
    view = np.ascontiguousarray(argument).view()
    view.flags.writeable = False
    return view


def _output(argument: Array) -> Array:
    if not (argument.flags.c_contiguous and argument.flags.writeable):
        raise ValueError("a kernel writes only to writable, C-contiguous arrays")
    return argument


def _compile(function: Callable[..., Result], arguments: list[Any]) -> Callable[..., Result]:
    import numba

    if numba.config.DISABLE_JIT:
        return function
    importlib.import_module(".rows", __package__)
    while _unregistered:
        numba.extending.register_jitable(forceinline=True, error_model="numpy")(_unregistered.pop())
    signature = [tuple(map(numba.typeof, arguments))]
    compile_ = functools.partial(numba.njit, signature, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    result: Callable[..., Result]
    try:
        # The cache doesn't tell checked code from unchecked.
        result = compile_(cache=not numba.config.BOUNDSCHECK)(function)
    except (RuntimeError, OSError, EOFError):  # no writable cache folder, a full disk, a cut-off cache file
        result = compile_()(function)
    return result
