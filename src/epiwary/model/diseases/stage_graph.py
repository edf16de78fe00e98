"""A disease as a graph of stages, and what follows from its shape.

Every disease has such a graph. It is all that the engine reads of one.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from epiwary.model.diseases.durations import mean_steps

SUSCEPTIBLE, IMMUNE = "susceptible", "immune"


class Node(NamedTuple):
    """A stage. `duration` is a probability per step, a `Duration`, or None for ever.

    A stage whose course differs between people has a node for each in `variants`. It leads
    wherever any of them does, and its own `duration` and probabilities are only typical.
    """

    duration: Any = None
    then: Mapping[str, float] = {}
    infectiousness: float = 0.0
    susceptibility: float = 0.0
    visible: bool = False
    counted: bool = False
    variants: tuple["Node", ...] = ()

    @property
    def successors(self) -> list[str]:
        return [name for name, probability in self.then.items() if probability > 0]

    @property
    def ends(self) -> bool:
        return self.duration not in (None, 0)


def reachable(starts: Iterable[str], successors: Callable[[str], Iterable[str]]) -> set[str]:
    """The stages that lie on some way from `starts`, these included."""
    found, waiting = set(), list(starts)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += successors(name)
    return found


@dataclasses.dataclass(frozen=True, eq=False)
class StageGraph:
    """`nodes` begins with "susceptible", and its order is that of the columns of results."""

    nodes: Mapping[str, Node]
    first: str  # the stage to which infection leads
    immune: str  # the column that counts those who are immune from the start

    def _later(self, name: str) -> list[str]:
        """The stages to which people really move from this one."""
        return self.nodes[name].successors if self.nodes[name].ends else []

    @functools.cached_property
    def infectious(self) -> list[str]:
        return [name for name, node in self.nodes.items() if node.infectiousness > 0]

    @functools.cached_property
    def visible(self) -> list[str]:
        return [name for name, node in self.nodes.items() if node.visible]

    @functools.cached_property
    def counted(self) -> list[str]:
        return [name for name, node in self.nodes.items() if node.counted]

    @functools.cached_property
    def active(self) -> set[str]:
        """The stages that are infectious or can lead to one that is. A run needs someone in one."""
        nodes = self.nodes
        return reachable(
            self.infectious, lambda name: [one for one in nodes if name in nodes[one].successors]
        )

    @functools.cached_property
    def entered(self) -> set[str]:
        """The stages that someone can enter once infected. Index cases skip the first durations."""
        before = reachable(
            [self.first],
            lambda name: () if name in self.infectious else self.nodes[name].successors,
        )
        return reachable(before, self._later)

    @functools.cached_property
    def reinfects(self) -> bool:
        """Whether someone can be infected twice."""
        return any(self.nodes[name].susceptibility > 0 for name in self.entered)

    @functools.cached_property
    def clears(self) -> bool:
        """Whether every infection comes to an end."""
        ending = self.nodes.keys() - self.active

        def leads_to_an_end(node: Node) -> bool:
            variants = node.variants or [node]
            return all(each.ends and not ending.isdisjoint(each.successors) for each in variants)

        while more := {name for name in self.entered - ending if leads_to_an_end(self.nodes[name])}:
            ending |= more
        return self.entered <= ending

    def settles(self, name: str) -> bool:
        """Whether people can get from this stage to one that never ends."""
        return any(not self.nodes[each].ends for each in reachable([name], self._later))

    @functools.cached_property
    def has_one_visible_period(self) -> bool:
        """Whether nobody can become visible a second time."""
        hidden = {one for name in self.visible for one in self._later(name)} - set(self.visible)
        return not self.reinfects and reachable(hidden, self._later).isdisjoint(self.visible)

    @functools.cached_property
    def largest_factor(self) -> float:
        """The largest product of an infectiousness and a susceptibility."""
        nodes = self.nodes.values()
        return max(one.infectiousness for one in nodes) * max(one.susceptibility for one in nodes)

    def steps_in_stages(self, step_seconds: float | None) -> dict[str, float]:
        """The mean steps that one infection spends in each stage that it enters, if not repeated.

        They are infinite for a stage that people may never leave for good.
        """
        names = [name for name in self.nodes if name in reachable([self.first], self._later)]
        later = {name: reachable([name], self._later) for name in names}
        final = {name for name in names if all(name in later[one] for one in later[name])}
        passing = [name for name in names if name not in final]
        moves = [[self.nodes[old].then.get(new, 0.0) for old in passing] for new in passing]
        start = [float(name == self.first) for name in passing]
        visits = np.linalg.solve(np.eye(len(passing)) - moves, start).tolist() if passing else []
        steps = {
            name: count * mean_steps(name, self.nodes[name].duration, step_seconds)
            for name, count in zip(passing, visits, strict=True)
        }
        return {name: steps.get(name, math.inf) for name in names}

    def active_steps(self, step_seconds: float | None) -> float:
        """The mean steps from an infection until it can no longer be passed on."""
        steps = self.steps_in_stages(step_seconds)
        return sum(mean for name, mean in steps.items() if name in self.active)
