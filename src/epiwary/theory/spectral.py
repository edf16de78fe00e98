"""The threshold of one given network, from equations with one unknown for each person."""

import functools
import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from epiwary.model.behaviors.base import Behavior
from epiwary.model.behaviors.protective import ActivityReduction, RiskPerception, UniformPrecaution
from epiwary.model.behaviors.reactions import SpreadingAwareness
from epiwary.model.model import Model
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.static import StaticGenerator, StaticNetwork
from epiwary.theory import scope
from epiwary.theory.classes import adopting_shares
from epiwary.theory.eigenvalues import spectral_radius
from epiwary.theory.numerics import HUGE, increasing_root, ratio
from epiwary.theory.spreading_awareness import steady_awareness
from epiwary.theory.stages import FOREVER, stage_durations


class SpectralTheory:
    """A model's equations, linearized around the disease-free state."""

    def __init__(self, model: Model) -> None:
        self.model, self.network = model, _given_network(model)
        scope.require_covered(scope.SPECTRAL, model)
        self.behaviors = scope.active_behaviors(model)
        for behavior in self.behaviors:
            _require_linear(behavior)
        self.durations = stage_durations(model)
        self.recovery = self.durations.get("recovery", FOREVER)

    def r0(self) -> float:
        """The next-generation matrix is proportional to infection, and so is its radius."""
        infection = self.model.disease.infection
        return float(ratio(infection, self.threshold(), math.inf)) if infection else 0.0

    def threshold(self) -> float:
        n = self.network.n
        step, source, target, weight = _rows(self.network)
        weight = weight * self._factors(step, source, target, weight)
        total = sparse.csr_array((weight, (target, source)), shape=(n, n))
        total.eliminate_zeros()
        # Only contacts that lie on a cycle can sustain a disease, and the rest slow the solvers.
        component = csgraph.connected_components(total, connection="strong")[1]
        kept = (weight > 0) & (component[source] == component[target])
        onset = self.durations.get("onset")
        if not kept.any() or (onset is not None and onset.mean == math.inf):
            return math.inf
        if self.recovery.mean == math.inf:
            return 0.0
        step, source, target, weight = (column[kept] for column in (step, source, target, weight))
        if isinstance(self.network, StaticNetwork):
            matrix = sparse.csr_array((weight, (target, source)), shape=(n, n))
            return 1 / (self.recovery.mean * spectral_radius(matrix.dot, n, 1e-6))

        from epiwary.theory.propagator import ContactRows, Propagator

        rows = ContactRows(step, source, target, np.log(weight), self.network.steps)
        recovery = self._exit_probability("recovery")
        propagator = Propagator(
            rows, n, recovery, self._exit_probability("onset") if onset else None
        )
        guess = 2 * recovery * rows.steps / np.bincount(target, weight).max()
        growth = functools.cache(propagator.growth)
        return math.inf if growth(guess) == -math.inf else increasing_root(growth, guess, HUGE)

    def _exit_probability(self, stage: str) -> float:
        if (probability := self.durations[stage].exit_probability) is None:
            raise scope.no_theory(
                f"a gamma or fixed {stage} on recorded contacts", "give a Duration with shape=None"
            )
        return probability

    def _factors(
        self, step: np.ndarray, source: np.ndarray, target: np.ndarray, weight: np.ndarray
    ) -> np.ndarray:
        """Each row's mean factor from immunity and behaviors, if only its source is infectious."""
        n = self.network.n
        factors = 1 - self._immune()[target]
        reduces = any(isinstance(each, ActivityReduction) for each in self.behaviors)

        def adopts(behavior: Behavior, state: str) -> np.ndarray:
            members = np.ones(n, bool)
            if behavior.who is not None:
                members = self.model._chosen("who", behavior.who)
            count = round(getattr(behavior.adoption, state) * members.sum())
            return self._selected(members, count, behavior.adoption.order)

        susceptible, infectious = np.ones((2, n))
        for behavior in self.behaviors:
            adopter = adopts(behavior, "susceptible")
            if isinstance(behavior, ActivityReduction):
                susceptible *= 1 - adopter * (1 - behavior.susceptible)
                infectious *= 1 - adopts(behavior, "infectious") * (1 - behavior.infectious)
            elif isinstance(behavior, UniformPrecaution):
                factors *= 1 - adopter[target] * behavior.reduction
            elif isinstance(behavior, SpreadingAwareness):
                if reduces and behavior.information is None:
                    raise scope.no_theory(
                        "ActivityReduction with SpreadingAwareness along the contacts",
                        "give the latter an information layer",
                    )
                aware = steady_awareness(behavior, self.network)
                factors *= 1 - (adopter * aware)[target] * behavior.reduction
            elif isinstance(behavior, RiskPerception):
                if reduces:
                    raise scope.no_theory("ActivityReduction with RiskPerception on this network")
                busy_step = np.cumsum(np.diff(step, prepend=0) > 0)
                person_step = np.unique(busy_step * n + target, return_inverse=True)[1]
                share = weight / np.bincount(person_step, weight)[person_step]
                perceived = np.exp(-min(behavior.strength, HUGE) * share)
                factors *= 1 - adopter[target] + adopter[target] * perceived
        return factors * (susceptible[target] + infectious[source]) / 2

    def _immune(self) -> np.ndarray:
        """Each person's probability of being immune from the start."""
        seeding, order = self.model._seeding, self.model.initial.immune_order
        if seeding.named_immune is not None:
            return seeding.named_immune.astype(float)
        members = np.ones(self.network.n, bool)
        members[seeding.named_cases] = order == "random"  # an order passes over named index cases
        return self._selected(members, seeding.immune, order)

    def _selected(self, members: np.ndarray, count: int, order: str) -> np.ndarray:
        """Each person's probability of being among the first `count` members in that order."""
        size = members.sum()
        if order == "random":
            return members * (count / size)
        levels = (_degree if order == "highest_degree" else _activity)(self.network)
        _, rank, people = np.unique(levels[members], return_inverse=True, return_counts=True)
        selected = np.zeros(len(members))
        selected[members] = adopting_shares(people / size, count / max(size, 1), order)[rank]
        return selected


