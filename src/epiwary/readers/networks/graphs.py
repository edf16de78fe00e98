"""A graph as a graph file or a matrix holds it, and its conversion to a table of links."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from epiwary.common.errors import InputError, counted, show
from epiwary.common.warnings import WarningNote
from epiwary.readers.labels import as_label
from epiwary.tables.table import Column, Table

Edge = tuple[Any, Any, bool, dict[str, Any]]  # two node ids, whether directed, and attributes
DIRECTION_IGNORED = WarningNote(
    "The file gives its links a direction, which was ignored; to keep it, give directed=True."
)


class Graph(NamedTuple):
    nodes: list[Any]
    first: Any  # positions in `nodes`
    second: Any
    attributes: dict[str, Any]  # a value for each link
    one_way: np.ndarray  # whether each link has a direction
    node_data: Sequence[dict[str, Any]] = ()  # the attributes of each node, if the format has any

    @classmethod
    def from_attributes(
        cls,
        nodes: dict[Any, dict[str, Any]],
        edges: Sequence[Edge],
        numbered: bool,
        notes: list[str],
    ) -> "Graph":
        """If the ids are only `numbered`, an attribute may name the nodes."""
        nodes = nodes | {end: {} for edge in edges for end in edge[:2] if end not in nodes}
        position = {node: at for at, node in enumerate(nodes)}
        keys = dict.fromkeys(key for *_, data in edges for key in data)
        return cls(
            _node_names(nodes, numbered, notes),
            [position[edge[0]] for edge in edges],
            [position[edge[1]] for edge in edges],
            {
                str(key): [data.get(key, 1 if key == "weight" else None) for *_, data in edges]
                for key in keys
                if key not in ("id", "source", "target", "networkx_key")
            },
            np.array([edge[2] for edge in edges], bool),
            list(nodes.values()),
        )

    def to_table(self, name: str, directed: bool, notes: list[str]) -> tuple[Table, list[Hashable]]:
        """The links, with the pair in the first two columns; and everyone's labels."""
        labels = [as_label(str(node)) for node in self.nodes]
        if not labels or "" in labels or len(set(labels)) < len(labels):
            fault = "a node without a name, or two with the same" if labels else "no nodes"
            raise InputError(f"{name} has {fault}")
        first, second = np.asarray(self.first, np.int64), np.asarray(self.second, np.int64)
        links = np.arange(len(first))
        if directed and not self.one_way.all():
            back = np.flatnonzero(~self.one_way & (first != second))
            notes.append(f"Without a direction, and so both ways: {counted(len(back), 'link')}.")
            first, second = np.append(first, second[back]), np.append(second, first[back])
            links = np.append(links, back)
        elif self.one_way.any() and not directed:
            notes.append(DIRECTION_IGNORED)
        names = _texts(labels)
        cells = {"source": names.take(first), "target": names.take(second)}
        cells |= {key: _texts(values).take(links) for key, values in self.attributes.items()}
        columns = [Column(at, key, pa.chunked_array([cells[key]])) for at, key in enumerate(cells)]

        def locate(row: int) -> str:
            return f"link {show(labels[first[row]])} – {show(labels[second[row]])}"

        return Table(name, columns, locate, notes), labels


def _texts(values: Iterable[Any]) -> pa.Array:
    if isinstance(values, np.ndarray | pa.Array):
        return pa.array(values)
    texts = ["" if value is None else str(value).encode(errors="replace") for value in values]
    return pa.array(texts, pa.string())


def _node_names(nodes: dict[Any, dict[str, Any]], numbered: bool, notes: list[str]) -> list[Any]:
    ids = list(nodes)
    numbered = numbered or all(node == f"n{at}" for at, node in enumerate(ids))
    for key in ("label", "name"):
        names = [data.get(key) for data in nodes.values()]
        if None in names or "" in names or list(map(str, names)) == list(map(str, ids)):
            continue
        if numbered and len(set(map(str, names))) == len(names):
            notes.append(f"People are named by the nodes' attribute {key!r}.")
            return names
        notes.append(f"People are named by the nodes' ids, not their attribute {key!r}.")
    return ids
