"""What the engine is asked for, and what it gives back."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epiwary.common import checks, durations
from epiwary.common.errors import InputError
from epiwary.model.model import Model

OUTCOME = np.dtype(
    [
        ("attack_rate", "f8"),
        ("infections", "i8"),
        ("duration", "i8"),
        ("extinct", "?"),
        ("peak_prevalence", "f8"),
        ("peak_step", "i8"),
        ("steady_prevalence", "f8"),  # NaN where it is missing
    ],
    align=True,
)
SHARES = ("attack_rate", "extinct", "peak_prevalence", "steady_prevalence")  # means from 0 to 1
CURVE_COLUMNS = ("run", "step", "susceptible", "exposed", "infectious", "recovered")
TRANSMISSION_COLUMNS = ("run", "step", "source", "target")

# Called many times a second with the number of runs finished so far. It may raise, to stop.
ProgressCallback = Callable[[int], None]


@dataclasses.dataclass(frozen=True)
class Request:
    """How to run a model. Runs numbered below `curves` and `transmissions` keep that detail."""

    seed: int
    steps: int | None = None
    max_attack_rate: float | None = None
    curves: int = 0
    transmissions: int = 0


class Batch(NamedTuple):
    """The runs from number `first` on.

    `curves` has a row for step 0, for each step whose counts may differ from the step before,
    and for a run's last step. In `transmissions` people are positions among the network's labels,
    `step` is that of the contact, and index cases have step 0 and source -1.
    """

    first: int
    outcomes: np.ndarray  # OUTCOME, one per run
    curves: np.ndarray  # int64, CURVE_COLUMNS
    transmissions: np.ndarray  # int64, TRANSMISSION_COLUMNS


def request(
    model: Model,
    *,
    seed: int,
    steps: float | str | None = None,
    max_attack_rate: float | None = None,
    curves: int = 0,
    transmissions: int = 0,
) -> Request:
    """Check a user's options against a model, without drawing or compiling anything."""
    from epiwary.engine.footprint import require_memory

    if steps is not None:
        steps = durations.whole_steps("steps", steps, model.network.step_seconds, low=1)
    elif not model.disease.burns_out and getattr(model.network, "repeat", True):
        raise InputError(
            f"a run of {model.disease!r} might never end; say how long to run with steps=…"
        )
    if max_attack_rate is not None:
        max_attack_rate = checks.share("max_attack_rate", max_attack_rate)
    require_memory(model, steps)
    return Request(
        seed,
        steps,
        max_attack_rate,
        checks.whole("curves", curves),
        checks.whole("transmissions", transmissions),
    )
