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
from epiwary.readers.networks.graphs import Edge, Graph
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


def _defaults(declarations: list[Element], names: dict[str | None, str]) -> dict[str, str]:
    texts = {names[each.get("id")]: each.findtext("default", "").strip() for each in declarations}
    return {name: text for name, text in texts.items() if text}


def _typed(nodes: dict[str, dict[str, str]], declarations: list[Element]) -> dict[str, Any]:
    """The nodes with their declared defaults and types. Those that may name a node stay text."""
    names = {
        each.get("id"): each.get("attr.name", each.get("title", each.get("id", "")))
        for each in declarations
    }
    types = {
        names[each.get("id")]: _TYPES.get(each.get("attr.type", each.get("type")), str)
        for each in declarations
    } | {"label": str, "name": str}
    defaults = _defaults(declarations, names)

    def value(name: str, text: str) -> Any:
        try:
            return types.get(name, str)(text)
        except (KeyError, ValueError):
            return None if text.lower() in NO_VALUE else text

    return {
        node: {name: value(name, text) for name, text in (defaults | data).items()}
        for node, data in nodes.items()
    }


def read_graphml(file: File) -> Graph:
    root = markup.parse(file.content)
    graph = _first_graph(file, root)
    if graph.find(".//hyperedge") is not None:
        raise InputError(f"{file.name} has hyperedges; export it with a link for each pair")
    keys = root.findall("key")
    names = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in keys}
    defaults = _defaults([key for key in keys if key.get("for") in ("edge", "all")], names)

    def attributes(element: Element) -> dict[str, str]:
        found = {}
        for data in element.findall("data"):
            if not len(data) and (text := (data.text or "").strip()):
                found[names.get(data.get("key"), data.get("key", ""))] = text
            # yEd keeps the labels within its drawing instructions.
            elif label := data.findtext(f".//{element.tag.title()}Label", "").strip():
                found["label"] = label
        return found

    nodes = {_required(node, "id"): attributes(node) for node in graph.iter("node")}
    default = "true" if graph.get("edgedefault") == "directed" else "false"
    edges: list[Edge] = [
        (
            _required(edge, "source"),
            _required(edge, "target"),
            edge.get("directed", default) in ("true", "1"),
            defaults | attributes(edge),
        )
        for edge in graph.iter("edge")
    ]
    of_nodes = [key for key in keys if key.get("for", "all") in ("node", "all")]
    return Graph.from_attributes(_typed(nodes, of_nodes), edges, False, file.notes)


def read_gexf(file: File) -> Graph:
    graph = _first_graph(file, markup.parse(file.content))
    if graph.get("mode") == "dynamic":
        file.notes.append("The graph changes in time; every link that it ever has is kept.")
    declared = {
        tag: graph.findall(f"attributes[@class='{tag}']/attribute") for tag in ("node", "edge")
    }
    names = {
        tag: {each.get("id"): each.get("title", each.get("id", "")) for each in declarations}
        for tag, declarations in declared.items()
    }
    defaults = _defaults(declared["edge"], names["edge"])

    def attributes(element: Element) -> dict[str, str]:
        values: dict[str, dict[str, None]] = {}
        for each in element.findall("attvalues/attvalue"):
            key = each.get("for", each.get("id", ""))
            if text := each.get("value", "").strip():
                values.setdefault(names[element.tag].get(key, key), {})[text] = None
        # A value that changes in time lists its values, and so is refused as a weight.
        found = {name: " then ".join(texts) for name, texts in values.items()}
        return found | {key: element.attrib[key] for key in ("weight", "label") if element.get(key)}

    nodes = {_required(node, "id"): attributes(node) for node in graph.iter("node")}
    edges: list[Edge] = [
        (
            _required(edge, "source"),
            _required(edge, "target"),
            edge.get("type", graph.get("defaultedgetype")) == "directed",
            defaults | attributes(edge),
        )
        for edge in graph.iter("edge")
    ]
    return Graph.from_attributes(_typed(nodes, declared["node"]), edges, False, file.notes)
