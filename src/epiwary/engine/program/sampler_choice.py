"""Which sampler runs a model. All that support a model give the same distribution."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epiwary.common.cache import cached_by_identity
from epiwary.engine.core.rates import hazard_of
from epiwary.engine.core.state import ALL_CONTACTS, ATTEMPTS, PROPOSALS
from epiwary.engine.program.behavior_table import BehaviorTable
from epiwary.engine.samplers.contact_index import MOST_STEPS
from epiwary.model.behaviors.protective import FadingAwareness
from epiwary.model.diseases.durations import mean_steps
from epiwary.model.model import Model
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.base import Network
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.distributions import PowerLaw
from epiwary.networks.static import Static, StaticNetwork

# The dense sampler wins once one person in 50 would have a transmission attempt in each step.
_ATTEMPTS_PER_PERSON = 0.02
# With more attempts than this on a contact, it is quicker to visit each contact once.
_ATTEMPTS_PER_CONTACT = 0.5
# Visiting one contact takes as long as looking back over this many.
_LOOKS_PER_CONTACT = 30
# The most past absences of a person that the event-driven sampler keeps.
_MOST_PAST_ABSENCES = 8


class Choice(NamedTuple):
    sampler: str
    mode: int
    looks_back: bool = False


@cached_by_identity
def _mean_weight(network: Network) -> float | None:
    """None if there are no weights."""
    weight = None
    if isinstance(network, ContactNetwork):
        weight = network.contacts.weight
    elif isinstance(network, StaticNetwork):
        weight = network.outgoing.weight
    return None if weight is None else float(np.mean(weight))


def _sees_only_the_infectious(model: Model, table: BehaviorTable) -> bool:
    """Whether the contacts of infectious people are all that behaviors need to see."""
    graph = model.disease.graph
    sees_others = table.counts_visible and not {*graph.visible} <= {*graph.infectious}
    return not (sees_others or table.setup.needs_contacts)


def _dense_supports(model: Model, table: BehaviorTable) -> bool:
    graph, setup = model.disease.graph, table.setup
    return (
        isinstance(model.network, Static)
        and _mean_weight(model.network) is None
        and graph.reinfects
        and len(graph.infectious) == 1
        and graph.nodes[graph.infectious[0]].susceptibility == 0
        and (graph.visible == graph.infectious or not table.counts_visible)
        and not (setup.reduces or setup.absences or setup.needs_contacts)
    )


def _is_dense(model: Model, table: BehaviorTable) -> bool:
    """Whether, by the mean field, much of the network will be ill for long."""
    network, graph, clock = model.network, model.disease.graph, model.step_seconds
    assert isinstance(network, Static)
    if isinstance(network, StaticNetwork):
        degree = len(network.outgoing.other) / network.n
    else:
        degree = 2 * network.expected_links() / network.n
    infection = model.disease.infection * graph.largest_factor
    ill = mean_steps("", graph.nodes[graph.infectious[0]].duration, clock)
    reproduction = infection * degree * ill
    if not 1.1 < reproduction < math.inf:
        return False
    cycle = sum(mean_steps("", each, clock) for each in model.disease.durations().values())
    prevalence = (1 - 1 / reproduction) * ill / cycle
    return prevalence * degree * (1.0 if table.counts_visible else infection) > _ATTEMPTS_PER_PERSON


def _event_driven_supports(model: Model, table: BehaviorTable) -> bool:
    setup = table.setup
    # To count or trace contacts that it has not visited, it must know which took place.
    untraceable = setup.reduces or table.past_absences(False) > _MOST_PAST_ABSENCES
    uncountable = setup.reduces or (setup.absences and not _looks_back(model, table))
    return (
        not isinstance(model.network, ActivityDriven)
        and getattr(model.network, "steps", 1) <= MOST_STEPS
        and _sees_only_the_infectious(model, table)
        and not (table.counts_contacts and uncountable)
        and not (setup.traced_steps and untraceable)
    )


def _activity_event_driven_supports(model: Model, table: BehaviorTable) -> bool:
    return (
        isinstance(model.network, ActivityDriven)
        and _sees_only_the_infectious(model, table)
        and not (model.network.memory or table.counts_contacts or table.setup.traced_steps)
    )


def _has_large_outside(model: Model, table: BehaviorTable) -> bool:
    """False if one community may hold nearly everyone, which makes most proposals fail."""
    network = model.network
    assert isinstance(network, ActivityDriven)
    size = network.communities.size if network.communities else network.n
    if isinstance(size, PowerLaw):
        return network.n <= 64 or size.high <= network.n * 7 / 8
    return network.n <= 64 or not network.n * 7 / 8 < size < network.n


Condition = Callable[[Model, BehaviorTable], bool]
# The tuned samplers: whether each supports a model, and whether it is then the fastest. The first
# with both runs it, and otherwise a general sampler, which supports everything.
_TUNED: dict[str, tuple[Condition, Condition]] = {
    "dense": (_dense_supports, _is_dense),
    "event_driven": (_event_driven_supports, lambda model, table: True),
    "activity_event_driven": (_activity_event_driven_supports, _has_large_outside),
}


def _attempts_per_contact(model: Model) -> float:
    infection = min(model.disease.infection * model.disease.graph.largest_factor, 1.0)
    return hazard_of(infection) * (_mean_weight(model.network) or 1.0)


def _looks_back(model: Model, table: BehaviorTable) -> bool:
    """Looking back needs each person to be visibly ill at most once, and pays if it is short."""
    network, graph = model.network, model.disease.graph
    if not isinstance(network, ContactNetwork) or not table.counts_contacts:
        return False
    if not graph.has_one_visible_period or model._has(FadingAwareness):
        return False
    if table.past_absences(True) > _MOST_PAST_ABSENCES:
        return False
    attempts = _attempts_per_contact(model)
    durations = (graph.nodes[name].duration for name in graph.infectious)
    outbreak = 4 * sum(mean_steps("", each, model.step_seconds) for each in durations)
    windows = table.rows["window"][table.rows["sees_past"] != 0]
    steps = sum(min(window, outbreak) for window in windows.tolist()) + 1
    # Those whom the disease reaches have about twice the mean number of contacts.
    contacts = steps * 4 * len(network.contacts.step) / network.n / network.steps
    return attempts <= _ATTEMPTS_PER_CONTACT and attempts * contacts < _LOOKS_PER_CONTACT


def choose_sampler(
    model: Model, table: BehaviorTable, *, general: bool = False, disease_varies: bool = False
) -> Choice:
    """The dense sampler keeps the disease's numbers to itself, so they cannot vary by run."""
    name = "activity_general" if isinstance(model.network, ActivityDriven) else "general"
    if not general:
        fitting = (
            each
            for each, tests in _TUNED.items()
            if not (each == "dense" and disease_varies)
            and all(test(model, table) for test in tests)
        )
        name = next(fitting, name)
    if name != "event_driven":
        return Choice(name, PROPOSALS if name == "dense" else ALL_CONTACTS)
    if _looks_back(model, table):
        return Choice(name, ATTEMPTS, looks_back=True)
    visits_all = table.counts_visible or _attempts_per_contact(model) > _ATTEMPTS_PER_CONTACT
    return Choice(name, ALL_CONTACTS if visits_all else ATTEMPTS)
