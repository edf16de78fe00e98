"""The next-generation matrix of static layers, applied without listing the pairs of a group.

At `infection` = 1, a case j is expected to infect person i

    K[i, j] = Σ_ℓ σ_iℓ · τ_ℓ · w_ijℓ · ι_jℓ · D_j

times, where σ and ι are their factors in the layer ℓ, τ is its transmission, w is the pair's
weight, and D is the sum of the infectiousness of j's stage over all steps. If some layers close on
some days, a case also has the weekday of its infection, and D is divided among the days after it.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from epiwary.common import durations, memory
from epiwary.model.layers import ModelLayer
from epiwary.model.model import Model
from epiwary.theory import scope
from epiwary.theory.eigenvalues import spectral_radius
from epiwary.theory.numerics import ratio
from epiwary.theory.stages import WEEK, infectiousness_by_day

_BYTES_PER_UNKNOWN = 240  # mostly the 20 vectors of Arnoldi's method
# From the sources' infectiousness to what reaches each target: a row for each person.
Contacts = Callable[[np.ndarray], np.ndarray]


class Factors(NamedTuple):
    """Of those who adopt one combination of behaviors: a row for each layer, by person.

    `susceptibility` includes each person's probability of having that combination.
    """

    susceptibility: np.ndarray
    infectiousness: np.ndarray


def contacts_in_groups(layer: ModelLayer) -> Contacts:
    """Of `Groups` or `Mixing`: the sum over each group, less each person's own term."""
    network: Any = layer.network
    groups, sizes = network._membership
    if layer.pair_weights is None:
        weights = sparse.diags_array(ratio(network._contacts_by_group(), sizes - 1)).tocsr()
    else:
        weights = sparse.csr_array(layer.pair_weights)
    members = np.flatnonzero(groups >= 0)
    shape = len(groups), len(sizes)
    belongs = sparse.csr_array((np.ones(len(members)), (members, groups[members])), shape=shape)
    own = (belongs @ weights.diagonal())[:, None]
    return lambda sources: belongs @ (weights @ (belongs.T @ sources)) - own * sources


def _infectiousness(model: Model, days: int) -> np.ndarray:
    """D of each person, by the days since their infection, modulo `days`."""
    stratum, graphs = model._courses
    clock = model.step_seconds
    steps_per_day = 1 if days == 1 else round(durations.in_steps("days", "1d", clock))
    by_stratum = np.array(
        [infectiousness_by_day(each, clock, days, steps_per_day) for each in graphs]
    )
    if stratum is None:
        return np.broadcast_to(by_stratum, (model.network.n, days))
    return by_stratum[stratum]


def critical_infection(
    model: Model, contacts: Sequence[Contacts], factors: Sequence[Factors]
) -> float:
    """1 ÷ the spectral radius of K. `contacts` has an item for each of the model's layers."""
    layers = model._layers
    days = WEEK if any(len(each.days or range(WEEK)) < WEEK for each in layers) else 1
    shape = len(factors), model.network.n, days
    size = math.prod(shape)
    memory.require(_BYTES_PER_UNKNOWN * size, "The theory of this model", "use fewer people")
    scales = [
        each.transmission * each.weight_factor * np.isin(range(days), each.days or range(WEEK))
        for each in layers
    ]
    later = _infectiousness(model, days)
    if (is_endless := np.isinf(later)).any():
        if not is_endless.all():
            raise scope.no_theory("a disease from which only some people can recover")
        later = np.ones(later.shape)
    since = np.subtract.outer(range(days), range(days)) % days

    def next_cases(vector: np.ndarray) -> np.ndarray:
        cases, found = vector.reshape(shape), np.zeros(shape)
        infectious = np.stack([np.einsum("knd,nd->kn", cases, later[:, row]) for row in since], -1)
        for index, (reach, scale) in enumerate(zip(contacts, scales, strict=True)):
            sources: Any = sum(
                each.infectiousness[index, :, None] * part
                for each, part in zip(factors, infectious, strict=True)
            )
            exposure = scale * reach(sources)
            for each, part in zip(factors, found, strict=True):
                part += each.susceptibility[index, :, None] * exposure
        return found.ravel()

    # Cases that no endless chain of infections can reach add nothing, and mislead the solver.
    reached = np.ones(size, bool)
    while (still := reached & (next_cases(reached * 1.0) > 0)).sum() < reached.sum():
        reached = still
    if not reached.any():
        return math.inf
    if is_endless.any():
        return 0.0

    def among_reached(vector: np.ndarray) -> np.ndarray:
        whole = np.zeros(size)
        whole[reached] = vector
        return next_cases(whole)[reached]

    return 1 / spectral_radius(among_reached, int(reached.sum()), 1e-6)
