"""People in classes by their activity or degree, and by which behaviors they adopt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epiwary.model.behaviors import ActivityReduction, Behavior, RiskPerception, UniformPrecaution
from epiwary.theory.numerics import HUGE


def adoption_cuts(behaviors: Sequence[Behavior]) -> list[float]:
    """The shares of people, counted from the least active, at which some adoption changes."""
    return [
        share if behavior.adoption.order == "least_active" else 1 - share
        for behavior in behaviors
        if behavior.adoption.order != "random"
        for share in (behavior.adoption.susceptible, behavior.adoption.infectious)
    ]


def adopting(shares: np.ndarray, adopters: float, order: str) -> np.ndarray:
    """The part of each class that adopts, for classes with these shares in rising activity."""
    if order == "random" or adopters in (0, 1):
        return np.full(len(shares), adopters)
    turn = 1 if order == "least_active" else -1
    ordered = shares[::turn]
    left = adopters - (np.cumsum(ordered) - ordered)
    return (np.clip(left, 0, ordered) / ordered)[::turn]


class Classes:
    """Each class has a `level` of activity or degree, and a `share` of the people.

    `adopts[b]` says which classes adopt behavior b while not infectious, and `adopts_ill[b]`
    which do while infectious.
    """

    def __init__(
        self, levels: np.ndarray, shares: np.ndarray, behaviors: Sequence[Behavior]
    ) -> None:
        levels, shares = levels[shares > 0], shares[shares > 0]
        origin, share = np.arange(len(levels)), shares
        member = np.empty((0, len(levels)), bool)
        for behavior in behaviors:
            adoption = behavior.adoption
            for adopters in (adoption.susceptible, adoption.infectious):
                part = adopting(shares, adopters, adoption.order)[origin]
                split = np.concatenate([share * part, share * (1 - part)])
                member = np.vstack([np.tile(member, 2), np.arange(len(split)) < len(share)])
                origin, member = np.tile(origin, 2)[split > 0], member[:, split > 0]
                share = split[split > 0]
        self.level, self.share = levels[origin].astype(float), share
        self.adopts, self.adopts_ill = member[0::2], member[1::2]


class Conduct(NamedTuple):
    """What each class does in a step, apart from what it remembers."""

    in_force: tuple[bool, ...]  # for each behavior
    factor: np.ndarray  # of uniform precautions
    perception: np.ndarray  # the summed strength
    healthy: np.ndarray  # the activity that remains while not infectious
    ill: np.ndarray  # and while infectious


def conduct(classes: Classes, behaviors: Sequence[Behavior], in_force: tuple[bool, ...]) -> Conduct:
    factor, healthy, ill = np.ones((3, len(classes.share)))
    perception = np.zeros(len(classes.share))
    for index in np.flatnonzero(in_force).tolist():
        behavior, adopts = behaviors[index], classes.adopts[index]
        if isinstance(behavior, UniformPrecaution):
            factor[adopts] *= 1 - behavior.reduction
        elif isinstance(behavior, RiskPerception):
            perception[adopts] += min(behavior.strength, HUGE)
        elif isinstance(behavior, ActivityReduction):
            healthy[adopts] *= behavior.susceptible
            ill[classes.adopts_ill[index]] *= behavior.infectious
    return Conduct(in_force, factor, perception, healthy, ill)
