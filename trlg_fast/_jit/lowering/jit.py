"""Compiling one signature of a kernel with numba."""

import importlib
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any

import numba
from numba import types

from ..compiler import unregistered
from ..declaration import Signature, Type

importlib.import_module(".rows", __package__)


def compile_cached(function: Callable[..., Any], signature: Signature, result: str | None) -> Callable[..., Any]:
    """Return the compiled function, by way of a cache on disk if there can be one."""
    if numba.config.DISABLE_JIT:
        return function
    wanted = numba_signature(signature, result)
    if not numba.config.BOUNDSCHECK:  # the cache doesn't tell checked code from unchecked
        with suppress(RuntimeError, OSError):  # no source file, or no writable folder with free space
            return _compiled(new_dispatcher(_named_for(function, wanted), cache=True), wanted)
    return _compiled(new_dispatcher(function), wanted)


def _compiled(dispatcher: Any, wanted: Any) -> Callable[..., Any]:
    try:
        dispatcher.compile(wanted)
    except (EOFError, pickle.UnpicklingError):
        dispatcher.recompile()  # forgets the cache file, which was cut off
        dispatcher.compile(wanted)
    dispatcher.disable_compile()
    return dispatcher  # type: ignore[no-any-return]


def _named_for(function: Callable[..., Any], wanted: Any) -> Callable[..., Any]:
    """Give each signature its own cache: processes that add to one at the same time can swap their code."""
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__qualname__ = f"{function.__name__}_{zlib.crc32(str(wanted).encode()):08x}"
    return copy


def new_dispatcher(function: Callable[..., Any], **options: bool) -> Any:
    """Return numba's wrapper of a kernel, with nothing compiled yet."""
    while unregistered:
        numba.extending.register_jitable(forceinline=True, error_model="numpy")(unregistered.pop())
    return numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)


def numba_signature(signature: Signature, result: str | None) -> Any:
    return (_numba_type(Type("scalar", result)) if result else types.none)(*map(_numba_type, signature))


def _numba_type(declared: Type) -> Any:
    item = getattr(types, "boolean" if declared.dtype == "bool" else declared.dtype)
    if declared.form == "scalar":
        return item
    if declared.form == "tuple":
        return types.UniTuple(item, declared.size)
    return types.Array(item, declared.size, "C", readonly=declared.form == "in")
