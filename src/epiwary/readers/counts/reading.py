"""Reading observed counts, one for each interval, from a file, a table or a list."""

import dataclasses
import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from epiwary.common import checks
from epiwary.common.errors import InputError, counted, show, suggest
from epiwary.common.warnings import WarningNote
from epiwary.readers import column_names
from epiwary.readers.counts import times as count_times
from epiwary.readers.networks import shared
from epiwary.readers.networks.matrices import TOTALS
from epiwary.tables import files
from epiwary.tables.cells import NO_VALUE, kind_of
from epiwary.tables.headers import SAMPLE_ROWS, Header, HeaderTest, title_note
from epiwary.tables.numbers import read_numbers
from epiwary.tables.reading import is_text, read_table
from epiwary.tables.table import Column, Table, as_text

_COUNT = "a count, a whole number of at least 0"


class Counts(NamedTuple):
    values: np.ndarray  # NaN where one is missing
    notes: list[str]


def read_counts(data: Any, column: Any, measure: str, interval: float | None) -> Counts:
    """`interval` is the seconds that each count covers, if the model has a clock."""
    if isinstance(data, pd.Series):
        has_name = data.index.name is not None or data.index.dtype.kind in "mM"
        index = data.index if has_name else data.index.rename("index")
        name = "count" if data.name is None else str(data.name)
        data, column = pd.DataFrame({name: data.array}, index), name if column is None else column
    if isinstance(data, pd.DataFrame) and isinstance(data.index, pd.PeriodIndex):
        data = data.to_timestamp()
    if isinstance(data, str | os.PathLike):
        data = files.load("data", data)
    if isinstance(data, files.File | pd.DataFrame):
        counts = _from_table(data, column, measure, interval)
    elif column is not None:
        raise InputError(f"column={show(column)} chooses among a table's columns; data has none")
    else:
        counts = Counts(_from_list(data), [])
    if np.isnan(counts.values).all():
        raise InputError("data has no counts; give one for each interval, as in [3, 8, 26, 12]")
    return counts


def _from_list(data: Any) -> np.ndarray:
    is_list = isinstance(data, Iterable) and not isinstance(data, bytes | Mapping | Set)
    if not is_list or getattr(data, "ndim", 1) != 1:
        raise InputError(
            f"data={show(data)} is not a list of counts, a Series, a DataFrame or a file's path"
        )
    values = []
    for index, value in enumerate(data):
        is_missing = value is None or value is pd.NA or value is np.ma.masked
        is_missing = is_missing or (checks.is_number(value) and value != value)
        values.append(math.nan if is_missing else checks.whole(f"data[{index}]", value))
    return np.array(values, float)


def _header_test(column: Any) -> HeaderTest:
    def test(row: list[str]) -> Header:
        is_named = isinstance(column, str) and not column.isdigit() and column in row
        return Header.NAMED if is_named else Header.UNKNOWN

    return test


def _from_table(
    source: files.File | pd.DataFrame, given: Any, measure: str, interval: float | None
) -> Counts:
    table = read_table(source, _header_test(given))
    if not table.has_header:
        _find_header(table)
    if not table.rows:
        raise InputError(f"{table.name} has no counts: {shared.explain_no_rows(table)}")
    last = as_text(table.columns[0].cells.slice(table.rows - 1))[0].as_py()
    if table.rows > 1 and last.lower().replace(" ", "") in TOTALS:
        table.drop(np.arange(table.rows) == table.rows - 1)
        table.notes.append(f"Left out the last row, {last!r}, as one of totals.")
    chosen = None if given is None else _named_column(table, given)
    times = count_times.time_columns(table, chosen)
    chosen = chosen or _only_column(table, times, measure)
    values = _read_column(table, chosen)
    if times:
        values = values[:: count_times.direction(table, times[0], interval)]
    else:
        values = _with_empty_rows(table, values, source)
    if len(table.columns) > 1 and isinstance(source, files.File):
        where = f"column {chosen} of {table.name}"
        table.notes.append(f"Read {counted(len(values), 'count')} from {where}.")
    return Counts(values, list(table.notes))


