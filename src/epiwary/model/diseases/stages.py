"""A disease of one's own: `Disease` and `Stage`."""

import functools
import math
from collections.abc import Mapping
from dataclasses import KW_ONLY
from typing import Any, Self

from epiwary.common import checks
from epiwary.common.components import Component, FrozenDict, component
from epiwary.common.errors import InputError, show, suggest
from epiwary.model.diseases.classic import BaseDisease
from epiwary.model.diseases.durations import Duration, check_duration
from epiwary.model.diseases.stage_graph import IMMUNE, SUSCEPTIBLE, Node, StageGraph, reachable

_MOST_STAGES = 250  # a person's stage is one byte
# The columns that stand beside the stages' own in tables, and the first words of swept paths.
_OTHER_COLUMNS = (
    SUSCEPTIBLE, IMMUNE, "scenario", "point", "run", "draw", "step", "time", "infections",
    "detections", "aware", "absent",
)  # fmt: skip
_PATHS = ("network", "disease", "behaviors", "initial", "attributes")
_TOLERANCE = 1e-6


class Branches(FrozenDict):
    """The probabilities of the next stages. Changing some by their paths rescales the others."""

    def _with(self, changes: Mapping[Any, Any]) -> Self:
        return self.rescaled({key: checks.probability(key, each) for key, each in changes.items()})

    def rescaled(self, changed: Mapping[Any, Any]) -> Self:
        """Unchecked, so the new probabilities may be arrays."""
        others = {name: value for name, value in self.items() if name not in changed}
        left, total = 1 - sum(changed.values()), sum(others.values())
        left *= left > 0
        scaled = {
            name: left * (value / total if total else 1 / len(others))
            for name, value in others.items()
        }
        return type(self)({**self, **scaled, **changed})


def _check_then(name: str, value: Any) -> str | Branches:
    if isinstance(value, str):
        return str(value)
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(
            f"{name}={show(value)} is not the name of a stage, or a dict of names and probabilities"
        )
    branches = Branches(
        (key, checks.probability(f"{name}.{key}", each)) for key, each in value.items()
    )
    if abs((total := math.fsum(branches.values())) - 1) > _TOLERANCE:
        raise InputError(
            f"{name}={branches!r} has probabilities that add up to {total:.7g}, and not to 1"
        )
    return branches


@component
class Stage(Component):
    """One stage of a `Disease`.

    Args:
        duration: A probability per step of leaving the stage, or a `Duration`. Without one the
            stage lasts for ever.
        then: The name of the next stage, "susceptible", or a dict of names and probabilities that
            add up to 1. It needs `duration`, and `duration` needs it.
        infectiousness: A factor on the disease's `infection` for contacts with someone in this
            stage. The stage is infectious if it is above 0.
        susceptibility: A factor on `infection` for someone in this stage. Above 0 they can be
            infected again, which takes them to the first stage.
        visible: Whether others can see that someone in this stage is ill. Behaviors react only
            to that. By default the infectious stages are visible.

    Example:
        >>> import epiwary as ew
        >>> ew.Stage(ew.Duration("2d"), then={"ill": 0.7, "silent": 0.3}).then["ill"]
        0.7
    """

    duration: float | Duration | None = None
    _: KW_ONLY
    then: str | Mapping[str, float] | None = None
    infectiousness: float = 0.0
    susceptibility: float = 0.0
    visible: bool | None = None

    def __post_init__(self) -> None:
        if self.duration is not None:
            self._check("duration", check_duration)
        if self.then is not None:
            self._check("then", _check_then)
        if (self.duration is None) != (self.then is None):
            given, missing = ("duration", "then") if self.then is None else ("then", "duration")
            raise InputError(
                f"{given}={getattr(self, given)!r} needs {missing}=… too; for a stage that lasts "
                "for ever, leave out both"
            )
        self._check("infectiousness", checks.number, low=0)
        self._check("susceptibility", checks.number, low=0)
        if self.visible is not None:
            self._check("visible", checks.flag)

    def _node(self) -> Node:
        then = {self.then: 1.0} if isinstance(self.then, str) else self.then or {}
        visible = self.infectiousness > 0 if self.visible is None else self.visible
        return Node(self.duration, then, self.infectiousness, self.susceptibility, visible)


