"""The threshold of one given network, from equations with one unknown for each person."""

import functools
import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from epiwary.common import memory
from epiwary.model.behaviors.base import Behavior
from epiwary.model.behaviors.protective import (
    ActivityReduction,
    Closure,
    ContactAwareness,
    FadingAwareness,
    RiskPerception,
    TransmissionChange,
    UniformPrecaution,
)
from epiwary.model.behaviors.reactions import SpreadingAwareness
from epiwary.model.layers import ModelLayer
from epiwary.model.model import Model
from epiwary.model.people.personal import FACTORS
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.static import STATIC, StaticNetwork
from epiwary.theory import scope
from epiwary.theory.classes import adopting_shares
from epiwary.theory.next_generation import Contacts, Factors, contacts_in_groups, critical_infection
from epiwary.theory.numerics import HUGE, Values, increasing_root, ratio
from epiwary.theory.spreading_awareness import steady_awareness
from epiwary.theory.stages import FOREVER, stage_durations

_COVERED = {STATIC: scope.SPECTRAL_STATIC, "Recorded": scope.SPECTRAL_RECORDED}  # with listed pairs
_REACTING = (ActivityReduction, RiskPerception, SpreadingAwareness)  # to those who are visibly ill


class SpectralTheory:
    """A model's equations, linearized around the disease-free state."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.networks = [_given_network(model, layer) for layer in model._layers]
        covered = _COVERED.get(model.network._layout, scope.SPECTRAL_LAYERS)
        scope.require_covered(covered, model)
        self.network = self.networks[0]  # the only one, wherever it is used
        self.behaviors = scope.active_behaviors(model)
        for behavior in self.behaviors:
            _require_linear(behavior)
        if any(isinstance(each, _REACTING) for each in self.behaviors):
            stage_durations(model)  # refuses a disease whose infectious may not be visible

    def r0(self) -> float:
        """The next-generation matrix is proportional to infection, and so is its radius."""
        infection = self.model.disease.infection
        return float(ratio(infection, self.threshold(), math.inf)) if infection else 0.0

    def threshold(self) -> float:
        model, factors = self.model, self._personal_factors()
        if model.network._layout not in _COVERED:
            contacts = list(map(self._contacts, model._layers, self.networks))
            return critical_infection(model, contacts, factors)
        n = model.network.n
        step, source, target, weight = _rows(self.network)
        weight = weight * self._pair_factors(step, source, target, weight)
        personal = sum(
            each.susceptibility[0, target] * each.infectiousness[0, source] for each in factors
        )
        total = sparse.csr_array((weight * personal, (target, source)), shape=(n, n))
        total.eliminate_zeros()
        # Only contacts that lie on a cycle can sustain a disease, and the rest slow the solvers.
        component = csgraph.connected_components(total, connection="strong")[1]
        kept = (weight * personal > 0) & (component[source] == component[target])
        if model.network._record is not None:
            rows = step, source, target, weight * personal
            return self._threshold_on_record(*(column[kept] for column in rows))
        matrix = sparse.csr_array((weight[kept], (target[kept], source[kept])), shape=(n, n))
        return critical_infection(model, [matrix.dot], factors)

    def _contacts(self, layer: ModelLayer, network: Any) -> Contacts:
        if layer.groups is not None:
            return contacts_in_groups(layer)
        _, source, target, weight = _rows(network)
        if layer.positions is not None:
            source, target = layer.positions[source], layer.positions[target]
        return sparse.csr_array((weight, (target, source)), shape=(self.model.network.n,) * 2).dot

    def _threshold_on_record(
        self, step: np.ndarray, source: np.ndarray, target: np.ndarray, weight: np.ndarray
    ) -> float:
        from epiwary.theory.propagator import ContactRows, Propagator

        durations = stage_durations(self.model)
        if len(step) == 0 or ("onset" in durations and durations["onset"].mean == math.inf):
            return math.inf
        if durations.get("recovery", FOREVER).mean == math.inf:
            return 0.0

        def exit_probability(stage: str) -> float:
            if (probability := durations[stage].exit_probability) is None:
                raise scope.no_theory(
                    f"a gamma or fixed {stage} on recorded contacts",
                    "give a Duration with shape=None",
                )
            return probability

        rows = ContactRows(step, source, target, np.log(weight), self.network.steps)
        recovery = exit_probability("recovery")
        onset = exit_probability("onset") if "onset" in durations else None
        guess = 2 * recovery * rows.steps / np.bincount(target, weight).max()
        growth = functools.cache(Propagator(rows, self.network.n, recovery, onset).growth)
        return math.inf if growth(guess) == -math.inf else increasing_root(growth, guess, HUGE)

    def _adopts(self, behavior: Behavior, state: str = "susceptible") -> np.ndarray:
        """Each person's probability of adopting it."""
        members = np.ones(self.model.network.n, bool)
        if behavior.who is not None:
            members = self.model._chosen("who", behavior.who)
        count = round(getattr(behavior.adoption, state) * members.sum())
        return self._selected(members, count, behavior.adoption.order)

    def _personal_factors(self) -> list[Factors]:
        """What is drawn enters by its mean, unless one draw changes both of a person's factors."""
        model, means = self.model, np.ones((2, len(self.networks), self.model.network.n))
        for mean, (fixed, drawn) in zip(means, map(model._personal, FACTORS), strict=True):
            mean *= fixed * math.prod(each.mean for each in drawn)
        means[0] *= 1 - self._immune()
        found = [Factors(*means)]
        for behavior in self.behaviors:
            adopter = self._adopts(behavior)
            acts = [[not behavior.layers or each.name in behavior.layers] for each in model._layers]
            sigma, iota = (np.where(acts, each, 1.0) for each in self._adopters_factors(behavior))
            if (adopter % 1).any() and (sigma != 1).any() and (iota != 1).any():
                changes = [(adopter * sigma, iota), (1 - adopter, 1.0)]
            else:
                changes = [(1 - adopter * (1 - sigma), 1 - adopter * (1 - iota))]
            found = [Factors(a * c, b * d) for a, b in found for c, d in changes]
            memory.require(
                means.nbytes * len(found), "The theory of this model", "use fewer people"
            )
        return found

    def _adopters_factors(self, behavior: Behavior) -> tuple[Values, Values]:
        """On susceptibility and on infectiousness."""
        if isinstance(behavior, TransmissionChange):
            return behavior.susceptibility, behavior.infectiousness
        if isinstance(behavior, Closure):
            return 0.0, 0.0
        if isinstance(behavior, UniformPrecaution):
            return 1 - behavior.reduction, 1.0
        if isinstance(behavior, SpreadingAwareness):
            if behavior.information is None:
                hint = "give the latter an information layer"
                self._require_all_contacts("SpreadingAwareness along the contacts", hint)
            return 1 - behavior.reduction * steady_awareness(behavior, self.network), 1.0
        return 1.0, 1.0

    def _require_all_contacts(self, what: str, hint: str = "") -> None:
        """For a behavior that reads the contacts, of which these would remove some."""
        for each in self.behaviors:
            if isinstance(each, ActivityReduction | Closure):
                raise scope.no_theory(f"{each.name} with {what}", hint)

    def _pair_factors(
        self, step: np.ndarray, source: np.ndarray, target: np.ndarray, weight: np.ndarray
    ) -> np.ndarray:
        """Each row's mean factor from the other behaviors, if only its source is infectious."""
        n, factors = self.network.n, np.ones(len(step))
        susceptible, infectious = np.ones((2, n))
        for behavior in self.behaviors:
            if isinstance(behavior, ActivityReduction):
                susceptible *= 1 - self._adopts(behavior) * (1 - behavior.susceptible)
                infectious *= 1 - self._adopts(behavior, "infectious") * (1 - behavior.infectious)
            elif isinstance(behavior, RiskPerception):
                self._require_all_contacts("RiskPerception on this network")
                busy_step = np.cumsum(np.diff(step, prepend=0) > 0)
                person_step = np.unique(busy_step * n + target, return_inverse=True)[1]
                share = weight / np.bincount(person_step, weight)[person_step]
                perceived = np.exp(-min(behavior.strength, HUGE) * share)
                adopter = self._adopts(behavior)[target]
                factors *= 1 - adopter + adopter * perceived
        return factors * (susceptible[target] + infectious[source]) / 2

    def _immune(self) -> np.ndarray:
        """Each person's probability of being immune from the start."""
        seeding, order = self.model._seeding, self.model.initial.immune_order
        if seeding.named_immune is not None:
            return seeding.named_immune.astype(float)
        members = np.ones(self.model.network.n, bool)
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


def _given_network(model: Model, layer: ModelLayer) -> Any:
    network = layer.network
    if layer.name and (network._record is not None or network._draws_contacts):
        hint = "" if network._record is None else "put its aggregate() there"
        raise scope.no_theory(f"the layer {layer.name!r}, whose contacts change with time", hint)
    if not (network.varies or network._draws_contacts):
        return network._realize(np.random.default_rng(0))  # which draws nothing
    hint = "give its record(steps)" if network._draws_contacts else "give it a seed"
    if not (layer.name or model._has(SpreadingAwareness)):
        hint += ', ask for method="mean_field"'
    what = f"the layer {layer.name!r}" if layer.name else f"this {type(network).__name__}"
    raise scope.no_theory(f"the spectrum of {what}, which is drawn anew for each run", hint)


def _require_linear(behavior: Behavior) -> None:
    if isinstance(behavior, RiskPerception):
        if behavior.information is not None:
            raise scope.no_theory("an information layer in the spectral method")
    elif isinstance(behavior, ContactAwareness | FadingAwareness):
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
