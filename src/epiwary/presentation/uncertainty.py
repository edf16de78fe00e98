"""Uncertain values in words: which point is likely best, and which value matters most."""

from collections.abc import Mapping, Sequence

from epiwary.common.priors import Prior
from epiwary.presentation import fit_tables, naming
from epiwary.presentation.formatting import TextTable, format_rough
from epiwary.presentation.labeling import LabeledPoint
from epiwary.results import uncertainty
from epiwary.results.intervals import Interval

MOST_POINTS = 7  # whose sensitivities are shown


def is_uncertain(points: Sequence[LabeledPoint]) -> bool:
    return bool(points[0].runs.request.uncertain) and all(map(len, points))


def parameters(points: Sequence[LabeledPoint]) -> dict[str, tuple[str, str]]:
    """By path, its name and its prior in words."""
    found = {}
    for path in points[0].runs.request.uncertain or ():
        for point in points:
            if fields := (point.runs.request.uncertain or {})[path]:
                prior = Prior(**fields)
                median, low, high = prior.values([0, -2, 2]).tolist()
                quantity = naming.scaled(path, point.model, high, is_time=prior.is_duration)
                found[path] = fit_tables.Parameter(path, quantity, prior, median, low, high)
                break
    names = naming.numbered([each.name for each in found.values()])
    return {p: (name, found[p].format_prior()) for p, name in zip(found, names, strict=True)}


def chances(points: Sequence[LabeledPoint], outcome: str) -> list[Interval]:
    values = [point.runs.values_of(outcome) for point in points]
    return uncertainty.chances_of_being_lowest([point.runs for point in points], values)


def shares(points: Sequence[LabeledPoint], outcome: str) -> dict[str, Mapping[str, Interval]]:
    """By what they are of: the first point, and each other scenario's difference from it."""
    runs = [point.runs for point in points]
    values, found = [each.values_of(outcome) for each in runs], {}
    for index, point in enumerate(points[:MOST_POINTS]):
        is_compared = point.scenario != points[0].scenario and not points[0].settings
        name = f"effect of {point.name}" if is_compared else point.name
        found[name] = uncertainty.sensitivities(runs, values, index, 0 if is_compared else None)
    return found


def table(points: Sequence[LabeledPoint], outcome: str) -> tuple[TextTable, str]:
    found = shares(points, outcome)
    rows = [
        [naming.capitalized(name), prior, *(format_rough(each[path]) for each in found.values())]
        for path, (name, prior) in parameters(points).items()
    ]
    caption = (
        f"The share of the variance in the mean {outcome.replace('_', ' ')} that each uncertain "
        "value explains, with its 95% interval."
    )
    if points[0].scenario is not None and not points[0].settings:
        caption += f' An effect is the difference from "{points[0].scenario}".'
    caption += f" Of {len(points):,} points, these are the first." * (len(points) > MOST_POINTS)
    header = ["uncertain value", "prior", *(name or "share of variance" for name in found)]
    return TextTable(header, rows, 2), caption


def sentences(points: Sequence[LabeledPoint], outcome: str, places: Sequence[str]) -> str:
    """Each after a space. `places` name the points within a sentence."""
    name, text = outcome.replace("_", " "), ""
    if len(points) > 1:
        chance, place = max(zip(chances(points, outcome), places, strict=True))
        text = f" The chance that the {name} is lowest {place} is {format_rough(chance)}."
    runs = [point.runs for point in points]
    found = uncertainty.sensitivities(runs, [runs[0].values_of(outcome)], 0)
    if len(found) > 1 and found[path := max(found, key=found.__getitem__)][1] > 0:
        text += (
            f" Of the uncertain values, the {parameters(points)[path][0]} matters most: it "
            f"explains {found[path][0]:.0%} of the variance {places[0]}".rstrip()
            + "."
        )
    return text
