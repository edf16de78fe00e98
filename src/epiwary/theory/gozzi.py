"""Closed forms of Gozzi et al., Phys. Rev. E 104, 014307 (2021), for `ActivityReduction`.

Each threshold is the critical infection ÷ recovery, so R₀ = (infection ÷ recovery) ÷ threshold.
All arguments but `activity` may be arrays, which broadcast.
"""

import math
from typing import Any

import numpy as np
from scipy.special import exprel

from epiwary.common.errors import InputError, show
from epiwary.networks.distributions import PowerLaw
from epiwary.theory.activities import moments
from epiwary.theory.numerics import Values, as_array, as_result, closed_form, ratio

__all__ = ["activity_cutoff", "least_active_threshold", "random_threshold", "threshold"]


@closed_form
def threshold(activity: Any, *, links: Values = 1) -> Values:
    """Eq 1: 1/(m(⟨a⟩ + √⟨a²⟩)), where nobody changes their activity.

    Args:
        activity: The probability per step: a `PowerLaw`, a number, or one for each person.
        links: The contacts m that an active person makes.

    Returns:
        The critical infection ÷ recovery.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.gozzi.threshold(ew.PowerLaw(2.1, 1e-3), links=2), 4)
        16.5447
    """
    return random_threshold(activity, 1.0, 1.0, links=links)


@closed_form
def random_threshold(
    activity: Any,
    susceptible: Values,
    infectious: Values,
    *,
    adoption_susceptible: Values = 1.0,
    adoption_infectious: Values = 1.0,
    links: Values = 1,
) -> Values:
    """Eq 6, with m multiplying the whole denominator: the adopters are drawn at random.

    Args:
        activity: The probability per step: a `PowerLaw`, a number, or one for each person.
        susceptible: γ, the multiplier of an adopter's activity while not infectious.
        infectious: ψ, the multiplier of an adopter's activity while infectious.
        adoption_susceptible: p, the share who adopt while not infectious.
        adoption_infectious: w, the share who adopt while infectious.
        links: The contacts m that an active person makes.

    Returns:
        The critical infection ÷ recovery.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.gozzi.random_threshold(ew.PowerLaw(2.1, 1e-3), 0.8, 0.1), 4)
        102.8324
    """
    mean, square = moments(activity, 1, 2)
    drop_s, drop_i, p, w = _checked(
        susceptible, infectious, adoption_susceptible, adoption_infectious
    )
    mean_s, mean_i = 1 - p * drop_s, 1 - w * drop_i
    return _eq19(links, mean * mean_s, mean * mean_i, square * mean_s * mean_i)


@closed_form
def activity_cutoff(activity: PowerLaw, share: Values) -> Values:
    """Eq 7, solved for its upper limit: where the least active `share` of people ends.

    Args:
        activity: The distribution of activity.
        share: A share of all people, from 0 to 1.

    Returns:
        The activity below which that share lies.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.gozzi.activity_cutoff(ew.PowerLaw(2.1, 1e-3), 0.5), 4)
        0.0019
    """
    if not isinstance(activity, PowerLaw):
        raise InputError(
            f"activity={show(activity)} is not a PowerLaw; for other activities give a model to "
            "ew.theory.threshold"
        )
    return as_result(activity.quantile(as_array("share", share, high=1)))


@closed_form
def least_active_threshold(
    activity: PowerLaw,
    susceptible: Values,
    infectious: Values,
    *,
    adoption_susceptible: Values = 1.0,
    adoption_infectious: Values = 1.0,
    links: Values = 1,
) -> Values:
    """Eqs 19–21: the adopters are the least active.

    Args:
        activity: The distribution of activity.
        susceptible: γ, the multiplier of an adopter's activity while not infectious.
        infectious: ψ, the multiplier of an adopter's activity while infectious.
        adoption_susceptible: p, the share who adopt while not infectious.
        adoption_infectious: w, the share who adopt while infectious.
        links: The contacts m that an active person makes.

    Returns:
        The critical infection ÷ recovery.

    Example:
        >>> import epiwary as ew
        >>> round(ew.theory.gozzi.least_active_threshold(ew.PowerLaw(2.1, 1e-3), 0.8, 0.1), 4)
        102.8324
    """
    drop_s, drop_i, p, w = _checked(
        susceptible, infectious, adoption_susceptible, adoption_infectious
    )
    mean_s, mean_i = (
        _moment_below(activity, 1, 1.0) - drop * _moment_below(activity, 1, share)
        for drop, share in ((drop_s, p), (drop_i, w))
    )
    mean_si = (
        activity.moment(2)
        - drop_s * _moment_below(activity, 2, p)
        - drop_i * _moment_below(activity, 2, w)
        + drop_s * drop_i * _moment_below(activity, 2, np.minimum(p, w))
    )
    if activity.low == activity.high:  # all are tied, so the two sets are independent
        mean_si = mean_s * mean_i
    return _eq19(links, mean_s, mean_i, np.maximum(mean_si, 0))


def _checked(susceptible: Values, infectious: Values, p: Values, w: Values) -> list[np.ndarray]:
    return [
        1 - as_array("susceptible", susceptible, high=1),
        1 - as_array("infectious", infectious, high=1),
        as_array("adoption_susceptible", p, high=1),
        as_array("adoption_infectious", w, high=1),
    ]


def _moment_below(activity: PowerLaw, order: int, share: Values) -> np.ndarray:
    """⟨aⁿ⟩_p: the part of a moment that comes from this share of the least active."""
    span = np.log(activity_cutoff(activity, share) / activity.low)
    whole, power = math.log(activity.high / activity.low), order + 1 - activity.exponent
    if whole == 0:
        return share * activity.moment(order)
    part = span * exprel(power * span) / (whole * exprel(power * whole))
    return activity.moment(order) * np.where(share == 1, 1.0, part)


def _eq19(links: Values, mean_s: Values, mean_i: Values, mean_si: Values) -> Values:
    growth = mean_s + mean_i + np.sqrt((mean_s - mean_i) ** 2 + 4 * mean_si)
    return as_result(ratio(2.0, as_array("links", links, low=1) * growth, math.inf))
