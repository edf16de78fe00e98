"""Parts of a kernel that are compiled on their own, and called by address.

So they can be compiled side by side with it, only for the models that need them, and once for all
the kernels that call them. A part takes three arguments: the addresses of named tuples, which it
sees as references, and then whole numbers. It gives a whole number.
"""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, intrinsic, unbox

from epiwary.jit.compiling import LargeKernel
from epiwary.jit.references import Reference

_NUMBERS = (types.int64,) * 3


class Part(LargeKernel):
    """`part.variant(*tuples).address` is for `call_part`."""

    def signature(self, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
        return *(Reference(numba.typeof(each)) for each in arguments), *_NUMBERS[len(arguments) :]


@unbox(Reference)
def _unbox(_: Reference, value: Any, context: Any) -> NativeValue:
    """Python never calls a part, but Numba saves only code that Python could call."""
    return NativeValue(context.pyapi.long_as_voidptr(value))


@intrinsic
def address_of(_: Any, value: Any) -> Any:
    """That of a copy of a named tuple, which lasts until the calling kernel returns.

    The kernel's own `by_reference` is another copy, which can then stay in registers.
    """

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ptrtoint(cgutils.alloca_once_value(builder, values[0]), ir.IntType(64))

    return types.int64(value), build


@intrinsic
def call_part(_: Any, address: Any, first: Any, second: Any, third: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        kind = convention.get_function_type(types.int64, _NUMBERS)
        function = builder.inttoptr(values[0], kind.as_pointer())
        function.args = [each(None) for each in kind.args]  # Numba reads their types
        status, result = convention.call_function(
            builder, function, types.int64, _NUMBERS, values[1:]
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.int64(types.int64, *_NUMBERS), build
