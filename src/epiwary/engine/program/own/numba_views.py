"""The arguments of a compiled `@behavior`, as types that Numba knows.

Each is the address of a frame (see `frames.py`) and an index. A field is loaded where it is read,
so a function pays only for those that it reads.
"""

import functools
import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    overload,
    overload_method,
    register_model,
)

from epiwary.engine.program.own.frames import INT, NO_VIEWS, Frame
from epiwary.jit.compiling import INLINED
from epiwary.jit.randomness import as_uniform, hashed
from epiwary.model.user_code import draws, mistakes, situation
from epiwary.model.user_code.views import DRAWS, EFFECTS, TABLES, Views

SCALARS: dict[Any, Any] = {bool: types.boolean, int: types.int64, float: types.float64}


class _OfFunction(types.Type):
    def __init__(self, views: Views, view: str) -> None:
        self.views, self.view = views, view
        super().__init__(f"world.{view}" if view in TABLES else view)

    @property
    def key(self) -> Any:
        return self.views, self.view


class View(_OfFunction):
    pass


class Stage(_OfFunction):
    """The number of a stage, which compares with its name."""


class Others(View, types.IterableType):
    @property
    def iterator_type(self) -> Any:
        return _Iterator(self.views)


class _Iterator(types.SimpleIteratorType):
    def __init__(self, views: Views) -> None:
        self.views = views
        super().__init__("iter(others)", View(views, "other"))

    @property
    def key(self) -> Any:
        return self.views


class Generator(View):
    pass


RNG = Generator(NO_VIEWS, "rng")
_OPTIONS = {"jit_options": INLINED, "strict": False}  # if strict, annotations must be alike
_overload = functools.partial(overload, **_OPTIONS, prefer_literal=True)
_method = functools.partial(overload_method, Generator, **_OPTIONS)


def arguments(views: Views) -> tuple[Any, ...]:
    return View(views, "me"), Others(views, "others"), View(views, "world"), RNG


@register_model(View)
@register_model(Others)
@register_model(Generator)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, kind: View) -> None:
        super().__init__(manager, kind, [("frame", types.voidptr), ("index", types.int64)])


@register_model(_Iterator)
class _IteratorModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Iterator) -> None:
        place = types.EphemeralPointer(types.int64)
        members = [("frame", types.voidptr), ("place", place), ("stop", types.int64)]
        super().__init__(manager, kind, members)


@register_model(Stage)
class _StageModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Stage) -> None:
        super().__init__(manager, kind, INT)


def pack(builder: Any, *members: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, members)


def unpack(builder: Any, kind: Any, value: Any) -> tuple[Frame, Any]:
    frame = Frame(builder, kind.views, builder.extract_value(value, 0))
    return frame, builder.extract_value(value, 1)


def misuse(text: str, place: Any = None) -> TypingError:
    return TypingError(mistakes.marked(text), place)


def _field_type(kind: View, name: str) -> Any:
    # Writes are typed like reads, so a write to someone else must get as far as `entry.py`.
    found = {**(EFFECTS if kind.view == "other" else {}), **kind.views.fields(kind.view)}.get(name)
    if found is None:
        raise misuse(kind.views.unknown_field(kind.view, name))
    if isinstance(found, str):
        return View(kind.views, found)
    return Stage(kind.views, "stage") if found is str else SCALARS[found]


@infer_getattr
class _Fields(AttributeTemplate):
    key = View

    def generic_resolve(self, kind: View, name: str) -> Any:
        return None if kind is RNG and name in DRAWS else _field_type(kind, name)


@lower_getattr_generic(View)
def _read(context: Any, builder: Any, kind: View, value: Any, name: str) -> Any:
    frame, index = unpack(builder, kind, value)
    found, wanted = frame.read(kind.view, index, name), _field_type(kind, name)
    if isinstance(wanted, View):
        return pack(builder, frame.address, found)
    return cgutils.is_not_null(builder, found) if wanted == types.boolean else found


