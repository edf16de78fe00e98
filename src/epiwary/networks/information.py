"""Information layers: whom each person hears from."""

from dataclasses import KW_ONLY
from typing import Any

import numpy as np

from epiwary.common import checks
from epiwary.common.components import Component, component
from epiwary.common.errors import InputError, show
from epiwary.common.waiting import waiting
from epiwary.networks.base import Network
from epiwary.networks.labels import find
from epiwary.networks.static import (
    Adjacency,
    Static,
    StaticNetwork,
    adjacency,
    as_static,
)


@component
class MixedLayer(Component):
    """An information layer that mixes the contact network with a virtual one.

    Each person keeps hearing from each neighbor with probability 1 - `mixing`, and hears from
    each virtual neighbor with probability `mixing`. People are matched by label.

    Args:
        virtual: A static network, a generator, a networkx graph or a SciPy sparse matrix.
        mixing: A probability: q in Massaro and Bagnoli.
        seed: With a seed, all runs share the choice of whom people hear from.

    Example:
        >>> import epiwary as ew
        >>> layer = ew.MixedLayer(ew.RandomLinks(1000, 3), 0.4)
        >>> behavior = ew.RiskPerception(5, information=layer)
    """

    virtual: checks.Converted[Any, Static]
    mixing: float
    _: KW_ONLY
    seed: int | None = None

    def __post_init__(self) -> None:
        self._check("virtual", as_static)
        self._check("mixing", checks.probability)
        self._check("seed", checks.seed)

    @waiting("Drawing the information layer")
    def build(self, physical: Any, seed: int | None = None) -> StaticNetwork:
        """Draw one realization.

        Args:
            physical: The contact network, of any kind that `virtual` may be.
            seed: A whole number, which takes the place of the layer's own seed.

        Returns:
            A `StaticNetwork` with a directed link from each speaker to their listener.

        Example:
            >>> import epiwary as ew
            >>> ew.MixedLayer(ew.Ring(10, 2), 1).build(ew.Ring(10, 1))
            <StaticNetwork: 10 people, 40 directed links>
        """
        random = np.random.default_rng(checks.seed("seed", seed))
        network = as_static("physical", physical)._realize(random)
        notes = match(self, network)
        lists = heard_from(self if seed is None else self._with({"seed": None}), network, random)
        return StaticNetwork.from_links(
            network.labels, lists.other, lists.owners(), lists.weight, directed=True, notes=notes
        )


InformationLayer = Static | MixedLayer


def is_random(source: Network | MixedLayer) -> bool:
    """Whether runs differ in this network or layer."""
    if isinstance(source, MixedLayer):
        return source.seed is None or is_random(source.virtual)
    return source.varies


def match(layer: InformationLayer, network: Network) -> list[str]:
    """Check that a layer fits a network, and give notes on the people that only one has."""
    if isinstance(layer, MixedLayer):
        if not isinstance(network, Static):
            raise InputError(
                f"MixedLayer needs a static network to mix with, not {type(network).__name__}; "
                "give the virtual network itself as information"
            )
        layer = layer.virtual
    if layer.labels.equals(network.labels):
        return []
    shared = int((find(network.labels, layer.labels) >= 0).sum())
    if shared == 0:
        raise InputError(
            f"information shares nobody with the network: its labels are like "
            f"{show(layer.labels[0])}, and the network's like {show(network.labels[0])}"
        )
    notes = []
    if shared < layer.n:
        notes.append(f"Left out {layer.n - shared:,} people of the information layer alone.")
    if shared < network.n:
        notes.append(f"{network.n - shared:,} people are not in the information layer.")
    return notes


def heard_from(layer: InformationLayer, network: Network, random: np.random.Generator) -> Adjacency:
    """For each person of `network`, which is already drawn, whom they hear from in one run."""
    if not isinstance(layer, MixedLayer):
        return _renumber(layer._realize(random), network)
    assert isinstance(network, StaticNetwork)
    virtual = heard_from(layer.virtual, network, random)
    if layer.seed is not None:
        # Spawn, so that these draws are independent of a generator's with the same seed.
        random = np.random.default_rng(layer.seed).spawn(1)[0]
    kept = [
        _entries(lists, random.random(len(lists.other)) < probability)
        for lists, probability in ((network.incoming, 1 - layer.mixing), (virtual, layer.mixing))
    ]
    listener, speaker, weight = (np.concatenate(column) for column in zip(*kept, strict=True))
    if (weight == 1).all():
        return adjacency(network.n, listener, speaker, None)
    # Someone heard in both layers counts once, with the larger weight.
    heavy_first = np.argsort(-weight, kind="stable")
    pairs = (listener.astype(np.int64) * network.n + speaker)[heavy_first]
    once = heavy_first[np.unique(pairs, return_index=True)[1]]
    return adjacency(network.n, listener[once], speaker[once], weight[once])


def _entries(lists: Adjacency, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    weight = np.ones(int(kept.sum())) if lists.weight is None else lists.weight[kept]
    return lists.owners()[kept], lists.other[kept], weight


def _renumber(layer: StaticNetwork, network: Network) -> Adjacency:
    lists = layer.incoming
    if layer.labels.equals(network.labels):
        return lists
    position = find(network.labels, layer.labels)
    shared = (position[lists.owners()] >= 0) & (position[lists.other] >= 0)
    listener, speaker, weight = _entries(lists, shared)
    return adjacency(network.n, position[listener], position[speaker], weight)
