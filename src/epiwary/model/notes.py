"""A model's notes: how its files were read and matched, and what its durations came to."""

from collections.abc import Iterator
from typing import Any

from epiwary.common import durations
from epiwary.common.warnings import WarningNote
from epiwary.model.diseases.durations import Duration
from epiwary.networks import information


def notes_of(model: Any) -> Iterator[str]:
    network = model.network
    yield from map(WarningNote, model._doubts)
    yield from network.notes
    if model._table is not None:
        yield from model._table.matched(network.labels).notes
    for behavior in model.behaviors:
        if (layer := behavior._information_layer) is not None:
            read = layer.virtual if isinstance(layer, information.MixedLayer) else layer
            yield from (type(note)(f"Information layer: {note}") for note in read.notes)
            yield from information.match(layer, network)
    for path, length in _lengths(model) if network._skips_gaps else ():
        if isinstance(length, str):
            steps = durations.in_steps(path, length, model.step_seconds)
            yield (
                f"{path}={length!r} counts {steps:,.10g} steps that remain after skip_gaps, so it "
                "may span more time on the clock."
            )


def _lengths(model: Any) -> Iterator[tuple[str, Any]]:
    for path, duration in model.disease.durations().items():
        if isinstance(duration, Duration):
            yield f"disease.{path}.mean", duration.mean
    for path, behavior in model._rules_by_path.items():
        for name in (*behavior._durations, "start", "stop"):
            value = getattr(behavior, name)
            yield f"{path}.{name}", value.mean if isinstance(value, Duration) else value
        yield f"{path}.when.delay", behavior.when and behavior.when.delay
    yield "initial.at", model.first_step() and model.initial.at
