"""The 95% intervals of means and proportions, and of their differences in paired runs.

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


def _effective_runs(values: np.ndarray, draws: np.ndarray | None) -> float:
    """The number of independent runs whose mean would be as precise as that of these.

    It lies between the number of draws and the number of runs, and is the former if all runs agree.
    """
    if draws is None:
        return len(values)
    error, samples = standard_error(values, draws)
    if samples < 2 or values.min() == values.max():
        return samples
    if error == 0:
        return len(values)
    margin = student_interval(0.0, error, samples)[2]
    return min(max(values.var() * (NORMAL_975 / margin) ** 2, samples), len(values))


def event_interval(happened: ArrayLike, draws: np.ndarray | None = None) -> Interval:
    """The share of runs in which something happened, and Wilson's 95% interval."""
    happened, draws = _known(happened, draws)
    if len(happened) == 0:
        return math.nan, math.nan, math.nan
    share = float(happened.mean())
    low, high = wilson_bounds(share, _effective_runs(happened, draws))
    return share, float(low), float(high)


def mean_difference(own: np.ndarray, other: np.ndarray, draws: np.ndarray | None) -> Interval:
    """The difference of the means of paired runs, and Student's 95% interval.

    Each mean leaves out its own NaNs. A run's contribution to the error is its residual in the one
    mean less that in the other, which without NaNs gives the usual interval of paired differences.
    """
    draw_of = np.arange(len(own)) if draws is None else np.unique(draws, return_inverse=True)[1]
    estimate, errors, samples = 0.0, np.zeros(len(own)), len(own)
    for sign, values in ((1, own), (-1, other)):
        known = ~np.isnan(values)
        if not known.any():
            return math.nan, math.nan, math.nan
        estimate += sign * (mean := float(values[known].mean()))
        errors[known] += sign * (values[known] - mean) / known.sum()
        samples = min(samples, int(np.count_nonzero(np.bincount(draw_of[known]))))
    if samples < 2:
        return estimate, math.nan, math.nan
    variance = np.square(np.bincount(draw_of, errors)).sum() * samples / (samples - 1)
    return student_interval(estimate, math.sqrt(variance), samples)


def _tango_upper_bound(gained: float, lost: float, runs: float) -> float:
    """The largest difference of two chances that the score test of paired runs accepts.

    `gained` and `lost` are the shares of pairs in which only the first or only the second had the
    event. See Tango, Statistics in Medicine 17, 891 (1998).
    """
    low, high = gained - lost, 1.0
    for _ in range(50):  # bisection
        difference = (low + high) / 2
        # The likeliest chance of a lost pair, given this difference, solves a quadratic equation.
        linear = (2 - gained + lost) * difference - gained - lost
        spread = difference * (1 - difference)
        likeliest = (math.sqrt(max(linear**2 + 8 * lost * spread, 0)) - linear) / 4
        squared_score = runs * (gained - lost - difference) ** 2
        accepted = squared_score <= NORMAL_975**2 * (2 * likeliest + spread)
        low, high = (difference, high) if accepted else (low, difference)
    return low


def event_difference(own: np.ndarray, other: np.ndarray, draws: np.ndarray | None) -> Interval:
    """As `mean_difference`, for the chances of an event, with Tango's score interval.

    The interval is that of the complete pairs, widened if need be to hold the estimate.
    """
    estimate = mean_difference(own, other, draws)[0]
    differences, draws = _known(own - other, draws)
    if len(differences) == 0:
        return estimate, math.nan, math.nan
    gained, lost = float(np.mean(differences > 0)), float(np.mean(differences < 0))
    runs = _effective_runs(differences, draws)
    low, high = -_tango_upper_bound(lost, gained, runs), _tango_upper_bound(gained, lost, runs)
    return estimate, min(low, estimate), max(high, estimate)
