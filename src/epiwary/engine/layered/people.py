"""The factors of a contact's two people, and whether it takes place."""

from typing import Any, NamedTuple

import numpy as np

from epiwary.engine.core.behaviors.effects import survives
from epiwary.engine.core.state import State
from epiwary.jit.compiling import Index, Record, helper
from epiwary.jit.randomness import gamma

# What a run keeps of someone who has been infected: the product of their factors on
# infectiousness, and while they are infectious, their index in `Layered.sources`.
CASE = np.dtype([("infectiousness", "f4"), ("place", "i4")])


class Factor(NamedTuple):
    """A personal factor."""

    fixed: np.ndarray  # by person; empty if it is the same for everyone, and so in `transmission`
    largest: float  # of those
    gammas: np.ndarray  # the shape and the scale of each factor that is drawn


@helper
def draw_factor(factor: Factor, person: Index, random: Record) -> float:
    value = factor.fixed[person] if len(factor.fixed) else 1.0
    for index in range(len(factor.gammas)):
        value *= factor.gammas[index, 1] * gamma(random, factor.gammas[index, 0])
    return value


@helper
def source_probability(sampler: Any, state: State, person: Index, layer: Record) -> float:
    """That of an infectious person's contacts, but for the target's factors and the cap at 1."""
    probability = state.stages[state.stage[person]].infection * layer.transmission
    if len(sampler.infectiousness.gammas):
        probability *= sampler.cases[person].infectiousness
    elif len(sampler.infectiousness.fixed):
        probability *= sampler.infectiousness.fixed[person]
    return probability * state.reactions.source_factor(state, person, layer.number)


@helper
def is_present(state: State, person: Index, layer: Record) -> bool:
    return not state.reactions.is_absent_from(state, person, layer.number)


@helper
def meets(state: State, person: int, other: int, layer: Record) -> bool:
    """Whether a listed contact of someone who is present takes place."""
    if not is_present(state, other, layer):
        return False
    return not layer.reduced or survives(state, person, other, layer.mutual != 0, layer.number)
