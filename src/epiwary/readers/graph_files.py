"""Reading GraphML, GEXF, GML, Pajek and Matrix Market as a table of links and a list of nodes."""

import io
import re
import warnings
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from epiwary.common import memory
from epiwary.common.errors import InputError, counted, show
from epiwary.networks.labels import MOST_PEOPLE
from epiwary.readers.people import as_label
from epiwary.tables import encodings, limits, markup
from epiwary.tables.files import File, wrap_parse_errors
from epiwary.tables.lines import SPACES, read_lines
from epiwary.tables.table import Column, Table

_XML = {"graphml": "GraphML", "gexf": "GEXF"}
_BEGINNINGS = {
    "Matrix Market": r"(?i)\s*%%?MatrixMarket",
    "Pajek": r"(?i)(?:\s*+[%#].*+)*+\s*\*(network|vertices)\b",
    "GML": r"(?:\s*+(?:#|Creator\b|Version\b).*+)*+\s*graph\s*\[",
}


class Graph(NamedTuple):
    nodes: list[Any]
    first: Any  # positions in `nodes`
    second: Any
    attributes: dict[str, Any]  # a value for each link
    one_way: np.ndarray  # whether each link has a direction


def graph_format(file: File) -> str | None:
    """The name of the graph format, or None for what may be a table."""
    head = file.content[:65_536].replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", "ignore")
    if head.lstrip().startswith("<") and (
        tag := markup.root_tag(file.name, io.BytesIO(file.content))
    ):
        if tag in _XML:
            return _XML[tag]
        if re.match(r"\s*<[?!]|\s*<html", head, re.IGNORECASE):
            raise InputError(
                f"{file.name} is an XML or web page (<{tag}>), and not a table, GraphML or GEXF"
            )
    if head.lstrip().startswith("<?xml"):
        raise InputError(f"{file.name} begins as XML but is incomplete or damaged; export it again")
    if re.match(r'\s*(\{\s*"[^"\n]*"\s*:|\[\s*[\[{])', head):
        raise InputError(
            f"{file.name} is JSON; read it into a pandas DataFrame, and give that for the path"
        )
    return next((form for form, start in _BEGINNINGS.items() if re.match(start, head)), None)


def read_graph(file: File, form: str, directed: bool) -> tuple[Table, list[Hashable]]:
    if form not in _XML.values():
        file.content = encodings.to_utf8(file.name, file.content, file.notes)
    with wrap_parse_errors(file.name, form), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        read = {"Matrix Market": _matrix_market, "Pajek": _pajek}.get(form)
        graph = read(file) if read else _networkx(file, form)
    labels = [as_label(str(node)) for node in graph.nodes]
    if not labels or "" in labels or len(set(labels)) < len(labels):
        fault = "a node without a name, or two with the same" if labels else "no nodes"
        raise InputError(f"{file.name} has {fault}")
    first, second = np.asarray(graph.first, np.int64), np.asarray(graph.second, np.int64)
    links = np.arange(len(first))
    if directed and not graph.one_way.all():
        back = np.flatnonzero(~graph.one_way & (first != second))
        file.notes.append(f"Without a direction, and so both ways: {counted(len(back), 'link')}.")
        first, second = np.append(first, second[back]), np.append(second, first[back])
        links = np.append(links, back)
    elif graph.one_way.any() and not directed:
        file.notes.append("The file gives its links a direction; to keep it, give directed=True.")
    names = _texts(labels)
    cells = {"source": names.take(first), "target": names.take(second)}
    cells |= {key: _texts(values).take(links) for key, values in graph.attributes.items()}
    columns = [Column(at, key, pa.chunked_array([cells[key]])) for at, key in enumerate(cells)]

    def locate(row: int) -> str:
        return f"link {show(labels[first[row]])} – {show(labels[second[row]])}"

    return Table(file.name, columns, locate, file.notes), labels


def _texts(values: Iterable[Any]) -> pa.Array:
    if isinstance(values, np.ndarray):
        return pa.array(values)
    texts = ["" if value is None else str(value).encode(errors="replace") for value in values]
    return pa.array(texts, pa.string())


