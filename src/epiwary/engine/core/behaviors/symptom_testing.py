"""`SymptomTesting`."""

from epiwary.engine.core.behaviors.base import in_force
from epiwary.engine.core.behaviors.reaction_state import POSITIVE, test_positive
from epiwary.engine.core.state import State
from epiwary.jit.compiling import Record, helper, int64
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import uniform

FIELDS = {"probability": "f8", "delay": "i8"}
REACTS = True


@helper
def on_tests(state: State, row: Record) -> None:
    reactions, step, count = state.reactions, state.run.step, state.reactions.totals.onsets
    for index in range(count):
        person, soon = reactions.onsets[index], reactions.onsets[min(index + 8, count - 1)]
        prefetch(reactions.memory, soon * reactions.memory.shape[1])
        if (
            not reactions.memory[person, POSITIVE]
            and in_force(state.behaviors, row, step, person)
            and uniform(state.random) < row.probability
        ):
            reactions.memory[person, POSITIVE] = True
            test_positive(state, row, int64(person))
