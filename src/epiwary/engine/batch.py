"""Checking what the engine is asked for, and what it gives back."""

import types
from collections.abc import Callable
from typing import Any

from epiwary.common import checks, durations
from epiwary.common.durations import Length
from epiwary.common.errors import InputError
from epiwary.engine.recording import OUTCOME, SHARES, TRANSMISSION_COLUMNS
from epiwary.engine.request import Request
from epiwary.model.model import Model

__all__ = ["OUTCOME", "SHARES", "TRANSMISSION_COLUMNS", "Request"]
CURVE_COLUMNS = ("run", "step", "susceptible", "exposed", "infectious", "recovered")

# Called many times a second with the number of runs finished so far. It may raise, to stop.
ProgressCallback = Callable[[int], None]


class Batch(types.SimpleNamespace):
    """The runs from number `first` on, with an array for each of `recording.recorders`."""

    def _asdict(self) -> dict[str, Any]:
        return dict(vars(self))


def request(
    model: Model,
    *,
    seed: int,
    steps: Length | None = None,
    max_attack_rate: float | None = None,
    curves: int = 0,
    transmissions: int = 0,
    every: Length | None = None,
    by: str | None = None,
    individuals: bool = False,
) -> Request:
    """Check a user's options against a model, without drawing or compiling anything."""
    from epiwary.engine.footprint import require_memory

    if steps is not None:
        steps = durations.whole_steps("steps", steps, model.step_seconds, low=1)
    elif not model.disease.burns_out and getattr(model.network, "repeat", True):
        raise InputError(
            f"a run of {model.disease!r} might never end; say how long to run with steps=…"
        )
    if max_attack_rate is not None:
        max_attack_rate = checks.share("max_attack_rate", max_attack_rate)
    if every is not None:
        every = durations.whole_steps("every", every, model.step_seconds, low=1)
    if by is not None:
        model._attribute("by", by)
    require_memory(model, steps)
    return Request(
        seed,
        steps,
        max_attack_rate,
        checks.whole("curves", curves),
        checks.whole("transmissions", transmissions),
        every,
        by,
        checks.flag("individuals", individuals),
    )
