"""Closed forms of Massaro and Bagnoli, Phys. Rev. E 90, 052817 (2014), for `RiskPerception`.

Their disease is `SIS(infection, 1, immediate_reinfection=True)`, with τ = `infection`.
Arguments may be arrays, which broadcast.
"""

import math

import numpy as np
from scipy.special import exprel, gammaln, logsumexp, xlog1py, xlogy

from epiwary.common import checks
from epiwary.common.errors import InputError, show
from epiwary.theory.numerics import (
    Values,
    as_array,
    as_result,
    at_least_once,
    closed_form,
    gauss_legendre,
    ratio,
)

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
    """Eq 2: one step of the mean field, where everyone has the same degree.

    Args:
        prevalence: The infectious share.
        degree: The number of neighbors k: one whole number.
        infection: The probability of infection per contact.
        strength: The J of `RiskPerception`.

    Returns:
        The infectious share one step later.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.massaro.next_prevalence(0.2, 6, 0.3, strength=2), 4)
        0.1834
    """
    degree = checks.whole("degree", degree, low=1, high=10**6)
    now = as_array("prevalence", prevalence, high=1)[..., None]
    infectious = np.arange(1, degree + 1)
    log_binomial = gammaln(degree + 1) - gammaln(infectious + 1) - gammaln(degree - infectious + 1)
    pmf = np.exp(log_binomial + xlogy(infectious, now) + xlog1py(degree - infectious, -now))
    factor = np.exp(-as_array("strength", strength)[..., None] * infectious / degree)
    infected = at_least_once(
        as_array("infection", infection, high=1)[..., None] * factor, infectious
    )
    return as_result((pmf * infected).sum(axis=-1))


@closed_form
def regular_threshold(degree: Values, *, strength: Values = 0.0) -> Values:
    """Eq 3: τ_c = exp(J/k)/k, where everyone has the same `degree`.

    Args:
        degree: The number of neighbors k.
        strength: The J of `RiskPerception`.

    Returns:
        The critical probability of infection per contact.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.massaro.regular_threshold(6, strength=2), 4)
        0.2326
    """
    degree = as_array("degree", degree, above=True)
    return as_result(
        ratio(1.0, degree * np.exp(-as_array("strength", strength) / degree), math.inf)
    )


@closed_form
def critical_strength(degree: Values, infection: Values) -> Values:
    """Eq 3: J_c = k·ln(kτ).

    Args:
        degree: The number of neighbors k.
        infection: The probability of infection per contact.

    Returns:
        The strength that stops the disease; 0 where it dies out anyway.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.massaro.critical_strength(6, 0.3), 4)
        3.5267
    """
    degree = as_array("degree", degree)
    return as_result(
        degree * np.log(np.maximum(degree * as_array("infection", infection, high=1), 1))
    )


@closed_form
def threshold(degrees: Values, *, strength: Values = 0.0) -> Values:
    """Eq 4: τ_c = ⟨k⟩/⟨k²·exp(-J/k)⟩.

    Args:
        degrees: Everyone's degree.
        strength: The J of `RiskPerception`.

    Returns:
        The critical probability of infection per contact, in the shape of `strength`.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.massaro.threshold([2, 3, 3, 8], strength=1), 4)
        0.2228
    """
    k, people = np.unique(as_array("degrees", degrees), return_counts=True)
    if len(k) == 0:
        raise InputError(f"degrees={show(degrees)} is empty; give one degree per person")
    factor = np.exp(-as_array("strength", strength)[..., None] * ratio(1.0, k))
    return as_result(ratio(people @ k, factor @ (people * k**2), math.inf))


def _scale_free(exponent: Values, low: Values, high: Values) -> list[np.ndarray]:
    low, high = (
        as_array("min_degree", low, above=True),
        as_array("max_degree", high, above=True),
    )
    if (high < low).any():
        raise InputError("max_degree is below min_degree; give a larger max_degree")
    return [as_array("exponent", exponent, low=-math.inf), low, high]


@closed_form
def scale_free_threshold(
    exponent: Values, min_degree: Values, max_degree: Values, *, strength: Values = 0.0
) -> Values:
    """Eq 5 for a continuous power law: eq 6 as corrected, and the full eq 7 at `strength=0`.

    The integral is taken by quadrature, which unlike eq 6's Γ functions holds at every exponent.

    Args:
        exponent: The exponent γ of the degree distribution k^(-γ).
        min_degree: The smallest degree m.
        max_degree: The largest degree K.
        strength: The J of `RiskPerception`.

    Returns:
        The critical probability of infection per contact.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.massaro.scale_free_threshold(2.4, 2, 300, strength=10), 4)
        0.0422
    """
    exponent, low, high = _scale_free(exponent, min_degree, max_degree)
    span = np.log(high / low)
    nodes, weights = gauss_legendre(200)
    logs = span[..., None] * nodes
    perceived = as_array("strength", strength)[..., None] / (low[..., None] * np.exp(logs))
    second = logsumexp((3 - exponent)[..., None] * logs - perceived + np.log(weights), axis=-1)
    return as_result(ratio(exprel((2 - exponent) * span), low * np.exp(second), math.inf))


@closed_form
def approximate_scale_free_threshold(
    exponent: Values, min_degree: Values, max_degree: Values
) -> Values:
    """The short form of eq 7, for max_degree ≫ min_degree and no perception.

    It is printed for exponents between 2 and 3. Here each moment keeps its leading term, which
    gives the same there and also holds elsewhere.

    Args:
        exponent: The exponent γ of the degree distribution k^(-γ).
        min_degree: The smallest degree m.
        max_degree: The largest degree K.

    Returns:
        The critical probability of infection per contact.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.massaro.approximate_scale_free_threshold(2.4, 2, 300), 4)
        0.0371
    """
    exponent, low, high = _scale_free(exponent, min_degree, max_degree)

    def leading(power: np.ndarray) -> np.ndarray:
        term = ratio(np.where(power > 0, high, low) ** power, np.abs(power))
        return np.where(power == 0, np.log(high / low), term)

    return as_result(ratio(leading(2 - exponent), leading(3 - exponent), math.inf))
