"""Degree classes on a static network, whose links are taken to join people at random."""

from collections.abc import Callable

import numpy as np

from epiwary.model.behaviors import ActivityReduction, ContactAwareness, RiskPerception
from epiwary.model.model import Model
from epiwary.networks.generators import ErdosRenyi, RandomLinks, ScaleFree
from epiwary.networks.layers import MixedLayer
from epiwary.networks.static import Static
from epiwary.theory import scope
from epiwary.theory.awareness import Awareness
from epiwary.theory.classes import Conduct
from epiwary.theory.degrees import degree_classes, degree_shares, thinned
from epiwary.theory.field import Field
from epiwary.theory.numerics import Values, at_least_once, binomial, crossing, fixed_point, ratio
from epiwary.theory.stages import FOREVER, Stage


def _survival(conduct: Conduct) -> np.ndarray:
    """The chance that a link from someone infectious to someone susceptible holds in a step."""
    return (conduct.healthy + conduct.ill) / 2


class DegreeField(Field):
    """For diseases that return: Massaro and Bagnoli eqs 2 and 4, and Cao's footnote 3."""

    def __init__(self, model: Model, network: Static) -> None:
        super().__init__(model, *degree_classes(network))
        self.degree = self.classes.level
        # The chance that a link leads to each class.
        self.ends = ratio(self.classes.share * self.degree, self.classes.share @ self.degree)
        self.awareness = Awareness(self.classes, self.behaviors, self.degree)
        self.layer = self._layer(network)
        self._check_reductions()
        self._spreads: dict[tuple[bool, ...], bool] = {}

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

    def passing(self, conduct: Conduct, effect: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """For each class, the mean `effect` of the factor toward one lone infectious neighbor."""
        unaware = conduct.factor * _survival(conduct)
        if self.layer is None:
            return effect(unaware * np.exp(-conduct.perception * ratio(1.0, self.degree)))
        # That neighbor is heard from with chance 1 - mixing, and is then one voice among many.
        mixing = self.layer.mixing
        virtual = thinned(degree_shares(self.layer.virtual), mixing)
        physical, likely = binomial(np.maximum(self.degree - 1, 0), 1 - mixing)
        voices = 1 + np.arange(physical.max() + len(virtual))
        heard = np.empty(len(unaware))
        for factor, strength in set(zip(unaware, conduct.perception, strict=True)):
            alike = (unaware == factor) & (conduct.perception == strength)
            mean = np.correlate(effect(factor * np.exp(-strength / voices)), virtual)
            heard[alike] = (mean[physical[alike]] * likely[alike]).sum(axis=1)
        return mixing * effect(unaware) + (1 - mixing) * heard

    def gain(self, conduct: Conduct) -> float:
        return float(self.ends @ (self.degree * self.passing(conduct, np.asarray)))

    def require_one_layer(self) -> None:
        if self.layer is not None:
            raise scope.no_theory(
                "the course of an outbreak with an information layer",
                "ask for ew.theory.threshold, r0 or critical_perception",
            )

    def _chance(self, conduct: Conduct, ill: float) -> np.ndarray:
        """The chance of infection when a link leads to someone infectious with chance `ill`."""
        self.require_one_layer()
        each = self.infection * self.awareness.factor(conduct)
        ill = min(ill, 1.0) * float(_survival(conduct)[0])
        if conduct.perception.any():
            count, likely = binomial(self.degree, ill)
            care = np.exp(-(conduct.perception * ratio(1.0, self.degree))[:, None] * count)
            return (likely * at_least_once(each[:, None] * care, count)).sum(axis=1)
        if conduct.in_force not in self._spreads:
            self._spreads[conduct.in_force] = self.slope(conduct) * self.infection > 1
        # Cao puts the mean number of infectious neighbors in the exponent. That overstates a rare
        # disease, and would keep one alive a little below the threshold.
        if self._spreads[conduct.in_force] and not self.immediate:
            return at_least_once(each, self.degree * ill)
        return at_least_once(each * ill, self.degree)

    def contacts(self, conduct: Conduct, ill: Values) -> tuple[np.ndarray, np.ndarray]:
        """The contacts per step with the infectious, and the links."""
        return self.degree * ill * _survival(conduct), self.degree

    def chance(self, conduct: Conduct, ill: np.ndarray) -> np.ndarray:
        along_links = float(self.ends @ ill)
        chance = self._chance(conduct, along_links)
        self.awareness.record(*self.contacts(conduct, along_links))
        return chance

    def endemic(self, conduct: Conduct) -> np.ndarray:
        def image(ill: float) -> np.ndarray:
            self.awareness.settle(*self.contacts(conduct, ill))
            return self.occupancy(self._chance(conduct, ill))

        return image(fixed_point(lambda ill: self.ends @ image(ill)))


class LinkField(DegreeField):
    """For diseases that do not return, where a link transmits once and never back.

    It follows the far end of a link, as if the near end could not transmit. Without awareness
    that is exact on a large random network.
    """

    def __init__(self, model: Model, network: Static) -> None:
        super().__init__(model, network)
        self._onward = np.maximum(self.degree - 1, 0)
        self._stages: tuple[Stage, Stage] | None = None
        # For a link of each class: the chance that it has not transmitted.
        self._quiet = np.ones(len(self.degree))
        # For a far end of each class: the chance of being susceptible.
        self._spared = np.full(len(self.degree), self.susceptible)

    def _transmissibility(self, conduct: Conduct, infection: float) -> np.ndarray:
        return self.passing(conduct, lambda f: self.recovery.transmissibility(infection * f))

    def _r0(self, infection: float) -> float:
        onward = self.ends @ (self._onward * self._transmissibility(self.conduct(0), infection))
        return float(onward) * (1 - self.immune) * self.contagious

    def r0(self) -> float:
        return self._r0(self.infection)

    def threshold(self) -> float:
        return crossing(lambda infection: self._r0(infection) - 1, 0.1, 1.0)

    def chance(self, conduct: Conduct, ill: np.ndarray) -> np.ndarray:
        self.require_one_layer()
        if self._stages is None:
            onset = self.lengths.get("onset", FOREVER)
            self._stages = Stage(onset, 1), Stage(self.recovery, len(self.degree))
            self._stages[1].enter(self.first)
        exposed, infectious = self._stages
        threat = np.minimum(ratio(infectious.share, self._quiet), 1)
        each = self.infection * self.awareness.factor(conduct) * _survival(conduct)
        if conduct.perception.any():
            care = np.exp(-conduct.perception * ratio(1.0, self.degree))
            each *= care * (1 - threat * (1 - care)) ** self._onward
        self.awareness.record(*self.contacts(conduct, threat))

        self._quiet *= 1 - each * threat
        infected = self._spared * at_least_once(each * threat, self._onward)
        self._spared -= infected
        infectious.thin(1 - each)
        infectious.leave()
        if "onset" in self.lengths:
            infectious.enter(exposed.leave())
            exposed.enter(self.ends @ infected)
        else:
            infectious.enter(self.ends @ infected)
        return at_least_once(each * threat, self.degree)

    def final_size(self, conduct: Conduct) -> np.ndarray:
        passing = self._transmissibility(conduct, self.infection)

        def reached(far_end: float, links: np.ndarray) -> np.ndarray:
            return self.first + self.susceptible * at_least_once(passing * far_end, links)

        return reached(fixed_point(lambda end: self.ends @ reached(end, self._onward)), self.degree)
