"""Checking what the engine is asked for, and what it gives back."""

import types
from collections.abc import Callable
from typing import Any

from epiwary.common import durations
from epiwary.common.errors import InputError
from epiwary.engine.request import GROUPING, Request, checked
from epiwary.model.behaviors.reactions import Screening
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
    layers = (behavior._information_layer for behavior in model.behaviors)
    networks = [model.network, *(layer for layer in layers if layer is not None)]
    return model.network._draws_contacts or any(map(information.is_random, networks))


def _require_an_end(model: Model) -> None:
    for path, importation in model._importations.items():
        if importation.stop is None:
            raise InputError(
                f"{path} never stops, so a run would never end; say how long to run with steps=…, "
                "or give it a stop=…"
            )
    for each in model.behaviors:
        if isinstance(each, Screening) and each.specificity < 1 and each.stop is None:
            raise InputError(
                f"Screening with specificity={each.specificity:g} finds false positives for ever; "
                "say how long to run with steps=…, or give it a stop=…"
            )


def request(model: Model, *, seed: int, **options: Any) -> Request:
    """Check a user's options against a model, without drawing or compiling anything.

    `runs_per_network` becomes 1 where the network is not random, since such runs are independent.
    """
    from epiwary.engine.footprint import require_memory
    from epiwary.engine.program.sampler_choice import require_sampler

    own = checked(options)
    for name in filter(own.get, ("steps", "every")):
        own[name] = durations.whole_steps(name, own[name], model.step_seconds, low=1)
    if not has_random_network(model):
        own["runs_per_network"] = 1
    asked = Request(seed, **own)
    if asked.steps is None and not model.disease.burns_out and model.network._repeats:
        raise InputError(
            f"a run of {model.disease!r} might never end; say how long to run with steps=…"
        )
    if asked.steps is None and model.network._repeats:
        _require_an_end(model)
    for option in GROUPING:
        if (by := getattr(asked, option)) is not None and model._attribute(option, by).isna().all():
            raise InputError(f"{option}={by!r} gives no groups: everyone's value of it is missing")
    for option in ("series_by", "snapshots", "reproduction"):
        if (value := getattr(asked, option)) and asked.every is None:
            raise InputError(
                f'{option}={value!r} needs a series; record one with every="1d", or every=10 for '
                "each tenth step"
            )
    require_sampler(model, asked)
    require_memory(model, asked.steps, asked.runs_per_network)
    return asked
