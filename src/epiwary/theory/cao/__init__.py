"""Closed forms of Cao, Eur. Phys. J. B 87, 225 (2014), for SIS with `FadingAwareness`.

`infection` is β, `recovery` is μ, and λ = β/μ. Factors such as 1 - γΘ are clipped at 0.
Arguments may be arrays, which broadcast.
"""

from epiwary.theory.cao.heterogeneous import (
    degree_prevalence,
    incidence,
    link_prevalence,
    peak_degree,
)
from epiwary.theory.cao.regular import (
    approximate_critical_awareness,
    critical_awareness,
    critical_infection,
    peak_mean_degree,
    prevalence,
    uniform_prevalence,
    weak_prevalence,
)
from epiwary.theory.cao.scale_free import (
    approximate_scale_free_link_prevalence,
    approximate_scale_free_prevalence,
    scale_free_link_prevalence,
    scale_free_prevalence,
)
from epiwary.theory.cao.shared import effective_awareness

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
