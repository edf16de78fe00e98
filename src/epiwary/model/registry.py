"""A model as strict JSON data, and back. `kind` names a part's class.

What is too large for JSON, a network of data or a value for each person, is named by its digest
and kept among the `Attachments`.
"""

import dataclasses
import hashlib
import json
import os
from typing import Any

import numpy as np

from epiwary.common.components import Component
from epiwary.model import behaviors, diseases, values
from epiwary.model.initial import Initial
from epiwary.model.model import Model
from epiwary.model.precautions import Precaution
from epiwary.networks import generators
from epiwary.networks.activity import ActivityDriven, Communities
from epiwary.networks.base import DataNetwork
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.distributions import PowerLaw
from epiwary.networks.layers import MixedLayer

KINDS: dict[str, type[Component]] = {
    cls.__name__: cls
    for cls in (
        Model, Initial, ActivityDriven, Communities, PowerLaw, MixedLayer,
        generators.Ring, generators.RandomLinks, generators.ErdosRenyi, generators.SmallWorld,
        generators.BarabasiAlbert, generators.ScaleFree,
        diseases.SI, diseases.SIS, diseases.SIR, diseases.SIRS, diseases.SEIR, diseases.SEIRS,
        diseases.Duration,
        behaviors.Adoption, behaviors.ContactAwareness, behaviors.RiskPerception,
        behaviors.FadingAwareness, behaviors.UniformPrecaution, behaviors.ActivityReduction,
        behaviors.SocialBubbles,
    )
}  # fmt: skip

LONG = 1000  # a list of more numbers than this is attached
_SAVED = "saved_fingerprint"  # of a loaded precaution, which has no code to make one from


@dataclasses.dataclass
class Attachments:
    """The large things that specs name, by digest, and the encoder of their labels."""

    networks: dict[str, DataNetwork] = dataclasses.field(default_factory=dict)
    numbers: dict[str, tuple[float, ...]] = dataclasses.field(default_factory=dict)
    encoder: values.Encoder = dataclasses.field(default_factory=values.Encoder)

    def attach(self, numbers: tuple[float, ...]) -> str:
        for digest, known in self.numbers.items():
            if known is numbers:  # as it is for every point of a sweep
                return digest
        digest = hashlib.sha256(np.array(numbers, "<f8").data).hexdigest()
        self.numbers[digest] = numbers
        return digest


def to_spec(value: Any, attachments: Attachments | None = None) -> Any:
    """A part, or one of its settings, as JSON data.

    With `attachments`, the data holds only what decides a run, and so identifies the model.
    Without, it is for reading: a network of data is described, with the file that it came from.
    """
    if isinstance(value, DataNetwork):
        if attachments is None:
            return {"digest": value.digest, **describe(value)}
        attachments.networks.setdefault(value.digest, value)
        return {"kind": type(value).__name__, "digest": value.digest}
    if isinstance(value, Component):
        settings = {name: to_spec(item, attachments) for name, item in value._settings().items()}
        if isinstance(value, Precaution):
            return {
                "kind": "Precaution",
                "name": value.name,
                "source": value.source,
                "fingerprint": vars(value).get(_SAVED) or value.fingerprint,
                "settings": settings,
            }
        kind = next(cls.__name__ for cls in type(value).__mro__ if cls in KINDS.values())
        return {"kind": kind, **settings}
    if isinstance(value, tuple):
        if attachments and len(value) > LONG and _all_floats(value, attachments):
            return {"kind": "numbers", "digest": attachments.attach(value)}
        return [to_spec(item, attachments) for item in value]
    return (attachments.encoder if attachments else values.Encoder()).encode(value)


def _all_floats(items: tuple[Any, ...], attachments: Attachments) -> bool:
    attached = any(known is items for known in attachments.numbers.values())
    return attached or set(map(type, items)) == {float}


def identity(value: Any, attachments: Attachments) -> Any:
    """A key that two values share only if they give the same runs.

    Equality is not enough: precautions with one source may read different outside values.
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
    described |= {"notes": list(network.notes), "source": None}
    if source := network.source:
        encode = values.Encoder().encode
        options = {
            name: os.fspath(value) if isinstance(value, os.PathLike) else encode(value)
            for name, value in source.options.items()
        }
        described["source"] = {"path": source.path, "sha256": source.sha256, "options": options}
    return described


def from_spec(spec: Any, attachments: Attachments | None = None) -> Any:
    """What `to_spec` was given. A precaution comes back as text, which is never run."""
    attachments = attachments or Attachments()
    if isinstance(spec, list):
        return tuple(from_spec(item, attachments) for item in spec)
    if not isinstance(spec, dict):
        return spec
    kind = spec["kind"]
    if kind == "numbers":
        return attachments.numbers[spec["digest"]]
    if kind in ("ContactNetwork", "StaticNetwork"):
        return attachments.networks[spec["digest"]]
    if kind == "Precaution":
        settings = {name: from_spec(item, attachments) for name, item in spec["settings"].items()}
        precaution = Precaution.from_text(spec["name"], spec["source"], **settings)
        vars(precaution)[_SAVED] = spec["fingerprint"]
        return precaution
    if kind not in KINDS:
        return values.decode(spec)
    return KINDS[kind](
        **{name: from_spec(item, attachments) for name, item in spec.items() if name != "kind"}
    )
