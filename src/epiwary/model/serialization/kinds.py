"""The classes of model components, and what each of their arguments takes.

Nothing is listed here. A subclass of `Component` in model/ or networks/ becomes a kind when
`__init__.pyi` exports it, and its annotations say which arguments take components, lists, dicts
or the name of a file.
"""

import contextlib
import dataclasses
import functools
import importlib
import inspect
import os
import pkgutil
import sys
import types
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import epiwary
from epiwary.common.components import Component
from epiwary.model.people.personal import By, Gamma
from epiwary.networks.transforms import TRANSFORMS

# A network of data is made by a reader, so the reader's arguments are its settings.
READERS = {"ContactNetwork": "read_contacts", "StaticNetwork": "read_edges"}
_READER_FILES = ("path", "people")


@functools.cache
def classes() -> dict[str, type[Component]]:
    """Each public class of component, by the name that is its `kind`."""
    found, exported = {}, dir(epiwary)
    for package in map(importlib.import_module, ("epiwary.model", "epiwary.networks")):
        for entry in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for name, value in vars(importlib.import_module(entry.name)).items():
                public = name in exported and getattr(value, "__module__", "") == entry.name
                if public and _is_subclass(value, Component):
                    found[name] = value
    return found


def kind_of(component: Component) -> str:
    """The kind of a component, which for a user's subclass is that of its base."""
    known = classes()
    return next(cls.__name__ for cls in type(component).__mro__ if known.get(cls.__name__) is cls)


def constructor(kind: str) -> Callable[..., Any]:
    return getattr(epiwary, READERS.get(kind, kind))


@dataclasses.dataclass(frozen=True)
class Expected:
    """What a setting takes, as the members of its annotation's union."""

    members: tuple[Any, ...] = ()

    @classmethod
    def of(cls, *annotations: Any) -> "Expected":
        return cls(tuple(member for each in annotations for member in _members(each)))

    @functools.cached_property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of component that it takes."""
        bases = tuple(each for each in self.members if _is_subclass(each, Component))
        return tuple(kind for kind, cls in classes().items() if issubclass(cls, bases))

    def takes(self, *bases: type) -> bool:
        return any(_is_subclass(typing.get_origin(each) or each, bases) for each in self.members)

    @functools.cached_property
    def items(self) -> "Expected":
        """What the items of a list take."""
        lists = (each for each in self._generic(Iterable) if each not in self._generic(Mapping))
        return Expected.of(*(typing.get_args(each)[0] for each in lists))

    @functools.cached_property
    def values(self) -> "Expected":
        """What the values of a dict take."""
        return Expected.of(*(typing.get_args(each)[-1] for each in self._generic(Mapping)))

    def _generic(self, base: type) -> list[Any]:
        return [each for each in self.members if _is_subclass(typing.get_origin(each), base)]

    def of_argument(self, kind: str, name: str) -> "Expected":
        """What an argument of one of its kinds takes. A `By` holds what fits in its place."""
        if kind != "By" or name == "attribute":
            return arguments(kind)[name].expected
        drawn_or_several = (By, Gamma, Sequence)
        plain = [m for m in self.members if (typing.get_origin(m) or m) not in drawn_or_several]
        if name == "values":
            plain = [types.GenericAlias(Mapping, (Any, each)) for each in plain]
        return Expected(tuple(plain))

    def at(self, path: str) -> "Expected":
        """What is taken at a dotted path below this setting, whatever kinds are on the way."""
        name, _, rest = path.partition(".")
        below = [self.of_argument(kind, name) for kind in self.kinds if name in arguments(kind)] + [
            self.items
        ] * name.isdecimal()
        found = [each.at(rest) if rest else each for each in [*below, self.values] if each.members]
        if rest and self.values.members and not any(each.members for each in found):
            return self.at(rest)  # the dot belongs to a dict's key
        return Expected(tuple(member for each in found for member in each.members))


class Argument(NamedTuple):
    expected: Expected
    default: Any

    @property
    def required(self) -> bool:
        return self.default is inspect.Parameter.empty


@functools.cache
def arguments(kind: str) -> dict[str, Argument]:
    """The arguments of a kind's constructor, which are the keys of its table in a scenario."""
    make = constructor(kind)
    parameters = inspect.signature(make).parameters
    if kind in READERS:
        expected = dict.fromkeys(_READER_FILES, Expected.of(os.PathLike))
    else:
        fields = dataclasses.fields(classes()[kind])  # type: ignore[arg-type]
        expected = {each.name: Expected.of(*_evaluated(each.type, make)) for each in fields}
    found = {
        name: Argument(expected.get(name, Expected.of(object)), parameter.default)
        for name, parameter in parameters.items()
    }
    if kind == "ContactNetwork":
        takes = Expected.of(Mapping[str, Any] | str | int)
        found |= {name: Argument(takes, default) for name, default in TRANSFORMS.items()}
    return found


def _evaluated(annotation: Any, owner: Any) -> Iterator[Any]:
    """An annotation, less any names in quotes that only type checkers import."""
    if not isinstance(annotation, str):
        yield annotation
        return
    for member in annotation.split(" | "):
        with contextlib.suppress(NameError):
            yield eval(member, vars(sys.modules[owner.__module__]))


def _members(annotation: Any) -> Iterator[Any]:
    if typing.get_origin(annotation) in (typing.Union, types.UnionType):
        for member in typing.get_args(annotation):
            yield from _members(member)
    else:
        yield annotation


def _is_subclass(value: Any, bases: type | tuple[type, ...]) -> bool:
    return isinstance(value, type) and issubclass(value, bases)
