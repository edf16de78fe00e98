"""Changes to a scenario's tables before they are checked: what `--set PATH=VALUE` does."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from epiwary.common.errors import InputError, show
from epiwary.model.registry import check_keys
from epiwary.model.toml_format import NONE, CommandLineText


def is_none(value: Any) -> bool:
    return isinstance(value, str) and value.lower() == NONE


def flatten(table: Mapping[str, Any]) -> dict[str, Any]:
    """A sweep's table by whole paths, since TOML nests a dotted key that has no quotes."""
    flat: dict[str, Any] = {}
    for path, value in _leaves(table):
        if path in flat:
            raise InputError(f"sweep has {path} twice")
        flat[path] = value
    return flat


def _leaves(table: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        # A table with a kind, or under a key in quotes, is a value: a whole model component.
        if isinstance(value, dict) and value and "kind" not in value and "." not in key:
            yield from _leaves(value, f"{above}{key}.")
        else:
            yield above + key, value


def parse(setting: str) -> tuple[str, Any]:
    """The path and value of "PATH=VALUE". A value that is not TOML is text, so needs no quotes."""
    path, equals, text = (piece.strip() for piece in setting.partition("="))
    path = path.replace('"', "")
    if not (equals and text and all(path.split("."))):
        raise InputError(f"--set {show(setting)} is not PATH=VALUE, as in disease.infection=0.1")
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        if text.startswith(("[", "{", '"')):
            raise InputError(
                f"--set {path}: {show(text)} is not a TOML value, such as [1, 2], "
                '["1h", "2h"] or { kind = "Duration", mean = 5 }'
            ) from None
        value = _unquoted(text)
    return path, _marked(value)


def _unquoted(text: str) -> Any:
    """A value that is not TOML: plain text, or one of Python's forms, such as True or .5."""
    if text in ("True", "False"):
        return text == "True"
    try:
        return text if text.isdigit() else float(text)  # digits here have a leading 0: a label
    except ValueError:
        return text


def _marked(value: Any) -> Any:
    """The value with its text marked as coming from the command line."""
    if isinstance(value, dict):
        return {key: _marked(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_marked(item) for item in value]
    return CommandLineText(value) if isinstance(value, str) else value


def apply(document: dict[str, Any], path: str, value: Any) -> None:
    """Put a value at a path, making tables on the way. "none" removes what is there."""
    names = path.split(".")
    if names[0] == "sweep" and names[1:]:
        if not isinstance(grid := document.get("sweep") or {}, dict):
            raise InputError(f"--set {path}: this sweep is a list of points; set sweep as a whole")
        document["sweep"], names = flatten(grid), ["sweep", ".".join(names[1:])]
        if is_none(value):
            check_keys("sweep", {names[1]: value}, document["sweep"])
    parent: Any = document
    for depth, name in enumerate(names):
        key = _key(parent, name, path, ".".join(names[:depth]), may_grow=not is_none(value))
        if depth < len(names) - 1:
            if isinstance(parent, dict) and parent.get(key) is None:
                parent[key] = [] if key == "behaviors" else {}
            elif key == len(parent):
                parent.append({})
            parent = parent[key]
        elif isinstance(parent, list):
            parent[key : key + 1] = [] if is_none(value) else [value]
        elif not is_none(value):
            parent[key] = value
        elif key in parent:
            del parent[key]
        else:
            parent[key] = None  # kept until the keys are checked, so that a misspelling is found


def _key(parent: Any, name: str, path: str, where: str, *, may_grow: bool) -> Any:
    if isinstance(parent, dict):
        return name
    if not isinstance(parent, list):
        raise InputError(f"--set {path}: {where} is {show(parent)}, which has no settings")
    if not name.isdecimal() or int(name) >= len(parent) + may_grow:
        raise InputError(f"--set {path}: {where} is a list of {len(parent)}, numbered from 0")
    return int(name)
