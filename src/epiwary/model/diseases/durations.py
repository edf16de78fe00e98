"""How long a stage of a disease lasts."""

import datetime
import math
from dataclasses import KW_ONLY
from typing import Any

from epiwary.common import checks, durations
from epiwary.common.components import Component, component
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, show
from epiwary.model.people.personal import By


@component
class Duration(Component):
    """The duration of a stage, by its mean and its spread.

    A gamma or fixed duration is rounded up or down at random so that it keeps its mean, and is
    at least one step.

    Args:
        mean: In steps, or with a unit, such as "3d", where the model has a clock.
        shape: The shape of a gamma distribution, whose standard deviation is mean / √shape.
            `math.inf` gives a fixed duration. None gives a geometric one, as a probability of
            1 / mean per step does.

    Example:
        >>> import epiwary as ew
        >>> ew.SIR(0.003, ew.Duration("5d", shape=4)).recovery
        Duration(mean='5d', shape=4.0)
    """

    mean: Length
    _: KW_ONLY
    shape: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.mean, str | datetime.timedelta):
            self._check("mean", durations.check)
        else:
            self._check("mean", checks.number, low=1)
        if self.shape is not None:
            self._check("shape", checks.number, low=0, above=True, infinite=True)


def check_duration(name: str, value: Any) -> float | Duration:
    """A probability per step of leaving a stage, or a `Duration`."""
    if isinstance(value, Duration):
        return value
    if isinstance(value, By):
        raise InputError(
            f"{name} is a By, which only the stages of a Disease take, as in "
            'Disease(0.05, {"ill": Stage(By(…), then="recovered", infectiousness=1), …})'
        )
    if isinstance(value, str | datetime.timedelta):
        raise InputError(
            f"{name}={value!r} is not a probability; for a duration use Duration({value!r})"
        )
    if checks.is_number(value) and 1 < value < math.inf:
        raise InputError(
            f"{name}={show(value)} is not a probability, a number from 0 to 1; for a mean of "
            f"{show(value)} steps use Duration({show(value)}), and for a rate r per step use "
            "1 - exp(-r)"
        )
    return checks.probability(name, value)


def mean_steps(name: str, duration: float | Duration | None, step_seconds: float | None) -> float:
    """The mean duration of a stage in steps; infinite if it never ends."""
    if isinstance(duration, Duration):
        return durations.in_steps(f"{name}.mean", duration.mean, step_seconds, low=1)
    return 1 / duration if duration else math.inf
