"""Roots, quadrature and array arguments, as the equations need them."""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np
from scipy import optimize
from scipy.special import gammaln, xlog1py, xlogy

from epiwary.common.components import checked_call
from epiwary.common.errors import InputError, show

Values = Any  # a number, or an array of numbers

# Stands for an infinite strength, so that strength times a share of 0 is 0 and not NaN.
HUGE = 1e150
SMALLEST = 1e-300


P = ParamSpec("P")
T = TypeVar("T")


def closed_form(function: Callable[P, T]) -> Callable[P, T]:
    """Check a formula's call, and name the arrays whose shapes do not fit together."""

    @functools.wraps(function)
    def call(*args: P.args, **keywords: P.kwargs) -> T:
        try:
            return function(*args, **keywords)
        except ValueError as error:
            if isinstance(error, InputError) or "broadcast" not in str(error):
                raise
            given = inspect.signature(function).bind(*args, **keywords).arguments
            shapes = [f"{name} {np.shape(x)}" for name, x in given.items() if np.ndim(x)]
            raise InputError(
                f"the shapes of {', '.join(shapes)} do not broadcast; for a table, make one "
                "a column with [:, None]"
            ) from None

    return checked_call(call)


def as_array(
    name: str, value: Any, *, low: float = 0.0, high: float = math.inf, above: bool = False
) -> np.ndarray:
    """A number or an array of them, each finite and from `low`, or `above` it, to `high`."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name}={show(value)} is not a number or an array of numbers")
    array = array.astype(float)
    good = np.isfinite(array) & (array > low if above else array >= low) & (array <= high)
    if not good.all():
        lower = "" if low == -math.inf else f" above {low:g}" if above else f" of at least {low:g}"
        upper = "" if high == math.inf else f" and at most {high:g}"
        raise InputError(f"{name}={show(array[~good][0])} is not a finite number{lower}{upper}")
    return array


def as_result(array: Values) -> Values:
    """A float where the arguments were numbers, else the array."""
    return float(array) if np.ndim(array) == 0 else array


def ratio(top: Values, bottom: Values, otherwise: float = 0.0) -> np.ndarray:
    """top / bottom, and `otherwise` where bottom is 0."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise)
    return np.divide(top, bottom, out=result, where=np.not_equal(bottom, 0))


def log_escape(probability: Values) -> np.ndarray:
    """ln(1 - probability), kept finite so that it can be multiplied by a count of 0."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.log1p(-np.minimum(probability, 1.0)), -HUGE)


def at_least_once(probability: Values, times: Values) -> np.ndarray:
    """1 - (1 - probability) ** times, accurate for small probabilities too."""
    return -np.expm1(times * log_escape(probability))


def binomial(trials: Values, probability: Values) -> tuple[np.ndarray, np.ndarray]:
    """Numbers of successes along a new last axis, and weights that give means over them.

    A distribution wider than 96 values is smooth, so evenly spaced ones stand for it.
    """
    trials, probability = np.asarray(trials)[..., None], np.clip(probability, 0, 1)[..., None]
    mean = trials * probability
    half_width = 7.5 * np.sqrt(mean * (1 - probability)) + 12
    low, high = (
        np.maximum(np.floor(mean - half_width), 0),
        np.minimum(np.ceil(mean + half_width), trials),
    )
    stride = np.maximum(np.ceil((high - low) / 95), 1)
    wanted = low + stride * np.arange(np.max(np.ceil((high - low) / stride)) + 1)
    successes = np.minimum(wanted, trials)
    logs = xlogy(successes, probability) + xlog1py(trials - successes, -probability)
    logs -= gammaln(successes + 1) + gammaln(trials - successes + 1)
    weights = np.exp(logs - logs.max(axis=-1, keepdims=True)) * (wanted <= trials)
    return successes.astype(np.int64), weights / weights.sum(axis=-1, keepdims=True)


def bisect(holds: Callable[[np.ndarray], np.ndarray], smallest: float = 1e-14) -> np.ndarray:
    """Elementwise, the x in [0, 1] up to which `holds(x)` is true; 0 if below `smallest`."""
    found = holds(np.asarray(smallest))
    low, high = np.full(np.shape(found), math.log(smallest)), np.zeros(np.shape(found))
    for _ in range(60):
        middle = (low + high) / 2
        below = holds(np.exp(middle))
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.where(found, np.exp(high), 0.0)


def fixed_point(function: Callable[[float], float], smallest: float = 1e-15) -> float:
    """The x in (0, 1] that `function` maps to itself; 0 if even the `smallest` x shrinks."""

    @functools.cache
    def log_ratio(log_x: float) -> float:
        return math.log(max(function(math.exp(log_x)), SMALLEST)) - log_x

    if log_ratio(math.log(smallest)) <= 0:
        return 0.0
    if log_ratio(0.0) >= 0:
        return 1.0
    return math.exp(optimize.brentq(log_ratio, math.log(smallest), 0.0, xtol=1e-13, maxiter=500))


def increasing_root(function: Callable[[float], float], guess: float, highest: float) -> float:
    """The x > 0 at which an increasing `function` is 0; infinite if it is above `highest`."""
    at = functools.cache(function)
    low = high = min(guess, highest)
    while at(high) < 0:
        if high == highest:
            return math.inf
        low, high = high, min(4 * high, highest)
    while at(low) >= 0:
        if low < 1e-100:
            return 0.0
        low, high = low / 4, low
    return optimize.brentq(at, low, high, xtol=SMALLEST, rtol=1e-11, maxiter=500)


@functools.cache
def gauss_legendre(points: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes and weights of Gauss–Legendre quadrature from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2
