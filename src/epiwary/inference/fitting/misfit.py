"""Whether a series of the data is unlike the fitted model's runs.

All checks compare square roots of counts, whose noise varies little with their size. Arrays of runs
are by run and interval, and only `with_weekdays` takes missing counts.
"""

import numpy as np

from epiwary.results.fits import quantiles

_TYPICAL = 0.995  # data that are more unusual than this share of the runs are outside them
_LEAST_SPREAD = 0.5  # of a count's square root: that of a Poisson count
_FARTHEST_TOTAL = 4.5  # standard deviations; with the right model, few of 10,000 totals are so far
# With the right model, the data are about as far from the accepted runs' mean as a run is. The
# squared ratio is chi-squared, but the counts are correlated, so it must also exceed this.
_LEAST_BIAS = 3
_WEEK = 7


def with_weekdays(observed: np.ndarray, runs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Daily runs with the data's pattern over the week, which moves counts but biases no fit."""
    known, days = ~np.isnan(observed), np.arange(len(observed)) % _WEEK
    if known.sum() < 2 * _WEEK:
        return runs
    counted, expected = (
        np.bincount(days[known], each[known], _WEEK) for each in (observed, weights @ runs)
    )
    factors = (counted + 0.5) / (expected + 0.5)
    return runs * (factors * (expected.sum() + 1) / (factors @ expected + 1))[days]


def _deviations(observed: np.ndarray, runs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """From the runs' mean, in their standard deviations. The data are the first row."""
    roots = np.sqrt(np.vstack([observed, runs]))
    roots -= weights @ roots[1:]
    return roots / np.maximum(np.sqrt(weights @ roots[1:] ** 2), _LEAST_SPREAD)


def outside(observed: np.ndarray, runs: np.ndarray, weights: np.ndarray, is_flow: bool) -> bool:
    """Whether the data are more unusual than nearly all runs. A delay shows in the first totals."""
    squares = _deviations(observed, runs, weights) ** 2
    if squares[0].sum() > quantiles(squares[1:].sum(axis=1), weights, _TYPICAL):
        return bool(squares[0].max() > 4)  # a few counts may all be within the usual noise
    totals = _deviations(observed.cumsum(), runs.cumsum(axis=1), weights)[0]
    return bool(is_flow and np.abs(totals).max() > _FARTHEST_TOTAL)


def off_center(observed: np.ndarray, runs: np.ndarray, weights: np.ndarray) -> bool:
    """Whether accepted runs miss the data on one side.

    Runs that cannot come close stay spread out, so the data need not be outside them.
    """
    from scipy.special import chdtri

    center = weights @ np.sqrt(runs)
    bias = (np.sqrt(observed) - center) ** 2
    spread = np.maximum(weights @ (np.sqrt(runs) - center) ** 2, _LEAST_SPREAD**2)
    freedom = spread.sum() ** 2 / (spread**2).sum()  # Satterthwaite's, for unequal variances
    return bool(bias.sum() > spread.sum() * max(chdtri(freedom, 1e-3) / freedom, _LEAST_BIAS))
