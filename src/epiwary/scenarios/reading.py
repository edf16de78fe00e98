"""Reading a scenario file."""

import codecs
import functools
import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from epiwary.common.components import checked_call
from epiwary.common.errors import InputError, show
from epiwary.common.warnings import each_once
from epiwary.model import paths
from epiwary.model.model import Model
from epiwary.model.people import synthetic
from epiwary.model.serialization import kinds
from epiwary.model.serialization.registry import check_keys
from epiwary.model.serialization.toml_format import TomlFormat
from epiwary.scenarios import edits
from epiwary.scenarios.fit_table import read_fit_table, read_priors
from epiwary.scenarios.scenario import OPTIONS, Scenario, Sweep

_LARGEST_FILE = 100_000_000
_PLAIN_SETTINGS = ("attributes", "step", "susceptibility", "infectiousness", "start_date")


@checked_call
def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario: a model and how to run it, in a TOML file.

    Args:
        path: The file. Files that it names are relative to its folder.

    Returns:
        An object with the `model`, and with `run()`, which simulates, sweeps or compares as the
        file says. `compared` has the models of its `[compare]` tables by name, and `fit` the
        arguments of `fit` that its `[fit]` table gives.
        `run` takes `workers`, `executor`, `store` and `progress` as `simulate` does, and
        `baseline=True` to compare with the same model without behaviors.

    Example:
        >>> import epiwary as ew
        >>> scenario = ew.read_scenario("examples/demo.toml")
        >>> scenario.model.disease
        SIR(infection=0.15, recovery=0.005)
        >>> len(scenario.run().outcomes)
        5000
    """
    return read_with(path, ())


def read_with(path: str | os.PathLike[str], settings: Iterable[str]) -> Scenario:
    """A scenario after changes of the form "PATH=VALUE"."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path={show(path)} is not the name of a scenario file")
    changes = [edits.parse(setting) for setting in settings]
    file = Path(os.path.expanduser(path))
    document = _document(file)
    try:
        edits.apply(document, changes)
        with each_once():
            scenario = _scenario(document, TomlFormat(file.parent))
        changed = [each.replace('"', "") for each, _ in changes]
        _check_not_swept(changed, scenario.sweep)
        for path in filter(scenario.options.get("uncertain", {}).__contains__, changed):
            raise InputError(
                f"--set {path} would change nothing, since it is uncertain; add "
                f"--set uncertain.{path}=none"
            )
        _check_not_replaced(changed, document.get("compare") or {})
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return scenario


def _document(file: Path) -> dict[str, Any]:
    try:
        with file.open("rb") as stream:
            raw = stream.read(_LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the scenario {file}: {cause}") from None
    hint = f"if it holds contacts, `epiwary new {file}` prints a scenario for it"
    if len(raw) > _LARGEST_FILE:
        raise InputError(f"{file} is too large to be a scenario; {hint}")
    # PowerShell writes UTF-16 for `epiwary new > s.toml`, and Notepad may add a byte order mark.
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text)
    except UnicodeError:
        cause = "it is not UTF-8 text"
    except RecursionError:
        cause = "it is nested too deeply"
    except ValueError as error:
        cause = f"{error}{_quote_line(text, str(error))}"
    hint = "" if file.suffix.lower() == ".toml" else f"; {hint}"
    raise InputError(f"{file} is not a scenario in TOML: {cause}{hint}")


def _quote_line(text: str, message: str) -> str:
    found = re.search(r"at line (\d+)", message)
    if not found:
        return ""
    line = text.split("\n")[int(found[1]) - 1].strip()
    if "\\" in line:
        return f": {show(line)}; write a path with / or in 'single quotes'"
    if re.search(r"=\s*(None|null)\b", line):
        return f": {show(line)}; leave the key out"
    if message.startswith("Invalid value") or re.search(r"=\s*[\d.]+[a-z]", line):
        return f': {show(line)}; TOML writes "text" and "2h" in quotes, 0.5, true and false'
    return f": {show(line)}"


def _scenario(document: dict[str, Any], toml: TomlFormat) -> Scenario:
    arguments = kinds.arguments("Model")
    _check_top_level(document, [*OPTIONS, *arguments, "sweep", "compare", "fit", "uncertain"])
    document = {key: value for key, value in document.items() if value is not None}
    for name, argument in arguments.items():
        if argument.required and name not in document:
            raise InputError(f"it has no [{name}]; `epiwary new` prints a scenario to start from")
    _check_misplaced(document)
    options = {
        key: check(key, toml.read(document[key], kinds.Expected(), key))
        for key, check in OPTIONS.items()
        if key in document
    }
    if priors := _uncertain(document.get("uncertain", {})):
        options["uncertain"] = priors
    fit = read_fit_table(document["fit"]) if "fit" in document else None
    # The network comes last, so that a mistake elsewhere is found before a long file is read.
    settings = {
        name: toml.read(document[name], argument.expected, name)
        for name, argument in reversed(arguments.items())
        if name in document
    }
    model = Model(**settings)
    sweep = _sweep(document.get("sweep", {}), toml, model)
    compared = _compared(document.get("compare", {}), toml, model)
    changed = {name: list(edits.flatten(document["compare"][name])) for name in compared}
    return Scenario(model, options, sweep, compared, changed, fit)


