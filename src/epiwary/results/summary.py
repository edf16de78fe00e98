"""Means with their 95% intervals, quantiles, and differences between scenarios."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from epiwary.engine.batch import SHARES
from epiwary.results import tables
from epiwary.results.study import SCENARIO, Runs, Study

_FIGURES = ("mean", "low", "high", "median", "q025", "q975")
_DIFFERENCES = ("difference", "difference_low", "difference_high")
NORMAL_975 = 1.959963984540054  # the normal distribution's 97.5% quantile

Interval = tuple[float, float, float]


def mean_interval(values: np.ndarray) -> Interval:
    """The mean, and Student's 95% interval of it, which one value does not give."""
    from scipy.special import stdtrit

    count = len(values)
    if count < 2:
        return float(values[0]) if count else math.nan, math.nan, math.nan
    mean = float(values.mean())
    margin = float(stdtrit(count - 1, 0.975) * values.std(ddof=1)) / math.sqrt(count)
    return mean, mean - margin, mean + margin


def chance_interval(hits: int, count: int) -> Interval:
    """A share of runs, and Wilson's 95% interval, which has a width also when all runs agree."""
    extra = NORMAL_975**2
    middle = (hits + extra / 2) / (count + extra)
    margin = NORMAL_975 * math.sqrt(hits * (count - hits) / count + extra / 4) / (count + extra)
    share = hits / count
    return share, min(share, middle - margin), max(share, middle + margin)


def _figures(name: str, values: np.ndarray) -> list[float]:
    values = values.astype(float)
    values = values[~np.isnan(values)]
    if len(values) == 0:
        return [math.nan] * len(_FIGURES)
    if name == "extinct":
        mean, low, high = chance_interval(int(values.sum()), len(values))
    else:
        mean, low, high = mean_interval(values)
    # With NaN first, min and max keep it.
    low, high = max(low, 0.0), min(high, 1.0 if name in SHARES else math.inf)
    return [mean, low, high, *np.quantile(values, [0.5, 0.025, 0.975])]


def _differences(name: str, own: np.ndarray, other: np.ndarray) -> Interval:
    """Run k of two scenarios shares a seed, so the pairs are independent, but not their halves."""
    gaps = own.astype(float) - other
    mean, low, high = mean_interval(gaps[~np.isnan(gaps)])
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


def summarize(study: Study, groups: pd.DataFrame, runs: Sequence[Runs]) -> pd.DataFrame:
    compared = SCENARIO in study.columns
    rows = []
    for index, each in enumerate(runs):
        pairs = _pairs(study, runs, index) if compared else None
        for name in tables.OUTCOMES:
            rows.append(_figures(name, each.outcomes[name]))
            if pairs:
                rows[-1] += _differences(name, pairs[0][name], pairs[1][name])
    names = _FIGURES + _DIFFERENCES * compared
    columns = {
        "outcome": tables.OUTCOMES * len(runs),
        **dict(zip(names, np.transpose(rows), strict=True)),
    }
    return tables.with_groups(groups, [len(tables.OUTCOMES)] * len(runs), columns)
