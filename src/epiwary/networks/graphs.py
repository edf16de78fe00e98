"""The links of networkx graphs and SciPy sparse matrices."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.common import checks
from epiwary.common.errors import InputError, counted, show, suggest
from epiwary.networks.labels import as_labels
from epiwary.networks.node_attributes import NodeData


class GraphLinks(NamedTuple):
    """The arguments of `StaticNetwork.from_links`."""

    labels: pd.Index
    first: np.ndarray
    second: np.ndarray
    weight: np.ndarray | None
    directed: bool
    notes: list[str]
    node_data: NodeData | None = None


def is_graph(value: Any) -> bool:
    """Whether this is a networkx graph or a SciPy sparse matrix, without importing either."""
    return any(
        base.__module__.startswith(("networkx.classes", "scipy.sparse"))
        for base in type(value).__mro__
    )


def graph_links(graph: Any, weight: str | None) -> GraphLinks:
    """The links of a graph or a matrix; `weight=None` counts each link once."""
    if not isinstance(weight, str | None):
        raise InputError(f"weight={show(weight)} is not the name of an edge attribute, or None")
    if is_graph(graph) and hasattr(graph, "tocoo"):
        return _from_matrix(graph, weight)
    if is_graph(graph) and hasattr(graph, "is_multigraph"):
        nodes = {node: dict(data) for node, data in graph.nodes(data=True) if data}
        return _from_networkx(graph, weight)._replace(node_data=nodes)
    raise InputError(
        f"graph={show(graph)} is not a networkx graph or a SciPy sparse matrix; use read_edges "
        "for a file or a table of links, and scipy.sparse.csr_array for a dense matrix"
    )


def _from_networkx(graph: Any, weight: str | None) -> GraphLinks:
    if len(graph) == 0:
        raise InputError("the graph has no nodes; a network needs at least one person")
    labels = as_labels(graph)
    position = {label: index for index, label in enumerate(labels.tolist())}
    edges = list(graph.edges(data=True))
    first = np.array([position[edge[0]] for edge in edges], np.int64)
    second = np.array([position[edge[1]] for edge in edges], np.int64)
    if weight is None:
        return _cleaned(labels, first, second, None, graph.is_directed(), [])

    notes = []
    weighted = sum(weight in data for _, _, data in edges)
    if weighted:
        rest = f"; the {len(edges) - weighted:,} without it count once" * (weighted < len(edges))
        notes.append(
            f"A link's attribute {weight!r} is its number of contacts in a step{rest}. "
            "StaticNetwork(graph, weight=None) counts each link once."
        )
    elif weight != "weight" and edges:
        known = sorted({str(name) for _, _, data in edges for name in data})
        hint = suggest(weight, known) if known else "the edges have no attributes"
        raise InputError(f"weight={weight!r} is not an attribute of any edge; {hint}")
    if graph.is_multigraph():
        parallel = len(edges) - len(set(graph.edges()))
        notes += [f"Added {parallel:,} parallel edges to their links' weights."] * (parallel > 0)
    weights = np.array([_edge_weight(edge, weight) for edge in edges], float)
    return _cleaned(labels, first, second, weights, graph.is_directed(), notes)


def _edge_weight(edge: tuple[Any, Any, dict[str, Any]], name: str) -> float:
    if name not in edge[2]:
        return 1.0
    try:
        return checks.number(name, edge[2][name], low=0)
    except InputError as error:
        raise InputError(
            f"edge ({show(edge[0])}, {show(edge[1])}): {error}; "
            "StaticNetwork(graph, weight=None) ignores weights"
        ) from None


def _from_matrix(matrix: Any, weight: str | None) -> GraphLinks:
    from scipy import sparse

    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise InputError(
            f"the matrix has shape {matrix.shape}; it needs one row and one column for each person"
        )
    if weight not in ("weight", None):
        raise InputError(f"weight={weight!r} names nothing in a matrix, whose values are weights")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix holds {matrix.dtype} values; weights are real numbers")
    rows = sparse.csr_array(matrix.astype(bool if matrix.dtype == bool else float), dtype=float)
    rows.sum_duplicates()
    rows.eliminate_zeros()  # a stored zero is not a link
    entries = rows.tocoo()
    wrong = ~np.isfinite(entries.data) | ((entries.data < 0) & (weight is not None))
    for at in np.flatnonzero(wrong)[:1]:
        checks.number(f"matrix[{entries.row[at]}, {entries.col[at]}]", entries.data[at], low=0)
    if weight is None:
        rows.data[:] = 1
    directed = (rows != rows.T).nnz > 0
    entries = rows.tocoo() if directed else sparse.triu(rows, format="coo")
    notes = []
    if directed:
        notes.append("The matrix is not symmetric, so it is directed: a row infects its columns.")
    weights = None if (entries.data == 1).all() else entries.data
    if weights is not None:
        notes.append(
            "A link's value in the matrix is its number of contacts in a step. "
            "StaticNetwork(matrix, weight=None) counts each link once."
        )
    labels = pd.RangeIndex(matrix.shape[0])
    return _cleaned(labels, entries.row, entries.col, weights, directed, notes)


def _cleaned(
    labels: pd.Index,
    first: np.ndarray,
    second: np.ndarray,
    weights: np.ndarray | None,
    directed: bool,
    notes: list[str],
) -> GraphLinks:
    """The links without self-loops and weights of 0, with a note on each kind."""
    kept = first != second
    if loops := int((~kept).sum()):
        notes.append(f"Dropped {counted(loops, 'self-loop')}.")
    if weights is not None:
        if zeros := int((kept & (weights == 0)).sum()):
            notes.append(f"Dropped {counted(zeros, 'link')} of weight 0.")
        kept &= weights > 0
        weights = weights[kept]
    return GraphLinks(labels, first[kept], second[kept], weights, directed, notes)
