"""The points of a result, with the names and statistics that plots and text show."""

import dataclasses
import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.engine import recording
from epiwary.model.model import Model
from epiwary.model.serialization import registry
from epiwary.presentation import naming
from epiwary.presentation.timelines import Timelines
from epiwary.results import points as result_points
from epiwary.results.data import ResultData
from epiwary.results.intervals import Interval
from epiwary.results.points import PointResult
from epiwary.results.reproduction import Reproduction
from epiwary.results.study import SCENARIO, WITH

_SEEDS = ("network.seed", "network.shuffled.seed")
_SEEDED = ("network", "network.shuffled")  # whose values may have a seed
_NO_GROUPS = pd.DataFrame()


class Setting(NamedTuple):
    """A swept value. Within a result, no other value of its path has the same `text`."""

    quantity: naming.Quantity
    value: Any
    text: str


class Statistics(NamedTuple):
    """A row of the summary."""

    mean: float
    low: float
    high: float
    q025: float
    q975: float
    difference: float = math.nan
    difference_low: float = math.nan
    difference_high: float = math.nan
    difference_q025: float = math.nan  # where runs draw from a posterior
    difference_q975: float = math.nan


def format_settings(scenario: str | None, settings: Iterable[Setting | None]) -> str:
    named = [f"{each.quantity.name}: {each.text}" for each in settings if each is not None]
    return "; ".join(named if scenario is None else [scenario, *named])


@dataclasses.dataclass(frozen=True, eq=False)
class LabeledPoint:
    runs: PointResult
    scenario: str | None
    settings: Mapping[str, Setting]  # by path
    summary: Mapping[str, Statistics]  # by outcome
    groups: pd.DataFrame  # empty without `by`

    def __len__(self) -> int:
        return len(self.runs.outcomes)

    @property
    def model(self) -> Model:
        return self.runs.model

    @property
    def name(self) -> str:
        return format_settings(self.named_scenario, self.settings.values())

    @property
    def named_scenario(self) -> str | None:
        """None where a behavior's swept value says as much as "with behaviors" does."""
        is_implied = any(path.startswith("behaviors") for path in self.settings)
        return None if self.scenario == WITH and is_implied else self.scenario

    @property
    def without_seeds(self) -> "LabeledPoint":
        """The same runs under the name that other realizations of their network share."""
        settings = {
            path: each._replace(text=naming.without_seed(each.text)) if path in _SEEDED else each
            for path, each in self.settings.items()
            if path not in _SEEDS
        }
        return dataclasses.replace(self, settings=settings)

    def has(self, outcome: str) -> bool:
        """Whether the model itself has this outcome, and not only others in its result."""
        return outcome in recording.recorders(self.model, self.runs.request)["outcomes"].columns

    def values(self, outcome: str) -> np.ndarray:
        """An outcome in each run that has it."""
        values = self.runs.values_of(outcome)
        return values[~np.isnan(values)]

    def statistics(self, outcome: str) -> Statistics:
        return self.summary[outcome]

    def interval(self, outcome: str) -> Interval:
        return self.statistics(outcome)[:3]

    def difference(self, outcome: str) -> Interval:
        """From the first scenario."""
        found = self.statistics(outcome)
        return found.difference, found.difference_low, found.difference_high

    def has_costly_baseline(self, cost: str) -> bool:
        """Whether the first scenario, if this is another, has some of that cost too."""
        found = self.statistics(cost)
        return abs(found.difference) > 0 and not math.isclose(found.difference, found.mean)

    @property
    def averted(self) -> Interval:
        """The infections in a run of the first scenario, less those here."""
        mean, low, high = self.difference("infections")
        return 0 - mean, 0 - high, 0 - low

    @property
    def days_per_infection_averted(self) -> float:
        """Everyone's extra days missed over the infections averted; NaN unless both are clear."""
        if "days_missed" not in self.summary:
            return math.nan
        days, averted = self.difference("days_missed"), self.averted
        return self.model.network.n * days[0] / averted[0] if days[1] > 0 < averted[1] else math.nan

    @property
    def has_timelines(self) -> bool:
        return self.runs.request.every is not None or len(self.runs.curves) > 0

    @functools.cached_property
    def timelines(self) -> Timelines:
        return Timelines(self.runs)

    @functools.cached_property
    def reproduction(self) -> Reproduction:
        return Reproduction(self.runs)

    @property
    def individuals(self) -> pd.DataFrame:
        assert self.runs.individuals is not None
        return self.runs.individuals


def _settings(result: ResultData, path: str) -> list[Setting | None]:
    """Each point's setting at a swept path."""
    points, attached = result.study.points, registry.Attachments()
    keys = [registry.identity(point.values.get(path), attached) for point in points]
    distinct = {
        key: (point.values[path], point.model)
        for key, point in zip(keys, points, strict=True)
        if path in point.values
    }
    texts = naming.format_values(path, list(distinct.values()))
    found = {
        key: Setting(naming.quantity(path, model), value, text)
        for (key, (value, model)), text in zip(distinct.items(), texts, strict=True)
    }
    if len({setting.quantity for setting in found.values()}) > 1:
        found = _under_one_name(path, found)
    return [
        found[key] if path in each.values else None for key, each in zip(keys, points, strict=True)
    ]


def _under_one_name(path: str, found: Mapping[Any, Setting]) -> dict[Any, Setting]:
    """Where probabilities of leaving a stage stand beside durations, say which are which."""
    lengths = [each.quantity for each in found.values() if each.quantity.unit is naming.Unit.LENGTH]
    quantity = lengths[0] if lengths else naming.quantity(path)
    named = {}
    for key, setting in found.items():
        per_step = " per step" * (bool(lengths) and setting.quantity.unit is naming.Unit.SHARE)
        value = None if per_step else setting.value  # it has no place on an axis of times
        named[key] = Setting(quantity, value, setting.text + per_step)
    return named


def labeled(result: ResultData) -> list[LabeledPoint]:
    """All points, those without a finished run too."""
    swept = {path: _settings(result, path) for path in result.study.columns if path != SCENARIO}
    summary = result.summary()
    names = [name for name in Statistics._fields if name in summary]
    rows = zip(summary["outcome"], summary[names].to_numpy(float).tolist(), strict=True)
    summaries: list[dict[str, Statistics]] = []
    for outcome, row in rows:
        if not summaries or outcome in summaries[-1]:
            summaries.append({})
        summaries[-1][outcome] = Statistics(*row)
    return [
        LabeledPoint(
            point,
            point.values.get(SCENARIO),
            {path: own for path, each in swept.items() if (own := each[index]) is not None},
            summaries[index],
            result.groups[index] if result.groups else _NO_GROUPS,
        )
        for index, point in enumerate(result.points)
    ]


def realizations(points: Sequence[LabeledPoint]) -> list[list[LabeledPoint]]:
    """The points in lists of those that differ only in their network's seed, named without it."""
    found: dict[str, list[LabeledPoint]] = {}
    for point in points:
        unseeded = point.without_seeds
        found.setdefault(unseeded.name, []).append(unseeded)
    return list(found.values())


def main_outcome(points: Sequence[LabeledPoint]) -> str:
    return result_points.main_outcome([point.runs for point in points])
