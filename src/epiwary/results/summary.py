"""Means with their 95% intervals, quantiles, and differences between scenarios."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.results import effects, tables
from epiwary.results.points import LARGE_OUTBREAK, PointResult, outcome_interval
from epiwary.results.study import SCENARIO, Study

_STATISTICS = ("mean", "low", "high", "median", "q025", "q975")
_DIFFERENCES = ("difference", "difference_low", "difference_high")
# Of the mean difference at each draw of the values: they keep the uncertainty of those.
_SPREAD = ("difference_q025", "difference_q975")
_NOT_AVERAGED = ("start_step",)


def _statistics(name: str, values: np.ndarray, draws: np.ndarray | None) -> list[float]:
    known = values[~np.isnan(values)]
    if len(known) == 0:
        return [math.nan] * len(_STATISTICS)
    return [*outcome_interval(name, values, draws), *np.quantile(known, [0.5, 0.025, 0.975])]


def baselines(study: Study) -> list[int | None]:
    """For each point, the first point of the first scenario whose swept values it shares."""
    first = study.points[0].values[SCENARIO]
    by_paths: dict[tuple[str, ...], dict[tuple[Any, ...], int]] = {}
    for index, point in enumerate(study.points):
        if point.values[SCENARIO] == first:
            swept = {path: value for path, value in point.values.items() if path != SCENARIO}
            by_paths.setdefault(tuple(swept), {}).setdefault(tuple(swept.values()), index)

    def match(values: Mapping[str, Any]) -> int | None:
        found = (
            indices.get(tuple(values[path] for path in paths))
            for paths, indices in by_paths.items()
            if all(path in values for path in paths)
        )
        return min((index for index in found if index is not None), default=None)

    return [match(point.values) for point in study.points]


def summarize(
    study: Study, labels: pd.DataFrame, points: Sequence[PointResult], large: float | None = None
) -> pd.DataFrame:
    compared = SCENARIO in study.columns
    outcomes = [name for name in points[0].outcomes.dtype.names or () if name not in _NOT_AVERAGED]
    outcomes += [LARGE_OUTBREAK] * (large is not None)
    rows, has_spread = [], compared and any(point.request.draws_values for point in points)
    names = _STATISTICS + _DIFFERENCES * compared + _SPREAD * has_spread
    positions = baselines(study) if compared else [None] * len(points)
    for point, baseline in zip(points, positions, strict=True):
        for name in outcomes:
            rows.append(_statistics(name, point.values_of(name, large), point.draws))
            if baseline is not None:
                rows[-1] += point.difference(points[baseline], name, large)
                if has_spread:
                    rows[-1] += effects.effect_range(point, points[baseline], name, large)
            rows[-1] += [math.nan] * (len(names) - len(rows[-1]))
    columns = {
        "outcome": outcomes * len(points),
        **dict(zip(names, np.transpose(rows), strict=True)),
    }
    return tables.with_labels(labels, [len(outcomes)] * len(points), columns)
