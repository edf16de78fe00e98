"""Finding the columns that tell the time in a table of counts."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from epiwary.common.errors import InputError
from epiwary.readers.common import INDEX_NAMES, is_row_counter, texts_of
from epiwary.readers.counts import names, time_forms as forms
from epiwary.tables.cells import MONTHS, NO_VALUE
from epiwary.tables.numbers import to_floats
from epiwary.tables.table import Column, Table
from epiwary.tables.times import Field

_SAMPLE = 200


def _month(text: str) -> str:
    """A month's name, so that it cannot be taken for a day or a week."""
    return next((name for name, number in MONTHS.items() if text.lstrip("0") == str(number)), text)


# The columns that together tell a time, and how their cells are written as one.
_JOINS: dict[tuple[str, ...], Callable[..., str]] = {
    ("date", "hour"): lambda date, hour: (
        f"{forms.split_clock(date)[0].strip()} {hour}{':00' * hour.isdecimal()}"
    ),
    ("year", "month", "day"): lambda year, month, day: f"{day} {_month(month)} {year}",
    ("year", "week"): lambda year, week: f"{year} week {re.sub('^[^0-9]+', '', week)}",
    ("year", "month"): lambda year, month: f"{_month(month)} {year}",
    ("month", "day"): lambda month, day: f"{day} {_month(month)}",
}


def _form(column: Column) -> forms.Written | None:
    return forms.usual(texts_of(column, _SAMPLE))


def is_time(column: Column) -> bool:
    """Times show by how they are written. A number needs a time's name, unless it is a date."""
    written = _form(column)
    if written is None or written.form == forms.NUMBER or column.kind == "number":
        is_date = written is not None and written.form == forms.DATE
        return column.kind == "number" and (is_date or names.is_time(column.name))
    return not names.is_description(column.name)


def is_row_numbers(column: Column) -> bool:
    return column.name in (*INDEX_NAMES, "id", "row") and is_row_counter(column)


def _part(column: Column) -> str | None:
    """What a column tells of a time that is in several."""
    form, _, unit = _form(column) or forms.Written("")
    if form in (forms.DATE, forms.CLOCK):
        return "date" if form == forms.DATE else "hour"
    is_part = form in (forms.NUMBER, forms.NUMBERED) or (form, unit) == (forms.NAME, "month")
    return (unit or names.unit_of(column.name)) if is_part else None


def joined(field: Field) -> Column:
    """One column for a time in several. A number under an unknown name is the week."""
    if len(field) == 1:
        return field[0]
    parts = [_part(column) or "week" for column in field]
    order = next((each for each in _JOINS if sorted(each) == sorted(parts)), None)
    columns = [field[parts.index(part)] for part in order] if order else field
    join = _JOINS[order] if order else lambda *row: " ".join(row)
    texts = [
        "" if NO_VALUE & set(map(str.lower, row)) else join(*(t.removesuffix(".0") for t in row))
        for row in zip(*map(texts_of, columns), strict=True)
    ]
    name = "+".join(column.name or str(column.position) for column in field)
    return Column(field[0].position, name, pa.chunked_array([texts], pa.string()))


def find(table: Table, columns: Sequence[Column], line_list: bool) -> Field:
    """Of the times among these columns, the one that tells most rows apart; or ()."""
    times = [column for column in columns if is_time(column)]
    parts = {_part(column): column for column in reversed(times)}
    fields: list[Field] = [
        tuple(parts[part] for part in order) for order in _JOINS if parts.keys() >= set(order)
    ]
    dates = [(column,) for column in times if _part(column) == "date"]
    if line_list and len(rivals := dates or ([] if fields else [(c,) for c in times])) > 1:
        choices = " or ".join(f"time={column}" for (column,) in rivals[:4])
        raise InputError(f"{table.name}: several columns could be the time; give {choices}")
    if line_list and dates:
        return next((field for field in fields if field[0] is dates[0][0]), dates[0])
    # Among equals, the first wins: a date, then other calendar times, then numbers with a unit.
    times.sort(key=lambda column: (column.kind == "number", not names.unit_of(column.name)))
    fields = [*dates, *fields, *((column,) for column in times)]
    if fields:
        return max(fields, key=lambda field: len(set(zip(*map(texts_of, field), strict=True))))
    return () if line_list else _first_column(table, columns)


def _first_column(table: Table, columns: Sequence[Column]) -> Field:
    """Under any name but a count's, first numbers that keep one direction are times."""
    first = next((c for c in columns if not (table.has_header and is_row_numbers(c))), None)
    if first is None or first.kind != "number" or names.is_count(first.name):
        return ()
    has_counts = any(c.kind == "number" for c in table.columns[first.position + 1 :])
    numbers = to_floats(first.cells)
    numbers = numbers[np.isfinite(numbers)]
    # The first occurrences, since the times come again for each of several places.
    gaps = np.diff(numbers[np.sort(np.unique(numbers, return_index=True)[1])])
    is_ordered = len(gaps) > 0 and ((gaps > 0).all() or (gaps < 0).all())
    return (first,) if has_counts and is_ordered and not names.is_description(first.name) else ()
