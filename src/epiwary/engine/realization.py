"""The network and layers of a run, drawn if they are random, as the arrays that kernels read."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from epiwary.common.cache import cached_by_identity
from epiwary.common.errors import InputError
from epiwary.engine.core.behaviors.base import Setup
from epiwary.engine.core.state import RunInputs
from epiwary.engine.layered.full_pass import ActivityLayers, FullPass, NoActivity
from epiwary.engine.layered.people import Factor
from epiwary.engine.layered.sampler import layered_sampler
from epiwary.engine.program import contact_layouts, layer_layouts, selections
from epiwary.engine.program.program import Program
from epiwary.engine.samplers.active_links import active_links_sampler
from epiwary.engine.samplers.activity_event_driven import activity_event_driven_sampler, hazards_of
from epiwary.engine.samplers.activity_general import activity_general_sampler
from epiwary.engine.samplers.dense import dense_sampler
from epiwary.engine.samplers.event_driven import event_driven_sampler
from epiwary.engine.samplers.general import general_sampler
from epiwary.engine.samplers.rewiring import rewiring_sampler
from epiwary.jit import activity_driven
from epiwary.jit.compiling import frozen
from epiwary.model.behaviors.protective import SocialBubbles
from epiwary.model.model import Model
from epiwary.model.people.personal import FACTORS
from epiwary.networks import information
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.base import Network
from epiwary.networks.static import Adjacency, StaticGenerator, StaticNetwork, adjacency

Generators = Callable[[int], np.random.Generator]  # a realization's, by the number of their stream
Measure = Callable[[str], np.ndarray]  # by what an order of adoption ranks people


class Realization(NamedTuple):
    network: Any
    sampler: Any  # with working memory of its own
    inputs: RunInputs
    selections: np.ndarray
    networks: list[Any]  # of each layer


class Activities(NamedTuple):
    """One draw of an activity-driven network's people."""

    population: activity_driven.Population
    layout: Any  # ActivityClasses or Hazards
    activity: np.ndarray


def differs_by_run(setup: Setup) -> bool:
    """Whether realizations differ in more than activity-driven contacts, which kernels draw."""
    return any(
        map(
            information.is_random, [setup.model.network, *(layer for layer, _ in setup.information)]
        )
    )


def _draw_activities(
    network: ActivityDriven, lay_out: Callable[[np.ndarray], Any], random: np.random.Generator
) -> Activities:
    activity, bounds = network.draw_people(random)
    return Activities(activity_driven.population_of(network, bounds), lay_out(activity), activity)


@cached_by_identity
def _fixed_activities(network: ActivityDriven, lay_out: Callable[[np.ndarray], Any]) -> Activities:
    return _draw_activities(network, lay_out, np.random.default_rng(0))


@cached_by_identity
def _fixed_links(network: StaticGenerator) -> StaticNetwork:
    return network.build()


@cached_by_identity
def _fixed_layer(layer: information.InformationLayer, network: Network) -> Adjacency:
    return information.heard_from(layer, network, np.random.default_rng(0))


def network_of(network: Network, generators: Generators) -> Any:
    """A run's network: drawn from a static generator, and otherwise the network itself."""
    if not isinstance(network, StaticGenerator):
        return network
    return network.draw(generators(0)) if network.varies else _fixed_links(network)


def information_of(setup: Setup, network: Network, generators: Generators) -> list[Adjacency]:
    """A run's information layers, on its realization of the network."""
    found, given = [], setup.model.network
    for number, (layer, by_speaker) in enumerate(setup.information):
        if information.is_random(layer) or (network is not given and information.is_random(given)):
            lists = information.heard_from(layer, network, generators(1 + number))
        else:
            lists = _fixed_layer(layer, network)
        if by_speaker:
            start, other, weight = adjacency(network.n, lists.other, lists.owners(), lists.weight)
            weight = np.ones(len(other)) if weight is None else weight
            lists = Adjacency(start, other, contact_layouts.cumulative(start, weight))
        found.append(lists)
    return found


def _stacked(found: list[Adjacency]) -> tuple[Any, Any, Any]:
    if len(found) <= 1:
        return found[0] if found else (None, None, None)
    offsets = np.cumsum([0, *(len(lists.other) for lists in found)])
    weights = [np.ones(len(one.other)) if one.weight is None else one.weight for one in found]
    return (
        np.concatenate([one.start + offset for one, offset in zip(found, offsets, strict=False)]),
        np.concatenate([one.other for one in found]),
        np.concatenate(weights),
    )


def _activities(
    network: ActivityDriven, lay_out: Callable[[np.ndarray], Any], generators: Generators
) -> Activities:
    if network.varies:
        return _draw_activities(network, lay_out, generators(0))
    return _fixed_activities(network, lay_out)


def _activity_sampler(
    program: Program, network: ActivityDriven, generators: Generators
) -> tuple[Any, np.ndarray]:
    general = program.sampler == "activity_general"
    lay_out = activity_driven.classes_of if general else hazards_of
    population, layout, activity = _activities(network, lay_out, generators)
    if general:
        shared = program.request.runs_per_network
        return activity_general_sampler(network, population, layout, shared), activity
    graph = program.model.disease.graph
    bubbles = [each for each in program.numbers.behaviors if isinstance(each, SocialBubbles)]
    withins = [each.susceptible for each in bubbles]
    if not {*graph.visible} <= {*graph.infectious}:
        withins += [each.infectious for each in bubbles]
    bounds = [float(bound(each)) for each in withins for bound in (np.min, np.max)]
    return activity_event_driven_sampler(network, population, layout, bounds), activity


