"""Model components as plain data, and back. In the data, `kind` names a component's class.

`Format` walks through a model in both directions. `JsonFormat` adds what saved results need, and
`toml_format.TomlFormat` what scenario files need.
"""

import dataclasses
import hashlib
import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from epiwary.common.components import Component, FrozenDict
from epiwary.common.errors import InputError, show, suggest
from epiwary.common.warnings import only_as_notes
from epiwary.model import features, paths
from epiwary.model.behaviors.own import OwnBehavior
from epiwary.model.behaviors.precautions import Precaution
from epiwary.model.behaviors.user_function import UserFunction
from epiwary.model.model import Model
from epiwary.model.people.attributes import AttributeTable
from epiwary.model.serialization import kinds, values
from epiwary.model.serialization.kinds import Expected
from epiwary.model.user_code.fingerprints import Fingerprint
from epiwary.networks.base import DataNetwork
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.layers import takes_every_row

LONG = 1000  # a list of more numbers than this is attached
_SAVED = "saved_fingerprint"  # of a loaded function, which has no code to make one from
_FUNCTIONS: dict[str, type[UserFunction]] = {"Precaution": Precaution, "OwnBehavior": OwnBehavior}
_ANY_COMPONENT = Expected.of(Component)
# A spec of format 2 has these optional settings even at their defaults. Any other is written only
# where it is used, so that a new setting changes no model's spec, and no store's keys.
_ALWAYS_WRITTEN = {
    f"{owner}.{name}"
    for owner, names in {
        "ActivityDriven": "links memory warmup communities seed",
        "Adoption": "susceptible infectious order",
        "Behavior": "who adoption start stop when",
        "ContactAwareness": "window",
        "ContactTracing": "probability delay min_contacts",
        "Duration": "shape",
        "Initial": "count fraction people immune at who immune_order",
        "MixedLayer": "seed",
        "Model": "behaviors initial attributes step",
        "PowerLaw": "high",
        "RiskPerception": "information",
        "SIS": "immediate_reinfection",
        "ScaleFree": "mean_degree",
        "Screening": "sensitivity delay first",
        "SpreadingAwareness": "information",
        "Stage": "duration then infectiousness susceptibility visible",
        "SymptomTesting": "probability delay",
        "Trigger": "below delay",
        "_Generator": "seed",
    }.items()
    for name in names.split()
}


def check_keys(where: str, table: Mapping[str, Any], known: Any) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {show(key)} in {where}; {suggest(key, known)}")


class Format:
    """What all formats do with components. Subclasses write and read all other values."""

    def write(self, value: Any) -> Any:
        """A component, or one of its settings, as data."""
        raise NotImplementedError

    def read(self, data: Any, expected: Expected, where: str) -> Any:
        """The value that data stands for. `where` is its dotted path, for messages."""
        raise NotImplementedError

    def write_component(self, component: Component, settings: Mapping[str, Any]) -> dict[str, Any]:
        written = {name: self.write(value) for name, value in settings.items()}
        return {"kind": kinds.kind_of(component), **written}

    def read_component(
        self, kind: str, table: Mapping[str, Any], expected: Expected, where: str
    ) -> Any:
        arguments = kinds.arguments(kind)
        settings = self.read_settings(kind, table, expected, where)
        if missing := [n for n, each in arguments.items() if each.required and n not in settings]:
            raise InputError(f"{where} ({kind}) needs {' and '.join(missing)}")
        with paths.locating_errors(where, arguments):
            return kinds.constructor(kind)(**settings)

    def read_settings(
        self, kind: str, table: Mapping[str, Any], expected: Expected, where: str
    ) -> dict[str, Any]:
        arguments = kinds.arguments(kind)
        check_keys(f"{where} ({kind})", table, ["kind", *arguments])
        return {
            name: self.read(data, expected.of_argument(kind, name), f"{where}.{name}")
            for name, data in table.items()
            if name != "kind"
        }


@dataclasses.dataclass
class Attachments:
    """What is too large for JSON, by digest: networks of data, attributes, and long lists."""

    networks: dict[str, DataNetwork] = dataclasses.field(default_factory=dict)
    attributes: dict[str, AttributeTable] = dataclasses.field(default_factory=dict)
    numbers: dict[str, tuple[float, ...]] = dataclasses.field(default_factory=dict)
    # What a store must compare beside the specs: see `storage.matching.changed_precaution`.
    precautions: dict[str, Fingerprint] = dataclasses.field(default_factory=dict)
    encoder: values.Encoder = dataclasses.field(default_factory=values.Encoder)

    def register(self, function: UserFunction) -> str:
        """The fingerprint by which specs name a user's function."""
        found = function.full_fingerprint()
        is_first = self.precautions.setdefault(found.code, found) == found
        name = found.code if is_first else f"{found.code}-{found.details}"
        self.precautions[name] = found
        return name

    def attach(self, items: tuple[Any, ...]) -> str | None:
        """The digest under which a list is now kept; None unless it is a long list of floats."""
        if len(items) <= LONG:
            return None
        for digest, known in self.numbers.items():
            if known is items:  # as it is for every point of a sweep
                return digest
        if set(map(type, items)) != {float}:
            return None
        digest = hashlib.sha256(np.array(items, "<f8").data).hexdigest()
        self.numbers[digest] = items
        return digest


