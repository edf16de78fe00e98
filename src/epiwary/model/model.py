"""A model: a network, its people, a disease, behaviors, and the start of a run."""

import dataclasses
import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from epiwary.common import checks, dates, durations
from epiwary.common.components import Component, component
from epiwary.common.errors import InputError, show
from epiwary.common.warnings import each_once, only_as_notes, warn
from epiwary.model import compatibility, doubts, layers, paths
from epiwary.model.behaviors.base import Behavior, Graph
from epiwary.model.diseases.classic import BaseDisease
from epiwary.model.diseases.durations import mean_steps
from epiwary.model.diseases.stage_graph import StageGraph
from epiwary.model.importation import Importation, check_importation
from epiwary.model.notes import notes_of
from epiwary.model.people import choosing, personal
from epiwary.model.people.attributes import AttributeTable, check_attributes, with_node_attributes
from epiwary.model.people.initial import Initial
from epiwary.model.people.personal import By, Factors, Gamma
from epiwary.model.people.population import Population
from epiwary.model.people.seeding import Seeding, seeding_of
from epiwary.networks.base import Network
from epiwary.networks.layers import check_network

_ONE_PERSON = Initial()
Attributes = checks.Converted[pd.DataFrame | str | os.PathLike[str] | None, pd.DataFrame | None]


def _check_behaviors(name: str, value: Any) -> tuple[Behavior, ...]:
    value = (value,) if isinstance(value, Behavior) else value
    if isinstance(value, str) or not isinstance(value, Sequence):
        raise InputError(f"{name}={show(value)} is not a list of behaviors")
    for index, behavior in enumerate(value):
        if isinstance(behavior, list | tuple):
            raise InputError(f"{name}.{index} is itself a list; unpack it, as in [*some, another]")
        if isinstance(behavior, Importation):
            raise InputError(
                f"{name}.{index} is an Importation; give it as Model(…, importation=…)"
            )
        if not isinstance(behavior, Behavior):
            raise InputError(
                f"{name}.{index}={show(behavior)} is not a behavior, such as "
                "ContactAwareness(10) or a function with @behavior or @precaution"
            )
    return tuple(value)


class _CopyOfAttributes:
    """A DataFrame indexed by label, with a row for each person of the network; or None."""

    def __get__(self, model: "Model | None", owner: type) -> pd.DataFrame | None:
        # A copy, since the models of a sweep share one table. The class's value is the default.
        frame = None if model is None else model._frame()
        return None if frame is None else frame.copy()


