"""Closed forms of Gozzi et al., Phys. Rev. E 104, 014307 (2021).

Each threshold is the critical infection ÷ recovery, so R₀ = (infection ÷ recovery) ÷ threshold.
`susceptible` (γ) and `infectious` (ψ) are the activity that remains, as in `ActivityReduction`;
`adoption_susceptible` (p) and `adoption_infectious` (w) are the shares of `Adoption`.
All arguments but `activity` may be arrays, which broadcast.
"""

import math
from typing import Any

import numpy as np
from scipy.special import exprel

from epiwary.common.errors import InputError, show
from epiwary.networks.distributions import PowerLaw
from epiwary.theory.activities import moments
from epiwary.theory.numerics import Values, closed_form, plain, ratio, values

__all__ = ["activity_cutoff", "least_active_threshold", "random_threshold", "threshold"]


@closed_form
def threshold(activity: Any, *, links: Values = 1) -> Values:
    """Eq 1: 1/(m(⟨a⟩ + √⟨a²⟩)), where nobody changes their activity."""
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
    """Eq 6, with m multiplying the whole denominator: the adopters are drawn at random."""
    mean, square = moments(activity, 1, 2)
    cut_s, cut_i, p, w = _checked(
        susceptible, infectious, adoption_susceptible, adoption_infectious
    )
    healthy, ill = 1 - p * cut_s, 1 - w * cut_i
    return _eq19(links, mean * healthy, mean * ill, square * healthy * ill)


@closed_form
def activity_cutoff(activity: PowerLaw, share: Values) -> Values:
    """Eq 7, solved for its upper limit: the activity below which this share of people lies."""
    if not isinstance(activity, PowerLaw):
        raise InputError(
            f"activity={show(activity)} is not a PowerLaw; for other activities give a model to "
            "ew.theory.threshold"
        )
    return plain(activity.quantile(values("share", share, high=1)))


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
    """Eqs 19–21: the adopters are the least active."""
    cut_s, cut_i, p, w = _checked(
        susceptible, infectious, adoption_susceptible, adoption_infectious
    )
    healthy, ill = (
        _moment_below(activity, 1, 1.0) - cut * _moment_below(activity, 1, share)
        for cut, share in ((cut_s, p), (cut_i, w))
    )
    both = (
        activity.moment(2)
        - cut_s * _moment_below(activity, 2, p)
        - cut_i * _moment_below(activity, 2, w)
        + cut_s * cut_i * _moment_below(activity, 2, np.minimum(p, w))
    )
    if activity.low == activity.high:  # all are tied, so the two sets are independent
        both = healthy * ill
    return _eq19(links, healthy, ill, np.maximum(both, 0))


def _checked(susceptible: Values, infectious: Values, p: Values, w: Values) -> list[np.ndarray]:
    return [
        1 - values("susceptible", susceptible, high=1),
        1 - values("infectious", infectious, high=1),
        values("adoption_susceptible", p, high=1),
        values("adoption_infectious", w, high=1),
    ]


def _moment_below(activity: PowerLaw, order: int, share: Values) -> np.ndarray:
    """⟨aⁿ⟩_p: the part of a moment that comes from this share of the least active."""
    span = np.log(activity_cutoff(activity, share) / activity.low)
    whole, power = math.log(activity.high / activity.low), order + 1 - activity.exponent
    if whole == 0:
        return share * activity.moment(order)
    part = span * exprel(power * span) / (whole * exprel(power * whole))
    return activity.moment(order) * np.where(share == 1, 1.0, part)


def _eq19(links: Values, healthy: Values, ill: Values, both: Values) -> Values:
    spread = healthy + ill + np.sqrt((healthy - ill) ** 2 + 4 * both)
    return plain(ratio(2.0, values("links", links, low=1) * spread, math.inf))
