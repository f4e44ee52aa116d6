"""What a kernel takes and returns, and the check that holds each call to that. `compiler.kernel` has the notation."""

import inspect
import itertools
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, get_args, get_origin

import numpy as np

from .._util.arrays import Array

Declared = str | tuple[int, ...]

_SCALARS = {int: "int64", float: "float64", bool: "bool", np.float32: "float32"}
_ARRAY = re.compile(r"(out )?([\w|]+)\[(.+)\]")
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^()]*\))")


class Type(NamedTuple):
    """One argument's type. `size` is an array's number of axes, or a tuple's length."""

    form: str
    """One of "scalar", "tuple" and, for an array, "in" and "out"."""
    dtype: str
    size: int = 0

    def __str__(self) -> str:
        return self.dtype if self.form == "scalar" else f"{self.form}{self.size}_{self.dtype}"


Signature = tuple[Type, ...]


class _Parameter(NamedTuple):
    name: str
    types: tuple[Type, ...]
    sides: tuple[str, ...] = ()
    static: bool = False

    @property
    def choice(self) -> object:
        """Parameters whose `choice` is equal take the same one of their types."""
        return tuple(each.dtype for each in self.types) if self.sides else self.name


class Declaration:
    """A kernel's declared types.

    Attributes:
        signatures: Every set of types that the kernel is compiled for.
        result: The dtype of the scalar that it returns, or None.
        check: Takes a call's arguments. Returns their signature's index, and them as native code may have them.
    """

    def __init__(self, function: Callable[..., Any], declared: Mapping[str, Declared], requires: str) -> None:
        self._name = function.__name__
        signature = inspect.signature(function, eval_str=True)
        if unknown := declared.keys() - signature.parameters.keys():
            raise TypeError(f"{self._name} has no parameter {min(unknown)!r}")
        if signature.return_annotation not in (None, signature.empty, *_SCALARS):
            raise TypeError(f"{self._name} can return only None or a scalar; pass it an array to fill")
        self.result = _SCALARS.get(signature.return_annotation)
        self._parameters = [
            self._parse(name, each.annotation, declared.get(name)) for name, each in signature.parameters.items()
        ]
        counts = {each.choice: len(each.types) for each in self._parameters}
        picks = [dict(zip(counts, pick, strict=True)) for pick in itertools.product(*map(range, counts.values()))]
        self.signatures = [tuple(each.types[pick[each.choice]] for each in self._parameters) for pick in picks]
        self.check = self._write_check(function.__globals__, requires)

    def _parse(self, name: str, annotation: Any, declared: Declared | None) -> _Parameter:
        if isinstance(declared, tuple):
            return _Parameter(name, tuple(Type("tuple", "int64", length) for length in declared), static=True)
        if declared and (array := _ARRAY.fullmatch(declared)):
            form, sides = "out" if array[1] else "in", _COMMA_OUTSIDE_BRACKETS.split(array[3])
            types = tuple(Type(form, np.dtype(dtype).name, len(sides)) for dtype in array[2].split("|"))
            return _Parameter(name, types, tuple(side.strip() for side in sides))
        if declared is None and annotation in _SCALARS:
            return _Parameter(name, (Type("scalar", _SCALARS[annotation]),))
        if declared is None and get_origin(annotation) is tuple and set(get_args(annotation)) == {int}:
            return _Parameter(name, (Type("tuple", "int64", len(get_args(annotation))),))
        raise TypeError(f"{self._name} needs a declaration of {name!r}, such as 'out uint8[height, width]' or (1, 3)")

    def _write_check(self, constants: dict[str, Any], requires: str) -> Callable[..., tuple[int, tuple[Any, ...]]]:
        # The check holds the GIL for every band, so it is written out as straight code, as dataclasses do it.
        names = "".join(f"{each.name}, " for each in self._parameters)
        lines, kinds = [], ""
        for name, (first, *_), *_ in self._parameters:
            if first.form == "scalar":
                lines.append(f"{name} = _as_{first.dtype}({name})")
            elif first.form == "tuple":
                lines.append(f"{name} = tuple(map(_as_int64, {name}))")
                kinds += f"len({name}), "
            else:
                lines.append(f"{name} = _as_{first.form}put({name})")
                kinds += f"({name}.dtype, {name}.ndim), "
        lines += [f"_arguments = ({names})", f"_index = _indices.get(({kinds}))"]
        lines.append("if _index is None: raise _refusal(TypeError, 'other types', _arguments)")
        lines += [f"{each.name} = len({each.name})" for each in self._parameters if each.static]
        bindings, conditions = self._shape_rules(constants)
        lines += bindings
        for condition in filter(None, [*conditions, requires]):
            lines.append(f"if not ({condition}): raise _refusal(ValueError, {condition!r}, _arguments)")
        lines.append("return _index, _arguments")

        indices = {_kinds(signature): index for index, signature in enumerate(self.signatures)}
        scope: dict[str, Any] = constants | _CONVERSIONS | {"_indices": indices, "_refusal": self._refusal}
        exec(f"def {self._name}({names}):\n    " + "\n    ".join(lines), scope)
        return scope[self._name]  # type: ignore[no-any-return]

    def _shape_rules(self, constants: dict[str, Any]) -> tuple[list[str], list[str]]:
        """Return the statements that give sides their names, and the conditions on all other sides."""
        known = {each.name for each in self._parameters} | {name for name in constants if name.isupper()}
        bindings, conditions = [], []
        for name, _, sides, _ in self._parameters:
            for axis, side in enumerate(sides):
                if side.isidentifier() and side not in known:
                    bindings.append(f"{side} = {name}.shape[{axis}]")
                    known |= {side} - {"_"}
                else:
                    conditions.append(f"{name}.shape[{axis}] {side if side[0] in '<>' else '== ' + side}")
        return bindings, conditions

    def _refusal(self, error: type[Exception], need: str, arguments: Sequence[Any]) -> Exception:
        given = ", ".join(
            f"{each.name}={_described(value)}" for each, value in zip(self._parameters, arguments, strict=True)
        )
        return error(f"the kernel {self._name} needs {need}, but got {given}")


def _kinds(signature: Signature) -> tuple[object, ...]:
    return tuple(
        size if form == "tuple" else (np.dtype(dtype), size) for form, dtype, size in signature if form != "scalar"
    )


def _described(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{list(value.shape)}"
    return f"a tuple of {len(value)}" if isinstance(value, tuple) else type(value).__name__  # it may be from a key


def _as_int64(value: Any) -> int:
    number = operator.index(value)
    if not -(2**63) <= number < 2**63:
        raise OverflowError("a kernel takes only integers of 64 bits")
    return number


def _as_input(value: Any) -> Array:
    array = np.asarray(value)
    flags = array.flags
    return array if flags.c_contiguous and flags.aligned else array.copy()


def _as_output(value: Any) -> Array:
    if not (isinstance(value, np.ndarray) and value.flags.carray):
        raise ValueError("a kernel writes only to writable, aligned, C-contiguous arrays")
    return np.asarray(value)


_CONVERSIONS: dict[str, Any] = {
    "_as_int64": _as_int64,
    "_as_float64": float,
    "_as_float32": np.float32,
    "_as_bool": bool,
    "_as_input": _as_input,
    "_as_output": _as_output,
}
