"""A result in a sentence and in small tables, for the report and the terminal alike."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from epiwary.model.model import Model
from epiwary.presentation import formatting, naming, outcomes, uncertainty
from epiwary.presentation.formatting import (
    TextTable,
    format_amount,
    format_interval,
    format_percent,
)
from epiwary.presentation.labeling import LabeledPoint, Setting, main_outcome, realizations
from epiwary.presentation.units import format_length, format_share
from epiwary.results import people
from epiwary.results.study import WITH, WITHOUT

LARGE = 0.1  # an outbreak is large from this attack rate on
_MOST_CLAUSES, _MOST_GROUPS = 7, 50
_NETWORK_PATHS = {"network", "network.shuffled", "network.shuffled.method"}
_IMMUNE_ORDERS = {
    "random": "at random",
    "least_active": "for the least active",
    "most_active": "for the most active",
    "highest_degree": "for those with most partners",
}
_VERBS = {"attack_rate": "are infected", "steady_prevalence": "are infectious in the long run"}


class CaptionedTable(NamedTuple):
    table: TextTable
    caption: str


def _table(points: Sequence[LabeledPoint], cells: Mapping[str, list[str]]) -> TextTable:
    """The cells by column, after the points' scenarios and swept values."""
    columns = []
    if points[0].scenario is not None:
        columns.append(["scenario", *(str(point.scenario) for point in points)])
    for path in dict.fromkeys(path for point in points for path in point.settings):
        settings = [point.settings.get(path) for point in points]
        name = next(each.quantity.name for each in settings if each)
        columns.append([name, *(each.text if each else "" for each in settings)])
    header, *rows = zip(*columns, *([name, *each] for name, each in cells.items()), strict=True)
    return TextTable(header, rows, len(columns))


def _is_baseline(point: LabeledPoint, points: Sequence[LabeledPoint]) -> bool:
    return point.scenario == points[0].scenario


def _draws_values(points: Sequence[LabeledPoint]) -> bool:
    return any(point.runs.request.draws_values for point in points)


def _format_spread(point: LabeledPoint, outcome: str) -> str:
    """The mean difference, and what holds it at 95% of the draws."""
    found = point.statistics(outcome)
    spread = found.difference, found.difference_q025, found.difference_q975
    return formatting.format_difference(spread)


def _outbreaks(points: Sequence[LabeledPoint]) -> CaptionedTable:
    outcome = main_outcome(points)
    fewest, most = (pick(map(len, points)) for pick in (min, max))
    name = outcome.replace("_", " ")
    cells = {f"mean {name}": [format_interval(point.interval(outcome)) for point in points]}
    caption = "One run gives no interval."
    if most > 1:
        ranges = (point.statistics(outcome) for point in points)
        cells["range of outbreaks"] = [formatting.format_range(r.q025, r.q975) for r in ranges]
        runs = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
        caption = (
            f"In brackets is the 95% interval of the mean of {runs} runs, which more runs would "
            f"narrow. The range of outbreaks holds the {name} of 95% of single runs."
        )
    if points[0].scenario is not None and _draws_values(points):
        cells["difference, and range"] = [
            "" if _is_baseline(each, points) else _format_spread(each, outcome) for each in points
        ]
        values = "uncertain" if points[0].runs.request.uncertain else "fitted"
        caption += (
            " The difference is in percentage points, and its range holds the mean difference at"
            f" 95% of the {values} values. Only the ranges keep the uncertainty of those values."
        )
    elif points[0].scenario is not None and not outcomes.cost(points):
        cells["difference (points)"] = [
            ""
            if _is_baseline(each, points)
            else formatting.format_difference(each.difference(outcome))
            for each in points
        ]
    if uncertainty.is_uncertain(points) and len(points) > 1:
        chances = uncertainty.chances(points, outcome)
        cells["chance of being best"] = list(map(formatting.format_rough, chances))
        caption += f" The best at a draw has the lowest mean {name}, whatever it costs."
    if outcome == "attack_rate":
        cells["large outbreaks"] = [format_interval(each.runs.chance_of(LARGE)) for each in points]
        caption += f" A large outbreak reaches at least {LARGE:.0%} of people."
    else:
        cells["died out"] = [format_percent(each.statistics("extinct").mean) for each in points]
        caption += " Steady prevalence is the infectious share in a run's second half."
    if any(point.has("imported") for point in points):
        cells["imported"] = [format_amount(each.interval("imported")) for each in points]
    peaks = (point.statistics("peak_prevalence").mean for point in points)
    cells["peak prevalence"] = list(map(format_percent, peaks))
    return CaptionedTable(_table(points, cells), caption)


