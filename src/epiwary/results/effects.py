"""How uncertain an effect is, where each run draws its values from a posterior.

Two runs of different models drift apart even on one seed, so a pair's difference is the effect at
its draw plus noise that says nothing about the effect. Regressing the differences on the drawn
values leaves the noise out. A polynomial orders the runs by their effect, each by its prediction
from the other runs. An isotonic regression along that order then gives the effects themselves,
which are means of differences, so they cannot overshoot as a polynomial does.
"""

import itertools
import math

import numpy as np

from epiwary.engine.request import Draws
from epiwary.results.points import PointResult

_HIGHEST_DEGREE = 3
_RUNS_PER_TERM = 10  # with fewer, a polynomial mostly fits noise
_TERM_COST = 4  # noise variances that a term must explain: two standard errors


def _drawn_values(point: PointResult, numbers: np.ndarray) -> list[np.ndarray]:
    """For each path that a point draws, the values of the runs with these numbers."""
    if not point.request.posterior or not len(numbers):
        return []
    values = Draws(point.request.posterior).of_runs(point.request.seed, 0, int(numbers.max()) + 1)
    return [each[numbers] for each in values.values()]


def _predictions(values: np.ndarray, differences: np.ndarray) -> np.ndarray:
    """Each run's difference as the other runs predict it, by the polynomial that does so best."""
    from scipy.special import ndtri
    from scipy.stats import rankdata

    runs = len(differences)
    scores = np.unique(ndtri(rankdata(values, axis=1) / (runs + 1)), axis=0)
    terms, fits = [np.ones(runs)], [(runs * differences.var(), np.zeros(runs))]
    for degree in range(1, _HIGHEST_DEGREE + 1):
        products = itertools.combinations_with_replacement(scores, degree)
        terms += [np.prod(each, axis=0) for each in products]
        if degree > 1 and _RUNS_PER_TERM * len(terms) > runs:
            break
        basis, sizes, _ = np.linalg.svd(np.column_stack(terms), full_matrices=False)
        basis = basis[:, sizes > 1e-9 * sizes[0]]
        residuals = differences - basis @ (basis.T @ differences)
        others = np.maximum(1 - (basis**2).sum(axis=1), 1e-9)
        cost = residuals @ residuals * (1 + _TERM_COST * (basis.shape[1] - 1) / runs)
        fits.append((cost, differences - residuals / others))
    return min(fits, key=lambda fit: fit[0])[1]


def effect_range(
    point: PointResult, baseline: PointResult, outcome: str, large: float | None = None
) -> list[float]:
    """What holds the mean difference at 95% of the draws, widened by the error of their mean."""
    from scipy.optimize import isotonic_regression

    own, other = point.values_of(outcome, large), baseline.values_of(outcome, large)
    numbers, own, other = point.paired(baseline, own, other)
    differences = own - other
    values = [*_drawn_values(point, numbers), *_drawn_values(baseline, numbers)]
    known, (middle, *ends) = ~np.isnan(differences), point.difference(baseline, outcome, large)
    if not values or known.sum() < 3:
        return ends
    differences = differences[known]
    predictions = _predictions(np.array(values, float)[:, known], differences)
    _, place, runs = np.unique(predictions, return_inverse=True, return_counts=True)
    effects = isotonic_regression(np.bincount(place, differences) / runs, weights=runs).x[place]
    low, high = np.quantile(effects, [0.025, 0.975])
    return [
        min(max(middle - math.hypot(low - middle, ends[0] - middle), differences.min()), ends[0]),
        max(min(middle + math.hypot(high - middle, ends[1] - middle), differences.max()), ends[1]),
    ]
