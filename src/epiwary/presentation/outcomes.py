"""The outcomes of runs, in words and in a reader's units."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epiwary.engine import recording
from epiwary.engine.recording import OUTCOME
from epiwary.model.model import Model
from epiwary.presentation.labeling import LabeledPoint
from epiwary.presentation.units import TimeScale
from epiwary.results.intervals import Interval

_SHARES = {
    "attack_rate": ("attack rate", "share ever infected"),
    "secondary_attack_rate": ("attack rate without index cases", ""),
    "steady_prevalence": ("steady prevalence", "share infectious"),
    "peak_prevalence": ("peak prevalence", "share infectious"),
    "extinct": ("share of runs that die out", ""),
}
_TIMES = {
    "duration": "duration of an outbreak",
    "peak_step": "time of the peak",
    "generation_time": "generation time",
    "absence": "absence per person",
}
_COUNTS = {
    "infections": "infections per outbreak",
    "detections": "detections per outbreak",
    "closures": "closures per outbreak",
    "tests": "screening tests per outbreak",
    "doses": "vaccine doses per outbreak",
    "imported": "imported infections per outbreak",
    "days_missed": "days missed per person",
    "index_offspring": "people infected by an index case",
}
# By the start of the name, after which that of a layer, a counted stage or a variable follows.
_OF_PARTS = {
    "infections_": 'infections in the layer "{}"',
    "days_missed_": 'days missed per person in the layer "{}"',
    "total_": 'entries into the stage "{}"',
    "peak_": 'peak number in the stage "{}"',
    "final_": 'final value of "{}"',
    "steady_": 'steady value of "{}"',
}
_DETECTION = "SymptomTesting or Screening among the behaviors"
_ABSENCE = f"Closure, {_DETECTION}"
# What a model or a call needs, for the outcomes that not all runs have.
RECORDED_WITH = {
    "index_offspring": "individuals=True",
    "generation_time": "individuals=True, and outbreaks that outlast their index cases",
    "steady_prevalence": "a run that is limited by steps=…",
    "detections": _DETECTION,
    "absence": _ABSENCE,
    "days_missed": f"recorded contacts or Layers, with a clock, and {_ABSENCE}",
    "closures": "GroupClosure among the behaviors",
    "tests": "Screening among the behaviors",
    "doses": "Vaccination among the behaviors",
    "imported": "an importation in the model",
}


class Measure(NamedTuple):
    """How an outcome is shown. Only one that is in steps has a `scale`."""

    name: str
    remark: str = ""
    is_share: bool = False
    scale: TimeScale | None = None

    @property
    def label(self) -> str:
        if self.scale:
            return self.scale.label(self.name)
        return self.name + f" ({self.remark})" * bool(self.remark)

    def factor(self, model: Model) -> float:
        return self.scale.per_step(model) if self.scale else 1.0

    def scaled(self, interval: Interval, model: Model) -> Interval:
        return tuple(np.multiply(interval, self.factor(model)))


def measure(outcome: str, points: Sequence[LabeledPoint]) -> Measure:
    if outcome in _SHARES:
        return Measure(*_SHARES[outcome], is_share=True)
    if outcome in _TIMES:
        spans = [(point.model, np.nan_to_num(point.statistics(outcome).q975)) for point in points]
        return Measure(_TIMES[outcome], scale=TimeScale.of(spans))
    return Measure(_COUNTS.get(outcome) or in_words(outcome))


def in_words(outcome: str) -> str:
    """The names of layers and stages stay as they are."""
    for start, words in _OF_PARTS.items():
        if outcome.startswith(start) and outcome not in (OUTCOME.names or ()):
            return words.format(outcome.removeprefix(start))
    return {"imported": "imported infections"}.get(outcome) or outcome.replace("_", " ")


def by_layer(points: Sequence[LabeledPoint], outcome: str) -> dict[str, str]:
    """The outcomes that divide "infections" or "days_missed", each with its layer's name."""
    names = (layer.name for point in points for layer in point.model._layers)
    found = {f"{outcome}_{name}": name for name in names}
    found = {key: name for key, name in found.items() if key in points[0].summary}
    if found and outcome == "infections" and "imported" in points[0].summary:
        found["imported"] = "(imported)"
    return found


def counted(points: Sequence[LabeledPoint]) -> list[str]:
    """The names of all points' counted stages."""
    return list(dict.fromkeys(name for each in points for name in each.model.disease.graph.counted))


def variables(points: Sequence[LabeledPoint]) -> list[str]:
    """Those of all points' own behaviors."""
    return list(dict.fromkeys(name for each in points for name in recording.variables(each.model)))


def cost(points: Sequence[LabeledPoint]) -> str | None:
    """The outcome that says what reactions cost; None if nobody can be absent."""
    detecting = [point for point in points if point.has("absence")]
    if not detecting:
        return None
    return "days_missed" if all(point.has("days_missed") for point in detecting) else "absence"


def costs(points: Sequence[LabeledPoint]) -> list[str]:
    """That `cost`, and the tests and doses, as far as any point has them."""
    used = (name for name in ("tests", "doses") if any(point.has(name) for point in points))
    return list(filter(None, [cost(points), *used]))


def is_cost(outcome: str) -> bool:
    """Whether it counts what reactions take, and not what the disease does."""
    others = ("absence", "detections", "closures", "tests", "doses")
    return outcome in others or outcome.startswith("days_missed")
