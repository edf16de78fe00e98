"""Activity classes: Moinet et al. eqs 3–8 and 14, with the reductions of Gozzi et al. eq 8."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from epiwary.model.behaviors import RiskPerception
from epiwary.model.model import Model
from epiwary.networks.activity import ActivityDriven
from epiwary.theory import scope
from epiwary.theory.activities import activity_classes
from epiwary.theory.awareness import Awareness
from epiwary.theory.classes import Conduct, adoption_cuts
from epiwary.theory.field import Field
from epiwary.theory.numerics import HUGE, fixed_point, ratio


class Crowd(NamedTuple):
    """The means over everyone that decide whom a person meets."""

    ill: float  # ρ: the infectious share
    ill_activity: float  # θ: the mean activity, counting the infectious alone
    activity: float  # the mean activity


class ActivityField(Field):
    def __init__(self, model: Model, network: ActivityDriven) -> None:
        if network.memory:
            raise scope.no_theory("an activity-driven network with memory=True")
        if network.communities is not None:
            raise scope.no_theory("an activity-driven network with communities")
        behaviors = scope.acting(model)
        if any(isinstance(b, RiskPerception) and b.information is not None for b in behaviors):
            raise scope.no_theory("an information layer over an activity-driven network")
        super().__init__(model, *activity_classes(network.activity, adoption_cuts(behaviors)))
        self.links = network.links
        self.awareness = Awareness(self.classes, self.behaviors, None)

    def _crowd(self, conduct: Conduct, ill: np.ndarray) -> Crowd:
        weight = self.classes.share * self.classes.level
        ill_activity = weight @ (conduct.ill * ill)
        activity = ill_activity + weight @ (conduct.healthy * (1 - ill))
        return Crowd(self.classes.share @ ill, ill_activity, activity)

    def _contacts(self, conduct: Conduct, crowd: Crowd) -> tuple[np.ndarray, np.ndarray]:
        """A susceptible person's contacts per step with the infectious, and with anyone."""
        made = self.links * self.classes.level * conduct.healthy
        return (
            made * crowd.ill + self.links * crowd.ill_activity,
            made + self.links * crowd.activity,
        )

    def _openness(self, conduct: Conduct, crowd: Crowd) -> tuple[np.ndarray, np.ndarray]:
        """The contacts with the infectious, each with its factor of risk perception, per unit of
        `crowd.ill` for those that a person makes, and of `crowd.ill_activity` for the others."""
        links, active = self.links, self.classes.level * conduct.healthy
        if not conduct.perception.any():
            return links * active, np.full(len(active), float(links))
        # A step holds so few contacts that their mean says little, so sum over their number.
        mean = links * crowd.activity
        others = np.arange(math.ceil(mean + 8 * math.sqrt(mean) + 12))
        likely = np.exp(xlogy(others, mean) - mean - gammaln(others + 1))
        ill_caller = min(float(ratio(crowd.ill_activity, crowd.activity)), 1.0)
        strengths, kind = np.unique(conduct.perception, return_inverse=True)

        def factor(own: int) -> np.ndarray:
            """Of one infectious contact, beside this many own contacts and the callers."""
            each = np.exp(-strengths[:, None] / (1 + own + others))
            rest = (1 - crowd.ill * (1 - each)) ** own * (1 - ill_caller * (1 - each)) ** others
            return ((each * rest) @ likely)[kind]

        received = active * factor(links) + (1 - active) * factor(0)
        return links * active * factor(links - 1), links * received

    def _exposure(self, conduct: Conduct, crowd: Crowd) -> np.ndarray:
        """The mean number of contacts per step that would infect a susceptible person."""
        made, received = self._openness(conduct, crowd)
        contacts = made * crowd.ill + received * crowd.ill_activity
        return self.infection * self.awareness.factor(conduct) * contacts

    def gain(self, conduct: Conduct) -> float:
        crowd = self._crowd(conduct, np.zeros(len(conduct.ill)))
        into = np.array(self._openness(conduct, crowd)) * self.classes.share * conduct.factor
        (a, b), (c, d) = into.sum(axis=1), into @ (self.classes.level * conduct.ill)
        return float(a + d + math.sqrt((a - d) ** 2 + 4 * b * c)) / 2

    def chance(self, conduct: Conduct, ill: np.ndarray) -> np.ndarray:
        crowd = self._crowd(conduct, ill)
        exposure = self._exposure(conduct, crowd)
        if self.awareness:
            seen, met = self._contacts(conduct, crowd)
            # Whoever is still susceptible has had none of the contacts that infect.
            unseen = 0.0 if self.returns else exposure
            self.awareness.record(np.maximum(seen - unseen, 0), met - unseen)
        # The first is Moinet's eq 3. The second ends exactly at the `final_size`.
        return np.minimum(exposure, 1) if self.returns else -np.expm1(-exposure)

    def _balance(self, conduct: Conduct, image: Callable[[Crowd], np.ndarray]) -> np.ndarray:
        """The infected share of each class that gives the crowd which `image` maps to it."""
        share, ill_level = self.classes.share, self.classes.level * conduct.ill
        top = float(ill_level.max())

        def shaped(total: float, activity: float) -> np.ndarray:
            def mean_level(part: float) -> float:
                infected = share * image(Crowd(total, total * part * top, activity))
                return float(ratio(infected @ ill_level, infected.sum() * top))

            return image(Crowd(total, total * fixed_point(mean_level) * top, activity))

        def solved(activity: float) -> np.ndarray:
            return shaped(fixed_point(lambda total: share @ shaped(total, activity)), activity)

        # The mean activity matters only to those who count their contacts with the healthy.
        coupled = (self.awareness or conduct.perception.any()) and (
            conduct.ill != conduct.healthy
        ).any()
        if not coupled:
            return solved(self._crowd(conduct, np.zeros(len(share))).activity)
        return solved(fixed_point(lambda mean: self._crowd(conduct, solved(mean)).activity))

    def endemic(self, conduct: Conduct) -> np.ndarray:
        def image(crowd: Crowd) -> np.ndarray:
            self.awareness.settle(*self._contacts(conduct, crowd))
            return self.occupancy(np.minimum(self._exposure(conduct, crowd), 1))

        return self._balance(conduct, image)

    def final_size(self, conduct: Conduct) -> np.ndarray:
        def image(crowd: Crowd) -> np.ndarray:
            exposure = self._exposure(conduct, crowd) * min(self.recovery.mean, HUGE)
            return self.first - self.susceptible * np.expm1(-exposure)

        return self._balance(conduct, image)
