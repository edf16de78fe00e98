"""How a column of the series is counted."""

from collections.abc import Mapping
from dataclasses import KW_ONLY
from typing import Any, Self

import numpy as np

from epiwary.common import checks, durations
from epiwary.common.components import Component, FrozenDict, component
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, show
from epiwary.model import paths

REPORTING = "reporting"  # the path of that number in a fit without `observations`
OBSERVATIONS = "observations"


@component
class Observation(Component):
    """How one series of a fit's data was counted: what, how completely, how late and how noisily.

    Each number can be fitted, at a path such as "observations.cases.reporting".

    Args:
        measure: A column of `Result.series`. Events, such as "infections", "detections" or
            "new_hospital", are counted within each interval. People, such as "hospital", are
            counted at its end.
        reporting: The probability that a case is counted.
        delay: How late it is counted, as a number of steps or a duration such as "3d".
        dispersion: With a number k, a count is negative binomial around its expected value m,
            with the variance m + m²/k. At 5, large counts scatter by 45%, and at 100 by 10%.

    Example:
        >>> import epiwary as ew
        >>> ew.Observation("infections", reporting=0.6, delay="3d", dispersion=5)
        Observation(measure='infections', reporting=0.6, delay='3d', dispersion=5.0)
    """

    measure: str
    _: KW_ONLY
    reporting: float = 1.0
    delay: Length = 0
    dispersion: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.measure, str):
            raise InputError(
                f'measure={show(self.measure)} is not a column of the series, such as "infections"'
            )
        self._check("reporting", checks.probability)
        self._check("delay", durations.check)
        if self.dispersion is not None:
            self._check("dispersion", checks.number, low=0, above=True)


@component
class Counting(Component):
    """What takes a model's place when the priors of observations are checked."""

    observations: FrozenDict
    reporting: float
    step_seconds: float | None

    def __post_init__(self) -> None:
        self._check("reporting", checks.probability)

    def replace(self, changes: Mapping[str, Any]) -> Self:
        return paths.replace(self, changes)


def is_about_counting(path: Any) -> bool:
    """Whether a fitted path is one of an observation, and not of the model."""
    return path == REPORTING or str(path).startswith(f"{OBSERVATIONS}.")


def draw_reported(
    counts: np.ndarray, reporting: Any, dispersion: Any, random: np.random.Generator
) -> np.ndarray:
    """What is reported of these counts of all cases."""
    if dispersion is None:
        return random.binomial(counts, reporting)
    return random.negative_binomial(dispersion, dispersion / (dispersion + reporting * counts))
