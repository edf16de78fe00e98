"""The runs of one point of a result, with the names and intervals that plots and text show."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from epiwary.engine.batch import Request
from epiwary.model.model import Model
from epiwary.results import intervals
from epiwary.results.study import SCENARIO


@dataclasses.dataclass(frozen=True)
class PointResult:
    """The runs of one point. `values` has the point's own paths, as the tables show them."""

    values: Mapping[str, Any]
    model: Model
    request: Request
    outcomes: np.ndarray
    curves: np.ndarray
    transmissions: np.ndarray

    @property
    def name(self) -> str:
        return format_values(self.values, short=True)

    def interval(self, outcome: str) -> intervals.Interval:
        """The mean of an outcome that is a share, and its 95% interval."""
        values = self.outcomes[outcome]
        mean, low, high = intervals.mean_interval(values[~np.isnan(values)])
        return mean, max(low, 0.0), min(high, 1.0)  # min and max keep a NaN that comes first

    def chance_of(self, size: float) -> intervals.Interval:
        """The share of runs whose attack rate is at least `size`, and its 95% interval."""
        if len(self.outcomes) == 0:
            return math.nan, math.nan, math.nan
        reached = int(np.count_nonzero(self.outcomes["attack_rate"] >= size))
        return intervals.chance_interval(reached, len(self.outcomes))


def is_sweep(points: Sequence[PointResult]) -> bool:
    return any(path != SCENARIO for point in points for path in point.values)


def main_outcome(points: Sequence[PointResult]) -> str:
    """Steady prevalence where people are reinfected, since the attack rate then grows with time."""
    endemic = all(
        point.model.disease.reinfects and not np.isnan(point.outcomes["steady_prevalence"]).any()
        for point in points
    )
    return "steady_prevalence" if endemic else "attack_rate"


def format_value(value: Any, digits: int = 6) -> str:
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e9
        return f"{value:.0f}" if whole else f"{value:.{digits}g}"
    return "none" if value is None else str(value)


def format_values(values: Mapping[str, Any], *, short: bool = False) -> str:
    """A scenario's name and swept values; `short` keeps a path's last word where that is clear."""
    ends = [path.rpartition(".")[2] for path in values]
    return ", ".join(
        str(value)
        if path == SCENARIO
        else f"{end if short and end.isalpha() and ends.count(end) == 1 else path} = "
        + format_value(value)
        for end, (path, value) in zip(ends, values.items(), strict=True)
    )