def _uncertain(table: Any) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(
            f"uncertain={show(table)} is not an [uncertain] table of paths and priors, such as "
            '"disease.infection" = [0.01, 0.05]'
        )
    flat = edits.flatten(table, "uncertain")
    check_keys("uncertain", flat, [path for path in flat if flat[path] is not None])
    return dict(read_priors(flat))


def _check_top_level(document: dict[str, Any], known: list[str]) -> None:
    """An unknown key may be the end of a path, as in `--set infection=0.1`."""
    for key in document:
        if key not in known:
            *_, path = key, *paths.all_paths(document[key], f"{key}.")
            if hint := paths.suggest_path(path, _possible_paths(document), key, known):
                raise InputError(f"unknown key {show(key)} in the scenario; {hint}")
    check_keys("the scenario", document, known)


def _possible_paths(document: dict[str, Any]) -> Iterator[str]:
    """The paths of the model's tables, with the keys that are left at their defaults."""

    def filled(data: Any, expected: kinds.Expected) -> Any:
        if isinstance(data, list):
            return [filled(item, expected.items) for item in data]
        table = {} if data is None and len(expected.kinds) == 1 else data
        if not isinstance(table, dict):
            return data
        kind = table.get("kind", next(iter(expected.kinds), None))
        if kind not in expected.kinds:
            return {key: filled(item, expected.values) for key, item in table.items()}
        arguments = kinds.arguments(kind).items()
        return {name: filled(table.get(name), each.expected) for name, each in arguments}

    return paths.all_paths(filled({**document, "kind": "Model"}, edits.MODEL))


def _check_misplaced(document: dict[str, Any]) -> None:
    """An option added at the end of a file lands in the last table, which is rarely meant."""
    for name, tables in document.items():
        for table in tables if isinstance(tables, list) else [tables]:
            for key in table if isinstance(table, dict) else ():
                path = f"{name}.0.{key}" if isinstance(tables, list) else f"{name}.{key}"
                is_top = key in OPTIONS or (key in _PLAIN_SETTINGS and name != "sweep")
                if is_top and name not in ("compare", "fit") and not _is_argument(path, table):
                    raise InputError(
                        f"{key} stands under [{name}]; put it at the top, above the first table"
                    )


def _is_argument(path: str, table: dict[str, Any]) -> bool:
    """Whether the class of a table has the argument at this path."""
    above, _, key = path.rpartition(".")
    if table.get("kind") == synthetic.KIND:
        return key == "seed"
    possible = edits.MODEL.at(above).kinds
    named = [kind for kind in possible if kind == table.get("kind")]
    return any(key in kinds.arguments(kind) for kind in named or possible)


def _value(path: str, given: Any, toml: TomlFormat, model: Model) -> Any:
    """What a sweep or a comparison gives for a path."""
    expected = edits.MODEL.at(path)
    if (not expected.members) if isinstance(given, dict) else expected.kinds == ("Layer",):
        paths.get(model, path)  # a wrong path is the likelier mistake
    return None if edits.is_none(given) else toml.read(given, expected, path)


def _compared(tables: Any, toml: TomlFormat, model: Model) -> dict[str, Model]:
    if not isinstance(tables, dict):
        raise InputError(f"compare={show(tables)} is not a table [compare.NAME] for each name")
    check_keys("compare", tables, [name for name in tables if tables[name] is not None])
    models = {}
    for name, table in tables.items():
        where = f"compare.{name}"
        if not isinstance(table, dict):
            raise InputError(
                f'{where}={show(table)} is not a table of changes; write [compare."{name}"], and '
                'under it paths and values, such as "disease.infection" = 0.1'
            )
        for key in table.keys() & {*OPTIONS, "uncertain"}:
            raise InputError(f"{key} stands under [{where}]; put it at the top, for all of them")
        with paths.locating_errors(where, ()):
            changes = edits.flatten(table, "it").items()
            models[name] = model.replace({p: _value(p, new, toml, model) for p, new in changes})
    return models


def _check_not_replaced(changed: list[str], tables: dict[str, Any]) -> None:
    for path in changed if tables else ():
        if all(
            any(f"{path}.".startswith(f"{other}.") for other in edits.flatten(table))
            for table in tables.values()
        ):
            raise InputError(
                f"--set {path} would change nothing, since each table of [compare] replaces it; "
                f'set it in one, as in --set "compare.{list(tables)[-1]}.{path}=…"'
            )


def _sweep(table: Any, toml: TomlFormat, model: Model) -> Sweep | None:
    value = functools.partial(_value, toml=toml, model=model)
    if isinstance(table, list) and all(isinstance(point, dict) for point in table):
        return [
            {path: value(path, given) for path, given in edits.flatten(point).items()}
            for point in table
        ]
    if not isinstance(table, dict):
        raise InputError(f"sweep={show(table)} is not a [sweep] table, or [[sweep]] points")
    grid = {}
    for path, values in edits.flatten(table).items():
        if not isinstance(values, list):
            raise InputError(f"sweep: {path}={show(values)} is not a list, such as [0, 50, 200]")
        grid[path] = [value(path, given) for given in values]
    return grid or None


def _check_not_swept(changed: list[str], sweep: Sweep | None) -> None:
    swept = {
        path for table in (sweep if isinstance(sweep, list) else [sweep]) for path in table or ()
    }
    for path in changed:
        for other in sorted(swept):
            if f"{path}.".startswith(f"{other}."):
                raise InputError(
                    f"--set {path} would change nothing, since {other} is swept; add "
                    f"--set sweep.{other}=none, or give other values with --set sweep.{other}=[…]"
                )
