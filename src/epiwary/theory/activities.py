"""A distribution of activity, discretized into classes."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from epiwary.common.errors import InputError, show
from epiwary.networks.distributions import PowerLaw
from epiwary.theory.numerics import as_array, gauss_legendre

_MAX_CLASSES = 1000


def activity_classes(activity: Any, cutoffs: Iterable[float] = ()) -> tuple[np.ndarray, np.ndarray]:
    """Activities in rising order, and the share of people who have each.

    A `PowerLaw` becomes the nodes of a quadrature that is exact to rounding error. None of them
    straddles a cutoff: a share of people, counted from the least active, where adoption changes.
    """
    if isinstance(activity, PowerLaw) and activity.low < activity.high:
        return _quadrature(activity, cutoffs)
    given = as_array(
        "activity", activity.low if isinstance(activity, PowerLaw) else activity, high=1
    )
    if given.size == 0:
        raise InputError(f"activity={show(activity)} is empty; give one value per person")
    levels, counts = np.unique(given, return_counts=True)
    shares = counts / given.size
    return (levels, shares) if len(levels) <= _MAX_CLASSES else _pooled(levels, shares, cutoffs)


def _quadrature(law: PowerLaw, cutoffs: Iterable[float]) -> tuple[np.ndarray, np.ndarray]:
    inner = law.quantile(np.array([share for share in cutoffs if 0 < share < 1]))
    ends = np.unique(np.log([law.low, *inner, law.high]))
    widest = min(1.0, 8 / (abs(law.exponent) + 1))
    panels = [
        np.linspace(low, high, min(math.ceil((high - low) / widest), 2000) + 1)[:-1]
        for low, high in itertools.pairwise(ends)
    ]
    edges = np.concatenate([*panels, ends[-1:]])
    nodes, weights = gauss_legendre(12)
    logs = (edges[:-1, None] + np.outer(np.diff(edges), nodes)).ravel()
    density = (1 - law.exponent) * logs
    shares = np.outer(np.diff(edges), weights).ravel() * np.exp(density - density.max())
    return np.exp(logs), shares / shares.sum()


def _pooled(
    levels: np.ndarray, shares: np.ndarray, cutoffs: Iterable[float]
) -> tuple[np.ndarray, np.ndarray]:
    """Two classes per 5% band of activity, which keep its first two moments and the threshold."""
    band = np.floor(np.log(np.maximum(levels, 1e-300)) / 0.05)
    side = np.searchsorted(sorted(cutoffs), np.cumsum(shares) - shares / 2)
    pool = np.cumsum(np.diff(band + side, prepend=band[0] + side[0]) > 0)
    total = np.bincount(pool, shares)
    mean = np.bincount(pool, shares * levels) / total
    spread = np.sqrt(np.bincount(pool, shares * (levels - mean[pool]) ** 2) / total)
    return np.column_stack([mean - spread, mean + spread]).ravel(), np.repeat(total / 2, 2)


def moments(activity: Any, *orders: int) -> list[float]:
    """The means of these powers of activity."""
    if isinstance(activity, PowerLaw):
        return [activity.moment(order) for order in orders]
    levels, shares = activity_classes(activity)
    return [float(shares @ levels**order) for order in orders]
