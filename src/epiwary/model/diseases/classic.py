"""What all diseases share, and the six classic ones."""

import functools
from collections.abc import Mapping
from dataclasses import KW_ONLY
from typing import Any

from epiwary.common import checks
from epiwary.common.components import Component, component
from epiwary.model.diseases.durations import Duration, check_duration
from epiwary.model.diseases.stage_graph import SUSCEPTIBLE, Node, StageGraph
from epiwary.model.people.personal import By


@component
class BaseDisease(Component):
    """A probability of `infection` per contact, and a graph of stages."""

    _internal = ("graph", "durations", "reinfects", "burns_out")

    infection: float

    def __post_init__(self) -> None:
        self._check("infection", checks.probability)

    @property
    def graph(self) -> StageGraph:
        raise NotImplementedError

    def durations(self) -> dict[str, float | Duration]:
        """The durations of the stages that have one, by their paths below the disease."""
        raise NotImplementedError

    def _by_person(self) -> dict[str, By]:
        """What differs between people, by its path in a model."""
        return {}

    def _graph_for(self, chosen: Mapping[str, Any]) -> StageGraph:
        """The graph of someone who has these values at the paths of `_by_person`."""
        return self.graph

    @property
    def reinfects(self) -> bool:
        """Whether someone can be infected twice."""
        return self.graph.reinfects

    @property
    def burns_out(self) -> bool:
        """Whether every outbreak ends by itself."""
        return self.graph.clears and not self.graph.reinfects


@component
class ClassicDisease(BaseDisease):
    """A disease with the four stages susceptible, exposed, infectious and recovered."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in self.durations():
            self._check(name, check_duration)

    def durations(self) -> dict[str, float | Duration]:
        names = ("onset", "recovery", "waning")
        return {name: getattr(self, name) for name in names if hasattr(self, name)}

    @functools.cached_property
    def graph(self) -> StageGraph:
        given = self.durations()
        after = SUSCEPTIBLE if isinstance(self, SIS) else "recovered"
        nodes = {
            SUSCEPTIBLE: Node(susceptibility=1.0),
            "exposed": Node(given.get("onset"), {"infectious": 1.0}),
            "infectious": Node(given.get("recovery"), {after: 1.0}, 1.0, visible=True),
            "recovered": Node(given.get("waning"), {SUSCEPTIBLE: 1.0}),
        }
        return StageGraph(nodes, "exposed" if "onset" in given else "infectious", "recovered")


@component
class SI(ClassicDisease):
    """A disease from which nobody recovers.

    Args:
        infection: The probability that one contact with someone infectious infects (λ). It is
            not a rate.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.ErdosRenyi(1000, 8), ew.SI(0.05))
        >>> model.disease.infection
        0.05
    """


@component
class SIS(ClassicDisease):
    """A disease from which people recover without immunity.

    Args:
        infection: The probability that one contact with someone infectious infects (λ). It is
            not a rate.
        recovery: The probability per step of recovering (μ), or a `Duration`.
        immediate_reinfection: Whether someone who recovers in a step can be infected by the
            contacts of that same step.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.ErdosRenyi(1000, 8), ew.SIS(0.05, recovery=0.2))
        >>> model.disease.infection
        0.05
    """

    recovery: float | Duration
    _: KW_ONLY
    immediate_reinfection: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("immediate_reinfection", checks.flag)


@component
class SIR(ClassicDisease):
    """A disease from which people recover with lasting immunity.

    Args:
        infection: The probability that one contact with someone infectious infects (λ). It is
            not a rate.
        recovery: The probability per step of recovering (μ), or a `Duration`.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.ErdosRenyi(1000, 8), ew.SIR(0.05, recovery=0.2))
        >>> model.disease.infection
        0.05
    """

    recovery: float | Duration


@component
class SIRS(ClassicDisease):
    """A disease from which people recover with immunity that wanes.

    Args:
        infection: The probability that one contact with someone infectious infects (λ). It is
            not a rate.
        recovery: The probability per step of recovering (μ), or a `Duration`.
        waning: The probability per step of losing immunity, or a `Duration`.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.ErdosRenyi(1000, 8), ew.SIRS(0.05, 0.2, waning=0.01))
        >>> model.disease.infection
        0.05
    """

    recovery: float | Duration
    waning: float | Duration


@component
class SEIR(ClassicDisease):
    """SIR with an exposed stage, in which the infected are not yet infectious.

    Args:
        infection: The probability that one contact with someone infectious infects (λ). It is
            not a rate.
        onset: The probability per step of becoming infectious once exposed, or a `Duration`.
        recovery: The probability per step of recovering (μ), or a `Duration`.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.ErdosRenyi(1000, 8), ew.SEIR(0.05, ew.Duration(3), 0.2))
        >>> model.disease.infection
        0.05
    """

    onset: float | Duration
    recovery: float | Duration


@component
class SEIRS(ClassicDisease):
    """SIRS with an exposed stage, in which the infected are not yet infectious.

    Args:
        infection: The probability that one contact with someone infectious infects (λ). It is
            not a rate.
        onset: The probability per step of becoming infectious once exposed, or a `Duration`.
        recovery: The probability per step of recovering (μ), or a `Duration`.
        waning: The probability per step of losing immunity, or a `Duration`.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.ErdosRenyi(1000, 8), ew.SEIRS(0.05, 0.3, 0.2, 0.01))
        >>> model.disease.infection
        0.05
    """

    onset: float | Duration
    recovery: float | Duration
    waning: float | Duration
