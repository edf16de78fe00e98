"""Opening a table of counts, and keeping the rows that are wanted."""

import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from epiwary.common.errors import InputError, counted, show, suggest
from epiwary.common.warnings import WarningNote
from epiwary.readers import common
from epiwary.readers.common import Name, find_column, texts_of
from epiwary.readers.counts import time_forms as forms, values
from epiwary.readers.labels import is_missing
from epiwary.tables.cells import NO_VALUE, kind_of
from epiwary.tables.files import File
from epiwary.tables.headers import SAMPLE_ROWS, Header, title_note
from epiwary.tables.reading import read_table
from epiwary.tables.table import Column, Table, as_text


def open_table(source: File | pd.DataFrame, given: Collection[Any]) -> Table:
    """`given` are the columns that the user named."""
    named = {name.casefold() for name in given if isinstance(name, str) and not name.isdigit()}

    def test(row: list[str]) -> Header:
        if named & set(map(str.casefold, row)):
            return Header.NAMED
        is_count = len(row) > 1 and _is_time(row[0]) and not _is_time(row[1])  # "2024-W03,*"
        return Header.NEVER if is_count else Header.UNKNOWN

    table = read_table(source, test)
    if not table.has_header:
        _find_header(table)
    common.require_rows(table, "has no counts")
    table.notes += common.drop_totals(
        table, (common.without_margins(table.columns) or table.columns)[0]
    )
    return table


def _find_header(table: Table) -> None:
    """The last of the first rows that hold only words; or a first row of times above counts."""

    def is_words(row: list[str]) -> bool:
        return any(row) and all(
            kind_of(cell) == "text"
            and cell.lower() not in NO_VALUE
            and re.search(r"[^\W\d]", cell)
            and not ((row is not rows[0] or re.search(r"\d", cell)) and forms.read_time(cell))
            for cell in filter(None, row)
        )

    rows = table.first_rows(SAMPLE_ROWS)
    above = list(itertools.takewhile(is_words, rows))
    if 0 < len(above) < max(table.rows, 2):
        table.notes += title_note(above[:-1])
        common.take_header(table, len(above) - 1)
    elif len(rows) > 1 and sum(map(_is_time, rows[0])) >= sum(map(_is_time, rows[1])) + 2:
        common.take_header(table)


def _is_time(text: str) -> bool:
    return (written := forms.read_time(text)) is not None and written.form != forms.NUMBER


def keep_where(table: Table, where: Mapping[Name, str]) -> list[Column]:
    """Keep the rows that have these values, and return the columns that were compared."""
    columns = [find_column(table, "where", name) for name in where]
    for column, value in zip(columns, where.values(), strict=True):
        cells = as_text(column.cells).combine_chunks()
        if not (found := is_missing(cells, [value])).any():
            known = list(dict.fromkeys(cells.to_pylist()))
            raise InputError(
                f"where asks for {value!r} in column {column}, but no row of {table.name} "
                f"{'that is left ' * (column is not columns[0])}has it; {suggest(value, known)}"
            )
        table.drop(~found)
    return columns


def with_times_in_rows(table: Table) -> Table:
    """A table whose columns are times, with its one row as a column. Any other table as it is."""
    times = [column for column in table.columns if _is_time(column.name)]
    if len(times) < 2 or not any(map(values.could_be_counts, times)):
        return table
    if table.rows > 1:
        others = [column for column in table.columns if column not in times]
        best = max(
            others, default=None, key=lambda c: (c.kind == "text", len(set(texts_of(c)) - {""}))
        )
        example = ""
        if best is not None:
            known = list(dict.fromkeys(filter(None, texts_of(best)))) or [""]
            example = f", as in where={{{best}: {show(known[0])}}}; column {best} has "
            example += common.listed([*map(show, known)], 12)
        raise InputError(
            f"in {table.name} the dates are columns, from {times[0]} to {times[-1]}, and there are "
            f"{table.rows:,} rows; choose one with where{example}"
        )
    cells = {"time": [c.name for c in times], "count": [texts_of(c)[0] for c in times]}
    columns = [Column(at, name, pa.chunked_array([cells[name]])) for at, name in enumerate(cells)]
    line = table.locate(0)
    return Table(
        table.name, columns, lambda row: f"{line}, column {times[row]}", table.notes,
        table.decimal_mark,
    )  # fmt: skip


def drop_undated(table: Table, time: Column, counts: Sequence[Column]) -> None:
    """Drop the rows whose time is empty or a word. Without `counts`, each row is one case."""
    texts = texts_of(time)
    cells = list(zip(*map(texts_of, counts), strict=True)) or [("1",)] * table.rows
    is_blank = [all(cell.lower() in NO_VALUE for cell in row) for row in cells]
    undated = np.array(
        [
            not forms.read_time(text) and (blank or not re.search("[0-9]", text))
            for text, blank in zip(texts, is_blank, strict=True)
        ]
    )
    lost = np.flatnonzero(undated & ~np.array(is_blank))
    if undated.all() or (counts and len(lost) > table.rows / 2):
        raise table.bad_cell(int(np.argmax(undated)), time, "a time", "give each row its time")
    if len(lost):
        held = f" (counts: {common.listed([cells[row][0] for row in lost], 5)})" * bool(counts)
        table.notes.append(
            WarningNote(
                f"Left out {counted(len(lost), 'row')} of {table.name} without a date or time"
                f"{held}, the first on {table.locate(int(lost[0]))}."
            )
        )
    table.drop(undated if undated.any() else None)
