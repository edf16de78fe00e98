"""Absence by layer, and what it costs.

An absence of a fixed duration counts in full as it begins. A closure lasts until further notice, so
it is counted when a person's absences next change, or when the run ends.

For tracing, each change is logged with the value that it replaces. So the log, read backward from
the present, gives a person's absences in any step of the window.
"""

from epiwary.engine.core.behaviors.reaction_state import (
    ABSENT_UNTIL,
    add_absence,
    log_entry,
    note_absentee,
)
from epiwary.engine.core.state import NEVER, State
from epiwary.engine.layered.opening import open_steps
from epiwary.jit.compiling import Index, helper, int64, rare_helper

# A person's columns, from `totals.absence_column` on.
CLOSED = 0  # a bit for each layer from which they are absent until further notice
_CLOSED_SINCE = 1  # the first step of that which has not been counted
_LOGGED = 2  # 1 + their latest change in the log
UNTIL = 3  # for each layer, the end of the fixed absences; and then the open steps missed in it


def absence_columns(layers: int) -> int:
    return UNTIL + 2 * layers


@helper
def absent_until(state: State, person: Index, layer: int) -> int:
    """The step after the end of the absences from a layer that have begun."""
    memory, first = state.reactions.memory, state.reactions.totals.absence_column
    closed = memory[person, first + CLOSED] >> layer & 1
    return NEVER if closed else memory[person, first + UNTIL + layer]


@helper
def _count(state: State, person: int, layers: int, start: int, stop: int) -> None:
    """Count a person's absence from these layers, as far as no fixed absence has covered it."""
    run, reactions, lists = state.run, state.reactions, state.reactions.pairs
    own = reactions.memory[person, reactions.totals.absence_column + UNTIL :]
    before = after = 0.0
    for number in range(len(lists.layers)):
        layer, missed = lists.layers[number], len(lists.layers) + number
        before = max(before, own[missed] * layer.days_per_step)
        first = max(start, own[number])
        if layers >> number & 1 and first < stop and layer.days_per_step:
            steps = open_steps(lists, layer, run.offset + first, run.offset + stop)
            own[missed] += steps
            state.output.layers[run.number - run.first, number].days_missed += (
                steps * layer.days_per_step
            )
        after = max(after, own[missed] * layer.days_per_step)
    steps = max(stop - max(start, reactions.memory[person, ABSENT_UNTIL]), 0)
    add_absence(state, person, steps, after - before)


@helper
def _log_change(state: State, person: int, layer: int) -> None:
    """Of several changes in one step, the first has the value that the step before had."""
    reactions, step = state.reactions, state.run.step
    column, log = reactions.totals.absence_column + _LOGGED, reactions.log
    place = reactions.memory[person, column]
    while place > reactions.totals.log_start and log[(place - 1) & (len(log) - 1)].step == step:
        if log[(place - 1) & (len(log) - 1)].layer == layer:
            return
        place = log[(place - 1) & (len(log) - 1)].previous
    until = float(absent_until(state, person, layer))
    log_entry(reactions, column, step, person, person, layer, until)


@rare_helper
def change_absence(
    state: State, person: int, step: int, closed: int, layers: int, stop: int
) -> None:
    """From this step on, a person is absent from the layers `closed` until further notice, and
    from `layers` until `stop`."""
    reactions, lists = state.reactions, state.reactions.pairs
    memory = reactions.memory[person]
    own = memory[reactions.totals.absence_column :]
    note_absentee(state, person)
    for fixed in (False, True):
        counted = layers if fixed else own[CLOSED]
        if counted:
            _count(
                state,
                person,
                counted,
                step if fixed else own[_CLOSED_SINCE],
                stop if fixed else step,
            )
    changed = layers | closed ^ own[CLOSED]
    for number in range(len(lists.layers)):
        if changed >> number & 1 and lists.layers[number].looked_up and step == state.run.step:
            _log_change(state, person, number)
        if layers >> number & 1:
            own[UNTIL + number] = max(own[UNTIL + number], stop)
            memory[ABSENT_UNTIL] = max(memory[ABSENT_UNTIL], stop)
    own[CLOSED], own[_CLOSED_SINCE] = closed, step


@rare_helper
def past_absence(state: State, person: int, layer: int, step: int) -> tuple[int, int]:
    """What `absent_until` gave in a step of tracing's window, and since which step it had."""
    reactions, log = state.reactions, state.reactions.log
    until = absent_until(state, person, layer)
    place = reactions.memory[person, reactions.totals.absence_column + _LOGGED]
    while place > reactions.totals.log_start:
        entry = log[(place - 1) & (len(log) - 1)]
        if entry.layer == layer:
            if entry.step <= step:
                return until, entry.step
            until = int64(entry.weight)
        place = entry.previous
    return until, 0
