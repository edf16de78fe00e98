"""Masks, with a bit for each lane, as values that kernels keep in vector registers.

A mask takes `&`, `|`, `^` and `~`. The compiler divides it among the registers that the processor
has, so no result depends on their width. In memory it is a row of `WORDS` words. A number in
each lane is a tuple of masks, one for each binary digit, with the least significant first.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from epiwary.engine.bit_parallel.blocks import LANES

Mask = Any
WORDS = LANES // 64
COUNT_DIGITS = 6
MOST_COUNTED = 2**COUNT_DIGITS - 1
CHANCE_DIGITS = 12

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)


class _MaskType(types.Type):
    def __init__(self) -> None:
        super().__init__("Mask")


@register_model(_MaskType)
class _MaskModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_MASK = _MaskType()
_COUNT, _CHANCE = types.UniTuple(_MASK, COUNT_DIGITS), types.UniTuple(_MASK, CHANCE_DIGITS)


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def typed(_: Any) -> Any:
        return lambda one, other: _MASK if one == other == _MASK else None

    @lower_builtin(operation, _MaskType, _MaskType)
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values)


for _name, _instruction in {"and": "and_", "or": "or_", "xor": "xor"}.items():
    _define(getattr(operator, f"__{_name}__"), _instruction)
    _define(getattr(operator, f"__i{_name}__"), _instruction)


@type_callable(operator.invert)
def _type_invert(_: Any) -> Any:
    return lambda mask: _MASK if mask == _MASK else None


@lower_builtin(operator.invert, _MaskType)
def _invert(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.not_(values[0])


def empty_masks(*shape: int) -> np.ndarray:
    """An array of masks without any lane, each on a cache line of its own."""
    words = np.zeros((math.prod(shape) + 1) * WORDS, np.uint64)
    skipped = -words.ctypes.data // 8 % WORDS
    return words[skipped : skipped + len(words) - WORDS].reshape(*shape, WORDS)


def digit_rows(numbers: np.ndarray, digits: int) -> np.ndarray:
    """A row for each number, with a word of all ones or all zeros for each binary digit."""
    return -(numbers.astype(np.int64)[:, None] >> np.arange(digits) & 1)


def _each(value: int) -> Any:
    return _VECTOR([value] * WORDS)


def _row(context: Any, builder: Any, kind: Any, array: Any, row: Any, element: Any) -> Any:
    """A pointer to a row of a contiguous array, whose rows are of the type `element`."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, element.as_pointer()), [row])


def _digits_at(context: Any, builder: Any, kind: Any, table: Any, row: Any, count: int) -> Any:
    """A row of `digit_rows`, as that number in every lane."""
    start = _row(context, builder, kind, table, row, ir.ArrayType(_WORD, count))
    for digit in range(count):
        word = builder.load(cgutils.gep_inbounds(builder, start, 0, digit))
        one = builder.insert_element(_VECTOR(ir.Undefined), word, ir.IntType(32)(0))
        yield builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), WORDS)(None))


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    kind = ir.FunctionType(result, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WORDS}i64")
    return builder.call(function, [vector])


@intrinsic
def load(_: Any, masks: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, masks, values[0], values[1], _VECTOR), align=8)

    return _MASK(masks, types.intp), build