def _given_sampler(program: Program, network: Any) -> Any:
    if program.sampler == "general":
        return general_sampler(contact_layouts.by_step(network))
    if program.sampler == "dense":
        return dense_sampler(network, program.stages.infection, program.recovery_in_pass)
    outgoing, incoming = contact_layouts.outgoing(network), contact_layouts.incoming(network)
    if program.sampler == "rewiring":
        counts = program.behaviors.counts_visible or program.behaviors.setup.needs_contacts
        return rewiring_sampler(outgoing, counts or program.logs_contacts)
    if program.sampler == "active_links":
        return active_links_sampler(outgoing, incoming)
    by_step = contact_layouts.no_contacts(not network.directed)
    if program.behaviors.setup.needs_contacts:
        by_step = contact_layouts.by_step(network)
    return event_driven_sampler(outgoing, incoming, by_step, program.keeps_past)


def _all_active(activity: np.ndarray) -> Any:
    return activity_driven.classes_of(np.ones(len(activity)))


def _factor(model: Model, name: str) -> Factor:
    fixed, gammas = model._personal(name)
    shapes = np.array([(each.shape, each.mean / each.shape) for each in gammas]).reshape(-1, 2)
    if isinstance(fixed, float):
        return Factor(frozen(None, float), 1.0, frozen(shapes, float))
    return Factor(frozen(fixed, float), _largest(fixed), frozen(shapes, float))


@cached_by_identity
def _largest(factors: np.ndarray) -> float:
    return float(factors.max())


def _layered_sampler(program: Program, generators: Generators) -> tuple[Any, list[Any], Measure]:
    """With each layer's network."""
    model, table, request = program.model, program.layers, program.request
    assert table is not None
    one_stream, setup = functools.cache(generators), program.behaviors.setup
    networks = [network_of(layer.network, one_stream) for layer in model._layers]
    activities: list[Any] = [None] * len(networks)
    drawn = []
    for number, network in enumerate(networks):
        if isinstance(network, ActivityDriven):
            lay_out = _all_active if setup.raises_activity else activity_driven.classes_of
            population, classes, activities[number] = _activities(network, lay_out, one_stream)
            place = number, model._layers[number].positions
            raised = activities[number] if setup.raises_activity else None
            shared = request.runs_per_network
            drawn.append(
                activity_general_sampler(network, population, classes, shared, *place, raised)
            )
    lists = layer_layouts.contact_lists(model, table.rows, networks)
    bands = max(
        len(() if each.pair_weights is None else each.pair_weights) for each in model._layers
    )
    sums = np.zeros((bands + 1, 2))
    sampler = layered_sampler(
        lists,
        table.first_transmission,
        {name: _factor(model, name) for name in FACTORS},
        model._people.strata(by_path)[0] if (by_path := model.disease._by_person()) else None,
        FullPass(
            table.has_full_pass, sums, ActivityLayers(tuple(drawn)) if drawn else NoActivity()
        ),
        lists_sources=program.lists_sources,
    )

    def measure(order: str) -> np.ndarray:
        parts = zip(model._layers, networks, activities, strict=True)
        return sum(
            layer_layouts.contacts_by_person(*each, order, model.network.n) for each in parts
        )  # type: ignore[return-value]

    return sampler, networks, measure


def _start_steps(model: Model) -> tuple[Any, ...]:
    layer = next((each for each in model._layers if each.network._record is not None), None)
    if layer is None or model.initial.at != "random":
        return None, None, None
    # With several index cases, `who` alone narrows the steps.
    seeding, who = model._seeding, model.initial.who
    candidates = seeding.candidates if seeding.cases == 1 and not len(seeding.named_cases) else None
    if candidates is None and who is not None:
        candidates = model._chosen("initial.who", who)
    if candidates is not None and layer.positions is not None:
        candidates = candidates[layer.positions]
    steps, start, present = contact_layouts.start_steps(layer.network._record, candidates)
    if len(steps) == 0:
        raise InputError(
            'initial.at="random" needs a contact of someone who can be the index case, and none '
            'has one; use at="uniform"'
        )
    return steps, start, present if layer.positions is None else layer.positions[present]


def realize(program: Program, key: np.ndarray, generators: Generators) -> Realization:
    model, seeding = program.model, program.model._seeding
    network: Any = model.network
    if program.layers:
        sampler, networks, measure = _layered_sampler(program, generators)
        network = network if model._layers[0].name else networks[0]
    else:
        network, activity = network_of(network, generators), None
        if isinstance(network, ActivityDriven):
            sampler, activity = _activity_sampler(program, network, generators)
        else:
            sampler = _given_sampler(program, network)
        networks = [network]
        measure = functools.partial(
            layer_layouts.contacts_by_person, model._layers[0], network, activity, n=network.n
        )
    rows, priority = selections.rank(program.selections, network.n, measure)
    steps, present_start, present = _start_steps(model)
    named, candidates = len(seeding.named_cases) > 0, seeding.named_cases
    if not named and seeding.candidates is not None:
        candidates = np.flatnonzero(seeding.candidates)
    if program.immune_selection >= 0 and not named:
        pool = candidates if len(candidates) else np.arange(network.n)
        pool = np.unique(present) if present is not None and seeding.cases == 1 else pool
        immune = rows[program.immune_selection]
        selections.require_not_all_immune(immune, priority, pool, seeding.cases)
    start, other, weight = _stacked(information_of(program.behaviors.setup, network, generators))
    inputs = RunInputs(
        frozen(key, np.uint64),
        frozen(candidates, np.int32),
        named,
        frozen(steps, np.int64),
        frozen(present_start, np.int64),
        frozen(present, np.int32),
        frozen(priority, float),
        frozen(selections.orders(model, program.behaviors.setup.orders, measure), np.int32),
        frozen(start, np.int64),
        frozen(other, np.int32),
        frozen(weight, float),
    )
    return Realization(network, sampler, inputs, rows, networks)
