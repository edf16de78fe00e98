"""Activity classes: Moinet et al. eqs 3–8 and 14, with the reductions of Gozzi et al. eq 8."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from epiwary.model.behaviors.protective import RiskPerception
from epiwary.model.model import Model
from epiwary.networks.activity import ActivityDriven
from epiwary.theory import scope
from epiwary.theory.activities import activity_classes
from epiwary.theory.awareness import AwarenessMemories
from epiwary.theory.classes import BehaviorEffects, adoption_cutoffs
from epiwary.theory.mean_field import MeanField
from epiwary.theory.numerics import HUGE, fixed_point, ratio


class PopulationMeans(NamedTuple):
    """The means over everyone that decide whom a person meets."""

    prevalence: float  # ρ
    infectious_activity: float  # θ: the mean activity, counting the infectious alone
    activity: float  # the mean activity


class ActivityMeanField(MeanField):
    def __init__(self, model: Model, network: ActivityDriven) -> None:
        scope.require_covered(scope.ACTIVITY_CLASSES, model)
        behaviors = scope.active_behaviors(model)
        if any(isinstance(b, RiskPerception) and b.information is not None for b in behaviors):
            raise scope.no_theory("an information layer over an activity-driven network")
        super().__init__(model, *activity_classes(network.activity, adoption_cutoffs(behaviors)))
        self.links = network.links
        self.awareness = AwarenessMemories(self.classes, self.behaviors, None, model.step_seconds)

    def _means(self, effects: BehaviorEffects, prevalences: np.ndarray) -> PopulationMeans:
        weight = self.classes.share * self.classes.level
        infectious_activity = weight @ (effects.infectious_activity * prevalences)
        activity = infectious_activity + weight @ (effects.susceptible_activity * (1 - prevalences))
        return PopulationMeans(self.classes.share @ prevalences, infectious_activity, activity)

    def _contacts(
        self, effects: BehaviorEffects, means: PopulationMeans
    ) -> tuple[np.ndarray, np.ndarray]:
        """A susceptible person's contacts per step with the infectious, and with anyone."""
        made = self.links * self.classes.level * effects.susceptible_activity
        return (
            made * means.prevalence + self.links * means.infectious_activity,
            made + self.links * means.activity,
        )

    def _contact_rates(
        self, effects: BehaviorEffects, means: PopulationMeans
    ) -> tuple[np.ndarray, np.ndarray]:
        """The contacts with infectious people per step, weighted by the factor of risk perception.

        Those that a person makes are per unit of `means.prevalence`, and those that they receive
        per unit of `means.infectious_activity`.
        """
        links, active = self.links, self.classes.level * effects.susceptible_activity
        if not effects.perception.any():
            return links * active, np.full(len(active), float(links))
        # A step has too few contacts to use their mean, so sum over their Poisson distribution.
        mean = links * means.activity
        incoming = np.arange(math.ceil(mean + 8 * math.sqrt(mean) + 12))
        pmf = np.exp(xlogy(incoming, mean) - mean - gammaln(incoming + 1))
        infectious_share = min(float(ratio(means.infectious_activity, means.activity)), 1.0)
        strengths, strength_index = np.unique(effects.perception, return_inverse=True)

        def factor(own: int) -> np.ndarray:
            """The mean factor on one infectious contact, if the person made `own` others."""
            each = np.exp(-strengths[:, None] / (1 + own + incoming))
            rest = (1 - means.prevalence * (1 - each)) ** own
            rest = rest * (1 - infectious_share * (1 - each)) ** incoming
            return ((each * rest) @ pmf)[strength_index]

        received = active * factor(links) + (1 - active) * factor(0)
        return links * active * factor(links - 1), links * received

    def _force_of_infection(self, effects: BehaviorEffects, means: PopulationMeans) -> np.ndarray:
        """The mean number of contacts per step that would infect a susceptible person."""
        made, received = self._contact_rates(effects, means)
        contacts = made * means.prevalence + received * means.infectious_activity
        return self.infection * self.awareness.factor(effects) * contacts

    def transmission_rate(self, effects: BehaviorEffects) -> float:
        means = self._means(effects, np.zeros(len(effects.infectious_activity)))
        into = np.array(self._contact_rates(effects, means)) * self.classes.share * effects.factor
        (a, b), (c, d) = into.sum(axis=1), into @ (self.classes.level * effects.infectious_activity)
        return float(a + d + math.sqrt((a - d) ** 2 + 4 * b * c)) / 2

    def infection_probability(
        self, effects: BehaviorEffects, prevalences: np.ndarray
    ) -> np.ndarray:
        means = self._means(effects, prevalences)
        force = self._force_of_infection(effects, means)
        if self.awareness:
            infectious_contacts, contacts = self._contacts(effects, means)
            # Without reinfection, a susceptible person has had none of the contacts that infect.
            infecting = 0.0 if self.reinfects else force
            self.awareness.record(
                np.maximum(infectious_contacts - infecting, 0), contacts - infecting
            )
        # With reinfection this is Moinet's eq 3. Without, the curve ends exactly at `final_size`.
        return np.minimum(force, 1) if self.reinfects else -np.expm1(-force)

    def _self_consistent(
        self, effects: BehaviorEffects, update: Callable[[PopulationMeans], np.ndarray]
    ) -> np.ndarray:
        """The infected share of each class that `update` gives from the means of those shares."""
        share = self.classes.share
        infectious_level = self.classes.level * effects.infectious_activity
        top = float(infectious_level.max())

        def at_total(total: float, activity: float) -> np.ndarray:
            def mean_level(part: float) -> float:
                infected = share * update(PopulationMeans(total, total * part * top, activity))
                return float(ratio(infected @ infectious_level, infected.sum() * top))

            return update(PopulationMeans(total, total * fixed_point(mean_level) * top, activity))

        def at_activity(activity: float) -> np.ndarray:
            return at_total(fixed_point(lambda total: share @ at_total(total, activity)), activity)

        # The mean activity must be solved for only if it varies and a behavior counts all contacts.
        coupled = (self.awareness or effects.perception.any()) and (
            effects.infectious_activity != effects.susceptible_activity
        ).any()
        if not coupled:
            return at_activity(self._means(effects, np.zeros(len(share))).activity)
        return at_activity(
            fixed_point(lambda mean: self._means(effects, at_activity(mean)).activity)
        )

    def endemic(self, effects: BehaviorEffects) -> np.ndarray:
        def update(means: PopulationMeans) -> np.ndarray:
            self.awareness.set_steady(*self._contacts(effects, means))
            return self.infectious_fraction(np.minimum(self._force_of_infection(effects, means), 1))

        return self._self_consistent(effects, update)

    def final_size(self, effects: BehaviorEffects) -> np.ndarray:
        def update(means: PopulationMeans) -> np.ndarray:
            force = self._force_of_infection(effects, means) * min(self.recovery.mean, HUGE)
            return self.index_share - self.susceptible * np.expm1(-force)

        return self._self_consistent(effects, update)
