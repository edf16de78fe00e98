"""What the mean-field theories share: classes of people who pass through a disease's stages."""

import abc
import itertools
import math
from collections.abc import Iterator

import numpy as np

from epiwary.model.model import Model
from epiwary.theory import scope
from epiwary.theory.awareness import Awareness
from epiwary.theory.classes import Classes, Conduct, conduct
from epiwary.theory.numerics import HUGE, ratio
from epiwary.theory.stages import FOREVER, Stage, stage_lengths

_MOST_STEPS = 300_000


def returns(model: Model) -> bool:
    """Whether the infectious become susceptible again."""
    return model.disease.reinfects and model.disease.stages()["recovery"] != 0


class Field(abc.ABC):
    """The equations of one model. An instance answers one question, since it has a memory."""

    awareness: Awareness

    def __init__(self, model: Model, levels: np.ndarray, shares: np.ndarray) -> None:
        self.model, self.infection = model, model.disease.infection
        self.behaviors = scope.acting(model)
        self.classes = Classes(levels, shares, self.behaviors)
        self.lengths = stage_lengths(model)
        self.recovery = self.lengths.get("recovery", FOREVER)
        self.returns = returns(model)
        self.immediate = getattr(model.disease, "immediate_reinfection", False)
        # Where onset never comes, only the index cases ever transmit.
        self.contagious = self.lengths.get("onset") is None or self.lengths["onset"].mean < math.inf
        n = model.network.n
        cases, immune = model.initial.counts(n)
        self.first, self.immune, self.susceptible = cases / n, immune / n, (n - cases - immune) / n
        self._periods = [behavior.period(None) for behavior in self.behaviors]
        self._conducts: dict[tuple[bool, ...], Conduct] = {}

    @abc.abstractmethod
    def gain(self, conduct: Conduct) -> float:
        """New infections per step and infectious person, at the start of an outbreak that has
        settled into its shape, at infection 1."""

    @abc.abstractmethod
    def chance(self, conduct: Conduct, ill: np.ndarray) -> np.ndarray:
        """Each class's chance of infection in a step with these prevalences, which it remembers."""

    def endemic(self, conduct: Conduct) -> np.ndarray:
        """Each class's steady prevalence, for a disease that returns and is above its threshold."""
        raise NotImplementedError

    def final_size(self, conduct: Conduct) -> np.ndarray:
        """Each class's attack rate, for a disease that does not return and meets no awareness."""
        raise NotImplementedError

    def conduct(self, step: float) -> Conduct:
        in_force = tuple(
            start <= step and (stop is None or step < stop) for start, stop in self._periods
        )
        if in_force not in self._conducts:
            self._conducts[in_force] = conduct(self.classes, self.behaviors, in_force)
        return self._conducts[in_force]

    def slope(self, conduct: Conduct) -> float:
        """The reproduction number ÷ infection."""
        gain = self.gain(conduct) * (1 - self.immune) * self.contagious
        return gain * self.recovery.mean if gain else 0.0

    def r0(self) -> float:
        return self.slope(self.conduct(0)) * self.infection if self.infection else 0.0

    def threshold(self) -> float:
        return float(ratio(1.0, self.slope(self.conduct(0)), math.inf))

    def occupancy(self, chance: np.ndarray) -> np.ndarray:
        """The part of their time that people are infectious, at a steady chance of infection."""
        cycle = sum(length.mean for length in self.lengths.values()) - self.immediate
        return (1 - self.immune) * self.recovery.mean * chance / (1 + cycle * chance)

    def prevalence(self) -> float:
        if self.recovery.mean == math.inf:
            return self.attack_rate() if self.contagious else self.first
        in_the_end = self.conduct(HUGE)
        if not self.returns or self.slope(in_the_end) * self.infection <= 1:
            return 0.0
        return float(self.classes.share @ self.endemic(in_the_end))

    def attack_rate(self) -> float:
        if self.returns:
            raise scope.no_theory(
                f"the attack rate of {type(self.model.disease).__name__}, which keeps rising for "
                "as long as a run lasts",
                "ask for ew.theory.prevalence or ew.theory.curve",
            )
        self._require_random_cases()
        last_change = max((stop or start for start, stop in self._periods), default=0)
        at_first = self.conduct(0)
        if self.contagious and not (last_change or self.awareness or at_first.perception.any()):
            return float(self.classes.share @ self.final_size(at_first))
        if self.recovery.mean == math.inf:
            raise scope.no_theory(
                "the end of this outbreak, in which nobody recovers", "ask for ew.theory.curve"
            )
        before = 0.0
        for step, state in enumerate(itertools.islice(self.states(), _MOST_STEPS)):
            _, exposed, ill, recovered = state
            total, active = exposed + ill + recovered - self.immune, ill + exposed * self.contagious
            if step > last_change + 1 and active <= min(before, 1e-9 * total):
                return total
            before = active
        raise scope.no_theory(
            f"the end of an outbreak that goes on for more than {_MOST_STEPS:,} steps",
            "ask for ew.theory.curve",
        )

    def _require_random_cases(self) -> None:
        if (people := self.model.initial.people) is not None:
            raise scope.no_theory(
                "an outbreak from the certain index cases of initial.people",
                f"draw them at random with Initial(count={len(people)})",
            )

    def states(self) -> Iterator[tuple[float, float, float, float]]:
        """The susceptible, exposed, infectious and recovered shares, from step 0 on."""
        self._require_random_cases()
        share, size = self.classes.share, len(self.classes.share)
        exposed, infectious, recovered = (
            Stage(self.lengths.get(name, FOREVER), size) for name in ("onset", "recovery", "waning")
        )
        susceptible = np.full(size, self.susceptible)
        infectious.enter(self.first)
        lasting = "waning" in self.lengths or not self.returns
        for step in itertools.count():
            ill = infectious.share
            yield (
                float(share @ susceptible),
                float(share @ exposed.share),
                float(share @ ill),
                float(share @ recovered.share) + self.immune,
            )
            chance = self.chance(self.conduct(step), ill)
            healed, returning = infectious.leave(), recovered.leave()
            if lasting:
                recovered.enter(healed)
            else:
                returning = healed
            infected = chance * (susceptible + returning if self.immediate else susceptible)
            susceptible = susceptible + returning - infected
            if "onset" in self.lengths:
                infectious.enter(exposed.leave())
                exposed.enter(infected)
            else:
                infectious.enter(infected)