def _networkx(file: File, form: str) -> Graph:
    import networkx as nx

    if form == "GML":
        # Without this, networkx refuses the repeated links that other programs write.
        text = re.sub(r"(?m)^\s*multigraph\s+\d", "", file.content.decode())
        text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
        graph = nx.parse_gml(text, label=None)
    elif form == "GEXF":
        # networkx knows each version by one exact address; they differ in nothing needed here.
        versions = rb"https?://(?:www\.)?gexf\.net/1\.[23](?:draft)?"
        graph = nx.read_gexf(
            io.BytesIO(re.sub(versions, b"http://www.gexf.net/1.2draft", file.content))
        )
        if graph.graph.get("mode") == "dynamic":
            file.notes.append("The graph changes in time; every link that it ever has is kept.")
    else:
        graph = nx.read_graphml(io.BytesIO(file.content), force_multigraph=True)
    position = {node: at for at, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    defaults = {"weight": 1} | graph.graph.get("edge_default", {})
    keys = dict.fromkeys(key for *_, data in edges for key in data)
    return Graph(
        _node_names(file, form, graph),
        [position[edge[0]] for edge in edges],
        [position[edge[1]] for edge in edges],
        {
            str(key): [data.get(key, defaults.get(key)) for *_, data in edges]
            for key in keys
            if key not in ("id", "source", "target", "networkx_key")
        },
        np.full(len(edges), graph.is_directed()),
    )


def _node_names(file: File, form: str, graph: Any) -> list[Any]:
    """The ids, unless they only number the nodes and an attribute has the names."""
    ids = list(graph)
    numbered = form == "GML" or all(node == f"n{at}" for at, node in enumerate(ids))
    for key in ("label", "name"):
        names = [data.get(key) for _, data in graph.nodes(data=True)]
        if None in names or list(map(str, names)) == list(map(str, ids)):
            continue
        if numbered and len(set(map(str, names))) == len(names):
            file.notes.append(f"People are named by the nodes' attribute {key!r}.")
            return names
        file.notes.append(f"People are named by the nodes' ids, not their attribute {key!r}.")
    return ids


def _numbered(file: File, count: int) -> list[Any]:
    what = f"the {count:,} people that {file.name} declares"
    limits.unpacked(len(file.content)).check(16 * count, f"{what} take")
    memory.require(250 * count, what, "check that number")
    return list(range(1, min(count, MOST_PEOPLE) + 1))


def _matrix_market(file: File) -> Graph:
    import scipy.io
    import scipy.sparse

    # SciPy's parser reads past the end of a last line that has no line feed.
    content = re.sub(rb"^\s*%+", b"%%", file.content, count=1) + b"\n"
    rows, columns, entries, storage, field, symmetry = scipy.io.mminfo(io.BytesIO(content))
    if rows != columns or field == "complex" or symmetry not in ("general", "symmetric"):
        raise InputError(
            f"{file.name} is a {symmetry} {field} matrix of {rows} × {columns}; a network needs "
            "real numbers, with one row and one column for each person"
        )
    if entries > len(content) * (1 if storage == "coordinate" else 2):
        raise ValueError(f"it declares {entries:,} entries")
    nodes = _numbered(file, rows)
    matrix = scipy.sparse.coo_array(scipy.io.mmread(io.BytesIO(content)))
    one_way = symmetry == "general" and (matrix.tocsr() != matrix.T.tocsr()).nnz > 0
    once = slice(None) if one_way else matrix.row >= matrix.col
    attributes = {} if field == "pattern" else {"weight": matrix.data[once]}
    first, second = matrix.row[once], matrix.col[once]
    return Graph(nodes, first, second, attributes, np.full(len(first), one_way))


def _pajek(file: File) -> Graph:
    """Read here, since networkx misreads lists of neighbors, and arcs and edges in one file."""
    nodes: list[Any] = []
    links: list[tuple[int, int, str, bool]] = []
    section, row = "", 0
    for line, _, text, cells in read_lines(file.content, SPACES):
        if not cells:
            continue
        try:
            if cells[0].startswith("*"):
                section, row = cells[0].lower(), 0
                if section == "*vertices":
                    if nodes:
                        raise ValueError("a second list of vertices; keep one network in the file")
                    nodes = _numbered(file, int(cells[1]))
            elif section == "*vertices":
                nodes[_vertex(cells[0], nodes)] = cells[min(1, len(cells) - 1)]
            elif section in ("*edges", "*arcs"):
                ends = _vertex(cells[0], nodes), _vertex(cells[1], nodes)
                weight = cells[2] if cells[2:] and not cells[2].isalpha() else "1"
                links.append((*ends, weight, section == "*arcs"))
            elif section in ("*edgeslist", "*arcslist"):
                one, *others = (_vertex(cell.lstrip("-"), nodes) for cell in cells)
                links += [(one, other, "1", section == "*arcslist") for other in others]
            elif section == "*matrix" and len(cells) == len(nodes) > row:
                links += [(row, at, cell, True) for at, cell in enumerate(cells) if float(cell)]
                row += 1
            else:
                raise ValueError(f"not a line of the section {show(section)}")
        except InputError:
            raise
        except (ValueError, IndexError) as error:
            cause = "too short" if isinstance(error, IndexError) else error
            raise InputError(
                f"{file.name}, line {line}: {show(text)} is not Pajek ({cause})"
            ) from None
    if len({as_label(str(node)) for node in nodes}) < len(nodes):
        file.notes.append("Vertices share names, so people are named by their numbers.")
        nodes = _numbered(file, len(nodes))
    first, second, weights, one_way = ([link[at] for link in links] for at in range(4))
    return Graph(nodes, first, second, {"weight": weights}, np.array(one_way, bool))


def _vertex(text: str, nodes: list[Any]) -> int:
    if not 1 <= int(text) <= len(nodes):
        raise ValueError(f"vertices run from 1 to {len(nodes)}")
    return int(text) - 1
