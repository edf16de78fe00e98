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


class Table(NamedTuple):
    """Text in columns, of which the first `left` hold words and the rest figures."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1


def number(value: Any, digits: int = 4) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, int) or 10**digits <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def _decimals(share: float, low: float, high: float) -> int:
    """One decimal of a percentage, or enough for a small share and to part an interval's ends."""
    sizes = [abs(share) / 10, high - low]
    return max([1, *(min(math.ceil(-math.log10(100 * size)), 5) for size in sizes if size > 1e-12)])


def percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{100 * share:.{_decimals(share, 0, 0)}f}%"


def _percents(interval: Interval) -> tuple[str, str]:
    """A share, and its interval in brackets after a space; one run has no interval."""
    mean, low, high = interval
    if math.isnan(low):
        return percent(mean), ""
    places = _decimals(*interval)
    return f"{100 * mean:.{places}f}%", f" ({100 * low:.{places}f}–{100 * high:.{places}f}%)"


def with_interval(interval: Interval) -> str:
    return "".join(_percents(interval))


def _points(interval: Interval) -> str:
    """A difference of shares, in percentage points."""
    if math.isnan(interval[0]):
        return "-"
    mean, low, high = (f"{100 * each:+.{_decimals(*interval)}f}" for each in interval)
    return mean if math.isnan(interval[1]) else f"{mean} ({low} to {high})"


def overview(result: ResultData) -> Table:
    """A row for each point, with the outcomes that most readers want."""
    points, columns = result.points, list(result.study.columns)
    outcome = main_outcome(points)
    cells = {
        name: [format_value(point.values[name]) if name in point.values else "" for point in points]
        for name in columns
    }
    cells[outcome.replace("_", " ")] = [with_interval(g.interval(outcome)) for g in points]
    if SCENARIO in columns:
        summary = result.summary()
        names = ["difference", "difference_low", "difference_high"]
        differences = summary.loc[summary["outcome"] == outcome, names].to_numpy()
        cells["difference (points)"] = [
            "" if point.values[SCENARIO] == points[0].values[SCENARIO] else _points(tuple(interval))
            for point, interval in zip(points, differences, strict=True)
        ]
    if outcome == "attack_rate":
        cells["large outbreaks"] = [with_interval(g.chance_of(LARGE)) for g in points]
    else:
        cells["died out"] = [percent(_mean(point, "extinct")) for point in points]
    cells["peak prevalence"] = [percent(_mean(point, "peak_prevalence")) for point in points]
    return Table(list(cells), list(zip(*cells.values(), strict=True)), len(columns))


def legend(result: ResultData) -> str:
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


def _behaviors(model: Model) -> str:
    """A model's behaviors in words. A user's own goes by its function's name."""
    *others, last = dict.fromkeys(_BEHAVIORS.get(each.name, each.name) for each in model.behaviors)
    return f"{', '.join(others)} and {last}" if others else last


def _differ_by_behaviors_alone(plain: Model, careful: Model) -> bool:
    same = all(getattr(plain, n) == getattr(careful, n) for n in ("network", "disease", "initial"))
    return same and not plain.behaviors and bool(careful.behaviors)


def where(point: PointResult) -> str:
    """The words that place a figure in its scenario, and at its swept values."""
    swept = {path: value for path, value in point.values.items() if path != SCENARIO}
    name = point.values.get(SCENARIO)
    words = [name if name in (WITHOUT, WITH) else f'in "{name}"'] * (name is not None)
    return " ".join(words + [f"at {format_values(swept, short=True)}"] * bool(swept))


def answer(result: ResultData) -> str:
    """What the runs say, in one sentence."""
    points = [point for point in result.points if len(point.outcomes)]
    if not points:
        return "No run is finished yet."
    outcome = main_outcome(points)
    verb = _VERBS[outcome]
    if outcome == "attack_rate":
        verb += _limits(points)

    def figure(point: PointResult) -> str:
        return f" {verb}".join(_percents(point.interval(outcome)))

    def mean(point: PointResult) -> str:
        return _percents(point.interval(outcome))[0]

    if len(points) == 1:
        model = points[0].model
        opening = f"With {_behaviors(model)}," if model.behaviors else "On average,"
        return f"{opening} {figure(points[0])}."
    for plain, careful in (points[:2], points[1::-1]):
        if len(points) == 2 and _differ_by_behaviors_alone(plain.model, careful.model):
            behaviors = _behaviors(careful.model)
            return f"With {behaviors}, {figure(careful)}, against {mean(plain)} without."

    ranked = sorted(points, key=lambda point: point.interval(outcome)[0])
    if is_sweep(points) or len(points) > 2:
        fewest, most = ranked[0], ranked[-1]
        return f"At best, {figure(fewest)} {where(fewest)}; at worst, {mean(most)} {where(most)}."
    first, second = points
    opening = where(second)[0].upper() + where(second)[1:]
    return f"{opening}, {figure(second)}, against {mean(first)} {where(first)}."


def _limits(points: Sequence[PointResult]) -> str:
    """What cut outbreaks short, without which their attack rate would mislead."""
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
