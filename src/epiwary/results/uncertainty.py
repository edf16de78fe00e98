"""What uncertain values do to an outcome: which matter most, and which point is likely lowest.

Both are questions about the mean outcome at each draw, and not about single runs.
"""

import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common import checks
from epiwary.common.errors import InputError, show
from epiwary.results import intervals, summary, tables
from epiwary.results.data import ResultData
from epiwary.results.points import PointResult, drawn_values
from epiwary.results.study import SCENARIO

Outcome = str | Callable[[pd.DataFrame], Any]

_UNKNOWN = (math.nan, math.nan, math.nan)
_HIGHEST_DEGREE = 12  # of the polynomial in each value, which can then follow a threshold
_DRAWS_PER_TERM = 4  # of those polynomials, and again of their products
_JACKKNIFE_GROUPS = 10
_LEVEL = 0.005  # of each of two tests, of which one must show that the values matter at all


def _by_draw(point: PointResult, numbers: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    """The `mean` at each draw that has values, and the `noise` variance that chance gives it."""
    request = point.request
    networks = pd.Series(values).groupby(numbers // request.runs_per_network).mean().dropna()
    draws = networks.groupby(networks.index * request.runs_per_network // request.runs_per_draw)
    return pd.DataFrame({"mean": draws.mean(), "noise": draws.var() / draws.size()})


def chances_of_being_lowest(
    points: Sequence[PointResult], values: Sequence[np.ndarray]
) -> list[intervals.Interval]:
    """Over the draws at which all points have a mean. Points that tie share a draw equally."""
    by_point = [
        _by_draw(point, point.runs.number_array(), own)["mean"]
        for point, own in zip(points, values, strict=True)
    ]
    means = pd.concat(by_point, axis=1).dropna().to_numpy()
    lowest = np.isclose(means, means.min(axis=1, keepdims=True), rtol=1e-12, atol=0)
    return [intervals.event_interval(each) for each in (lowest.T / lowest.sum(axis=1))]


def _terms(drawn: Mapping[str, np.ndarray]) -> list[np.ndarray]:
    """Legendre polynomials in the ranks of each path's values, and last some products of two."""
    ranks = pd.DataFrame(drawn).rank().to_numpy().T
    most = ranks.shape[1] // _DRAWS_PER_TERM
    degree = min(max(most // len(ranks), 1), _HIGHEST_DEGREE)
    own = np.polynomial.legendre.legvander((2 * ranks - 1) / ranks.shape[1] - 1, degree)[..., 1:]
    products: list[np.ndarray] = []
    for total in range(min(degree, _HIGHEST_DEGREE // 2)):
        pairs = itertools.product(itertools.combinations(own, 2), range(total + 1))
        more = [one[:, at] * other[:, total - at] for (one, other), at in pairs]
        products += more * (len(products) + len(more) <= most)
    return [*own, np.reshape(products, (-1, ranks.shape[1])).T]


def _explained(
    bases: Sequence[np.ndarray], means: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, bool]:
    """Each value's share of the variance, and whether the means differ by more than chance.

    The means are fitted by the `_terms`. The variance of a value's own polynomial, less what it
    would fit of the residuals alone, estimates that of E[mean | value].
    """
    from scipy.special import chdtrc, fdtrc

    draws, means = len(means), means - means.mean()
    bases = [each - each.mean(axis=0) for each in bases]
    design = np.hstack(bases)
    inverse = np.linalg.pinv(design, rcond=1e-9)
    fitted, terms = design @ (inverse @ means), round(np.sum(design * inverse.T))
    if (free := draws - 1 - terms) < 1:
        return np.full(len(bases) - 1, math.nan), True
    residual = np.square(means - fitted).sum() / free
    ends = np.cumsum([each.shape[1] for each in bases[:-1]])
    parts = np.array(
        [
            np.square(basis @ (rows @ means)).sum()
            - residual * np.sum((basis.T @ basis) * (rows @ rows.T))
            for basis, rows in zip(bases, np.split(inverse, ends), strict=True)
        ]
    ).clip(0)
    total, chance = means @ means, np.nan_to_num(pd.Series(noise).mean())
    with np.errstate(divide="ignore", invalid="ignore"):
        is_clear = fdtrc(terms, free, fitted @ fitted / terms / residual) < _LEVEL
        is_clear |= chance > 0 and chdtrc(draws - 1, total / chance) < _LEVEL
        # The parts are uncorrelated, so their sum is a better total than the draws' own variance.
        return parts[:-1] / (parts.sum() + (draws - 1) * max(residual - chance, 0)), bool(is_clear)


def variance_shares(
    points: Sequence[PointResult], numbers: np.ndarray, values: np.ndarray
) -> Mapping[str, intervals.Interval]:
    """Each uncertain path's first-order Sobol index, with a jackknife interval.

    `values` belong to the runs with these numbers, of the first of the points. The variance is that
    of their mean between draws, without the part that is due to chance.
    """
    request = points[0].request
    table = _by_draw(points[0], numbers, values)
    drawn = drawn_values(points, table.index.to_numpy() * request.runs_per_draw)
    draws, means, noise = len(table), table["mean"].to_numpy(), table["noise"].to_numpy()
    if not drawn or draws < len(drawn) + 3:
        return dict.fromkeys(drawn, _UNKNOWN)
    if np.ptp(means) <= 1e-12 * abs(means).max():
        return dict.fromkeys(drawn, (0.0, 0.0, 0.0))
    bases = _terms(drawn)
    shares, is_clear = _explained(bases, means, noise)
    if not is_clear:
        return dict.fromkeys(drawn, (0.0, 0.0, 1.0))
    groups = min(_JACKKNIFE_GROUPS, draws)
    others = (np.arange(draws) * groups // draws != group for group in range(groups))
    repeats = [_explained([b[kept] for b in bases], means[kept], noise[kept])[0] for kept in others]
    errors = np.sqrt((groups - 1) * np.var(repeats, axis=0))
    return {
        path: tuple(np.clip(intervals.student_interval(share, error, groups), 0, 1).tolist())
        for path, share, error in zip(drawn, shares, errors, strict=True)
    }


def sensitivities(
    points: Sequence[PointResult],
    values: Sequence[np.ndarray],
    index: int,
    baseline: int | None = None,
    *,
    reads_draws: bool = False,
) -> Mapping[str, intervals.Interval]:
    """The `variance_shares` of one point's values, or of their differences from a baseline's.

    A path that their models lack explains nothing, unless the outcome itself `reads_draws`.
    """
    point, own = points[index], values[index]
    numbers, drawing = point.runs.number_array(), [point]
    if baseline is not None:
        numbers, own, other = point.paired(points[baseline], own, values[baseline])
        own, drawing = own - other, [point, points[baseline]]
    found = variance_shares([*drawing, *points] if reads_draws else drawing, numbers, own)
    return {path: found.get(path, (0.0, 0.0, 0.0)) for path in point.request.uncertain or ()}


def values_by_point(data: ResultData, table: pd.DataFrame, outcome: Outcome) -> list[np.ndarray]:
    """A column of the `table` of outcomes, or a user's function of it, split among the points."""
    if callable(outcome):
        index, found = table.index, outcome(table)
        if isinstance(found, pd.Series) and found.index.sort_values().equals(index):
            found = found.sort_index()
        is_number = np.shape(found) == index.shape and np.asarray(found).dtype.kind in "biuf"
        if not is_number or np.isinf(found := np.asarray(found, float)).any():
            raise InputError(
                f"outcome gave {show(found)}, which is not a finite number for each of the "
                f'{len(index):,} rows of outcomes; write it as in lambda runs: runs["infections"]'
            )
    else:
        first = data.points[0]
        names = [*(first.outcomes.dtype.names or ()), *(first.request.uncertain or ())]
        found = table[checks.choice("outcome", outcome, names)].to_numpy(float)
    if np.isnan(found).all():
        raise InputError(f"no run has a value of outcome={show(outcome)}")
    return np.split(found, np.cumsum([len(point.outcomes) for point in data.points])[:-1])


def _columns(names: Sequence[str], rows: Sequence[intervals.Interval]) -> dict[str, np.ndarray]:
    return dict(zip(names, np.transpose(rows), strict=True))


def ranking_table(data: ResultData, values: Sequence[np.ndarray]) -> pd.DataFrame:
    columns = _columns(("chance", "low", "high"), chances_of_being_lowest(data.points, values))
    return tables.with_labels(data.labels, [1] * len(values), columns)


def sensitivity_table(
    data: ResultData, values: Sequence[np.ndarray], outcome: Outcome
) -> pd.DataFrame:
    points, paths = data.points, list(data.points[0].request.uncertain or ())
    reads_draws = callable(outcome) or outcome in paths
    shares = functools.partial(sensitivities, points, values, reads_draws=reads_draws)
    rows = [row for at in range(len(points)) for row in shares(at).values()]
    columns = {"parameter": paths * len(points), **_columns(("share", "low", "high"), rows)}
    if SCENARIO in data.study.columns:
        rows = []
        for at, baseline in enumerate(summary.baselines(data.study)):
            is_compared = baseline not in (None, at)
            found = shares(at, baseline) if is_compared else {}
            rows += [found.get(path, _UNKNOWN) for path in paths]
        columns |= _columns(("difference_share", "difference_low", "difference_high"), rows)
    return tables.with_labels(data.labels, [len(paths)] * len(points), columns)
