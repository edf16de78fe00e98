"""`RiskPerception`."""

from typing import Any

from epiwary.engine.core.behaviors.base import Seen, Setup, caution
from epiwary.engine.core.state import State, is_visible
from epiwary.jit.compiling import Record, helper

FIELDS = {"strength": "f8", "first_list": "i8"}


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    if behavior.information is None:
        return {"sees_present": True}
    return {"first_list": setup.add_information(behavior.information)}


@helper
def susceptibility(state: State, row: Record, person: int, seen: Seen) -> tuple[float, float]:
    if row.sees_present:
        return 1.0, caution(row.strength, seen.visible, seen.contacts)
    inputs, listener, visible, everyone = state.inputs, row.first_list + person, 0.0, 0.0
    for index in range(inputs.information_start[listener], inputs.information_start[listener + 1]):
        weight = inputs.information_weight[index] if len(inputs.information_weight) else 1.0
        everyone += weight
        visible += weight * is_visible(state.status, inputs.information_other[index])
    return 1.0, caution(row.strength, visible, everyone)
