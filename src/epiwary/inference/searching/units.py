"""The unit of time in which a search was asked for, and in which it answers.

Searches count steps. Only their arguments and what they show have units.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from epiwary.common import durations

_SECONDS = {"d": 86_400, "h": 3600, "min": 60, "s": 1}
_WORDS = {"d": "day", "h": "hour", "min": "minute", "s": "second"}


class Unit(NamedTuple):
    """A unit that is `steps` steps long. The default is for plain numbers."""

    name: str = ""
    steps: float = 1.0

    def format(self, value: float) -> str:
        """For a message."""
        return f"{value / self.steps:g}{self.name}"

    @property
    def word(self) -> str:
        return _WORDS[self.name]

    def setting(self, value: float) -> float | str:
        """The value as a model takes it: a number, or a duration with a unit."""
        if not self.name or not math.isfinite(value):
            return value
        if _is_whole(count := value / self.steps):
            return f"{round(count)}{self.name}"
        if isinstance(value, int):
            return durations.format_duration(count * _SECONDS[self.name])
        return f"{count:.6g}{self.name}"


NO_UNIT = Unit()


def _is_whole(number: float) -> bool:
    return math.isclose(number, round(number), rel_tol=1e-9)


def unit_of(given: Sequence[Any], step_seconds: float | None) -> Unit:
    """The smallest unit, from seconds to days, in which any of these durations is written."""
    written = [durations.unit_seconds(each) for each in given if isinstance(each, str)]
    if not written or step_seconds is None:
        return NO_UNIT
    name = next((name for name, size in _SECONDS.items() if size <= min(written)), "s")
    return Unit(name, _SECONDS[name] / step_seconds)


def spacing(unit: Unit, values: Sequence[float]) -> int:
    """The steps between the whole values to try: one unit, or a smaller one that fits, or 1."""
    if unit.name:
        largest = _SECONDS[unit.name]
        for steps in (unit.steps * size / largest for size in _SECONDS.values() if size <= largest):
            if _is_whole(steps) and all(_is_whole(each / steps) for each in values):
                return round(steps)
    return 1