@lower_setattr_generic(View)
def _write(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    kind, given = signature.args
    frame, _ = unpack(builder, kind, values[0])
    if kind.view != "me" or name not in {*dict(kind.views.variables), *kind.views.effects}:
        raise misuse(str(kind.views.refused_write(kind.view, name, bool)))
    frame[f"me.{name}"] = context.cast(builder, values[1], given, _field_type(kind, name))


def _range(frame: Frame, person: Any) -> tuple[Any, Any]:
    return frame.item("start", person), frame.item("start", frame.builder.add(person, INT(1)))


@lower_builtin("getiter", Others)
def _iterate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    frame, person = unpack(builder, signature.args[0], values[0])
    start, stop = _range(frame, person)
    return pack(builder, frame.address, cgutils.alloca_once_value(builder, start), stop)


@lower_builtin("iternext", _Iterator)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    frame, place, stop = (builder.extract_value(values[0], each) for each in range(3))
    index = builder.load(place)
    result.set_valid(valid := builder.icmp_signed("<", index, stop))
    with builder.if_then(valid):
        result.yield_(pack(builder, frame, index))
        builder.store(builder.add(index, INT(1)), place)


@intrinsic
def _count(_: Any, others: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sub(*reversed(_range(*unpack(builder, others, values[0]))))

    return types.int64(others), build


@intrinsic
def _other(_: Any, others: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        frame, person = unpack(builder, others, values[0])
        return pack(builder, frame.address, builder.add(frame.item("start", person), values[1]))

    return View(others.views, "other")(others, types.int64), build


@intrinsic
def _look_up(_: Any, table: Any, number: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return unpack(builder, table, values[0])[0].look_up(table.view, values[1])

    return types.float64(table, types.int64), build


@intrinsic
def _number(_: Any, stage: Any) -> Any:
    return types.int64(stage), lambda context, builder, signature, values: values[0]


@_overload(len)
def _len(others: Any) -> Any:
    return (lambda others: _count(others)) if isinstance(others, Others) else None


@_overload(bool)
def _bool(others: Any) -> Any:
    return (lambda others: _count(others) > 0) if isinstance(others, Others) else None


@_overload(operator.not_)
def _not(others: Any) -> Any:
    return (lambda others: _count(others) == 0) if isinstance(others, Others) else None


def _other_at(view: Any, key: Any) -> Any:
    if not -_count(view) <= key < _count(view):
        raise IndexError
    return _other(view, key + _count(view) * (key < 0))


@_overload(operator.getitem)
def _item(view: Any, key: Any) -> Any:
    if isinstance(view, Others) and isinstance(key, types.Integer):
        return _other_at
    if not (isinstance(view, View) and view.view in TABLES):
        return None
    if isinstance(key, Stage) and view.view != "mean":
        return lambda view, key: _look_up(view, _number(key))
    if not isinstance(key, types.Literal):
        return None
    if key.literal_value not in (keys := view.views.keys(view.view)):
        raise misuse(view.views.unknown_key(view.view, key.literal_value))
    number = keys.index(key.literal_value)
    return lambda view, key: _look_up(view, number)


@_overload(operator.setitem)
def _set_item(view: Any, key: Any, value: Any) -> Any:
    if isinstance(view, View):
        raise misuse(f"sets {view}[…], but only the fields of me can be changed")


def _is_among(stage: Any, names: Any) -> Any:
    """A function of a stage's number; None unless all names are known when compiling."""
    if not (isinstance(stage, Stage) and all(isinstance(each, types.Literal) for each in names)):
        return None
    stages, names = stage.views.stages, [each.literal_value for each in names]
    for name in (name for name in names if name not in stages):
        raise misuse(situation.unknown_stage(name, [*dict.fromkeys(stages)]))

    @intrinsic
    def is_among(_: Any, stage: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            found = cgutils.false_bit
            for name in names:
                same = builder.icmp_signed("==", values[0], INT(stages.index(name)))
                found = builder.or_(found, same)
            return found

        return types.boolean(stage), build

    return is_among


@_overload(operator.eq)
def _equal(one: Any, other: Any) -> Any:
    if isinstance(one, Stage) and isinstance(other, Stage):
        return lambda one, other: _number(one) == _number(other)
    if is_among := _is_among(one, [other]):
        return lambda one, other: is_among(one)
    return (is_among := _is_among(other, [one])) and (lambda one, other: is_among(other))


@_overload(operator.ne)
def _unequal(one: Any, other: Any) -> Any:
    if isinstance(one, Stage) or isinstance(other, Stage):
        return lambda one, other: not one == other  # noqa: SIM201
    return None


def is_in(names: Any, stage: Any) -> bool:
    """For `stage in names`. Numba's own `in` would forget that the names are literals."""
    return stage in names


@_overload(is_in)
def _is_in(names: Any, stage: Any) -> Any:
    is_among = _is_among(stage, names) if isinstance(names, types.BaseTuple) else None
    return is_among and (lambda names, stage: is_among(stage))


@intrinsic
def _advance(_: Any, rng: Any) -> Any:
    """The key and the counter of the person's next random number."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        frame, _ = unpack(builder, rng, values[0])
        counter = frame["counter"]
        frame["counter"] = builder.add(counter, frame["n"])
        return context.make_tuple(builder, signature.return_type, [frame["key"], counter])

    return types.UniTuple(types.uint64, 2)(rng), build


def _random(rng: Any) -> Any:
    key, counter = _advance(rng)
    return as_uniform(hashed(key, counter))


_method("random")(lambda rng: _random)


@_method("normal")
def _normal(rng: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    return draws.normal


@_method("integers")
def _integers(rng: Any, low: Any, high: Any = None) -> Any:
    if isinstance(low, types.Float) or isinstance(high, types.Float):
        raise misuse(draws.NOT_WHOLE)
    return draws.integers
