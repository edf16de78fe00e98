"""Closed forms of Massaro and Bagnoli, Phys. Rev. E 90, 052817 (2014).

Their disease is `SIS(infection, 1, immediate_reinfection=True)`, with τ = `infection`, and
`strength` is the J of `RiskPerception`. Arguments may be arrays, which broadcast.
"""

import math

import numpy as np
from scipy.special import exprel, gammaln, logsumexp, xlog1py, xlogy

from epiwary.common import checks
from epiwary.common.errors import InputError, show
from epiwary.theory.numerics import Values, at_least_once, closed_form, gauss, plain, ratio, values

__all__ = [
    "approximate_scale_free_threshold",
    "critical_strength",
    "next_prevalence",
    "regular_threshold",
    "scale_free_threshold",
    "threshold",
]


@closed_form
def next_prevalence(
    prevalence: Values, degree: int, infection: Values, *, strength: Values = 0.0
) -> Values:
    """Eq 2: the prevalence one step later, where everyone has the same, whole `degree`."""
    degree = checks.whole("degree", degree, low=1, high=10**6)
    now = values("prevalence", prevalence, high=1)[..., None]
    ill = np.arange(1, degree + 1)
    ways = gammaln(degree + 1) - gammaln(ill + 1) - gammaln(degree - ill + 1)
    likely = np.exp(ways + xlogy(ill, now) + xlog1py(degree - ill, -now))
    factor = np.exp(-values("strength", strength)[..., None] * ill / degree)
    infected = at_least_once(values("infection", infection, high=1)[..., None] * factor, ill)
    return plain((likely * infected).sum(axis=-1))


@closed_form
def regular_threshold(degree: Values, *, strength: Values = 0.0) -> Values:
    """Eq 3: τ_c = exp(J/k)/k, where everyone has the same `degree`."""
    degree = values("degree", degree, above=True)
    return plain(ratio(1.0, degree * np.exp(-values("strength", strength) / degree), math.inf))


@closed_form
def critical_strength(degree: Values, infection: Values) -> Values:
    """Eq 3: J_c = k·ln(kτ), and 0 where the disease dies out anyway."""
    degree = values("degree", degree)
    return plain(degree * np.log(np.maximum(degree * values("infection", infection, high=1), 1)))


@closed_form
def threshold(degrees: Values, *, strength: Values = 0.0) -> Values:
    """Eq 4: τ_c = ⟨k⟩/⟨k²·exp(-J/k)⟩, from everyone's degree. The result has `strength`'s shape."""
    k, people = np.unique(values("degrees", degrees), return_counts=True)
    if len(k) == 0:
        raise InputError(f"degrees={show(degrees)} is empty; give one degree per person")
    factor = np.exp(-values("strength", strength)[..., None] * ratio(1.0, k))
    return plain(ratio(people @ k, factor @ (people * k**2), math.inf))


def _scale_free(exponent: Values, low: Values, high: Values) -> list[np.ndarray]:
    low, high = values("min_degree", low, above=True), values("max_degree", high, above=True)
    if (high < low).any():
        raise InputError("max_degree is below min_degree; give a larger max_degree")
    return [values("exponent", exponent, low=-math.inf), low, high]


@closed_form
def scale_free_threshold(
    exponent: Values, min_degree: Values, max_degree: Values, *, strength: Values = 0.0
) -> Values:
    """Eq 5 for a continuous power law: eq 6 as corrected, and the full eq 7 at `strength=0`.

    The integral is taken by quadrature, which unlike eq 6's Γ functions holds at every exponent.
    """
    exponent, low, high = _scale_free(exponent, min_degree, max_degree)
    span = np.log(high / low)
    nodes, weights = gauss(200)
    logs = span[..., None] * nodes
    care = values("strength", strength)[..., None] / (low[..., None] * np.exp(logs))
    second = logsumexp((3 - exponent)[..., None] * logs - care + np.log(weights), axis=-1)
    return plain(ratio(exprel((2 - exponent) * span), low * np.exp(second), math.inf))


@closed_form
def approximate_scale_free_threshold(
    exponent: Values, min_degree: Values, max_degree: Values
) -> Values:
    """The short form of eq 7, for max_degree ≫ min_degree and no perception.

    It is printed for exponents between 2 and 3. Here each moment keeps its leading term, which
    gives the same there and also holds elsewhere.
    """
    exponent, low, high = _scale_free(exponent, min_degree, max_degree)

    def leading(power: np.ndarray) -> np.ndarray:
        term = ratio(np.where(power > 0, high, low) ** power, np.abs(power))
        return np.where(power == 0, np.log(high / low), term)

    return plain(ratio(leading(2 - exponent), leading(3 - exponent), math.inf))
