"""`Screening`. Each round is an event, which schedules the next.

A round visits only those who could be found truly, and skips from one false positive to the next.
The constants hold each stage's sensitivity, or -1 where a positive would be false.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epiwary.engine.core.behaviors.base import Setup, adopts, is_on
from epiwary.engine.core.behaviors.reaction_state import (
    OWN,
    POSITIVE,
    is_over,
    list_absent,
    schedule,
    test_positive,
)
from epiwary.engine.core.rates import spacing_of
from epiwary.engine.core.state import EVER_INFECTED, INFECTIOUS, State, integers
from epiwary.jit.compiling import Record, helper, int64
from epiwary.jit.intrinsics import MASK_BITS, bits_where, trailing_zeros
from epiwary.jit.randomness import exponential, uniform

FIELDS = {
    **dict(integers("every delay first round")),
    "flags": "i8",  # which everyone in a stage with a sensitivity has
    "spacing": "f8",  # of false positives among the people
}
REACTS = True


def _sensitivities(behavior: Any, setup: Setup) -> Mapping[str, Any]:
    if isinstance(behavior.sensitivity, Mapping):
        return behavior.sensitivity
    return dict.fromkeys(setup.model.disease.graph.infectious, behavior.sensitivity)


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    setup.makes_all_steps = True
    others = _sensitivities(behavior, setup).keys() - setup.model.disease.graph.infectious
    flags = EVER_INFECTED if others else INFECTIOUS
    return {"flags": flags, "spacing": spacing_of(1 - behavior.specificity)}


def constants(behavior: Any, row: Record, setup: Setup) -> list[Any]:
    given = _sensitivities(behavior, setup)
    return [*(given.get(name, -1.0) for name in setup.model.disease.graph.nodes), -1.0]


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
def _is_tested(state: State, row: Record, person: int) -> bool:
    is_adopter = adopts(state.behaviors, row, person, False)
    return is_adopter and not state.reactions.is_absent(person, state.run.step)


@helper
def _find_cases(state: State, row: Record) -> None:
    memory, run = state.reactions.memory, state.run
    for low in range(
        0, state.parameters.n if run.infectious or row.flags != INFECTIOUS else 0, MASK_BITS
    ):
        candidates = bits_where(state.status, low, row.flags, row.flags)
        while candidates:
            person = low + int64(trailing_zeros(candidates))
            candidates &= candidates - np.uint64(1)
            sensitivity = state.constants[row.constants + state.stage[person]]
            if (
                sensitivity > 0
                and not memory[person, POSITIVE]
                and _is_tested(state, row, person)
                and uniform(state.random) < sensitivity
            ):
                memory[person, POSITIVE] = True
                test_positive(state, row, person)
    run.effort += (state.parameters.n >> 8) + run.infectious


@helper
def _find_false_positives(state: State, row: Record) -> None:
    position = exponential(state.random) * row.spacing
    while position < state.parameters.n:
        person = int(position)
        sensitivity = state.constants[row.constants + state.stage[person]]
        if sensitivity < 0 and _is_tested(state, row, person):
            test_positive(state, row, person)
        position = person + 1 + exponential(state.random) * row.spacing
        state.run.effort += 1


@helper
def on_tests(state: State, row: Record) -> None:
    reactions, step = state.reactions, state.run.step
    if step != row.round or is_over(state):
        return
    if is_on(row, step):
        selections, n = state.behaviors.selections, state.parameters.n
        reactions.totals.tests += selections[row.adopters].chosen[0] if row.adopters >= 0 else n
        for person in reactions.absentees[: list_absent(state, step)]:
            reactions.totals.tests -= adopts(state.behaviors, row, person, False)
        _find_cases(state, row)
        _find_false_positives(state, row)
    _schedule_round(state, row, step + 1)
