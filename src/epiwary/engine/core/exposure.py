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
def count_contact(state: State, first: int, second: int, weight: float, mutual: bool) -> None:
    """One contact that takes place, by which the first could infect the second."""
    status, parameters = state.status, state.parameters
    state.reactions.note_contact(state, first, second, weight, mutual)
    for _ in range((1 + mutual) * parameters.counts_visible):
        visible = status[first] & VISIBLE != 0
        if (visible or parameters.counts_contacts) and not status[second] & parameters.ignored:
            exposure = exposure_of(state, second)
            exposure.contacts += weight
            exposure.visible += weight * visible
        first, second = second, first
