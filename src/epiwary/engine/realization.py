"""The network and layers of a run, drawn if they are random, as the arrays that kernels read."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from epiwary.common.cache import cached_by_identity
from epiwary.engine.core.state import Setting
from epiwary.engine.program.behavior_table import Rulebook, is_ordered
from epiwary.engine.samplers import contact_index
from epiwary.engine.samplers.activity_event_driven import hazards_of, infectious_of
from epiwary.engine.samplers.activity_general import active_of
from epiwary.engine.samplers.dense import dense_of
from epiwary.engine.samplers.event_driven import follow_of
from epiwary.engine.samplers.general import stream_of
from epiwary.jit import activity_driven
from epiwary.jit.compiling import frozen
from epiwary.model.model import Model
from epiwary.networks import layers
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.base import Network
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.static import Adjacency, StaticGenerator, StaticNetwork

Generators = Callable[[int], np.random.Generator]  # a run's, by the number of their stream


class People(NamedTuple):
    """One draw of an activity-driven network's people."""

    population: activity_driven.Population
    layout: Any  # ActivityClasses or Hazards
    activity: np.ndarray


def varies(model: Model, book: Rulebook) -> bool:
    """Whether each run needs a scene of its own."""
    return any(map(layers.varies, [model.network, *book.layers]))


def _draw_people(
    network: ActivityDriven, lay_out: Callable[[np.ndarray], Any], random: np.random.Generator
) -> People:
    activity, bounds = network.draw_people(random)
    return People(activity_driven.population_of(network, bounds), lay_out(activity), activity)


@cached_by_identity
def _fixed_people(network: ActivityDriven, lay_out: Callable[[np.ndarray], Any]) -> People:
    return _draw_people(network, lay_out, np.random.default_rng(0))


@cached_by_identity
def _fixed_links(network: StaticGenerator) -> StaticNetwork:
    return network.build()


@cached_by_identity
def _fixed_layer(layer: layers.Layer, network: Network) -> Adjacency:
    return layers.heard_from(layer, network, np.random.default_rng(0))


def links_of(network: Network, generators: Generators) -> Any:
    """A run's network: drawn from a static generator, and otherwise the network itself."""
    if not isinstance(network, StaticGenerator):
        return network
    return network.draw(generators(0)) if network.varies else _fixed_links(network)


def heard_of(
    book: Rulebook, model: Model, links: Network, generators: Generators
) -> list[Adjacency]:
    """A run's information layers, on its network `links`."""
    return [
        layers.heard_from(layer, links, generators(1 + number))
        if layers.varies(layer) or (links is not model.network and layers.varies(model.network))
        else _fixed_layer(layer, links)
        for number, layer in enumerate(book.layers)
    ]


def _stacked(heard: list[Adjacency]) -> tuple[Any, Any, Any]:
    if len(heard) <= 1:
        return heard[0] if heard else (None, None, None)
    offsets = np.cumsum([0, *(len(lists.other) for lists in heard)])
    weights = [np.ones(len(one.other)) if one.weight is None else one.weight for one in heard]
    return (
        np.concatenate([one.start + offset for one, offset in zip(heard, offsets, strict=False)]),
        np.concatenate([one.other for one in heard]),
        np.concatenate(weights),
    )


def _activity_path(
    name: str, network: ActivityDriven, book: Rulebook, generators: Generators
) -> tuple[Any, np.ndarray | None]:
    lay_out = activity_driven.classes_of if name == "active" else hazards_of
    if network.varies:
        people = _draw_people(network, lay_out, generators(0))
    else:
        people = _fixed_people(network, lay_out)
    if name == "active":
        return active_of(network, people.population, people.layout), people.activity
    return infectious_of(network, people.population, people.layout, book.rules), people.activity


def _given_path(name: str, model: Model, network: Any, book: Rulebook) -> Any:
    if name == "stream":
        return stream_of(contact_index.timeline(network), network.directed)
    if name == "dense":
        return dense_of(network, model.disease)
    return follow_of(network, book.looks_back)


def scene(
    name: str, model: Model, book: Rulebook, key: np.ndarray, generators: Generators
) -> tuple[Any, Setting]:
    """The path of that name, with working memory of its own, and the setting."""
    network = links_of(model.network, generators)
    ordered = is_ordered(book.rules).any()
    busy = present_start = present = None
    if isinstance(network, ActivityDriven):
        path, liveliness = _activity_path(name, network, book, generators)
    else:
        path = _given_path(name, model, network, book)
        liveliness = contact_index.liveliness(network) if ordered else None
    if isinstance(network, ContactNetwork) and model.initial.at == "random":
        busy = contact_index.timeline(network).busy
        present_start, present = contact_index.people_present(network)
    heard_start, heard, heard_weight = _stacked(heard_of(book, model, network, generators))
    return path, Setting(
        frozen(key, np.uint64),
        frozen(model.index_cases(), np.int32),
        frozen(busy, np.int64),
        frozen(present_start, np.int64),
        frozen(present, np.int32),
        frozen(liveliness if ordered else None, float),
        frozen(heard_start, np.int64),
        frozen(heard, np.int32),
        frozen(heard_weight, float),
    )