@component
class Model(Component):
    """Everything that decides how an outbreak goes, checked as a whole.

    Args:
        network: Recorded contacts, a static network or a generator of one, `ActivityDriven`,
            `Groups`, `Mixing`, a networkx graph or a SciPy sparse matrix; or `Layers` of those.
        disease: One of `SI`, `SIS`, `SIR`, `SIRS`, `SEIR` and `SEIRS`, or a `Disease`.
        behaviors: A list of what people do about it.
        initial: The index cases, the immune and the first step.
        attributes: What `who` and `by` can name: a DataFrame indexed by people's labels, or the
            path of a file for `read_attributes`. A graph's node attributes serve too. The model
            keeps a row for each person of the network, with missing values where there was none.
        step: The duration of a step, such as "1d", for a network without a clock. Durations can
            then have units.
        susceptibility: A factor on the probability that a contact infects a person: a number, a
            `By`, a `Gamma`, or a list of those, which multiply. The probability is capped at 1.
        infectiousness: Likewise, a factor on the probability that a person's contact infects.
        start_date: The date of a run's step 0, such as "2024-10-01". Behaviors can then start and
            stop on dates, and results have dates. It needs a clock, and on a record a fixed `at`.
        importation: Infection from outside: an `Importation`, or a list of them.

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
    attributes: Attributes = _CopyOfAttributes()  # type: ignore[assignment]
    step: str | datetime.timedelta | None = None
    susceptibility: Factors = 1.0
    infectiousness: Factors = 1.0
    start_date: checks.Converted[str | datetime.date | None, str | None] = None  # type: ignore[assignment]
    importation: Importation | Sequence[Importation] | None = None

    _internal = ("first_step",)
    # Set for each model when it is checked. ClassVar keeps them from being arguments.
    _doubts: ClassVar[list[str]]
    _layers: ClassVar[tuple[layers.ModelLayer, ...]]
    _seeding: ClassVar[Seeding]
    _start_time: ClassVar[datetime.datetime | None]  # when step 0 begins, with a `start_date`
    _table: ClassVar[AttributeTable | None]

    def __post_init__(self) -> None:
        self._check("network", check_network)
        self._check("behaviors", _check_behaviors)
        self._check("importation", check_importation)
        if not isinstance(self.disease, BaseDisease):
            raise InputError(
                f"disease={show(self.disease)} is not one of SI(…), SIS(…), SIR(…), SIRS(…), "
                "SEIR(…), SEIRS(…) and Disease(…)"
            )
        if not isinstance(self.initial, Initial):
            raise InputError(f"initial={show(self.initial)} is not Initial(…)")
        if self.step is not None:
            self._check("step", compatibility.check_step, network=self.network)
        if self.start_date is not None:
            self._check("start_date", dates.check)
        for name in personal.FACTORS:
            self._check(name, personal.check_factors)
        given = check_attributes("attributes", vars(self).pop("attributes"))
        network, table = layers.bind(self.network, given, self._attributes_named())
        vars(self).update(network=network, _table=table, _doubts=[])
        self._frame()
        vars(self)["_layers"] = layers.layers_of(network, self.step_seconds)
        for path, duration in self.disease.durations().items():
            mean_steps(f"disease.{path}", duration, self.step_seconds)
        for path, by in self._by_person().items():
            compatibility.check_values(path, by, self._people)
        if by_path := self.disease._by_person():
            self._people.strata(by_path)
        vars(self)["_seeding"] = seeding_of(self.initial, self.network, self._chosen)
        compatibility.check_order("initial.immune_order", self.initial.immune_order, self.network)
        compatibility.check_columns(self)
        self.first_step()
        start = vars(self)["_start_time"] = compatibility.start_time(self)
        vars(self)["behaviors"] = tuple(each._dated(start) for each in self.behaviors)
        if dated := tuple(each._dated(start) for each in self._importations.values()):
            vars(self)["importation"] = dated if isinstance(self.importation, tuple) else dated[0]
        elif self.initial.count == 0:
            raise InputError(
                "initial.count=0 leaves nobody to start an outbreak; give at least one index case, "
                "or let infection in with Model(…, importation=Importation(…))"
            )
        for path, behavior in self._rules_by_path.items():
            compatibility.check_behavior(path, behavior, self)
        self._doubts.extend(doubts.of_model(self))
        for doubt in self._doubts:
            warn(doubt)

    @property
    def _importations(self) -> dict[str, Importation]:
        """By their paths."""
        return personal.factors_by_path("importation", self.importation or ())

    @property
    def _rules_by_path(self) -> dict[str, Behavior]:
        return {**personal.factors_by_path("behaviors", self.behaviors), **self._importations}

    @property
    def _rules(self) -> list[Behavior]:
        """The behaviors and then the importations, which share their settings for who and when."""
        return list(self._rules_by_path.values())

    def _by_person(self) -> dict[str, By]:
        """Each `By` of the disease and the personal factors, by its path."""
        found = self.disease._by_person()
        for name in personal.FACTORS:
            factors = personal.factors_by_path(name, getattr(self, name))
            found |= {path: each for path, each in factors.items() if isinstance(each, By)}
        return found

    def _attributes_named(self) -> list[str]:
        """The names of all attributes on which a run may depend."""
        named = [name for behavior in self._rules for name in behavior._attributes_named()]
        for who in (self.initial.who, self.initial.immune):
            named += who if isinstance(who, Mapping) else []
        named += [by.attribute for by in self._by_person().values()]
        return named + self.network._attributes_named()

    @property
    def _people(self) -> Population:
        return Population(self.network, self._table)

    def _frame(self) -> pd.DataFrame | None:
        return self._people.frame

    def _layer_mask(self, names: Sequence[str] | None) -> int:
        """A bit for each of these layers, by its place in `_layers`; for all if None."""
        return sum(
            1 << place for place, each in enumerate(self._layers) if not names or each.name in names
        )

    def _personal(self, name: str) -> tuple[float | np.ndarray, tuple[Gamma, ...]]:
        """Of "susceptibility" or "infectiousness": the fixed factor, and those that are drawn."""
        return self._people.personal(name, getattr(self, name))

    def _values(self, path: str, by: By) -> np.ndarray:
        """Everyone's value of a `By` of numbers."""
        return self._people.values(path, by)

    @property
    def _courses(self) -> tuple[np.ndarray | None, tuple[StageGraph, ...]]:
        """Each person's stratum, or None if there is only one; and the graph of each stratum."""
        if not (by_path := self.disease._by_person()):
            return None, (self.disease.graph,)
        stratum, chosen = self._people.strata(by_path)
        return stratum, tuple(map(self.disease._graph_for, chosen))

    @property
    def _first_weekday(self) -> int | None:
        """That of `start_date`, from 0 for Monday."""
        return None if self._start_time is None else self._start_time.weekday()

    def _has(self, kind: type) -> bool:
        return any(isinstance(behavior, kind) for behavior in self.behaviors)

    def _attribute(self, argument: str, name: Any) -> pd.Series:
        """Everyone's value of the attribute that `argument` names."""
        return self._people.attribute(argument, name)

    def _chosen(self, argument: str, who: Any) -> np.ndarray:
        """For each person, whether `who` means them."""
        chosen, found = choosing.matching(argument, who, self.network.labels, self._groups)
        self._doubts.extend(doubt for doubt in found if doubt not in self._doubts)
        return chosen

    def _groups(self, name: str, argument: str = "by") -> tuple[np.ndarray, list[Any]]:
        """Each person's position among an attribute's values, or -1; and those values."""
        return self._people.groups(name, argument)

    def _steps_per_active_day(self) -> float:
        """On a record with a clock, the mean steps with contacts on a day that has any."""
        assert self.step_seconds is not None
        return float(self.network._record._steps_per_active_day(self.step_seconds))

    def _keeping(self, argument: str, name: Any) -> Self:
        """The same model, with this attribute among its own if only its graph had it."""
        table = with_node_attributes(self._table, self.network, [name])
        model = self if table is self._table else self._with({"attributes": table})
        model._attribute(argument, name)
        return model

    def _settings(self) -> dict[str, Any]:
        return {
            field.name: self._table if field.name == "attributes" else getattr(self, field.name)
            for field in dataclasses.fields(self)
        }

    def _with(self, changes: Mapping[str, Any]) -> Self:
        if self._table and not layers.has_same_graphs(
            changes.get("network", self.network), self.network
        ):
            changes = {"attributes": self._table.without_node_attributes(), **changes}
        with each_once(self._doubts):
            return super()._with(changes)

    def __str__(self) -> str:
        return repr(self) + f"\non {self.network}" * bool(self._layers[0].name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._settings() == other._settings()

    def __hash__(self) -> int:
        return hash(tuple(self._settings().values()))

    def __reduce__(self) -> tuple[Any, ...]:
        # What was derived from the settings may be large, and is made again.
        return _restore, (self._settings(),)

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
        return compatibility.first_step(self.initial.at, self.network._record, self.step_seconds)

    @property
    def notes(self) -> tuple[str, ...]:
        """The model's warnings, how its files were read and matched, and what durations came to.

        Example:
            >>> import epiwary as ew
            >>> ew.Model(ew.Ring(10, 1), ew.SI(0.1)).notes
            ()
        """
        return tuple(notes_of(self))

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


def _restore(settings: dict[str, Any]) -> Model:
    with only_as_notes():
        return Model(**settings)


def check_model(value: Any, name: str = "model") -> Model:
    if not isinstance(value, Model):
        raise InputError(f"{name}={show(value)} is not a Model(network, disease)")
    return value
