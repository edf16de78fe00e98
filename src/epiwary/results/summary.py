"""Means with their 95% intervals, quantiles, and differences between scenarios."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.engine.batch import SHARES
from epiwary.results import tables
from epiwary.results.intervals import Interval, chance_interval, mean_interval
from epiwary.results.study import SCENARIO, Runs, Study

_STATISTICS = ("mean", "low", "high", "median", "q025", "q975")
_DIFFERENCES = ("difference", "difference_low", "difference_high")


def _statistics(name: str, values: np.ndarray) -> list[float]:
    values = values.astype(float)
    values = values[~np.isnan(values)]
    if len(values) == 0:
        return [math.nan] * len(_STATISTICS)
    if name == "extinct":
        mean, low, high = chance_interval(int(values.sum()), len(values))
    else:
        mean, low, high = mean_interval(values)
    # min and max keep a NaN that comes first.
    low, high = max(low, 0.0), min(high, 1.0 if name in SHARES else math.inf)
    return [mean, low, high, *np.quantile(values, [0.5, 0.025, 0.975])]


def _differences(name: str, own: np.ndarray, other: np.ndarray) -> Interval:
    """Pair the runs by number, since run k of two scenarios shares a seed."""
    differences = own.astype(float) - other
    mean, low, high = mean_interval(differences[~np.isnan(differences)])
    bound = 1.0 if name in SHARES else math.inf
    return mean, max(low, -bound), min(high, bound)


def _baselines(study: Study) -> list[int | None]:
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


def _pairs(own: Runs, baseline: Runs | None) -> tuple[np.ndarray, np.ndarray]:
    """The outcomes of the runs that a point and its baseline both have."""
    if baseline is None:
        return own.outcomes[:0], own.outcomes[:0]
    numbers = tables.run_numbers(own), tables.run_numbers(baseline)
    _, here, there = np.intersect1d(*numbers, assume_unique=True, return_indices=True)
    return own.outcomes[here], baseline.outcomes[there]


def summarize(study: Study, labels: pd.DataFrame, runs: Sequence[Runs]) -> pd.DataFrame:
    compared = SCENARIO in study.columns
    baselines = [None if at is None else runs[at] for at in _baselines(study)] if compared else []
    rows = []
    for index, each in enumerate(runs):
        pairs = _pairs(each, baselines[index]) if compared else None
        for name in tables.OUTCOMES:
            rows.append(_statistics(name, each.outcomes[name]))
            if pairs:
                rows[-1] += _differences(name, pairs[0][name], pairs[1][name])
    names = _STATISTICS + _DIFFERENCES * compared
    columns = {
        "outcome": tables.OUTCOMES * len(runs),
        **dict(zip(names, np.transpose(rows), strict=True)),
    }
    return tables.with_labels(labels, [len(tables.OUTCOMES)] * len(runs), columns)
