"""Cao's equations for Barabási–Albert networks, with the density 2m²/k³ from degree m on."""

import math

import numpy as np
from scipy.special import exprel

from epiwary.theory.cao.shared import check_parameters, eq19
from epiwary.theory.numerics import (
    Values,
    as_array,
    as_result,
    bisect,
    closed_form,
    gauss_legendre,
    ratio,
)


def _scale_free_mean(
    power: int, scaled: Values, intensity: Values, awareness: Values
) -> np.ndarray:
    """The mean of eq 19 over x = k/m from 1 on, with density power/x^(power + 1).

    `scaled` is mΘ. The integral ends where the clipped factor reaches 0, or its tail is negligible.
    """
    negligible = 1e14 * np.maximum(ratio(1.0, intensity * scaled), 1)
    span = np.log(np.clip(ratio(1.0, awareness * scaled, math.inf), 1, negligible))
    nodes, weights = gauss_legendre(256)
    logs = span[..., None] * nodes
    each = eq19(scaled[..., None] * np.exp(logs), intensity[..., None], awareness[..., None])
    return power * span * (each * np.exp(-power * logs) @ weights)


@closed_form
def scale_free_link_prevalence(
    min_degree: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """Θ by eq A.1, with 1 - γkΘ clipped at 0; 0 where it is below 1e-40.

    Args:
        min_degree: The smallest degree m.
        infection: The probability of infection per contact.
        recovery: The probability of recovery per step.
        awareness: γ, from `effective_awareness`.

    Returns:
        The probability that a link leads to someone infectious.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.scale_free_link_prevalence(5, 0.04, 0.2, awareness=0.05), 4)
        0.3176
    """
    infection, recovery, awareness = check_parameters(infection, recovery, awareness)
    low, intensity = as_array("min_degree", min_degree, above=True), infection / recovery
    return as_result(
        bisect(lambda share: _scale_free_mean(1, low * share, intensity, awareness) > share, 1e-40)
    )


@closed_form
def scale_free_prevalence(
    min_degree: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """The mean of eq 19 at the Θ of eq A.1: the inset of Fig. 5, and the symbols of Fig. 6.

    Args:
        min_degree: The smallest degree m.
        infection: The probability of infection per contact.
        recovery: The probability of recovery per step.
        awareness: γ, from `effective_awareness`.

    Returns:
        The steady infectious share.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.scale_free_prevalence(5, 0.04, 0.2, awareness=0.05), 4)
        0.3047
    """
    share = scale_free_link_prevalence(min_degree, infection, recovery, awareness=awareness)
    infection, recovery, awareness = check_parameters(infection, recovery, awareness)
    return as_result(
        _scale_free_mean(2, np.multiply(min_degree, share), infection / recovery, awareness)
    )


def _eq20(
    min_degree: Values, infection: Values, recovery: Values, awareness: Values
) -> tuple[np.ndarray, np.ndarray]:
    """The factor and the exponent of eq 20. Since r₁(r₁ - 1) = γ/λ, neither divides by γ."""
    infection, recovery, awareness = check_parameters(infection, recovery, awareness)
    low = as_array("min_degree", min_degree, above=True)
    intensity = np.maximum(infection / recovery, 1e-100)
    gap = np.sqrt(1 + 4 * awareness / intensity)  # r₁ - r₂
    upper = (1 + gap) / 2  # r₁
    return 1 / (intensity * upper * low), gap / ((intensity * upper + awareness) * low)


@closed_form
def approximate_scale_free_link_prevalence(
    min_degree: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """Θ by eq 20, with r₁,₂ = (1 ± √(1 + 4γ/λ))/2. It holds for weak awareness only.

    Args:
        min_degree: The smallest degree m.
        infection: The probability of infection per contact.
        recovery: The probability of recovery per step.
        awareness: γ, from `effective_awareness`.

    Returns:
        The probability that a link leads to someone infectious.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.approximate_scale_free_link_prevalence(5, 0.04, 0.2), 4)
        0.582
    """
    factor, exponent = _eq20(min_degree, infection, recovery, awareness)
    return as_result(factor / exponent / exprel(exponent))


@closed_form
def approximate_scale_free_prevalence(
    min_degree: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """Eq 21, with a negative exponent: how prevalence scales, up to a factor.

    Args:
        min_degree: The smallest degree m.
        infection: The probability of infection per contact.
        recovery: The probability of recovery per step.
        awareness: γ, from `effective_awareness`.

    Returns:
        The steady infectious share, up to a constant factor.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.approximate_scale_free_prevalence(5, 0.04, 0.2), 4)
        0.3679
    """
    return as_result(np.exp(-_eq20(min_degree, infection, recovery, awareness)[1]))
