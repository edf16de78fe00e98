"""Which path a model takes. Every path that can run a model gives the same distribution."""

import math

import numpy as np

from epiwary.common.cache import cached_by_identity
from epiwary.engine.core.state import EVERY_CONTACT, POINTS, PROPOSALS
from epiwary.engine.program.behavior_table import FADING, REDUCTION, Rulebook, rulebook
from epiwary.engine.samplers.contact_index import MOST_STEPS
from epiwary.model.diseases import hazard_of, mean_steps
from epiwary.model.model import Model
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.base import Network
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.distributions import PowerLaw
from epiwary.networks.static import Static, StaticNetwork

# The pass over everyone wins once following would find a point for one person in 50 in each step.
_POINTS_PER_PERSON = 0.02
# With more points than this on a contact, it is quicker to look at each contact once.
_POINTS_PER_CONTACT = 0.5
# Following one contact takes as long as looking back over this many.
_LOOKS_PER_CONTACT = 30


@cached_by_identity
def _mean_weight(network: Network) -> float | None:
    """None if there are no weights."""
    weight = None
    if isinstance(network, ContactNetwork):
        weight = network.contacts.weight
    elif isinstance(network, StaticNetwork):
        weight = network.outgoing.weight
    return None if weight is None else float(np.mean(weight))


def _is_dense(model: Model, network: Static, book: Rulebook) -> bool:
    """Whether, by the mean field, much of the network will be ill for long."""
    disease = model.disease
    if not disease.reinfects or book.has(REDUCTION) or _mean_weight(network) is not None:
        return False
    if isinstance(network, StaticNetwork):
        degree = len(network.outgoing.other) / network.n
    else:
        degree = 2 * network.expected_links() / network.n
    means = {name: mean_steps(name, stage, None) for name, stage in disease.stages().items()}
    reproduction = disease.infection * degree * means["recovery"]
    if not 1.1 < reproduction < math.inf:
        return False
    prevalence = (1 - 1 / reproduction) * means["recovery"] / sum(means.values())
    work = 1.0 if book.counts_infectious else disease.infection
    return prevalence * degree * work > _POINTS_PER_PERSON


def _has_small_outside(network: ActivityDriven) -> bool:
    """Whether one community may hold nearly everyone, which makes suggestions wasteful."""
    size = network.communities.size if network.communities else network.n
    if isinstance(size, PowerLaw):
        return network.n > 64 and size.high > network.n * 7 / 8
    return network.n > 64 and network.n * 7 / 8 < size < network.n


def _pays_to_look_back(
    model: Model, network: ContactNetwork, book: Rulebook, points: float
) -> bool:
    """Looking back needs each person to have one infectious period, and pays if it is short."""
    if model.disease.reinfects or book.has(FADING) or not book.counts_contacts:
        return False
    recovery = model.disease.stages().get("recovery", 0.0)
    outbreak = 4 * mean_steps("recovery", recovery, network.step_seconds)
    windows = book.rules["window"][book.rules["sees_past"] != 0]
    steps = sum(min(window, outbreak) for window in windows.tolist()) + 1
    # Those whom the disease reaches have about twice the mean number of contacts.
    contacts = steps * 4 * len(network.contacts.step) / network.n / network.steps
    return points <= _POINTS_PER_CONTACT and points * contacts < _LOOKS_PER_CONTACT


def choose_path(model: Model, general: bool) -> tuple[str, int, Rulebook]:
    """The path's name, what it gathers for `transmit`, and the rules as it needs them."""
    network, book = model.network, rulebook(model)
    if isinstance(network, ActivityDriven):
        general = general or network.memory or book.counts_contacts or _has_small_outside(network)
        return "active" if general else "infectious", EVERY_CONTACT, book
    general = general or getattr(network, "steps", 1) > MOST_STEPS
    if general or (book.has(REDUCTION) and book.counts_contacts):
        return "stream", EVERY_CONTACT, book  # to count contacts, one must know which took place
    if isinstance(network, Static) and _is_dense(model, network, book):
        return "dense", PROPOSALS, book
    points = hazard_of(model.disease.infection) * (_mean_weight(network) or 1.0)
    if isinstance(network, ContactNetwork) and _pays_to_look_back(model, network, book, points):
        book = rulebook(model, looks_back=True)
    gathering = EVERY_CONTACT if book.counts_infectious or points > _POINTS_PER_CONTACT else POINTS
    return "recorded" if isinstance(network, ContactNetwork) else "static", gathering, book
