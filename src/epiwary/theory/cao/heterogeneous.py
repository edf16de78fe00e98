"""Cao's equations for people of different degrees."""

import math

import numpy as np

from epiwary.common.errors import InputError, show
from epiwary.theory.cao.shared import check_parameters, eq19, peak_exponent, risk_per_step
from epiwary.theory.numerics import (
    Values,
    as_array,
    as_result,
    bisect,
    closed_form,
    log_escape,
    ratio,
)


@closed_form
def incidence(
    degree: Values, infection: Values, link_prevalence: Values, *, awareness: Values = 0.0
) -> Values:
    """α_k of Fig. 8, corrected: 1 - [1 - β(1 - γΘ)^k]^(kΘ).

    Args:
        degree: The number of neighbors k.
        infection: The probability of infection per contact.
        link_prevalence: Θ, the probability that a link leads to someone infectious.
        awareness: γ, from `effective_awareness`.

    Returns:
        A susceptible person's probability of infection per step.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.incidence(10, 0.2, 0.5, awareness=0.1), 4)
        0.4715
    """
    infection, _, awareness = check_parameters(infection, 1.0, awareness)
    share = as_array("link_prevalence", link_prevalence, high=1)
    return as_result(risk_per_step(as_array("degree", degree), infection, awareness, share))


@closed_form
def peak_degree(infection: Values, link_prevalence: Values, *, awareness: Values) -> Values:
    """k* of Fig. 8.

    Args:
        infection: The probability of infection per contact.
        link_prevalence: Θ, the probability that a link leads to someone infectious.
        awareness: γ, from `effective_awareness`.

    Returns:
        The degree with the highest `incidence`; infinite without awareness.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.peak_degree(0.2, 0.5, awareness=0.1), 4)
        18.73
    """
    infection, _, awareness = check_parameters(infection, 1.0, awareness)
    reduction = awareness * as_array("link_prevalence", link_prevalence, high=1)
    return as_result(ratio(peak_exponent(infection), -log_escape(reduction), math.inf))


@closed_form
def link_prevalence(
    degrees: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """Θ by footnote 3, on a network with the given degrees.

    Args:
        degrees: Everyone's degree.
        infection: The probability of infection per contact.
        recovery: The probability of recovery per step.
        awareness: γ, from `effective_awareness`.

    Returns:
        The probability that a link leads to someone infectious. `degrees` adds no axis to it.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.link_prevalence([2, 3, 3, 8], 0.2, 0.2), 4)
        0.708
    """
    k, people = np.unique(as_array("degrees", degrees), return_counts=True)
    if not k.any():
        raise InputError(f"degrees={show(degrees)} has no links; give one degree per person")
    infection, recovery, awareness = (
        x[..., None] for x in check_parameters(infection, recovery, awareness)
    )

    def grows(share: np.ndarray) -> np.ndarray:
        risk = risk_per_step(k, infection, awareness, share[..., None])
        return risk / (recovery + risk) @ (people * k) > share * (people @ k)

    return as_result(bisect(grows))


@closed_form
def degree_prevalence(
    degree: Values,
    infection: Values,
    recovery: Values,
    link_prevalence: Values,
    *,
    awareness: Values = 0.0,
) -> Values:
    """Eq 19: the prevalence ρ_k among people of one degree, to first order.

    Args:
        degree: The number of neighbors k.
        infection: The probability of infection per contact.
        recovery: The probability of recovery per step.
        link_prevalence: Θ, the probability that a link leads to someone infectious.
        awareness: γ, from `effective_awareness`.

    Returns:
        The steady infectious share of that degree.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.cao.degree_prevalence(10, 0.04, 0.2, 0.3), 4)
        0.375
    """
    infection, recovery, awareness = check_parameters(infection, recovery, awareness)
    exposure = as_array("degree", degree) * as_array("link_prevalence", link_prevalence, high=1)
    return as_result(eq19(exposure, infection / recovery, awareness))