def _format_price(point: LabeledPoint) -> str:
    days = point.days_per_infection_averted
    return "" if math.isnan(days) else formatting.format_number(days, 2)


def _costs(points: Sequence[LabeledPoint], cost: str) -> CaptionedTable:
    measure, cells = outcomes.measure(cost, points), {}
    if points[0].scenario is not None:
        cells["infections averted"] = [
            "" if _is_baseline(point, points) else format_amount(point.averted) for point in points
        ]
    cells[measure.label] = [
        format_amount(measure.scaled(point.interval(cost), point.model)) for point in points
    ]
    if any(point.has_costly_baseline(cost) for point in points):
        cells["extra"] = [
            format_amount(measure.scaled(each.difference(cost), each.model))
            * (not _is_baseline(each, points))
            for each in points
        ]
    prices = [_format_price(point) if cost == "days_missed" else "" for point in points]
    if any(prices):
        cells["per infection averted"] = prices
    for name in ("detections", "closures", "tests", "doses"):
        if name != cost and any(point.has(name) for point in points):
            cells[name] = [format_amount(point.interval(name)) for point in points]
    caption = "Means per outbreak, with their 95% intervals."
    if points[0].scenario is not None:
        caption += f' Infections are averted against "{points[0].scenario}".'
    if cost == "days_missed":
        caption += " Days missed count only the times at which people meet."
    if any(prices):
        caption += " Per infection averted, the extra days are summed over everyone."
    return CaptionedTable(_table(points, cells), caption)


def groups(points: Sequence[LabeledPoint]) -> list[CaptionedTable]:
    """Tables with a row for each group and a column for each point; none if they are too many."""
    by = points[0].runs.request.by
    names = list(dict.fromkeys(name for point in points for name in point.groups.index))
    if by is None or len(points) > _MOST_CLAUSES or len(names) > _MOST_GROUPS:
        return []

    def table(shown: Sequence[LabeledPoint], columns: list[str], as_text: Any) -> TextTable:
        cells = (map(as_text, each.groups[columns].reindex(names).to_numpy()) for each in shown)
        header = [by, *(point.name or "mean attack rate" for point in shown)]
        return TextTable(header, list(zip(map(str, names), *cells, strict=True)))

    rates = table(points, people.interval_columns("attack_rate"), format_interval)
    found = [CaptionedTable(rates, f"The mean attack rate by {by}, with its 95% interval.")]
    if others := [point for point in points if not _is_baseline(point, points)]:
        columns = people.difference_columns("secondary_attack_rate")
        caption = (
            f'The difference from "{points[0].scenario}" in the attack rate without index cases, '
            "in percentage points, with its 95% interval."
        )
        if any(point.groups[columns[0]].notna().any() for point in others):
            found += [CaptionedTable(table(others, columns, formatting.format_difference), caption)]
    return found


def _layers(points: Sequence[LabeledPoint], names: Mapping[str, str]) -> CaptionedTable:
    def cell(point: LabeledPoint, outcome: str) -> str:
        own, total = point.interval(outcome), point.interval("infections")[0]
        share = f" ({own[0] / total:.0%})" if own[0] > 0 else ""
        return format_amount(own, with_interval=False) + share

    cells = {name: [cell(point, outcome) for point in points] for outcome, name in names.items()}
    caption = "The mean infections in each layer, and their share of all infections."
    return CaptionedTable(_table(points, cells), caption)


def _burden(points: Sequence[LabeledPoint], stage: str) -> CaptionedTable:
    total, peak = f"total_{stage}", f"peak_{stage}"
    cells = {
        f'entries into "{stage}"': [format_amount(each.interval(total)) for each in points],
        "most at once": [format_amount(each.interval(peak)) for each in points],
    }
    caption = "Means per outbreak, in people."
    if max(map(len, points)) > 1:
        ranges = (point.statistics(peak) for point in points)
        cells["range of peaks"] = [
            "-" if math.isnan(each.q025) else f"{each.q025:,.0f}–{each.q975:,.0f}"
            for each in ranges
        ]
        caption += " In brackets are their 95% intervals. The range holds 95% of single runs."
    return CaptionedTable(_table(points, cells), caption)


