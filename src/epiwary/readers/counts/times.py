"""The column that says which interval each count is of, and whether its gaps are even."""

import numpy as np

from epiwary.common.durations import format_duration
from epiwary.common.errors import InputError, show
from epiwary.readers import column_names
from epiwary.readers.networks.column_values import is_row_counter
from epiwary.tables.cells import ORDERS, date_readings
from epiwary.tables.numbers import read_numbers, to_floats
from epiwary.tables.table import Column, Table, as_text
from epiwary.tables.times import DEFAULT_UNIT, read_times

_DAY, _HOUR = 86_400, 3600
# From the finest to the coarsest, each with the numbers after which it may begin again.
_TIME_WORDS = {
    **dict.fromkeys(("date", "time", "t", "step", "interval", "generation", "onset"), ()),
    "hour": (23, 24),
    "day": (28, 29, 30, 31, 365, 366),
    "week": (52, 53),
    "epiweek": (52, 53),
    "month": (12,),
    **dict.fromkeys(("year", "index", "unnamed"), ()),
}
_FILLERS = {"of", "number", "no", "nr", "since", "start", "iso", "epi", "outbreak", "report", "0"}


def _texts(column: Column) -> list[str]:
    return as_text(column.cells).to_pylist()


def _time_word(column: Column) -> str | None:
    """None for a name such as "cases per day"."""
    words = [word.removesuffix("s") for word in column_names.words(column.name)]
    known = [word for word in _TIME_WORDS if word in words]
    is_all = all(word in _TIME_WORDS or word in _FILLERS for word in words)
    return known[0] if known and is_all else None


def _holds_dates(column: Column) -> bool:
    if column.kind == "number":  # as in 20200301
        return all(
            len(text) == 8 and text.isdigit() and date_readings(text) for text in _texts(column)
        )
    return column.kind in ("date", "datetime", "clock")


def time_columns(table: Table, counts: Column | None) -> list[Column]:
    """The columns that tell the time or number the rows, the most exact first."""
    columns = [each for each in table.columns if each is not counts]
    if len(table.columns) == 1:
        return []
    dates = [each for each in columns if _holds_dates(each)]
    numeric = [each for each in columns if each.kind == "number" and each not in dates]
    named = [each for word in _TIME_WORDS for each in numeric if _time_word(each) == word]
    first = [each for each in numeric if each is table.columns[0] and each not in named]
    counters = [
        each
        for each in first
        if (is_row_counter(each) and table.rows > 3 and each.name in ("", "#", "n", "id", "row"))
        or (not each.name and not dates and (np.diff(to_floats(each.cells)) > 0).all())
    ]
    return [*dates, *named, *counters]


def _seconds(table: Table, column: Column) -> np.ndarray:
    """Where day and month could be swapped, the reading with even gaps is taken."""
    readings = list(map(date_readings, _texts(column)))
    found = [
        np.array([each[order].toordinal() * _DAY for each in readings], float)
        for order in ORDERS
        if all(order in each for each in readings)
    ]
    if found:
        return min(found, key=lambda times: (len({*np.diff(times)}), np.ptp(times)))
    times = read_times(table, [(column,)], DEFAULT_UNIT, None)
    return (times.ticks - times.ticks.min()) * float(times.tick)


def direction(table: Table, column: Column, interval: float | None) -> int:
    """1 if the rows are in order of time, and -1 if the latest is first. Gaps must be even."""
    if table.rows < 2:
        return 1
    is_dated, texts = _holds_dates(column), _texts(column)
    times = _seconds(table, column) if is_dated else read_numbers(table, column, "a time")
    gaps, lasts = np.diff(times).astype(float), _TIME_WORDS.get(_time_word(column) or "", ())
    gaps[np.isin(times[:-1], lasts) & np.isin(times[1:], (0, 1))] = 1
    gaps[np.isin(times[1:], lasts) & np.isin(times[:-1], (0, 1)) & (np.median(gaps) < 0)] = -1
    sign = -1 if np.median(gaps) < 0 else 1
    gaps *= sign
    usual = min(gaps[gaps > 0], default=0.0)
    if is_dated and usual >= _DAY - _HOUR:  # clocks change for the summer
        days = np.round(gaps / _DAY) * _DAY
        gaps = np.where(np.abs(gaps - days) <= _HOUR, days, gaps)
        usual = gaps[gaps > 0].min()
    for row, gap in enumerate(gaps):
        if not (usual and np.isclose(gap, usual, rtol=1e-4)):
            hint = "give each interval one row, in order"
            if gap > 0:
                hint = "add a row for each interval between, with 0, or empty if it is not known"
            raise table.error(
                row + 1,
                f"{show(texts[row + 1])} follows {show(texts[row])} in column {column}, so the "
                f"gaps between the rows are uneven; {hint}",
            )
    if is_dated and interval is not None and not np.isclose(usual, interval, rtol=1e-4):
        raise InputError(
            f"the rows of {table.name} are {format_duration(usual)} apart, but `every` is "
            f'{format_duration(interval)}; give every="{format_duration(usual)}"'
        )
    if sign < 0:
        table.notes.append(f"{table.name} has the latest count first, and was read from its end.")
    return sign
