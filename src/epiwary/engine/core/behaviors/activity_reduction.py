"""`ActivityReduction`.

On recorded and static networks, a hash of the step, layer and pair decides whether a contact takes
place. So a sampler that skips contacts can find out later, from who was visibly ill and whether
triggers were on. That past is known in full if nobody is visibly ill twice. The number of visibly
ill then changes at most twice for each person, and a trigger switches no more often.
"""

from typing import Any

import numpy as np
from numpy import uint64

from epiwary.engine.core.behaviors.base import Setup, adopts
from epiwary.engine.core.state import BehaviorState, State
from epiwary.jit.compiling import Index, Record, helper
from epiwary.jit.randomness import as_uniform, hashed

FIELDS = {"susceptible": "f8", "infectious": "f8", "trigger_steps": "i8"}


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    setup.reduced_layers |= setup.model._layer_mask(behavior.layers)
    return {}


@helper
def change_contacts(
    row: Record, visible: bool, activity: float, within: float
) -> tuple[float, float]:
    return activity * (row.infectious if visible else row.susceptible), within


@helper
def on_start(state: State, row: Record) -> None:
    row.trigger_steps = 0


@helper
def on_prevalence(state: State, row: Record) -> None:
    steps, count = state.behaviors.trigger_steps, row.trigger_steps
    if row.above and row.triggered != count & 1 and count < steps.shape[1]:
        steps[row.number, count] = state.run.step + row.trigger_delay
        row.trigger_steps += 1


@helper
def contact_draw(
    run: Record, step: int, first: Index, second: Index, mutual: bool, layer: int
) -> float:
    """A contact takes place if this is below the mean of its two people's remaining activity."""
    low, high = np.int64(first), np.int64(second)
    if mutual:
        low, high = min(low, high), max(low, high)
    return as_uniform(hashed(hashed(run.key + uint64(layer), step), uint64(low << 32 | high)))


@helper
def was_visible(behaviors: BehaviorState, person: Index, step: int) -> bool:
    steps, row = behaviors.visible_steps, uint64(person)
    return bool(uint64(step - steps[row, 0]) < uint64(steps[row, 1]))


@helper
def _was_on(behaviors: BehaviorState, run: Record, row: Record, step: int) -> bool:
    on = row.on
    if row.above and step < run.step:
        count = row.trigger_steps
        while count and behaviors.trigger_steps[row.number, count - 1] > step:
            count -= 1
        on = count & 1
    return row.start <= step < row.stop and on != 0


@helper
def _past_factor(behaviors: BehaviorState, row: Record, step: int, person: Index) -> float:
    visible = was_visible(behaviors, person, step)
    factor = row.infectious if visible else row.susceptible
    return factor if adopts(behaviors, row, person, visible) else 1.0


@helper
def was_canceled(
    behaviors: BehaviorState, run: Record, step: int, first: Index, second: Index, mutual: bool
) -> bool:
    """Whether reduced activity canceled a contact of this step or an earlier one. It needs
    `visible_steps`, which the event-driven sampler keeps."""
    one = other = 1.0
    for number in range(len(behaviors.rows)):
        row = behaviors.rows[uint64(number)]
        if row.changes_contacts and _was_on(behaviors, run, row, step):
            one *= _past_factor(behaviors, row, step, first)
            other *= _past_factor(behaviors, row, step, second)
    return contact_draw(run, step, first, second, mutual, 0) >= (one + other) / 2
