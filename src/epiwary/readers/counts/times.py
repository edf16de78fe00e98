"""Reading the time of each row of a table of counts."""

import calendar
import datetime
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from epiwary.common.errors import show
from epiwary.common.warnings import WarningNote
from epiwary.readers.common import texts_of
from epiwary.readers.counts import names, time_forms as forms
from epiwary.tables import cells
from epiwary.tables.numbers import read_numbers
from epiwary.tables.table import Column, Table
from epiwary.tables.times import DEFAULT_UNIT, SHEET_DAYS, read_times

DAY = 86_400
SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY, "week": 7 * DAY}
SECONDS |= {"month": 2_629_746, "year": 31_556_952}  # on average
_SHORTEST_MONTH = 28 * DAY
_EPOCH = datetime.date(1970, 1, 1)
_SHEET_EPOCH = 25_569  # a spreadsheet's number for 1 January 1970
# The numbers after which a unit may begin again, with 0 or 1.
_LAST = {"hour": (23, 24), "day": (28, 29, 30, 31, 365, 366), "week": (52, 53), "month": (12,)}
_DOTTED = re.compile(r"(19|20)\d\d\.\d\d")  # 2020.11, which looks like a number
T = TypeVar("T")


class Times(NamedTuple):
    values: np.ndarray  # in units
    unit: str | None  # a key of SECONDS, or None for plain numbers
    dated: bool = False  # whether the values count from 1970

    def dates(self) -> pd.DatetimeIndex:
        if self.unit == "month":
            stamps = np.round(self.values).astype(np.int64).astype("datetime64[M]")
        else:
            seconds = np.round(self.values * SECONDS[self.unit or "second"])
            stamps = seconds.astype(np.int64).astype("datetime64[s]")
        return pd.DatetimeIndex(stamps.astype("datetime64[ns]"), name="date")


