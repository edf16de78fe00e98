"""How uncertain an effect is, where runs draw their values from a posterior or from priors.

Two runs of different models drift apart even on one seed, so a pair's difference is the effect at
its draw plus noise that says nothing about the effect. Regressing the differences on the drawn
values leaves the noise out. A polynomial orders the runs by their effect, each by its prediction
from the other runs. An isotonic regression along that order then gives the effects themselves,
which are means of differences, so they cannot overshoot as a polynomial does.
"""

import itertools
import math

import numpy as np
import pandas as pd

from epiwary.results.points import PointResult, drawn_values

_HIGHEST_DEGREE = 3
_RUNS_PER_TERM = 10  # with fewer, a polynomial mostly fits noise
_TERM_COST = 4  # noise variances that a term must explain: two standard errors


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
    sharing = point.request.runs_per_draw if point.request.uncertain else 1
    by_draw = pd.Series(own - other).groupby(numbers // sharing).mean().dropna()
    differences, numbers = by_draw.to_numpy(), by_draw.index.to_numpy() * sharing
    values = [row for each in (point, baseline) for row in drawn_values([each], numbers).values()]
    middle, *ends = point.difference(baseline, outcome, large)
    if not values or len(differences) < 3:
        return ends
    predictions = _predictions(np.array(values, float), differences)
    _, place, runs = np.unique(predictions, return_inverse=True, return_counts=True)
    effects = isotonic_regression(np.bincount(place, differences) / runs, weights=runs).x[place]
    low, high = np.quantile(effects, [0.025, 0.975])
    return [
        min(max(middle - math.hypot(low - middle, ends[0] - middle), differences.min()), ends[0]),
        max(min(middle + math.hypot(high - middle, ends[1] - middle), differences.max()), ends[1]),
    ]
