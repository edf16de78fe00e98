"""People in classes by their activity or degree, and by which behaviors they adopt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epiwary.model.behaviors.base import Behavior
from epiwary.model.behaviors.protective import ActivityReduction, RiskPerception, UniformPrecaution
from epiwary.theory.numerics import HUGE


def adoption_cutoffs(behaviors: Sequence[Behavior]) -> list[float]:
    """The shares of people, counted from the least active, at which some adoption changes."""
    return [
        share if behavior.adoption.order == "least_active" else 1 - share
        for behavior in behaviors
        if behavior.adoption.order != "random"
        for share in (behavior.adoption.susceptible, behavior.adoption.infectious)
    ]


def adopting_shares(shares: np.ndarray, adopters: float, order: str) -> np.ndarray:
    """The share of each class that adopts. The classes are in order of increasing activity."""
    if order == "random" or adopters in (0, 1):
        return np.full(len(shares), adopters)
    direction = 1 if order == "least_active" else -1
    ordered = shares[::direction]
    left = adopters - (np.cumsum(ordered) - ordered)
    return (np.clip(left, 0, ordered) / ordered)[::direction]


class PopulationClasses:
    """Each class has a `level` of activity or degree, and a `share` of the people.

    `adopts[b]` marks the classes that adopt behavior b while not infectious, and
    `adopts_infectious[b]` those that adopt it while infectious.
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
                part = adopting_shares(shares, adopters, adoption.order)[origin]
                split = np.concatenate([share * part, share * (1 - part)])
                member = np.vstack([np.tile(member, 2), np.arange(len(split)) < len(share)])
                origin, member = np.tile(origin, 2)[split > 0], member[:, split > 0]
                share = split[split > 0]
        self.level, self.share = levels[origin].astype(float), share
        self.adopts, self.adopts_infectious = member[0::2], member[1::2]


class BehaviorEffects(NamedTuple):
    """The effects, on each class, of those behaviors in force that have no memory."""

    in_force: tuple[bool, ...]  # for each behavior
    factor: np.ndarray  # of uniform precautions
    perception: np.ndarray  # the summed strength of risk perception
    susceptible_activity: np.ndarray  # the multiplier while not infectious
    infectious_activity: np.ndarray  # the multiplier while infectious


def behavior_effects(
    classes: PopulationClasses, behaviors: Sequence[Behavior], in_force: tuple[bool, ...]
) -> BehaviorEffects:
    factor, susceptible_activity, infectious_activity = np.ones((3, len(classes.share)))
    perception = np.zeros(len(classes.share))
    for index in np.flatnonzero(in_force).tolist():
        behavior, adopts = behaviors[index], classes.adopts[index]
        if isinstance(behavior, UniformPrecaution):
            factor[adopts] *= 1 - behavior.reduction
        elif isinstance(behavior, RiskPerception):
            perception[adopts] += min(behavior.strength, HUGE)
        elif isinstance(behavior, ActivityReduction):
            susceptible_activity[adopts] *= behavior.susceptible
            infectious_activity[classes.adopts_infectious[index]] *= behavior.infectious
    return BehaviorEffects(in_force, factor, perception, susceptible_activity, infectious_activity)
