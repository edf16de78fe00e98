"""Parsing dates and times of day to nanoseconds. Each distinct text is parsed once."""

import contextlib
import datetime
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epiwary.common.errors import InputError
from epiwary.tables.cells import CLOCK, COMPACT, ORDERS, date_readings
from epiwary.tables.table import distinct

SECOND = 10**9
DAY = 86_400 * SECOND
_EPOCH = datetime.date(1970, 1, 1)
_MAX_DAYS = 100_000  # from 1970, either way: what nanoseconds in 64 bits can hold
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_HOURS_EAST = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2}
_HOURS_EAST |= {"EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}


class BadDate(Exception):
    """The cell at `index` is not `expected`. The caller adds its line and column."""

    def __init__(self, index: int, expected: str, hint: str = "") -> None:
        self.index, self.expected, self.hint = index, expected, hint


class Dates(NamedTuple):
    nanoseconds: np.ndarray
    description: str  # how they were read, for a note
    dated: bool = True  # False for times of day alone


def has_clock(date_format: str) -> bool:
    return bool(re.search("%[HIMSXTRc]", date_format))


def read_dates(name: str, cells: pa.ChunkedArray, date_format: str | None) -> Dates:
    if date_format is None:
        for zone in (None, "UTC"):
            with contextlib.suppress(pa.ArrowInvalid):
                cells.slice(0, 100).cast(pa.timestamp("ns", zone))
                stamps = cells.cast(pa.timestamp("ns", zone)).cast(pa.int64())
                return Dates(stamps.to_numpy(), "ISO dates" + " with time zones" * bool(zone))
    codes, texts = distinct(cells)
    try:
        if date_format is not None and has_clock(date_format):
            dates = Dates(_by_format(texts, date_format), f"dates as {date_format!r}")
        else:
            dates = _in_parts(name, texts, date_format)
    except BadDate as bad:
        bad.index = int(np.argmax(codes == bad.index))
        raise
    return dates._replace(nanoseconds=dates.nanoseconds[codes])


def zone_offset(cell: pa.Array, nanoseconds: int, date_format: str | None) -> int:
    """The nanoseconds from the time that `read_dates` gave a cell to its clock as written."""
    if date_format is not None and has_clock(date_format):
        offset = pd.to_datetime(cell[0].as_py(), format=date_format).utcoffset()
        return round(offset.total_seconds()) * SECOND if offset else 0
    parts = pc.extract_regex(pc.replace_substring_regex(cell, *COMPACT), CLOCK)
    if parts.null_count:
        return 0
    written = _clock(lambda field: pc.struct_field(parts, field).fill_null(""), dated=False)
    return (int(written[0]) - nanoseconds) % DAY


def _require(good: np.ndarray, expected: str, hint: str = "") -> None:
    if not good.all():
        raise BadDate(int(np.argmin(good)), expected, hint)


def _by_format(texts: pa.Array, date_format: str) -> np.ndarray:
    try:
        stamps = pd.to_datetime(texts.to_pylist(), format=date_format, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise InputError(f"date_format={date_format!r} is not a strftime format: {error}") from None
    # pandas reads "now" and "today" whatever the format.
    good = np.asarray(pc.match_substring_regex(texts, "[0-9]")) & (stamps.year > 1700)
    _require(good & (stamps.year < 2240), f"a date as date_format={date_format!r} spells it")
    return stamps.as_unit("ns").asi8


def _in_parts(name: str, texts: pa.Array, date_format: str | None) -> Dates:
    texts = pc.replace_substring_regex(texts, *COMPACT)
    parts = pc.extract_regex(texts, CLOCK)
    timed = np.asarray(parts.is_valid())

    def part(field: str) -> pa.Array:
        return pc.struct_field(parts, field).fill_null("")

    date = pc.binary_join_element_wise(part("before"), part("after"), "")
    date = pc.if_else(timed, pc.utf8_ltrim(pc.utf8_rtrim(date, " ,T"), " ,"), texts)
    clock_alone = timed & np.asarray(pc.equal(date, ""))
    dated = date_format is not None or clock_alone.mean() <= 0.5
    since_midnight = _clock(part, dated) - _zones(part("zone"), timed)
    if not dated:
        _require(clock_alone, "a time of day, as in the other rows")
        seconds = pc.any(pc.not_equal(part("second"), "")).as_py()
        return Dates(since_midnight, "hours:minutes" + ":seconds" * seconds, dated=False)
    encoded = date.dictionary_encode()
    codes = encoded.indices.to_numpy()
    try:
        if date_format is None:
            days, description = _days(name, encoded.dictionary.to_pylist())
        else:
            days = _by_format(encoded.dictionary, date_format) // DAY
            description = f"dates as {date_format!r}"
    except BadDate as bad:
        bad.index = int(np.argmax(codes == bad.index))
        raise
    return Dates(days[codes] * DAY + since_midnight, description)


def _clock(part: Callable[[str], pa.Array], dated: bool) -> np.ndarray:
    hour, minute, second = (
        np.asarray(pc.utf8_lpad(part(field), 1, "0").cast(pa.int64()))
        for field in ("hour", "minute", "second")
    )
    fraction = pc.utf8_slice_codeunits(pc.utf8_rpad(part("part"), 9, "0"), 0, 9)
    morning = np.asarray(pc.starts_with(part("half"), "a", ignore_case=True))
    afternoon = np.asarray(pc.starts_with(part("half"), "p", ignore_case=True))
    twelve_hour = morning | afternoon
    max_hours = np.where(twelve_hour, 12, 24 if dated else 999)
    _require((hour <= max_hours) & (minute < 60) & (second <= 60), "a time that a clock shows")
    hour = np.where(twelve_hour, hour % 12 + 12 * afternoon, hour)
    return (hour * 3600 + minute * 60 + second) * SECOND + np.asarray(fraction.cast(pa.int64()))


def _zones(zones: pa.Array, timed: np.ndarray) -> np.ndarray:
    """How far each time is ahead of UTC, or of the one zone that all share."""
    encoded = zones.dictionary_encode()
    codes, names = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
    if len(np.unique(codes[timed])) <= 1:
        return np.zeros(len(codes), np.int64)
    minutes = np.array([_minutes_east(name) for name in names])[codes]
    _require(
        np.isfinite(minutes),
        "a time with a known zone, as others are",
        "give every time an offset such as +02:00, or none",
    )
    return minutes.astype(np.int64) * 60 * SECOND


def _minutes_east(zone: str) -> float:
    if offset := re.search(r"([+-])(\d{1,2}?):?(\d\d)?$", zone):
        return int(offset[1] + "1") * (60 * int(offset[2]) + int(offset[3] or 0))
    return 60 * _HOURS_EAST.get(zone, np.nan)


def _days(name: str, texts: list[str]) -> tuple[np.ndarray, str]:
    """Days since 1970, in the one order of day, month and year that fits all the dates."""
    days: dict[str, list[int]] = {order: [] for order in ORDERS}
    order_matters = False
    for index, text in enumerate(texts):
        dates = date_readings(text)
        if not dates:
            raise BadDate(index, "a time or a date", "correct it, or give date_format")
        if not dates.keys() & days.keys():
            description = _ORDER_NAMES[next(iter(days))]
            raise BadDate(
                index, f"a date with the {description}, as above", "write all dates alike"
            )
        days = {order: found for order, found in days.items() if order in dates}
        order_matters |= len(dates) < len(ORDERS) or len(set(dates.values())) > 1
        for order, found in days.items():
            found.append((dates[order] - _EPOCH).days)
            if abs(found[-1]) > _MAX_DAYS:
                raise BadDate(index, "a date between the years 1700 and 2240")
    (order, first), *others = ((order, np.array(found)) for order, found in days.items())
    for other, second in others:
        # Readings that differ by a constant, as on a single day, give the same network.
        if np.ptp(first - second):
            text = texts[int(np.argmax(first != second))]
            raise InputError(f"{name}: {_format_ambiguity(text, order, other)}")
    return (
        first,
        f"dates with the {_ORDER_NAMES[order]}" if order_matters and not others else "dates",
    )


def _format_ambiguity(text: str, *orders: str) -> str:
    dates, formats = date_readings(text), []
    for order in orders:
        pattern = text
        for letter in order:
            found = re.search("[0-9]+", pattern)
            assert found
            code = "Y" if len(found[0]) == 4 else letter
            pattern = f"{pattern[: found.start()]}%{code}{pattern[found.end() :]}"
        formats.append(f'date_format="{pattern}"')
    description = [
        f"{dates[order].day} {dates[order]:%B %Y} ({_ORDER_NAMES[order]})" for order in orders
    ]
    return (
        f"the date {text!r} could be {' or '.join(description)}, and no other date settles it; "
        f"give {' or '.join(formats)}"
    )
