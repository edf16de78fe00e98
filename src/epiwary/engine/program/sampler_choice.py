"""Which sampler runs a model. All that support a model give the same distribution."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epiwary.common.cache import cached_by_identity
from epiwary.common.errors import InputError, show
from epiwary.engine.core.rates import hazard_of
from epiwary.engine.core.state import ALL_CONTACTS, ATTEMPTS
from epiwary.engine.program.behavior_table import BehaviorTable
from epiwary.engine.request import Request
from epiwary.engine.samplers.contact_index import MOST_STEPS
from epiwary.model import features
from epiwary.model.behaviors.protective import FadingAwareness
from epiwary.model.behaviors.rewiring import Rewiring
from epiwary.model.diseases.durations import mean_steps
from epiwary.model.features import kind, settings
from epiwary.model.model import Model
from epiwary.model.people.personal import FACTORS
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.base import Network
from epiwary.networks.distributions import PowerLaw

# The dense sampler wins once one person in 50 would have a transmission attempt in each step.
_ATTEMPTS_PER_PERSON = 0.02
# With fewer people, the sampler of active links would hardly repay the time for compiling it.
LARGE_NETWORK = 10_000
# With more attempts than this on a contact, it is quicker to visit each contact once.
_ATTEMPTS_PER_CONTACT = 0.5
# Visiting one contact takes as long as looking back over this many.
_LOOKS_PER_CONTACT = 30
# The general sampler visits ten times as many, if one person in ten is infectious.
_LOOKS_PER_GENERAL_CONTACT = 10 * _LOOKS_PER_CONTACT
# The most past absences of a person that the event-driven sampler keeps.
_MOST_PAST_ABSENCES = 8


class Choice(NamedTuple):
    sampler: str
    mode: int
    looks_back: bool = False


@cached_by_identity
def _mean_weight(network: Network) -> float:
    return 1.0 if network._weights is None else float(np.mean(network._weights))


def _sees_only_the_infectious(model: Model, table: BehaviorTable) -> bool:
    """Whether the contacts of infectious people are all that behaviors need to count."""
    graph = model.disease.graph
    return {*graph.visible} <= {*graph.infectious} or not table.counts_visible


def _dense_supports(model: Model, table: BehaviorTable) -> bool:
    graph, setup = model.disease.graph, table.setup
    return (
        model.network._weights is None
        and graph.reinfects
        and len(graph.infectious) == 1
        and graph.nodes[graph.infectious[0]].susceptibility == 0
        and (graph.visible == graph.infectious or not table.counts_visible)
        and not (setup.reduces or setup.absences or setup.needs_contacts)
    )


def _is_dense(model: Model, table: BehaviorTable) -> bool:
    """Whether, by the mean field, much of the network will be ill for long."""
    network, graph, clock = model.network, model.disease.graph, model.step_seconds
    degree = network._mean_contacts()
    infection = model.disease.infection * graph.largest_factor
    ill = mean_steps("", graph.nodes[graph.infectious[0]].duration, clock)
    reproduction = infection * degree * ill
    if not 1.1 < reproduction < math.inf:
        return False
    cycle = sum(mean_steps("", each, clock) for each in model.disease.durations().values())
    prevalence = (1 - 1 / reproduction) * ill / cycle
    return prevalence * degree * (1.0 if table.counts_visible else infection) > _ATTEMPTS_PER_PERSON


def _active_links_supports(model: Model, table: BehaviorTable) -> bool:
    """A link must be active at most once, and a hazard finite."""
    graph = model.disease.graph
    following = {name for each in graph.infectious for name in graph.nodes[each].successors}
    return (
        model.network._weights is None
        and not graph.reinfects
        and following & graph.active <= {*graph.infectious}
        and _attempts_per_contact(model) < math.inf
    )


def _is_large(model: Model, table: BehaviorTable) -> bool:
    return model.network.n >= LARGE_NETWORK


def _knows_the_past(model: Model, table: BehaviorTable) -> bool:
    """Whether the event-driven sampler can tell which skipped contacts took place."""
    setup = table.setup
    needs_illness = setup.reduces and (setup.traced_steps or setup.counted_steps > 1)
    return (
        table.past_absences() <= _MOST_PAST_ABSENCES
        and (model.disease.graph.has_one_visible_period or not needs_illness)
        # The index of pairs, which tracing reads, has no directions.
        and not (setup.reduces and setup.traced_steps and getattr(model.network, "directed", False))
    )


def _event_driven_supports(model: Model, table: BehaviorTable) -> bool:
    cancels = table.setup.reduces or table.setup.absences
    scans = table.counts_contacts and cancels
    return (
        model.network._period <= MOST_STEPS
        and _sees_only_the_infectious(model, table)
        and _knows_the_past(model, table)
        and (not scans or _looks_per_contact(model, table) < _LOOKS_PER_GENERAL_CONTACT)
    )


def _activity_event_driven_supports(model: Model, table: BehaviorTable) -> bool:
    needs_all = table.counts_contacts or table.setup.traced_steps or table.setup.needs_contacts
    return _sees_only_the_infectious(model, table) and not needs_all


def _has_large_outside(model: Model, table: BehaviorTable) -> bool:
    """False if one community may hold nearly everyone, which makes most proposals fail."""
    network = model.network
    assert isinstance(network, ActivityDriven)
    size = network.communities.size if network.communities else network.n
    if isinstance(size, PowerLaw):
        return network.n <= 64 or size.high <= network.n * 7 / 8
    return network.n <= 64 or not network.n * 7 / 8 < size < network.n


Condition = Callable[[Model, BehaviorTable], bool]


class Sampler(NamedTuple):
    covers: set[str]  # the features of models and requests; see `model/features.py`
    # What must hold besides, for it to be exact and the fastest. A general sampler has none.
    conditions: tuple[Condition, ...] = ()


_SHARED = {
    *features.DISEASES,
    *features.INITIAL,
    *features.ADOPTION,
    *settings("Request", "steps", "max_attack_rate", "posterior", "uncertain", "runs_per_draw"),
    *settings("Request", "curves", "transmissions", "every", "by", "individuals", "series_by"),
    "Request.snapshots",
    "Request.reproduction",
    "SIS.immediate_reinfection",
    "Stage.counted",
    "ActivityReduction",
    "FadingAwareness",
    "Isolation",
    "GroupClosure",
    "UniformPrecaution",
    *kind("ContactAwareness", "window"),
    *kind("ContactTracing", "probability", "delay", "delay=Duration", "min_contacts", "depth"),
    *kind("Precaution", "window", "delay"),
    *kind("Screening", "sensitivity", "specificity", "delay", "delay=Duration", "first"),
    *kind("SymptomTesting", "probability", "delay", "delay=Duration"),
    *kind("Vaccination", "every", "order", "efficacy", "leaky", "prevents", "delay", "duration"),
    *features.informed("RiskPerception"),
    *features.informed("SpreadingAwareness"),
}
_STATIC = {*_SHARED, "Static", "Request.runs_per_network"}
_IMPORTS = {"Model.importation=Importation", *settings("Importation", "risk", "count", "every")}
_ACTIVITY = {*_SHARED, *_IMPORTS, *features.ACTIVITY_DRIVEN, "SocialBubbles"}
_LAYERED = {
    *_STATIC,
    *_ACTIVITY,
    "Recorded",
    *kind("Layers", "layers=Layer"),
    *settings("Layer", "transmission", "days", "per"),
    *(f"Layer.network={each}" for each in ("Static", "Recorded", "ActivityDriven")),
    *settings("Layer", "network=Groups", "network=Mixing"),
    *kind("Groups", "contacts"),
    *kind("Mixing", "by"),
    *settings("By", "values", "default", "values=Duration", "default=Duration"),
    *settings("Stage", "duration=By", "then=By"),
    *(f"Model.{name}{each}" for name in FACTORS for each in ("", "=By", "=Gamma")),
    "Gamma.mean",
    *kind("TransmissionChange", "susceptibility", "infectiousness"),
    *features.informed("OwnBehavior"),
    *settings("OwnBehavior", "state", "state=By", "every", "information", "compiled"),
    *("Closure", "Behavior.layers", "ContactTracing.through"),
}
_UNREACTING = {
    *features.DISEASES,
    *features.INITIAL,
    *(each for each in _STATIC if each.startswith("Request.")),
    *(features.ADOPTION - {"Behavior.when=Trigger"}),
    "Static",
    "UniformPrecaution",
}
# The first that covers a model, and whose conditions hold, runs it.
SAMPLERS = {
    "dense": Sampler(_STATIC, (_dense_supports, _is_dense)),
    "active_links": Sampler(_UNREACTING, (_active_links_supports, _is_large)),
    "event_driven": Sampler({*_STATIC, *_IMPORTS, "Recorded"}, (_event_driven_supports,)),
    "general": Sampler({*_STATIC, *_IMPORTS, "Recorded"}),
    # Its contacts depend on who is infectious, so runs cannot share them.
    "activity_event_driven": Sampler(
        _ACTIVITY - settings("ActivityDriven", "memory", "warmup"),
        (_activity_event_driven_supports, _has_large_outside),
    ),
    "activity_general": Sampler({*_ACTIVITY, "Request.runs_per_network"}),
    "layered": Sampler(_LAYERED),
    "rewiring": Sampler({*_STATIC, *_IMPORTS, "Rewiring"}),
}


def require_sampler(model: Model, request: Request) -> None:
    """Refuse what no general sampler covers, by the settings that the nearest one lacks."""
    general = [each.covers for each in SAMPLERS.values() if not each.conditions]
    if any(features.covers(covered, model, request) for covered in general):
        return
    if model._has(Rewiring):
        setting, *_ = features.uncovered(SAMPLERS["rewiring"].covers, model, request)
        raise InputError(f"{setting} cannot be simulated together with Rewiring; leave one out")
    nearest = [covered for covered in general if model.network._layout in covered]
    if not nearest:
        raise InputError(f"network={show(model.network)} is of a kind that cannot be simulated")
    setting, *_ = min((features.uncovered(each, model, request) for each in nearest), key=len)
    raise InputError(
        f"{setting} cannot be simulated on {show(model.network)}; leave it out, or use another "
        "kind of network"
    )


def _attempts_per_contact(model: Model) -> float:
    infection = min(model.disease.infection * model.disease.graph.largest_factor, 1.0)
    return hazard_of(infection) * _mean_weight(model.network)


def _looks_per_contact(model: Model, table: BehaviorTable) -> float:
    """How many contacts are looked back over, for each contact of someone infectious."""
    graph = model.disease.graph
    durations = (graph.nodes[name].duration for name in graph.infectious)
    illness = sum(mean_steps("", each, model.step_seconds) for each in durations)
    outbreak = math.inf if graph.reinfects else 4 * illness
    windows = table.rows["window"][table.rows["sees_past"] != 0]
    steps = sum(min(window, outbreak) for window in windows.tolist()) + 1
    # Those whom the disease reaches have about twice the mean number of contacts.
    contacts = steps * 2 * model.network._mean_contacts() / _mean_weight(model.network)
    return min(_attempts_per_contact(model), 1) * contacts


def _looks_back(model: Model, table: BehaviorTable) -> bool:
    """Looking back needs each person to be visibly ill at most once, and pays if it is short."""
    return (
        model.network._record is not None
        and table.counts_contacts
        and model.disease.graph.has_one_visible_period
        and not model._has(FadingAwareness)
        and _attempts_per_contact(model) <= _ATTEMPTS_PER_CONTACT
        and _looks_per_contact(model, table) < _LOOKS_PER_CONTACT
    )


def choose_sampler(
    model: Model,
    request: Request,
    table: BehaviorTable,
    *,
    general: bool | str = False,
    disease_varies: bool = False,
) -> Choice:
    """The dense sampler keeps the disease's numbers to itself, so they cannot vary by run."""
    require_sampler(model, request)
    name = next(
        name
        for name, (covered, conditions) in SAMPLERS.items()
        if not (general and conditions)
        and (name == general or not isinstance(general, str))
        and not (name == "dense" and disease_varies)
        and features.covers(covered, model, request)
        and all(holds(model, table) for holds in conditions)
    )
    if name != "event_driven":
        return Choice(name, ALL_CONTACTS)
    if _looks_back(model, table):
        return Choice(name, ATTEMPTS, looks_back=True)
    visits_all = table.counts_visible or _attempts_per_contact(model) > _ATTEMPTS_PER_CONTACT
    return Choice(name, ALL_CONTACTS if visits_all else ATTEMPTS)
