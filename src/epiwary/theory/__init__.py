"""Mean-field and spectral theory for a model, and the closed forms of four papers."""

from epiwary.theory import cao, gozzi, massaro, moinet
from epiwary.theory.predictions import (
    attack_rate,
    critical_perception,
    curve,
    prevalence,
    r0,
    threshold,
)

__all__ = [
    "attack_rate",
    "cao",
    "critical_perception",
    "curve",
    "gozzi",
    "massaro",
    "moinet",
    "prevalence",
    "r0",
    "threshold",
]


def __dir__() -> list[str]:
    return list(__all__)
