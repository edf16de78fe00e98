"""Who is aware when there is no disease, after Granell, Gómez and Arenas (2013)."""

import numpy as np

from epiwary.model.behaviors.reactions import SpreadingAwareness
from epiwary.networks import information
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.static import Adjacency, StaticNetwork
from epiwary.theory import scope
from epiwary.theory.numerics import at_least_once, log_escape, ratio

_TOLERANCE = 1e-9
_MOST_ITERATIONS = 10_000  # at the threshold of awareness itself, the error falls as 1/iterations


def _speakers(behavior: SpreadingAwareness, network: StaticNetwork | ContactNetwork) -> Adjacency:
    layer = behavior.information
    if layer is None:
        if isinstance(network, ContactNetwork):
            raise scope.no_theory(
                "SpreadingAwareness along recorded contacts", "give it a static information layer"
            )
        return network.incoming
    if information.is_random(layer):
        both = " and its virtual network" * isinstance(layer, information.MixedLayer)
        raise scope.no_theory(
            "an information layer that is drawn anew for each run", f"give the layer{both} a seed"
        )
    return information.heard_from(layer, network, np.random.default_rng(0))  # which draws nothing


def steady_awareness(
    behavior: SpreadingAwareness, network: StaticNetwork | ContactNetwork
) -> np.ndarray:
    """Each person's steady probability p of being aware, if their speakers are independent.

    With r the probability of hearing the news in a step, (1 - p)·r = forgetting·p. Since r rises
    with the speakers' p, iterating from p = 1 falls to the largest solution, the stable one.
    """
    speakers = _speakers(behavior, network)
    listener, aware = speakers.owners(), np.ones(network.n)
    tells = at_least_once(behavior.spread, 1.0 if speakers.weight is None else speakers.weight)
    for _ in range(_MOST_ITERATIONS):
        silent = np.bincount(listener, log_escape(tells * aware[speakers.other]), network.n)
        hears = -np.expm1(silent)
        before, aware = aware, ratio(hears, hears + behavior.forgetting)
        if (before - aware).max() < _TOLERANCE:
            break
    return aware
