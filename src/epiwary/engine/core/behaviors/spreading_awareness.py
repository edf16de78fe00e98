"""`SpreadingAwareness`.

A person is aware in a span of steps, whose end is drawn when it begins, so forgetting needs no
event. On an information layer, each aware speaker has an event for their next success: a Poisson
process along their listeners' weights, step after step. Such a process has no memory, so a speaker
who forgets and hears again keeps the event that they have.
"""

import math
from typing import Any

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core.behaviors.activity_reduction import was_canceled
from epiwary.engine.core.behaviors.base import Setup
from epiwary.engine.core.behaviors.reaction_state import OWN, schedule
from epiwary.engine.core.rates import chance_of_any, draw_duration, spacing_of
from epiwary.engine.core.state import NEVER, VISIBLE, State, is_visible, mark_for_reset
from epiwary.jit.compiling import Record, helper, int64
from epiwary.jit.randomness import exponential, uniform
from epiwary.jit.searching import first_above

FIELDS = {
    "reduction": "f8",
    "spread": "f8",
    "spacing": "f8",
    "forgetting_scale": "f8",
    "first_list": "i8",
    "talks": "i8",
}
REACTS = True
_FROM, _UNTIL, _HAS_EVENT = range(3)


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    on_contacts = behavior.information is None
    setup.needs_contacts |= on_contacts
    return {
        "column": setup.add_memory(3),
        "talks": on_contacts,
        "first_list": -1
        if on_contacts
        else setup.add_information(behavior.information, by_speaker=True),
        "spacing": spacing_of(behavior.spread),
        "forgetting_scale": spacing_of(behavior.forgetting),
    }


@helper
def is_aware(memory: np.ndarray, row: Record, person: int, step: int) -> bool:
    return memory[person, row.column + _FROM] <= step < memory[person, row.column + _UNTIL]


def who_is_aware(memory: np.ndarray, row: Record, step: int) -> np.ndarray:
    """The same for everyone, in Python."""
    own = memory[:, row["column"] :]
    return (own[:, _FROM] <= step) & (step < own[:, _UNTIL])


@helper
def _forgets(state: State, row: Record, step: int) -> int:
    """The first unaware step of someone who can forget from this step on."""
    until = min(step + draw_duration(row.forgetting_scale, 0.0, state.random), NEVER)
    if state.parameters.follows_awareness:
        state.reactions.totals.last_change = max(state.reactions.totals.last_change, until)
    return until


@helper
def _schedule_success(state: State, row: Record, speaker: int, position: float) -> None:
    """For a position counted from the start of the next step."""
    start = state.inputs.information_start[row.first_list + speaker :]
    if start[0] < start[1]:
        length = state.inputs.information_weight[start[1] - 1]
        steps = np.floor(position / length)
        if steps < NEVER / 2:
            due, left = state.run.step + 1 + int(steps), max(position - steps * length, 0.0)
            schedule(state.reactions, row, OWN, speaker, due, 0, left)


@helper
def _become_aware(state: State, row: Record, person: int, until: int) -> None:
    """From the next step on."""
    own = state.reactions.memory[person, row.column :]
    mark_for_reset(state.status, state.to_reset, state.run, person)
    own[_FROM], own[_UNTIL] = state.run.step + 1, until
    if row.first_list >= 0 and not own[_HAS_EVENT] and not math.isinf(row.spacing):
        own[_HAS_EVENT] = True
        _schedule_success(state, row, person, exponential(state.random) * row.spacing)


@helper
def reacting_factor(state: State, row: Record, person: int) -> float:
    aware = is_aware(state.reactions.memory, row, person, state.run.step)
    return 1 - row.reduction if aware else 1.0


@helper
def on_transition(state: State, row: Record, person: int, before: int) -> None:
    if is_visible(state.status, person):
        _become_aware(state, row, person, NEVER)
    elif before & VISIBLE:
        until = _forgets(state, row, state.run.step)
        state.reactions.memory[person, row.column + _UNTIL] = until


@helper
def speaks(state: State, row: Record, person: int) -> bool:
    """For the row of any behavior: whether awareness spreads from a person to their contacts."""
    return row.talks != 0 and is_aware(state.reactions.memory, row, person, state.run.step)


@helper
def hear(state: State, row: Record, listener: int) -> None:
    if state.reactions.memory[listener, row.column + _UNTIL] <= state.run.step:
        _become_aware(state, row, listener, _forgets(state, row, state.run.step + 1))


@helper
def on_contact(state: State, row: Record, speaker: int, listener: int, weight: float) -> None:
    if (
        state.reactions.memory[listener, row.column + _UNTIL] <= state.run.step
        and speaks(state, row, speaker)
        and uniform(state.random) < chance_of_any(row.spread, weight)
    ):
        hear(state, row, listener)


@helper
def on_contacts(state: State, row: Record, contacts: Any, low: int, high: int) -> None:
    """A Poisson process along the contacts at which just one person is aware, or has just heard.
    Nothing branches on a person until its next point."""
    if row.first_list >= 0:
        return
    reactions, run, step = state.reactions, state.run, state.run.step
    memory, until = reactions.memory, uint64(row.column + _UNTIL)
    gap = exponential(state.random) * row.spacing
    for index in range(low, high):
        first, second = contacts.first[uint64(index)], contacts.second[uint64(index)]
        knows = memory[uint32(first), until] > step
        weight = contacts.weight[uint64(index)] if len(contacts.weight) else 1.0
        gap -= weight * (knows != (memory[uint32(second), until] > step))
        if gap < 0:
            gap = exponential(state.random) * row.spacing
            listener = first + (second - first) * knows
            if (
                (knows or contacts.mutual)
                and is_aware(memory, row, first + second - listener, step)
                and not (reactions.is_absent(first, step) or reactions.is_absent(second, step))
                and not (
                    state.parameters.reduces
                    and was_canceled(state.behaviors, run, step, first, second, contacts.mutual)
                )
            ):
                hear(state, row, int64(listener))


@helper
def on_event(state: State, row: Record, event: Record) -> None:
    inputs, memory, step, speaker = (
        state.inputs,
        state.reactions.memory,
        state.run.step,
        event.person,
    )
    if memory[speaker, row.column + _UNTIL] <= step:
        memory[speaker, row.column + _HAS_EVENT] = False
        return
    is_speaking = is_aware(memory, row, speaker, step)  # or else they have just heard again
    index, high = (
        inputs.information_start[row.first_list + speaker],
        inputs.information_start[row.first_list + speaker + 1],
    )
    position, length = event.position, inputs.information_weight[high - 1]
    while position < length and index < high:
        index = first_above(inputs.information_weight, index, high - 1, position)
        listener = inputs.information_other[index]
        if is_speaking:
            hear(state, row, int64(listener))
        position = inputs.information_weight[index] + exponential(state.random) * row.spacing
        index += 1
        state.run.effort += 1
    _schedule_success(state, row, speaker, max(position - length, 0.0))
