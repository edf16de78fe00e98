"""Checking what the engine is asked for, and what it gives back."""

import types
from collections.abc import Callable
from typing import Any

from epiwary.common import checks, durations
from epiwary.common.durations import Length
from epiwary.common.errors import InputError
from epiwary.engine.request import Request
from epiwary.model.model import Model
from epiwary.networks import information

# Called many times a second with the number of runs finished so far. It may raise, to stop.
ProgressCallback = Callable[[int], None]


class Batch(types.SimpleNamespace):
    """The runs from number `first` on, with an array for each of `recording.recorders`."""

    def _asdict(self) -> dict[str, Any]:
        return dict(vars(self))


def has_random_network(model: Model) -> bool:
    """Whether runs differ in their contacts, or in an information layer."""
    layers = (getattr(behavior, "information", None) for behavior in model.behaviors)
    networks = [model.network, *(layer for layer in layers if layer is not None)]
    return model.network._draws_contacts or any(map(information.is_random, networks))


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
    runs_per_network: float = 1,
) -> Request:
    """Check a user's options against a model, without drawing or compiling anything.

    `runs_per_network` becomes 1 where the network is not random, since such runs are independent.
    """
    from epiwary.engine.footprint import require_memory
    from epiwary.engine.program.sampler_choice import require_sampler

    if steps is not None:
        steps = durations.whole_steps("steps", steps, model.step_seconds, low=1)
    elif not model.disease.burns_out and model.network._repeats:
        raise InputError(
            f"a run of {model.disease!r} might never end; say how long to run with steps=…"
        )
    if max_attack_rate is not None:
        max_attack_rate = checks.share("max_attack_rate", max_attack_rate)
    if every is not None:
        every = durations.whole_steps("every", every, model.step_seconds, low=1)
    if by is not None and model._attribute("by", by).isna().all():
        raise InputError(f"by={by!r} gives no groups: everyone's value of it is missing")
    sharing = checks.whole("runs_per_network", runs_per_network, low=1)
    sharing = sharing if has_random_network(model) else 1
    asked = Request(
        seed,
        steps,
        max_attack_rate,
        checks.whole("curves", curves),
        checks.whole("transmissions", transmissions),
        every,
        by,
        checks.flag("individuals", individuals),
        sharing,
    )
    require_sampler(model, asked)
    require_memory(model, steps, sharing)
    return asked
