"""The outcomes that `solve` can aim at."""

import math
from typing import Any

from epiwary.common import checks, durations
from epiwary.common.errors import InputError
from epiwary.engine import recording
from epiwary.inference.searching.scan import Measure
from epiwary.model.model import Model
from epiwary.presentation.outcomes import RECORDED_WITH, in_words
from epiwary.presentation.units import ScaledQuantity, format_share

LARGE = 0.1
SHARES = (*recording.SHARES, "large_outbreak")
_OF_INDIVIDUALS = ("index_offspring", "generation_time")
_TIMES = {
    "duration": "mean duration of an outbreak",
    "peak_step": "mean time of the peak",
    "absence": "mean absence per person",
    "generation_time": "mean generation time",
}
_NAMES = {
    "infections": "mean number of infections",
    "extinct": "share of runs that die out",
    "detections": "mean number of detections",
    "days_missed": "mean number of days missed per person",
    "closures": "mean number of closures",
    "index_offspring": "mean number infected by an index case",
}


def _needs(model: Model, outcome: str) -> str | None:
    """What a model lacks for an outcome that others have."""
    kind, _, stage = outcome.partition("_")
    if kind in ("total", "peak") and stage in model.disease.graph.nodes:
        return f"a Disease whose stage {stage!r} has counted=True"
    if outcome.startswith("infections_") and not model._layers[0].name:
        return "Layers as the network"
    if outcome in (f"days_missed_{layer.name}" for layer in model._layers):
        return RECORDED_WITH["days_missed"]
    return RECORDED_WITH.get(outcome)


def measure_of(model: Model, outcome: Any, large: Any) -> Measure:
    known = [*(recording.outcome_dtype(model).names or ()), *_OF_INDIVIDUALS, "large_outbreak"]
    if isinstance(outcome, str) and outcome not in known and (needs := _needs(model, outcome)):
        raise InputError(f"outcome={outcome!r} needs {needs}")
    checks.choice("outcome", outcome, known)
    large = checks.share("large", large)
    if outcome == "large_outbreak":
        return Measure("attack_rate", at_least=large)
    if large != LARGE:
        raise InputError(f'large={large:g} is for outcome="large_outbreak", not {outcome!r}')
    return Measure(outcome, individuals=outcome in _OF_INDIVIDUALS)


def check_target(model: Model, outcome: str, target: Any) -> float:
    """In the outcome's own unit, which for a time is steps."""
    if outcome in _TIMES:
        return durations.in_steps("target", target, model.step_seconds)
    is_variable = outcome.partition("_")[2] in recording.variables(model)
    target = checks.number("target", target, low=-math.inf if is_variable else 0)
    if outcome in SHARES and target > 1:
        raise InputError(f"target={target:g} is above 1, but {outcome} is a share; 5% is 0.05")
    return target


def quantity(model: Model, outcome: str, target: float, large: float) -> ScaledQuantity:
    """How to show the outcome's mean."""
    if outcome in _TIMES:
        return ScaledQuantity.of_time(_TIMES[outcome], model, target)
    name = _NAMES.get(outcome, f"mean {in_words(outcome)}")
    if outcome == "large_outbreak":
        name = f"share of runs that infect {format_share(large)} or more"
    return ScaledQuantity(name, is_share=outcome in SHARES)


def meeting_sign(outcome: str) -> int:
    """1 if a mean above the target meets it, and -1 if one below does."""
    return 1 if outcome == "extinct" else -1
