"""What the readers share: naming a column, and the rows and columns that hold no data."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from epiwary.common.errors import InputError, show, suggest
from epiwary.common.warnings import WarningNote, warn
from epiwary.tables.numbers import to_floats
from epiwary.tables.table import Column, Table, as_text

Name = str | int
TOTALS = ("total", "totals", "sum", "all", "grandtotal")
# The headings that pandas, R and spreadsheets give to row numbers.
INDEX_NAMES = ("", "#", "Unnamed: 0", "index", "__index_level_0__")


def check_name(argument: str, name: Any) -> Name:
    if isinstance(name, str) and name.strip():
        return str(name)
    if isinstance(name, numbers.Integral) and not isinstance(name, bool) and int(name) >= 0:
        return int(name)
    raise InputError(f"{argument}={show(name)} is not a column's name or its position from 0")


def check_date_format(date_format: Any) -> str | None:
    if date_format is None or (isinstance(date_format, str) and "%" in date_format):
        return date_format
    raise InputError(
        f'date_format={show(date_format)} is not a strftime format, such as "%d/%m/%Y" or '
        '"%m/%d/%y %H:%M"'
    )


def find_column(table: Table, argument: str, name: Name) -> Column:
    if isinstance(name, str):
        found = [column for column in table.columns if column.name == name.strip()] or [
            column for column in table.columns if column.name.casefold() == name.strip().casefold()
        ]
        if len(found) > 1:
            places = " or ".join(str(column.position) for column in found)
            raise InputError(f"{argument}={name!r} names several columns; give {places} instead")
        if found:
            return found[0]
    if str(name).isdecimal() and len(str(name)) < 10 and int(name) < len(table.columns):
        return table.columns[int(name)]
    hint = f"give a position from 0 to {len(table.columns) - 1}"
    if isinstance(name, str) and table.has_header:
        hint = suggest(name, [column.name for column in table.columns if column.name])
    headless = "" if table.has_header else ", which has no header"
    raise InputError(f"{argument}={show(name)} is not a column of {table.name}{headless}; {hint}")


def listed(items: Sequence[object], most: int = 20) -> str:
    return ", ".join(map(str, items[:most])) + ", …" * (len(items) > most)


def texts_of(column: Column, count: int | None = None) -> list[str]:
    """The text of a column's cells, or of its first `count`."""
    return as_text(column.cells.slice(0, count)).to_pylist()


def is_row_counter(column: Column) -> bool:
    start = to_floats(column.cells.slice(0, 1000))
    return len(start) > 1 and start[0] in (0, 1) and bool((np.diff(start) == 1).all())


def without_margins(columns: Iterable[Column]) -> list[Column]:
    """Without the empty columns that a spreadsheet has on either side of a table."""
    kept = list(columns)
    for end in (0, -1):
        while kept and not kept[end].name and not any(texts_of(kept[end])):
            del kept[end]
    return kept


def take_header(table: Table, row: int = 0) -> None:
    """Make one of the first rows the header, and drop it with those above it."""
    for column, name in zip(table.columns, table.first_rows(row + 1)[row], strict=True):
        column.name = name
    table.drop(np.arange(table.rows) <= row)


def drop_totals(table: Table, labels: Column) -> list[str]:
    """Drop a last row that is labeled as one of totals, and return a note about it."""
    last = as_text(labels.cells.slice(table.rows - 1))[0].as_py()
    if table.rows < 2 or last.lower().replace(" ", "") not in TOTALS:
        return []
    table.drop(np.arange(table.rows) == table.rows - 1)
    return [f"Left out the last row, {last!r}, as one of totals."]


def require_rows(table: Table, problem: str) -> None:
    if not table.rows:
        header = "there is a header, and no row beneath it"
        why = header if table.has_header else "it is empty, or holds only comments"
        raise InputError(f"{table.name} {problem}: {why}")


def issue_warnings(notes: list[str]) -> None:
    """Warn once the reading has succeeded, so that no warning comes before an error."""
    for note in notes:
        if isinstance(note, WarningNote):
            warn(note)
