"""Model components as the tables of a scenario file, and back."""

import dataclasses
import inspect
import os
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pandas as pd

from epiwary import datasets
from epiwary.common import checks
from epiwary.common.components import Component
from epiwary.common.errors import InputError, show, suggest
from epiwary.model import paths
from epiwary.model.behaviors.user_function import UserFunction
from epiwary.model.people import bands, synthetic
from epiwary.model.people.attributes import AttributeTable, check_attributes
from epiwary.model.people.personal import By
from epiwary.model.serialization import kinds
from epiwary.model.serialization.kinds import Expected
from epiwary.model.serialization.registry import Format, check_keys
from epiwary.networks.base import DataNetwork
from epiwary.networks.labels import plain
from epiwary.networks.mixing import Matrix, Mixing
from epiwary.networks.transforms import TRANSFORMS

NONE = "none"  # TOML has no word for None
_LONGEST_LIST = 2000
_ATTRIBUTE_OPTIONS = ("names", "label", "missing")
_SHARES = Expected.of(Mapping[str, float] | os.PathLike)


class CommandLineText(str):
    """Text from the command line. If it names a file, that is relative to the working directory."""


@dataclasses.dataclass
class TomlFormat(Format):
    """Data as users write it: no defaults, and no `kind` where only one fits.

    Files are relative to `folder`. `complete` turns false when a value is written that only
    Python can give.
    """

    folder: Path = dataclasses.field(default_factory=Path)
    complete: bool = True

    def write(self, value: Any) -> Any:
        value = plain(value)
        if isinstance(value, UserFunction):
            settings = {name: self.write(each) for name, each in value._settings().items()}
            return {"kind": value._decorator, "function": self._placeholder(value.name), **settings}
        if isinstance(value, DataNetwork) and value.source is None:
            return {"kind": kinds.kind_of(value), "path": self._placeholder(repr(value))}
        if isinstance(value, AttributeTable):
            source = value.source or {"path": self._placeholder(repr(value))}
            return self.write(source if len(source) > 1 else source["path"])
        if isinstance(value, Component):
            settings = _without_defaults(value)
            if isinstance(value, By | Mixing):
                settings = _with_text_keys(settings)
            return self.write_component(value, settings)
        if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
            return {self.write(key): self.write(item) for key, item in value.items()}
        if value is None:
            return NONE
        if isinstance(value, str | os.PathLike):
            return os.fsdecode(value).encode(errors="backslashreplace").decode()
        if isinstance(value, bool | int | float):
            return value
        if isinstance(value, list | tuple | range) and len(value) <= _LONGEST_LIST:
            return [self.write(item) for item in value]
        return self._placeholder(type(value).__name__)

    def _placeholder(self, what: str) -> str:
        self.complete = False
        return f"{what}, given in Python"

    def read(self, data: Any, expected: Expected, where: str) -> Any:
        if expected.items.kinds and not expected.kinds and not isinstance(data, list):
            raise InputError(f"{where} is a list: begin each with [[{where}]], in two brackets")
        if expected.takes(pd.DataFrame):
            return self._read_attributes(data, where)
        if Matrix in expected.members and _is_file(data):
            return self._read_matrix(data, where)
        if expected.takes(pd.Series) and isinstance(data, dict):
            return self._read_counts(data, where)
        if isinstance(data, dict):
            return self._read_table(data, expected, where)
        if isinstance(data, str) and expected.takes(os.PathLike):
            folder = Path.cwd() if isinstance(data, CommandLineText) else self.folder
            return str(folder / os.path.expanduser(data))
        if isinstance(data, str) and "Duration" in expected.kinds and not expected.takes(str):
            raise InputError(
                f"{where}={show(data)} is not a probability; for a duration write "
                f'{{ kind = "Duration", mean = "{data}" }}'
            )
        if isinstance(data, list) and expected.items.kinds:
            return tuple(self._read_items(data, expected, where))
        if expected.kinds and not expected.takes(int, float, str):
            example = f'{{ kind = "{expected.kinds[0]}", … }}'
            raise InputError(f"{where}={show(data)} is not a table, such as {example}")
        if isinstance(data, list):
            items = self._read_items(data, expected, where)
            return [tuple(item) if isinstance(item, list) else item for item in items]  # a label
        return str(data) if isinstance(data, str) else data

    def _read_attributes(self, data: Any, where: str) -> AttributeTable | None:
        from epiwary.readers.attributes.reading import read_attributes

        table = data if isinstance(data, dict) else {"path": data}
        if table.get("kind") is not None:
            return self._read_synthetic(table, where)
        check_keys(where, table, ["path", *_ATTRIBUTE_OPTIONS, "dataset", "kind"])
        if (name := table.get("dataset")) is not None:
            if others := [
                key for key in ("path", *_ATTRIBUTE_OPTIONS) if table.get(key) is not None
            ]:
                raise InputError(f"{where} has both {others[0]} and dataset; give one of them")
            with paths.locating_errors(where, table):
                return check_attributes(where, datasets.attributes(name))
        if not isinstance(table.get("path"), str):
            raise InputError(
                f'{where} needs a file\'s name in quotes, as in {where} = "people.csv"; for a '
                f"file without a header, write [{where}] with path and names"
            )
        path = self.read(table["path"], Expected.of(os.PathLike), f"{where}.path")
        with paths.locating_errors(where, table):
            options = {key: table.get(key) for key in _ATTRIBUTE_OPTIONS}
            return check_attributes(where, read_attributes(path, **options))

    def _read_matrix(self, data: Any, where: str) -> pd.DataFrame:
        from epiwary.readers.contact_matrices import read_contact_matrix

        table = data if isinstance(data, dict) else {"path": data}
        check_keys(where, table, ["path", "bands", "sheet", "transpose"])
        path = self.read(table["path"], Expected.of(os.PathLike), f"{where}.path")
        with paths.locating_errors(where, table):
            matrix = read_contact_matrix(path, bands=table.get("bands"), sheet=table.get("sheet"))
            return matrix.T if checks.flag("transpose", table.get("transpose") or False) else matrix

    def _read_counts(self, table: dict[str, Any], where: str) -> Any:
        from epiwary.readers.counts.reading import read_counts

        check_keys(where, table, inspect.signature(read_counts).parameters)
        if not _is_file(table):
            raise InputError(
                f'{where} needs a file\'s name in quotes, as in {{ path = "doses.csv" }}'
            )
        options = {key: data for key, data in table.items() if data is not None}
        options["path"] = self.read(table["path"], Expected.of(os.PathLike), f"{where}.path")
        with paths.locating_errors(where, table):
            return read_counts(**options)

    def _read_synthetic(self, table: dict[str, Any], where: str) -> AttributeTable | None:
        """The seed is 0 by default, so that a scenario means the same people each time."""
        if (kind := table["kind"]) != synthetic.KIND:
            raise InputError(f'{where}.kind={show(kind)} is unknown; write "{synthetic.KIND}"')
        make = synthetic.synthetic_population
        check_keys(where, table, ["kind", *inspect.signature(make).parameters])
        if table.get("n") is None:
            raise InputError(f"{where} needs n, the number of people")
        given = {key: data for key, data in table.items() if key != "kind" and data is not None}
        for key in given.keys() & {"ages", "household_sizes"}:
            given[key] = self.read(given[key], _SHARES, f"{where}.{key}")
        with paths.locating_errors(where, table):
            return check_attributes(where, make(**{"seed": 0, **given}))

    def _read_items(self, items: list[Any], expected: Expected, where: str) -> list[Any]:
        return [self.read(item, expected.items, f"{where}.{n}") for n, item in enumerate(items)]

    def _read_table(self, table: dict[str, Any], expected: Expected, where: str) -> Any:
        if "Layer" in expected.kinds:
            table = as_layer(table)
        elif "By" in expected.kinds and isinstance(table.get("attribute"), str):
            table = {"kind": "By", **table}
        elif "Layers" in expected.kinds and "layers" in table:
            table = {"kind": "Layers", **table}
        if expected.takes(Mapping) and table.get("kind") not in expected.kinds:
            return self._read_dict(table, expected.values, where)
        if not expected.kinds:
            raise InputError(f"{where}={show(table)} is a table, where a plain value belongs")
        kind = _kind(table, expected, where)
        known = ["kind", *kinds.arguments(kind), *["dataset"] * (kind in kinds.READERS)]
        check_keys(f"{where} ({kind})", table, known)
        table = {key: data for key, data in table.items() if data is not None}  # from --set
        if kind == "ContactNetwork" and table.keys() & TRANSFORMS:
            transforms = {key: table.pop(key) for key in TRANSFORMS if key in table}
            network = self._read_table(table, expected, where)
            settings = self.read_settings(kind, transforms, expected, where)
            with paths.locating_errors(where, settings):
                return network._with(settings)
        if "dataset" in table:
            return self._read_dataset(kind, table, where)
        if kind in kinds.READERS and not isinstance(table.get("path", ""), str):
            raise InputError(f"{where}.path={show(table['path'])} is not a file's name in quotes")
        return self.read_component(kind, table, expected, where)

    def _read_dict(self, table: dict[str, Any], expected: Expected, where: str) -> dict[str, Any]:
        kept = {key: data for key, data in table.items() if data is not None}
        check_keys(where, table, kept)  # --set leaves None where it found nothing to remove
        return {key: self.read(data, expected, f"{where}.{key}") for key, data in kept.items()}

    def _read_dataset(self, kind: str, table: dict[str, Any], where: str) -> Any:
        if "path" in table:
            raise InputError(f"{where} has both path and dataset; give one of them")
        name = self.read(table.pop("dataset"), Expected(), f"{where}.dataset")
        options = self.read_settings(kind, table, Expected(), where)
        with paths.locating_errors(where, options):
            network = datasets.load(name, **options)
            if (found := kinds.kind_of(network)) != kind:
                raise InputError(f'dataset={name!r} is not a {kind}; write kind = "{found}"')
        return network


