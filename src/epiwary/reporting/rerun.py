"""The scenario files and the command that repeat a result."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import tomli_w

from epiwary.common.components import Component
from epiwary.common.durations import format_duration
from epiwary.engine.request import DEFAULTS
from epiwary.model import paths
from epiwary.model.behaviors.user_function import UserFunction
from epiwary.model.model import Model
from epiwary.model.serialization.toml_format import TomlFormat
from epiwary.results.study import SCENARIO, WITH, WITHOUT, Point, Study


class Listing(NamedTuple):
    name: str
    text: str


class Instructions(NamedTuple):
    """`complete` is false if a model has something that only Python can give."""

    command: str
    listings: list[Listing]
    complete: bool


def components_in(value: Any) -> Iterator[Component]:
    """A component, and all components within it."""
    if isinstance(value, Component):
        yield value
    if not isinstance(value, tuple) or (value and isinstance(value[0], Component)):
        for each in paths.children(value).values():
            yield from components_in(each)


def _sweep(points: Sequence[Point]) -> Any:
    """The swept values as a grid if the points form one, and else as a list of points."""
    rows = [
        {path: value for path, value in point.values.items() if paths.has(point.model, path)}
        for point in points
    ]
    axes = {path: list(dict.fromkeys(row.get(path) for row in rows)) for path in rows[0]}
    grid = (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))
    if rows == list(itertools.islice(grid, len(rows) + 1)):
        return axes
    return rows


def for_models(
    command: str,
    models: Mapping[str, Model],
    options: Mapping[str, Any],
    sweeps: Mapping[str, Any] | None = None,
    compared: Mapping[str, Model] | None = None,
) -> Instructions:
    """Scenario files for models by file name, and the source of any user's function in them.

    `compared` are written as [compare] tables, by how they differ from the file's model.
    """
    listings, toml = [], TomlFormat()
    for name, model in models.items():
        document = {key: toml.write(each) for key, each in options.items() if each is not None}
        document |= {key: each for key, each in toml.write(model).items() if key != "kind"}
        document.get("initial", {}).pop("kind", None)
        if sweep := sweeps and sweeps[name]:
            rows = [sweep] if isinstance(sweep, dict) else sweep
            tables = [{path: toml.write(value) for path, value in row.items()} for row in rows]
            document["sweep"] = tables[0] if isinstance(sweep, dict) else tables
        if compared:
            document["compare"] = {key: _changes(model, to, toml) for key, to in compared.items()}
        listings.append(Listing(name, _toml(document)))
    for behavior in (each for model in (compared or models).values() for each in model.behaviors):
        if isinstance(behavior, UserFunction):
            listings.append(Listing(f"{behavior.name}, in Python", behavior.source))
    return Instructions(command, list(dict.fromkeys(listings)), toml.complete)


def _changes(base: Model, model: Model, toml: TomlFormat) -> dict[str, Any]:
    before, after = base._settings(), model._settings()
    return {name: toml.write(value) for name, value in after.items() if value != before[name]}


def _toml(document: Mapping[str, Any]) -> str:
    """TOML as people write it: [[behaviors]] tables, and a list of numbers on one line."""
    plain = {
        key: value
        for key, value in document.items()
        if not isinstance(value, dict | list)
        or (isinstance(value, list) and not all(isinstance(each, dict) for each in value))
    }
    sections = [tomli_w.dumps(plain)]
    for key, value in document.items():
        if isinstance(value, dict):
            sections.append(tomli_w.dumps({key: value}))
        elif key not in plain:
            tables = (tomli_w.dumps({key: each}).removeprefix(f"[{key}]\n") for each in value)
            sections += [f"[[{key}]]\n{table}" for table in tables]
    text = "\n".join(sections)
    return re.sub(
        r"= \[\n((?: +[-+\w.]+,\n)+)\]",
        lambda found: f"= [{' '.join(found[1].split())[:-1]}]",
        text,
    )


def _interval(study: Study) -> Any:
    """The series' `every`, as a duration where that means the same for all points."""
    every, clocks = study.settings.get("every"), {each.model.step_seconds for each in study.points}
    clock = clocks.pop()
    is_time = isinstance(every, int) and clock and not clocks
    return format_duration(every * clock) if is_time else every  # type: ignore[operator]


def for_study(study: Study) -> Instructions:
    last = study.points[-1].request
    options = {
        "runs": max(point.runs for point in study.points),
        "seed": study.seed,
        **{name: own for name in DEFAULTS if (own := getattr(last, name)) != DEFAULTS[name]},
        **{
            name: study.settings[name]
            for name in [*DEFAULTS, "uncertain"]
            if name in study.settings
        },
        "curves": last.curves,  # whose default differs between the functions
        "every": _interval(study),
    }
    if list(study.models) == [WITHOUT, WITH] and _is_baseline(*study.models.values()):
        files, command = {WITH: "scenario.toml"}, "epiwary run scenario.toml --baseline"
    elif SCENARIO in study.columns:
        files = {name: f"{name}.toml" for name in study.models}
        if not all(re.fullmatch(r"\w[\w-]*", name) for name in files):
            first, *others = study.models.values()
            shared = all((m.network, m._table) == (first.network, first._table) for m in others)
            if shared and list(study.columns) == [SCENARIO]:
                base = {"scenario.toml": first.replace({"behaviors": ()})}
                return for_models("epiwary run scenario.toml", base, options, None, study.models)
            files = {name: f"scenario-{number}.toml" for number, name in enumerate(files, 1)}
        command = f"epiwary compare {' '.join(files.values())}"
    else:
        files, command = {next(iter(study.models)): "scenario.toml"}, "epiwary run scenario.toml"
    sweeps = {}
    for name, file in files.items():
        points = [point for point in study.points if point.values.get(SCENARIO, name) == name]
        sweeps[file] = _sweep(points)
    return for_models(
        command, {file: study.models[name] for name, file in files.items()}, options, sweeps
    )


def _is_baseline(first: Model, second: Model) -> bool:
    return bool(second.behaviors) and first == second.replace({"behaviors": ()})
