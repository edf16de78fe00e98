"""A step's contacts, summed for each person who could be infected, and their chance of that."""

import math

import numpy as np

from epiwary.engine.core.rates import chance_of_any
from epiwary.engine.core.state import (
    ALL_CONTACTS,
    ATTEMPTS,
    HAS_EXPOSURE,
    INFECTIOUS,
    PROPOSALS,
    VISIBLE,
    State,
)
from epiwary.jit.compiling import Index, Record, helper, rare_helper
from epiwary.jit.randomness import uniform


@helper
def exposure_of(state: State, person: Index) -> np.uint64:
    """The index of a person's exposure in this step, which is made if they have none."""
    if state.status[person] & HAS_EXPOSURE:
        return np.uint64(state.exposure_index[person])
    index = np.uint64(state.run.exposures)
    state.run.exposures += 1
    state.exposure_index[person] = index
    state.status[person] |= HAS_EXPOSURE
    exposure = state.exposures[index]
    exposure.person, exposure.infectious, exposure.visible, exposure.contacts = person, 0, 0, 0
    for level in range(state.by_level.shape[1]):
        state.by_level[index, level] = 0
    return index


@helper
def add_source(state: State, index: np.uint64, source: int, weight: float) -> None:
    """Count an infectious contact. It becomes the source by its weight times infectiousness."""
    exposure, by_level = state.exposures[index], state.by_level
    first = exposure.infectious == 0
    exposure.infectious += weight
    share, total = weight, exposure.infectious
    if by_level.shape[1]:
        level = state.stages[state.stage[source]].level
        by_level[index, level] += weight
        if state.run.finds_sources:
            infection, total = state.constants, 0.0
            share *= infection[2 * level]
            for each in range(by_level.shape[1]):
                total += by_level[index, each] * infection[2 * each]
    if first or (state.run.finds_sources and uniform(state.detail_random) * total < share):
        exposure.source = source


@helper
def count_contact(state: State, first: int, second: int, weight: float, mutual: bool) -> None:
    """One contact that takes place, by which the first could infect the second."""
    status, parameters = state.status, state.parameters
    state.reactions.note_contact(state, first, second, weight, mutual)
    for _ in range(1 + mutual):
        flags = status[first]
        if (flags & parameters.counted or parameters.counts_contacts) and not status[
            second
        ] & parameters.ignored:
            index = exposure_of(state, second)
            state.exposures[index].contacts += weight
            if flags & VISIBLE:
                state.exposures[index].visible += weight
            if flags & INFECTIOUS:
                add_source(state, index, first, weight)
        first, second = second, first


@helper
def chance_at_most(parameters: Record, infectious: float, factor: float) -> float:
    """A quick upper bound on `chance_of_infection`, which decides most draws."""
    if parameters.mode == PROPOSALS:
        return factor * (1 + (infectious - 1) * parameters.infection)
    per_unit = 1.0 if parameters.mode == ATTEMPTS else parameters.infection
    return factor * max(infectious, 1.0) * per_unit


@helper
def chance_at_least(parameters: Record, factor: float) -> float:
    """A quick lower bound. A factor lowers the chance that any of several infects by less."""
    return factor if parameters.mode == PROPOSALS else 0.0


@helper
def _chance(mode: int, infection: float, hazard: float, infectious: float, factor: float) -> float:
    reduced = infection * factor
    if mode == ALL_CONTACTS:
        return chance_of_any(reduced, infectious)
    if factor == 1:
        return 1.0
    if mode == ATTEMPTS:  # thinned to the reduced hazard
        return chance_of_any(-math.log1p(-reduced) / hazard, infectious)
    return chance_of_any(reduced, infectious) / -math.expm1(-hazard * infectious)


@rare_helper
def _chance_by_level(mode: int, levels: np.ndarray, infectious: np.ndarray, factor: float) -> float:
    escape = 1.0
    for level in range(len(infectious)):
        if infectious[level] > 0:
            infection, hazard = levels[2 * level], levels[2 * level + 1]
            escape *= 1 - _chance(mode, infection, hazard, infectious[level], factor)
    return 1 - escape


@helper
def chance_of_infection(state: State, index: int, factor: float) -> float:
    """The chance for an exposure, given how it was sampled. `factor` is relative susceptibility."""
    parameters = state.parameters
    if state.by_level.shape[1]:
        return _chance_by_level(parameters.mode, state.constants, state.by_level[index], factor)
    infectious = state.exposures[index].infectious
    return _chance(parameters.mode, parameters.infection, parameters.hazard, infectious, factor)
