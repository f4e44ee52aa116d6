"""Teaches numba `compiler.row`.

A compiled row is a pointer together with a reference to its array's memory. numba frees an array after the last
statement that names it, so a bare pointer into a kernel's own scratch array would dangle.
"""

import operator
from typing import Any

import numba
from numba import extending, types
from numba.core import cgutils

from ..compiler import row


class Row(types.CPointer):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype)
        self.name = f"row({dtype})"


class _RowModel(extending.models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Row) -> None:
        members = [("meminfo", types.MemInfoPointer(types.uint8)), ("data", types.CPointer(kind.dtype))]
        super().__init__(manager, kind, members)


def _typed_row(_: Any, array: Any, index: Any) -> Any:
    kind = Row(types.uint8 if array.dtype == types.boolean else array.dtype)  # numba can't load a bool by pointer

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        fields, offset = context.make_array(array)(context, builder, arguments[0]), arguments[1]
        for side in cgutils.unpack_tuple(builder, fields.shape)[1:]:
            offset = builder.mul(offset, side)
        value = context.make_tuple(builder, kind, [fields.meminfo, builder.gep(fields.data, [offset])])
        context.nrt.incref(builder, kind, value)
        return value

    return kind(array, types.intp), generate


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.extract_value(arguments[0], 1), [index])


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments))


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    builder.store(arguments[2], _address(context, builder, signature, arguments))


def _implement(array, index):  # type: ignore[no-untyped-def]
    return row if numba.config.BOUNDSCHECK else lambda array, index: _pointer(array, index)


_pointer = extending.intrinsic(_typed_row)
extending.register_model(Row)(_RowModel)
extending.lower_builtin(operator.getitem, Row, types.Integer)(_load)
extending.lower_builtin(operator.setitem, Row, types.Integer, types.Any)(_store)
extending.overload(row, strict=False, jit_options={"forceinline": True})(_implement)
