"""A user's `@precaution`, which is compiled on its own and called by its address.

Its constants are its numeric settings, and then each person's attributes.
"""

from typing import Any, NamedTuple

import numpy as np

from epiwary.engine.core.behaviors.base import Seen, Setup
from epiwary.engine.core.behaviors.reaction_state import OWN, schedule
from epiwary.engine.core.state import State, integers
from epiwary.jit.calls import Interface
from epiwary.jit.compiling import Record, frozen, helper, record

FIELDS = {"window": "i8", "address": "i8", "news_delay": "i8", "past_visible": "i8"}
# What the function is told, and the factor that it gives.
SITUATION = np.dtype(
    [
        *integers("step person stage"),
        *((name, "f8") for name in ("prevalence", "contacts", "infectious_contacts")),
        *((f"past_{name}", "f8") for name in ("prevalence", "contacts", "infectious_contacts")),
        ("factor", "f8"),
    ]
)


class Call(NamedTuple):
    situation: Record
    constants: np.ndarray


INTERFACE = Interface(Call(record(SITUATION), frozen(None, float)))
_call = INTERFACE.call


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
    if run.failed:
        return 0.0, 0.0
    situation.step, situation.person, situation.stage = run.step, person, state.stage[person]
    situation.prevalence = run.visible / n
    situation.past_prevalence = (row.past_visible if row.news_delay else run.visible) / n
    # Sums taken in different orders may differ in the last digit; s never exceeds k.
    situation.contacts = max(seen.contacts, seen.visible)
    situation.infectious_contacts = seen.visible
    situation.past_contacts = max(seen.past_contacts, seen.past_visible)
    situation.past_infectious_contacts = seen.past_visible
    raised = _call(row.address, Call(situation, state.constants[row.constants :]))
    if not raised and 0 <= situation.factor <= 1:
        return situation.factor, 0.0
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