def _check_stages(name: str, value: Any) -> FrozenDict:
    if not isinstance(value, Mapping) or not value:
        raise InputError(
            f"{name}={show(value)} is not a dict of names and stages, as in "
            '{"ill": Stage(0.2, then="recovered", infectiousness=1), "recovered": Stage()}'
        )
    if len(value) > _MOST_STAGES:
        raise InputError(f"{name} has {len(value):,} stages; the most is {_MOST_STAGES}")
    for key, stage in value.items():
        if not isinstance(key, str) or not key.strip():
            raise InputError(f"{name} has the name {show(key)}; a stage's name is text")
        if key in _OTHER_COLUMNS or key.partition(".")[0] in _PATHS:
            hint = '; every disease has it already, for then="susceptible"' * (key == SUSCEPTIBLE)
            raise InputError(
                f"{name} has a stage named {key!r}, like another column of the results{hint}; "
                "choose another name"
            )
        if not isinstance(stage, Stage):
            raise InputError(f"{name}.{key}={show(stage)} is not a Stage(…)")
    return FrozenDict(value)


@component
class Disease(BaseDisease):
    """A disease with stages of one's own.

    A contact infects with probability `infection` × the source's infectiousness × the target's
    susceptibility. An index case begins at the first infectious stage on its way.

    Args:
        infection: The probability that one contact infects, at an infectiousness of 1.
        stages: A dict of names and `Stage`s. Infection leads to the first. Results have a column
            for "susceptible" and one for each stage.

    Example:
        >>> import epiwary as ew
        >>> disease = ew.Disease(0.05, {
        ...     "exposed": ew.Stage(0.5, then={"ill": 0.7, "silent": 0.3}),
        ...     "ill": ew.Stage(0.2, then="recovered", infectiousness=1),
        ...     "silent": ew.Stage(0.2, then="recovered", infectiousness=0.5, visible=False),
        ...     "recovered": ew.Stage(),
        ... })
        >>> model = ew.Model(ew.ErdosRenyi(1000, 8), disease)
        >>> fewer_ill = model.replace({"disease.stages.exposed.then.ill": 0.5})
        >>> fewer_ill.disease.stages["exposed"].then
        {'ill': 0.5, 'silent': 0.5}
    """

    stages: Mapping[str, Stage]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("stages", _check_stages)
        graph = self.graph
        for name, node in graph.nodes.items():
            for following in node.then:
                if following not in graph.nodes:
                    raise InputError(
                        f"stages.{name}.then names {following!r}, which is not a stage; "
                        f"{suggest(following, graph.nodes)}"
                    )
        self._check_way_of_index_cases()
        if (most := self.infection * graph.largest_factor) > 1 + 1e-12:
            source = max(graph.nodes, key=lambda name: graph.nodes[name].infectiousness)
            target = max(graph.nodes, key=lambda name: graph.nodes[name].susceptibility)
            raise InputError(
                f"infection={self.infection:g} times the infectiousness of {source!r} and the "
                f"susceptibility of {target!r} is {most:g}; as a probability, it must be at most 1"
            )

    def _check_way_of_index_cases(self) -> None:
        graph = self.graph

        def skipped(name: str) -> list[str]:
            return [] if name in graph.infectious else graph.nodes[name].successors

        for name in filter(reachable([graph.first], skipped).__contains__, graph.nodes):
            if name in reachable(skipped(name), skipped):
                raise InputError(
                    f"stages has a cycle through {name!r} before the first infectious stage, so an "
                    "index case would have no stage to begin in; use one longer stage in its place"
                )

    @functools.cached_property
    def graph(self) -> StageGraph:
        nodes = {name: stage._node() for name, stage in self.stages.items()}
        return StageGraph(
            {SUSCEPTIBLE: Node(susceptibility=1.0), **nodes}, next(iter(nodes)), IMMUNE
        )

    def durations(self) -> dict[str, float | Duration]:
        return {
            f"stages.{name}.duration": stage.duration
            for name, stage in self.stages.items()
            if stage.duration is not None
        }
