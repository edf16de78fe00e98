"""What both readers share: arguments, opening the input, weights, and dropped rows."""

import os
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from epiwary.common import checks
from epiwary.common.errors import counted
from epiwary.networks.base import Source
from epiwary.readers import column_names, roles
from epiwary.readers.people import Pairs, check_people
from epiwary.readers.roles import Roles
from epiwary.tables import files
from epiwary.tables.headers import HeaderTest
from epiwary.tables.numbers import read_numbers, to_floats
from epiwary.tables.table import Column, Table, as_text, sample_cells

Input: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Columns: TypeAlias = str | int | Sequence[str | int]
Labels: TypeAlias = Iterable[Hashable] | os.PathLike[str]

_MAX_WEIGHT = 1e100  # so that sums stay finite


def check_options(pair: Any, weight: Any, directed: Any, people: Any) -> dict[str, Any]:
    return {
        "pair": None if pair is None else roles.check_two("pair", pair),
        "weight": None if weight is None else roles.check_name("weight", weight),
        "directed": checks.flag("directed", directed),
        "people": check_people(people),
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


def header_test(options: dict[str, Any]) -> HeaderTest:
    given = [options.get(argument) for argument in ("time", "end", "pair", "weight")]
    return column_names.header_test(
        [name for each in given for name in (each if isinstance(each, list) else [each])]
    )


def read_weights(table: Table, column: Column | None) -> np.ndarray | None:
    if column is None:
        return None
    expected = "a weight, a number of contacts from 0 up"
    weights = read_numbers(table, column, expected).astype(np.float64)
    if (wrong := (weights < 0) | (weights > _MAX_WEIGHT)).any():
        raise table.bad_cell(int(np.argmax(wrong)), column, expected)
    return weights


def contact_rows(people: Pairs, weights: np.ndarray | None, notes: list[str]) -> np.ndarray | slice:
    """The rows that are contacts. People who appear only in dropped rows still count."""
    kept = people.first != people.second
    if loops := len(kept) - int(kept.sum()):
        notes.append(f"Dropped {counted(loops, 'row')} of someone with themselves.")
    if weights is not None:
        if zeros := int((kept & (weights == 0)).sum()):
            notes.append(f"Dropped {counted(zeros, 'row')} of weight 0.")
        kept &= weights > 0
    return slice(None) if kept.all() else kept


def ignored_data_notes(table: Table, found: Roles, directed: bool) -> list[str]:
    """Notes on ignored columns and comments that probably matter."""
    notes = []
    free = found.free(table)
    for column in free if found.weight is None else []:
        after_the_pair = column.position > max(each.position for each in found.pair)
        could_be = column_names.is_amount(column.name) or (after_the_pair and not found.time)
        if column.kind != "number" or not (could_be or (after_the_pair and not column.name)):
            continue
        if zeros := int((to_floats(column.cells) == 0).sum()):
            notes.append(
                f"Warning: the ignored column {column} holds {counted(zeros, 'zero')}. If those "
                f"rows mean no contact, give weight={column}."
            )
    stated = any(re.match(r"% *asym\b|# *Directed graph", line) for line in table.comments) or any(
        column.name.casefold() == "type"
        and "Directed" in as_text(sample_cells(column.cells, 200)).to_pylist()
        for column in free
    )
    if stated and not directed:
        notes.append("The file gives its links a direction; to keep it, give directed=True.")
    return notes


def explain_no_rows(table: Table) -> str:
    """Why a table has no rows."""
    if table.has_header:
        return "there is a header, and no row beneath it"
    return "it is empty, or holds only comments"
