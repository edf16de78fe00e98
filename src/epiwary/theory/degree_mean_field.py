"""Degree classes on a static network, whose links are taken to join people at random."""

from collections.abc import Callable

import numpy as np

from epiwary.model.behaviors.protective import ActivityReduction, ContactAwareness, RiskPerception
from epiwary.model.model import Model
from epiwary.networks.generators import ErdosRenyi, RandomLinks, ScaleFree
from epiwary.networks.information import MixedLayer
from epiwary.networks.static import Static
from epiwary.theory import scope
from epiwary.theory.awareness import AwarenessMemories
from epiwary.theory.classes import BehaviorEffects
from epiwary.theory.degrees import degree_classes, degree_shares, thinned
from epiwary.theory.mean_field import MeanField
from epiwary.theory.numerics import (
    Values,
    at_least_once,
    binomial,
    fixed_point,
    increasing_root,
    ratio,
)
from epiwary.theory.stages import FOREVER, Compartment


def _contact_probability(effects: BehaviorEffects) -> np.ndarray:
    """The probability that a link between an infectious and a susceptible person is used."""
    return (effects.susceptible_activity + effects.infectious_activity) / 2


class DegreeMeanField(MeanField):
    """For diseases with reinfection: Massaro and Bagnoli eqs 2 and 4, and Cao's footnote 3."""

    def __init__(self, model: Model, network: Static) -> None:
        scope.require_covered(scope.DEGREE_CLASSES, model)
        super().__init__(model, *degree_classes(network))
        self.degree = self.classes.level
        # The probability that a link leads to each class.
        self.neighbors = ratio(self.classes.share * self.degree, self.classes.share @ self.degree)
        self.awareness = AwarenessMemories(
            self.classes, self.behaviors, self.degree, model.step_seconds
        )
        self.layer = self._layer(network)
        self._check_reductions()
        self._supercritical: dict[tuple[bool, ...], bool] = {}

    def _layer(self, network: Static) -> MixedLayer | None:
        perceptions = [each for each in self.behaviors if isinstance(each, RiskPerception)]
        if all(each.information is None for each in perceptions):
            return None
        layer = perceptions[0].information
        if len(perceptions) > 1:
            raise scope.no_theory("several RiskPerception behaviors with information layers")
        if (
            not isinstance(layer, MixedLayer)
            or not isinstance(layer.virtual, ErdosRenyi | RandomLinks | ScaleFree)
            or not layer.virtual.labels.equals(network.labels)
            or (not layer.virtual.varies and layer.virtual.seed == getattr(network, "seed", None))
        ):
            raise scope.no_theory(
                "an information layer that may be related to the contacts",
                "give a MixedLayer whose virtual network is an ErdosRenyi, RandomLinks or "
                "ScaleFree of the same people, with a seed other than the network's",
            )
        return layer

    def _check_reductions(self) -> None:
        reductions = [each for each in self.behaviors if isinstance(each, ActivityReduction)]
        for each in reductions:
            if {each.adoption.susceptible, each.adoption.infectious} - {0, 1}:
                raise scope.no_theory(
                    "an ActivityReduction that only some adopt, in degree classes",
                    'ask for the threshold or r0 with method="spectral"',
                )
        for other in self.behaviors:
            if reductions and isinstance(other, RiskPerception | ContactAwareness):
                raise scope.no_theory(f"ActivityReduction with {other.name} on a static network")

    def mean_over_factors(
        self, effects: BehaviorEffects, function: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Each class's mean of `function(factor)` when exactly one neighbor is infectious."""
        unaware = effects.factor * _contact_probability(effects)
        if self.layer is None:
            return function(unaware * np.exp(-effects.perception * ratio(1.0, self.degree)))
        # With probability 1 - mixing that neighbor is in the information layer, among others.
        mixing = self.layer.mixing
        virtual = thinned(degree_shares(self.layer.virtual), mixing)
        physical, pmf = binomial(np.maximum(self.degree - 1, 0), 1 - mixing)
        speakers = 1 + np.arange(physical.max() + len(virtual))
        heard = np.empty(len(unaware))
        for factor, strength in set(zip(unaware, effects.perception, strict=True)):
            alike = (unaware == factor) & (effects.perception == strength)
            mean = np.correlate(function(factor * np.exp(-strength / speakers)), virtual)
            heard[alike] = (mean[physical[alike]] * pmf[alike]).sum(axis=1)
        return mixing * function(unaware) + (1 - mixing) * heard

    def transmission_rate(self, effects: BehaviorEffects) -> float:
        return float(self.neighbors @ (self.degree * self.mean_over_factors(effects, np.asarray)))

    def require_one_layer(self) -> None:
        if self.layer is not None:
            raise scope.no_theory(
                "the course of an outbreak with an information layer",
                "ask for ew.theory.threshold, r0 or critical_perception",
            )

    def _risk(self, effects: BehaviorEffects, link_prevalence: float) -> np.ndarray:
        """The probability of infection in a step, given the share of infectious neighbors."""
        self.require_one_layer()
        per_contact = self.infection * self.awareness.factor(effects)
        link_prevalence = min(link_prevalence, 1.0) * float(_contact_probability(effects)[0])
        if effects.perception.any():
            count, pmf = binomial(self.degree, link_prevalence)
            perceived = np.exp(-(effects.perception * ratio(1.0, self.degree))[:, None] * count)
            return (pmf * at_least_once(per_contact[:, None] * perceived, count)).sum(axis=1)
        if effects.in_force not in self._supercritical:
            self._supercritical[effects.in_force] = (
                self.r0_per_infection(effects) * self.infection > 1
            )
        # Cao puts the mean number of infectious neighbors in the exponent. That overstates a rare
        # disease, and would keep one alive a little below the threshold.
        if self._supercritical[effects.in_force] and not self.immediate:
            return at_least_once(per_contact, self.degree * link_prevalence)
        return at_least_once(per_contact * link_prevalence, self.degree)

    def _contacts(
        self, effects: BehaviorEffects, link_prevalence: Values
    ) -> tuple[np.ndarray, np.ndarray]:
        """The contacts per step with infectious people, and with anyone."""
        return self.degree * link_prevalence * _contact_probability(effects), self.degree

    def infection_probability(
        self, effects: BehaviorEffects, prevalences: np.ndarray
    ) -> np.ndarray:
        link_prevalence = float(self.neighbors @ prevalences)
        risk = self._risk(effects, link_prevalence)
        self.awareness.record(*self._contacts(effects, link_prevalence))
        return risk

    def endemic(self, effects: BehaviorEffects) -> np.ndarray:
        def update(link_prevalence: float) -> np.ndarray:
            self.awareness.set_steady(*self._contacts(effects, link_prevalence))
            return self.infectious_fraction(self._risk(effects, link_prevalence))

        return update(fixed_point(lambda theta: self.neighbors @ update(theta)))


class EdgeBasedMeanField(DegreeMeanField):
    """For diseases without reinfection, where a link transmits at most once.

    It follows the state of the neighbor at one end of a link, as if the other end could not
    transmit. Without awareness that is exact on a large random network.
    """

    def __init__(self, model: Model, network: Static) -> None:
        super().__init__(model, network)
        self._excess = np.maximum(self.degree - 1, 0)  # the excess degree
        self._compartments: tuple[Compartment, Compartment] | None = None
        # For each class, the probability that a link to it has not transmitted.
        self._untransmitted = np.ones(len(self.degree))
        # For each class, the probability that a neighbor in it is susceptible.
        self._neighbor_susceptible = np.full(len(self.degree), self.susceptible)

    def _transmissibility(self, effects: BehaviorEffects, infection: float) -> np.ndarray:
        return self.mean_over_factors(
            effects, lambda f: self.recovery.transmissibility(infection * f)
        )

    def _r0(self, infection: float) -> float:
        offspring = self.neighbors @ (
            self._excess * self._transmissibility(self.effects_at(0), infection)
        )
        return float(offspring) * (1 - self.immune) * self.has_onset

    def r0(self) -> float:
        return self._r0(self.infection)

    def threshold(self) -> float:
        return increasing_root(lambda infection: self._r0(infection) - 1, 0.1, 1.0)

    def infection_probability(
        self, effects: BehaviorEffects, prevalences: np.ndarray
    ) -> np.ndarray:
        self.require_one_layer()
        if self._compartments is None:
            onset = self.durations.get("onset", FOREVER)
            self._compartments = Compartment(onset, 1), Compartment(self.recovery, len(self.degree))
            self._compartments[1].enter(self.index_share)
        exposed, infectious = self._compartments
        # The probability that a link which has not transmitted leads to someone infectious.
        theta = np.minimum(ratio(infectious.share, self._untransmitted), 1)
        per_contact = (
            self.infection * self.awareness.factor(effects) * _contact_probability(effects)
        )
        if effects.perception.any():
            perceived = np.exp(-effects.perception * ratio(1.0, self.degree))
            per_contact *= perceived * (1 - theta * (1 - perceived)) ** self._excess
        self.awareness.record(*self._contacts(effects, theta))

        self._untransmitted *= 1 - per_contact * theta
        infected = self._neighbor_susceptible * at_least_once(per_contact * theta, self._excess)
        self._neighbor_susceptible -= infected
        infectious.thin(1 - per_contact)
        infectious.leave()
        if "onset" in self.durations:
            infectious.enter(exposed.leave())
            exposed.enter(self.neighbors @ infected)
        else:
            infectious.enter(self.neighbors @ infected)
        return at_least_once(per_contact * theta, self.degree)

    def final_size(self, effects: BehaviorEffects) -> np.ndarray:
        transmissibility = self._transmissibility(effects, self.infection)

        def infected_share(neighbor: float, links: np.ndarray) -> np.ndarray:
            return self.index_share + self.susceptible * at_least_once(
                transmissibility * neighbor, links
            )

        neighbor = fixed_point(lambda x: self.neighbors @ infected_share(x, self._excess))
        return infected_share(neighbor, self.degree)
