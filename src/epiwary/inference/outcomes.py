"""The outcomes that `solve` can aim at."""

from typing import Any

from epiwary.common import checks
from epiwary.common.errors import InputError
from epiwary.engine import recording
from epiwary.inference.scan import Measure
from epiwary.model.model import Model

LARGE = 0.1
SHARES = (*recording.SHARES, "large_outbreak")
_DETECTION = "a means of detection; add SymptomTesting(…) or Screening(…) to the behaviors"
_NEEDS = {
    "detections": _DETECTION,
    "absence": _DETECTION,
    "days_missed": 'a means of detection, and a record with a clock; "absence" counts steps',
    "closures": "a GroupClosure(…) among the behaviors",
}


def measure_of(model: Model, outcome: Any, large: Any) -> Measure:
    known = [*(recording.outcome_dtype(model).names or ()), "index_offspring", "large_outbreak"]
    if isinstance(outcome, str) and outcome in _NEEDS and outcome not in known:
        raise InputError(f"outcome={outcome!r} needs {_NEEDS[outcome]}")
    checks.choice("outcome", outcome, known)
    large = checks.share("large", large)
    if outcome == "large_outbreak":
        return Measure("attack_rate", at_least=large)
    if large != LARGE:
        raise InputError(f'large={large:g} is for outcome="large_outbreak", not {outcome!r}')
    return Measure(outcome, individuals=outcome == "index_offspring")


def meeting_sign(outcome: str) -> int:
    """1 if a mean above the target meets it, and -1 if one below does."""
    return 1 if outcome == "extinct" else -1