def _is_file(data: Any) -> bool:
    return isinstance(data.get("path") if isinstance(data, dict) else data, str)


def as_layer(table: dict[str, Any]) -> dict[str, Any]:
    """A `Layer`'s table. The keys of its network may stand beside its own."""
    names = [*kinds.arguments("Layer"), *["kind"] * (table.get("kind") == "Layer")]
    # A misspelling stays among the layer's keys, so that the error suggests the right one.
    own = {key: each for key, each in table.items() if get_close_matches(key, names, cutoff=0.8)}
    others = {key: each for key, each in table.items() if key not in own}
    if others and isinstance(network := own.get("network", {}), dict):
        return own | {"network": network | others}
    return table


def _kind(table: Mapping[str, Any], expected: Expected, where: str) -> str:
    choices = expected.kinds
    usual = [each for each in choices if each != "By"] or choices
    if "kind" not in table and len(usual) > 1:
        raise InputError(f"{where} needs a kind; the choices are {', '.join(choices)}")
    kind = table.get("kind", usual[0])
    if (name := str(kind).lower()) in ("precaution", "behavior"):
        raise InputError(
            f"{where} is a @{name}, but a scenario holds no code; run this model from Python"
        )
    if kind not in choices:
        raise InputError(f"{where}.kind={show(kind)} is unknown; {suggest(kind, choices)}")
    return str(kind)


def _with_text_keys(value: Any) -> Any:
    """For keys that also match by their text."""
    if not isinstance(value, Mapping):
        return value
    return {bands.as_text(key): _with_text_keys(each) for key, each in value.items()}


def _without_defaults(component: Component) -> dict[str, Any]:
    arguments = kinds.arguments(kinds.kind_of(component))

    def is_default(name: str, value: Any) -> bool:
        comparable = isinstance(
            value, str | int | float | tuple | Mapping | Component | None
        )  # no array
        return comparable and name in arguments and value == arguments[name].default

    def is_of_graph(value: Any) -> bool:
        return isinstance(value, AttributeTable) and len(value.from_graph) == value.frame.shape[1]

    settings = component._settings().items()
    return {n: value for n, value in settings if not (is_default(n, value) or is_of_graph(value))}
