"""`ContactAwareness`."""

from typing import Any

from epiwary.engine.core.behaviors.base import Seen, Setup, caution
from epiwary.engine.core.state import State
from epiwary.jit.compiling import Record, helper

FIELDS = {"strength": "f8", "window": "i8"}


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    return {"sees_past": True}


@helper
def susceptibility(state: State, row: Record, person: int, seen: Seen) -> tuple[float, float]:
    return 1.0, caution(row.strength, seen.past_visible, seen.past_contacts)
