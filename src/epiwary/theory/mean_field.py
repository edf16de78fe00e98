"""The base of the mean-field theories: classes of people who pass through a disease's stages."""

import abc
import itertools
import math
from collections.abc import Iterator

import numpy as np

from epiwary.model.model import Model
from epiwary.theory import scope
from epiwary.theory.awareness import AwarenessMemories
from epiwary.theory.classes import BehaviorEffects, PopulationClasses, behavior_effects
from epiwary.theory.numerics import HUGE, ratio
from epiwary.theory.stages import FOREVER, Compartment, stage_durations

_MAX_STEPS = 300_000


class MeanField(abc.ABC):
    """The equations of one model. Awareness makes an instance stateful, so use it only once."""

    awareness: AwarenessMemories

    def __init__(self, model: Model, levels: np.ndarray, shares: np.ndarray) -> None:
        scope.require_classes(model)
        self.model, self.infection = model, model.disease.infection
        self.behaviors = scope.active_behaviors(model)
        self.classes = PopulationClasses(levels, shares, self.behaviors)
        self.durations = stage_durations(model)
        self.recovery = self.durations.get("recovery", FOREVER)
        self.reinfects = model.disease.reinfects
        self.immediate = getattr(model.disease, "immediate_reinfection", False)
        # False if the exposed never become infectious, so that only the index cases transmit.
        self.has_onset = "onset" not in self.durations or self.durations["onset"].mean < math.inf
        n = model.network.n
        cases, immune = model._seeding.cases, model._seeding.immune
        self.index_share, self.immune, self.susceptible = (
            cases / n,
            immune / n,
            (n - cases - immune) / n,
        )
        self._periods = [behavior.period(model.step_seconds) for behavior in self.behaviors]
        self._effects: dict[tuple[bool, ...], BehaviorEffects] = {}

    @abc.abstractmethod
    def transmission_rate(self, effects: BehaviorEffects) -> float:
        """New infections per step and infectious person in early growth, at infection 1."""

    @abc.abstractmethod
    def infection_probability(
        self, effects: BehaviorEffects, prevalences: np.ndarray
    ) -> np.ndarray:
        """Each class's probability of infection in a step. The step enters awareness memories."""

    def endemic(self, effects: BehaviorEffects) -> np.ndarray:
        """Each class's steady prevalence, for a disease with reinfection above its threshold."""
        raise NotImplementedError

    def final_size(self, effects: BehaviorEffects) -> np.ndarray:
        """Each class's attack rate, for a disease without reinfection or awareness."""
        raise NotImplementedError

    def effects_at(self, step: float) -> BehaviorEffects:
        in_force = tuple(
            start <= step and (stop is None or step < stop) for start, stop in self._periods
        )
        if in_force not in self._effects:
            self._effects[in_force] = behavior_effects(self.classes, self.behaviors, in_force)
        return self._effects[in_force]

    def r0_per_infection(self, effects: BehaviorEffects) -> float:
        rate = self.transmission_rate(effects) * (1 - self.immune) * self.has_onset
        return rate * self.recovery.mean if rate else 0.0

    def r0(self) -> float:
        return self.r0_per_infection(self.effects_at(0)) * self.infection if self.infection else 0.0

    def threshold(self) -> float:
        return float(ratio(1.0, self.r0_per_infection(self.effects_at(0)), math.inf))

    def infectious_fraction(self, risk: np.ndarray) -> np.ndarray:
        """The share of time spent infectious, at a constant `risk` of infection per step."""
        cycle = sum(stage.mean for stage in self.durations.values()) - self.immediate
        return (1 - self.immune) * self.recovery.mean * risk / (1 + cycle * risk)

    def prevalence(self) -> float:
        if self.recovery.mean == math.inf:
            return self.attack_rate() if self.has_onset else self.index_share
        final = self.effects_at(HUGE)
        if not self.reinfects or self.r0_per_infection(final) * self.infection <= 1:
            return 0.0
        return float(self.classes.share @ self.endemic(final))

    def attack_rate(self) -> float:
        if self.reinfects:
            raise scope.no_theory(
                f"the attack rate of {type(self.model.disease).__name__}, which keeps rising for "
                "as long as a run lasts",
                "ask for ew.theory.prevalence or ew.theory.curve",
            )
        self._require_random_cases()
        last_change = max((stop or start for start, stop in self._periods), default=0)
        initial = self.effects_at(0)
        if self.has_onset and not (last_change or self.awareness or initial.perception.any()):
            return float(self.classes.share @ self.final_size(initial))
        if self.recovery.mean == math.inf:
            raise scope.no_theory(
                "the end of this outbreak, in which nobody recovers", "ask for ew.theory.curve"
            )
        previous = 0.0
        for step, state in enumerate(itertools.islice(self.states(), _MAX_STEPS)):
            _, exposed, infectious, recovered = state
            total = exposed + infectious + recovered - self.immune
            active = infectious + exposed * self.has_onset
            if step > last_change + 1 and active <= min(previous, 1e-9 * total):
                return total
            previous = active
        raise scope.no_theory(
            f"the end of an outbreak that goes on for more than {_MAX_STEPS:,} steps",
            "ask for ew.theory.curve",
        )

    def _require_random_cases(self) -> None:
        if (people := self.model.initial.people) is not None:
            raise scope.no_theory(
                "an outbreak from the certain index cases of initial.people",
                f"draw them at random with Initial(count={len(people)})",
            )
        if self.model.initial.who is not None:
            raise scope.no_theory(
                "an outbreak that starts among initial.who", "leave it out to draw from everyone"
            )

    def states(self) -> Iterator[tuple[float, float, float, float]]:
        """The susceptible, exposed, infectious and recovered shares, from step 0 on."""
        self._require_random_cases()
        share, size = self.classes.share, len(self.classes.share)
        exposed, infectious, recovered = (
            Compartment(self.durations.get(name, FOREVER), size)
            for name in ("onset", "recovery", "waning")
        )
        susceptible = np.full(size, self.susceptible)
        infectious.enter(self.index_share)
        gives_immunity = "waning" in self.durations or not self.reinfects
        for step in itertools.count():
            prevalences = infectious.share
            yield (
                float(share @ susceptible),
                float(share @ exposed.share),
                float(share @ prevalences),
                float(share @ recovered.share) + self.immune,
            )
            risk = self.infection_probability(self.effects_at(step), prevalences)
            recovering, returning = infectious.leave(), recovered.leave()
            if gives_immunity:
                recovered.enter(recovering)
            else:
                returning = recovering
            infected = risk * (susceptible + returning if self.immediate else susceptible)
            susceptible = susceptible + returning - infected
            if "onset" in self.durations:
                infectious.enter(exposed.leave())
                exposed.enter(infected)
            else:
                infectious.enter(infected)
