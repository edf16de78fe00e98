"""Times and shares in the units that a reader expects."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from epiwary.common import durations
from epiwary.model.model import Model

HOUR, DAY = 3600.0, 86_400.0
_SIZES = {"day": DAY, "hour": HOUR, "minute": 60.0, "second": 1.0}
_SYMBOLS = {"day": "d", "hour": "h", "minute": "min", "second": "s"}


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
        skips = any(model.network._skips_gaps for model, _ in spans)
        unit = next(unit for unit, seconds in least.items() if longest >= seconds)
        return cls(unit, "without the skipped gaps" * skips)

    def per_step(self, model: Model) -> float:
        """The units in one step of this model."""
        return 1.0 if self.unit == "step" else (model.step_seconds or 0) / _SIZES[self.unit]

    def label(self, quantity: str) -> str:
        return f"{quantity} ({self.unit}s{f', {self.remark}' * bool(self.remark)})"


class ScaledQuantity(NamedTuple):
    """An estimated quantity as a reader expects it. A step is `factor` of a time's `unit`.

    A share is a percentage in text and on ticks, but stays a share in a plot's coordinates.
    """

    name: str
    is_share: bool = False
    unit: str = ""  # in the singular
    factor: float = 1.0
    remark: str = ""

    @classmethod
    def of_time(cls, name: str, model: Model, steps: float) -> "ScaledQuantity":
        """In a unit that suits a time of about that many steps."""
        scale = TimeScale.of([(model, 2 * steps)])
        return cls(name, unit=scale.unit, factor=scale.per_step(model), remark=scale.remark)

    @property
    def label(self) -> str:
        """For an axis."""
        return TimeScale(self.unit, self.remark).label(self.name) if self.unit else self.name

    def shown(self, value: float) -> float:
        """The number that stands in a text."""
        return value * (100 if self.is_share else self.factor)

    def with_unit(self, number: str) -> str:
        if self.unit:
            return f"{number} {self.unit}{'s' * (number != '1')}"
        return number + "%" * (self.is_share and number[-1].isdigit())

    def format(self, value: float, digits: int = 4) -> str:
        return self.with_unit(f"{float(f'{self.shown(value):.{digits}g}'):,.12g}")

    def format_range(self, low: str, high: str) -> str:
        return f"{low if self.unit else self.with_unit(low)} to {self.with_unit(high)}"


class WrittenUnit(NamedTuple):
    """The unit in which a user wrote a search's durations. It is `steps` steps long.

    Searches count steps, and answer in this unit. The default is for plain numbers.
    """

    name: str = ""
    steps: float = 1.0

    @classmethod
    def of(cls, given: Iterable[object], step_seconds: float | None) -> "WrittenUnit":
        """The smallest unit, from seconds to days, in which any of these durations is written."""
        written = [durations.unit_seconds(each) for each in given if isinstance(each, str)]
        if not written or step_seconds is None:
            return cls()
        name = next((name for name, size in _SIZES.items() if size <= min(written)), "second")
        return cls(name, _SIZES[name] / step_seconds)

    def format(self, value: float) -> str:
        return f"{value / self.steps:g}{_SYMBOLS.get(self.name, '')}"

    def setting(self, value: float) -> float | str:
        """The value as a model takes it: a number, or a duration with a unit."""
        if not self.name or not math.isfinite(value):
            return value
        if _is_whole(count := value / self.steps):
            return f"{round(count)}{_SYMBOLS[self.name]}"
        if isinstance(value, int):
            return durations.format_duration(count * _SIZES[self.name])
        return self.format(value)

    def spacing(self, values: Sequence[float]) -> int:
        """The steps between whole values to try: this unit, or a smaller one that fits, or 1."""
        own = _SIZES.get(self.name, 0)
        for steps in (self.steps * size / own for size in _SIZES.values() if size <= own):
            if _is_whole(steps) and all(_is_whole(each / steps) for each in values):
                return round(steps)
        return 1


NO_UNIT = WrittenUnit()


def _is_whole(number: float) -> bool:
    return math.isclose(number, round(number), rel_tol=1e-9)
