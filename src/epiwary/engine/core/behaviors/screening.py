"""`Screening`. Each round is an event, which schedules the next."""

import numpy as np

from epiwary.engine.core.behaviors.base import in_force
from epiwary.engine.core.behaviors.reaction_state import OWN, POSITIVE, schedule, test_positive
from epiwary.engine.core.state import INFECTIOUS, State
from epiwary.jit.compiling import Record, helper
from epiwary.jit.intrinsics import MASK_BITS, bits_where, trailing_zeros
from epiwary.jit.randomness import uniform

FIELDS = {"every": "i8", "sensitivity": "f8", "delay": "i8", "first": "i8", "round": "i8"}
REACTS = True


@helper
def _schedule_round(state: State, row: Record, step: int) -> None:
    """The first round from this step on."""
    place = step + state.run.offset - row.first
    row.round = step + (-place if place < 0 else -place % row.every)
    if row.round < row.stop:
        schedule(state.reactions, row, OWN, 0, row.round, 0, 0.0)


@helper
def on_start(state: State, row: Record) -> None:
    _schedule_round(state, row, row.start)


@helper
def on_tests(state: State, row: Record) -> None:
    reactions, step = state.reactions, state.run.step
    if step != row.round:
        return
    for low in range(0, state.parameters.n, MASK_BITS):
        infectious = bits_where(state.status, low, INFECTIOUS, INFECTIOUS)
        while infectious:
            person = low + int(np.int64(trailing_zeros(infectious)))
            infectious &= infectious - np.uint64(1)
            if (
                not reactions.memory[person, POSITIVE]
                and not reactions.is_absent(person, step)
                and in_force(state.behaviors, row, step, person)
                and uniform(state.random) < row.sensitivity
            ):
                test_positive(reactions, row, person, step)
    state.run.effort += (state.parameters.n >> 8) + state.run.infectious
    _schedule_round(state, row, step + 1)
