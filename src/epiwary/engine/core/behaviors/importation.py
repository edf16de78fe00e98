"""The row of an `Importation`, which `core/outside.py` reads.

Its constants are the people of `who`, in order.
"""

import math
from typing import Any

import numpy as np

from epiwary.engine.core.behaviors.base import Setup
from epiwary.engine.core.rates import hazard_of
from epiwary.engine.core.state import NEVER, integers
from epiwary.jit.compiling import Record

FIELDS = {
    **dict(integers("imports count every members")),
    "risk": "f8",  # in a step, times the factors that are the same for everyone
    # The next attempt: its step, how far along the people it lies, and the rate that drew it.
    "round": "i8",
    "gap": "f8",
    "rate": "f8",
}


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    model, clock = setup.model, setup.model.step_seconds
    start, stop, every = (behavior._steps(name, clock) for name in ("start", "stop", "every"))
    risk, count, stop = behavior.risk, behavior.count, NEVER if stop is None else stop
    if risk is not None:
        stages = (node.susceptibility for node in model.disease.graph.nodes.values())
        personal = model._personal("susceptibility")[0]
        factor = math.prod([personal] * isinstance(personal, float))
        risk = (
            -np.expm1(-hazard_of(risk) / every) * factor * np.max(np.broadcast_arrays(*stages), 0)
        )
    elif behavior.stop is not None:
        stop = stop - (stop - start - 1) % every  # the step after its last round
    is_any = np.logical_and((count if risk is None else risk) > 0, start < stop)
    setup.imports_until = np.maximum(setup.imports_until, stop * is_any)
    members = model.network.n if behavior.who is None else model._chosen("who", behavior.who).sum()
    numbers = {"count": 0, "risk": risk} if count is None else {"count": count, "risk": 0.0}
    return {"imports": True, "members": members, **numbers}


def constants(behavior: Any, row: Record, setup: Setup) -> np.ndarray:
    if row["members"] == setup.model.network.n:
        return np.empty(0)
    return np.flatnonzero(setup.model._chosen("who", behavior.who))
