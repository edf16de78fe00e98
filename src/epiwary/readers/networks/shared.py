"""What both readers share: arguments, opening the input, weights, and dropped rows."""

import os
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from epiwary.common import checks
from epiwary.common.errors import InputError, counted, show
from epiwary.common.warnings import WarningNote
from epiwary.networks.base import Source
from epiwary.readers import column_names
from epiwary.readers.common import check_name, require_rows
from epiwary.readers.labels import check_missing
from epiwary.readers.networks import roles, shapes
from epiwary.readers.networks.graphs import DIRECTION_IGNORED
from epiwary.readers.networks.people import Pairs, check_people
from epiwary.readers.networks.roles import Roles
from epiwary.tables import files
from epiwary.tables.delimited import SPACES_IN_NAMES, UnevenRows
from epiwary.tables.numbers import read_numbers, to_floats
from epiwary.tables.reading import read_table
from epiwary.tables.table import Column, Table, as_text, is_integers, sample_cells

Input: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Columns: TypeAlias = str | int | Sequence[str | int]
Labels: TypeAlias = Iterable[Hashable] | os.PathLike[str]

_MAX_WEIGHT = 1e100  # so that sums stay finite
_MOSTLY = 0.5  # of the rows


def check_options(
    pair: Any, weight: Any, directed: Any, people: Any, missing: Any
) -> dict[str, Any]:
    return {
        "pair": None if pair is None else roles.check_two("pair", pair),
        "weight": None if weight is None else check_name("weight", weight),
        "directed": checks.flag("directed", directed),
        "people": check_people(people),
        "missing": check_missing(missing),
    }


def open_input(
    reader: Callable[..., Any], path: Any, options: dict[str, Any]
) -> tuple[files.File | pd.DataFrame, Source | None]:
    if isinstance(path, pd.DataFrame):
        return path, None
    file = files.load("path", path)
    if isinstance(options["people"], str):
        options = options | {"people": os.path.abspath(os.path.expanduser(options["people"]))}
    return file, Source(reader, str(file.path), options, file.sha256)


def read_input(opened: files.File | pd.DataFrame, options: dict[str, Any], noun: str) -> Table:
    """The table of an input that is no graph file. `noun` is what its rows should be."""
    given = [options.get(argument) for argument in ("time", "end", "weight")]
    names = [name for each in given + (options["pair"] or []) for name in roles.as_list(each)]
    allows_empty = "" in (options["missing"] or ())
    try:
        table = read_table(opened, column_names.header_test(names, allows_empty))
    except UnevenRows as error:
        assert isinstance(opened, files.File)
        if options["pair"] is None:
            shapes.explain_uneven_rows(opened.name, error)
        raise InputError(str(error)) from None
    require_rows(table, f"has no {noun}")
    return table


def read_weights(table: Table, column: Column | None) -> np.ndarray | None:
    if column is None:
        return None
    expected = "a weight, a number of contacts from 0 up"
    weights = read_numbers(table, column, expected).astype(np.float64)
    if (wrong := (weights < 0) | (weights > _MAX_WEIGHT)).any():
        raise table.bad_cell(int(np.argmax(wrong)), column, expected)
    return weights


def contact_rows(
    table: Table, found: Roles, pairs: Pairs, weights: np.ndarray | None
) -> np.ndarray | slice:
    """The rows that are contacts. People who appear only in dropped rows still count."""
    _check_titles(table, pairs)
    kept = pairs.first != pairs.second
    if loops := len(kept) - int(kept.sum()):
        note = f"Dropped {counted(loops, 'row')} of someone with themselves."
        if loops > len(kept) / 2 and not found.pair_is_sure:
            raise InputError(
                f"{table.name}: in most rows columns {found.pair[0]} and {found.pair[1]} are "
                "equal, so they are hardly two people; name the people's columns with pair"
            )
        most = WarningNote(f"{note} That is most rows; is pair right?")
        table.notes.append(most if loops > len(kept) / 2 else note)
    if weights is not None:
        if zeros := int((kept & (weights == 0)).sum()):
            table.notes.append(f"Dropped {counted(zeros, 'row')} of weight 0.")
        kept &= weights > 0
    return slice(None) if kept.all() else kept


