"""The interval of the series that `--out` records when the user names none."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from epiwary.common import durations, memory
from epiwary.common.waiting import waiting
from epiwary.common.warnings import only_as_notes
from epiwary.engine import recording
from epiwary.engine.request import KEPT_RUNS
from epiwary.model.model import Model
from epiwary.presentation.units import DAY
from epiwary.scenarios.scenario import Scenario
from epiwary.storage import manifest
from epiwary.storage.folder import Folder
from epiwary.studies.result import Result

_INFECTIONS_IN_A_ROW = 15  # about how many an outbreak lasts, on a network with short paths
_INTERVALS, _FEWEST_INTERVALS = 60, 20  # in a long run
_MOST_BYTES = 400e6
_RUNS_PER_TRIAL, _MOST_TRIALS = 25, 16
_DEFAULT_RUNS = 100
_ROUND_TIMES = "1s 10s 1min 2min 5min 10min 15min 30min 1h 2h 3h 6h 12h 1d 2d 7d 14d 28d"

# Runs the scenarios with these changes to their options, and keywords in place of the flags.
StudyFunction = Callable[..., Result]


class SeriesChoice(NamedTuple):
    every: int | str | None
    notes: Sequence[str] = ()


def _limit(model: Model, steps: Any) -> float:
    """The most steps that a run can take."""
    limit = math.inf if model.network._repeats else model.network._period
    if steps is None:
        return limit
    return min(limit, durations.whole_steps("steps", steps, model.step_seconds, low=1))


def _guessed_length(model: Model, steps: Any) -> float:
    outbreak = _INFECTIONS_IN_A_ROW * model.disease.graph.active_steps(model.step_seconds)
    return min(_limit(model, steps), outbreak if model.disease.burns_out else math.inf)


def _points(scenario: Scenario) -> int:
    sweep = scenario.sweep
    return math.prod(map(len, sweep.values())) if isinstance(sweep, dict) else len(sweep or [None])


def _round_intervals(clock: float | None) -> Iterator[int]:
    """Steps in rising order: round times that fit the clock, or else 1, 2, 5, 10, 20, …"""
    times = [durations.seconds("", time) / clock for time in _ROUND_TIMES.split()] if clock else []
    whole = sorted({1, *(round(steps) for steps in times if math.isclose(steps, round(steps)))})
    yield from whole[:-1]
    yield from (whole[-1] * first * 10**power for power in range(19) for first in (1, 2, 5))


def _interval(length: float, affordable: float, clock: float | None) -> int | None:
    """A round interval that gives a smooth curve in at most `affordable` rows for a run."""
    fitting = [
        every
        for every in _round_intervals(clock)
        if length / every + 2 <= affordable and every <= max(length / _FEWEST_INTERVALS, 1)
    ]
    smooth = [every for every in fitting if length / every >= _INTERVALS]
    # Contacts come by day, so a shorter interval than that shows the nights more than the outbreak.
    days = [each for each in fitting if clock and math.isclose(each * clock, DAY)]
    return max([*smooth[-1:], *days, *fitting[:1]], default=None)


def choose(
    scenarios: Sequence[Scenario], baseline: bool, out: Path, study: StudyFunction
) -> SeriesChoice:
    """A store keeps its interval, since runs without the same series would be made again."""
    options = {key: value for each in scenarios for key, value in each.options.items()}
    models, runs = [each.model for each in scenarios], options.get("runs", _DEFAULT_RUNS)
    row_bytes = 8 * max(len(recording.series_columns(model)) for model in models)
    if (by := options.get("series_by")) is not None:
        groups = (each._keeping("series_by", by)._groups(by)[1] for each in models)
        row_bytes *= 1 + max(map(len, groups))
    all_runs = runs * sum(map(_points, [*scenarios, *scenarios[:baseline]]))
    affordable = min(_MOST_BYTES, memory.installed() / 16) / row_bytes / all_runs
    too_large = SeriesChoice(
        None, ["The study is too large to record a series unasked; see --every."]
    )
    length = max(_guessed_length(model, options.get("steps")) for model in models)

    if stored := manifest.find(Folder(out).path):
        every = stored.get("settings", {}).get("every")
        if every is None or (isinstance(every, str) and not all(m.step_seconds for m in models)):
            return SeriesChoice(None, [f"{out} has no series; --every would make its runs again."])
        steps = min(durations.in_steps("every", every, model.step_seconds) for model in models)
        return (
            SeriesChoice(every)
            if math.isinf(length) or length / steps <= 2 * affordable
            else too_large
        )

    if affordable < min(length, _FEWEST_INTERVALS):
        return too_large
    # On a lattice, or at some points of a sweep, runs may be far longer than the guess.
    is_known = all(
        each.sweep is None and _limit(each.model, options.get("steps")) <= length
        for each in scenarios
    )
    if not is_known and (trials := min(runs // _RUNS_PER_TRIAL, _MOST_TRIALS)):
        bare = {"runs": trials, "seed": 0, "series_by": None, "reproduction": False}
        bare |= dict.fromkeys(KEPT_RUNS, 0)
        with waiting("Finding how long runs last"), only_as_notes():
            longest = study(bare, store=None, progress=False).outcomes["duration"].max()
        length = max(length, longest) if math.isfinite(length) else longest
    if math.isinf(length):  # the study itself says that such runs need a limit
        return SeriesChoice(None)
    every = _interval(length, affordable, models[0].step_seconds)
    return SeriesChoice(every) if every else too_large
