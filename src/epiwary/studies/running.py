"""Checking the options and points of a study, and running them."""

import contextlib
import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from epiwary.common import checks, memory
from epiwary.common.errors import InputError
from epiwary.common.waiting import waiting
from epiwary.common.warnings import each_once, warn
from epiwary.engine import batch, recording
from epiwary.engine.request import DEFAULTS, GROUPING, KEPT_RUNS, Request, checked
from epiwary.execution.manager import RunManager
from epiwary.execution.tasks import Task
from epiwary.model.model import Model
from epiwary.results import chunks
from epiwary.results.data import ResultData
from epiwary.results.study import SCENARIO, Point, Runs
from epiwary.studies import grids
from epiwary.studies.result import Result
from epiwary.studies.uncertain import as_written, at_medians, check_options, check_paths

Options = Mapping[str, Any]


def _checked(
    values: dict[str, Any], model: Model, options: Options, uncertain: Options | None
) -> tuple[Model, Request]:
    """A point's model, with the attributes that options name, and what the engine is asked for."""
    try:
        for option in GROUPING:
            if options[option] is not None:
                model = model._keeping(option, options[option])
        for path in values.keys() & model.disease.graph.nodes.keys():
            raise InputError(
                f"the swept path {path!r} and the stage {path!r} would share a column; give the "
                "stage another name"
            )
        model, priors = at_medians(uncertain, model, options) if uncertain else (model, None)
        return model, dataclasses.replace(batch.request(model, seed=0, **options), uncertain=priors)
    except InputError as error:
        if not values:
            raise
        raise InputError(f"{error} (at {grids.format_point(values)})") from None


def _keeping(model: Model, options: Options) -> Model:
    """The model with those attributes that it has: a sweep may give them to the points alone."""
    for option in GROUPING:
        with contextlib.suppress(InputError):
            model = model if options[option] is None else model._keeping(option, options[option])
    return model


def _require_memory(points: Sequence[Point]) -> None:
    guard = chunks.MemoryGuard()
    for point in points:
        for name, recorder in point.recorders.items():
            guard.add(name, recorder.hint, recorder.least_bytes(point.runs))
    guard.require()


def run_study(
    function: str,
    scenarios: Mapping[str, tuple[Model, grids.Grid | None]],
    *,
    runs: float = 100,
    posteriors: Mapping[str, Any] | None = None,
    uncertain: Mapping[str, Any] | None = None,
    **given: Any,
) -> Result:
    """`given` has the options of a `Request`, and the arguments of `RunManager`."""
    runs = checks.whole("runs", runs, low=1)
    run_bytes = 2.0 * recording.OUTCOME.itemsize * runs
    memory.require(run_bytes, f"the outcomes of {runs:,} runs", "ask for fewer runs")
    how = {name: value for name, value in given.items() if name not in DEFAULTS}
    options = checked({name: given.get(name, default) for name, default in DEFAULTS.items()})
    settings = {
        name: value
        for name, value in options.items()
        if name in ("steps", "max_attack_rate")
        or (value != DEFAULTS[name] and name not in KEPT_RUNS)
    }
    options |= {name: runs if options[name] is True else int(options[name]) for name in KEPT_RUNS}
    check_options(uncertain, options)
    with waiting(None if how.get("progress") is False else "Checking the models"), each_once():
        models = {name: _keeping(model, options) for name, (model, _) in scenarios.items()}
        labeled = []
        for name, (_, grid) in scenarios.items():
            swept, model = function == "sweep" or grid is not None, models[name]
            for own, each in grids.expand(model, grid, run_bytes) if swept else [({}, model)]:
                labeled.append(({SCENARIO: name, **own} if name else own, each))
        check_paths(uncertain or {}, labeled)
        points = []
        for values, each in labeled:
            each, request = _checked(values, each, options, uncertain)
            if posteriors:  # by scenario, the samples from which its runs draw their values
                request = dataclasses.replace(
                    request, posterior=posteriors[values.get(SCENARIO, "")]
                )
            points.append(Point(values, each, request, runs))
        if uncertain:  # a store is then not refused over a value that no run uses
            models = {name: at_medians(uncertain, model)[0] for name, model in models.items()}
            settings["uncertain"] = as_written(uncertain)
        _require_memory(points)
    columns = list(dict.fromkeys(name for point in points for name in point.values))

    with RunManager(function, models, varied=columns, settings=settings, **how) as manager:
        points = [
            point._replace(request=dataclasses.replace(point.request, seed=manager.seed))
            for point in points
        ]
        tasks = [Task(point.model, point.request, point.values) for point in points]
        finished = manager.run([(task, runs) for task in tasks], last=True)
    study = dataclasses.replace(manager.study, points=points)
    data = ResultData(study, [Runs(range(runs), arrays) for arrays in finished])
    for text in data.warnings:
        warn(text)
    return Result(data)
