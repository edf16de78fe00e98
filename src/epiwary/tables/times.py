"""Columns of numbers, dates or times of day → whole ticks of one length."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epiwary import lengths
from epiwary.errors import InputError
from epiwary.tables.dates import DAY, SECOND, BadDate, has_clock, read_dates
from epiwary.tables.numbers import read_numbers
from epiwary.tables.table import Column, Table, as_text, spread

Field = tuple[Column, ...]  # one column, or a date and a time of day
DEFAULT_UNIT = "1s"
PLAIN_NUMBERS = "%s"  # the date_format that keeps 20240620 a number
_NANOSECOND = Fraction(1, SECOND)
_TICK = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_COMPACT = r"^((?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01]))"
_COMPACT_CLOCK = r"(?:([01][0-9]|2[0-3])([0-5][0-9])([0-5][0-9])?)?$"
_MOST_TICKS = 2**62


class Times(NamedTuple):
    """Several fields' ticks stand end to end, since they must share their unit and date order."""

    ticks: np.ndarray  # int64
    tick: Fraction  # in seconds
    said: str
    form: str  # "numbers", "dates" or "clock"


def exact(seconds: float) -> Fraction:
    """A length as it was typed: 0.1 is a tenth."""
    return Fraction(f"{seconds:.15g}")


def read_times(
    table: Table, fields: Sequence[Field], time_unit: str, date_format: str | None
) -> Times:
    unit = exact(lengths.seconds("time_unit", time_unit))
    if len({len(field) for field in fields}) > 1:
        raise InputError("time and end must both be one column, or both a date and a time of day")
    first, last = [field[0] for field in fields], [field[-1] for field in fields]
    if first == last:
        times = counted_part = _read(table, first, unit, date_format, time_unit == DEFAULT_UNIT)
    elif date_format is not None and has_clock(date_format):
        joined = [
            Column(date.position, date.name, _join(date.cells, clock.cells))
            for date, clock in zip(first, last, strict=True)
        ]
        times = counted_part = _read(table, joined, unit, date_format, False)
    else:
        days = _read(table, first, Fraction(DAY, SECOND), date_format, True)
        counted_part = _read(table, last, unit, None, False)
        times = _add(table, days, counted_part)
    if counted_part.form != "numbers" and unit != 1:
        raise InputError(
            f"time_unit={time_unit!r} is what a plain number means, but column {last[0]} holds "
            f"{counted_part.said}; leave it out, and use step to choose the length of a step"
        )
    _check_span(table, int(times.ticks.max()) - int(times.ticks.min()))
    return times


def _join(date: pa.ChunkedArray, clock: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(as_text(date), as_text(clock), " ")


def _check_span(table: Table, ticks: float) -> None:
    if not ticks < _MOST_TICKS:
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
    said = "day numbers" if days.form == "numbers" else days.said
    return Times(total, tick, f"{said} and {clock.said}", "dates")


def _read(
    table: Table, columns: list[Column], unit: Fraction, date_format: str | None, compact: bool
) -> Times:
    """`compact` allows numbers such as 20240620 to be dates."""
    if typed := _typed(table, columns, date_format):
        return typed
    as_dates = date_format not in (None, PLAIN_NUMBERS)
    if not as_dates and (date_format or _holds_numbers(columns[0])):
        if not (compact and date_format is None and all(map(_is_compact, columns))):
            return _numbers(table, columns, unit)
    cells = pa.chunked_array([c for column in columns for c in as_text(column.cells).chunks])
    aside = ""
    if not as_dates and columns[0].kind == "number":
        cells = pc.replace_substring_regex(cells, _COMPACT + _COMPACT_CLOCK, r"\1 \2:\3:\4")
        cells = pc.utf8_rtrim(cells, " :")
        aside = f' as YYYYMMDD (date_format="{PLAIN_NUMBERS}" reads plain numbers instead)'
    try:
        dates = read_dates(table.name, cells, date_format)
    except BadDate as bad:
        which, row = divmod(bad.index, table.rows)
        raise table.bad_cell(row, columns[which], bad.expected, bad.way_out) from None
    form = "dates" if dates.dated else "clock"
    return Times(dates.nanoseconds, _NANOSECOND, dates.said + aside, form)


def _holds_numbers(column: Column) -> bool:
    if column.kind != "text":
        return column.kind in ("number", "empty")
    digits = pc.match_substring_regex(as_text(spread(column.cells, 200)), "^[0-9 ]+([.,][0-9]+)?$")
    return pc.mean(digits).as_py() >= 0.5


def _is_compact(column: Column) -> bool:
    """Nearly all, so that one mistyped date is refused and does not turn the rest into seconds."""
    texts = as_text(spread(column.cells, 2000)).unique()
    return pc.mean(pc.match_substring_regex(texts, _COMPACT + _COMPACT_CLOCK)).as_py() > 0.6


def _typed(table: Table, columns: list[Column], date_format: str | None) -> Times | None:
    """Times that a DataFrame or a Parquet file holds as such."""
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
    said = "dates" if pa.types.is_timestamp(kind) else "lengths of time"
    return Times(np.concatenate(ticks), Fraction(1, finest), said, "dates")


def _numbers(table: Table, columns: list[Column], unit: Fraction) -> Times:
    parts = [read_numbers(table, column, "a time") for column in columns]
    values = parts[0] if len(parts) == 1 else np.concatenate(parts)
    said = "seconds" if unit == 1 else f"units of {lengths.spell(float(unit))}"
    if values.dtype.kind == "i":
        return Times(values, unit, said, "numbers")
    largest = float(np.abs(values).max())
    _check_span(table, largest * 2)
    # Fractions such as 1/180 of an hour are round only in seconds, so both units are tried.
    # Spreadsheets keep 15 digits, which is all that a value is trusted to.
    ticks = {base / 10**digits for base in (unit, Fraction(1)) for digits in range(10)}
    noise = largest * 5e-15
    usable = [tick for tick in ticks if tick == unit or noise * float(unit / tick) < 0.02]
    for tick in sorted(usable, reverse=True):
        scale = float(unit / tick)
        if math.isfinite(scale) and all(
            np.abs(some * scale - np.rint(some * scale)).max() <= noise * scale
            for some in (values[:1000], values)
        ):
            break
    else:
        said += f", rounded to {lengths.spell(float(tick))}"
    return Times(np.rint(values * scale).astype(np.int64), tick, said, "numbers")
