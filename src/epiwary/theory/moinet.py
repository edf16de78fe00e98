"""Closed forms of Moinet, Pastor-Satorras and Barrat, Phys. Rev. E 97, 012313 (2018).

An active person makes one contact. All arguments but `activity` may be arrays, which broadcast.
"""

import math
from typing import Any

import numpy as np
from scipy.special import exprel

from epiwary.common.errors import InputError
from epiwary.theory.activities import activity_classes, moments
from epiwary.theory.numerics import (
    Values,
    as_array,
    as_result,
    bisect,
    closed_form,
    ratio,
)

__all__ = [
    "attack_rate",
    "attack_rate_near_threshold",
    "coefficients",
    "prevalence_near_threshold",
    "scaled_threshold",
    "threshold",
]


@closed_form
def threshold(activity: Any) -> float:
    """Eq 9: the threshold 1/(⟨a⟩ + √⟨a²⟩), which awareness does not move.

    Args:
        activity: The probability per step: a `PowerLaw`, a number, or one for each person.

    Returns:
        The critical infection ÷ recovery.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.moinet.threshold(ew.PowerLaw(2, 1e-3)), 4)
        25.9488
    """
    mean, square = moments(activity, 1, 2)
    return 1 / (mean + math.sqrt(square)) if mean else math.inf


@closed_form
def scaled_threshold(activity: Any) -> float:
    """Eq 12: the threshold in terms of β = 2⟨a⟩λ, the infection rate per person.

    Args:
        activity: The probability per step: a `PowerLaw`, a number, or one for each person.

    Returns:
        The critical β/μ.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.moinet.scaled_threshold(ew.PowerLaw(2, 1e-3)), 4)
        0.3589
    """
    return 2 * _mean(activity) * threshold(activity)


def _mean(activity: Any) -> float:
    if (mean := moments(activity, 1)[0]) == 0:
        raise InputError("activity is 0 for everyone; this equation needs some contacts")
    return mean


@closed_form
def coefficients(activity: Any) -> tuple[float, float]:
    """Eq 11: the A and B of `prevalence_near_threshold`.

    Args:
        activity: The probability per step: a `PowerLaw`, a number, or one for each person.

    Returns:
        The pair (A, B).

    Example:
        >>> import epiwary as ew
        >>> [round(x, 3) for x in ew.theory.moinet.coefficients(ew.PowerLaw(2, 1e-3))]
        [4.538, 13.792]
    """
    mean, (square, cube) = _mean(activity), moments(activity, 2, 3)
    root, critical = math.sqrt(square), threshold(activity)
    a, shares = activity_classes(activity)
    aware = shares @ ((a**3 / root + 3 * a * root + square + 3 * a**2) / (a + mean))
    return critical * float(aware), critical**2 * (cube / root + 3 * mean * root + 4 * square)


@closed_form
def prevalence_near_threshold(activity: Any, r0: Values, *, strength: Values = 0.0) -> Values:
    """Eq 10: the SIS prevalence just above the threshold, 2(λ₀ - 1)/(A·α + B).

    Args:
        activity: The probability per step: a `PowerLaw`, a number, or one for each person.
        r0: λ₀, the infection as a multiple of its critical value.
        strength: The α of `ContactAwareness`.

    Returns:
        The steady infectious share.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.moinet.prevalence_near_threshold(0.1, 1.1, strength=1), 4)
        0.05
    """
    aware, unaware = coefficients(activity)
    excess = np.maximum(as_array("r0", r0) - 1, 0)
    return as_result(2 * excess / (aware * as_array("strength", strength) + unaware))


@closed_form
def attack_rate(r0: Values, *, strength: Values = 0.0, first_cases: Values = 0.0) -> Values:
    """Eq 20: the root of r = 1 - s₀·exp(-(λ₀/α)(1 - exp(-α·r))).

    This is SIR among equally active people. Its awareness adds up the infectious contacts (eq 17),
    and so is stronger than `ContactAwareness`.

    Args:
        r0: λ₀, the infection as a multiple of its critical value.
        strength: The α of `ContactAwareness`.
        first_cases: The share of index cases, 1 - s₀.

    Returns:
        The share ever infected.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.moinet.attack_rate(2, strength=1), 4)
        0.5898
    """
    r0, strength = as_array("r0", r0), as_array("strength", strength)
    first = as_array("first_cases", first_cases, high=1)

    def below_root(r: np.ndarray) -> np.ndarray:
        return first - (1 - first) * np.expm1(-r0 * r * exprel(-strength * r)) > r

    return as_result(bisect(below_root))


@closed_form
def attack_rate_near_threshold(r0: Values, *, strength: Values = 0.0) -> Values:
    """Eq 21: 2(λ₀ - 1)/(λ₀(α + λ₀)), the first order of `attack_rate` without index cases.

    Args:
        r0: λ₀, the infection as a multiple of its critical value.
        strength: The α of `ContactAwareness`.

    Returns:
        The share ever infected.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.moinet.attack_rate_near_threshold(1.1, strength=1), 4)
        0.0866
    """
    r0, strength = as_array("r0", r0), as_array("strength", strength)
    return as_result(ratio(2 * np.maximum(r0 - 1, 0), r0 * (strength + r0)))