def _to_write(component: Component) -> dict[str, Any]:
    settings = component._settings()
    for name, field in features.fields_of(type(component)).items():
        if name not in _ALWAYS_WRITTEN and features.is_default(settings.get(field.name), field):
            settings.pop(field.name, None)
    return settings


@dataclasses.dataclass
class JsonFormat(Format):
    """Strict JSON that holds all that decides a run, and nothing else. Such data is a spec."""

    attachments: Attachments

    def write(self, value: Any) -> Any:
        if isinstance(value, DataNetwork):
            self.attachments.networks.setdefault(value.digest, value)
            return {"kind": type(value).__name__, "digest": value.digest}
        if isinstance(value, AttributeTable):
            self.attachments.attributes.setdefault(value.key, value)
            return {"kind": "AttributeTable", "digest": value.key}
        if isinstance(value, Model) and value._table is not None:
            spec = self.write_component(value, _to_write(value))
            spec["attributes"]["used"] = value._table.digest_of(
                value._attributes_named(),
                value.network.labels,
                always=takes_every_row(value.network),
            )
            return spec
        if isinstance(value, UserFunction):
            settings = value._settings()
            if value.layers is None and "layers" in value._own():
                del settings["layers"]
            return {
                "kind": type(value).__name__,
                "name": value.name,
                "source": value.source,
                "fingerprint": vars(value).get(_SAVED) or self.attachments.register(value),
                "settings": {name: self.write(each) for name, each in settings.items()},
                **({"sets": [*value._effects]} if isinstance(value, OwnBehavior) else {}),
            }
        if isinstance(value, Component):
            return self.write_component(value, _to_write(value))
        if isinstance(value, Mapping):  # as pairs, which keep the order and any keys
            return {"kind": "dict", "of": [self.write(pair) for pair in value.items()]}
        if isinstance(value, tuple):
            if digest := self.attachments.attach(value):
                return {"kind": "numbers", "digest": digest}
            return [self.write(item) for item in value]
        return self.attachments.encoder.encode(value)

    def read(self, data: Any, expected: Expected = _ANY_COMPONENT, where: str = "model") -> Any:
        if isinstance(data, list):
            return tuple(self.read(item, expected, where) for item in data)
        if not isinstance(data, dict):
            return data
        kind = data["kind"]
        if kind == "dict":
            return FrozenDict(self.read(data["of"], expected, where))
        if kind == "numbers":
            return self.attachments.numbers[data["digest"]]
        if kind == "AttributeTable":
            return self.attachments.attributes[data["digest"]]
        if kind in kinds.READERS:
            return self.attachments.networks[data["digest"]]
        if kind in _FUNCTIONS:
            settings = {name: self.read(each) for name, each in data["settings"].items()}
            function = _FUNCTIONS[kind].from_text(data["name"], data["source"], **settings)
            vars(function)[_SAVED] = data["fingerprint"]
            vars(function)["_saved_effects"] = tuple(data.get("sets", ()))
            return function
        if kind in kinds.classes():
            return self.read_component(kind, data, expected, where)
        return values.decode(data)


def to_spec(value: Any, attachments: Attachments) -> Any:
    """A component, or one of its settings, as JSON data. Large values go to `attachments`."""
    return JsonFormat(attachments).write(value)


def from_spec(spec: Any, attachments: Attachments) -> Any:
    """What `to_spec` was given. A user's function comes back as text, which is never run."""
    with only_as_notes():
        return JsonFormat(attachments).read(spec)


def identity(value: Any, attachments: Attachments) -> Any:
    """A key that two values share only if they give the same runs.

    Equality is not enough: functions with one source may read different outside values.
    """
    if isinstance(value, bool | int | float | str | None):
        return value
    return (json.dumps(to_spec(value, attachments)),)


def describe(network: DataNetwork) -> dict[str, Any]:
    """All of a network of data but its labels and arrays."""
    described: dict[str, Any] = {
        "kind": type(network).__name__,
        "people": network.n,
        "directed": network.directed,
    }
    if isinstance(network, ContactNetwork):
        names = ("steps", "step_seconds", "repeat", "skipped_steps")
        described |= {name: getattr(network, name) for name in names}
    if optional := network.optional_arguments():
        described["optional"] = optional
    described |= {"notes": list(network.notes), "source": None}
    if source := network.source:
        encode = values.Encoder().encode
        options = {
            name: os.fspath(value) if isinstance(value, os.PathLike) else encode(value)
            for name, value in source.options.items()
        }
        described["source"] = {"path": source.path, "sha256": source.sha256, "options": options}
    return described
