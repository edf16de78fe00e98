"""Dates in a model: its `start_date`, and a `start` or `stop` that is a date."""

import datetime
import math
import re
from typing import Any

from epiwary.common import durations
from epiwary.common.errors import InputError, show

_DAY = datetime.timedelta(days=1)
_LIKE_A_DATE = re.compile(r"\s*\d+[-/.]\d+[-/.]\d+")


def is_date(value: Any) -> bool:
    """Whether a value is meant as a date, and not as a duration."""
    if isinstance(value, str):
        return _LIKE_A_DATE.match(value) is not None
    return isinstance(value, datetime.date) or type(value).__name__ == "datetime64"


def check(name: str, value: Any) -> str:
    """A day, as text such as "2024-10-01"."""
    try:
        moment = datetime.datetime.fromisoformat(str(value).strip()) if is_date(value) else None
    except ValueError:
        moment = None
    if moment is None:
        raise InputError(
            f'{name}={show(value)} is not a date; write the year, month and day, as in "2024-10-01"'
        )
    if moment.time() != datetime.time():
        raise InputError(f'{name}={show(value)} has a time of day; give the day, "{moment.date()}"')
    return moment.date().isoformat()


def check_time(name: str, value: Any, *, low: int = 0) -> int | str:
    """A time in a run: steps or a duration from its start, or a date."""
    return check(name, value) if is_date(value) else durations.check(name, value, low=low)


def step_of(
    name: str, time: Any, step_seconds: float | None, start: datetime.datetime | None
) -> int:
    """The step that a time names, in a run whose step 0 begins at `start`.

    For a date, it is the first step that begins on that day.
    """
    if not is_date(time):
        return durations.whole_steps(name, time, step_seconds)
    if start is None or step_seconds is None:
        raise InputError(
            f'{name}={time!r} is a date, but the model has none; give Model(…, start_date="…"), '
            "or a duration from the start of a run"
        )
    day = datetime.datetime.fromisoformat(time)
    if day.date() < start.date():
        raise InputError(
            f"{name}={time!r} is before start_date='{start.date()}'; for the start of a run, use 0"
        )
    step = max(math.ceil(round((day - start).total_seconds() / step_seconds, 6)), 0)
    if (begins := start + datetime.timedelta(seconds=step * step_seconds)) >= day + _DAY:
        raise InputError(
            f"{name}={time!r} falls within a step of {durations.format_duration(step_seconds)}; "
            f"give a day on which one begins, such as '{begins.date()}'"
        )
    return step
