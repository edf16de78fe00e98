"""A fit's data: reading each series, and placing dated counts on the intervals of a run."""

import datetime
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common.durations import format_duration
from epiwary.common.errors import InputError, show
from epiwary.common.warnings import WarningNote
from epiwary.readers.common import issue_warnings
from epiwary.readers.counts.reading import observed_counts
from epiwary.results.fits import DAY, UNNAMED, Calendar, FitData

_SATURDAY = 5
_OWN_SERIES = (
    "Each count is taken for the interval that begins on its date. If the counts are from "
    "Result.series, whose dates mark the ends of intervals, keep its columns run and step."
)


def as_table(data: Any) -> Any:
    """A dict of series as a DataFrame, and other data as they are."""
    if not isinstance(data, Mapping):
        return data
    try:
        return pd.DataFrame({name: pd.Series(each) for name, each in data.items()})
    except (TypeError, ValueError):
        raise InputError(f"{show(data)} is not a dict with a list of counts by name") from None


def has_columns(data: Any) -> bool:
    return isinstance(data, str | os.PathLike | pd.DataFrame)


def read(
    data: Any, measure: str, is_flow: bool, interval: float | None, reading: Mapping[str, Any]
) -> tuple[pd.Series, list[str]]:
    """One series. Its `attrs["other_counts"]` name the table's other columns of counts."""
    if not is_flow and reading.get("cumulative") is None:
        reading = {**reading, "cumulative": False}  # the people in a stage may well only rise
    frame, notes = observed_counts(data, interval=interval, measure=measure, **reading)
    series = frame.iloc[:, 0]
    series.attrs = frame.attrs
    return series, notes


def _shown(moment: datetime.datetime) -> str:
    return str(moment).removesuffix(" 00:00:00")


def place(dates: pd.DatetimeIndex, calendar: Calendar, origin: str) -> int:
    """The number of the interval of the first date, from 0. `origin` names the calendar's start.

    A date is the start of its interval, or the last day of one that has several days.
    """
    first, interval = dates[0].tz_localize(None), calendar.interval
    seconds = (first - calendar.begins(0)).total_seconds()
    for shift in (0, interval - DAY) if calendar.has_whole_days else (0,):
        number = (seconds - shift) / interval
        if math.isclose(number, round(number), abs_tol=1e-6):
            return round(number)
    before = math.floor(seconds / interval)
    near = " and ".join(_shown(calendar.begins(each)) for each in (before, before + 1))
    raise InputError(
        f"the first count is dated {_shown(first)}, but with {origin}, intervals of "
        f"{format_duration(interval)} begin on {near}. Date each count by the first or the last "
        "day of its interval, or move start_date so that an interval begins with the counts"
    )


def on_calendar(
    frame: pd.DataFrame, start: datetime.datetime | None, interval: float | None
) -> tuple[np.ndarray, Calendar | None, list[str]]:
    """The counts by series and by interval from the start of a run, their dates, and notes.

    Without the model's `start`, a run begins with the first count.
    """
    counts, dates = frame.to_numpy(float).T, frame.index
    notes: list[str] = []
    if start is not None:
        assert interval is not None
        calendar = Calendar.of(start, interval)
        if not isinstance(dates, pd.DatetimeIndex):
            return counts, calendar, []
        first = place(dates, calendar, f"start_date='{start.date()}'")
        if first < 0:
            raise InputError(
                f"the counts begin on {_shown(calendar.begins(first))}, before "
                f"start_date='{start.date()}'; give that date or an earlier one as start_date, or "
                "leave out the earlier counts"
            )
        if dates[0] == start and "infections" in frame and frame["infections"].iloc[0] == 0:
            notes.append(WarningNote(_OWN_SERIES))
    else:
        if not isinstance(dates, pd.DatetimeIndex):
            return counts, None, []
        gaps = set((dates[1:] - dates[:-1]).total_seconds())
        if (interval := interval or (gaps.pop() if len(gaps) == 1 else None)) is None:
            return counts, None, []
        first, start = 0, dates[0].tz_localize(None).to_pydatetime()
        # No calendar begins its weeks on Saturday, and epidemiological weeks end on it.
        if interval == 7 * DAY and start.weekday() == _SATURDAY:
            start -= datetime.timedelta(days=6)
        calendar = Calendar.of(start, interval)
    if calendar.has_whole_days and interval > DAY:
        days = f"{_shown(calendar.begins(first))} to {_shown(calendar.ends(first))}"
        notes.append(f"The first count is taken to cover {days}.")
    return np.pad(counts, ((0, 0), (first, 0)), constant_values=np.nan), calendar, notes


def read_later(later: Any, fit: FitData, ahead: int) -> np.ndarray:
    """The counts of so many intervals after a fit's data, by series, with NaN where it has none."""
    later, problem, clock = as_table(later), fit.problem, fit.model.step_seconds
    calendar, found = problem.calendar, np.full((len(problem.counts), ahead), np.nan)
    interval = calendar.interval if calendar else clock and clock * problem.every
    names: list[str | None] = [*problem.counts]
    if isinstance(later, pd.DataFrame | pd.Series):  # it need not have every series
        columns = [*map(str, later.columns)] if later.ndim == 2 else [later.name]
        names = [name if name in columns else None for name in names]
    if names == [UNNAMED] or not any(names) or not (has_columns(later) or hasattr(later, "name")):
        if len(names) > 1:
            raise InputError(
                f"later has no column named {' or '.join(map(repr, problem.counts))}; give a "
                "DataFrame, a dict or a file with the names of the fitted series"
            )
        names = [""]
    for row, name, (own, each) in zip(found, names, problem.observations.items(), strict=True):
        if name is None:
            continue
        reading: dict[str, Any] = {
            "column": name if name and has_columns(later) else None,
            "argument": "later",
        }
        reading |= {"series": [*problem.counts]}
        series, notes = read(later, each.measure, fit.is_flow(own), interval, reading)
        issue_warnings(notes)
        first = 0
        if calendar and isinstance(series.index, pd.DatetimeIndex):
            first = place(series.index, calendar, "the fit's dates") - problem.intervals
        elif _repeats(series.to_numpy(), problem.observed[[*problem.counts].index(own)]):
            raise InputError(
                "later begins with the fitted counts, and has no dates that place it; leave out "
                f"its first {problem.intervals:,}"
            )
        row[:] = series.set_axis(first + np.arange(len(series))).reindex(range(ahead))
    if np.isnan(found).all():
        since = f", which begin on {_shown(calendar.begins(problem.intervals))}" if calendar else ""
        raise InputError(f"later has no count in the forecast's intervals{since}")
    return found


def _repeats(later: np.ndarray, fitted: np.ndarray) -> bool:
    """Whether counts begin with the fitted ones, and those are too many and varied for chance."""
    is_same = np.array_equal(later[: len(fitted)], fitted, equal_nan=True)
    return is_same and len(later) > len(fitted) and len(np.unique(fitted)) > 2
