"""`RiskPerception`."""

from typing import Any

from epiwary.engine.core.behaviors.base import Seen, Setup, caution
from epiwary.engine.core.state import State, is_visible
from epiwary.jit.compiling import Record, helper

FIELDS = {"strength": "f8", "layer": "i8"}


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    if behavior.information is None:
        return {"sees_present": True}
    return {"layer": setup.add_layer(behavior.information)}


@helper
def susceptibility(state: State, row: Record, person: int, seen: Seen) -> tuple[float, float]:
    if row.sees_present:
        return 1.0, caution(row.strength, seen.visible, seen.contacts)
    inputs, listener, visible, everyone = state.inputs, row.layer + person, 0.0, 0.0
    for index in range(inputs.layer_start[listener], inputs.layer_start[listener + 1]):
        weight = inputs.layer_weight[index] if len(inputs.layer_weight) else 1.0
        everyone += weight
        visible += weight * is_visible(state.status, inputs.layer_other[index])
    return 1.0, caution(row.strength, visible, everyone)
