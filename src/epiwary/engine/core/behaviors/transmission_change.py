"""`TransmissionChange`."""

from typing import Any

from epiwary.engine.core.behaviors.base import Setup, adopts
from epiwary.engine.core.state import State
from epiwary.jit.compiling import Index, Record, helper

FIELDS = {"susceptibility": "f8", "infectiousness": "f8"}
REACTS = True


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    return {"switches": True, "has_factors": True}


@helper
def source_factor(state: State, row: Record, person: Index) -> float:
    acts = row.in_force and adopts(state.behaviors, row, person, False)
    return row.infectiousness if acts else 1.0


@helper
def target_factor(state: State, row: Record, person: Index) -> float:
    acts = row.in_force and adopts(state.behaviors, row, person, False)
    return row.susceptibility if acts else 1.0


@helper
def largest_target_factor(state: State, row: Record) -> float:
    others = 1.0 if row.adopters >= 0 else 0.0
    return max(row.susceptibility, others) if row.in_force else 1.0
