"""Cao's equations where everyone has the same degree."""

import math

import numpy as np

from epiwary.theory.cao.shared import check_parameters, peak_exponent, risk_per_step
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


@closed_form
def weak_prevalence(
    degree: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """Eq 6, the root of eq 5: the prevalence to first order in infection and awareness.

    Args:
        degree: The number of neighbors k.
        infection: The probability of infection per contact.
        recovery: The probability of recovery per step.
        awareness: γ, from `effective_awareness`.

    Returns:
        The steady infectious share.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.weak_prevalence(10, 0.08, 0.2, awareness=0.05), 4)
        0.634
    """
    infection, recovery, awareness = check_parameters(infection, recovery, awareness)
    degree = as_array("degree", degree)
    reduction, inverse_r0 = awareness * degree, ratio(recovery, infection * degree, 1.0)
    root = np.sqrt((1 - reduction) ** 2 + 4 * reduction * inverse_r0)
    return as_result(2 * np.maximum(1 - inverse_r0, 0) / (1 + reduction + root))


@closed_form
def prevalence(
    degree: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """Eq 7: the largest root of μρ = (1 - ρ)(1 - [1 - β(1 - γρ)^k]^(kρ)).

    Args:
        degree: The number of neighbors k.
        infection: The probability of infection per contact.
        recovery: The probability of recovery per step.
        awareness: γ, from `effective_awareness`.

    Returns:
        The steady infectious share.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.prevalence(10, 0.08, 0.2, awareness=0.05), 4)
        0.6058
    """
    infection, recovery, awareness = check_parameters(infection, recovery, awareness)
    degree = as_array("degree", degree)

    def grows(share: np.ndarray) -> np.ndarray:
        return (1 - share) * risk_per_step(degree, infection, awareness, share) > recovery * share

    return as_result(bisect(grows))


@closed_form
def uniform_prevalence(
    degree: Values, infection: Values, recovery: Values, *, reduction: Values = 0.0
) -> Values:
    """Eq 10: the prevalence under `UniformPrecaution(reduction)`.

    Args:
        degree: The number of neighbors k.
        infection: The probability of infection per contact.
        recovery: The probability of recovery per step.
        reduction: The share γ₀ by which everyone's risk is reduced.

    Returns:
        The steady infectious share.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.uniform_prevalence(10, 0.08, 0.2, reduction=0.05), 4)
        0.6737
    """
    kept = 1 - as_array("reduction", reduction, high=1)
    return prevalence(degree, as_array("infection", infection, high=1) * kept, recovery)


@closed_form
def critical_infection(degree: Values, recovery: Values) -> Values:
    """Eq 15: μ/(k - 1). The paper's λ_crit is this at `recovery=1`.

    Args:
        degree: The number of neighbors k.
        recovery: The probability of recovery per step.

    Returns:
        The infection above which weak awareness does more than an equal uniform precaution.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.critical_infection(6, 0.2), 4)
        0.04
    """
    others = np.maximum(as_array("degree", degree) - 1, 0)
    return as_result(ratio(as_array("recovery", recovery, above=True, high=1), others, math.inf))


@closed_form
def critical_awareness(degree: Values, infection: Values, recovery: Values) -> Values:
    """γ_crit, where eqs 7 and 10 cross.

    Args:
        degree: The number of neighbors k.
        infection: The probability of infection per contact.
        recovery: The probability of recovery per step.

    Returns:
        The awareness above which an equal uniform precaution does more; 0 if it always does.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.critical_awareness(6, 0.08, 0.2), 4)
        0.4672
    """
    infection, recovery, _ = check_parameters(infection, recovery, 0.0)
    degree = as_array("degree", degree, low=1, above=True)

    def awareness_is_better(level: np.ndarray) -> np.ndarray:
        # At this prevalence both give the same factor; above it awareness gives the smaller.
        share = np.minimum(at_least_once(level, 1 / degree) / level, 1)
        return (1 - share) * at_least_once(
            infection * (1 - level), degree * share
        ) > recovery * share

    return as_result(bisect(awareness_is_better))


@closed_form
def approximate_critical_awareness(degree: Values, prevalence: Values) -> Values:
    """Eq 17: γ_crit ≈ (ρk - 1)/(k - 1).

    Args:
        degree: The number of neighbors k.
        prevalence: The steady infectious share without awareness.

    Returns:
        An approximation of `critical_awareness`.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.approximate_critical_awareness(6, 0.5), 4)
        0.4
    """
    degree = as_array("degree", degree, low=1, above=True)
    return as_result(
        np.maximum(as_array("prevalence", prevalence, high=1) * degree - 1, 0) / (degree - 1)
    )


@closed_form
def peak_mean_degree(infection: Values, recovery: Values, *, awareness: Values) -> Values:
    """⟨k⟩* of Fig. 3.

    Args:
        infection: The probability of infection per contact.
        recovery: The probability of recovery per step.
        awareness: γ, from `effective_awareness`.

    Returns:
        The degree at which eq 7 is highest; infinite without awareness.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.peak_mean_degree(0.2, 0.2, awareness=0.1), 4)
        12.8062
    """
    infection, recovery, awareness = check_parameters(infection, recovery, awareness)
    exponent = peak_exponent(infection)

    def best_degree(share: np.ndarray) -> np.ndarray:
        return ratio(exponent, -log_escape(awareness * share), math.inf)

    def grows(share: np.ndarray) -> np.ndarray:
        most = at_least_once(
            infection * np.exp(-exponent), np.minimum(best_degree(share), 1e99) * share
        )
        return (1 - share) * most > recovery * share

    return as_result(best_degree(bisect(grows)))
