"""Calls by address, so that a kernel is not compiled again for each of the users' functions."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from epiwary.jit.references import Reference


class Interface:
    """Functions that take one named tuple, of the types of `example`, and say whether they failed.

    A kernel calls one with `call(address, argument)`, which compiles for no other types.
    """

    def __init__(self, example: tuple[Any, ...]) -> None:
        kind = numba.typeof(example)
        self.argument = Reference(kind)

        @intrinsic
        def call(_: Any, address: Any, argument: Any) -> Any:
            def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                stored = cgutils.alloca_once_value(builder, values[1])
                function = ir.FunctionType(ir.IntType(8), [stored.type]).as_pointer()
                failed = builder.call(builder.inttoptr(values[0], function), [stored])
                return cgutils.is_not_null(builder, failed)

            return types.boolean(types.intp, kind), build

        self.call = call

    def compiled(self, function: Callable[[Any], bool]) -> Any:
        """Machine code at `.address`, for as long as this result is kept."""
        return numba.cfunc(types.uint8(self.argument))(function)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def type_of(template: tuple[Any, ...]) -> Any:
    """The type of the tuples that `reader(template)` gives."""
    items = [types.literal(x) if isinstance(x, str) else numba.typeof(x) for x in template]
    return types.BaseTuple.from_types(items, type(template))


def reader(template: tuple[Any, ...]) -> Any:
    """A compiled function from an array of floats to a tuple like `template`.

    Each number of the template is replaced by the next of the array, and keeps its type.
    """
    kind = type_of(template)

    @intrinsic
    def read(_: Any, numbers: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            data, items = context.make_array(numbers)(context, builder, values[0]).data, []
            for place, (value, item) in enumerate(zip(template, kind, strict=True)):
                if is_number(value):
                    index = sum(map(is_number, template[:place]))
                    number = builder.load(cgutils.gep(builder, data, index))
                    items.append(context.cast(builder, number, types.float64, item))
                else:
                    items.append(context.get_constant_generic(builder, item, value))
            return context.make_tuple(builder, kind, items)

        return kind(numbers), build

    return read


def _address_as(kind: Any) -> Any:
    @intrinsic
    def convert(_: Any, address: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.inttoptr(values[0], context.get_value_type(kind))

        return kind(types.intp), build

    return convert


def record_at(fields: np.dtype) -> Any:
    """A compiled function that gives the record at an address."""
    return _address_as(numba.from_dtype(fields))


# Each gives the array at an address, which has no length and checks no index.
bytes_at = _address_as(types.CPointer(types.uint8))
positions_at = _address_as(types.CPointer(types.int32))
integers_at = _address_as(types.CPointer(types.int64))
floats_at = _address_as(types.CPointer(types.float64))
