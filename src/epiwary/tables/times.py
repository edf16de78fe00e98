"""Parsing columns of numbers, dates or times of day to integer ticks of one length."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.common import durations
from epiwary.common.errors import InputError
from epiwary.tables.dates import DAY, SECOND, BadDate, has_clock, read_dates, zone_offset
from epiwary.tables.numbers import read_numbers
from epiwary.tables.table import Column, Table, as_text, sample_cells

Field = tuple[Column, ...]  # one column, or a date and a time of day
DEFAULT_UNIT = "1s"
PLAIN_NUMBERS = "%s"  # the date_format that keeps 20240620 a number
_NANOSECOND = Fraction(1, SECOND)
_TICK = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_COMPACT = r"^((?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01]))"
_COMPACT_CLOCK = r"(?:([01][0-9]|2[0-3])([0-5][0-9])([0-5][0-9])?)?$"
_MAX_TICKS = 2**62
SHEET_DAYS = (30_000, 60_000)  # a spreadsheet's numbers for the days from 1982 to 2064
_MOST_CELLS = 0.6  # few plain numbers are also a valid YYYYMMDD, and few dates are typos


class Times(NamedTuple):
    """The times of several fields, concatenated, since they share a unit and a date order."""

    ticks: np.ndarray  # int64
    tick: Fraction  # in seconds
    description: str
    form: str  # "numbers", "dates" or "clock"
    offset: Fraction = Fraction(0)  # the seconds up to the file's clock, give or take days

    def time_of_day(self, ticks: int) -> float:
        """In seconds from midnight."""
        return float((ticks * self.tick + self.offset) % (DAY // SECOND))


def exact(seconds: float) -> Fraction:
    """The decimal fraction that was typed: 0.1 is exactly a tenth."""
    return Fraction(f"{seconds:.15g}")


def read_times(
    table: Table, fields: Sequence[Field], time_unit: str, date_format: str | None
) -> Times:
    unit = exact(durations.seconds("time_unit", time_unit))
    if len({len(field) for field in fields}) > 1:
        raise InputError("time and end must both be one column, or both a date and a time of day")
    first, last = [field[0] for field in fields], [field[-1] for field in fields]
    if first == last:
        times = last_part = _read(table, first, unit, date_format, time_unit == DEFAULT_UNIT)
    elif date_format is not None and has_clock(date_format):
        joined = [
            Column(date.position, date.name, _join(date.cells, clock.cells))
            for date, clock in zip(first, last, strict=True)
        ]
        times = last_part = _read(table, joined, unit, date_format, False)
    else:
        days = _read(table, first, Fraction(DAY, SECOND), date_format, True)
        last_part = _read(table, last, unit, None, False)
        times = _add(table, days, last_part)
    if last_part.form != "numbers" and unit != 1:
        raise InputError(
            f"time_unit={time_unit!r} is what a plain number means, but column {last[0]} holds "
            f"{last_part.description}; leave it out, and use step to choose the duration of a step"
        )
    _check_span(table, int(times.ticks.max()) - int(times.ticks.min()))
    return times


def _join(date: pa.ChunkedArray, clock: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(as_text(date), as_text(clock), " ")


def _check_span(table: Table, ticks: float) -> None:
    if not ticks < _MAX_TICKS:
        raise InputError(
            f"{table.name}: the earliest and the latest time are too far apart to count the steps "
            "between them; look for a mistyped time"
        )


def _add(table: Table, days: Times, clock: Times) -> Times:
    if clock.form == "dates":
        raise InputError(f"{table.name}: the second of two time columns must be a time of day")
    tick = min(days.tick, clock.tick, Fraction(1, days.tick.denominator * clock.tick.denominator))
    tick = _NANOSECOND if _NANOSECOND in (days.tick, clock.tick) else tick
    total, span = np.zeros(len(days.ticks), np.int64), 0
    for part in (days, clock):
        factor, least = round(part.tick / tick), int(part.ticks.min())
        span += max(int(part.ticks.max()) - least, 1) * factor
        _check_span(table, span)
        total += (part.ticks - least) * factor
    description = "day numbers" if days.form == "numbers" else days.description
    offset = Fraction(
        sum(int(part.ticks.min()) * part.tick + part.offset for part in (days, clock))
    )
    return Times(total, tick, f"{description} and {clock.description}", "dates", offset)


def _read(
    table: Table, columns: list[Column], unit: Fraction, date_format: str | None, compact: bool
) -> Times:
    """`compact` allows numbers such as 20240620 to be dates, since no unit was given."""
    if typed := _typed(table, columns, date_format):
        return typed
    as_dates = date_format not in (None, PLAIN_NUMBERS)
    if date_format == PLAIN_NUMBERS or (
        not as_dates and _holds_numbers(columns[0]) and not (compact and _is_compact(columns[0]))
    ):
        return _numbers(table, columns, unit, compact and date_format is None)
    cells = pa.chunked_array([c for column in columns for c in as_text(column.cells).chunks])
    remark = ""
    if not as_dates and columns[0].kind == "number":
        cells = pc.replace_substring_regex(cells, _COMPACT + _COMPACT_CLOCK, r"\1 \2:\3:\4")
        cells = pc.utf8_rtrim(cells, " :")
        remark = f' as YYYYMMDD (date_format="{PLAIN_NUMBERS}" reads plain numbers instead)'
    try:
        dates = read_dates(table.name, cells, date_format)
    except BadDate as bad:
        which, row = divmod(bad.index, table.rows)
        raise table.bad_cell(row, columns[which], bad.expected, bad.hint) from None
    form = "dates" if dates.dated else "clock"
    first = int(np.argmin(dates.nanoseconds))
    cell = cells.slice(first, 1).combine_chunks()
    offset = zone_offset(cell, int(dates.nanoseconds[first]), date_format) * _NANOSECOND
    return Times(dates.nanoseconds, _NANOSECOND, dates.description + remark, form, offset)


def _holds_numbers(column: Column) -> bool:
    if column.kind != "text":
        return column.kind in ("number", "empty")
    digits = pc.match_substring_regex(
        as_text(sample_cells(column.cells, 200)), "^[0-9 ]+([.,][0-9]+)?$"
    )
    return pc.mean(digits).as_py() >= 0.5


def _is_compact(column: Column) -> bool:
    """Whether most cells are YYYYMMDD. One typo must not turn the other dates into seconds."""
    texts = as_text(sample_cells(column.cells, 2000)).unique()
    return pc.mean(pc.match_substring_regex(texts, _COMPACT + _COMPACT_CLOCK)).as_py() > _MOST_CELLS


def _typed(table: Table, columns: list[Column], date_format: str | None) -> Times | None:
    """Timestamp or duration columns of a DataFrame or Parquet file; None for other types."""
    kind = columns[0].cells.type
    if not (pa.types.is_timestamp(kind) or pa.types.is_duration(kind)):
        return None
    if date_format is not None:
        raise InputError(
            f"date_format={date_format!r} is for text, but column {columns[0]} holds times "
            "already; leave it out"
        )
    ticks = []
    for column in columns:
        if column.cells.null_count:
            raise table.bad_cell(int(np.argmax(column.cells.is_null())), column, "a time")
        other = column.cells.type
        if other.id != kind.id or bool(getattr(other, "tz", 0)) != bool(getattr(kind, "tz", 0)):
            raise InputError(
                f"{table.name}: column {columns[0]} holds {kind} and column {column} holds "
                f"{other}; give both the same type"
            )
    finest = max(_TICK[column.cells.type.unit] for column in columns)
    for column in columns:
        values, factor = column.cells.cast(pa.int64()).to_numpy(), _TICK[column.cells.type.unit]
        _check_span(table, np.abs(values.astype(float)).max() * (finest // factor) / 2)
        ticks.append(values * (finest // factor))
    description = "dates" if pa.types.is_timestamp(kind) else "durations"
    offset = Fraction(0)
    if getattr(kind, "tz", None):
        offset = Fraction(pc.min(columns[0].cells).as_py().utcoffset().total_seconds())
    return Times(np.concatenate(ticks), Fraction(1, finest), description, "dates", offset)


def _numbers(table: Table, columns: list[Column], unit: Fraction, unit_assumed: bool) -> Times:
    parts = [read_numbers(table, column, "a time") for column in columns]
    values = parts[0] if len(parts) == 1 else np.concatenate(parts)
    description = "seconds" if unit == 1 else f"units of {durations.format_duration(float(unit))}"
    if values.dtype.kind == "i":
        return Times(values, unit, description, "numbers")
    largest = float(np.abs(values).max())
    _check_span(table, largest * 2)
    exactly = float(np.spacing(largest))
    # Spreadsheets keep 15 digits, but Unix times in microseconds need all that a float has.
    noise = largest * 5e-15 if largest < 1e8 else exactly
    if unit_assumed and unit == 1 and _are_serial_dates(values):
        raise InputError(
            f"{table.name}: times such as {values[-1]} in column {columns[0]} look like a "
            f'spreadsheet\'s dates; give time_unit="1d", or date_format="{PLAIN_NUMBERS}" if they '
            "are seconds"
        )
    # Fractions such as 1/180 of an hour are round only in seconds, so both units are tried.
    ticks = {base / 10**digits for base in (unit, Fraction(1)) for digits in range(10)}
    usable = [tick for tick in ticks if tick == unit or exactly < 0.25 * tick / unit]
    for tick in sorted(usable, reverse=True):
        size = float(tick / unit)
        if _are_multiples(values, size, noise if noise < 0.02 * size else exactly):
            break
    else:
        description += f", rounded to {durations.format_duration(float(tick))}"
    # 0.005556 hours is 20 seconds to all the digits that were written.
    odd = tick < 0.05 and (1 / tick).denominator > 1
    if odd and _are_multiples(values, float(1 / unit), float(tick / unit) + noise):
        tick, description = Fraction(1), description + ", rounded to whole seconds"
    return Times(
        np.rint(values * float(unit / tick)).astype(np.int64), tick, description, "numbers"
    )


def _are_multiples(values: np.ndarray, size: float, noise: float) -> bool:
    return all(
        np.abs(some / size - np.rint(some / size)).max() <= noise / size
        for some in (values[:1000], values)
    )


def _are_serial_dates(values: np.ndarray) -> bool:
    """Days since 1900, whose long fractions are whole seconds."""
    is_recent = SHEET_DAYS[0] < values.min() and values.max() < SHEET_DAYS[1]
    is_short = _are_multiples(values, 1e-5, 1e-9)  # five decimals are always near a whole second
    return is_recent and not is_short and _are_multiples(values, 1 / 86_400, 1e-8)
