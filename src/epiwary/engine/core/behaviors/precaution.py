"""A user's `@precaution`, which is compiled on its own and called by its address.

Its constants are its numeric settings, and then each person's attributes.
"""

from typing import Any

import numpy as np

from epiwary.engine.core.behaviors.base import Seen, Setup
from epiwary.engine.core.behaviors.reaction_state import OWN, schedule
from epiwary.engine.core.state import State
from epiwary.jit.compiling import Record, helper
from epiwary.jit.intrinsics import call_precaution

FIELDS = {"window": "i8", "address": "i8", "news_delay": "i8", "past_visible": "i8"}
# The places in `BehaviorState.situation` after the seven fields that every situation has.
PAST_PREVALENCE, STAGE, RESULT = 7, 8, 9


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    reads = behavior.fields_read()
    delay = behavior._steps("delay", setup.model.step_seconds) * ("past_prevalence" in reads)
    setup.reacts |= bool(np.any(delay))
    return {
        "sees_present": bool(reads & {"contacts", "infectious_contacts"}),
        "sees_past": bool(reads & {"past_contacts", "past_infectious_contacts"}),
        "counts_always": True,
        "news_delay": delay,
    }


@helper
def susceptibility(state: State, row: Record, person: int, seen: Seen) -> tuple[float, float]:
    """A wrong factor ends the batch, for Python to explain."""
    run, situation, n = state.run, state.behaviors.situation, state.parameters.n
    situation[0], situation[1], situation[2] = run.step, person, run.visible / n
    # Sums taken in different orders may differ in the last digit; s never exceeds k.
    situation[3], situation[4] = max(seen.contacts, seen.visible), seen.visible
    situation[5], situation[6] = max(seen.past_contacts, seen.past_visible), seen.past_visible
    situation[PAST_PREVALENCE] = (row.past_visible if row.news_delay else run.visible) / n
    situation[STAGE] = state.stage[person]
    factor = call_precaution(row.address, situation, state.constants[row.constants :])
    if 0 <= factor <= 1:
        return factor, 0.0
    run.failed = row.number + 1
    return 0.0, 0.0


@helper
def on_start(state: State, row: Record) -> None:
    row.past_visible = 0


@helper
def on_prevalence(state: State, row: Record) -> None:
    if row.news_delay:
        due = state.run.step + row.news_delay
        schedule(state.reactions, row, OWN, 0, due, state.run.visible, 0.0)


@helper
def on_event(state: State, row: Record, event: Record) -> None:
    row.past_visible = event.until
