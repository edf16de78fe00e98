"""The model that all of Massaro and Bagnoli's figures share, and its two thresholds."""

import math
from typing import Any

import epiwary as ew
from epiwary.papers.claims import Measured

TAU, STRENGTH = "Bare infection probability τ", "Critical precaution J_c"
MIXING = "Difference between the layers q"


def model(network: Any, infection: float = 0.5) -> ew.Model:
    """Everyone recovers after one step, and can be infected again at once."""
    return ew.Model(network, ew.SIS(infection, 1, immediate_reinfection=True))


def aware_model(network: Any, infection: float, information: Any = None) -> ew.Model:
    behavior = ew.RiskPerception(math.inf, information=information)
    return model(network, infection).replace({"behaviors": [behavior]})


def critical_infection(network: Any, **options: Any) -> dict[str, float]:
    """τ_c by self-organized percolation (eq 11)."""
    found = ew.threshold(model(network), method="percolation", **options)
    return Measured(found.value, found.low, found.high)._asdict()


def critical_strength(aware: ew.Model, **options: Any) -> dict[str, float]:
    """J_c by eqs 15 and 16: 0 if the disease dies out anyway, and infinite if nothing stops it."""
    # From everyone infected, as in the paper, the first step would cap J_c near ln(contacts).
    aware = aware.replace({"initial": ew.Initial(fraction=0.1)})
    found = ew.threshold(aware, method="percolation", parameter="behaviors.0.strength", **options)
    return Measured(found.value, found.low, found.high)._asdict()


def inverse(strength: Measured) -> Measured:
    """1/J_c, which stays finite where J_c diverges."""
    value, high, low = (1 / each if each else math.inf for each in strength)
    return Measured(value, low, high)