def _check_titles(table: Table, pairs: Pairs) -> None:
    """Without a header, nothing but their length sets titles apart from rows."""
    titles = [] if table.has_header else [list(filter(None, row)) for row in table.titles]
    like_rows = [
        title
        for title in titles
        if any(cell in pairs.labels for cell in _names_in(title, table.spaced))
    ]
    hint = SPACES_IN_NAMES if table.spaced else "give each row a cell for each column"
    if len(like_rows) > 1 or sum(len(title) > 1 for title in titles) > table.rows:
        raise InputError(
            f"{table.name}: the first {len(titles)} lines have another number of cells than the "
            f"rest. If they are titles, put # before them. If they are rows: {hint}"
        )
    if like_rows:
        shown = show(" ".join(like_rows[0]))
        doubt = f"Skipped {shown} as a title, but it names a person. If it is a row: {hint}."
        table.notes.append(WarningNote(doubt))


def _names_in(title: list[str], spaced: bool) -> list[str]:
    """The cells that could be people. Within a sentence, words and letters may match by chance."""
    return [cell for cell in (title[0], title[-1]) if len(cell) > 1] if spaced else title


def ignored_data_warnings(table: Table, found: Roles, directed: bool) -> list[str]:
    """Warnings about ignored columns and comments that probably matter."""
    warnings: list[str] = []
    free = found.free(table)
    if found.weight is None and (ties := [c for c in free if _may_deny_contact(c, found, free)]):
        zeros = counted(int((_numbers(ties[0]) == 0).sum()), "zero")
        warnings.append(
            WarningNote(
                f"The ignored column {ties[0]} holds {zeros}. If it counts contacts, so that those "
                f"rows mean none, give {' or '.join(f'weight={column}' for column in ties[:4])}."
            )
        )
    if found.weight is not None and column_names.is_distance(found.weight.name):
        warnings.append(
            WarningNote(
                f"weight={found.weight} makes people who are further apart meet more, since a "
                "weight counts contacts. Leave it out, and keep the rows that are close enough."
            )
        )
    stated = any(re.match(r"% *asym\b|# *Directed graph", line) for line in table.comments) or any(
        column.name.casefold() == "type"
        and "Directed" in as_text(sample_cells(column.cells, 200)).to_pylist()
        for column in free
    )
    return warnings + [DIRECTION_IGNORED] * (stated and not directed)


def _numbers(column: Column) -> np.ndarray:
    return column.cells.to_numpy() if is_integers(column.cells) else to_floats(column.cells)


def _may_deny_contact(column: Column, found: Roles, free: list[Column]) -> bool:
    """Whether an ignored column could be the weights, and has zeros."""
    name, is_named = column.name, column_names.is_weight(column.name)
    is_time = column_names.time_rank(name) is not None or column_names.is_end(name)
    is_other = is_time or column_names.is_attribute(name) or column_names.is_coordinate(name)
    if column.kind != "number" or column_names.is_distance(name) or (is_other and not is_named):
        return False
    is_next = column.position == max(c.position for c in found.pair) + 1
    if found.time and not (is_named or (is_next and not name)):
        return False
    values = _numbers(column)
    if (values < 0).any() or not (values == 0).any():
        return False
    if found.time:  # a few zeros in an unnamed column may as well be distances
        return is_named or values.max() <= 1 or (values == 0).mean() >= _MOSTLY
    # A list of all pairs may have a column for each kind of tie.
    is_tie = bool(name) and (values == 0).mean() >= _MOSTLY
    return is_named or is_tie or (is_next and (not name or len(free) == 1))
