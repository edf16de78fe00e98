"""The runs of one point of a result, with the names and intervals that plots and text show."""

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.engine import recording
from epiwary.engine.draws import draws_for
from epiwary.engine.request import Request
from epiwary.model.model import Model
from epiwary.results import intervals, people
from epiwary.results.series import Series
from epiwary.results.study import Runs

LARGE_OUTBREAK = "large_outbreak"
_EVENTS = ("extinct", LARGE_OUTBREAK)  # outcomes that are true or false


@dataclasses.dataclass(frozen=True, eq=False)
class PointResult:
    """The runs of one point. `values` has the point's own paths, as plots and text show them.

    `outcomes` and `groups` have the columns of all points of the result.
    """

    values: Mapping[str, Any]
    model: Model
    request: Request
    runs: Runs
    series: Series | None = None

    @property
    def outcomes(self) -> np.ndarray:
        return self.runs.outcomes

    @property
    def curves(self) -> np.ndarray:
        return self.runs.arrays["curves"]

    @property
    def curve_columns(self) -> tuple[str, ...]:
        return ("run", "step", *recording.stage_columns(self.model))

    @property
    def transmissions(self) -> np.ndarray:
        return self.runs.arrays["transmissions"]

    @property
    def draws(self) -> np.ndarray | None:
        """Each run's draw of uncertain values, or else its network; None if runs share neither."""
        return intervals.draws_of(self.runs.number_array(), self.request.dependent_runs)

    @functools.cached_property
    def groups(self) -> pd.DataFrame | None:
        """The means in each group, by the attribute's value."""
        if self.request.by is None:
            return None
        return people.groups(self.model, self.request.by, self.runs.arrays["groups"], self.draws)

    @functools.cached_property
    def series_groups(self) -> pd.Series:
        """With `series_by`, the people who have each of its values."""
        assert self.request.series_by is not None
        return people.sizes(self.model, self.request.series_by)

    @functools.cached_property
    def listed_series(self) -> Series | None:
        """The series that the table lists, which with `series_by` is that of the groups."""
        if self.series is None or self.request.series_by is None:
            return self.series
        columns = recording.group_series_columns(self.model)
        return self.series.of_groups(self.runs.arrays["group_series"], columns)

    @functools.cached_property
    def individuals(self) -> pd.DataFrame | None:
        """By label, in the network's order: `risk`, `low`, `high` and `offspring`."""
        if not self.request.individuals:
            return None
        names = recording.recorders(self.model, self.request)["individuals"].columns
        sums = dict(zip(names, self.runs.arrays["individuals"].T, strict=True))
        return people.individuals(self.model, sums, len(self.outcomes), self.draws)

    def interval(self, outcome: str) -> intervals.Interval:
        """The mean of an outcome, and its 95% interval."""
        return outcome_interval(outcome, self.outcomes[outcome], self.draws)

    def chance_of(self, size: float) -> intervals.Interval:
        """The share of runs whose attack rate is at least `size`, and its 95% interval."""
        return intervals.event_interval(self.outcomes["attack_rate"] >= size, self.draws)

    def values_of(self, outcome: str, large: float | None = None) -> np.ndarray:
        """An outcome of each run, or with `large` whether it was a `large_outbreak`."""
        if outcome == LARGE_OUTBREAK and large is not None:
            return (self.outcomes["attack_rate"] >= large).astype(float)
        return self.outcomes[outcome].astype(float)

    def paired(
        self, baseline: "PointResult", own: np.ndarray, other: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The numbers of its and the baseline's runs, and their values aligned with those.

        Runs with one number share a seed. Where only one of the two is finished, the other is NaN.
        """
        numbers, others = self.runs.number_array(), baseline.runs.number_array()
        if not np.array_equal(numbers, others):
            every = np.union1d(numbers, others)
            own = pd.Series(own, numbers).reindex(every).to_numpy()
            other, numbers = pd.Series(other, others).reindex(every).to_numpy(), every
        return numbers, own, other

    def _difference(
        self, baseline: "PointResult", own: np.ndarray, other: np.ndarray, is_event: bool = False
    ) -> intervals.Interval:
        numbers, own, other = self.paired(baseline, own, other)
        sharing = math.lcm(self.request.dependent_runs, baseline.request.dependent_runs)
        is_event &= baseline is not self  # from itself, it differs by exactly 0
        interval = intervals.event_difference if is_event else intervals.mean_difference
        return interval(own, other, intervals.draws_of(numbers, sharing))

    def difference(
        self, baseline: "PointResult", outcome: str, large: float | None = None
    ) -> intervals.Interval:
        """Its mean less the baseline's, and the 95% interval of that."""
        own, other = self.values_of(outcome, large), baseline.values_of(outcome, large)
        mean, low, high = self._difference(baseline, own, other, outcome in _EVENTS)
        bound = 1.0 if outcome in recording.SHARES else math.inf
        return mean, max(low, -bound), min(high, bound)

    def group_differences(self, baseline: "PointResult | None") -> pd.DataFrame:
        """For each of its `groups`, the differences from the baseline's group with that value."""
        assert self.groups is not None
        names = [name for rate in people.RATES for name in people.difference_columns(rate)]
        found = np.full((len(self.groups), len(people.RATES), 3), np.nan)
        if baseline is not None and baseline.groups is not None:
            own, other = self.runs.arrays["groups"], baseline.runs.arrays["groups"]
            positions = {value: at for at, value in enumerate(baseline.groups.index)}
            for row, value in enumerate(self.groups.index):
                for column, rate in enumerate(people.RATES if value in positions else ()):
                    values = own[rate][:, row], other[rate][:, positions[value]]
                    found[row, column] = self._difference(baseline, *values)
        return pd.DataFrame(found.clip(-1, 1).reshape(len(found), -1), self.groups.index, names)


def drawn_values(points: Sequence[PointResult], numbers: np.ndarray) -> dict[str, np.ndarray]:
    """By path, what the runs with these numbers draw, at the first point that has the path."""
    first = int(numbers.min()) if len(numbers) else 0
    count = int(numbers.max(initial=0)) + 1 - first
    found: dict[str, np.ndarray] = {}
    for request in (point.request for point in points):
        if (draws := draws_for(request)) and draws.ranges().keys() - found.keys():
            own = draws.of_runs(request.seed, first, count)
            found = {path: values[numbers - first] for path, values in own.items()} | found
    return {path: found[path] for path in points[0].request.uncertain or found if path in found}


def outcome_interval(
    outcome: str, values: np.ndarray, draws: np.ndarray | None = None
) -> intervals.Interval:
    """The mean of an outcome's values, and its 95% interval within the outcome's own bounds."""
    if outcome in _EVENTS:
        return intervals.event_interval(values, draws)
    mean, low, high = intervals.mean_interval(values, draws)
    least = -math.inf if (values < 0).any() else 0.0  # a behavior's variable may be negative
    # min and max keep a NaN that comes first.
    return mean, max(low, least), min(high, 1.0 if outcome in recording.SHARES else math.inf)


def main_outcome(points: Sequence[PointResult]) -> str:
    """Steady prevalence where people are reinfected, since the attack rate then grows with time."""
    endemic = all(
        point.model.disease.reinfects and not np.isnan(point.outcomes["steady_prevalence"]).any()
        for point in points
    )
    return "steady_prevalence" if endemic else "attack_rate"
