"""A result in a sentence and in a small table, for the report and the terminal alike."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from epiwary.model.model import Model
from epiwary.results.groups import (
    Group,
    groups_of,
    is_sweep,
    main_outcome,
    spell_value,
    spell_values,
)
from epiwary.results.study import SCENARIO, WITH, WITHOUT
from epiwary.results.summary import Interval
from epiwary.studies.result import Result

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


def overview(result: Result) -> Table:
    """A row for each point, with the outcomes that most readers want."""
    groups, columns = groups_of(result), list(result._study.columns)
    outcome = main_outcome(groups)
    cells = {
        name: [spell_value(group.values[name]) if name in group.values else "" for group in groups]
        for name in columns
    }
    cells[outcome.replace("_", " ")] = [with_interval(g.interval(outcome)) for g in groups]
    if SCENARIO in columns:
        summary = result.summary()
        names = ["difference", "difference_low", "difference_high"]
        differences = summary.loc[summary["outcome"] == outcome, names].to_numpy()
        cells["difference (points)"] = [
            "" if group.values[SCENARIO] == groups[0].values[SCENARIO] else _points(tuple(interval))
            for group, interval in zip(groups, differences, strict=True)
        ]
    if outcome == "attack_rate":
        cells["large outbreaks"] = [with_interval(g.chance_of(LARGE)) for g in groups]
    else:
        cells["died out"] = [percent(_mean(group, "extinct")) for group in groups]
    cells["peak prevalence"] = [percent(_mean(group, "peak_prevalence")) for group in groups]
    return Table(list(cells), list(zip(*cells.values(), strict=True)), len(columns))


def legend(result: Result) -> str:
    """How to read the overview."""
    groups = groups_of(result)
    fewest, most = (pick(len(group.outcomes) for group in groups) for pick in (min, max))
    runs = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    text = (
        "One run gives no interval." if most == 1 else f"Means of {runs} runs, with 95% intervals."
    )
    if main_outcome(groups) == "attack_rate":
        return f"{text} A large outbreak reaches at least {LARGE:.0%} of people."
    return f"{text} Steady prevalence is the infectious share in a run's second half."


def _mean(group: Group, outcome: str) -> float:
    return float(group.outcomes[outcome].mean()) if len(group.outcomes) else math.nan


def _behaviors(model: Model) -> str:
    """A model's behaviors in words. A user's own goes by its function's name."""
    *others, last = dict.fromkeys(_BEHAVIORS.get(each.name, each.name) for each in model.behaviors)
    return f"{', '.join(others)} and {last}" if others else last


def _differ_by_behaviors_alone(plain: Model, careful: Model) -> bool:
    same = all(getattr(plain, n) == getattr(careful, n) for n in ("network", "disease", "initial"))
    return same and not plain.behaviors and bool(careful.behaviors)


def where(group: Group) -> str:
    """The words that place a figure in its scenario, and at its swept values."""
    swept = {path: value for path, value in group.values.items() if path != SCENARIO}
    name = group.values.get(SCENARIO)
    words = [name if name in (WITHOUT, WITH) else f'in "{name}"'] * (name is not None)
    return " ".join(words + [f"at {spell_values(swept, short=True)}"] * bool(swept))


def answer(result: Result) -> str:
    """What the runs say, in one sentence."""
    groups = [group for group in groups_of(result) if len(group.outcomes)]
    if not groups:
        return "No run is finished yet."
    outcome = main_outcome(groups)
    verb = _VERBS[outcome]
    if outcome == "attack_rate":
        verb += _limits(groups)

    def figure(group: Group) -> str:
        return f" {verb}".join(_percents(group.interval(outcome)))

    def mean(group: Group) -> str:
        return _percents(group.interval(outcome))[0]

    if len(groups) == 1:
        model = groups[0].model
        opening = f"With {_behaviors(model)}," if model.behaviors else "On average,"
        return f"{opening} {figure(groups[0])}."
    for plain, careful in (groups[:2], groups[1::-1]):
        if len(groups) == 2 and _differ_by_behaviors_alone(plain.model, careful.model):
            behaviors = _behaviors(careful.model)
            return f"With {behaviors}, {figure(careful)}, against {mean(plain)} without."

    ranked = sorted(groups, key=lambda group: group.interval(outcome)[0])
    if is_sweep(groups) or len(groups) > 2:
        fewest, most = ranked[0], ranked[-1]
        return f"At best, {figure(fewest)} {where(fewest)}; at worst, {mean(most)} {where(most)}."
    first, second = groups
    opening = where(second)[0].upper() + where(second)[1:]
    return f"{opening}, {figure(second)}, against {mean(first)} {where(first)}."


def _limits(groups: Sequence[Group]) -> str:
    """What cut outbreaks short, without which their attack rate would mislead."""
    request = groups[0].request
    outcomes = np.concatenate([group.outcomes for group in groups])
    unfinished = outcomes[~outcomes["extinct"]]
    limit = request.max_attack_rate
    if limit is not None and (unfinished["attack_rate"] >= limit).any():
        return f" when runs stop at {100 * limit:g}%"
    if request.steps is not None and len(unfinished):
        alike = all(group.request.steps == request.steps for group in groups)
        return f" within {request.steps:,} steps" if alike else " when runs stop"
    return " by the end of the record" if len(unfinished) else ""
