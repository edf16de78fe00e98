"""From a table to one count for each interval, in order of time."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from epiwary.common.errors import InputError, counted
from epiwary.common.warnings import WarningNote
from epiwary.readers import column_names
from epiwary.readers.common import Name, find_column, listed, texts_of
from epiwary.readers.counts import intervals, names, rows, time_columns, values
from epiwary.readers.counts.times import TimeReader
from epiwary.tables.files import File
from epiwary.tables.numbers import to_floats
from epiwary.tables.table import Column, Table
from epiwary.tables.times import Field

_LINE_LIST = "If each row is one case, give line_list=True"


@dataclasses.dataclass(frozen=True)
class Options:
    """The checked arguments of `read_counts`."""

    columns: Sequence[Name]
    time: Sequence[Name] | Literal[False]
    where: Mapping[Name, str]
    interval: float | None  # in seconds
    gaps: str | None
    cumulative: bool | None
    line_list: bool
    date_format: str | None
    measure: str  # the name of the column to prefer
    series: Sequence[str] = ()  # the names of columns that are known to be counts


def read(source: File | pd.DataFrame, options: Options) -> tuple[pd.DataFrame, list[str]]:
    """Running totals are returned as they are."""
    table = rows.open_table(source, [*options.columns, *(options.time or ()), *options.where])
    used = rows.keep_where(table, options.where)
    if not (options.columns or options.time or options.line_list):
        table = rows.with_times_in_rows(table)
    counts = [find_column(table, "column", name) for name in options.columns]
    free = [c for c in table.columns if c not in (*used, *counts) and c.kind != "empty"]
    field = _time_field(table, [c for c in free if c.name not in options.series], options)
    free = [column for column in free if column not in field]
    if not (counts or options.line_list):
        counts = [_count_column(table, free, options.measure)]
    others = [c for c in free if c not in counts and not time_columns.is_row_numbers(c)]
    if field:
        placed = _by_time(table, field, counts, others, options)
    elif options.line_list:
        raise InputError(f"{table.name} has no column of dates that was recognized; give time")
    else:
        if options.time is not False:
            _check_untimed(table, [c for c in others if c.name not in options.series])
        placed = intervals.Intervals(np.arange(table.rows), pd.RangeIndex(table.rows))
        placed = placed if used else intervals.by_place(table, source)

    size = len(placed.labels)
    has_row = np.bincount(placed.of_row, minlength=size)
    if options.line_list:
        found = np.where((has_row == 0) & (options.gaps == "missing"), np.nan, has_row)[:, None]
    else:
        found = np.full((size, len(counts)), np.nan)
        found[placed.of_row] = np.transpose([values.read_values(table, each) for each in counts])
    if field and options.gaps == "zero" and not options.line_list:
        # Without new cases, a total is that of the last interval with a row.
        last = np.maximum.accumulate(np.arange(size) * has_row)
        found = found[last] if options.cumulative else np.where(has_row[:, None], found, 0)
    if len(table.columns) > 1 and isinstance(source, File):
        what = f"column {listed(counts)}" if counts else f"the {counted(table.rows, 'case')}"
        when = f", by the time in column {listed(field)}" * bool(field)
        table.notes.append(f"Read {counted(size, 'count')} from {what} of {table.name}{when}.")
    headings = [column.name or "count" for column in counts] or ["count"]
    frame = pd.DataFrame(found, placed.labels, headings)
    frame.attrs["other_counts"] = [
        column.name
        for column in others * (not _is_own_series(table))
        if values.could_be_counts(column)
        and not (time_columns.is_time(column) or names.is_description(column.name))
    ]
    return frame, table.notes


def _time_field(table: Table, free: list[Column], options: Options) -> Field:
    if options.time is False:
        return ()
    if options.time:
        return tuple(find_column(table, "time", name) for name in options.time)
    if len(table.columns) == 1 and not options.line_list:
        return ()
    if _is_own_series(table):
        named = {column.name.lower(): column for column in table.columns}
        return (named.get("time", named["step"]),)
    field = time_columns.find(table, free, options.line_list)
    if options.date_format is not None and not field:
        raise InputError(f"date_format is for a column of {table.name}; name that one with time")
    return field


def _is_own_series(table: Table) -> bool:
    """Whether it is a `Result.series`, whose `time` is in days and whose step 0 is no interval."""
    headings = {column.name.lower() for column in table.columns}
    return "step" in headings and ("run" in headings or {"time", "infections"} <= headings)


def _count_column(table: Table, free: list[Column], measure: str) -> Column:
    """The one column of numbers that is no time, and describes no person or place."""
    numeric = [c for c in free if values.could_be_counts(c)] or free[: len(free) == 1]
    if len(numeric) > 1:
        numeric = [c for c in numeric if not time_columns.is_row_numbers(c)] or numeric
    numeric = [c for c in numeric if not names.is_description(c.name)]
    found = [c for c in numeric if not time_columns.is_time(c) and not _names_cases(table, c)]
    # Beside a label or a sex, numbers under an unknown name may be anything about a person.
    has_sex = any(names.is_sex(c.name) and len(set(texts_of(c))) > 1 for c in free)
    has_labels = any(_names_cases(table, c) and not time_columns.is_row_numbers(c) for c in free)
    if has_sex or has_labels:
        found = [c for c in found if names.is_count(c.name)]
    found = found or numeric * (len(table.columns) <= 2)
    named = [c for c in found if column_names.words(c.name) == column_names.words(measure)]
    if len(named or found) == 1:
        return (named or found)[0]
    if not found:
        raise InputError(
            f"{table.name} has no column of counts among {listed(table.columns)}. {_LINE_LIST}; "
            "otherwise name the counts with column"
        )
    raise InputError(
        f"{table.name} has several columns that could be the counts: {listed(found)}; choose one, "
        f"as in column={max(found, key=lambda c: names.is_count(c.name))}. {_LINE_LIST}"
    )


def _names_cases(table: Table, column: Column) -> bool:
    """Whether it has a label for each row, under a heading such as "id" or "case no"."""
    words = set(column_names.words(column.name))
    is_heading = column_names.is_label_heading(column.name) or (
        bool(words & {"case", "patient"})
        and words <= {"case", "patient", "id", "no", "number", "name"}
    )
    if column.kind == "number" and not names.is_description(column.name):  # "people" may be counts
        is_heading = is_heading and bool((np.diff(to_floats(column.cells)) > 0).all())
    return is_heading and len(set(texts_of(column))) == table.rows > 1


def _by_time(
    table: Table, field: Field, counts: list[Column], others: list[Column], options: Options
) -> intervals.Intervals:
    if options.date_format is None or not all(texts_of(time_columns.joined(field))):
        rows.drop_undated(table, time_columns.joined(field), counts)
    name = field[0].name.lower()
    is_series = _is_own_series(table) and name in ("step", "time")
    is_flow = [column.name.lower() for column in counts] in (["infections"], ["detections"])
    # Two columns of a series still show by their names, and by the 0 in the row of step 0.
    if is_series or (is_flow and name == "step" and to_floats(counts[0].cells)[0] == 0):
        is_start = to_floats(field[0].cells) == 0
        if not is_start.all() and table.drop(is_start):
            table.notes.append("Left out the row of step 0, which in a series is no interval.")
        steps = np.diff(to_floats(field[0].cells), prepend=0)
        is_usual = np.isclose(steps, steps[0])
        if is_usual[:-1].all() and not is_usual[-1] and 0 < steps[-1] < steps[0]:
            table.drop(np.arange(table.rows) == table.rows - 1)
            table.notes.append("Left out the last row of the series, whose interval is cut short.")
    time = time_columns.joined(field)
    times = TimeReader(table, time, options.interval).read(options.date_format, bool(options.gaps))
    if is_series and name == "time":
        times = times._replace(unit="day")
    if options.line_list:
        return intervals.count_cases(table, time, times, options.interval)
    others = [column for column in others if not time_columns.is_time(column)]
    intervals.require_one_row_each(table, time, times, others)
    return intervals.place(table, time, times, options.interval, options.gaps)


def _check_untimed(table: Table, others: list[Column]) -> None:
    """Without times nothing can be checked, so any column that might be one is pointed out."""
    unknown = [c for c in others if not names.is_count(c.name) and len(set(texts_of(c))) > 1]
    if not unknown:
        return
    first, texts = unknown[0], texts_of(unknown[0])
    way_out = (
        "name it with time (and date_format); to take the rows in their order, give time=False"
    )
    if first.position == 0 and first.kind == "text" and len(set(texts)) < len(texts):
        raise InputError(
            f"{table.name} has no column of times that was recognized, and {texts[0]!r} or other "
            f"values of column {first} come again. To choose the rows of one place, give where. "
            f"If a column tells the time, {way_out}"
        )
    table.notes.append(
        WarningNote(
            f"Took each row of {table.name} for the next interval, since no column of times was "
            f"recognized. If one such as {first} tells the time, {way_out}."
        )
    )
