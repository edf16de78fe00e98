"""A result in a sentence and in a small table, for the report and the terminal alike."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from epiwary.model.model import Model
from epiwary.results.data import ResultData
from epiwary.results.intervals import Interval
from epiwary.results.points import (
    PointResult,
    format_value,
    format_values,
    is_sweep,
    main_outcome,
)
from epiwary.results.study import SCENARIO, WITH, WITHOUT

LARGE = 0.1  # an outbreak is large from this attack rate on
_BEHAVIORS = {
    "ContactAwareness": "awareness",
    "RiskPerception": "risk perception",
    "FadingAwareness": "fading awareness",
    "UniformPrecaution": "uniform precaution",
    "ActivityReduction": "reduced activity",
    "SocialBubbles": "social bubbles",
}
_VERBS = {"attack_rate": "are infected", "steady_prevalence": "are infectious in the long run"}


class TextTable(NamedTuple):
    """Text in columns, of which the first `text_columns` hold words and the rest numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1


def format_number(value: Any, digits: int = 4) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, int) or 10**digits <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def _decimals(share: float, low: float, high: float) -> int:
    """Decimals of a percentage: one, or more for a small share or a narrow interval."""
    sizes = [abs(share) / 10, high - low]
    return max([1, *(min(math.ceil(-math.log10(100 * size)), 5) for size in sizes if size > 1e-12)])


def format_percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{100 * share:.{_decimals(share, 0, 0)}f}%"


def _format_share(interval: Interval) -> tuple[str, str]:
    """A share, and its interval in brackets after a space; one run has no interval."""
    mean, low, high = interval
    if math.isnan(low):
        return format_percent(mean), ""
    places = _decimals(*interval)
    return f"{100 * mean:.{places}f}%", f" ({100 * low:.{places}f}–{100 * high:.{places}f}%)"


def format_interval(interval: Interval) -> str:
    return "".join(_format_share(interval))


def _format_difference(interval: Interval) -> str:
    """A difference of shares, in percentage points."""
    if math.isnan(interval[0]):
        return "-"
    mean, low, high = (f"{100 * each:+.{_decimals(*interval)}f}" for each in interval)
    return mean if math.isnan(interval[1]) else f"{mean} ({low} to {high})"


def overview(result: ResultData) -> TextTable:
    """A row for each point, with the outcomes that most readers want."""
    points, columns = result.points, list(result.study.columns)
    outcome = main_outcome(points)
    cells = {
        name: [format_value(point.values[name]) if name in point.values else "" for point in points]
        for name in columns
    }
    cells[outcome.replace("_", " ")] = [
        format_interval(point.interval(outcome)) for point in points
    ]
    if SCENARIO in columns:
        summary = result.summary()
        names = ["difference", "difference_low", "difference_high"]
        differences = summary.loc[summary["outcome"] == outcome, names].to_numpy()
        cells["difference (points)"] = [
            ""
            if point.values[SCENARIO] == points[0].values[SCENARIO]
            else _format_difference(tuple(interval))
            for point, interval in zip(points, differences, strict=True)
        ]
    if outcome == "attack_rate":
        cells["large outbreaks"] = [format_interval(point.chance_of(LARGE)) for point in points]
    else:
        cells["died out"] = [format_percent(_mean(point, "extinct")) for point in points]
    cells["peak prevalence"] = [format_percent(_mean(point, "peak_prevalence")) for point in points]
    return TextTable(list(cells), list(zip(*cells.values(), strict=True)), len(columns))


def table_caption(result: ResultData) -> str:
    """How to read the overview."""
    points = result.points
    fewest, most = (pick(len(point.outcomes) for point in points) for pick in (min, max))
    runs = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    text = (
        "One run gives no interval." if most == 1 else f"Means of {runs} runs, with 95% intervals."
    )
    if main_outcome(points) == "attack_rate":
        return f"{text} A large outbreak reaches at least {LARGE:.0%} of people."
    return f"{text} Steady prevalence is the infectious share in a run's second half."


def _mean(point: PointResult, outcome: str) -> float:
    return float(point.outcomes[outcome].mean()) if len(point.outcomes) else math.nan


def _format_behaviors(model: Model) -> str:
    """A model's behaviors in words. A precaution has its function's name."""
    *others, last = dict.fromkeys(_BEHAVIORS.get(each.name, each.name) for each in model.behaviors)
    return f"{', '.join(others)} and {last}" if others else last


def _differ_by_behaviors_alone(baseline: Model, other: Model) -> bool:
    same = baseline._settings() == other._settings() | {"behaviors": ()}
    return same and bool(other.behaviors)


def format_point(point: PointResult) -> str:
    """A point's scenario and swept values, as words for a sentence."""
    swept = {path: value for path, value in point.values.items() if path != SCENARIO}
    name = point.values.get(SCENARIO)
    words = [name if name in (WITHOUT, WITH) else f'in "{name}"'] * (name is not None)
    return " ".join(words + [f"at {format_values(swept, short=True)}"] * bool(swept))


def headline(result: ResultData) -> str:
    """What the runs say, in one sentence."""
    points = [point for point in result.points if len(point.outcomes)]
    if not points:
        return "No run is finished yet."
    outcome = main_outcome(points)
    verb = _VERBS[outcome]
    if outcome == "attack_rate":
        verb += _format_limits(points)

    def clause(point: PointResult) -> str:
        return f" {verb}".join(_format_share(point.interval(outcome)))

    def mean(point: PointResult) -> str:
        return _format_share(point.interval(outcome))[0]

    if len(points) == 1:
        model = points[0].model
        opening = f"With {_format_behaviors(model)}," if model.behaviors else "On average,"
        return f"{opening} {clause(points[0])}."
    for baseline, other in (points[:2], points[1::-1]):
        if len(points) == 2 and _differ_by_behaviors_alone(baseline.model, other.model):
            behaviors = _format_behaviors(other.model)
            return f"With {behaviors}, {clause(other)}, against {mean(baseline)} without."

    ranked = sorted(points, key=lambda point: point.interval(outcome)[0])
    if is_sweep(points) or len(points) > 2:
        fewest, most = ranked[0], ranked[-1]
        best = f"At best, {clause(fewest)} {format_point(fewest)}"
        return f"{best}; at worst, {mean(most)} {format_point(most)}."
    first, second = points
    opening = format_point(second)[0].upper() + format_point(second)[1:]
    return f"{opening}, {clause(second)}, against {mean(first)} {format_point(first)}."


def _format_limits(points: Sequence[PointResult]) -> str:
    """What stopped runs early, which a reader needs to interpret their attack rate."""
    request = points[0].request
    outcomes = np.concatenate([point.outcomes for point in points])
    unfinished = outcomes[~outcomes["extinct"]]
    limit = request.max_attack_rate
    if limit is not None and (unfinished["attack_rate"] >= limit).any():
        return f" when runs stop at {100 * limit:g}%"
    if request.steps is not None and len(unfinished):
        alike = all(point.request.steps == request.steps for point in points)
        return f" within {request.steps:,} steps" if alike else " when runs stop"
    return " by the end of the record" if len(unfinished) else ""
