"""Reading and replacing values at dotted paths, such as "behaviors.0.adoption.susceptible".

A path goes through a component by a setting's name, through a list by a position, and through a
dict by a key. A key may hold dots; of keys that fit, the longest is taken.
"""

import contextlib
import difflib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from epiwary.common.components import Component, FrozenDict
from epiwary.common.errors import InputError, show, suggest

T = TypeVar("T", bound=Component)

_SIMILAR = 0.8  # of two names, by difflib's ratio


def children(value: Any) -> Mapping[Any, Any]:
    """What a path can reach from this value in one step."""
    if isinstance(value, Component):
        return value._settings()
    if isinstance(value, tuple | list):
        return dict(enumerate(value))
    return value if isinstance(value, Mapping) else {}


def split_key(keys: Iterable[Any], path: str) -> tuple[Any, str | None]:
    """The key with which a path begins, and the rest or None. Raises KeyError if none fits."""
    fitting = [key for key in keys if f"{path}.".startswith(f"{key}.")]
    if not fitting:
        raise KeyError(path)
    key = max(fitting, key=lambda key: len(str(key)))
    return key, None if path == str(key) else path[len(str(key)) + 1 :]


def _checked(path: Any) -> str:
    if not isinstance(path, str):
        raise InputError(f'{show(path)} is not a path such as "disease.infection"')
    return path


def _follow(root: Any, path: str) -> tuple[Any, list[str], str | None]:
    """Go as far as a path leads. Gives the value there, the keys used, and any rest of the path."""
    value, walked = root, []
    rest: str | None = path
    with contextlib.suppress(KeyError):
        while rest is not None:
            key, rest = split_key(below := children(value), rest)
            value = below[key]
            walked.append(str(key))
    return value, walked, rest


def has(root: Component, path: str) -> bool:
    return _follow(root, path)[2] is None


def get(root: Component, path: str) -> Any:
    """The value at a path."""
    value, walked, rest = _follow(root, _checked(path))
    if rest is not None:
        raise _missing(root, value, walked, rest)
    return value


def replace(root: T, changes: Mapping[str, Any]) -> T:
    """A copy with all changes made at once, so that only the end result has to be valid."""
    if not isinstance(changes, Mapping):
        raise InputError(f"changes={show(changes)} is not a dict of paths and values")
    return _replace(root, root, [], {_checked(path): value for path, value in changes.items()})


def _replace(root: Any, value: Any, walked: list[str], changes: dict[str | None, Any]) -> Any:
    """`changes` has paths that begin at `value`, and None for `value` itself."""
    value = changes.pop(None, value)
    if not changes:
        return value
    below = children(value)
    by_key: dict[Any, dict[str | None, Any]] = {}
    for path, new in changes.items():
        try:
            key, rest = split_key(below, str(path))
        except KeyError:
            raise _missing(root, value, walked, str(path)) from None
        by_key.setdefault(key, {})[rest] = new
    changed = {
        key: _replace(root, below[key], [*walked, str(key)], inner) for key, inner in by_key.items()
    }
    if isinstance(value, tuple | list):
        return tuple({**below, **changed}.values())
    if not isinstance(value, Component | FrozenDict):
        value = FrozenDict(value)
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


def _missing(root: Any, value: Any, walked: list[str], rest: str) -> InputError:
    name, names = rest.partition(".")[0], [str(key) for key in children(value)]
    where, path = ".".join(walked) or "the model", ".".join([*walked, name])
    if hint := suggest_path(".".join([*walked, rest]), all_paths(root), name, names):
        return InputError(f"there is no {path!r} in {where}; {hint}")
    if not names:
        return InputError(
            f"there is no {path!r}: {where} is {show(value)}, which has no settings; change "
            f"{where!r} as a whole"
        )
    return InputError(f"there is no {path!r} in {where}; {suggest(name, names)}")


def all_paths(value: Any, above: str = "") -> Iterator[str]:
    """Every path below a value, but for those of the items in lists of labels or numbers."""
    if isinstance(value, tuple | list) and value and not isinstance(value[0], Component | Mapping):
        return
    for key, child in children(value).items():
        yield f"{above}{key}"
        yield from all_paths(child, f"{above}{key}.")


def suggest_path(path: str, known: Iterable[str], unknown: str, siblings: list[str]) -> str:
    """A hint that names the known paths of which `path` is the end, or nearly, or a part.

    It is empty if there are none, or if the `unknown` name looks like a misspelled sibling.
    """
    names = path.lower().split(".")

    def similarity(other: str) -> float:
        theirs = other.lower().split(".")
        remaining = iter(theirs)
        if names[-1] == theirs[-1] and all(name in remaining for name in names):
            return 1.0  # as in "behaviors.strength"
        ends = zip(names[::-1], theirs[::-1], strict=False)
        ratios = [difflib.SequenceMatcher(None, *pair).ratio() for pair in ends]
        return min(ratios) if len(theirs) >= len(names) else 0.0

    scores = {other: similarity(other) for other in known}
    best = max(scores.values(), default=0.0)
    if best < 1 and difflib.get_close_matches(unknown, siblings, cutoff=_SIMILAR):
        return ""
    found = [other for other, score in scores.items() if score == best >= _SIMILAR]
    if not found and siblings and unknown.lower() == names[-1]:
        # A setting of another component, as in "disease.strength".
        found = [other for other in scores if other.endswith(f".{unknown}")]
    return f"did you mean {' or '.join(map(repr, found[:4]))}?" if found else ""
