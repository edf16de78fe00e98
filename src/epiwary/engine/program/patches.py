"""The entries of a program's tables that differ between the runs of a batch.

Tables are built from numbers, of which any may be an array. Such an array has the model's own
value, the lowest and the highest that any run may have, and then a value for each run. The table
gets the first, and a patch gets the runs'. What the runs share, such as their sampler, follows from
the first three, so a run does not depend on the others in its batch.
"""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from epiwary.common.components import Component
from epiwary.model import paths
from epiwary.model.behaviors.own import OwnBehavior
from epiwary.model.behaviors.user_function import UserFunction
from epiwary.model.diseases.stages import Branches
from epiwary.model.model import Model

RUNS = slice(3, None)
Number = Any  # a number, or such an array


class Patch(NamedTuple):
    word: int  # its place in its table, in which every entry has 8 bytes
    values: np.ndarray  # the bits of each run's value


def is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 0


def rounded(value: Number) -> Number:
    return np.rint(value).astype(np.int64) if is_array(value) else round(value)


def largest(values: Iterable[Number]) -> Number:
    """For each run, the largest of these numbers; 0 if there are none."""
    found = 0.0
    for value in values:
        found = (
            np.maximum(found, value) if is_array(found) or is_array(value) else max(found, value)
        )
    return found


def fill(table: np.ndarray, index: int, fields: Mapping[str, Number]) -> list[Patch]:
    """Write a row of a table."""
    patches, row = [], table[index]
    for name, value in fields.items():
        if is_array(value):
            kind, offset = table.dtype.fields[name][:2]  # type: ignore[index]
            word = (index * table.itemsize + offset) // 8
            patches.append(Patch(word, value[RUNS].astype(kind).view(np.int64)))
            value = value[0]
        row[name] = value
    return patches


def listed(numbers: Sequence[Number], start: int) -> tuple[np.ndarray, list[Patch]]:
    """A list of constants that begins at `start`."""
    patches = [
        Patch(start + index, value[RUNS].astype(float).view(np.int64))
        for index, value in enumerate(numbers)
        if is_array(value)
    ]
    return np.array([each[0] if is_array(each) else each for each in numbers], float), patches


def can_patch(model: Model, path: str) -> bool:
    """Whether only the tables depend on the number at this path, and not who meets whom."""
    first, *others = path.split(".")
    if first == "initial":
        initial = model.initial
        is_share = isinstance(initial.immune, float) and initial.immune_order == "random"
        return others == ["at"] or (is_share and initial.who is None)
    if first == "importation":
        return "who" not in others
    if first == "network":
        return others[:1] == ["layers"] and others[-1] == "transmission"
    if any(path.startswith(f"{by}.") for by in model.disease._by_person()):
        return False
    if first == "behaviors" and isinstance(model.behaviors[int(others[0])], OwnBehavior):
        return others[1] not in ("information", "state", "every")
    return first == "disease" or (first == "behaviors" and others[1:2] != ["information"])


class ComponentView:
    """A component as table builders see it, with arrays in place of some of its numbers.

    The component's methods and properties work on the view, so what they derive, such as a
    disease's graph, has the arrays too. `isinstance` takes the view for the component.
    """

    def __init__(self, component: Component, changed: Mapping[str, Any]) -> None:
        vars(self).update(changed, _component=component)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._component)

    def __getattr__(self, name: str) -> Any:
        member = inspect.getattr_static(self.__class__, name, None)
        if hasattr(member, "__get__"):
            return member.__get__(self, self.__class__)
        return getattr(self._component, name)


def with_arrays(value: Any, arrays: Mapping[str | None, np.ndarray]) -> Any:
    """A view of a model, or of one of its parts, with arrays at these paths."""
    if not arrays or None in arrays:
        return arrays.get(None, value)
    below = paths.children(value)
    by_key: dict[Any, dict[str | None, np.ndarray]] = {}
    for path, array in arrays.items():
        key, rest = paths.split_key(below, str(path))
        by_key.setdefault(key, {})[rest] = array
    changed = {key: with_arrays(below[key], inner) for key, inner in by_key.items()}
    if isinstance(value, Branches):
        return value.rescaled(changed)
    if not isinstance(value, Component):
        merged = {**below, **changed}
        return tuple(merged.values()) if isinstance(value, tuple) else merged
    if isinstance(value, UserFunction):
        keywords = tuple((name, changed.pop(name, old)) for name, old in value.keywords)
        changed["keywords"] = keywords
    return ComponentView(value, changed)
