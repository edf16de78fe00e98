"""What a precaution can know, and which fields, stages and attributes a function's code reads."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import pandas as pd

from epiwary.common.errors import InputError, suggest
from epiwary.model.user_code import bytecode

# Fields that a situation has only if the code names one, so that it still unpacks into seven.
EXTRA_FIELDS = ("past_prevalence", "stage", "attributes")


class Situation(NamedTuple):
    """What a susceptible person knows in a step. Contacts count with their weight."""

    step: int
    person: int  # their position among the network's labels
    prevalence: float  # the visibly ill share of everyone, at the start of the step
    contacts: float  # in this step
    infectious_contacts: float
    past_contacts: float  # in the `window` steps before this one
    past_infectious_contacts: float


def fields_read(function: Callable[..., Any]) -> set[str]:
    """The fields that a function may read, so that the engine can spare itself the others."""
    if (fields := bytecode.attributes_read(function)) is not None:
        return set(fields)
    if ("UNPACK_SEQUENCE", len(Situation._fields)) in bytecode.operations(function):
        return set(Situation._fields)
    return {*Situation._fields, *bytecode.attribute_names(function) & {*EXTRA_FIELDS}}


def check_stages(function: Callable[..., Any], subject: str, stages: Collection[str]) -> None:
    """A comparison with a misspelled stage would never be true."""
    for test in ("COMPARE_OP", "CONTAINS_OP"):
        for compared, line in bytecode.after_attribute(function, "stage", "LOAD_CONST", test):
            for name in compared if isinstance(compared, tuple | frozenset) else [compared]:
                if name not in stages:
                    raise InputError(f"{subject} {unknown_stage(name, stages)}{line}")


def unknown_stage(name: object, stages: Collection[str]) -> str:
    return (
        f"compares `stage` with {name!r}, which is not the name of a stage; {suggest(name, stages)}"
    )


def attributes_read(
    function: Callable[..., Any], subject: str, table: pd.DataFrame | None
) -> list[str]:
    """The numeric columns of a model's attributes that a function may read."""
    numeric = [] if table is None else [n for n in table if table[n].dtype.kind in "biuf"]
    named = bytecode.attribute_names(function)
    direct = dict(bytecode.after_attribute(function, "attributes", "LOAD_ATTR"))
    wrong = [name for name in direct if name not in numeric]
    if not wrong and (read := [name for name in numeric if name in named]):
        return read
    hint = "this model has none; give it a table with attributes=…"
    if wrong and table is not None and wrong[0] in table:
        hint = "turn its values into numbers, or choose people by it with who="
    elif numeric:
        hint = suggest(wrong[0] if wrong else "", numeric)
    fault = (
        f"the attribute {wrong[0]!r}, which is not a numeric one"
        if wrong
        else "attributes, but names no numeric one, as in .attributes.age"
    )
    raise InputError(f"{subject} reads {fault}; {hint}{direct[wrong[0]] if wrong else ''}")
