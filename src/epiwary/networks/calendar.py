"""Days and weeks of a record: where days are cut, and which recorded days fill a week."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from epiwary.common import checks, durations
from epiwary.common.components import FrozenDict
from epiwary.common.errors import InputError, counted, suggest
from epiwary.common.warnings import warn

DAY = 86_400  # seconds
_WEEK_DEFAULTS = {"days": 5, "day_start": "0h"}
_NEAR_CUT_HOURS = 2
_NIGHT = 6 * 3600  # seconds; a place that closes has a longer time of day without any contact
_JITTER = 0.01  # a step that begins within this share of a step before a cut counts as after it


def check_repeat(name: str, value: Any) -> bool | int | str:
    """True, False, or a period."""
    if checks.is_flag(value):
        return bool(value)
    try:
        return durations.check(name, value, low=1)
    except InputError:
        raise InputError(f'{name}={value!r} is not True, False, or a period such as "7d"') from None


def check_week(value: Any) -> FrozenDict | None:
    """The arguments of `as_week`, from True, a number of days, or a dict; None for no week."""
    if value is None or checks.is_flag(value):
        return FrozenDict(_WEEK_DEFAULTS) if value else None
    given = {**_WEEK_DEFAULTS, **(value if isinstance(value, Mapping) else {"days": value})}
    for key in given.keys() - _WEEK_DEFAULTS.keys():
        raise InputError(f"as_week has no argument {key!r}; {suggest(key, _WEEK_DEFAULTS)}")
    day_start = durations.normalize(given["day_start"])
    if durations.seconds("day_start", day_start) >= DAY:
        raise InputError(f'day_start={day_start!r} is not a time of day from "0h" to below "24h"')
    days = checks.whole("days", given["days"], low=1, high=7)
    return FrozenDict({"days": days, "day_start": day_start})


def busy_steps(step: np.ndarray) -> np.ndarray:
    """The distinct values of a record's sorted steps."""
    return step[np.diff(step, prepend=-1) > 0]


def is_around_the_clock(step: np.ndarray, step_seconds: float) -> bool:
    """Whether a record of a day or more has contacts at night too, as a hospital's has."""
    seconds = busy_steps(step) * step_seconds
    if step_seconds >= _NIGHT or not len(seconds) or np.ptp(seconds) + step_seconds < DAY:
        return False
    times = np.unique(seconds % DAY)
    return bool(np.diff(times, append=times[0] + DAY).max() - step_seconds <= _NIGHT)


def count_active_days(step: np.ndarray, step_seconds: float, since_cut: float) -> int:
    """The days that have contacts, if step 0 begins `since_cut` seconds into its day."""
    days = np.floor(((busy_steps(step) + _JITTER) * step_seconds + since_cut) / DAY)
    return len(busy_steps(days))


class Days:
    """A record's contacts, cut into days that begin at `day_start`."""

    def __init__(
        self, step: np.ndarray, step_seconds: float, time_of_day: float, day_start: str
    ) -> None:
        self.steps_per_day = round(DAY / step_seconds)
        if not math.isclose(self.steps_per_day * step_seconds, DAY, rel_tol=1e-12):
            raise InputError(
                f"as_week needs whole steps in a day, but a step is "
                f"{durations.format_duration(step_seconds)}; read the file with a step that "
                "divides a day"
            )
        self._day_start, self._cut = day_start, durations.seconds("day_start", day_start)
        lead = math.floor((time_of_day - self._cut) % DAY / step_seconds + _JITTER)
        self.time_of_day = (time_of_day - lead * step_seconds) % DAY  # of each day's first step
        day, self._step_in_day = np.divmod(step + lead, self.steps_per_day)
        self._bounds = np.append(np.flatnonzero(np.diff(day, prepend=-1)), len(step))

    def week(self, days: int) -> tuple[np.ndarray, np.ndarray, list[str]]:
        """The week's contacts as rows of the record, their new steps, and notes."""
        recorded = len(self._bounds) - 1
        if recorded == 0:
            raise InputError("as_week needs a record with contacts")
        rows = [np.arange(*self._bounds[day % recorded :][:2]) for day in range(days)]
        steps = [self._step_in_day[r] + day * self.steps_per_day for day, r in enumerate(rows)]
        if recorded > days:
            used = f"The first {days} of the {recorded} recorded days with contacts are used"
            used += ", and the others are left out."
        else:
            used = f"It is filled in turn from {counted(recorded, 'recorded day')} with contacts."
        note = (
            f"A week has {counted(days, 'day')} with contacts and {7 - days} without, each from "
            f"{self._day_start} on the file's clock. {used}"
        )
        return np.concatenate(rows), np.concatenate(steps), [note, *self._busy_cut_warning()]

    def _busy_cut_warning(self) -> list[str]:
        """A cut is busy if the hours on both sides of it are, and some other cut is quieter."""
        hourly = np.bincount(self._step_in_day * 24 // self.steps_per_day, minlength=24)

        def before_and_after(hours: int) -> tuple[np.ndarray, np.ndarray]:
            after = np.mean([np.roll(hourly, -shift) for shift in range(hours)], axis=0)
            return np.roll(after, hours), after

        busy = np.minimum(*before_and_after(_NEAR_CUT_HOURS))
        if busy[0] <= max(hourly.mean() / 4, 2 * busy.min()):
            return []
        quietest = np.lexsort((np.add(*before_and_after(8)), busy))[0]
        hour = round(self._cut / 3600 + quietest) % 24
        return [
            warn(
                f"as_week cuts days at day_start={self._day_start!r}, in busy hours, so it splits "
                f'the recorded days. The file\'s clock may not be local time; day_start="{hour}h" '
                "is quieter."
            )
        ]
