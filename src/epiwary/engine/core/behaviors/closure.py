"""`Closure`."""

from typing import Any

from epiwary.engine.core.behaviors.base import Setup, adopts
from epiwary.engine.core.state import State
from epiwary.jit.compiling import Index, Record, helper

FIELDS: dict[str, str] = {}
REACTS = True


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    return {"switches": True, "closes": True}


@helper
def stays_away(state: State, row: Record, person: Index) -> bool:
    return row.in_force != 0 and adopts(state.behaviors, row, person, False)
