"""A step's contacts, counted for each person, for the behaviors that react to them."""

import numpy as np

from epiwary.engine.core.state import HAS_EXPOSURE, VISIBLE, State
from epiwary.jit.compiling import Index, Record, helper


@helper
def exposure_of(state: State, person: Index) -> Record:
    """A person's exposure in this step, which is made if they have none."""
    if state.status[person] & HAS_EXPOSURE:
        return state.exposures[np.uint64(state.exposure_index[person])]
    exposure = state.exposures[np.uint64(state.run.exposures)]
    state.exposure_index[person] = state.run.exposures
    state.run.exposures += 1
    state.status[person] |= HAS_EXPOSURE
    exposure.person, exposure.time, exposure.visible, exposure.contacts = person, np.inf, 0, 0
    return exposure


@helper
def add_contacts(state: State, person: Index, weight: float, visible: float) -> None:
    """A person has contacts of this weight, of which so much is with the visibly ill."""
    parameters = state.parameters
    if (visible > 0 or parameters.counts_contacts) and not state.status[
        person
    ] & parameters.ignored:
        exposure = exposure_of(state, person)
        exposure.contacts += weight
        exposure.visible += visible


@helper
def count_contact(state: State, first: int, second: int, weight: float, mutual: bool) -> None:
    """One contact that takes place, by which the first could infect the second."""
    if state.parameters.needs_contacts:
        state.reactions.log_contact(state, first, second, 0, weight)
    for _ in range(1 + mutual):
        state.reactions.talk(state, first, second, weight)
        if state.parameters.counts_visible:
            add_contacts(state, second, weight, weight * (state.status[first] & VISIBLE != 0))
        first, second = second, first
