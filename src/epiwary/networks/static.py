"""Networks in which each link is a contact in every step."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from epiwary.common import checks, memory
from epiwary.common.durations import format_duration
from epiwary.common.errors import InputError, counted, show
from epiwary.common.waiting import waiting
from epiwary.networks.base import DataNetwork, Network, Source
from epiwary.networks.graphs import graph_links, is_graph
from epiwary.networks.node_attributes import NodeData, as_frame

STATIC = "Static"  # the layout of given and of generated links
_BYTES_PER_DRAWN_LINK = 80  # while the links are sorted


class Adjacency(NamedTuple):
    """Neighbor lists in CSR form: person i's are `other[start[i]:start[i + 1]]`, sorted."""

    start: np.ndarray  # int64
    other: np.ndarray  # int32
    weight: np.ndarray | None  # float64; None if every weight is 1

    def owners(self) -> np.ndarray:
        """The person in whose list each entry of `other` stands."""
        return np.repeat(np.arange(len(self.start) - 1, dtype=np.int32), np.diff(self.start))

    def strengths(self) -> np.ndarray:
        """Each person's number of neighbors, counted by weight."""
        if self.weight is None:
            return np.diff(self.start).astype(np.float64)
        return np.bincount(self.owners(), self.weight, len(self.start) - 1)


def adjacency(n: int, owner: np.ndarray, other: np.ndarray, weight: np.ndarray | None) -> Adjacency:
    """Sort directed links into lists. Repeats add their weights, or without any count once."""
    keys = (owner.astype(np.int64) << 32) | other
    if weight is None:
        keys.sort()
    else:
        # Sorting by weight too makes a sum independent of the order that the links came in.
        order = np.lexsort((weight, keys))
        keys, weight = keys[order], weight[order]
    is_first = np.diff(keys, prepend=-1) != 0
    if not is_first.all():
        keys = keys[is_first]
        weight = None if weight is None else np.add.reduceat(weight, np.flatnonzero(is_first))
    start = np.zeros(n + 1, np.int64)
    np.cumsum(np.bincount(keys >> 32, minlength=n), out=start[1:])
    unweighted = weight is None or (weight == 1).all()
    return Adjacency(
        start, keys.astype(np.int32), None if unweighted else np.asarray(weight, float)
    )


class StaticNetwork(DataNetwork):
    """A network whose links are contacts in every step.

    `read_edges`, a generator's `build` and `ContactNetwork.aggregate` also give one. A directed
    link lets its first person infect its second. Self-loops and links of weight 0 are dropped, and
    parallel edges add their weights. A model's `who` and `by` can name the nodes' attributes.

    Args:
        graph: A networkx graph, or a square SciPy sparse matrix. A matrix that is not symmetric
            is directed: a row infects its columns.
        weight: The edge attribute that holds a link's number of contacts per step; a matrix's
            weights are its values. `None` counts each link once.

    Attributes:
        n: The number of people.
        directed: Whether links transmit one way only.
        step_seconds: The duration of a step in seconds after `aggregate(step=...)`, and else None.
        notes: How the input was read.

    Example:
        >>> import epiwary as ew
        >>> import networkx as nx
        >>> ew.StaticNetwork(nx.karate_club_graph(), weight=None)
        <StaticNetwork: 34 people, 78 links>
    """

    _internal = ("from_links", "incoming", "links")
    _layout = STATIC

    outgoing: Adjacency
    _node_data: NodeData | None = None

    @waiting("Converting the graph")
    def __init__(self, graph: Any, *, weight: str | None = "weight") -> None:
        vars(self).update(vars(self.from_links(**graph_links(graph, weight)._asdict())))

    @classmethod
    def from_links(
        cls,
        labels: pd.Index,
        first: np.ndarray,
        second: np.ndarray,
        weight: np.ndarray | None = None,
        *,
        directed: bool = False,
        step_seconds: float | None = None,
        notes: Sequence[str] = (),
        source: Source | None = None,
        node_data: NodeData | None = None,
    ) -> Self:
        """From positions in `labels`, with no self-loops and any weights above 0."""
        if not directed:
            first, second = np.concatenate([first, second]), np.concatenate([second, first])
            weight = None if weight is None else np.concatenate([weight, weight])
        network = object.__new__(cls)
        network._fill(
            labels,
            outgoing=adjacency(len(labels), first, second, weight),
            directed=directed,
            step_seconds=step_seconds,
            notes=tuple(notes),
            source=source,
            _node_data=node_data,
        )
        return network

    @functools.cached_property
    def node_attributes(self) -> pd.DataFrame | None:
        """The attributes of the graph's nodes. They are no part of the network's identity."""
        return as_frame(self._node_data, self.labels) if self._node_data else None

    def __getstate__(self) -> dict[str, Any]:
        # A model keeps the node attributes that it names. The others may be large, or no data.
        return {**vars(self), "_node_data": None, "node_attributes": None}

    def _arrays(self) -> tuple[np.ndarray | None, ...]:
        return tuple(self.outgoing)

    def _columns(self) -> dict[str, np.ndarray | None]:
        return dict(zip(("first", "second", "weight"), self.links(), strict=True))

    def _scalars(self) -> tuple[Any, ...]:
        return (self.directed, *self.optional_arguments().values())

    def optional_arguments(self) -> dict[str, Any]:
        return {} if self.step_seconds is None else {"step_seconds": self.step_seconds}

    @functools.cached_property
    def incoming(self) -> Adjacency:
        """For each person, those who could infect them."""
        lists = self.outgoing
        if not self.directed:
            return lists
        return adjacency(self.n, lists.other, lists.owners(), lists.weight)

    def links(self) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """Each link once: the positions of its two people, and its weight."""
        first, (_, second, weight) = self.outgoing.owners(), self.outgoing
        if self.directed:
            return first, second, weight
        once = first < second
        return first[once], second[once], None if weight is None else weight[once]

    @property
    def _weights(self) -> np.ndarray | None:
        return self.outgoing.weight

    def _mean_contacts(self) -> float:
        _, other, weight = self.outgoing
        return (len(other) if weight is None else float(weight.sum())) / self.n

    def _contacts_by_person(self) -> tuple[np.ndarray, str]:
        weighted = self._weights is not None
        return self.incoming.strengths(), "number of contacts" + ", by weight" * weighted

    def _link_count(self) -> int:
        return len(self.outgoing.other) // (1 if self.directed else 2)

    def describe(self) -> dict[str, Any]:
        """The size and the degrees. A degree counts links, in and out, and ignores weights.

        Returns:
            A dict of `people`, `links`, `mean_degree`, `mean_squared_degree` and `max_degree`.

        Example:
            >>> import epiwary as ew
            >>> ew.Ring(10, 2).build().describe()["links"]
            20
        """
        degree = np.diff(self.outgoing.start)
        if self.directed:
            degree = degree + np.diff(self.incoming.start)
        return {
            "people": self.n,
            "links": self._link_count(),
            "mean_degree": float(degree.mean()),
            "mean_squared_degree": float(np.square(degree, dtype=float).mean()),
            "max_degree": int(degree.max()),
        }

    @waiting("Building the networkx graph")
    def to_networkx(self) -> Any:
        """The same people and links in networkx.

        Returns:
            A `Graph` or `DiGraph`, with the edge attribute `weight` if there are weights.

        Example:
            >>> import epiwary as ew
            >>> ew.Ring(10, 2).build().to_networkx().number_of_edges()
            20
        """
        import networkx as nx

        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.labels.tolist())
        first, second, weight = self.links()
        ends = self.labels[first].tolist(), self.labels[second].tolist()
        if weight is None:
            graph.add_edges_from(zip(*ends, strict=True))
        else:
            graph.add_weighted_edges_from(zip(*ends, weight.tolist(), strict=True))
        return graph

    def __repr__(self) -> str:
        kind = "directed " * self.directed + "weighted " * (self.outgoing.weight is not None)
        people = counted(self.n, "person", "people")
        clock = f", steps of {format_duration(self.step_seconds)}" if self.step_seconds else ""
        return f"<StaticNetwork: {people}, {counted(self._link_count(), kind + 'link')}{clock}>"


