"""A model: a network, a disease, behaviors, and the start of a run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY
from typing import Any

import numpy as np

from epiwary.common import durations
from epiwary.common.components import Component, component
from epiwary.common.errors import InputError, show
from epiwary.model import paths
from epiwary.model.behaviors import Behavior, RiskPerception, SocialBubbles
from epiwary.model.diseases import Disease, Duration, mean_steps
from epiwary.model.initial import Initial
from epiwary.networks import labels, layers
from epiwary.networks.base import Network
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.graphs import is_graph
from epiwary.networks.static import StaticNetwork

_ONE_PERSON = Initial()


def _check_network(name: str, value: Any) -> Network:
    if isinstance(value, Network):
        return value
    if is_graph(value):
        return StaticNetwork(value)
    raise InputError(
        f"{name}={show(value)} is not a network; use read_contacts or read_edges for a file or "
        "a table, or give ActivityDriven, a generator, a networkx graph or a sparse matrix"
    )


def _check_behaviors(name: str, value: Any) -> tuple[Behavior, ...]:
    if isinstance(value, Behavior):
        return (value,)
    if isinstance(value, str) or not isinstance(value, Sequence):
        raise InputError(f"{name}={show(value)} is not a list of behaviors")
    for index, behavior in enumerate(value):
        if not isinstance(behavior, Behavior):
            raise InputError(
                f"{name}.{index}={show(behavior)} is not a behavior, such as "
                "ContactAwareness(10) or a function with @precaution"
            )
    return tuple(value)


@component
class Model(Component):
    """Everything that decides how an outbreak goes, checked as a whole."""

    network: Network
    disease: Disease
    _: KW_ONLY
    behaviors: Sequence[Behavior] = ()
    initial: Initial = _ONE_PERSON

    def __post_init__(self) -> None:
        self._check("network", _check_network)
        self._check("behaviors", _check_behaviors)
        if not isinstance(self.disease, Disease):
            raise InputError(
                f"disease={show(self.disease)} is not one of SI(…), SIS(…), SIR(…), SIRS(…), "
                "SEIR(…) and SEIRS(…)"
            )
        if not isinstance(self.initial, Initial):
            raise InputError(f"initial={show(self.initial)} is not Initial(…)")
        for name, stage in self.disease.stages().items():
            mean_steps(name, stage, self.network.step_seconds)
        self.initial.counts(self.network.n)
        self.index_cases()
        self.first_step()
        for behavior in self.behaviors:
            self._check_fit(behavior)

    def _check_fit(self, behavior: Behavior) -> None:
        behavior.period(self.network.step_seconds)
        behavior.window_steps(self.network.step_seconds)
        if isinstance(behavior, SocialBubbles) and not getattr(self.network, "communities", None):
            raise InputError(
                "SocialBubbles needs communities to keep to: "
                "ActivityDriven(…, communities=Communities(size, within))"
            )
        if isinstance(behavior, RiskPerception) and behavior.information is not None:
            layers.match(behavior.information, self.network)

    def index_cases(self) -> np.ndarray:
        """The positions of the index cases that `initial` names; empty if they are random."""
        if self.initial.people is None:
            return np.empty(0, np.int64)
        return labels.positions("initial.people", self.network.labels, self.initial.people)

    def first_step(self) -> int | None:
        """The step of a record at which runs start; None if it is drawn for each run."""
        at, network = self.initial.at, self.network
        if not isinstance(network, ContactNetwork):
            if at not in ("random", 0):
                raise InputError(f"initial.at={at!r} needs recorded contacts; leave it out")
            return 0
        if at == "random":
            if len(network.contacts.step) == 0:
                raise InputError('initial.at="random" needs a record with contacts; use at=0')
            return None
        step = durations.whole_steps("initial.at", at, network.step_seconds)
        if step >= network.steps:
            raise InputError(f"initial.at={at!r} is past the record's {network.steps:,} steps")
        return step

    def _lengths(self) -> Iterator[tuple[str, Any]]:
        for name, stage in self.disease.stages().items():
            if isinstance(stage, Duration):
                yield f"disease.{name}.mean", stage.mean
        for index, behavior in enumerate(self.behaviors):
            for name in ("window", "start", "stop"):
                yield f"behaviors.{index}.{name}", getattr(behavior, name, None)
        yield "initial.at", self.first_step() and self.initial.at

    @property
    def notes(self) -> tuple[str, ...]:
        """How the networks were read and matched, and what lengths with units came to."""
        notes = list(self.network.notes)
        for behavior in self.behaviors:
            if isinstance(behavior, RiskPerception) and (layer := behavior.information) is not None:
                read = layer.virtual if isinstance(layer, layers.MixedLayer) else layer
                notes += [type(note)(f"Information layer: {note}") for note in read.notes]
                notes += layers.match(layer, self.network)
        if getattr(self.network, "skipped_steps", 0):
            notes += [
                f"{path}={length!r} counts "
                f"{durations.in_steps(path, length, self.network.step_seconds):,.10g} steps that "
                "remain after skip_gaps, so it may span more time on the clock."
                for path, length in self._lengths()
                if isinstance(length, str)
            ]
        return tuple(notes)

    def replace(self, changes: Mapping[str, Any]) -> "Model":
        """A new model with other values at paths such as "behaviors.0.strength"."""
        return paths.replace(self, changes)


def check_model(value: Any, name: str = "model") -> Model:
    if not isinstance(value, Model):
        raise InputError(f"{name}={show(value)} is not a Model(network, disease)")
    return value
