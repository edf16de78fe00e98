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
from epiwary.model.people.personal import By, check_by

_MOST_STAGES = 250  # a person's stage is one byte
# The columns that stand beside the stages' own in tables, and the first words of swept paths.
_OTHER_COLUMNS = (
    SUSCEPTIBLE, IMMUNE, "scenario", "point", "run", "draw", "step", "time", "infections",
    "detections", "aware", "absent",
)  # fmt: skip
_PATHS = ("network", "disease", "behaviors", "initial", "attributes")
_TOLERANCE = 1e-6
# Stands for people's own probabilities of leaving a stage, which are above 0, without the people.
_TYPICAL_PROBABILITY = 0.2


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
            stage lasts for ever. A `By` of those gives each person their own.
        then: The name of the next stage, "susceptible", or a dict of names and probabilities that
            add up to 1; or a `By` of those. It needs `duration`, and `duration` needs it.
        infectiousness: A factor on the disease's `infection` for contacts with someone in this
            stage. The stage is infectious if it is above 0.
        susceptibility: A factor on `infection` for someone in this stage. Above 0 they can be
            infected again, which takes them to the first stage.
        visible: Whether others can see that someone in this stage is ill. Behaviors react only
            to that. By default the infectious stages are visible.
        counted: Whether results count the stage's burden: the entries into it, as `new_NAME` in
            the series and the outcome `total_NAME`, and the most people in it, as `peak_NAME`.

    Example:
        >>> import epiwary as ew
        >>> ew.Stage(ew.Duration("2d"), then={"ill": 0.7, "silent": 0.3}).then["ill"]
        0.7
    """

    duration: float | Duration | By | None = None
    _: KW_ONLY
    then: str | Mapping[str, float] | By | None = None
    infectiousness: float = 0.0
    susceptibility: float = 0.0
    visible: bool | None = None
    counted: bool = False

    def __post_init__(self) -> None:
        if self.duration is not None:
            self._check("duration", check_by, check=check_duration)
        if self.then is not None:
            self._check("then", check_by, check=_check_then)
        if isinstance(self.then, By) and self.then.values is None:
            raise InputError(
                f"then={self.then!r} needs values, as in "
                'By("age", {"0-64": "recovered", "65+": {"hospital": 0.2, "recovered": 0.8}})'
            )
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
        self._check("counted", checks.flag)

    def _node_with(self, duration: Any, then: Any) -> Node:
        then = {then: 1.0} if isinstance(then, str) else then or {}
        visible = self.infectiousness > 0 if self.visible is None else self.visible
        return Node(duration, then, self.infectiousness, self.susceptibility, visible, self.counted)

    def _node(self) -> Node:
        """For everyone together."""
        if not isinstance(self.duration, By) and not isinstance(self.then, By):
            return self._node_with(self.duration, self.then)
        lengths, thens = (
            list(each._given().values()) if isinstance(each, By) else [each]
            for each in (self.duration, self.then)
        )
        if isinstance(self.duration, By) and self.duration.values is None:
            lengths.append(_TYPICAL_PROBABILITY)
        variants = tuple(self._node_with(length, then) for length in lengths for then in thens)
        mean: dict[str, float] = {}
        for variant in variants:
            for name, probability in variant.then.items():
                mean[name] = mean.get(name, 0.0) + probability / len(variants)
        ending = (each for each in lengths if not isinstance(each, float) or each > 0)
        return self._node_with(next(ending, 0.0), mean)._replace(variants=variants)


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
        return _graph({name: stage._node() for name, stage in self.stages.items()})

    def _by_person(self) -> dict[str, By]:
        return {
            f"disease.stages.{name}.{setting}": value
            for name, stage in self.stages.items()
            for setting, value in (("duration", stage.duration), ("then", stage.then))
            if isinstance(value, By)
        }

    def _graph_for(self, chosen: Mapping[str, Any]) -> StageGraph:
        nodes = {
            name: stage._node_with(
                chosen.get(f"disease.stages.{name}.duration", stage.duration),
                chosen.get(f"disease.stages.{name}.then", stage.then),
            )
            for name, stage in self.stages.items()
        }
        return _graph(nodes)

    def durations(self) -> dict[str, float | Duration]:
        found: dict[str, float | Duration] = {}
        for name, stage in self.stages.items():
            path = f"stages.{name}.duration"
            if isinstance(stage.duration, By):
                found |= {f"{path}.{key}": each for key, each in stage.duration._given().items()}
            elif stage.duration is not None:
                found[path] = stage.duration
        return found


def _graph(nodes: Mapping[str, Node]) -> StageGraph:
    return StageGraph({SUSCEPTIBLE: Node(susceptibility=1.0), **nodes}, next(iter(nodes)), IMMUNE)
