"""Where a picture of a network puts the people, and which lines it draws."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, spatial
from scipy.sparse import csgraph

from epiwary.model.layers import ModelLayer
from epiwary.networks.generators import StaticGenerator
from epiwary.networks.groups import Groups

_PIVOTS = 40
_ROUNDS = 120
_REPELLING = 300  # points, drawn anew in each round
_SPREADING_ROUNDS = 30


class Lines(NamedTuple):
    """Of one layer. A point beyond the people is the center of a group."""

    first: np.ndarray
    second: np.ndarray
    weight: np.ndarray


def lines_between(layer: ModelLayer, first: np.ndarray, second: np.ndarray, weight: Any) -> Lines:
    """For people as the layer's own network numbers them."""
    if layer.positions is not None:
        first, second = layer.positions[first], layer.positions[second]
    return Lines(first, second, np.ones(len(first)) if weight is None else weight)


def fixed_lines(layer: ModelLayer, centers: int) -> Lines:
    """Those of a layer that is the same in every run. Its groups' centers begin at `centers`."""
    network: Any = layer.network
    if isinstance(network, Groups) and layer.groups is not None:
        members = np.flatnonzero(layer.groups >= 0)
        return Lines(members, centers + layer.groups[members], np.ones(len(members)))
    if network._record is not None:
        network = network.aggregate()
    elif isinstance(network, StaticGenerator):
        network = network.build()
    elif network._layout != "Static":  # anyone can meet anyone
        return Lines(np.empty(0, int), np.empty(0, int), np.empty(0))
    return lines_between(layer, *network.links())


def _grid(n: int) -> np.ndarray:
    row, column = np.divmod(np.arange(n), int(np.ceil(np.sqrt(1.5 * n))))
    return np.column_stack([column, -row]).astype(float)


def _first_places(graph: Any, random: np.random.Generator) -> np.ndarray:
    """By the distances to a few pivots (Brandes and Pich 2006), which unfolds rings and grids."""
    n = graph.shape[0]
    pivots = np.linspace(0, n, min(n, _PIVOTS), endpoint=False).astype(int)
    hops = csgraph.shortest_path(graph, unweighted=True, indices=pivots).T
    squares = np.nan_to_num(hops, posinf=hops[np.isfinite(hops)].max() + 1) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    places = np.linalg.svd(squares, full_matrices=False)[0][:, :2] * n / 3
    return places + random.normal(0, 0.1, places.shape)


def _balanced(graph: Any, random: np.random.Generator) -> np.ndarray:
    """Links attract and all points repel (Fruchterman and Reingold 1991)."""
    places, n, links = _first_places(graph, random), graph.shape[0], graph.tocoo()
    gravity = csgraph.connected_components(graph)[0] > 1  # keeps the unconnected near
    for longest in np.geomspace(np.sqrt(n) / 8, 0.02, _ROUNDS):
        others = places[random.permutation(n)[:_REPELLING]]
        softening = n / len(others) - 0.99  # a point that stands for many must not act as one
        push = n / len(others) / (spatial.distance.cdist(places, others, "sqeuclidean") + softening)
        force = places * push.sum(axis=1, keepdims=True) - push @ others
        force -= gravity * (places - places.mean(axis=0))
        along = places[links.col] - places[links.row]
        pull = along * (links.data * np.hypot(*along.T))[:, None]
        force += np.column_stack([np.bincount(links.row, each, n) for each in pull.T])
        places += force * (longest / np.maximum(np.hypot(*force.T), 5 * longest))[:, None]
    return places


def _spread(places: np.ndarray, gap: float) -> None:
    """Push apart people whose dots would hide each other."""
    for _ in range(_SPREADING_ROUNDS):
        first, second = spatial.KDTree(places).query_pairs(gap, output_type="ndarray").T
        along = places[first] - places[second]
        push = along * (gap / np.hypot(*along.T).clip(1e-9) - 1)[:, None] / 3
        np.add.at(places, first, push)
        np.add.at(places, second, -push)


def places(n: int, layers: list[Lines]) -> np.ndarray:
    """Of the people, and then of any groups' centers, within about a unit square."""
    layers = [each for each in layers if len(each.first)]
    if not layers or n < 3:
        found = _grid(max([n, *(each.second.max() + 1 for each in layers)]))
        return found / max(np.ptp(found, axis=0).max(), 1)
    # Each layer pulls alike on those who are in it, however many lines it has.
    pulls = [
        each.weight * 4 * len(np.union1d(each.first, each.second)) / each.weight.sum()
        for each in layers
    ]
    first, second, _ = map(np.concatenate, zip(*layers, strict=True))
    points = max(n, second.max() + 1)
    graph = sparse.csr_matrix((np.concatenate(pulls), (first, second)), (points, points))
    found = _balanced(graph + graph.T, np.random.default_rng(0))
    found /= np.ptp(found, axis=0).max()
    _spread(found[:n], 0.5 / np.sqrt(max(n, 100)))
    for each in layers:  # a center follows its members
        if each.second.min() >= n:
            sizes = np.bincount(each.second)[each.second]
            found[each.second] = 0
            np.add.at(found, each.second, found[each.first] / sizes[:, None])
    return found
