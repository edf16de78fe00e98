"""Runs at the values that a search tries, reduced to one measure with its uncertainty."""

import dataclasses
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from epiwary.common import checks, memory
from epiwary.common.errors import InputError
from epiwary.engine import batch
from epiwary.execution.manager import RunManager
from epiwary.execution.tasks import Task
from epiwary.model.model import Model

TAILS = (0.025, 0.975)
_GROUPS = 250
_RESAMPLES = 2000
_FEWEST_RUNS = 10
_SMALLEST_SHARE = 0.01


class Measure(NamedTuple):
    """The mean of some of the runs' outcomes, or else their standard deviation over that mean."""

    outcome: str
    relative_spread: bool = False
    coverage: float | None = None  # only the runs that die before they reach this much count


class Point(NamedTuple):
    runs: int
    counted: int  # the runs that the measure is taken from
    unfinished: int  # those that `steps` cut short
    measure: float
    resampled: np.ndarray


class Points(NamedTuple):
    """All that was tried, by rising value. Each column of `resampled` is one bootstrap."""

    values: np.ndarray
    runs: np.ndarray
    counted: np.ndarray
    unfinished: np.ndarray
    measure: np.ndarray
    resampled: np.ndarray

    @property
    def sound(self) -> np.ndarray:
        """Whether enough runs count for the measure to be more than noise."""
        return self.counted >= np.maximum(_FEWEST_RUNS, _SMALLEST_SHARE * self.runs)

    def only(self, chosen: Any) -> "Points":
        return Points(*(column[chosen] for column in self))

    def table(self) -> pd.DataFrame:
        low, high = np.where(self.sound, np.quantile(self.resampled, TAILS, axis=1), np.nan)
        columns = {"value": self.values, "runs": self.runs, "measure": self.measure}
        return pd.DataFrame({**columns, "low": low, "high": high})


def interval(resampled: np.ndarray, runs: int) -> np.ndarray:
    """The 95% interval of a fitted value, from its bootstrap.

    Near a threshold a few large outbreaks carry the noise, and the bootstrap of so few is too
    narrow. Widening it as Student's t does, with √runs degrees of freedom, makes up for that.
    """
    return np.quantile(resampled, special.ndtr(special.stdtrit(runs**0.5, TAILS)))


def check_runs(runs: Any, default: int) -> int:
    runs = default if runs is None else checks.whole("runs", runs, low=_FEWEST_RUNS)
    memory.require(30.0 * batch.OUTCOME.itemsize * runs, f"runs={runs:,}", "ask for fewer runs")
    return runs


def stages(runs: int) -> list[int]:
    """The runs at each value as a search closes in: few while it is far from the answer."""
    return sorted({max(runs // share, min(runs, 50)) for share in (16, 4, 1)})


def request_at(
    model: Model, path: str, value: float, measure: Measure, steps: int | None
) -> tuple[Model, batch.Request]:
    try:
        model = model.replace({path: value})
        stop = None
        if measure.coverage is not None:
            n = model.network.n
            cases, immune = model.initial.counts(n)
            stop = measure.coverage * (n - immune) / n
            if cases / n >= stop:
                raise InputError(
                    f"the {cases:,} index cases already reach coverage={measure.coverage:g}, so "
                    "no run can die before it; start with fewer"
                )
        return model, batch.request(model, seed=0, steps=steps, max_attack_rate=stop)
    except InputError as error:
        raise InputError(f"{error} (at {path}={value:g})") from None


def _bootstrap_weights(seed: int) -> np.ndarray:
    """How often each group is drawn, in the sample itself and then in each resample."""
    drawn = np.random.default_rng(seed).integers(_GROUPS, size=(_RESAMPLES, _GROUPS))
    drawn += _GROUPS * np.arange(_RESAMPLES)[:, None]
    counts = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
    return np.vstack([np.ones(_GROUPS), counts])


class Sampler:
    """Run k has the same seed at every value, so the values' errors are not independent. The
    bootstrap keeps that: it resamples groups of run numbers, alike at all values.
    """

    def __init__(
        self,
        session: RunManager,
        seed: int,
        model: Model,
        path: str,
        measure: Measure,
        steps: int | None,
        labels: dict[str, Any] | None = None,
    ) -> None:
        self.expect = session.expect
        self._session, self._seed, self._labels = session, seed, labels or {}
        self._model, self._path, self._measure, self._steps = model, path, measure, steps
        self._tasks: dict[float, Task] = {}
        self._points: dict[float, Point] = {}
        self._weights = _bootstrap_weights(seed)

    def sample(self, values: Iterable[float], runs: int) -> Points:
        """Bring these values up to that many runs, and give all points so far."""
        plain = (np.asarray(each).item() for each in values)
        short = [v for v in plain if v not in self._points or self._points[v].runs < runs]
        if short:
            tasks = [self._task(value) for value in short]
            done = self._session.run([(task, runs) for task in tasks])
            for value, task, arrays in zip(short, tasks, done, strict=True):
                self._points[value] = self._reduce(arrays["outcomes"], task.request)
        tried = sorted(self._points)
        columns = zip(*(self._points[value] for value in tried), strict=True)
        return Points(np.array(tried), *map(np.array, columns))

    def _task(self, value: float) -> Task:
        if value not in self._tasks:
            model, request = request_at(self._model, self._path, value, self._measure, self._steps)
            request = dataclasses.replace(request, seed=self._seed)
            self._tasks[value] = Task(model, request, {**self._labels, self._path: value})
        return self._tasks[value]

    def _reduce(self, outcomes: np.ndarray, request: batch.Request) -> Point:
        runs, counts = len(outcomes), np.ones(len(outcomes), bool)
        unfinished = ~outcomes["extinct"]
        if request.max_attack_rate is not None:
            below = outcomes["attack_rate"] < request.max_attack_rate
            counts, unfinished = below & outcomes["extinct"], below & unfinished
        seen = outcomes[self._measure.outcome][counts].astype(float)
        if len(seen) == 0:
            return Point(runs, 0, int(unfinished.sum()), np.nan, np.full(_RESAMPLES, np.nan))
        group = np.flatnonzero(counts) % _GROUPS
        # Sums are taken about one of the values, so that runs that are all alike have no spread.
        sums = [np.bincount(group, (seen - seen[0]) ** power, _GROUPS) for power in range(3)]
        count, first, second = np.einsum("pg,rg->pr", sums, self._weights)
        mean = first / np.maximum(count, 1)
        measure = seen[0] + mean
        if self._measure.relative_spread:
            measure = np.sqrt(np.maximum(second / np.maximum(count, 1) - mean**2, 0)) / measure
        return Point(runs, len(seen), int(unfinished.sum()), measure[0], measure[1:])
