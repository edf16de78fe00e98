"""Durations: a number of steps, a string such as "20s", "2h" or "5d", or a timedelta."""

import datetime
import math
import re
from typing import Any

from epiwary.common import checks
from epiwary.common.errors import InputError, show

Length = float | str | datetime.timedelta

_SECONDS = {
    spelling: size
    for size, spellings in [
        (1e-9, "ns"),
        (1e-6, "us µs"),
        (1e-3, "ms"),
        (1.0, "s sec secs second seconds"),
        (60.0, "m min mins minute minutes"),
        (3600.0, "h hr hrs hour hours"),
        (86400.0, "d day days"),
        (604800.0, "w week weeks"),
    ]
    for spelling in spellings.split()
}
_LENGTH = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*([^\d\s]+)\s*")


def normalize(value: Any) -> Any:
    """A timedelta of Python, pandas or NumPy as a string with a unit; anything else as it is.

    `checked_call` applies this to every argument, so components and their saved forms hold strings.
    """
    if isinstance(value, datetime.timedelta):
        microseconds = value // datetime.timedelta(microseconds=1)
        return format_duration((1000 * microseconds + getattr(value, "nanoseconds", 0)) / 10**9)
    if type(value).__name__ == "timedelta64":
        unit = value.dtype.name.partition("[")[2].rstrip("]")
        size = _SECONDS.get(unit.lower()) if unit != "M" and str(value) != "NaT" else None
        return str(value) if size is None else format_duration(int(value.astype("int64")) * size)
    return value


def seconds(name: str, text: Any) -> float:
    """The seconds in a string with a unit, or in a timedelta."""
    text = normalize(text)
    match = _LENGTH.fullmatch(text) if isinstance(text, str) else None
    # "M" may mean months, so it is not folded to minutes.
    if match and match[2] != "M" and match[2].lower() in _SECONDS:
        total = float(match[1]) * _SECONDS[match[2].lower()]
        if math.isfinite(total):
            return total
    raise InputError(
        f"{name}={show(text)} is not a duration; write a number and a unit "
        '(ms, s, min, h, d or w), as in "20s" or "2h"'
    )


def unit_seconds(text: str) -> float:
    """The seconds in the unit of a valid duration: 3600 for "2h"."""
    match = _LENGTH.fullmatch(text)
    assert match is not None
    return _SECONDS[match[2].lower()]


def format_duration(total: float) -> str:
    """Seconds in the largest unit that divides them: 7200 gives "2h"."""
    for unit in ("d", "h", "min", "s", "ms", "us", "ns"):
        count = total / _SECONDS[unit]
        if round(count) >= 1 and math.isclose(count, round(count), rel_tol=1e-12):
            return f"{round(count)}{unit}"
    return f"{total:g}s"


def check(name: str, length: Any, *, low: int = 0) -> int | str:
    """A whole number of steps, or a valid string, which needs a clock to become steps."""
    if isinstance(length := normalize(length), str):
        seconds(name, length)
        return length
    return checks.whole(name, length, low=low)


def in_steps(name: str, length: Length, step_seconds: float | None, *, low: int = 0) -> float:
    """A duration in steps, which need not be whole, on a network with that clock."""
    if not isinstance(length := normalize(length), str):
        return checks.number(name, length, low=low)
    total = seconds(name, length)
    if step_seconds is None:
        # These two belong to a network, which a model's clock does not reach.
        clock = ', or a clock as in Model(…, step="1d")' * (name not in ("repeat", "step"))
        raise InputError(
            f"{name}={length!r} has a unit, but this network has no clock; give a number of "
            f"steps{clock}"
        )
    steps = total / step_seconds
    if not steps <= checks.LARGEST_WHOLE:
        raise InputError(
            f"{name}={length!r} is too long for steps of {format_duration(step_seconds)}"
        )
    if math.isclose(steps, round(steps), rel_tol=1e-12):
        steps = float(round(steps))
    if steps < low:
        raise InputError(
            f"{name}={length!r} is shorter than {format_duration(low * step_seconds)}, one step"
        )
    return steps


def whole_steps(name: str, length: Length, step_seconds: float | None, *, low: int = 0) -> int:
    """A duration in whole steps. One that falls between two steps is refused, not rounded."""
    if not isinstance(length := normalize(length), str):
        return checks.whole(name, length, low=low)
    steps = in_steps(name, length, step_seconds, low=low)
    if step_seconds is not None and not steps.is_integer():
        raise InputError(
            f"{name}={length!r} is {steps:g} steps of {format_duration(step_seconds)}; give a "
            f"whole number of steps, such as {format_duration(math.ceil(steps) * step_seconds)!r}"
        )
    return int(steps)
