"""Reading a static network from a table of links or a graph file."""

from collections.abc import Hashable, Sequence

import numpy as np

from epiwary.common.components import checked_call
from epiwary.common.errors import InputError
from epiwary.networks.static import StaticNetwork
from epiwary.readers import graph_files, merging, recognition, shared
from epiwary.readers.people import read_people
from epiwary.readers.roles import Roles
from epiwary.tables.files import File
from epiwary.tables.numbers import to_floats
from epiwary.tables.reading import read_table
from epiwary.tables.table import Table, as_text


@checked_call
def read_edges(
    path: shared.Input,
    *,
    pair: Sequence[shared.Columns] | None = None,
    weight: str | int | None = None,
    directed: bool = False,
    people: shared.Labels | None = None,
) -> StaticNetwork:
    """Read a static network from a table of links or a graph file.

    Args:
        path: A table as for `read_contacts`, or a GraphML, GEXF, GML, Pajek or Matrix Market file.
        pair: The two columns of people, by name or position from 0. Recognized if left out.
        weight: The column or edge attribute that holds a link's contacts per step. Used only if
            given.
        directed: Whether only the first of a pair can infect the second.
        people: Everyone's labels, or the path of a list of them, so that people without links
            count.

    Returns:
        The network. Its `notes` say how the file was read.

    Example:
        >>> import epiwary as ew
        >>> import pandas as pd
        >>> links = pd.DataFrame({"source": ["Ann", "Bob"], "target": ["Bob", "Eve"]})
        >>> ew.read_edges(links).labels.tolist()
        ['Ann', 'Bob', 'Eve']
    """
    options = shared.check_options(pair, weight, directed, people)
    opened, source = shared.open_input(read_edges, path, options)
    nodes: Sequence[Hashable] = ()
    if isinstance(opened, File) and (form := graph_files.graph_format(opened)):
        if pair is not None:
            raise InputError(f"pair is for tables, but {opened.name} is {form}; leave it out")
        table, nodes = graph_files.read_graph(opened, form, options["directed"])
        found = recognition.link_roles(table, options | {"pair": [0, 1]})
        table.notes.append(_attribute_note(table, found, form))
    else:
        table = read_table(opened, shared.header_test(options))
        if not table.rows:
            raise InputError(f"{table.name} has no links: {shared.explain_no_rows(table)}")
        if pair is None:
            _refuse_matrix(table)
        found = recognition.link_roles(table, options)
        table.notes.append(found.note(table) + _first_link(table, found))
    pairs = read_people(table, found.pair, options["people"], nodes)
    weights = shared.read_weights(table, found.weight) if table.rows else None
    table.notes += shared.ignored_data_notes(table, found, options["directed"])
    kept = shared.contact_rows(pairs, weights, table.notes)
    first, second, weights = merging.merge_links(
        pairs.first[kept],
        pairs.second[kept],
        None if weights is None else weights[kept],
        options["directed"],
        table.notes,
    )
    return StaticNetwork.from_links(
        pairs.labels,
        first,
        second,
        weights,
        directed=options["directed"],
        notes=table.notes,
        source=source,
    )


def _attribute_note(table: Table, found: Roles, form: str) -> str:
    note = f"Read as {form}." + f" Weights are {found.weight}." * bool(found.weight)
    if ignored := ", ".join(map(str, found.free(table)[:20])):
        note += f" Ignored the links' attributes {ignored}; weight names one to use."
    return note


def _first_link(table: Table, found: Roles) -> str:
    """Where labels are text, a header with unknown names looks like a link."""
    if table.has_header or any(column.kind != "text" for column in table.columns):
        return ""
    one, two = (as_text(column.cells.slice(0, 1))[0].as_py() for column in found.pair)
    return f" The first row is a link; if it is a header, give pair=({one!r}, {two!r})."


def _refuse_matrix(table: Table) -> None:
    size, width = table.rows, len(table.columns)
    # Row labels add a column, and column labels that are numbers add a row as well.
    if size < 3 or width - size not in (0, 1):
        return
    if any(column.kind not in ("number", "empty") for column in table.columns[1:]):
        return
    square = table.columns[width - size :]
    diagonal = [to_floats(column.cells.slice(at, 1))[0] for at, column in enumerate(square)]
    labeled = [c.name for c in square] == as_text(table.columns[0].cells).to_pylist()
    if labeled or size > 8 or not np.nan_to_num(diagonal).any():
        raise InputError(
            f"{table.name} looks like an adjacency matrix, not a list of links; give its "
            "numbers to StaticNetwork(scipy.sparse.csr_array(…)), or give pair if it is a list"
        )