def tables(points: Sequence[LabeledPoint]) -> list[CaptionedTable]:
    """A row for each point: its outbreaks, their burden and layers, and what reactions cost."""
    costs, layers = outcomes.costs(points), outcomes.by_layer(points, "infections")
    found = [
        _outbreaks(points),
        *(_burden(points, stage) for stage in outcomes.counted(points)),
        *([_layers(points, layers)] if layers else []),
        *(_costs(points, cost) for cost in costs[:1]),
    ]
    if uncertainty.is_uncertain(points):
        found.append(CaptionedTable(*uncertainty.table(points, main_outcome(points))))
    return found


def _differ_by_behaviors_alone(baseline: Model, other: Model) -> bool:
    same = baseline._settings() == other._settings() | {"behaviors": ()}
    return same and bool(other.behaviors)


def _format_setting(path: str, setting: Setting) -> str:
    if path in ("behaviors", "network", "disease"):
        return "no behaviors" if setting.value == () else setting.text
    if path in ("network.shuffled", "network.shuffled.method"):
        return "no shuffle" if setting.text == "none" else f"shuffled {setting.text}"
    if path == "initial.immune" and isinstance(setting.value, float):
        return f"{setting.text} immune"
    if path == "initial.immune_order":
        return f"immunity {_IMMUNE_ORDERS[setting.value]}"
    return (
        f"{setting.quantity.name} {'at' if setting.text[:1].isdigit() else 'set to'} {setting.text}"
    )


def format_point(point: LabeledPoint) -> str:
    """A point's scenario and swept values, as words for a sentence."""
    name, found = point.named_scenario, []
    if name is not None:
        found.append(name if name in (WITHOUT, WITH) else f'in "{name}"')
    if point.settings:
        settings = (_format_setting(*each) for each in point.settings.items())
        found.append(f"{'and' if name == WITH else 'with'} {naming.joined(settings)}")
    return " ".join(found)


def _format_cost(point: LabeledPoint, points: Sequence[LabeledPoint]) -> str:
    """What a point's reactions cost, as a sentence after a space; empty if nothing."""
    cost = outcomes.cost(points)
    if cost is None or not point.statistics(cost).mean > 0:
        return ""
    measure = outcomes.measure(cost, points)
    unit = f"{measure.scale.unit}s of absence" if measure.scale else "days missed"
    interval, than = point.interval(cost), ""
    if point.has_costly_baseline(cost):  # the price per infection averted counts only the extra
        interval = point.difference(cost)
        unit = f"{'more' if interval[0] > 0 else 'fewer'} {unit}"
        than = f' than "{points[0].scenario}"'
    amount = format_amount(measure.scaled(interval, point.model), with_interval=False).lstrip("-")
    subject = "The best" if point.settings and points[1:] else "That"
    sentence = f" {subject} costs {amount} {unit} per person{than}"
    if cost == "days_missed" and _format_price(point):
        sentence += f", or {_format_price(point)} per infection averted"
        priced = (each for each in points if _format_price(each))
        cheapest = min(priced, key=lambda each: each.days_per_infection_averted)
        if _format_price(cheapest) != _format_price(point):
            sentence += f", against {_format_price(cheapest)} {format_point(cheapest)}"
    return f"{sentence}."


def _by_network(rows: Sequence[Sequence[LabeledPoint]], outcome: str, verb: str) -> str:
    """The mean on each network, or the range of the means on its realizations."""
    clauses: list[str] = []
    for row in rows:
        means = [point.interval(outcome)[0] for point in row]
        low, high = format_percent(min(means)), format_percent(max(means))
        share = low if low == high else formatting.format_range(min(means), max(means))
        clauses.append(" ".join(filter(None, [share, verb * (not clauses), format_point(row[0])])))
    counts = {len(row) for row in rows} - {1}
    seeds = f"{max(counts):,} seeds" if len(counts) == 1 else "seeds"
    return f"On average, {naming.joined(clauses)}." + f" Ranges are over {seeds}." * bool(counts)


def _simplified(point: LabeledPoint, points: Sequence[LabeledPoint]) -> LabeledPoint:
    """Without the settings that change none of its runs, such as who is immune if nobody is."""
    settings = dict(point.settings)
    for path in point.settings:
        others = {key: each.text for key, each in point.settings.items() if key != path}
        alike = [
            each.runs.outcomes["infections"]
            for each in points
            if each.scenario == point.scenario
            and others == {key: own.text for key, own in each.settings.items() if key != path}
        ]
        is_idle = len(alike) > 1 and all(np.array_equal(each, alike[0]) for each in alike)
        if is_idle and len(settings) > 1:
            del settings[path]
    return dataclasses.replace(point, settings=settings)


