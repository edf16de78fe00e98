"""Reading GraphML and GEXF.

networkx converts every attribute to its declared type, and fails on the first that does not fit.
Here the links' attributes stay text, so that only one which is used as the weight can be at fault.
A node's attribute takes its declared type where it fits, and else stays text.
"""

from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

from epiwary.common.errors import InputError
from epiwary.common.warnings import WarningNote
from epiwary.readers.networks.graphs import Graph
from epiwary.tables import markup
from epiwary.tables.cells import NO_VALUE
from epiwary.tables.files import File

_FLAGS = {"true": True, "false": False, "1": True, "0": False}
_TYPES: dict[str | None, Callable[[str], Any]] = {
    **dict.fromkeys(("int", "integer", "long", "short", "byte"), int),
    **dict.fromkeys(("float", "double"), float),
    "boolean": lambda text: _FLAGS[text.lower()],
}


def _first_graph(file: File, root: Element) -> Element:
    graphs = root.findall("graph")
    if not graphs:
        raise InputError(f"{file.name} has no graph")
    if len(graphs) > 1:
        file.notes.append(WarningNote(f"Only the first of the {len(graphs)} graphs was read."))
    return graphs[0]


def _required(element: Element, key: str) -> str:
    if key not in element.attrib:
        raise ValueError(f"an element <{element.tag}> has no {key}")
    return element.attrib[key]


class _Declared:
    """The attributes that a file declares for its nodes, or for its edges."""

    def __init__(self, declarations: list[Element]) -> None:
        self.names: dict[str, str] = {}
        self.types: dict[str, Callable[[str], Any]] = {}
        self.defaults: dict[str, str] = {}
        for each in declarations:
            key = each.get("id", "")
            name = self.names[key] = each.get("attr.name", each.get("title", key))
            if name not in ("label", "name"):  # which may name a node, and so stay text
                self.types[name] = _TYPES.get(each.get("attr.type", each.get("type")), str)
            if default := each.findtext("default", "").strip():
                self.defaults[name] = default

    def typed(self, name: str, text: str) -> Any:
        try:
            return self.types.get(name, str)(text)
        except (KeyError, ValueError):
            return None if text.lower() in NO_VALUE else text


def _graph(
    file: File,
    graph: Element,
    declared: dict[str, _Declared],
    attributes: Callable[[Element], dict[str, str]],
    is_directed: Callable[[Element], bool],
) -> Graph:
    def data(element: Element) -> dict[str, str]:
        return declared[element.tag].defaults | attributes(element)

    nodes = {
        _required(node, "id"): {
            key: declared["node"].typed(key, text) for key, text in data(node).items()
        }
        for node in graph.iter("node")
    }
    edges = [
        (_required(edge, "source"), _required(edge, "target"), is_directed(edge), data(edge))
        for edge in graph.iter("edge")
    ]
    return Graph.from_attributes(nodes, edges, False, file.notes)


def read_graphml(file: File) -> Graph:
    root = markup.parse(file.content)
    graph = _first_graph(file, root)
    if graph.find(".//hyperedge") is not None:
        raise InputError(f"{file.name} has hyperedges; export it with a link for each pair")
    keys = root.findall("key")
    names = _Declared(keys).names
    declared = {
        tag: _Declared([key for key in keys if key.get("for", "all") in (tag, "all")])
        for tag in ("node", "edge")
    }

    def attributes(element: Element) -> dict[str, str]:
        found = {}
        for data in element.findall("data"):
            if not len(data) and (text := (data.text or "").strip()):
                found[names.get(key := data.get("key", ""), key)] = text
            # yEd keeps the labels within its drawing instructions.
            elif label := data.findtext(f".//{element.tag.title()}Label", "").strip():
                found["label"] = label
        return found

    default = "true" if graph.get("edgedefault") == "directed" else "false"
    return _graph(
        file, graph, declared, attributes, lambda e: e.get("directed", default) in ("true", "1")
    )


def read_gexf(file: File) -> Graph:
    graph = _first_graph(file, markup.parse(file.content))
    if graph.get("mode") == "dynamic":
        file.notes.append("The graph changes in time; every link that it ever has is kept.")
    declared = {
        tag: _Declared(graph.findall(f"attributes[@class='{tag}']/attribute"))
        for tag in ("node", "edge")
    }

    def attributes(element: Element) -> dict[str, str]:
        values: dict[str, dict[str, None]] = {}
        for each in element.findall("attvalues/attvalue"):
            key = each.get("for", each.get("id", ""))
            if text := each.get("value", "").strip():
                values.setdefault(declared[element.tag].names.get(key, key), {})[text] = None
        # A value that changes in time lists its values, and so is refused as a weight.
        found = {name: " then ".join(texts) for name, texts in values.items()}
        return found | {key: element.attrib[key] for key in ("weight", "label") if element.get(key)}

    default = graph.get("defaultedgetype")
    return _graph(file, graph, declared, attributes, lambda e: e.get("type", default) == "directed")
