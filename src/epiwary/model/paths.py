"""Reading and replacing values at dotted paths, such as "behaviors.0.adoption.susceptible"."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from epiwary.common.components import Component
from epiwary.common.errors import InputError, show, suggest

T = TypeVar("T", bound=Component)


def _children(value: Any) -> dict[str, Any]:
    if isinstance(value, Component):
        return value._settings()
    if isinstance(value, tuple | list):
        return {str(index): item for index, item in enumerate(value)}
    return {}


def _child(value: Any, walked: list[str], name: str) -> Any:
    children = _children(value)
    if name in children:
        return children[name]
    where, path = ".".join(walked) or "the model", ".".join([*walked, name])
    if not children:
        raise InputError(f"there is no {path!r}: {where} is {show(value)}, which has no settings")
    raise InputError(f"there is no {path!r} in {where}; {suggest(name, children)}")


def _split(path: Any) -> tuple[str, ...]:
    if not isinstance(path, str):
        raise InputError(f'{show(path)} is not a path such as "disease.infection"')
    return tuple(path.split("."))


def get(root: Component, path: str) -> Any:
    """The value at a path."""
    names = _split(path)
    value: Any = root
    for depth, name in enumerate(names):
        value = _child(value, list(names[:depth]), name)
    return value


def replace(root: T, changes: Mapping[str, Any]) -> T:
    """A copy with all changes made at once, so that only the end result has to be valid."""
    if not isinstance(changes, Mapping):
        raise InputError(f"changes={show(changes)} is not a dict of paths and values")
    return _replace(root, [], {_split(path): value for path, value in changes.items()})


def _replace(value: Any, walked: list[str], changes: dict[tuple[str, ...], Any]) -> Any:
    value = changes.get((), value)
    changed = {}
    for name in dict.fromkeys(path[0] for path in changes if path):
        below = {path[1:]: new for path, new in changes.items() if path[:1] == (name,)}
        changed[name] = _replace(_child(value, walked, name), [*walked, name], below)
    if not changed:
        return value
    if not isinstance(value, Component):
        return tuple({**_children(value), **changed}.values())
    with locating_errors(".".join(walked), changed):
        return value._with(changed)


@contextlib.contextmanager
def locating_errors(path: str, settings: Iterable[str]) -> Iterator[None]:
    """Put a component's path before any message about it, or about one of its settings."""
    try:
        yield
    except InputError as error:
        if not path:
            raise
        joint = "." if str(error).startswith(tuple(f"{name}=" for name in settings)) else ": "
        raise InputError(f"{path}{joint}{error}") from None
