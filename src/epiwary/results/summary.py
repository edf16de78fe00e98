"""Means with their 95% intervals, quantiles, and differences between scenarios."""

import math
from collections.abc import Sequence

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


def _pairs(study: Study, runs: Sequence[Runs], index: int) -> tuple[np.ndarray, np.ndarray]:
    """A point's outcomes and those of its match in the first scenario, where both have the run."""
    own, values = runs[index], study.points[index].values
    for point, other in zip(study.points, runs, strict=True):
        if point.values[SCENARIO] != study.points[0].values[SCENARIO]:
            break
        swept = {path: value for path, value in point.values.items() if path != SCENARIO}
        if all(path in values and values[path] == value for path, value in swept.items()):
            numbers = tables.run_numbers(own), tables.run_numbers(other)
            _, here, there = np.intersect1d(*numbers, assume_unique=True, return_indices=True)
            return own.outcomes[here], other.outcomes[there]
    return own.outcomes[:0], own.outcomes[:0]


def summarize(study: Study, labels: pd.DataFrame, runs: Sequence[Runs]) -> pd.DataFrame:
    compared = SCENARIO in study.columns
    rows = []
    for index, each in enumerate(runs):
        pairs = _pairs(study, runs, index) if compared else None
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
