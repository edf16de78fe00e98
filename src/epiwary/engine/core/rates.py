"""Probabilities per step or per contact as the rates of Poisson processes, and draws from them."""

import math
from typing import Any

import numpy as np

from epiwary.engine.core.state import NEVER
from epiwary.jit.compiling import Record, helper
from epiwary.jit.randomness import exponential, gamma, uniform


def hazard_of(probability: Any) -> Any:
    """The rate at which a Poisson process has an event in a unit of time with this probability."""
    if isinstance(probability, np.ndarray):
        with np.errstate(divide="ignore"):
            return -np.log1p(-probability)
    return -math.log1p(-probability) if probability < 1 else math.inf


def spacing_of(probability: Any) -> Any:
    """The mean time between the events of that process."""
    if isinstance(probability, np.ndarray):
        with np.errstate(divide="ignore"):
            return 1 / hazard_of(probability)
    return 1 / hazard_of(probability) if probability else math.inf


@helper
def draw_duration(scale: float, shape: float, random: Record) -> int:
    """In steps: geometric for shape 0, and else gamma or fixed, rounded at random."""
    if shape == 0:
        length = 1 + scale * exponential(random)
    else:
        length = scale * (1.0 if math.isinf(shape) else gamma(random, shape))
        length = max(length + uniform(random), 1.0)
    return int(length) if length < NEVER / 2 else NEVER


@helper
def chance_of_any(chance: float, tries: float) -> float:
    """1 - (1 - chance)^tries."""
    return chance if tries == 1 else -math.expm1(tries * math.log1p(-chance))
