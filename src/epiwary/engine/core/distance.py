"""A run's distance from observed counts, summed as it goes so that a distant run can stop.

Without a dispersion, each case is reported at random, and the distance is a sum of squares: of
cumulative counts for a flow, and of square roots for a number of people. `benchmarks/fitting.py`
measures these against other distances.

With a dispersion, the distance is minus the log likelihood of the counts given the run, less one
exponential draw. So a run is within a tolerance t with the probability min(1, eᵗ·likelihood), which
becomes proportional to the likelihood as t falls (Wilkinson 2013).
"""

import math
from typing import NamedTuple

import numpy as np

from epiwary.jit.compiling import Record, rare_helper
from epiwary.jit.randomness import as_uniform, hashed

_LEAST_MEAN = 1e-3  # keeps the distance finite where a run has no case and the data have some

# How one run is compared with one series of counts.
SERIES = np.dtype(
    [
        ("column", "i8"),  # of the run's own series
        ("is_flow", "i8"),
        ("people", "i8"),  # of whom the column holds a share, as the bits of a float; or else 0
        ("reporting", "f8"),
        ("delay", "i8"),
        ("dispersion", "f8"),  # 0 for none
        ("weight", "f8"),  # of its sum of squares
        ("intervals", "i8"),  # compared so far
        ("count", "i8"),  # of the present interval so far
        ("reported", "i8"),  # the sum over the intervals so far
    ]
)


class Comparison(NamedTuple):
    """Its arrays are empty if runs are compared with nothing."""

    series: np.ndarray  # by run and series
    observed: np.ndarray  # by series and interval, on the scale of the distance; NaN if missing
    counts: np.ndarray  # by run, series and interval: all cases, whether reported or not
    tolerance: float  # a run stops once its distance is larger
    pause: int  # the kernel returns to Python at the start of this step


@rare_helper
def _deviance(observed: float, mean: float, dispersion: float) -> float:
    """Minus the log of a negative binomial probability, over the largest that any mean and
    dispersion give this count. So it is never negative."""
    total = mean + dispersion
    coefficient = math.lgamma(observed + dispersion) - math.lgamma(dispersion)
    own = (
        coefficient + observed * math.log(mean / total) - dispersion * math.log1p(mean / dispersion)
    )
    return max(observed * (math.log(max(observed, 1.0)) - 1) - own, 0.0)


@rare_helper
def _term(series: Record, observed: float, key: np.uint64) -> float:
    """What the present interval adds to the distance."""
    if series.dispersion:
        mean = max(series.reporting * series.count, _LEAST_MEAN)
        return _deviance(observed, mean, series.dispersion)
    reported = series.count
    for case in range(series.count if series.reporting < 1 else 0):
        reported -= as_uniform(hashed(key, case)) >= series.reporting
    series.reported += reported
    gap = (series.reported if series.is_flow else math.sqrt(reported)) - observed
    return series.weight * gap * gap


@rare_helper
def compare(comparison: Comparison, run: Record, row: np.ndarray, every: int, ended: bool) -> None:
    """Take in a row of the run's series, and say when the next is needed.

    For a run that has `ended`, take its last row again, which then holds for ever.
    """
    index, step, size = run.number - run.first, row[1], comparison.observed.shape[1]
    key, following = ~run.key, every * size + 1  # a stream of its own, which changes no run
    for number in range(comparison.series.shape[1]):
        if comparison.series[index, number].dispersion and step == 0 and not ended:
            run.distance = math.log1p(-as_uniform(hashed(key, 0)))
    for number in range(comparison.series.shape[1]):
        series = comparison.series[index, number]
        if series.is_flow and step > 0 and not ended:
            series.count += row[series.column]
        while series.intervals < size and run.distance <= comparison.tolerance:
            due = (series.intervals + 1) * every - series.delay
            if due > step and not ended:
                following = min(following, due)
                break
            if not series.is_flow and due >= 0:
                series.count = row[series.column]
                if series.people:
                    share = np.int64(series.count).view(np.float64)
                    series.count = int(share * series.people + 0.5)
            comparison.counts[index, number, series.intervals] = series.count
            observed = comparison.observed[number, series.intervals]
            if not math.isnan(observed):
                own = hashed(hashed(key, number + 1), series.intervals)
                run.distance += _term(series, observed, own)
            series.intervals, series.count = series.intervals + 1, 0
    run.next_series_step = (
        min(following, comparison.pause) if step < comparison.pause else following
    )
    if run.distance > comparison.tolerance or following > every * size:
        run.end = -1
