"""Models that are valid, but probably not what was meant."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common.durations import format_duration
from epiwary.common.errors import show
from epiwary.model.behaviors.own import OwnBehavior
from epiwary.model.behaviors.reactions import GroupClosure
from epiwary.model.diseases.classic import BaseDisease
from epiwary.model.diseases.durations import Duration, mean_steps
from epiwary.model.diseases.stage_graph import reachable
from epiwary.model.diseases.stages import Disease
from epiwary.model.layers import ModelLayer
from epiwary.model.people import bands, choosing, personal
from epiwary.networks import calendar
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.groups import Groups
from epiwary.networks.mixing import Mixing
from epiwary.tables.cells import NO_VALUE

_DAY = 86_400
_BRIEF = 600  # seconds
_MUCH_LONGER = 0.1  # the share by which rounding up may raise a mean without a warning
_MUCH_CAPPED = 0.05  # the share of the mean probability that the cap at 1 may take
_SAMPLES = 4096  # of pairs of people, to estimate that share within about 0.003
# A group of at least `_LARGE_GROUP` is suspect if it is so many times the size of the next.
_LARGE_GROUP, _FAR_LARGER, _LARGER = 20, 5, 2
_PLACEHOLDERS = ("0", "no")  # which may well be real groups, so their size decides
# A matrix is suspect if this share of its contacts is not mutual, and thrice that of its transpose.
_NOT_MUTUAL, _FAR_BETTER = 0.1, 3


def of_model(model: Any) -> Iterator[str]:
    disease, clock = model.disease, model.step_seconds
    for layer in model._layers:
        if (record := layer.network._record) is not None:
            yield from about_the_calendar(record, disease, clock, layer.path)
        if isinstance(layer.network, Groups):
            yield from about_the_groups(layer, layer.network, model)
        if isinstance(layer.network, Mixing):
            yield from about_the_matrix(layer, layer.network)
    for index, behavior in enumerate(model.behaviors):
        if isinstance(behavior, GroupClosure):
            yield from about_no_group(model, f"behaviors.{index}.by", behavior.by)
    yield from about_rounding(disease, clock)
    yield from about_the_stages(disease)
    yield from about_unused_keys(model)
    yield from about_the_cap(model)
    for each in model.behaviors:
        if isinstance(each, OwnBehavior) and each.compiled and each._debugging_call:
            yield (
                f"The behavior {each.name} calls {each._debugging_call}, so it runs as plain "
                "Python, which is far slower. Remove that call, or say compiled=False."
            )


def _roughly(seconds: float) -> str:
    units = [("days", _DAY), ("hours", 3600), ("minutes", 60)]
    unit, size = next((each for each in units if seconds >= 2 * each[1]), ("seconds", 1))
    return f"{seconds / size:.3g} {unit}"


def about_the_calendar(
    network: ContactNetwork, disease: BaseDisease, step_seconds: float | None, place: str
) -> Iterator[str]:
    """A record that was read with `skip_gaps` has left the calendar on purpose."""
    if step_seconds is None or network.skipped_steps:
        return
    if network._active_days or (network.source and network.source.options.get("skip_gaps")):
        return
    span = network.steps * step_seconds
    if (
        network.repeat
        and network.period is None
        and span < 7 * _DAY
        and disease.graph.active_steps(step_seconds) > network.steps
        and not calendar.is_around_the_clock(network.contacts.step, step_seconds)
    ):
        hint = 'Read it with repeat="7d", or use its as_week().'
        if network.step_seconds is None:
            week = round(7 * _DAY / step_seconds)
            hint = f'Give it a period of a week, with replace({{"{place}.repeat": {week}}}).'
        yield (
            f"The record spans {_roughly(span)} and an infection outlasts it. It repeats at once, "
            "without the nights or weekends that follow it, which makes outbreaks too large. "
            f"{hint} For a place that is open every day, repeat it after whole days instead."
        )
    for path, duration in disease.durations().items():
        if span > _DAY and mean_steps(path, duration, step_seconds) * step_seconds < _BRIEF:
            yield (
                f"disease.{path} gives a stage of under ten minutes, on a record of "
                f"{_roughly(span)}. Numbers without a unit refer to steps of "
                f'{format_duration(step_seconds)}; for days, write Duration("5d").'
            )


def about_rounding(disease: BaseDisease, step_seconds: float | None) -> Iterator[str]:
    """A gamma duration of under a step is rounded up, which adds under a step to its mean."""
    for path, duration in disease.durations().items():
        if not isinstance(duration, Duration) or duration.shape in (None, math.inf):
            continue
        mean, shape = mean_steps(path, duration, step_seconds), duration.shape or 0.0
        if _MUCH_LONGER * mean < 1:
            from scipy.special import gammainc

            short = gammainc(shape, shape / mean)
            added = short - mean * gammainc(shape + 1, shape / mean)
            if added > _MUCH_LONGER * mean:
                yield (
                    f"disease.{path} is {duration!r}, of which {short:.0%} would last under a "
                    f"step. Those are rounded up to one, which raises the mean from {mean:.3g} to "
                    f"{mean + added:.3g} steps. Use a larger shape, or shorter steps."
                )


def about_the_stages(disease: BaseDisease) -> Iterator[str]:
    if isinstance(disease, Disease):
        graph = disease.graph
        if not graph.infectious:
            yield "No stage is infectious, so nobody is infected. Give one infectiousness=1."
        named = reachable([graph.first], lambda name: graph.nodes[name].then)
        for name in disease.stages:
            if name not in named:
                yield (
                    f"No `then` leads to the stage {name!r}, so nobody enters it. Infection leads "
                    f"to the first stage, {graph.first!r}."
                )


def about_no_group(model: Any, argument: str, name: str) -> list[str]:
    """A value such as NA, or X or -1 among codes, which people would share as a group."""

    def suspects() -> list[Any]:
        column = model._attribute(argument, name)
        if column.dtype.kind in "iuf":  # of which only the lowest two matter
            lowest = column.min()
            column = pd.Series([lowest, column[column > lowest].min()], dtype=object)
        values = choosing.values_of(column)[1]
        if values and isinstance(values[-1], int | float):  # sorted, and so all numbers
            values = values[:2]
        texts = {value: bands.as_text(value).strip().lower() for value in values}
        no_codes = [text for text in texts.values() if not re.match(r"(?!-)\D*\d", text)]
        is_alone = len(no_codes) == 1 < len(texts)
        return [
            value
            for value, text in texts.items()
            if text in NO_VALUE or (is_alone and re.fullmatch(r"x+|-\d+", text))
        ]

    return [
        f"{argument}={name!r} makes a group of those who have {show(value)}. If that stands for "
        f"none, make it a missing value, as read_attributes does with missing=[{show(value)}]."
        for value in model._people.derived(("no group", name), suspects)[:1]
    ]


def about_the_groups(layer: ModelLayer, network: Groups, model: Any) -> Iterator[str]:
    assert network._membership is not None
    groups, sizes = network._membership
    setting, largest = f"{layer.path}.by={network.by!r}", int(sizes.max())
    if largest == 1:
        yield f"{setting} puts everyone in a group of their own, so nobody has a contact there."
    yield from (placeholders := about_no_group(model, f"{layer.path}.by", network.by))
    if largest < _LARGE_GROUP or placeholders:
        return
    value = model._attribute("by", network.by).iloc[np.argmax(groups == sizes.argmax())]
    is_placeholder = bands.as_text(value).strip().lower() in _PLACEHOLDERS
    if len(sizes) == 1:
        is_suspect, others = is_placeholder or largest == len(groups), "there is no other"
    else:
        second = int(np.partition(sizes, -2)[-2])
        is_suspect = largest >= second * (_LARGER if is_placeholder else _FAR_LARGER)
        others = f"the next has {second:,}"
    if is_suspect:
        yield (
            f"{setting} has one group of {largest:,} people, {show(value)}, and {others}. They "
            "all meet each other. If that value stands for no group, make it a missing value."
        )


def about_the_matrix(layer: ModelLayer, network: Mixing) -> Iterator[str]:
    """Contacts are mutual, so both bands of a pair should report the same total."""
    assert network._membership is not None
    sizes = network._membership.sizes
    between = np.outer(sizes > 0, sizes > 0) & ~np.eye(len(sizes), dtype=bool)

    def not_mutual(matrix: np.ndarray) -> float:
        totals = matrix * sizes[:, None] * between
        return float(np.abs(totals - totals.T).sum() / (2 * totals.sum() or 1))

    own, transposed = not_mutual(network._matrix()), not_mutual(network._matrix().T)
    if own > max(_NOT_MUTUAL, _FAR_BETTER * transposed):
        yield (
            f"{layer.path}.contacts seems to be transposed: among these people, its bands "
            f"disagree on {own:.0%} of the contacts between them, and on {transposed:.0%} if rows "
            "and columns are swapped. Rows are the people who report; if yours are the people "
            "met, give matrix.T, or in a scenario transpose = true beside its path."
        )


def about_unused_keys(model: Any) -> Iterator[str]:
    """With a default, a misspelled key would go unnoticed."""
    for path, by in model._by_person().items():
        if by.default is not None and (unused := model._people.split(path, by)[0].unused):
            yield choosing.unmatched(path, by.attribute, unused, model._groups(by.attribute)[1])


def about_the_cap(model: Any) -> Iterator[str]:
    """For the most infectious stage, between two random people.

    The cap takes the share E*[max(0, 1 - 1/p)] of the mean of p, where E* weights each pair by
    its p. Under that weight the factors stay independent, and a gamma's shape is larger by 1.
    """
    base = model.disease.infection * model.disease.graph.largest_factor
    if all(getattr(model, name) == 1.0 for name in personal.FACTORS):
        factor = np.ones(1)
    else:
        random, factor = np.random.default_rng(0), np.ones(_SAMPLES)
        for fixed, gammas in map(model._personal, personal.FACTORS):
            cumulative = np.cumsum(fixed)
            drawn = np.searchsorted(cumulative, random.random(_SAMPLES) * cumulative[-1])
            factor *= np.atleast_1d(fixed)[drawn]
            for gamma in gammas:
                factor *= random.gamma(gamma.shape + 1, gamma.mean / gamma.shape, _SAMPLES)
    for layer in model._layers:
        lost = 1 - float(np.mean(1 / np.maximum(base * layer.transmission * factor, 1)))
        if lost > _MUCH_CAPPED:
            where = f" in the layer {layer.name!r}" if layer.name else ""
            yield (
                f"The probability that a contact infects{where} is capped at 1, which takes "
                f"{lost:.0%} off its mean. To keep that mean, lower disease.infection and give "
                "more contacts."
            )
