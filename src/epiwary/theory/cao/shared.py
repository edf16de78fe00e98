"""The terms that Cao's equations share."""

import math

import numpy as np

from epiwary.common import checks
from epiwary.theory.numerics import (
    Values,
    as_array,
    as_result,
    at_least_once,
    bisect,
    closed_form,
    log_escape,
    ratio,
)


def check_parameters(infection: Values, recovery: Values, awareness: Values) -> list[np.ndarray]:
    return [
        as_array("infection", infection, high=1),
        as_array("recovery", recovery, above=True, high=1),
        as_array("awareness", awareness),
    ]


@closed_form
def effective_awareness(intensity: Values, decay: Values, *, continuous: bool = False) -> Values:
    """The weight γ = ε/(e^ξ - 1) of fading awareness in the steady state.

    Args:
        intensity: The ε of `FadingAwareness`.
        decay: The ξ of `FadingAwareness`, per step.
        continuous: Whether to take the paper's limit of short steps, ε/ξ.

    Returns:
        γ, the `awareness` of the other functions.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.effective_awareness(0.1, 0.5), 4)
        0.1541
    """
    intensity, decay = as_array("intensity", intensity, high=1), as_array("decay", decay)
    if not checks.flag("continuous", continuous):
        intensity, decay = intensity * np.exp(-decay), -np.expm1(-decay)
    return as_result(np.where(intensity > 0, ratio(intensity, decay, math.inf), 0.0))


def risk_per_step(
    degree: Values, infection: Values, awareness: Values, share: Values
) -> np.ndarray:
    return at_least_once(infection * np.exp(degree * log_escape(awareness * share)), degree * share)


def peak_exponent(infection: np.ndarray) -> np.ndarray:
    """The y at which y·ln(1 - β·exp(-y)) is lowest: incidence peaks where (1 - γΘ)^k = exp(-y)."""

    def rises(y: np.ndarray) -> np.ndarray:
        risk = infection * np.exp(-y)
        return ratio(-log_escape(risk) * (1 - risk), risk, 1.0) > y

    return bisect(rises, 1e-9)


def eq19(exposure: Values, intensity: Values, awareness: Values) -> np.ndarray:
    odds = intensity * exposure * np.maximum(1 - awareness * exposure, 0)
    return odds / (1 + odds)
