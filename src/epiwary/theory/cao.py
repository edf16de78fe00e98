"""Closed forms of Cao, Eur. Phys. J. B 87, 225 (2014), for SIS with `FadingAwareness`.

`infection` is β, `recovery` is μ, `awareness` is the γ of `effective_awareness`, and
`link_prevalence` is Θ: the chance that a link leads to someone infectious. Factors such as
1 - γΘ are clipped at 0. Arguments may be arrays, which broadcast.
"""

import math

import numpy as np
from scipy.special import exprel

from epiwary.common import checks
from epiwary.common.errors import InputError, show
from epiwary.theory.numerics import (
    Values,
    at_least_once,
    closed_form,
    gauss,
    last_where,
    log_escape,
    plain,
    ratio,
    values,
)

__all__ = [
    "approximate_critical_awareness",
    "approximate_scale_free_link_prevalence",
    "approximate_scale_free_prevalence",
    "critical_awareness",
    "critical_infection",
    "degree_prevalence",
    "effective_awareness",
    "incidence",
    "link_prevalence",
    "peak_degree",
    "peak_mean_degree",
    "prevalence",
    "scale_free_link_prevalence",
    "scale_free_prevalence",
    "uniform_prevalence",
    "weak_prevalence",
]


def _checked(infection: Values, recovery: Values, awareness: Values) -> list[np.ndarray]:
    return [
        values("infection", infection, high=1),
        values("recovery", recovery, above=True, high=1),
        values("awareness", awareness),
    ]


@closed_form
def effective_awareness(intensity: Values, decay: Values, *, continuous: bool = False) -> Values:
    """γ = ε/(e^ξ - 1), as in steps of 1; the paper's ε/ξ with `continuous=True`."""
    intensity, decay = values("intensity", intensity, high=1), values("decay", decay)
    if not checks.flag("continuous", continuous):
        intensity, decay = intensity * np.exp(-decay), -np.expm1(-decay)
    return plain(np.where(intensity > 0, ratio(intensity, decay, math.inf), 0.0))


# Everyone has the same degree.


