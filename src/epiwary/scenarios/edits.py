"""Changes to a scenario's tables before they are checked: what `--set PATH=VALUE` does."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from epiwary.common import checks
from epiwary.common.errors import InputError, show
from epiwary.model import paths
from epiwary.model.diseases.stages import Branches
from epiwary.model.model import Model
from epiwary.model.serialization.kinds import Expected
from epiwary.model.serialization.registry import check_keys
from epiwary.model.serialization.toml_format import NONE, CommandLineText, as_layer

MODEL = Expected.of(Model)
_SETTING = re.compile(r'((?:"[^"]*"|[^="])*)=(.*)', re.DOTALL)
_BRANCHES = re.compile(r"disease\.stages\..+\.then(\.default|\.values\..+)?", re.DOTALL)
# The key that a plain value stands for, at the paths that take a table too.
_SHORT_FORMS = {
    "network.as_week": "days",
    "network.shuffled": "method",
    "network.contacts": "path",
    "attributes": "path",
}


def is_none(value: Any) -> bool:
    return isinstance(value, str) and value.lower() == NONE


def flatten(table: Mapping[str, Any], where: str = "sweep") -> dict[str, Any]:
    """A table of changes by whole paths, since TOML nests a dotted key that has no quotes."""
    flat: dict[str, Any] = {}
    for path, value in _leaves(table):
        if path in flat:
            raise InputError(f"{where} has {path} twice")
        flat[path] = value
    return flat


def _leaves(table: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        # A table is a value if it has a component's kind, or if its whole path is in quotes.
        expected = MODEL.at(above + key)
        is_table = isinstance(value, dict) and bool(value) and not expected.takes(pd.DataFrame)
        has_kind = is_table and "kind" in value
        has_kind = has_kind and (value["kind"] in expected.kinds or not expected.takes(Mapping))
        if is_table and not has_kind and (above or "." not in key):
            yield from _leaves(value, f"{above}{key}.")
        else:
            yield above + key, value


def parse(setting: str) -> tuple[str, Any]:
    """The path and value of "PATH=VALUE". A value that is not TOML is text, so needs no quotes."""
    found = _SETTING.fullmatch(setting)
    path, text = (found[1].strip(), found[2].strip()) if found else ("", "")
    if not (text and all(re.sub(r'"[^"]+"', "key", path).split("."))):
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


def apply(document: dict[str, Any], changes: Iterable[tuple[str, Any]]) -> None:
    """Put each value at its path, making tables on the way. "none" removes what is there."""
    branches: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {}
    for path, value in changes:
        if (whole := path.replace('"', "")).startswith("sweep."):
            _apply_to_sweep(document, whole.removeprefix("sweep."), value)
            continue
        parent, walked = _put(document, path, value)
        if re.fullmatch(_BRANCHES, _in_model(walked[:-1])):
            branches.setdefault(".".join(walked[:-1]), (parent, {}))[1][walked[-1]] = value
    for where, (then, changed) in branches.items():
        if isinstance(then, dict) and all(
            map(checks.is_number, [*then.values(), *changed.values()])
        ):
            with paths.locating_errors(where, changed):
                then.update(Branches(then)._with(changed))


def _in_model(walked: list[str]) -> str:
    """A path in the model, from keys that may begin with those of a compared scenario."""
    return ".".join(walked[2:] if walked[:1] == ["compare"] else walked)


def _short_form(walked: list[str]) -> str | None:
    return _SHORT_FORMS.get(re.sub(r"^network\.layers\..*\.", "network.", _in_model(walked)))


def _put(document: dict[str, Any], path: str, value: Any) -> tuple[Any, list[str]]:
    """Gives the table or list that has changed, and the path's keys."""
    parent: Any = document
    walked: list[str] = []
    rest: str | None = path if re.search(r'\."', path) else path.replace('"', "")
    while rest is not None:
        if not isinstance(parent, dict | list):
            where = ".".join(walked)
            raise InputError(f"--set {path}: {where} is {show(parent)}, which has no settings")
        key, rest = _next_key(parent, rest)
        if isinstance(parent, list):
            if not key.isdecimal() or int(key) >= len(parent) + (not is_none(value)):
                raise InputError(
                    f"--set {path}: {'.'.join(walked)} is a list of {len(parent)}, numbered from 0"
                )
            key = int(key)
        walked.append(str(key))
        if rest is None:
            break
        expected = MODEL.at(_in_model(walked))
        if isinstance(parent, dict) and parent.get(key) is None:
            is_list = expected.items.kinds and (not expected.kinds or rest[0].isdecimal())
            parent[key] = [] if is_list else {}
        elif isinstance(parent, list) and key == len(parent):
            parent.append({})
        elif (inner := _short_form(walked)) and not isinstance(parent[key], dict):
            parent[key] = {} if isinstance(parent[key], bool) else {inner: parent[key]}
        elif "Layer" in expected.kinds and isinstance(parent[key], dict):
            parent[key] = as_layer(parent[key])
            if rest.partition(".")[0] in parent[key].get("network", ()):
                rest = f"network.{rest}"
        parent = parent[key]
    if isinstance(parent, list):
        parent[key : key + 1] = [] if is_none(value) else [value]
    elif not is_none(value):
        parent[key] = value
    elif key in parent:
        del parent[key]
    else:
        parent[key] = None  # kept until the keys are checked, so that a misspelling is found
    return parent, walked


def _next_key(parent: Any, path: str) -> tuple[Any, str | None]:
    """A path's first key, and its rest. A key with dots is in quotes, or is in `parent` already."""
    if quoted := re.fullmatch(r'"([^"]*)"(?:\.(.*))?', path, re.DOTALL):
        return quoted[1], quoted[2]
    present = list(parent) if isinstance(parent, dict) else []
    return paths.split_key([*present, path.partition(".")[0]], path)


def _apply_to_sweep(document: dict[str, Any], path: str, values: Any) -> None:
    if not isinstance(grid := document.get("sweep") or {}, dict):
        raise InputError(f"--set sweep.{path}: this sweep is a list of points; set it as a whole")
    grid = document["sweep"] = flatten(grid)
    if is_none(values):
        check_keys("sweep", {path: values}, grid)
        del grid[path]
    else:
        grid[path] = values
