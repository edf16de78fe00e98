"""`ActivityReduction`."""

from typing import Any

from epiwary.engine.core.behaviors.base import Setup
from epiwary.jit.compiling import Record, helper

FIELDS = {"susceptible": "f8", "infectious": "f8"}


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    setup.reduces = True
    return {}


@helper
def change_contacts(
    row: Record, visible: bool, activity: float, within: float
) -> tuple[float, float]:
    return activity * (row.infectious if visible else row.susceptible), within