def headline(points: Sequence[LabeledPoint]) -> str:
    """What the runs say in one sentence, in another what that costs, and what is uncertain."""
    finished = [point for point in points if len(point)]
    if not finished:
        return "No run is finished yet."
    text = _answer(finished)
    if uncertainty.is_uncertain(points):
        text += uncertainty.sentences(points, main_outcome(points), list(map(format_point, points)))
    return text


def _answer(points: Sequence[LabeledPoint]) -> str:
    outcome = main_outcome(points)
    verb = _VERBS[outcome] + (_format_limits(points) if outcome == "attack_rate" else "")

    def clause(point: LabeledPoint) -> str:
        if _draws_values(points):  # the interval of the mean would hide their uncertainty
            found = point.statistics(outcome)
            spread = formatting.format_range(found.q025, found.q975)
            return f"{mean(point)} {verb} ({spread} in 95% of runs)"
        return f" {verb}".join(formatting.share_and_interval(point.interval(outcome)))

    def mean(point: LabeledPoint) -> str:
        return formatting.share_and_interval(point.interval(outcome))[0]

    ended = [point for point in points if point.statistics("extinct").mean == 1]
    if outcome == "steady_prevalence" and ended and not any(each.settings for each in points):
        where = naming.joined(map(format_point, ended))
        text = f"The disease dies out in every run {where}".strip()
        for other in [point for point in points if point not in ended][:1]:
            text += f", while {mean(other)} {verb} {format_point(other)}"
        return f"{text}.{_format_cost(ended[0], points) * (len(ended) == 1)}"
    if len(points) == 1:
        (only,) = points
        behaviors = only.model.behaviors
        opening = f"With {naming.behavior_names(behaviors)}," if behaviors else "On average,"
        return f"{opening} {clause(only)}.{_format_cost(only, points)}"
    for baseline, other in (points[:2], points[1::-1]):
        if len(points) == 2 and _differ_by_behaviors_alone(baseline.model, other.model):
            names, cost = naming.behavior_names(other.model.behaviors), _format_cost(other, points)
            return f"With {names}, {clause(other)}, against {mean(baseline)} without.{cost}"

    rows = realizations(points)
    paths = {path for row in rows for path in row[0].settings}
    varies_network = len(rows) < len(points) or (paths and paths <= _NETWORK_PATHS)
    if varies_network and len(rows) <= _MOST_CLAUSES:  # where no point is "the best"
        return _by_network(rows, outcome, verb)

    ranked = sorted(points, key=lambda point: point.interval(outcome)[0])
    first, best, worst = points[0], ranked[0], ranked[-1]
    is_sweep = any(point.settings for point in points)
    if len(points) == 2 and not is_sweep:
        other = points[1]
        opening = f"{naming.capitalized(format_point(other))}, {clause(other)}"
        return (
            f"{opening}, against {mean(first)} {format_point(first)}.{_format_cost(other, points)}"
        )
    if is_sweep or best is first:
        rest = f"; at worst, {mean(worst)} {format_point(_simplified(worst, points))}"
    else:
        rest = f", against {mean(first)} {format_point(first)}"
    return f"At best, {clause(best)} {format_point(best)}{rest}.{_format_cost(best, points)}"


def _format_limits(points: Sequence[LabeledPoint]) -> str:
    """What stopped runs early, which a reader needs to interpret their attack rate."""
    request, clock = points[0].runs.request, points[0].model.step_seconds
    unfinished = np.concatenate(
        [each.runs.outcomes["attack_rate"][~each.runs.outcomes["extinct"]] for each in points]
    )
    limit = request.max_attack_rate
    if limit is not None and (unfinished >= limit).any():
        return f" when runs stop at {format_share(limit)}"
    if request.steps is not None and len(unfinished):
        limits = {
            format_length(each.runs.request.steps or 0, each.model.step_seconds) for each in points
        }
        return (
            f" within {format_length(request.steps, clock)}"
            if len(limits) == 1
            else " when runs stop"
        )
    return " by the end of the record" if len(unfinished) else ""
