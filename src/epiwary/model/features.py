"""The features of a model, of which each back end lists those that it covers.

Features are read off the components' fields, so a new class or setting is covered by nothing until
it is listed. They are named in three ways:

- `"Isolation"`: the class of the model's disease or of a behavior, or its network's layout.
- `"Screening.delay"`: a field that is not at its default, by the class that declares it.
- `"Stage.duration=Duration"`: a component in any other field, alone or in a list or dict.

A plain value in a field that has no default is no feature: to cover a class is to read those.
"""

import dataclasses
import functools
from collections.abc import Iterator, Mapping, Set
from typing import Any

from epiwary.common.cache import cached_by_identity
from epiwary.common.components import Component
from epiwary.common.errors import show
from epiwary.networks.base import Network

# Fields that are no features, since they act only through what is derived from them: the people
# whom other settings name, durations in steps, and a generator's links.
NEUTRAL = {"Model.attributes", "Model.step", "_Generator.seed", "ScaleFree.mean_degree"}
NEUTRAL |= {"Model.start_date", "Mixing.n"}
_NAMED_BY_CLASS = ("Model.network", "Model.disease", "Model.behaviors")


def settings(owner: str, *names: str) -> set[str]:
    """The features for some fields of a class."""
    return {f"{owner}.{name}" for name in names}


def kind(name: str, *names: str) -> set[str]:
    """The features for a class and some of its fields."""
    return {name, *settings(name, *names)}


# Sets that several back ends cover. Add to one only what all who use it have learned.
DISEASES = {
    "SI",
    *kind("SIS", "recovery=Duration"),
    *kind("SIR", "recovery=Duration"),
    *kind("SIRS", "recovery=Duration", "waning=Duration"),
    *kind("SEIR", "onset=Duration", "recovery=Duration"),
    *kind("SEIRS", "onset=Duration", "recovery=Duration", "waning=Duration"),
    *kind("Disease", "stages=Stage"),
    *settings("Stage", "duration", "duration=Duration", "then"),
    *settings("Stage", "infectiousness", "susceptibility", "visible"),
    "Duration.shape",
}
INITIAL = {
    "Model.initial=Initial",
    *settings("Initial", "count", "fraction", "people", "who", "immune", "immune_order", "at"),
}
ADOPTION = {
    *settings("Behavior", "who", "adoption=Adoption", "start", "stop", "when=Trigger"),
    *settings("Adoption", "susceptible", "infectious", "order"),
    *settings("Trigger", "below", "delay"),
}
ACTIVITY_DRIVEN = {
    *kind("ActivityDriven", "activity=PowerLaw", "links", "seed", "memory", "warmup"),
    "ActivityDriven.communities=Communities",
    "Communities.size=PowerLaw",
    "PowerLaw.high",
}


def informed(behavior: str) -> set[str]:
    """The features for a behavior with any information layer."""
    return {
        *kind(behavior, "information=Static", "information=MixedLayer"),
        *settings("MixedLayer", "virtual=Static", "seed"),
    }


def _own_class(cls: type) -> type:
    """A user's subclass counts as its base."""
    return next(each for each in cls.__mro__ if each.__module__.startswith("epiwary."))


@functools.cache
def fields_of(cls: type) -> dict[str, dataclasses.Field[Any]]:
    """A class's fields, by their names as features."""
    found = {}
    for field in dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ():
        bases = filter(dataclasses.is_dataclass, reversed(cls.__mro__))
        owner = next(each for each in bases if field.name in each.__dataclass_fields__)
        found[f"{owner.__name__}.{field.name}"] = field
    return found


def is_default(value: Any, field: dataclasses.Field[Any]) -> bool:
    default = field.default
    if field.default_factory is not dataclasses.MISSING:
        default = field.default_factory()
    return value is default or (value == default) is True  # an array or table gives no bool


def _items(path: str, value: Any) -> list[tuple[str, Any]]:
    """The items of a list or dict that holds components, and else the value itself."""
    is_dict = isinstance(value, Mapping)
    items = value.values() if is_dict else value if isinstance(value, tuple | list) else ()
    if not any(issubclass(cls, Component) for cls in set(map(type, items))):
        return [(path, value)]
    pairs = value.items() if is_dict else enumerate(value)
    return [(f"{path}.{key}", each) for key, each in pairs]


def _walk(part: Any, prefix: str) -> Iterator[tuple[str, str, Any]]:
    """Each feature, with the path and the value of its setting."""
    for name, field in fields_of(_own_class(type(part))).items():
        if name in NEUTRAL or is_default(value := getattr(part, field.name), field):
            continue
        for path, each in _items(prefix + field.name, value):
            if isinstance(each, Component):
                cls = each._layout if isinstance(each, Network) else _own_class(type(each)).__name__
                yield cls if name in _NAMED_BY_CLASS else f"{name}={cls}", path, each
                yield from _walk(each, f"{path}.")
            elif not is_required(field):
                yield name, path, each


def is_required(field: dataclasses.Field[Any]) -> bool:
    return field.default is field.default_factory is dataclasses.MISSING


@cached_by_identity
def of(part: Any) -> dict[str, tuple[str, Any]]:
    """The features of a model or a request, each with the path and value that first has it."""
    found: dict[str, tuple[str, Any]] = {}
    for feature, path, value in _walk(part, ""):
        found.setdefault(feature, (path, value))
    return found


def covers(covered: Set[str], *parts: Any) -> bool:
    """Whether all features of these models and requests are covered."""
    return all(of(part).keys() <= covered for part in parts)


def uncovered(covered: Set[str], *parts: Any) -> list[str]:
    """Their settings that are not, each as `path=value`."""
    return [
        f"{path}={show(value)}"
        for part in parts
        for feature, (path, value) in of(part).items()
        if feature not in covered
    ]