def _find_header(table: Table) -> None:
    """Above a short column with missing counts, the last of the first rows that hold only words."""

    def is_words(row: list[str]) -> bool:
        return any(row) and all(
            kind_of(cell) == "text" and cell.lower() not in NO_VALUE and re.search(r"[^\W\d]", cell)
            for cell in filter(None, row)
        )

    above = list(itertools.takewhile(is_words, table.first_rows(SAMPLE_ROWS)))
    if 0 < len(above) < max(table.rows, 2):
        for column, name in zip(table.columns, above[-1], strict=True):
            column.name = name
        table.notes += title_note(above[:-1])
        table.drop(np.arange(table.rows) < len(above))


def _named_column(table: Table, given: Any) -> Column:
    for fold in (str, str.casefold):
        found = [each for each in table.columns if fold(each.name) == fold(str(given)) != ""]
        if len(found) > 1:
            positions = " or ".join(str(each.position) for each in found)
            raise InputError(f"{table.name} has several columns {given!r}; give column={positions}")
        if found:
            return found[0]
    for each in table.columns:
        if str(each.position) == str(given):
            return each
    names = [each.name or each.position for each in table.columns]
    raise InputError(f"column={show(given)} is not in {table.name}; {suggest(given, names)}")


def _only_column(table: Table, times: list[Column], measure: str) -> Column:
    others = [each for each in table.columns if each not in times]
    numeric = [each for each in others if each.kind == "number"] or others[: len(others) == 1]
    named = [
        each for each in numeric if column_names.words(each.name) == column_names.words(measure)
    ]
    if len(named or numeric) == 1:
        return (named or numeric)[0]
    if not numeric:
        names = ", ".join(map(str, table.columns))
        raise InputError(f"{table.name} has no column of counts; its columns are {names}")
    raise InputError(
        f"{table.name} has several columns that could be the counts: "
        f"{', '.join(map(str, numeric))}; choose one, as in column={numeric[0]}"
    )


def _read_column(table: Table, column: Column) -> np.ndarray:
    texts = as_text(column.cells)
    missing = np.array([text.lower() in NO_VALUE for text in texts.to_pylist()])
    filled = dataclasses.replace(column, cells=pc.if_else(missing, "0", texts))
    values = read_numbers(table, filled, _COUNT).astype(float)
    for row in np.flatnonzero(values < 0)[:1]:
        hint = "if it corrects earlier counts, lower those, or leave the cell empty"
        raise table.bad_cell(row, column, _COUNT, hint)
    for row in np.flatnonzero((values % 1 != 0) | (values > checks.LARGEST_WHOLE))[:1]:
        raise table.bad_cell(row, column, _COUNT, "give numbers of people, not rates or averages")
    # A decimal mark before three digits may separate thousands, which would go unnoticed in 2.000.
    marked = np.asarray(pc.match_substring_regex(filled.cells, r"^[1-9][0-9]{0,2}[.,]000$"))
    for row in np.flatnonzero(marked & (values < 1000) & ~(marked | missing | (values == 0)).all())[
        :1
    ]:
        raise table.bad_cell(row, column, _COUNT, "write it without a separator")
    return np.where(missing, np.nan, values)


def _with_empty_rows(table: Table, values: np.ndarray, source: Any) -> np.ndarray:
    """Without times, a row's place is its interval, so an empty row is a missing count."""
    places = [int(re.findall(r"\d+", table.locate(row))[0]) for row in range(table.rows)]
    if "counted from 0" in table.locate(0):
        empty = set(range(places[-1])) - set(places)
    elif is_text(source):
        lines = [b"", *source.content.splitlines()]

        def is_empty(line: int) -> bool:
            return not lines[line].strip(b' \t",;')

        above = itertools.takewhile(is_empty, range(places[0] - 1, 0, -1))
        empty = set(filter(is_empty, range(places[0], places[-1])))
        if table.rows > 3 and set(np.diff(places)) == {2}:  # every line ends twice
            return values
        empty |= set(above if table.has_header else ())
    else:
        empty = set(range(places[0], places[-1])) - set(places)
        if table.has_header and places[0] > len(table.titles) + 2:
            doubt = f"The counts begin in row {places[0]}; empty rows above it are no intervals."
            table.notes.append(WarningNote(doubt))
    if empty and "counted from 0" not in table.locate(0):
        doubt = (
            f"Took {counted(len(empty), 'empty row')} of {table.name} for missing counts, the "
            f"first being row {min(empty)}. Write NA for a missing count, and remove other gaps."
        )
        table.notes.append(WarningNote(doubt))
    order = np.argsort([*places, *empty])
    return np.append(values, np.full(len(empty), np.nan))[order]
