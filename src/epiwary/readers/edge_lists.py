"""`read_edges`."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from epiwary.common.components import checked_call
from epiwary.common.errors import InputError, counted
from epiwary.networks.static import StaticNetwork
from epiwary.readers import graph_files, recognition, rows
from epiwary.readers.people import read_people
from epiwary.readers.roles import Roles
from epiwary.tables.files import File
from epiwary.tables.numbers import loosely
from epiwary.tables.reading import read_table
from epiwary.tables.table import Table, as_text


@checked_call
def read_edges(
    path: Any, *, pair: Any = None, weight: Any = None, directed: bool = False, people: Any = None
) -> StaticNetwork:
    """A static network from a table of links, a DataFrame, or a graph's file.

    Graphs may be in GraphML, GEXF, GML, Pajek or Matrix Market. `.notes` says how it was read.

    Args:
        pair: The two columns of people, by name or position from 0; recognized if left out.
        weight: The column or attribute of a link's contacts in a step; used only if named.
        directed: Whether only the first of a pair can infect the second.
        people: Everyone's labels, or the path of a list of them.
    """
    options = rows.check_options(pair, weight, directed, people)
    opened, source = rows.open_input(read_edges, path, options)
    nodes: Sequence[Hashable] = ()
    if isinstance(opened, File) and (form := graph_files.form_of(opened)):
        if pair is not None:
            raise InputError(f"pair is for tables, but {opened.name} is {form}; leave it out")
        table, nodes = graph_files.read_graph(opened, form, options["directed"])
        found = recognition.link_roles(table, options | {"pair": [0, 1]})
        table.notes.append(_attribute_note(table, found, form))
    else:
        table = read_table(opened, rows.header_test(options))
        if not table.rows:
            raise InputError(f"{table.name} has no links: {rows.emptiness(table)}")
        if pair is None:
            _refuse_matrix(table)
        found = recognition.link_roles(table, options)
        table.notes.append(found.note(table) + _first_link(table, found))
    everyone = read_people(table, found.pair, options["people"], nodes)
    weights = rows.read_weights(table, found.weight) if table.rows else None
    table.notes += rows.remarks(table, found, options["directed"])
    kept = rows.real_rows(everyone, weights, table.notes)
    first, second, weights = _merge(
        everyone.first[kept],
        everyone.second[kept],
        None if weights is None else weights[kept],
        options["directed"],
        table.notes,
    )
    return StaticNetwork.from_links(
        everyone.labels,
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
    """Above names, a header in unknown words cannot be told from a link."""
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
    diagonal = [loosely(column.cells.slice(at, 1))[0] for at, column in enumerate(square)]
    labeled = [c.name for c in square] == as_text(table.columns[0].cells).to_pylist()
    if labeled or size > 8 or not np.nan_to_num(diagonal).any():
        raise InputError(
            f"{table.name} looks like an adjacency matrix, not a list of links; give its "
            "numbers to StaticNetwork(scipy.sparse.csr_array(…)), or give pair if it is a list"
        )


def _merge(
    first: np.ndarray,
    second: np.ndarray,
    weights: np.ndarray | None,
    directed: bool,
    notes: list[str],
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Each link once."""
    count = len(first)
    if weights is None:
        keys = np.sort(_keys(first, second, directed))
        keys = keys[np.diff(keys, prepend=-1) != 0]
        if repeats := count - len(keys):
            either = "" if directed else ", in either direction"
            notes.append(f"Merged {counted(repeats, 'row')} into another of the same pair{either}.")
        return keys >> 32, keys & 0xFFFFFFFF, None
    keys, weights, starts = _group(_keys(first, second, True), weights)
    keys, weights = keys[starts], np.add.reduceat(weights, starts)
    if repeats := count - len(keys):
        notes.append(f"Added {counted(repeats, 'row')} to the weight of another of the same pair.")
    if not directed:
        keys, weights, starts = _group(_keys(keys >> 32, keys & 0xFFFFFFFF, False), weights)
        back = np.flatnonzero(keys[1:] == keys[:-1])
        mirrored = bool((weights[back] == weights[back + 1]).all())
        if len(back):
            how = "have the same weight, and count once" if mirrored else "differ, and were added"
            notes.append(f"Listed in both directions: {counted(len(back), 'pair')}. The two {how}.")
        keys, weights = (
            keys[starts],
            weights[starts] if mirrored else np.add.reduceat(weights, starts),
        )
    return keys >> 32, keys & 0xFFFFFFFF, weights


def _keys(first: np.ndarray, second: np.ndarray, directed: bool) -> np.ndarray:
    if not directed:
        first, second = np.minimum(first, second), np.maximum(first, second)
    return (first.astype(np.int64) << 32) | second


def _group(keys: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sorted, by weight too so that no sum depends on the rows' order; and each key's start."""
    order = np.lexsort((weights, keys))
    return keys[order], weights[order], np.flatnonzero(np.diff(keys[order], prepend=-1))
