"""Writing kernels as object files. This is a program of its own, since numba takes its CPU from the environment.

Each signature gets a C entry. That takes a place for an exception, and then each scalar, each tuple's items, and the
address of each array's fields.
"""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import callconv, cgutils

from trlg_fast._jit.compiler import all_kernels
from trlg_fast._jit.declaration import Signature
from trlg_fast._jit.library import entry_name
from trlg_fast._jit.lowering.jit import new_dispatcher, numba_signature


def object_code(function: Callable[..., Any], signature: Signature, result: str | None) -> bytes:
    """Return an object file that exports only the entry of one signature."""
    target = numba.config.CPU_NAME
    dispatcher = new_dispatcher(function, no_cpython_wrapper=True)
    dispatcher.compile(numba_signature(signature, result))
    (compiled,) = dispatcher.overloads.values()
    if compiled.library.has_dynamic_globals:
        raise TypeError(f"{function.__name__} refers to an address in this process; pass large tables as arguments")

    name = entry_name(function, signature, target)
    module = binding.parse_assembly(compiled.library.get_llvm_str())
    module.link_in(binding.parse_assembly(str(_entry(name, compiled))))
    for value in *module.functions, *module.global_variables:
        if not value.is_declaration and value.name != name:
            value.linkage = "internal"
    machine = binding.Target.from_triple(module.triple).create_target_machine(
        target, opt=3, reloc="pic", codemodel="small"
    )
    passes = binding.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, binding.create_pass_builder(machine, binding.create_pipeline_tuning_options()))
    return machine.emit_object(module)  # type: ignore[no-any-return]


def _entry(name: str, compiled: Any) -> Any:
    context, kinds, result = compiled.target_context, compiled.signature.args, compiled.signature.return_type
    module = context.create_module(name)
    parts = [part for kind in kinds for part in _parts(context, kind)]
    entry = ir.Function(
        module, ir.FunctionType(context.get_data_type(result), [callconv.excinfo_ptr_t.as_pointer(), *parts]), name
    )
    builder, (raised, *given) = ir.IRBuilder(entry.append_basic_block()), entry.args
    remaining = iter(given)
    arguments = [_assembled(context, builder, kind, remaining) for kind in kinds]
    kernel = context.declare_function(module, compiled.fndesc)
    status, value = context.call_conv.call_function(builder, kernel, result, kinds, arguments)
    with builder.if_then(status.is_error):
        builder.store(status.excinfoptr, raised)
    builder.ret(context.get_value_as_data(builder, result, value))
    return module


def _parts(context: Any, kind: Any) -> list[Any]:
    if isinstance(kind, types.Array):
        # data, nd and dimensions: the start of PyArrayObject_fields, which is part of NumPy's stable ABI
        data, sides = context.get_data_type(kind.dtype), ir.ArrayType(cgutils.intp_t, kind.ndim)
        return [ir.LiteralStructType([data.as_pointer(), cgutils.int32_t, sides.as_pointer()]).as_pointer()]
    return [context.get_data_type(item) for item in (kind if isinstance(kind, types.UniTuple) else [kind])]


def _assembled(context: Any, builder: Any, kind: Any, remaining: Iterator[Any]) -> Any:
    parts = [next(remaining) for _ in _parts(context, kind)]
    if isinstance(kind, types.UniTuple):
        return context.make_tuple(builder, kind, parts)
    if not isinstance(kind, types.Array):
        return context.get_data_as_value(builder, kind, parts[0])
    address, _, sides = cgutils.unpack_tuple(builder, builder.load(parts[0]))
    shape = cgutils.unpack_tuple(builder, builder.load(sides))
    strides = [context.get_constant(types.intp, context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for side in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], side))
    array = context.make_array(kind)(context, builder)
    context.populate_array(array, data=address, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


def write_share(folder: Path, share: int, shares: int) -> None:
    """Write the object files of every `shares`-th kernel."""
    for kernel in all_kernels()[share::shares]:
        for index, signature in enumerate(kernel.declaration.signatures):
            name = f"{numba.config.CPU_NAME}.{kernel.function.__module__}.{kernel.function.__name__}.{index}.o"
            (folder / name).write_bytes(object_code(kernel.function, signature, kernel.declaration.result))


if __name__ == "__main__":
    write_share(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