class StaticGenerator(Network):
    """A model of random static networks. With `seed=None` each run has its own realization."""

    _layout = STATIC

    seed: int | None

    @property
    def varies(self) -> bool:
        return self.seed is None

    def _realize(self, random: np.random.Generator) -> StaticNetwork:
        return self.draw(random) if self.varies else self.build()

    def _mean_contacts(self) -> float:
        return 2 * self.expected_links() / self.n

    def _contacts_by_person(self) -> tuple[np.ndarray, str] | None:
        return None if self.varies else self.build()._contacts_by_person()

    def _bytes(self, steps: int | None) -> float:
        return _BYTES_PER_DRAWN_LINK * self.expected_links()

    def expected_links(self) -> float:
        raise NotImplementedError

    def _draw_links(self, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        raise NotImplementedError

    def draw(self, random: np.random.Generator) -> StaticNetwork:
        """One realization, from the given random numbers."""
        memory.require(self._bytes(None) + 24 * self.n, repr(self), "use a smaller n")
        return StaticNetwork.from_links(self.labels, *self._draw_links(random))

    def build(self, seed: int | None = None) -> StaticNetwork:
        """Draw one realization.

        Args:
            seed: A whole number. Without one, the generator's own seed is used, if it has one.

        Returns:
            The network, with people 0 to n - 1.

        Example:
            >>> import epiwary as ew
            >>> ew.RandomLinks(100, 3).build(seed=1)
            <StaticNetwork: 100 people, 300 links>
        """
        seed = checks.seed("seed", seed)
        with waiting(f"Drawing {self!r}"):
            return self.draw(np.random.default_rng(self.seed if seed is None else seed))

    def describe(self) -> dict[str, Any]:
        """The size and the degrees of one realization.

        Returns:
            A dict of `people`, `links`, `mean_degree`, `mean_squared_degree` and `max_degree`.

        Example:
            >>> import epiwary as ew
            >>> ew.RandomLinks(100, 3).describe()["mean_degree"]
            6.0
        """
        return self.build().describe()

    @waiting("Building the networkx graph")
    def to_networkx(self) -> Any:
        """One realization in networkx.

        Returns:
            A `Graph` with nodes 0 to n - 1.

        Example:
            >>> import epiwary as ew
            >>> ew.RandomLinks(100, 3).to_networkx().number_of_edges()
            300
        """
        return self.build().to_networkx()


Static = StaticNetwork | StaticGenerator


def as_static(name: str, value: Any) -> Static:
    """The argument `name` as a static network or a generator of them."""
    if isinstance(value, Static):
        return value
    if is_graph(value):
        return StaticNetwork(value)
    hint = "; use its aggregate()" if hasattr(value, "aggregate") and hasattr(value, "n") else ""
    raise InputError(
        f"{name}={show(value)} is not a static network: one from read_edges, a generator such as "
        f"ErdosRenyi, a networkx graph or a SciPy sparse matrix{hint}"
    )
