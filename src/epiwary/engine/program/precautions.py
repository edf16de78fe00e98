"""The entry point through which kernels call a user's precaution."""

import functools
from collections import namedtuple
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from epiwary.common.errors import InputError, show
from epiwary.engine.core.behaviors.precaution import INTERFACE, Call
from epiwary.engine.program import user_functions
from epiwary.jit import calls
from epiwary.jit.compiling import Record
from epiwary.model.behaviors.precautions import Precaution
from epiwary.model.model import Model
from epiwary.model.user_code import mistakes
from epiwary.model.user_code.situation import EXTRA_FIELDS, Situation

_named_tuple: Any = namedtuple  # mypy takes only literal fields
_Extended = _named_tuple("Situation", [*Situation._fields, *EXTRA_FIELDS])


@functools.cache  # since Numba tells named tuples apart by their class
def _attributes(names: tuple[str, ...]) -> Any:
    """A named tuple of floats."""
    return _named_tuple("Attributes", names, rename=True)(*[0.0] * len(names))


@register_jitable
def _fields(seen: Record) -> tuple[Any, ...]:
    """Those of a `Situation`."""
    return (
        seen["step"],
        seen["person"],
        seen["prevalence"],
        seen["contacts"],
        seen["infectious_contacts"],
        seen["past_contacts"],
        seen["past_infectious_contacts"],
    )


def compiled(precaution: Precaution, model: Model) -> tuple[int, np.ndarray]:
    """The address of its code, and its constants: its numeric settings, and then attributes."""
    settings = user_functions.numeric_settings(precaution)
    names, first = precaution._attributes_read(model._frame()), len(settings)
    is_extended = not precaution.fields_read().isdisjoint(EXTRA_FIELDS)
    stages, template, count = tuple(model.disease.graph.nodes), _attributes((*names,)), len(names)
    read_attributes = calls.reader(template)

    def basic(call: Call) -> Any:
        return Situation(*_fields(call.situation))

    def extended(call: Call) -> Any:
        seen = call.situation
        attributes = read_attributes(call.constants[first + count * seen.person :])
        return _Extended(*_fields(seen), seen.past_prevalence, stages[seen.stage], attributes)

    def link(function: Any, read_settings: Any, result: Any) -> Any:
        if not isinstance(result, numba.types.Integer | numba.types.Float | numba.types.Boolean):
            raise InputError(f"{precaution._subject} can return {result}, which is not a number")
        situation = register_jitable(extended if is_extended else basic)

        @register_jitable  # Numba unpacks no arguments within `try`
        def factor(call: Call) -> Any:
            return function(situation(call), *read_settings(call.constants))

        def entry(call: Call) -> bool:
            try:
                call.situation.factor = factor(call)
            except Exception:
                return True
            return False

        return INTERFACE.compiled(entry)

    example: Any = Situation(0, 0, 0.0, 0.0, 0.0, 0.0, 0.0)
    example = _Extended(*example, 0.0, "", template) if is_extended else example
    variant = (stages, *names) if is_extended else ()
    address = user_functions.address(precaution, (numba.typeof(example),), variant, link)
    return address, np.append(settings, user_functions.attribute_values(model, names).T)


def explain(precaution: Any, model: Model, seen: Record) -> InputError:
    """The error for a precaution that gave no factor in the situation `seen`."""
    situation: Any = Situation(*(each.item() for each in _fields(seen)))
    if not precaution.fields_read().isdisjoint(EXTRA_FIELDS):
        names = precaution._attributes_read(model._frame())
        values = user_functions.attribute_values(model, names)[:, situation.person].tolist()
        stage = [*model.disease.graph.nodes][seen["stage"]]
        attributes = _attributes((*names,))._make(values)
        situation = _Extended(*situation, seen["past_prevalence"].item(), stage, attributes)
    try:
        precaution.function(situation, **dict(precaution.keywords))
    except Exception as error:
        return InputError(mistakes.raised(precaution, error, f"for {situation}"))
    return InputError(
        f"{precaution._subject} returned {show(seen['factor'])}, which is not a factor from 0 to "
        f"1, for {situation}"
    )
