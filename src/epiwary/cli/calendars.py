"""A record's days, as `epiwary describe` lists them, and the calendar that `new` proposes."""

import math
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from epiwary.common.warnings import InputWarning, WarningNote
from epiwary.networks.calendar import is_around_the_clock
from epiwary.networks.contacts import ContactNetwork
from epiwary.presentation.formatting import TextTable
from epiwary.presentation.units import DAY, HOUR

_WORKING_DAYS, _WEEK, _LONGEST_WEEKEND = 5, 7, 3
_MOST_PADDING = 0.05  # of its span, to keep the time of day in a record without pauses


class Proposal(NamedTuple):
    """A line for a scenario's [network], and the network that it gives."""

    setting: str
    comment: str
    network: ContactNetwork


def spans_days(network: ContactNetwork) -> bool:
    """Whether a record keeps its nights, and is long and fine enough for a disease in days."""
    clock = network.step_seconds
    return bool(clock and clock <= DAY < network.steps * clock and not network.skipped_steps)


def length(days: float, network: ContactNetwork) -> str | int:
    """Days as a scenario's duration: as steps, where they are no whole number of those."""
    steps = days * DAY / (network.step_seconds or math.nan)
    return f"{days:g}d" if math.isclose(steps, round(steps), rel_tol=1e-12) else math.ceil(steps)


def _seconds(network: ContactNetwork) -> np.ndarray:
    """Each contact's time from the midnight before the record, on the file's clock."""
    return network.contacts.step * (network.step_seconds or 0) + (network.time_of_day or 0)


def days_table(network: ContactNetwork) -> TextTable:
    """A row for each day, with or without contacts."""
    day, seconds = np.divmod(_seconds(network), DAY)
    by_day = pd.Series(seconds).groupby(day.astype(int)).agg(["size", "min", "max"])

    def row(day: int) -> list[str]:
        if day not in by_day.index:
            return [str(day + 1), "0", "", ""]
        size, *times = by_day.loc[day]
        clock = (f"{time // HOUR:02.0f}:{time % HOUR // 60:02.0f}" for time in times)
        return [str(day + 1), f"{size:,.0f}", *clock]

    days = range(by_day.index.max() + 1 if len(by_day) else 0)
    return TextTable(["day", "contacts", "first", "last"], list(map(row, days)), 0)


def _quiet_hour(network: ContactNetwork) -> int:
    """The hour of the file's clock that is furthest from contacts; midnight if that has none."""
    hourly = np.bincount((_seconds(network) % DAY // HOUR).astype(int), minlength=24)
    near, far = (
        np.sum([np.roll(hourly, -shift) for shift in range(-hours, hours)], axis=0)
        for hours in (2, 6)
    )
    return int(np.lexsort((far, near))[0]) if near[0] else 0


def _as_week(network: ContactNetwork, hour: int) -> Proposal | None:
    if network.time_of_day is None or not isinstance(length(1, network), str):
        return None
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        week = network.as_week(day_start=f"{hour}h")
    if any(isinstance(note, WarningNote) for note in week.notes[len(network.notes) :]):
        return None
    start = f', day_start = "{hour}h"' * bool(hour)
    comment = "recorded days fill a working week; for a place open every day, days = 7"
    return Proposal(f"as_week = {{ days = {_WORKING_DAYS}{start} }}", comment, week)


def propose(network: ContactNetwork) -> Proposal:
    """A way to repeat a record that spans days, which keeps its nights and weekends."""
    hour, span = _quiet_hour(network), network.steps * (network.step_seconds or 0) / DAY
    if is_around_the_clock(network.contacts.step, network.step_seconds or 0):
        return _without_days_off(network, span)
    days = np.unique((_seconds(network) - hour * HOUR) // DAY)
    has_days_off = len(days) < np.ptp(days) + 1
    weeks = _WEEK * math.ceil(span / _WEEK)
    fills_weeks = weeks - span <= _LONGEST_WEEKEND and len(days) >= _WORKING_DAYS
    is_short = span <= _WEEK or (has_days_off and span < 2 * _WEEK)
    if is_short and not fills_weeks and (week := _as_week(network, hour)):
        return week
    keeps_weeks = span <= _WEEK or (has_days_off and fills_weeks)
    if keeps_weeks:
        return _repeating(network, weeks, "the record begins again after whole weeks")
    return _repeating(network, math.ceil(span), "the record begins again after whole days")


def _without_days_off(network: ContactNetwork, span: float) -> Proposal:
    """A place that does not close for the night does not close for the weekend."""
    comment = "contacts go on around the clock, so no weekend is added"
    if math.ceil(span) - span > _MOST_PADDING * span:
        return Proposal("repeat = true", comment, network)
    return _repeating(network, math.ceil(span), comment)


def _repeating(network: ContactNetwork, days: int, comment: str) -> Proposal:
    period = length(days, network)
    setting = f'repeat = "{period}"' if isinstance(period, str) else f"repeat = {period}"
    return Proposal(setting, comment, network._with({"repeat": period}))