class TimeReader:
    """`interval` is the seconds between the rows, if known, which settles an ambiguous form."""

    def __init__(self, table: Table, column: Column, interval: float | None) -> None:
        self.table, self.column, self.interval = table, column, interval
        self.texts, self.unit = texts_of(column), names.unit_of(column.name)

    def read(self, date_format: str | None, has_gaps: bool) -> Times:
        if date_format is not None:
            return self._by_format(date_format)
        if self.unit in ("week", "month") and all(map(_DOTTED.fullmatch, self.texts)):
            self.texts = [text.replace(".", "-") for text in self.texts]
        form, _, unit = forms.usual(self.texts) or forms.Written(forms.DATE)
        self.unit = unit or self.unit
        if form == forms.DATE:
            return self._dates()
        if form == forms.CLOCK:
            return Times(np.unwrap(self._seconds(None), period=DAY), "second")
        if form == forms.NUMBER:
            return self._numbers(read_numbers(self.table, self.column, "a time").astype(float))
        written = self._each(forms.read_time, lambda each: each and each.form == form)
        numbers = np.array([each.numbers for each in written if each])
        if form == forms.NUMBERED:
            return self._numbers(numbers[:, 0].astype(float))
        if form == forms.NAME:
            return Times(np.unwrap(numbers[:, 0], period=7 if unit == "day" else 12), unit)
        if form == forms.YEAR_AND_NUMBER:
            return self._weeks_or_months(numbers, has_gaps)
        return self._without_year([numbers, *[numbers[:, ::-1]] * (form == forms.TWO_NUMBERS)])

    def _each(self, parse: Callable[[str], T], fits: Callable[[T], object] = bool) -> list[T]:
        found = list(map(parse, self.texts))
        self._require(np.array([bool(fits(each)) for each in found]), "a time like the others")
        return found

    def _require(
        self, good: np.ndarray, expected: str, hint: str = "correct it, or give date_format"
    ) -> None:
        if not good.all():
            raise self.table.bad_cell(int(np.argmin(good)), self.column, expected, hint)

    def _seconds(self, date_format: str | None) -> np.ndarray:
        times = read_times(self.table, [(self.column,)], DEFAULT_UNIT, date_format)
        return times.ticks * float(times.tick) + float(times.offset)

    def _by_format(self, date_format: str) -> Times:
        seconds = self._seconds(date_format)
        if date_format == "%s":
            return self._numbers(seconds)
        if (seconds % DAY).any():
            return Times(seconds, "second", True)
        if re.search("%[YyGcx]", date_format):
            return self._days(seconds / DAY)
        return Times(np.unwrap(seconds / DAY - seconds[0] / DAY, period=365), "day")

    def _dates(self) -> Times:
        """The dates alone count, if each has one time of day and the rows are days apart."""
        parts = [forms.split_clock(forms.first_date(text)) for text in self.texts]
        is_daily = len(set(parts)) == len({date for date, _ in parts}) and not self.interval
        if not is_daily and not (self.interval and self.interval % DAY == 0):
            return Times(self._seconds(None), "second", True)
        dates = dict(zip(self.texts, (date for date, _ in parts), strict=True))
        readings = self._each(lambda text: cells.date_readings(dates[text]))
        orders = [order for order in cells.ORDERS if all(order in each for each in readings)]
        if not orders:
            self._seconds(None)  # raises an error that names the line
        days = [np.array([(each[order] - _EPOCH).days for each in readings]) for order in orders]
        self._require(np.abs(days[0]) < 100_000, "a date between the years 1700 and 2240")
        return self._days(self._likeliest(days))

    def _likeliest(self, readings: Sequence[np.ndarray]) -> np.ndarray:
        """Of the orders of day and month, the one whose rows are nearest to an interval apart."""
        wanted = (self.interval or DAY) / DAY

        def misfit(days: np.ndarray) -> float:
            return float(np.abs(np.log(np.diff(np.unique(days)) / wanted)).sum())

        best = min(readings, key=misfit)
        if any((best != other).any() for other in readings) and (misfit(best) or not self.interval):
            row = next(np.argmax(best != other) for other in readings if (best != other).any())
            date = _EPOCH + datetime.timedelta(int(best[row]))
            self.table.notes.append(
                WarningNote(
                    f"Took {show(self.texts[row])} for {date.day} {date:%B}, but the dates do not "
                    "show the order of day and month. To state it, give date_format, such as "
                    '"%d/%m/%Y".'
                )
            )
        return best

    def _days(self, days: np.ndarray) -> Times:
        """The first days of several months, or their last days, stand for those months."""
        times = Times(days.astype(float), "day", True)
        dates = times.dates()
        is_monthly = dates.nunique() > 1 and (
            dates.is_month_start.all() or dates.is_month_end.all()
        )
        if is_monthly and (self.interval or _SHORTEST_MONTH) >= _SHORTEST_MONTH:
            return _months(dates.year.to_numpy(), dates.month.to_numpy())
        return times

    def _without_year(self, readings: Sequence[np.ndarray]) -> Times:
        """Each reading has a day and a month in each row. The year may be a leap year."""

        def days(numbers: np.ndarray, year: int) -> np.ndarray:
            parts = pd.DataFrame({"year": year, "month": numbers[:, 1], "day": numbers[:, 0]})
            return pd.to_datetime(parts, errors="coerce").dt.day_of_year.to_numpy(float) - 1

        found = []
        for numbers in readings:
            years = [(days(numbers, year), 365 + calendar.isleap(year)) for year in (1970, 1972)]
            valid = [np.unwrap(each, period=n) for each, n in years if np.isfinite(each).all()]
            found += sorted(valid, key=lambda each: len(set(np.diff(np.unique(each)))))[:1]
        if not found:
            self._require(np.isfinite(days(readings[0], 1972)), "a day and a month")
        best = self._likeliest(found)
        return Times(best - best.min() + 1, "day")

    def _numbers(self, values: np.ndarray) -> Times:
        is_date = self.unit == "day" and "date" in self.column.name.lower()
        if is_date and SHEET_DAYS[0] < values.min() and values.max() < SHEET_DAYS[1]:
            return self._days(values - _SHEET_EPOCH)
        if is_date and values.min() > 1e8:  # Unix times
            return Times(values, "second", True)
        gaps, lasts = np.diff(values), _LAST.get(self.unit or "", ())
        sign = 1 if (gaps > 0).sum() >= (gaps < 0).sum() else -1
        before, after = (values[:-1], values[1:])[::sign]
        back = gaps * sign < 0
        restarts = np.isin(before, lasts) & np.isin(after, (0, 1))
        if (back == restarts).all():
            gaps[restarts] = sign
            unwrapped = np.concatenate([[0], np.cumsum(gaps)])
            return Times(unwrapped - unwrapped.min() + values[::sign][0], self.unit)
        is_late = bool(lasts) and before[back].max() > min(lasts) / 2
        if is_late and back.sum() == 1 and after[back][0] < values[::sign][0]:
            self.table.notes.append(
                WarningNote(
                    f"The rows were sorted by column {self.column}. If its numbers begin again "
                    f"after {before[back][0]:g}, add a column of the year or the month."
                )
            )
        return Times(values, self.unit)

    def _weeks_or_months(self, numbers: np.ndarray, has_gaps: bool) -> Times:
        year, number = numbers.T
        is_short = number.max() > 12 or (self.interval or _SHORTEST_MONTH) < _SHORTEST_MONTH
        if self.unit == "month" or (self.unit != "week" and not is_short):
            self._require((number >= 1) & (number <= 12), "a month")
            return _months(year, number)
        iso, mmwr = (_weeks(year, number, first_day) for first_day in (0, -1))
        is_mmwr = bool(re.search("mmwr|cdc", self.column.name, re.IGNORECASE))
        if np.isfinite(mmwr).all() and (is_mmwr or np.isnan(iso).any()):
            return Times(mmwr / 7, "week", True)
        self._require(np.isfinite(iso), "a week of that year", "correct it")
        is_iso = has_gaps or any(re.search(r"\d-?W\d", text) for text in self.texts)
        if not is_iso and np.ptp(mmwr) / 7 + 1 == len(set(mmwr)) < np.ptp(iso) / 7 + 1:
            self.table.notes.append(
                WarningNote(
                    "Took the weeks for MMWR weeks, since a year that has a week 53 by ISO 8601 "
                    "lacks it here. If that week was left out, give gaps."
                )
            )
            return Times(mmwr / 7, "week", True)
        return Times(iso / 7, "week", True)


def _months(year: np.ndarray, month: np.ndarray) -> Times:
    return Times(12.0 * (year - 1970) + month - 1, "month", True)


def _weeks(year: np.ndarray, week: np.ndarray, first_day: int) -> np.ndarray:
    """The day on which each week begins, from 1970; NaN if its year has no such week.

    Week 1 holds 4 January. Weeks begin on Monday (0) by ISO 8601, and on Sunday (-1) by MMWR.
    """

    def first_week(year: np.ndarray) -> np.ndarray:
        fourth = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(int) + 3
        return fourth - (fourth + _EPOCH.weekday() - first_day) % 7

    days = first_week(year) + 7 * (week - 1)
    return np.where((week >= 1) & (days < first_week(year + 1)), days, np.nan)
