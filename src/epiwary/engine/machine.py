"""Machine instructions that Numba has no name for."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numba.extending import intrinsic

__all__ = [
    "RUN_LENGTH",
    "call_precaution",
    "copy_run",
    "leading_zeros",
    "prefetch",
    "trailing_zeros",
]


RUN_LENGTH = 16


@intrinsic
def copy_run(_: Any, target: Any, place: Any, source: Any, index: Any) -> Any:
    """Copy `RUN_LENGTH` integers from `source[index:]` to `target[place:]`, as one vector."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = ir.VectorType(context.get_data_type(source.dtype), RUN_LENGTH)
        to, of = (
            builder.bitcast(
                builder.gep(context.make_array(kind)(context, builder, array).data, [offset]),
                vector.as_pointer(),
            )
            for kind, array, offset in ((target, *values[:2]), (source, *values[2:]))
        )
        builder.store(builder.load(of, align=1), to, align=1)

    return types.void(target, types.intp, source, types.intp), build


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Begin to load `array[index]` into the cache. An index out of range does no harm."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        offset = context.cast(builder, values[1], index, types.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])

    return types.void(array, index), build


@intrinsic
def call_precaution(_: Any, address: Any, situation: Any, settings: Any) -> Any:
    """Call `double f(double *, double *)` by its address, so that kernels stay cached."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = [
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[1:], values[1:], strict=True)
        ]
        kind = ir.FunctionType(ir.DoubleType(), [pointer.type for pointer in pointers])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), pointers)

    return types.float64(address, situation, settings), build