@intrinsic
def store(_: Any, masks: Any, row: Any, mask: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(
            values[2], _row(context, builder, masks, values[0], values[1], _VECTOR), align=8
        )

    return types.void(masks, types.intp, _MASK), build


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        filled = builder.icmp_unsigned("!=", values[0], _each(0))
        return cgutils.is_not_null(builder, builder.bitcast(filled, ir.IntType(WORDS)))

    return types.boolean(_MASK), build


@intrinsic
def count_by_word(_: Any, sums: Any, mask: Any) -> Any:
    """Add the number of lanes in each word of a mask to that word of `sums`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.add(values[0], _call(builder, "ctpop", _VECTOR, values[1]))

    return _MASK(_MASK, _MASK), build


@intrinsic
def sum_words(_: Any, sums: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "vector.reduce.add", _WORD, values[0])

    return types.int64(_MASK), build


@intrinsic
def no_lanes(_: Any) -> Any:
    return _MASK(), lambda *_: _each(0)


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, _, values: builder.ctpop(*values)


@intrinsic
def zero_count(_: Any) -> Any:
    return _COUNT(), lambda context, *_: context.get_constant_null(_COUNT)


@intrinsic
def zero_chance(_: Any) -> Any:
    return _CHANCE(), lambda context, *_: context.get_constant_null(_CHANCE)


@intrinsic
def incremented(_: Any, count: Any, mask: Any) -> Any:
    """The count, plus one in these lanes. It must stay within `MOST_COUNTED`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        digits, carry = [], values[1]
        for digit in cgutils.unpack_tuple(builder, values[0]):
            digits.append(builder.xor(digit, carry))
            carry = builder.and_(digit, carry)
        return cgutils.pack_array(builder, digits)

    return _COUNT(_COUNT, _MASK), build


@intrinsic
def differs(_: Any, count: Any, table: Any, row: Any) -> Any:
    """The lanes whose count is not the number in a row of `digit_rows`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wanted = _digits_at(context, builder, table, values[1], values[2], COUNT_DIGITS)
        mask = _each(0)
        for pair in zip(cgutils.unpack_tuple(builder, values[0]), wanted, strict=True):
            mask = builder.or_(mask, builder.xor(*pair))
        return mask

    return _MASK(_COUNT, table, types.intp), build


@intrinsic
def add_count(_: Any, sums: Any, row: Any, count: Any) -> Any:
    """Add a count to a row of `LANES` 32-bit sums. Lane 8a + b has the column `LANES`/8·b + a."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        narrow, wide = (ir.VectorType(ir.IntType(bits), LANES // 8) for bits in (8, 32))
        start = _row(context, builder, sums, values[0], builder.mul(values[1], _WORD(8)), wide)
        for bit in range(8):
            total = _each(0)  # in each byte, the count of the lane at this bit of the byte
            for place, digit in enumerate(cgutils.unpack_tuple(builder, values[2])):
                ones = builder.and_(builder.lshr(digit, _each(bit)), _each(0x0101010101010101))
                total = builder.or_(total, builder.shl(ones, _each(place)))
            address = builder.gep(start, [_WORD(bit)])
            total = builder.zext(builder.bitcast(total, narrow), wide)
            builder.store(builder.add(builder.load(address, align=4), total), address, align=4)

    return types.void(sums, types.intp, _COUNT), build


@intrinsic
def with_chance(_: Any, chance: Any, mask: Any, table: Any, row: Any) -> Any:
    """The chance, with the number in a row of `digit_rows` in these lanes, where it was zero."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        new = _digits_at(context, builder, table, values[2], values[3], CHANCE_DIGITS)
        pairs = zip(cgutils.unpack_tuple(builder, values[0]), new, strict=True)
        digits = [builder.or_(old, builder.and_(values[1], digit)) for old, digit in pairs]
        return cgutils.pack_array(builder, digits)

    return _CHANCE(_CHANCE, _MASK, table, types.intp), build


def _xoshiro(builder: Any, a: Any, b: Any, c: Any, d: Any) -> tuple[Any, list[Any]]:
    """`randomness.bits` for a generator in each word: the random mask, and the next state."""

    def rotated(value: Any, bits: int) -> Any:
        return builder.or_(builder.shl(value, _each(bits)), builder.lshr(value, _each(64 - bits)))

    drawn = builder.add(rotated(builder.add(a, d), 23), a)
    c, d, shifted = builder.xor(c, a), builder.xor(d, b), builder.shl(b, _each(17))
    return drawn, [builder.xor(a, d), builder.xor(b, c), builder.xor(c, shifted), rotated(d, 45)]


@intrinsic
def compare_random(_: Any, chance: Any, generators: Any) -> Any:
    """Draw a number of `CHANCE_DIGITS` in each lane: where it is below the chance, and where equal.

    `generators` is four masks, the state of a generator for each word.
    """

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = [_row(context, builder, generators, values[1], _WORD(i), _VECTOR) for i in range(4)]
        state, below, unequal = [builder.load(row, align=8) for row in rows], _each(0), _each(0)
        for digit in cgutils.unpack_tuple(builder, values[0]):
            drawn, state = _xoshiro(builder, *state)
            decides = builder.xor(drawn, digit)  # and overrules the less significant digits
            below = builder.xor(below, builder.and_(decides, builder.xor(below, digit)))
            unequal = builder.or_(unequal, decides)
        for row, value in zip(rows, state, strict=True):
            builder.store(value, row, align=8)
        return cgutils.pack_array(builder, [below, builder.not_(unequal)])

    return types.UniTuple(_MASK, 2)(_CHANCE, generators), build
