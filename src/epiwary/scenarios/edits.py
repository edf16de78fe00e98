"""Changes to a scenario's tables before they are checked: what `--set PATH=VALUE` does."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from epiwary.common.errors import InputError, show
from epiwary.scenarios.components import check_keys, names_a_file

NONE = "none"  # TOML has no word for None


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
        # A table with a kind, or under a key in quotes, is a value: a whole part of the model.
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
        value = _bare(text)
    return path, _from_here(path.removeprefix("sweep."), value)


def _bare(text: str) -> Any:
    """A word, or what Python would take and TOML does not: True, .5, 1."""
    if text in ("True", "False"):
        return text == "True"
    try:
        return text if text.isdigit() else float(text)  # digits here have a leading 0: a label
    except ValueError:
        return text


def _from_here(path: str, value: Any) -> Any:
    """A file that is named on the command line is relative to the working directory."""
    if isinstance(value, dict):
        return {key: _from_here(f"{path}.{key}", item) for key, item in value.items()}
    if isinstance(value, list) and not path.endswith(".people"):
        return [_from_here(path, item) for item in value]
    if names_a_file(path, value) and not is_none(value):
        return str(Path(os.path.expanduser(value)).absolute())
    return value


def apply(document: dict[str, Any], path: str, value: Any) -> None:
    """Put a value at a path, making tables on the way. "none" removes what is there."""
    names = path.split(".")
    if names[0] == "sweep" and names[1:]:
        if not isinstance(grid := document.get("sweep") or {}, dict):
            raise InputError(f"--set {path}: this sweep is a list of points; set sweep as a whole")
        document["sweep"], names = flatten(grid), ["sweep", ".".join(names[1:])]
        if is_none(value):
            check_keys("sweep", {names[1]: value}, document["sweep"])
    holder: Any = document
    for depth, name in enumerate(names):
        key = _key(holder, name, path, ".".join(names[:depth]), may_grow=not is_none(value))
        if depth < len(names) - 1:
            if isinstance(holder, dict) and holder.get(key) is None:
                holder[key] = [] if key == "behaviors" else {}
            elif key == len(holder):
                holder.append({})
            holder = holder[key]
        elif isinstance(holder, list):
            holder[key : key + 1] = [] if is_none(value) else [value]
        elif not is_none(value):
            holder[key] = value
        elif key in holder:
            del holder[key]
        else:
            holder[key] = None  # kept until the keys are checked, so that a misspelling is found


def _key(holder: Any, name: str, path: str, where: str, *, may_grow: bool) -> Any:
    if isinstance(holder, dict):
        return name
    if not isinstance(holder, list):
        raise InputError(f"--set {path}: {where} is {show(holder)}, which has no settings")
    if not name.isdecimal() or int(name) >= len(holder) + may_grow:
        raise InputError(f"--set {path}: {where} is a list of {len(holder)}, numbered from 0")
    return int(name)
