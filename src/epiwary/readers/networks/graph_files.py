"""Recognizing graph files, and reading GML, Pajek and Matrix Market."""

import io
import re
import warnings
from typing import Any

import numpy as np

from epiwary.common import memory
from epiwary.common.errors import InputError, show
from epiwary.networks.labels import MOST_PEOPLE
from epiwary.readers.labels import as_label
from epiwary.readers.networks import xml_graphs
from epiwary.readers.networks.graphs import Graph
from epiwary.tables import encodings, limits, markup
from epiwary.tables.files import File, wrap_parse_errors
from epiwary.tables.lines import SPACES, read_lines

_XML = {"graphml": "GraphML", "gexf": "GEXF"}
_BEGINNINGS = {
    "Matrix Market": r"(?i)\s*%%?MatrixMarket",
    "Pajek": r"(?i)(?:\s*+[%#].*+)*+\s*\*(network|vertices)\b",
    "GML": r"(?:\s*+(?:#|Creator\b|Version\b).*+)*+\s*graph\s*\[",
}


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


def read_graph(file: File, form: str) -> Graph:
    if form not in _XML.values():
        file.content = encodings.to_utf8(file.name, file.content, file.notes)
    read = {
        "GraphML": xml_graphs.read_graphml,
        "GEXF": xml_graphs.read_gexf,
        "GML": _gml,
        "Matrix Market": _matrix_market,
        "Pajek": _pajek,
    }[form]
    with wrap_parse_errors(file.name, form), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return read(file)


def _gml(file: File) -> Graph:
    import networkx as nx

    # Without this, networkx refuses the repeated links that other programs write.
    text = re.sub(r"(?m)^\s*multigraph\s+\d", "", file.content.decode())
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    graph = nx.parse_gml(text, label=None)
    edges = [(one, two, graph.is_directed(), data) for one, two, data in graph.edges(data=True)]
    return Graph.from_attributes(dict(graph.nodes(data=True)), edges, True, file.notes)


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
