"""From a scenario's tables to the parts of a model. `kind` names the class."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import epiwary
from epiwary import datasets
from epiwary.common.errors import InputError, show, suggest
from epiwary.model.behaviors import Behavior
from epiwary.model.diseases import Disease
from epiwary.model.registry import KINDS
from epiwary.networks.static import StaticGenerator


def _kinds_of(base: type) -> tuple[str, ...]:
    return tuple(name for name, kind in KINDS.items() if issubclass(kind, base))


_STATIC = ("StaticNetwork", *_kinds_of(StaticGenerator))
_BEHAVIORS = _kinds_of(Behavior)

# The kinds that a table may have under each key. Where there is one, `kind` may be left out.
_KINDS = {
    "network": ("ContactNetwork", "ActivityDriven", *_STATIC),
    "disease": _kinds_of(Disease),
    "behaviors": _BEHAVIORS,
    "initial": ("Initial",),
    "information": (*_STATIC, "MixedLayer"),
    "virtual": _STATIC,
    "adoption": ("Adoption",),
    "communities": ("Communities",),
    **dict.fromkeys(("activity", "size"), ("PowerLaw",)),
    **dict.fromkeys(("onset", "recovery", "waning"), ("Duration",)),
}
_READERS = {"ContactNetwork": "read_contacts", "StaticNetwork": "read_edges"}


def names_a_file(where: str, value: Any) -> bool:
    """Whether the value at this path is the name of a file."""
    is_file_key = where.endswith((".path", ".people")) and not where.startswith("initial.")
    return is_file_key and isinstance(value, str)


def check_keys(where: str, table: Mapping[str, Any], known: Iterable[str]) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {show(key)} in {where}; {suggest(key, known)}")


def build(where: str, value: Any, folder: Path) -> Any:
    """What the TOML value at a path such as "behaviors.0" stands for. Files are in `folder`."""
    names = where.split(".")
    if where == "behaviors":
        if not isinstance(value, list):
            raise InputError("behaviors is a list: begin each with [[behaviors]], in two brackets")
        return tuple(build(f"{where}.{index}", each, folder) for index, each in enumerate(value))
    if names_a_file(where, value):
        return str(folder / Path(os.path.expanduser(value)))
    kinds = _KINDS.get(names[0] if len(names) == 2 and names[1].isdigit() else names[-1])
    if isinstance(value, dict):
        if kinds is None:
            raise InputError(f"{where}={show(value)} is a table, where a plain value belongs")
        return _part(where, value, kinds, folder)
    if kinds == ("Duration",) and isinstance(value, str):
        raise InputError(
            f"{where}={show(value)} is not a probability; for a length of time write "
            f'{{ kind = "Duration", mean = "{value}" }}'
        )
    if kinds and kinds not in (("PowerLaw",), ("Duration",)):  # those two may be plain numbers
        raise InputError(
            f'{where}={show(value)} is not a table, such as {{ kind = "{kinds[0]}", … }}'
        )
    return value


def _kind(where: str, table: Mapping[str, Any], kinds: tuple[str, ...]) -> str:
    if "kind" not in table and len(kinds) > 1:
        raise InputError(f"{where} needs a kind; the choices are {', '.join(kinds)}")
    kind = table.get("kind", kinds[0])
    if kinds is _BEHAVIORS and str(kind).lower() == "precaution":
        raise InputError(
            f"{where} is a @precaution, but a scenario holds no code; run this model from Python"
        )
    if kind not in kinds:
        raise InputError(f"{where}.kind={show(kind)} is unknown; {suggest(kind, kinds)}")
    return kind


def _part(where: str, table: Mapping[str, Any], kinds: tuple[str, ...], folder: Path) -> Any:
    kind = _kind(where, table, kinds)
    make = getattr(epiwary, _READERS.get(kind, kind))
    arguments = inspect.signature(make).parameters
    required = [name for name, each in arguments.items() if each.default is each.empty]
    check_keys(f"{where} ({kind})", table, ["kind", *arguments, *["dataset"] * (kind in _READERS)])
    table = {key: value for key, value in table.items() if value is not None}
    if "dataset" in table:
        if "path" in table:
            raise InputError(f"{where} has both path and dataset; give one of them")
        make, required = _dataset_reader(kind), []
    if missing := [name for name in required if name not in table]:
        raise InputError(f"{where} ({kind}) needs {' and '.join(missing)}")
    if not isinstance(table.get("path", ""), str):
        raise InputError(f"{where}.path={show(table['path'])} is not a file's name in quotes")
    settings = {
        key: build(f"{where}.{key}", value, folder) for key, value in table.items() if key != "kind"
    }
    try:
        return make(**settings)
    except InputError as error:
        joint = "." if str(error).startswith(tuple(f"{name}=" for name in arguments)) else ": "
        raise InputError(f"{where}{joint}{error}") from None


def _dataset_reader(kind: str) -> Callable[..., Any]:
    def read(dataset: str, **options: Any) -> Any:
        network = datasets.load(dataset, **options)
        if (found := type(network).__name__) != kind:
            raise InputError(f'dataset={dataset!r} is not a {kind}; write kind = "{found}"')
        return network

    return read
