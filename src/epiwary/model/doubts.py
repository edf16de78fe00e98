"""Models that are valid, but probably not what was meant."""

import math
from collections.abc import Iterator

from epiwary.common.durations import format_duration
from epiwary.model.diseases.classic import BaseDisease
from epiwary.model.diseases.durations import Duration, mean_steps
from epiwary.model.diseases.stage_graph import reachable
from epiwary.model.diseases.stages import Disease
from epiwary.networks.base import Network
from epiwary.networks.contacts import ContactNetwork

_DAY = 86_400
_BRIEF = 600  # seconds
_MUCH_LONGER = 0.1  # the share by which rounding up may raise a mean without a warning


def _roughly(seconds: float) -> str:
    units = [("days", _DAY), ("hours", 3600), ("minutes", 60)]
    unit, size = next((each for each in units if seconds >= 2 * each[1]), ("seconds", 1))
    return f"{seconds / size:.3g} {unit}"


def about_the_calendar(
    network: Network, disease: BaseDisease, step_seconds: float | None
) -> Iterator[str]:
    """A record that was read with `skip_gaps` has left the calendar on purpose."""
    if not isinstance(network, ContactNetwork) or step_seconds is None or network.skipped_steps:
        return
    if network._active_days or (network.source and network.source.options.get("skip_gaps")):
        return
    span = network.steps * step_seconds
    if (
        network.repeat
        and network.period is None
        and span < 7 * _DAY
        and disease.graph.active_steps(step_seconds) > network.steps
    ):
        hint = 'Read it with repeat="7d", or use its as_week().'
        if network.step_seconds is None:
            week = round(7 * _DAY / step_seconds)
            hint = f'Give it a period of a week, with replace({{"network.repeat": {week}}}).'
        yield (
            f"The record spans {_roughly(span)} and an infection outlasts it. It repeats at once, "
            "without the nights or weekends that follow it, which makes outbreaks too large. "
            f"{hint}"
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
