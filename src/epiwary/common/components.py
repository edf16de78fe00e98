"""What all components of a model share: they are frozen, and checked when they are made."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar, ParamSpec, Self, TypeVar, dataclass_transform

from epiwary.common.durations import normalize
from epiwary.common.errors import CallError, show, suggest

P = ParamSpec("P")
T = TypeVar("T")


class FrozenDict(Mapping[Any, Any]):
    """A setting that is a dict: it keeps its order, cannot be changed, and can be hashed."""

    def __init__(self, items: Mapping[Any, Any] | Iterable[tuple[Any, Any]] = ()) -> None:
        self._items = dict(items)

    def __getitem__(self, key: Any) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FrozenDict):
            return list(self.items()) == list(other.items())
        return self._items == other

    def __hash__(self) -> int:
        return hash(tuple(self.items()))

    def __repr__(self) -> str:
        return repr(self._items)

    def _with(self, changes: Mapping[Any, Any]) -> Self:
        return type(self)({**self, **changes})


def checked_call(function: Callable[P, T]) -> Callable[P, T]:
    """Make a wrong or missing argument name an InputError that suggests the right one.

    A timedelta argument arrives as a string with a unit.
    """
    signature = inspect.signature(function)
    title = function.__qualname__.removesuffix(".__init__")
    names = [name for name in signature.parameters if name != "self"]

    @functools.wraps(function)
    def call(*args: P.args, **keywords: P.kwargs) -> T:
        for name in keywords:
            if name not in names:
                raise CallError(f"{title} has no argument {name!r}; {suggest(name, names)}")
        try:
            signature.bind(*args, **keywords)
        except TypeError as error:
            named = [n for n in names if signature.parameters[n].kind.name == "KEYWORD_ONLY"]
            hint = f"; give {', '.join(named)} by name" if "too many" in str(error) else ""
            raise CallError(f"{title}: {error}{hint if named else ''}") from None
        named_values = {name: normalize(value) for name, value in keywords.items()}
        return function(*map(normalize, args), **named_values)

    return call


def with_help_of(source: Callable[..., Any]) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Complete a function's `Args` for `help()`, from the same arguments of another function."""

    def entries(function: Callable[..., Any]) -> dict[str, str]:
        listed = (inspect.getdoc(function) or "").partition("Args:\n")[2].partition("\n\n")[0]
        return {each[1]: each[0] for each in re.finditer(r"    (\w+): .*(\n     .*)*", listed)}

    def complete(function: Callable[P, T]) -> Callable[P, T]:
        own, names = entries(function), inspect.signature(function).parameters
        known = entries(source) | own
        listed = "\n".join(known[name] for name in names if name in known)
        function.__doc__ = (inspect.getdoc(function) or "").replace("\n".join(own.values()), listed)
        return function

    return complete


def _promised(cls: type, names: Iterable[str]) -> list[str]:
    internal = {name for base in cls.__mro__ for name in vars(base).get("_internal", ())}
    return [name for name in names if name not in internal]


class _ComponentType(type):
    def __dir__(cls) -> list[str]:
        return _promised(cls, super().__dir__())


class Component(metaclass=_ComponentType):
    """A frozen description. Subclasses take `@component`, and check fields in `__post_init__`."""

    # A class's members that serve the package alone. dir(), and so help(), leaves them out.
    _internal: ClassVar[tuple[str, ...]] = ()

    def __dir__(self) -> list[str]:
        return _promised(type(self), super().__dir__())

    def _check(self, name: str, check: Callable[..., Any], /, **limits: Any) -> None:
        """Replace a field by its checked value."""
        object.__setattr__(self, name, check(name, getattr(self, name), **limits))

    def _settings(self) -> dict[str, Any]:
        """The arguments that make this component again, which dotted paths name."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        ordered = sorted(fields, key=lambda field: bool(field.kw_only))
        return {field.name: getattr(self, field.name) for field in ordered if field.init}

    def _with(self, changes: Mapping[str, Any]) -> Self:
        return type(self)(**{**self._settings(), **changes})

    def __repr__(self) -> str:
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        defaults = {field.name: field.default for field in fields}
        shown = [
            f"{name}={_brief(value)}"
            for name, value in self._settings().items()
            if value != defaults.get(name, dataclasses.MISSING)
        ]
        return f"{type(self).__name__}({', '.join(shown)})"


def _brief(value: Any) -> str:
    return show(value) if isinstance(value, tuple) and len(value) > 6 else repr(value)


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def component(cls: type[T]) -> type[T]:
    """Make a subclass of `Component` a frozen dataclass that checks its arguments' names."""
    made = dataclasses.dataclass(frozen=True, repr=False)(cls)
    made.__init__ = checked_call(made.__init__)  # type: ignore[method-assign]
    return made
