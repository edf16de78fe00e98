"""Reading a static network from a table of links or a graph file."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common.components import checked_call
from epiwary.common.errors import InputError
from epiwary.common.warnings import WarningNote
from epiwary.networks.static import StaticNetwork
from epiwary.readers import column_names, common
from epiwary.readers.labels import Missing
from epiwary.readers.networks import graph_files, matrices, merging, recognition, shared
from epiwary.readers.networks.people import Pairs, read_pairs
from epiwary.readers.networks.roles import Roles, given_roles
from epiwary.tables.files import File
from epiwary.tables.table import Table


@checked_call
def read_edges(
    path: shared.Input,
    *,
    pair: Sequence[shared.Columns] | None = None,
    weight: str | int | None = None,
    directed: bool = False,
    people: shared.Labels | None = None,
    missing: Missing | None = None,
) -> StaticNetwork:
    """Read a static network from a table of links, an adjacency matrix or a graph file.

    Args:
        path: A table as for `read_contacts`, or a GraphML, GEXF, GML, Pajek or Matrix Market file.
        pair: The two columns of people, by name or position from 0. Recognized if left out.
            People who are named by several columns, as in `(("h1", "m1"), ("h2", "m2"))`, get
            tuples as labels.
        weight: The column or edge attribute that holds a link's contacts per step. Used only if
            given. For the entries of a matrix, give "weight".
        directed: Whether only the first of a pair can infect the second.
        people: Everyone's labels, or the path of a list of them, so that people without links
            count.
        missing: Labels that stand for nobody, such as -1, "NA" or "" (an empty cell or NaN),
            matched as text. Their rows are dropped, and the other person still counts.

    Returns:
        The network. Its `notes` say how the file was read.

    Example:
        >>> import epiwary as ew
        >>> import pandas as pd
        >>> links = pd.DataFrame({"source": ["Ann", "Bob"], "target": ["Bob", "Eve"]})
        >>> ew.read_edges(links).labels.tolist()
        ['Ann', 'Bob', 'Eve']
    """
    options = shared.check_options(pair, weight, directed, people, missing)
    opened, source = shared.open_input(read_edges, path, options)
    table, found, nodes, data = _read_links(opened, options)
    pairs = read_pairs(table, found, options, nodes)
    if not len(pairs.labels):
        raise InputError(f"{table.name} has nobody: every label is in missing")
    weights = shared.read_weights(table, found.weight) if table.rows else None
    table.notes += _header_warning(table, found, pairs)
    table.notes += shared.ignored_data_warnings(table, found, options["directed"])
    kept = shared.contact_rows(table, found, pairs, weights)
    first, second, weights = merging.merge_links(
        pairs.first[kept],
        pairs.second[kept],
        None if weights is None else weights[kept],
        options["directed"],
        table.notes,
    )
    common.issue_warnings(table.notes)
    return StaticNetwork.from_links(
        pairs.labels,
        first,
        second,
        weights,
        directed=options["directed"],
        notes=table.notes,
        source=source,
        node_data={node: each for node, each in zip(nodes, data, strict=False) if each},
    )


def _read_links(
    opened: File | pd.DataFrame, options: dict[str, Any]
) -> tuple[Table, Roles, list[Hashable], Sequence[dict[str, Any]]]:
    """A table with a row for each link, its columns' roles, and a graph's nodes with their data."""
    directed, mark = options["directed"], "."
    if isinstance(opened, File) and (form := graph_files.graph_format(opened)):
        if options["pair"] is not None:
            raise InputError(f"pair is for tables, but {opened.name} is {form}; leave it out")
        graph, name, notes = graph_files.read_graph(opened, form), opened.name, opened.notes
    else:
        table = shared.read_input(opened, options, "links")
        missing = options["missing"] or ()
        matrix = None if options["pair"] else matrices.read_matrix(table, directed, missing)
        if matrix is None:
            found = recognition.link_roles(table, options)
            table.notes.append(found.note(table) + _first_link(table, found))
            return table, found, [], ()
        graph, name, notes, form = matrix, table.name, table.notes, "an adjacency matrix"
        mark = table.decimal_mark
    table, nodes = graph.to_table(name, directed, notes)
    table.decimal_mark = mark
    found = given_roles(table, options | {"pair": [0, 1]})
    notes.append(_attribute_note(table, found, form))
    return table, found, nodes, graph.node_data


def _attribute_note(table: Table, found: Roles, form: str) -> str:
    note = f"Read as {form}." + f" Weights are {found.weight}." * bool(found.weight)
    if ignored := common.listed(found.free(table)):
        note += f" Ignored the links' attributes {ignored}; weight names one to use."
    return note


def _first_link(table: Table, found: Roles) -> str:
    """Where labels are text, a header with unknown names looks like a link."""
    if table.has_header or table.ends_in_dictionary or len(found.pair) > 2 or not table.rows:
        return ""
    if any(column.kind != "text" for column in table.columns):
        return ""
    one, two = (common.texts_of(column, 1)[0] for column in found.pair)
    return f" The first row is a link; if it is a header, give pair=({one!r}, {two!r})."


def _header_warning(table: Table, found: Roles, pairs: Pairs) -> list[str]:
    """The first row is probably a header if its labels occur nowhere else, and are unusual."""
    if found.pair_is_sure or table.rows < 3 or not (hint := _first_link(table, found)):
        return []
    rows = np.bincount(np.concatenate([pairs.first, pairs.second]))
    first = [pairs.first[0], pairs.second[0]]
    if (rows[first] > 1).any():
        return []
    names = [str(label) for label in pairs.labels[first]]
    patterns = {_pattern(label) for label in pairs.labels.delete(first)[:1000]}
    is_unlike = patterns.isdisjoint(map(_pattern, names)) and (
        len(patterns) == 1
        or column_names.pair_rank(*names) is not None
        or all(map(column_names.is_role, names))
    )
    if is_unlike or (rows == 1).sum() - 2 < (rows > 1).sum():
        return [WarningNote(f"The labels of the first row occur in no other.{hint}")]
    return []


def _pattern(label: Hashable) -> str:
    """The same for P7 and P12, and for any single letters."""
    return re.sub(r"\d+|^\w$", "0", str(label))