@closed_form
def weak_prevalence(
    degree: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """Eq 6, the root of eq 5: the prevalence to first order in infection and awareness."""
    infection, recovery, awareness = _checked(infection, recovery, awareness)
    degree = values("degree", degree)
    alarm, slack = awareness * degree, ratio(recovery, infection * degree, 1.0)
    root = np.sqrt((1 - alarm) ** 2 + 4 * alarm * slack)
    return plain(2 * np.maximum(1 - slack, 0) / (1 + alarm + root))


def _incidence(degree: Values, infection: Values, awareness: Values, ill: Values) -> np.ndarray:
    return at_least_once(infection * np.exp(degree * log_escape(awareness * ill)), degree * ill)


@closed_form
def prevalence(
    degree: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """Eq 7: the largest root of μρ = (1 - ρ)(1 - [1 - β(1 - γρ)^k]^(kρ))."""
    infection, recovery, awareness = _checked(infection, recovery, awareness)
    degree = values("degree", degree)

    def grows(ill: np.ndarray) -> np.ndarray:
        return (1 - ill) * _incidence(degree, infection, awareness, ill) > recovery * ill

    return plain(last_where(grows))


@closed_form
def uniform_prevalence(
    degree: Values, infection: Values, recovery: Values, *, reduction: Values = 0.0
) -> Values:
    """Eq 10: the prevalence under `UniformPrecaution(reduction)`."""
    kept = 1 - values("reduction", reduction, high=1)
    return prevalence(degree, values("infection", infection, high=1) * kept, recovery)


@closed_form
def critical_infection(degree: Values, recovery: Values) -> Values:
    """Eq 15: the infection μ/(k - 1) above which weak awareness beats an equal uniform precaution.

    The paper's λ_crit is this at `recovery=1`.
    """
    others = np.maximum(values("degree", degree) - 1, 0)
    return plain(ratio(values("recovery", recovery, above=True, high=1), others, math.inf))


@closed_form
def critical_awareness(degree: Values, infection: Values, recovery: Values) -> Values:
    """γ_crit, where eqs 7 and 10 cross: above it uniform precaution wins. 0 if it always does."""
    infection, recovery, _ = _checked(infection, recovery, 0.0)
    degree = values("degree", degree, low=1, above=True)

    def awareness_wins(level: np.ndarray) -> np.ndarray:
        # At this prevalence both give the same factor; above it awareness gives the smaller.
        ill = np.minimum(at_least_once(level, 1 / degree) / level, 1)
        return (1 - ill) * at_least_once(infection * (1 - level), degree * ill) > recovery * ill

    return plain(last_where(awareness_wins))


@closed_form
def approximate_critical_awareness(degree: Values, prevalence: Values) -> Values:
    """Eq 17: γ_crit ≈ (ρk - 1)/(k - 1), from the `prevalence` without awareness."""
    degree = values("degree", degree, low=1, above=True)
    return plain(
        np.maximum(values("prevalence", prevalence, high=1) * degree - 1, 0) / (degree - 1)
    )


@closed_form
def peak_mean_degree(infection: Values, recovery: Values, *, awareness: Values) -> Values:
    """⟨k⟩* of Fig. 3: the degree at which eq 7 is highest; infinite without awareness."""
    infection, recovery, awareness = _checked(infection, recovery, awareness)
    exponent = _peak_exponent(infection)

    def best_degree(ill: np.ndarray) -> np.ndarray:
        return ratio(exponent, -log_escape(awareness * ill), math.inf)

    def grows(ill: np.ndarray) -> np.ndarray:
        most = at_least_once(
            infection * np.exp(-exponent), np.minimum(best_degree(ill), 1e99) * ill
        )
        return (1 - ill) * most > recovery * ill

    return plain(best_degree(last_where(grows)))


# Degrees differ.


@closed_form
def incidence(
    degree: Values, infection: Values, link_prevalence: Values, *, awareness: Values = 0.0
) -> Values:
    """α_k of Fig. 8, corrected: the chance of infection per step, 1 - [1 - β(1 - γΘ)^k]^(kΘ)."""
    infection, _, awareness = _checked(infection, 1.0, awareness)
    ill = values("link_prevalence", link_prevalence, high=1)
    return plain(_incidence(values("degree", degree), infection, awareness, ill))


def _peak_exponent(infection: np.ndarray) -> np.ndarray:
    """The y at which y·ln(1 - β·exp(-y)) is lowest: incidence peaks where (1 - γΘ)^k = exp(-y)."""

    def rises(y: np.ndarray) -> np.ndarray:
        chance = infection * np.exp(-y)
        return ratio(-log_escape(chance) * (1 - chance), chance, 1.0) > y

    return last_where(rises, 1e-9)


@closed_form
def peak_degree(infection: Values, link_prevalence: Values, *, awareness: Values) -> Values:
    """k* of Fig. 8: the degree with the highest `incidence`; infinite without awareness."""
    infection, _, awareness = _checked(infection, 1.0, awareness)
    alarm = awareness * values("link_prevalence", link_prevalence, high=1)
    return plain(ratio(_peak_exponent(infection), -log_escape(alarm), math.inf))


@closed_form
def link_prevalence(
    degrees: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """Θ by footnote 3, from everyone's degree. The other arguments give the result its shape."""
    k, people = np.unique(values("degrees", degrees), return_counts=True)
    if not k.any():
        raise InputError(f"degrees={show(degrees)} has no links; give one degree per person")
    infection, recovery, awareness = (
        x[..., None] for x in _checked(infection, recovery, awareness)
    )

    def grows(ill: np.ndarray) -> np.ndarray:
        chance = _incidence(k, infection, awareness, ill[..., None])
        return chance / (recovery + chance) @ (people * k) > ill * (people @ k)

    return plain(last_where(grows))


def _eq19(exposure: Values, intensity: Values, awareness: Values) -> np.ndarray:
    odds = intensity * exposure * np.maximum(1 - awareness * exposure, 0)
    return odds / (1 + odds)


@closed_form
def degree_prevalence(
    degree: Values,
    infection: Values,
    recovery: Values,
    link_prevalence: Values,
    *,
    awareness: Values = 0.0,
) -> Values:
    """Eq 19: the prevalence ρ_k among people of one degree, to first order."""
    infection, recovery, awareness = _checked(infection, recovery, awareness)
    exposure = values("degree", degree) * values("link_prevalence", link_prevalence, high=1)
    return plain(_eq19(exposure, infection / recovery, awareness))


# Barabási–Albert networks, as the density 2m²/k³ from m = `min_degree` on.


def _scale_free_mean(power: int, ill: Values, intensity: Values, awareness: Values) -> np.ndarray:
    """The mean of eq 19 over x = k/m from 1 on, with density power/x^(power + 1).

    `ill` is mΘ. The integral ends where the clipped factor reaches 0, or its tail is negligible.
    """
    negligible = 1e14 * np.maximum(ratio(1.0, intensity * ill), 1)
    span = np.log(np.clip(ratio(1.0, awareness * ill, math.inf), 1, negligible))
    nodes, weights = gauss(256)
    logs = span[..., None] * nodes
    each = _eq19(ill[..., None] * np.exp(logs), intensity[..., None], awareness[..., None])
    return power * span * (each * np.exp(-power * logs) @ weights)


@closed_form
def scale_free_link_prevalence(
    min_degree: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """Θ by eq A.1, with 1 - γkΘ clipped at 0; 0 where it is below 1e-40."""
    infection, recovery, awareness = _checked(infection, recovery, awareness)
    low, intensity = values("min_degree", min_degree, above=True), infection / recovery
    return plain(
        last_where(lambda ill: _scale_free_mean(1, low * ill, intensity, awareness) > ill, 1e-40)
    )


@closed_form
def scale_free_prevalence(
    min_degree: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """The mean of eq 19 at the Θ of eq A.1: the inset of Fig. 5, and the symbols of Fig. 6."""
    ill = scale_free_link_prevalence(min_degree, infection, recovery, awareness=awareness)
    infection, recovery, awareness = _checked(infection, recovery, awareness)
    return plain(_scale_free_mean(2, np.multiply(min_degree, ill), infection / recovery, awareness))


def _eq20(
    min_degree: Values, infection: Values, recovery: Values, awareness: Values
) -> tuple[np.ndarray, np.ndarray]:
    """The factor and the exponent of eq 20. Since r₁(r₁ - 1) = γ/λ, neither divides by γ."""
    infection, recovery, awareness = _checked(infection, recovery, awareness)
    low = values("min_degree", min_degree, above=True)
    intensity = np.maximum(infection / recovery, 1e-100)
    gap = np.sqrt(1 + 4 * awareness / intensity)  # r₁ - r₂
    upper = (1 + gap) / 2  # r₁
    return 1 / (intensity * upper * low), gap / ((intensity * upper + awareness) * low)


@closed_form
def approximate_scale_free_link_prevalence(
    min_degree: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """Θ by eq 20, with r₁,₂ = (1 ± √(1 + 4γ/λ))/2. It holds for weak awareness only."""
    factor, exponent = _eq20(min_degree, infection, recovery, awareness)
    return plain(factor / exponent / exprel(exponent))


@closed_form
def approximate_scale_free_prevalence(
    min_degree: Values, infection: Values, recovery: Values, *, awareness: Values = 0.0
) -> Values:
    """Eq 21, with a negative exponent: how prevalence scales, up to a factor."""
    return plain(np.exp(-_eq20(min_degree, infection, recovery, awareness)[1]))
