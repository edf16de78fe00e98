"""`UniformPrecaution`."""

from epiwary.engine.core.behaviors.base import Seen
from epiwary.engine.core.state import State
from epiwary.jit.compiling import Record, helper

FIELDS = {"reduction": "f8"}


@helper
def susceptibility(state: State, row: Record, person: int, seen: Seen) -> tuple[float, float]:
    return 1 - row.reduction, 0.0
