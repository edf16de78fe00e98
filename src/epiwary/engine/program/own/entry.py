"""The entry point of a compiled `@behavior`: the loop over people, with the function inlined."""

import operator
from typing import Any, ClassVar

import numpy as np
from numba import types
from numba.core import cgutils, compiler, ir, ir_utils
from numba.core.compiler_machinery import AnalysisPass, FunctionPass, register_pass
from numba.core.typed_passes import NopythonTypeInference
from numba.core.untyped_passes import IRProcessing
from numba.extending import intrinsic

from epiwary.common.errors import InputError
from epiwary.engine.core.behaviors.own_round import INTERFACE, Call
from epiwary.engine.program import user_functions
from epiwary.engine.program.own.frames import Frame
from epiwary.engine.program.own.numba_views import View, arguments, is_in, misuse, pack, unpack
from epiwary.jit.compiling import helper
from epiwary.model.behaviors.own import OwnBehavior
from epiwary.model.model import Model
from epiwary.model.user_code import mistakes
from epiwary.model.user_code.fingerprints import fingerprint
from epiwary.model.user_code.views import EFFECTS, Views

_PYTHON_TYPES = ((types.Boolean, bool), (types.Integer, int), (types.Float, float))
_NEGATIVE_POWER = (
    "raises an int to a negative power, which compiled code rounds to 0; make it a float, as in "
    "2.0 ** -n"
)


def _python_type(kind: Any) -> type:
    return next((own for each, own in _PYTHON_TYPES if isinstance(kind, each)), object)


def _mistake(state: Any, statement: Any) -> str | None:
    types_, value = state.typemap, getattr(statement, "value", None)
    if isinstance(statement, ir.SetAttr) and isinstance(
        kind := types_[statement.target.name], View
    ):
        given = _python_type(types_[statement.value.name])
        return kind.views.refused_write(kind.view, statement.attr, given)
    if not isinstance(value, ir.Expr):
        return None
    if value.op == "getattr" and isinstance(kind := types_[value.value.name], View):
        is_hidden = kind.view == "other" and value.attr in EFFECTS
        return kind.views.unknown_field(kind.view, value.attr) if is_hidden else None
    if value.op == "binop" and value.fn is operator.pow:
        exponent = ir_utils.guard(ir_utils.get_definition, state.func_ir, value.rhs)
        is_negated = getattr(exponent, "op", "") == "unary" and exponent.fn is operator.neg
        if is_negated and _python_type(types_[statement.target.name]) is int:
            return _NEGATIVE_POWER
    return None


@register_pass(mutates_CFG=False, analysis_only=True)
class _Check(AnalysisPass):
    """Refuses what Numba would compile without a word, such as a float that is cut to an int."""

    _name = "epiwary_behavior_check"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.body:
                if text := _mistake(state, statement):
                    raise misuse(text, statement.loc)
        return False


@register_pass(mutates_CFG=False, analysis_only=False)
class _Rewrite(FunctionPass):
    """Makes `x.stage in names` a call of `is_in`."""

    _name = "epiwary_behavior_rewrite"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in [*block.find_insts(ir.Assign)]:
                test, place = statement.value, statement.loc
                if getattr(test, "op", "") == "binop" and test.fn is operator.contains:
                    item = ir_utils.guard(ir_utils.get_definition, state.func_ir, test.rhs)
                    if getattr(item, "op", "") == "getattr" and item.attr == "stage":
                        callee = block.scope.redefine("$is_in", place)
                        loading = ir.Assign(ir.Global("is_in", is_in, place), callee, place)
                        block.body.insert([*map(id, block.body)].index(id(statement)), loading)
                        statement.value = ir.Expr.call(callee, [test.lhs, test.rhs], (), place)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


def _any(values: Any) -> bool:
    return sum([bool(each) for each in values]) > 0


def _all(values: Any) -> bool:
    return sum([not each for each in values]) == 0


class _Compiler(compiler.Compiler):
    builtins: ClassVar = {"any": _any, "all": _all}  # which Numba lacks

    def define_pipelines(self) -> list[Any]:
        (manager,) = super().define_pipelines()
        manager.add_pass_after(_Rewrite, IRProcessing)
        manager.add_pass_after(_Check, NopythonTypeInference)
        manager.finalize()
        return [manager]


@intrinsic
def _begin_turn(_: Any, world: Any, person: Any) -> Any:
    """Whether the person adopts the behavior."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return unpack(builder, world, values[0])[0].begin_turn(values[1])

    return types.boolean(world, types.int64), build


@intrinsic(prefer_literal=True)
def _arguments(_: Any, world: Any, person: Any, settings: Any) -> Any:
    """Adding tuples would not do, since a text among the settings must stay a literal."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = pack(builder, builder.extract_value(values[0], 0), values[1])
        members = [*[view] * 4, *cgutils.unpack_tuple(builder, values[2], len(settings))]
        return context.make_tuple(builder, signature.return_type, members)

    return types.Tuple([*arguments(world.views), *settings])(world, types.int64, settings), build


@intrinsic
def _end_turn(_: Any, world: Any, person: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return unpack(builder, world, values[0])[0].end_turn(values[1])

    return types.boolean(world, types.int64), build


@intrinsic
def _close(_: Any, world: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return unpack(builder, world, values[0])[0].close()

    return types.float64(world), build


def compiled(behavior: OwnBehavior, model: Model) -> tuple[int, np.ndarray]:
    """The address of its entry point, or 0 for plain Python; and its numeric settings."""
    behavior.require_no_chance(fingerprint(behavior.runnable()))
    address = _address(behavior, behavior._views(model)) if behavior._is_compiled else 0
    return address, np.array(user_functions.numeric_settings(behavior), float)


def _address(behavior: OwnBehavior, views: Views) -> int:
    @intrinsic
    def open_frame(_: Any, round_: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            (frame := Frame(builder, views)).open(values[0])
            return pack(builder, frame.address, frame["first"])

        return View(views, "world")(round_), build

    def link(function: Any, read_settings: Any, result: Any) -> Any:
        if result != types.none:
            raise InputError(mistakes.returned(behavior))

        @helper
        def go_through(call: Call) -> bool:
            round_, settings = call.round, read_settings(call.settings)
            frame = open_frame(round_)
            for person in range(round_.first, round_.stop):
                round_.person = person
                if _begin_turn(frame, person):
                    function(*_arguments(frame, person, settings))
                if not _end_turn(frame, person):
                    return True
            round_.largest, round_.person = _close(frame), round_.stop
            return False

        def entry(call: Call) -> bool:
            try:
                return go_through(call)
            except Exception:
                return True

        return INTERFACE.compiled(entry)

    return user_functions.address(behavior, arguments(views), (), link, pipeline=_Compiler)
