"""The network and layers of a run, drawn if they are random, as the arrays that kernels read."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from epiwary.common.cache import cached_by_identity
from epiwary.common.errors import InputError
from epiwary.engine.core.behaviors.base import Setup
from epiwary.engine.core.state import RunInputs
from epiwary.engine.program import contact_layouts, selections
from epiwary.engine.program.program import Program
from epiwary.engine.samplers.activity_event_driven import activity_event_driven_sampler, hazards_of
from epiwary.engine.samplers.activity_general import activity_general_sampler
from epiwary.engine.samplers.dense import dense_sampler
from epiwary.engine.samplers.event_driven import event_driven_sampler
from epiwary.engine.samplers.general import general_sampler
from epiwary.jit import activity_driven
from epiwary.jit.compiling import frozen
from epiwary.model.behaviors.protective import SocialBubbles
from epiwary.model.model import Model
from epiwary.networks import information
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.base import Network
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.static import Adjacency, StaticGenerator, StaticNetwork, adjacency

Generators = Callable[[int], np.random.Generator]  # a realization's, by the number of their stream


class Realization(NamedTuple):
    network: Any
    sampler: Any  # with working memory of its own
    inputs: RunInputs
    selections: np.ndarray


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


def _activity_sampler(
    program: Program, network: ActivityDriven, generators: Generators
) -> tuple[Any, np.ndarray]:
    general = program.sampler == "activity_general"
    lay_out = activity_driven.classes_of if general else hazards_of
    if network.varies:
        population, layout, activity = _draw_activities(network, lay_out, generators(0))
    else:
        population, layout, activity = _fixed_activities(network, lay_out)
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
    by_step = contact_layouts.no_contacts(not network.directed)
    if program.behaviors.setup.needs_contacts:
        by_step = contact_layouts.by_step(network)
    return event_driven_sampler(outgoing, incoming, by_step, program.keeps_past)


def _start_steps(model: Model) -> tuple[Any, ...]:
    if not isinstance(model.network, ContactNetwork) or model.initial.at != "random":
        return None, None, None
    # With several index cases, `who` alone narrows the steps.
    seeding, who = model._seeding, model.initial.who
    candidates = seeding.candidates if seeding.cases == 1 and not len(seeding.named_cases) else None
    if candidates is None and who is not None:
        candidates = model._chosen("initial.who", who)
    found = contact_layouts.start_steps(model.network, candidates)
    if len(found[0]) == 0:
        raise InputError(
            'initial.at="random" needs a contact of someone who can be the index case, and none '
            'has one; use at="uniform"'
        )
    return found


def realize(program: Program, key: np.ndarray, generators: Generators) -> Realization:
    model, seeding = program.model, program.model._seeding
    network, activity = network_of(model.network, generators), None
    if isinstance(network, ActivityDriven):
        sampler, activity = _activity_sampler(program, network, generators)
    else:
        sampler = _given_sampler(program, network)

    def measure(order: str) -> np.ndarray:
        if order == "highest_degree":
            return contact_layouts.degree(network)
        return contact_layouts.node_strength(network) if activity is None else activity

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
        frozen(start, np.int64),
        frozen(other, np.int32),
        frozen(weight, float),
    )
    return Realization(network, sampler, inputs, rows)
