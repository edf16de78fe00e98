"""Machine instructions that Numba has no name for."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numba.extending import intrinsic

__all__ = [
    "MASK_BITS",
    "VECTOR",
    "bits_below",
    "bits_where",
    "copy_vector",
    "leading_zeros",
    "prefetch",
    "trailing_zeros",
]


VECTOR = 16
MASK_BITS = 64


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, index: Any, length: int) -> Any:
    """A pointer to `array[index : index + length]`."""
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    vector = ir.VectorType(context.get_data_type(kind.dtype), length)
    return builder.bitcast(first, vector.as_pointer())


def _vector_of(builder: Any, value: Any) -> Any:
    """A vector that holds `value` in each place."""
    empty = ir.VectorType(value.type, MASK_BITS)(ir.Undefined)
    one = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, empty, ir.VectorType(ir.IntType(32), MASK_BITS)(None))


@intrinsic
def copy_vector(_: Any, target: Any, place: Any, source: Any, index: Any) -> Any:
    """Copy `VECTOR` integers from `source[index:]` to `target[place:]`, as one vector."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        to = _vector_at(context, builder, target, values[0], values[1], VECTOR)
        of = _vector_at(context, builder, source, values[2], values[3], VECTOR)
        builder.store(builder.load(of, align=1), to, align=1)

    return types.void(target, types.intp, source, types.intp), build


@intrinsic
def bits_where(_: Any, array: Any, low: Any, mask: Any, value: Any) -> Any:
    """For each of `MASK_BITS` places from `low`, a bit: `array[place] & mask == value`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = _vector_at(context, builder, array, values[0], values[1], MASK_BITS)
        masks, wanted = (_vector_of(builder, each) for each in values[2:])
        equal = builder.icmp_unsigned(
            "==", builder.and_(builder.load(start, align=1), masks), wanted
        )
        return builder.bitcast(equal, ir.IntType(MASK_BITS))

    return types.uint64(array, types.intp, array.dtype, array.dtype), build


@intrinsic
def bits_below(_: Any, array: Any, low: Any, scale: Any, counts: Any) -> Any:
    """Likewise: `array[place] < scale * counts[place]` in single precision, for unsigned integers.

    Without counts, `array[place] < scale`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def floats(kind: Any, value: Any) -> Any:
            start = _vector_at(context, builder, kind, value, values[1], MASK_BITS)
            return builder.uitofp(
                builder.load(start, align=1), ir.VectorType(ir.FloatType(), MASK_BITS)
            )

        limits = _vector_of(builder, values[2])
        if counts != types.none:
            limits = builder.fmul(limits, floats(counts, values[3]))
        less = builder.fcmp_ordered("<", floats(array, values[0]), limits)
        return builder.bitcast(less, ir.IntType(MASK_BITS))

    return types.uint64(array, types.intp, types.float32, counts), build


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Begin to load `array[index]` into the cache. An index out of range does no harm."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = values[0]  # if it is a pointer
        if isinstance(array, types.Array):
            data = context.make_array(array)(context, builder, data).data
        offset = context.cast(builder, values[1], index, types.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])

    return types.void(array, index), build
