"""A result's points as plots, tables and sentences need them: with a name, and with intervals."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from epiwary.engine.batch import Request
from epiwary.model.model import Model
from epiwary.results import summary
from epiwary.results.study import SCENARIO

if TYPE_CHECKING:
    from epiwary.studies.result import Result


@dataclasses.dataclass(frozen=True)
class Group:
    """The runs of one model. `values` are as in the result's tables, but only its own paths."""

    values: Mapping[str, Any]
    model: Model
    request: Request
    outcomes: np.ndarray
    curves: np.ndarray
    transmissions: np.ndarray

    @property
    def name(self) -> str:
        return spell_values(self.values, short=True)

    def interval(self, outcome: str) -> summary.Interval:
        """The mean of an outcome that is a share, and its 95% interval."""
        values = self.outcomes[outcome]
        mean, low, high = summary.mean_interval(values[~np.isnan(values)])
        return mean, max(low, 0.0), min(high, 1.0)  # with NaN first, min and max keep it

    def chance_of(self, size: float) -> summary.Interval:
        """The share of runs whose attack rate is at least `size`, and its 95% interval."""
        if len(self.outcomes) == 0:
            return math.nan, math.nan, math.nan
        reached = int(np.count_nonzero(self.outcomes["attack_rate"] >= size))
        return summary.chance_interval(reached, len(self.outcomes))


def groups_of(result: "Result") -> list[Group]:
    cells = {name: column.tolist() for name, column in result._groups.items()}
    return [
        Group(
            {name: cells[name][index] for name in cells if name in point.values},
            point.model,
            point.request,
            result._runs[index].outcomes,
            result._runs[index].curves,
            result._runs[index].transmissions,
        )
        for index, point in enumerate(result._study.points)
    ]


def is_sweep(groups: Sequence[Group]) -> bool:
    return any(path != SCENARIO for group in groups for path in group.values)


def main_outcome(groups: Sequence[Group]) -> str:
    """Where people are infected again and again, the attack rate only tells how long runs were."""
    lasting = all(
        group.model.disease.reinfects and not np.isnan(group.outcomes["steady_prevalence"]).any()
        for group in groups
    )
    return "steady_prevalence" if lasting else "attack_rate"


def spell_value(value: Any, digits: int = 6) -> str:
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e9
        return f"{value:.0f}" if whole else f"{value:.{digits}g}"
    return "none" if value is None else str(value)


def spell_values(values: Mapping[str, Any], *, short: bool = False) -> str:
    """A scenario's name and swept values; `short` keeps a path's last word where that is clear."""
    ends = [path.rpartition(".")[2] for path in values]
    return ", ".join(
        str(value)
        if path == SCENARIO
        else f"{end if short and end.isalpha() and ends.count(end) == 1 else path} = "
        + spell_value(value)
        for end, (path, value) in zip(ends, values.items(), strict=True)
    )