def _given_network(model: Model) -> StaticNetwork | ContactNetwork:
    network = model.network
    if isinstance(network, StaticNetwork | ContactNetwork):
        return network
    if isinstance(network, StaticGenerator) and not network.varies:
        return network.build()
    hint = "give it a seed" if isinstance(network, StaticGenerator) else "give its record(steps)"
    if not model._has(SpreadingAwareness):
        hint += ', ask for method="mean_field"'
    raise scope.no_theory(
        f"the spectrum of this {type(network).__name__}, which is drawn anew for each run",
        hint,
    )


def _require_linear(behavior: Behavior) -> None:
    if isinstance(behavior, RiskPerception):
        if behavior.information is not None:
            raise scope.no_theory("an information layer in the spectral method")
    elif not isinstance(behavior, ActivityReduction | SpreadingAwareness | UniformPrecaution):
        raise scope.no_theory(
            f"{behavior.name} in the spectral method, which has no memory of contacts",
            "leave the behavior out for a lower bound",
        )


def _rows(network: StaticNetwork | ContactNetwork) -> list[np.ndarray]:
    """Step, source, target and weight, for each way in which a contact can transmit."""
    if isinstance(network, StaticNetwork):
        source, (_, target, weight) = network.outgoing.owners(), network.outgoing
        step = np.zeros(len(source), np.int64)
        return [step, source, target, np.ones(len(step)) if weight is None else weight]
    step, first, second, weight = network.contacts
    weight = np.ones(len(step)) if weight is None else weight
    if network.directed:
        return [step, first, second, weight]
    ends = np.column_stack([first, second])
    return [step.repeat(2), ends.ravel(), ends[:, ::-1].ravel(), weight.repeat(2)]


def _activity(network: StaticNetwork | ContactNetwork) -> np.ndarray:
    """Each person's contacts or links, by which adoption is ordered."""
    _, source, target, weight = _rows(network)
    return np.bincount(source, weight, network.n) + np.bincount(target, weight, network.n)


def _degree(network: StaticNetwork | ContactNetwork) -> np.ndarray:
    """Each person's distinct partners, in either direction."""
    _, source, target, _ = _rows(network)
    met = sparse.csr_array((np.ones(len(source)), (source, target)), shape=(network.n, network.n))
    return np.diff((met + met.T).indptr)
