"""The scenario files and the command that repeat a result."""

import dataclasses
import inspect
import itertools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import tomli_w

from epiwary.common.components import Component
from epiwary.common.errors import InputError
from epiwary.model import paths
from epiwary.model.behaviors import Behavior
from epiwary.model.model import Model
from epiwary.networks.base import DataNetwork
from epiwary.networks.labels import plain
from epiwary.results.study import SCENARIO, WITH, WITHOUT, Point, Study

_LONGEST_LIST = 2000
_FROM_PYTHON = "given in Python"


class Listing(NamedTuple):
    name: str
    text: str


class Recipe(NamedTuple):
    """`complete` is false if a model has something that only Python can give."""

    command: str
    listings: list[Listing]
    complete: bool


def _data(value: Any) -> Any:
    """A part or a setting as TOML has it, without what is left at its default."""
    value = plain(value)
    if isinstance(value, DataNetwork):
        return _network(value)
    if isinstance(value, Behavior) and hasattr(value, "source"):
        settings = {name: _data(each) for name, each in value._settings().items()}
        return {"kind": "precaution", "function": f"{value.name}, {_FROM_PYTHON}", **settings}
    if isinstance(value, Component):
        defaults = {field.name: field.default for field in dataclasses.fields(value)}  # type: ignore[arg-type]
        changed = {n: _data(v) for n, v in value._settings().items() if v != defaults.get(n)}
        return {"kind": type(value).__name__, **changed}
    if value is None:
        return "none"
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value).encode(errors="backslashreplace").decode()
    if isinstance(value, bool | int | float):
        return value
    if isinstance(value, list | tuple | range) and len(value) <= _LONGEST_LIST:
        return [_data(item) for item in value]
    return f"{type(value).__name__}, {_FROM_PYTHON}"


def _network(network: DataNetwork) -> dict[str, Any]:
    kind = type(network).__name__
    if network.source is None:
        return {"kind": kind, "path": f"{network!r}, {_FROM_PYTHON}"}
    arguments = inspect.signature(network.source.reader).parameters
    return {"kind": kind} | {
        name: _data(value)
        for name, value in network._settings().items()
        if not isinstance(value, str | bool | None) or value != arguments[name].default
    }


def parts_of(value: Any) -> Iterator[Component]:
    """A part, and all that it holds."""
    if isinstance(value, Component):
        yield value
        for each in value._settings().values():
            yield from parts_of(each)
    elif isinstance(value, tuple) and value and isinstance(value[0], Component):
        for each in value:
            yield from parts_of(each)


def _has(model: Model, path: str) -> bool:
    try:
        paths.get(model, path)
    except InputError:
        return False
    return True


def _sweep(points: Sequence[Point]) -> Any:
    """A grid if the points make one, and else the list of them."""
    rows = [
        {path: value for path, value in point.values.items() if _has(point.model, path)}
        for point in points
    ]
    axes = {path: list(dict.fromkeys(row.get(path) for row in rows)) for path in rows[0]}
    grid = (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))
    if rows == list(itertools.islice(grid, len(rows) + 1)):
        return {path: [_data(value) for value in values] for path, values in axes.items()}
    return [{path: _data(value) for path, value in row.items()} for row in rows]


def recipe(
    command: str,
    models: Mapping[str, Model],
    options: Mapping[str, Any],
    sweeps: Mapping[str, Any] | None = None,
) -> Recipe:
    """Scenario files for models by file name, and the source of any precaution in them."""
    listings = []
    for name, model in models.items():
        document = {key: value for key, value in options.items() if value is not None}
        document |= {key: each for key, each in _data(model).items() if key != "kind"}
        document.get("initial", {}).pop("kind", None)
        document |= {"sweep": sweeps[name]} if sweeps and sweeps[name] else {}
        listings.append(Listing(name, _toml(document)))
    complete = not any(f', {_FROM_PYTHON}"' in listing.text for listing in listings)
    for behavior in (each for model in models.values() for each in model.behaviors):
        if hasattr(behavior, "source"):
            listings.append(Listing(f"{behavior.name}, in Python", behavior.source))
    return Recipe(command, list(dict.fromkeys(listings)), complete)


def _toml(document: Mapping[str, Any]) -> str:
    """As people write it: [[behaviors]] one by one, and a list of numbers on one line."""
    pieces = [tomli_w.dumps({k: v for k, v in document.items() if not isinstance(v, dict | list)})]
    for key, value in document.items():
        if isinstance(value, dict):
            pieces.append(tomli_w.dumps({key: value}))
        elif isinstance(value, list):
            tables = (tomli_w.dumps({key: each}).removeprefix(f"[{key}]\n") for each in value)
            pieces += [f"[[{key}]]\n{table}" for table in tables]
    text = "\n".join(pieces)
    return re.sub(
        r"= \[\n((?: +[-+\w.]+,\n)+)\]",
        lambda found: f"= [{' '.join(found[1].split())[:-1]}]",
        text,
    )


def for_study(study: Study) -> Recipe:
    last = study.points[-1].request
    options = {
        "runs": max(point.runs for point in study.points),
        "seed": study.seed,
        "steps": study.settings.get("steps", last.steps),
        "max_attack_rate": last.max_attack_rate,
        "curves": last.curves,
        "transmissions": last.transmissions or None,
    }
    if list(study.models) == [WITHOUT, WITH] and _is_baseline(*study.models.values()):
        files, command = {WITH: "scenario.toml"}, "epiwary run scenario.toml --baseline"
    elif SCENARIO in study.columns:
        files = {name: f"{name}.toml" for name in study.models}
        if not all(re.fullmatch(r"\w[\w-]*", name) for name in files):
            files = {name: f"scenario-{number}.toml" for number, name in enumerate(files, 1)}
        command = f"epiwary compare {' '.join(files.values())}"
    else:
        files, command = {next(iter(study.models)): "scenario.toml"}, "epiwary run scenario.toml"
    sweeps = {}
    for name, file in files.items():
        points = [point for point in study.points if point.values.get(SCENARIO, name) == name]
        sweeps[file] = _sweep(points)
    return recipe(
        command, {file: study.models[name] for name, file in files.items()}, options, sweeps
    )


def _is_baseline(first: Model, second: Model) -> bool:
    return bool(second.behaviors) and first == second.replace({"behaviors": ()})
