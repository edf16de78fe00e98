"""Closed forms of Moinet, Pastor-Satorras and Barrat, Phys. Rev. E 97, 012313 (2018).

`activity` is a `PowerLaw`, one number, or one value per person, with one link per activation.
`strength` is the α of `ContactAwareness`. All other arguments may be arrays, which broadcast.
"""

import math
from typing import Any

import numpy as np
from scipy.special import exprel

from epiwary.common.errors import InputError
from epiwary.theory.activities import activity_classes, moments
from epiwary.theory.numerics import Values, closed_form, last_where, plain, ratio, values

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
    """Eq 9: the critical infection ÷ recovery, 1/(⟨a⟩ + √⟨a²⟩), whatever the awareness."""
    mean, square = moments(activity, 1, 2)
    return 1 / (mean + math.sqrt(square)) if mean else math.inf


@closed_form
def scaled_threshold(activity: Any) -> float:
    """Eq 12: the critical β/μ, where β = 2⟨a⟩λ is the infection rate per person."""
    return 2 * _mean(activity) * threshold(activity)


def _mean(activity: Any) -> float:
    if (mean := moments(activity, 1)[0]) == 0:
        raise InputError("activity is 0 for everyone; this equation needs some contacts")
    return mean


@closed_form
def coefficients(activity: Any) -> tuple[float, float]:
    """Eq 11: the A and B of `prevalence_near_threshold`."""
    mean, (square, cube) = _mean(activity), moments(activity, 2, 3)
    root, critical = math.sqrt(square), threshold(activity)
    a, shares = activity_classes(activity)
    aware = shares @ ((a**3 / root + 3 * a * root + square + 3 * a**2) / (a + mean))
    return critical * float(aware), critical**2 * (cube / root + 3 * mean * root + 4 * square)


@closed_form
def prevalence_near_threshold(activity: Any, r0: Values, *, strength: Values = 0.0) -> Values:
    """Eq 10: the SIS prevalence 2(r0 - 1)/(A·α + B), at an infection of `r0` times the critical."""
    aware, bare = coefficients(activity)
    excess = np.maximum(values("r0", r0) - 1, 0)
    return plain(2 * excess / (aware * values("strength", strength) + bare))


@closed_form
def attack_rate(r0: Values, *, strength: Values = 0.0, first_cases: Values = 0.0) -> Values:
    """Eq 20: the root of r = 1 - s₀·exp(-(λ₀/α)(1 - exp(-α·r))), with λ₀ = `r0`.

    This is SIR among equally active people, with a share `first_cases` = 1 - s₀. Its awareness
    adds up the infectious contacts (eq 17), and so is stronger than `ContactAwareness`.
    """
    r0, strength = values("r0", r0), values("strength", strength)
    first = values("first_cases", first_cases, high=1)

    def short_of_it(r: np.ndarray) -> np.ndarray:
        return first - (1 - first) * np.expm1(-r0 * r * exprel(-strength * r)) > r

    return plain(last_where(short_of_it))


@closed_form
def attack_rate_near_threshold(r0: Values, *, strength: Values = 0.0) -> Values:
    """Eq 21: 2(λ₀ - 1)/(λ₀(α + λ₀)), the first order of `attack_rate` without index cases."""
    r0, strength = values("r0", r0), values("strength", strength)
    return plain(ratio(2 * np.maximum(r0 - 1, 0), r0 * (strength + r0)))
