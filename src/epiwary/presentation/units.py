"""Times and shares in the units that a reader expects."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from epiwary.common import durations
from epiwary.model.model import Model

HOUR, DAY = 3600.0, 86_400.0
_SIZES = {"day": DAY, "hour": HOUR, "minute": 60.0, "second": 1.0}


def format_share(share: float, digits: int = 4) -> str:
    """A setting such as 0.8, with the digits that it has: "80%"."""
    return f"{100 * share:.{digits}g}%"


def format_count(count: float, unit: str, digits: int = 4) -> str:
    """A number with its unit: "1 day", "2.5 days", "1,000 steps"."""
    text = f"{count:,.0f}" if count >= 10 ** (digits - 1) else f"{count:,.{digits}g}"
    return f"{text} {unit}{'s' * (text != '1')}"


def format_seconds(seconds: float, digits: int = 3) -> str:
    """A time in the largest unit of which it has two, or exactly one."""
    if seconds == 0:
        return "0 days"
    fitting = (unit for unit, size in _SIZES.items() if seconds >= 2 * size or seconds == size)
    unit = next(fitting, "second")
    return format_count(float(f"{seconds / _SIZES[unit]:.{digits}g}"), unit, digits + 1)


def format_length(length: durations.Length, step_seconds: float | None, digits: int = 3) -> str:
    """Steps, or a duration such as "5d", as a time if there is a clock."""
    if not isinstance(length, int | float):
        return format_seconds(durations.seconds("length", length), digits)
    if math.isinf(length):
        return "for ever"
    if step_seconds is None:
        return format_count(length, "step", digits + 1)
    return format_seconds(length * step_seconds, digits)


class TimeScale(NamedTuple):
    """One unit for the times of several models. It is steps unless all have a clock."""

    unit: str = "step"
    remark: str = ""

    @classmethod
    def of(cls, spans: Iterable[tuple[Model, float]]) -> "TimeScale":
        """The scale for models, each with the most steps that are to be shown."""
        spans = list(spans)
        clocks = {model.step_seconds for model, _ in spans}
        if None in clocks:
            return cls("step", "of different lengths" * (len(clocks) > 1))
        longest = max(max(steps, 2) * (model.step_seconds or 0) for model, steps in spans)
        least = {"day": 2 * DAY, "hour": HOUR / 2, "minute": 60, "second": 0}
        skips = any(getattr(model.network, "skipped_steps", 0) for model, _ in spans)
        unit = next(unit for unit, seconds in least.items() if longest >= seconds)
        return cls(unit, "without the skipped gaps" * skips)

    def per_step(self, model: Model) -> float:
        """The units in one step of this model."""
        return 1.0 if self.unit == "step" else (model.step_seconds or 0) / _SIZES[self.unit]

    def label(self, quantity: str) -> str:
        return f"{quantity} ({self.unit}s{f', {self.remark}' * bool(self.remark)})"
