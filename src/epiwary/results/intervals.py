"""The 95% intervals of a mean and of a proportion.

Runs that share a realization of a network are not independent. `draws` then gives each run's
realization, and the interval is taken over those.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

NORMAL_975 = 1.959963984540054  # the normal distribution's 97.5% quantile

Interval = tuple[float, float, float]  # the estimate, and its lower and upper bound


def student_interval(estimate: float, standard_error: float, samples: int) -> Interval:
    """Student's 95% interval of an estimate from that many independent samples."""
    from scipy.special import stdtrit

    margin = float(stdtrit(samples - 1, 0.975) * standard_error)
    return estimate, estimate - margin, estimate + margin


def draws_of(numbers: ArrayLike, runs_per_network: int) -> np.ndarray | None:
    """The `draws` of the runs with these numbers; None if they are independent."""
    return None if runs_per_network == 1 else np.asarray(numbers) // runs_per_network


def standard_error(values: ArrayLike, draws: np.ndarray | None = None) -> tuple[float, int]:
    """That of the mean, NaN for one sample; and the number of independent samples.

    With `draws` it is the cluster-robust one, which allows for realizations with fewer runs.
    """
    values = np.asarray(values, dtype=float)
    if len(values) == 0:
        return math.nan, 0
    residuals = values - values.mean()
    if draws is not None:
        residuals = np.bincount(np.unique(draws, return_inverse=True)[1], residuals)
    samples = len(residuals)
    if samples < 2:
        return math.nan, samples
    return math.sqrt(np.square(residuals).sum() * samples / (samples - 1)) / len(values), samples


def _known(values: ArrayLike, draws: np.ndarray | None) -> tuple[np.ndarray, np.ndarray | None]:
    values = np.asarray(values, dtype=float)
    known = ~np.isnan(values)
    return values[known], None if draws is None else draws[known]


def mean_interval(values: ArrayLike, draws: np.ndarray | None = None) -> Interval:
    """The mean of the values that are not NaN, and Student's interval: NaN for one sample."""
    values, draws = _known(values, draws)
    mean = float(values.mean()) if len(values) else math.nan
    error, samples = standard_error(values, draws)
    return student_interval(mean, error, samples) if samples > 1 else (mean, math.nan, math.nan)


def wilson_bounds(share: ArrayLike, samples: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Wilson's 95% interval of proportions, each from that many independent samples."""
    share, samples, extra = np.asarray(share), np.asarray(samples), NORMAL_975**2
    middle = (share * samples + extra / 2) / (samples + extra)
    margin = NORMAL_975 * np.sqrt(samples * share * (1 - share) + extra / 4) / (samples + extra)
    return np.clip(middle - margin, 0, share), np.clip(middle + margin, share, 1)


def event_interval(happened: ArrayLike, draws: np.ndarray | None = None) -> Interval:
    """The share of runs in which something happened, and Wilson's 95% interval.

    With `draws`, it has the number of independent runs that would be as precise. That lies between
    the number of realizations and the number of runs, and is the former if all runs agree.
    """
    happened, draws = _known(happened, draws)
    if len(happened) == 0:
        return math.nan, math.nan, math.nan
    share, effective = float(happened.mean()), float(len(happened))
    if draws is not None:
        error, samples = standard_error(happened, draws)
        if samples < 2 or share in (0, 1):
            effective = samples
        elif error > 0:
            margin = student_interval(0.0, error, samples)[2]
            as_precise = share * (1 - share) * (NORMAL_975 / margin) ** 2
            effective = min(max(as_precise, samples), effective)
    low, high = wilson_bounds(share, effective)
    return share, float(low), float(high)
