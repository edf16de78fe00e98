"""`Isolation`."""

from epiwary.engine.core.behaviors.base import in_force
from epiwary.engine.core.state import State
from epiwary.jit.compiling import Record, helper

FIELDS = {"duration": "i8"}
REACTS = True


@helper
def on_detection(state: State, row: Record, person: int) -> None:
    if in_force(state.behaviors, row, state.run.step, person):
        state.reactions.begin_absence(state, row, person, row.duration)
