"""A model: a network, its people, a disease, behaviors, and the start of a run."""

import contextvars
import datetime
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from epiwary.common import checks, durations
from epiwary.common.components import Component, component
from epiwary.common.errors import InputError, show, suggest
from epiwary.common.warnings import WarningNote, warn
from epiwary.model import doubts, paths, people
from epiwary.model.attributes import AttributeTable, check_attributes, with_node_attributes
from epiwary.model.behaviors import Behavior, Graph, SocialBubbles
from epiwary.model.diseases import BaseDisease
from epiwary.model.durations import Duration, mean_steps
from epiwary.model.initial import DRAWN_STARTS, Initial
from epiwary.model.precautions import Precaution
from epiwary.model.reactions import GroupClosure, Response, Testing
from epiwary.model.seeding import Seeding, seeding_of
from epiwary.networks import layers
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.base import Network
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.graphs import is_graph
from epiwary.networks.static import StaticNetwork

_ONE_PERSON = Initial()
# The warnings of the model that is being changed, which its copies do not issue again.
_issued: contextvars.ContextVar[Sequence[str]] = contextvars.ContextVar("issued", default=())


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
    """Everything that decides how an outbreak goes, checked as a whole.

    Args:
        network: Recorded contacts, a static network or a generator of one, `ActivityDriven`, a
            networkx graph or a SciPy sparse matrix.
        disease: One of `SI`, `SIS`, `SIR`, `SIRS`, `SEIR` and `SEIRS`, or a `Disease`.
        behaviors: A list of what people do about it.
        initial: The index cases, the immune and the first step.
        attributes: What `who` and `by` can name: a DataFrame indexed by people's labels, or the
            path of a file for `read_attributes`. A graph's node attributes serve too. The model
            keeps a row for each person of the network, with missing values where there was none.
        step: The length of a step, such as "1d", for a network without a clock. Durations can
            then have units.

    Example:
        >>> import epiwary as ew
        >>> disease = ew.SIR(0.05, ew.Duration("5d"))
        >>> model = ew.Model(ew.ErdosRenyi(1000, 8), disease, step="1d")
        >>> model.step_seconds
        86400.0
    """

    network: checks.Converted[Network | Graph, Network]
    disease: BaseDisease
    _: KW_ONLY
    behaviors: Sequence[Behavior] = ()
    initial: Initial = _ONE_PERSON
    attributes: pd.DataFrame | str | os.PathLike[str] | None = None
    step: str | datetime.timedelta | None = None

    # Set for each model when it is checked. ClassVar keeps them from being arguments.
    _doubts: ClassVar[list[str]]
    _seeding: ClassVar[Seeding]
    _table: ClassVar[AttributeTable | None]

    def __post_init__(self) -> None:
        self._check("network", _check_network)
        self._check("behaviors", _check_behaviors)
        if not isinstance(self.disease, BaseDisease):
            raise InputError(
                f"disease={show(self.disease)} is not one of SI(…), SIS(…), SIR(…), SIRS(…), "
                "SEIR(…), SEIRS(…) and Disease(…)"
            )
        if not isinstance(self.initial, Initial):
            raise InputError(f"initial={show(self.initial)} is not Initial(…)")
        if self.step is not None:
            self._check_clock()
        vars(self)["_doubts"] = []
        self._match_attributes()
        for path, duration in self.disease.durations().items():
            mean_steps(path, duration, self.step_seconds)
        vars(self)["_seeding"] = seeding_of(self.initial, self.network, self._chosen)
        self._require_degrees("initial.immune_order", self.initial.immune_order)
        self.first_step()
        for index, behavior in enumerate(self.behaviors):
            self._check_behavior(f"behaviors.{index}", behavior)
        self._warn()

    def _check_clock(self) -> None:
        if not isinstance(self.step, str | datetime.timedelta):
            raise InputError(f'step={show(self.step)} has no unit; write a length such as "1d"')
        self._check("step", durations.check)
        seconds, own = durations.seconds("step", self.step), self.network.step_seconds
        if seconds == 0:
            raise InputError(f"step={self.step!r} is no length of time; give one above 0")
        if own is not None and not np.isclose(seconds, own, rtol=1e-12, atol=0):
            raise InputError(
                f"step={self.step!r} differs from the network's own steps of "
                f"{durations.format_duration(own)}; leave it out, or give step= where the network "
                "is read or aggregated"
            )

    def _match_attributes(self) -> None:
        table = check_attributes("attributes", self.attributes)
        named = [name for behavior in self.behaviors for name in behavior._attributes_named()]
        for who in (self.initial.who, self.initial.immune):
            named += who if isinstance(who, Mapping) else []
        table = with_node_attributes(table, self.network, named)
        frame = None if table is None else table.matched(self.network.labels).frame.copy(deep=False)
        vars(self).update(_table=table, attributes=frame)

    def _check_behavior(self, path: str, behavior: Behavior) -> None:
        behavior.period(self.step_seconds)
        for name in behavior._durations:
            behavior._steps(name, self.step_seconds)
        if behavior.when is not None:
            durations.whole_steps("when.delay", behavior.when.delay, self.step_seconds)
        if behavior.who is not None:
            self._chosen(f"{path}.who", behavior.who)
        self._require_degrees(f"{path}.adoption.order", behavior.adoption.order)
        if isinstance(behavior, SocialBubbles) and not getattr(self.network, "communities", None):
            raise InputError(
                "SocialBubbles needs communities to keep to: "
                "ActivityDriven(…, communities=Communities(size, within))"
            )
        if (layer := getattr(behavior, "information", None)) is not None:
            layers.match(layer, self.network)
        if isinstance(behavior, Response) and not self._has(Testing):
            raise InputError(
                f"{behavior.name} acts on detections, but nothing detects anyone; add "
                "SymptomTesting(…) or Screening(…) to the behaviors"
            )
        if isinstance(behavior, GroupClosure):
            self._attribute(f"{path}.by", behavior.by)
        if isinstance(behavior, Precaution):
            behavior._attributes_read(self.attributes)

    def _require_degrees(self, path: str, order: str) -> None:
        if order == "highest_degree" and isinstance(self.network, ActivityDriven):
            raise InputError(
                f'{path}="highest_degree" needs fixed partners, which an activity-driven network '
                'does not have; use "most_active"'
            )

    def _warn(self) -> None:
        self._doubts.extend(
            doubts.about_the_calendar(self.network, self.disease, self.step_seconds)
        )
        self._doubts.extend(doubts.about_the_stages(self.disease))
        for doubt in self._doubts:
            if doubt not in _issued.get():
                warn(doubt)

    def _has(self, kind: type) -> bool:
        return any(isinstance(behavior, kind) for behavior in self.behaviors)

    def _attribute(self, argument: str, name: Any) -> pd.Series:
        """Everyone's value of the attribute that `argument` names."""
        frame = None if self._table is None else self._table.matched(self.network.labels).frame
        if frame is not None and isinstance(name, str) and name in frame:
            return frame[name]
        tables = (frame, getattr(self.network, "node_attributes", None))
        known = dict.fromkeys(each for table in tables if table is not None for each in table)
        hint = suggest(name, known) if known else "give the model a table with attributes=…"
        raise InputError(f"{argument} names {show(name)}, which is not an attribute; {hint}")

    def _chosen(self, argument: str, who: Any) -> np.ndarray:
        """For each person, whether `who` means them."""
        chosen, found = people.matching(argument, who, self.network.labels, self._attribute)
        self._doubts.extend(doubt for doubt in found if doubt not in self._doubts)
        return chosen

    def _groups(self, name: str) -> tuple[np.ndarray, list[Any]]:
        """Each person's position among an attribute's values, or -1; and those values."""
        return people.values_of(self._attribute("by", name))

    def _steps_per_active_day(self) -> float:
        """On a record with a clock, the mean steps with contacts on a day that has any."""
        assert isinstance(self.network, ContactNetwork)
        if (steps := getattr(self.network, "steps_per_active_day", None)) is not None:
            return steps
        busy = np.unique(self.network.contacts.step)
        return len(busy) / max(len(np.unique(busy * self.step_seconds // 86_400)), 1)

    def _keeping(self, argument: str, name: Any) -> Self:
        """The same model, with this attribute among its own if only its graph had it."""
        table = with_node_attributes(self._table, self.network, [name])
        model = self if table is self._table else self._with({"attributes": table})
        model._attribute(argument, name)
        return model

    def _settings(self) -> dict[str, Any]:
        return {**super()._settings(), "attributes": self._table}

    def _with(self, changes: Mapping[str, Any]) -> Self:
        if "network" in changes and self._table and changes["network"] is not self.network:
            changes = {"attributes": self._table.without_node_attributes(), **changes}
        token = _issued.set(self._doubts)
        try:
            return super()._with(changes)
        finally:
            _issued.reset(token)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._settings() == other._settings()

    def __hash__(self) -> int:
        return hash(tuple(self._settings().values()))

    def __reduce__(self) -> tuple[Any, ...]:
        # What was derived from the settings may be large, and is made again.
        return _restore, (self._settings(), self._doubts)

    @property
    def step_seconds(self) -> float | None:
        """The seconds in a step, from the network's clock or `step`; None without a clock.

        Example:
            >>> import epiwary as ew
            >>> ew.Model(ew.Ring(10, 1), ew.SI(0.1), step="2h").step_seconds
            7200.0
        """
        if self.step is None or self.network.step_seconds is not None:
            return self.network.step_seconds
        return durations.seconds("step", self.step)

    def first_step(self) -> int | None:
        """The step of a record at which runs start; None if it is drawn for each run."""
        at, network = self.initial.at, self.network
        if not isinstance(network, ContactNetwork):
            if at not in (*DRAWN_STARTS, 0):
                raise InputError(f"initial.at={at!r} needs recorded contacts; leave it out")
            return 0
        if at == "random" and len(network.contacts.step) == 0:
            raise InputError('initial.at="random" needs a record with contacts; use at=0')
        if at in DRAWN_STARTS:
            return None
        step = durations.whole_steps("initial.at", at, self.step_seconds)
        if step >= network.steps:
            raise InputError(f"initial.at={at!r} is past the record's {network.steps:,} steps")
        return step

    def _durations(self) -> Iterator[tuple[str, Any]]:
        for path, duration in self.disease.durations().items():
            if isinstance(duration, Duration):
                yield f"disease.{path}.mean", duration.mean
        for index, behavior in enumerate(self.behaviors):
            for name in (*behavior._durations, "start", "stop"):
                yield f"behaviors.{index}.{name}", getattr(behavior, name)
            yield f"behaviors.{index}.when.delay", behavior.when and behavior.when.delay
        yield "initial.at", self.first_step() and self.initial.at

    @property
    def notes(self) -> tuple[str, ...]:
        """The model's warnings, how its files were read and matched, and what durations came to.

        Example:
            >>> import epiwary as ew
            >>> ew.Model(ew.Ring(10, 1), ew.SI(0.1)).notes
            ()
        """
        notes = [*map(WarningNote, self._doubts), *self.network.notes]
        if self._table is not None:
            notes += self._table.matched(self.network.labels).notes
        for behavior in self.behaviors:
            if (layer := getattr(behavior, "information", None)) is not None:
                read = layer.virtual if isinstance(layer, layers.MixedLayer) else layer
                notes += [type(note)(f"Information layer: {note}") for note in read.notes]
                notes += layers.match(layer, self.network)
        if getattr(self.network, "skipped_steps", 0):
            notes += [
                f"{path}={length!r} counts "
                f"{durations.in_steps(path, length, self.step_seconds):,.10g} steps that "
                "remain after skip_gaps, so it may span more time on the clock."
                for path, length in self._durations()
                if isinstance(length, str)
            ]
        return tuple(notes)

    def replace(self, changes: Mapping[str, Any]) -> "Model":
        """A new model with other values.

        Args:
            changes: A dict from paths, such as "behaviors.0.strength", to their new values. All
                are changed at once, so only the end result has to be valid.

        Returns:
            The new model. This one is unchanged.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.ErdosRenyi(1000, 8), ew.SIR(0.05, 0.2))
            >>> model.replace({"disease.infection": 0.1}).disease
            SIR(infection=0.1, recovery=0.2)
        """
        return paths.replace(self, changes)


def _restore(settings: dict[str, Any], issued: Sequence[str]) -> Model:
    context = contextvars.copy_context()
    context.run(_issued.set, issued)
    return context.run(Model, **settings)


def check_model(value: Any, name: str = "model") -> Model:
    if not isinstance(value, Model):
        raise InputError(f"{name}={show(value)} is not a Model(network, disease)")
    return value
