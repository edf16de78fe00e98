"""A scan: the measure at each value that a search has tried, with its bootstrap."""

import dataclasses
import math
from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from epiwary.common import checks, memory
from epiwary.common.errors import InputError
from epiwary.common.waiting import waiting
from epiwary.common.warnings import only_as_notes
from epiwary.engine import batch
from epiwary.engine.recording import OUTCOME
from epiwary.engine.request import Request
from epiwary.execution.manager import RunManager
from epiwary.execution.tasks import Task
from epiwary.model.model import Model
from epiwary.results.intervals import NORMAL_975, student_interval

TAILS = (0.025, 0.975)
_BINS = 250  # the bootstrap resamples this many bins of runs, which is cheaper than all runs
_RESAMPLES = 2000
_FEWEST_RUNS = 10
_SMALLEST_SHARE = 0.01
# Where runs share realizations: the fewest that a user may ask for, and that a search begins with.
_FEWEST_NETWORKS, _FIRST_NETWORKS = 10, 20


class Measure(NamedTuple):
    """The mean of an outcome, or with `variability` its standard deviation over its mean."""

    outcome: str
    variability: bool = False
    coverage: float | None = None  # include only the runs that die out before they infect this much
    at_least: float | None = None  # take 1 for a run whose outcome reaches this, and else 0
    individuals: bool = False  # whether only that option records the outcome
    runs_per_network: int = 1

    @property
    def sharing(self) -> dict[str, int]:
        """For the settings that a store must agree on."""
        return {"runs_per_network": self.runs_per_network} if self.runs_per_network > 1 else {}


class Scan(NamedTuple):
    """Arrays with a row for each value, in rising order."""

    values: np.ndarray
    runs: np.ndarray
    included: np.ndarray  # the runs that the measure is taken from
    truncated: np.ndarray  # the runs that `steps` cut short
    reliable: np.ndarray  # whether enough runs are included to use the measure
    measure: np.ndarray
    resampled: np.ndarray  # the measure in each bootstrap resample, a column for each

    def select(self, rows: Any) -> "Scan":
        return Scan(*(column[rows] for column in self))

    def to_frame(self) -> pd.DataFrame:
        low, high = np.where(self.reliable, np.quantile(self.resampled, TAILS, axis=1), np.nan)
        columns = {"value": self.values, "runs": self.runs, "measure": self.measure}
        return pd.DataFrame({**columns, "low": low, "high": high})


def bootstrap_interval(resampled: np.ndarray, runs: int) -> np.ndarray:
    """The 95% interval of a fitted value, from its value in each resample.

    Near a threshold most of the noise comes from a few large outbreaks, so the plain percentile
    interval is too narrow. It is widened to the quantiles of t with √runs degrees of freedom.
    """
    return np.quantile(resampled, special.ndtr(special.stdtrit(runs**0.5, TAILS)))


def bootstrap_weights(units: int, seed: int) -> np.ndarray:
    """How often each unit is drawn: a first row of ones, and then a row for each resample."""
    drawn = np.random.default_rng(seed).integers(units, size=(_RESAMPLES, units))
    drawn += units * np.arange(_RESAMPLES)[:, None]
    counts = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
    return np.vstack([np.ones(units), counts])


def preparing(progress: Any) -> AbstractContextManager[None]:
    """Announce a long wait before a search's first run, as when theory gives its first guess."""
    quiet = isinstance(progress, bool | np.bool_) and not progress
    return waiting(None if quiet else "Preparing the search")


def check_sharing(model: Model, runs_per_network: Any) -> int:
    """The runs that share a realization; 1 where nothing is drawn, as the runs are independent."""
    return batch.request(model, seed=0, steps=1, runs_per_network=runs_per_network).runs_per_network


def check_runs(runs: Any, default: int, runs_per_network: int) -> int:
    if runs is None:
        runs = max(default, _FIRST_NETWORKS * runs_per_network)
    runs = checks.whole("runs", runs, low=_FEWEST_RUNS)
    if runs < (needed := _FEWEST_NETWORKS * runs_per_network):
        raise InputError(
            f"runs={runs:,} with runs_per_network={runs_per_network:,} is too few networks for an "
            f"interval over them; use at least runs={needed}, or fewer runs_per_network"
        )
    memory.require(30.0 * OUTCOME.itemsize * runs, f"runs={runs:,}", "ask for fewer runs")
    return runs


def _small_sample_factor(networks: int) -> float:
    """What widens a bootstrap over few networks to Student's interval."""
    if networks < 2:
        return 1.0
    return student_interval(0.0, math.sqrt(networks / (networks - 1)), networks)[2] / NORMAL_975


def request_at(
    model: Model, path: str, value: float, measure: Measure, steps: int | None
) -> tuple[Model, Request]:
    try:
        with only_as_notes():  # the search chose this value, and not the user
            model = model.replace({path: value})
        stop = None
        if measure.coverage is not None:
            n = model.network.n
            cases, immune = model._seeding.cases, model._seeding.immune
            stop = measure.coverage * (n - immune) / n
            if cases / n >= stop:
                raise InputError(
                    f"the {cases:,} index cases already reach coverage={measure.coverage:g}, so "
                    "no run can die before it; start with fewer"
                )
        return model, batch.request(
            model, seed=0, steps=steps, max_attack_rate=stop, individuals=measure.individuals,
            runs_per_network=measure.runs_per_network,
        )  # fmt: skip
    except InputError as error:
        raise InputError(f"{error} (at {path}={value:g})") from None


class Scanner:
    """Runs the model at the values that a search asks for, and keeps the scan.

    Run k has the same seed at every value, so the errors of the values are correlated. The
    bootstrap preserves that by drawing the same bins of run numbers at all values. Runs that
    share a realization are in one bin.
    """

    def __init__(
        self,
        manager: RunManager,
        seed: int,
        model: Model,
        path: str,
        measure: Measure,
        steps: int | None,
        labels: dict[str, Any] | None = None,
    ) -> None:
        self.expect = manager.expect
        self._manager, self._seed, self._labels = manager, seed, labels or {}
        self._model, self._path, self._measure, self._steps = model, path, measure, steps
        self._tasks: dict[float, Task] = {}
        self._rows: dict[float, tuple[Any, ...]] = {}  # the columns of `Scan` after `values`
        self._weights = bootstrap_weights(_BINS, seed)

    def levels(self, runs: int) -> list[int]:
        """The runs at each value in the phases of a search, rising to `runs` near the answer."""
        fewest = min(runs, max(50, _FIRST_NETWORKS * self._measure.runs_per_network))
        return sorted({max(runs // divisor, fewest) for divisor in (16, 4, 1)})

    def run(self, values: Iterable[float], runs: int) -> Scan:
        """Bring these values up to that many runs, and return the scan of all values so far."""
        plain = (np.asarray(each).item() for each in values)
        pending = [v for v in plain if v not in self._rows or self._rows[v][0] < runs]
        if pending:
            tasks = [self._task(value) for value in pending]
            done = self._manager.run([(task, runs) for task in tasks])
            for value, task, arrays in zip(pending, tasks, done, strict=True):
                self._rows[value] = self._row(arrays["outcomes"], task.request)
        tried = sorted(self._rows)
        columns = zip(*(self._rows[value] for value in tried), strict=True)
        return Scan(np.array(tried), *map(np.array, columns))

    def _task(self, value: float) -> Task:
        if value not in self._tasks:
            model, request = request_at(self._model, self._path, value, self._measure, self._steps)
            request = dataclasses.replace(request, seed=self._seed)
            self._tasks[value] = Task(model, request, {**self._labels, self._path: value})
        return self._tasks[value]

    def _row(self, outcomes: np.ndarray, request: Request) -> tuple[Any, ...]:
        runs, included, truncated = (
            len(outcomes),
            np.ones(len(outcomes), bool),
            ~outcomes["extinct"],
        )
        if request.max_attack_rate is not None:
            below = outcomes["attack_rate"] < request.max_attack_rate
            included, truncated = below & outcomes["extinct"], below & truncated
        included &= ~np.isnan(outcomes[self._measure.outcome])  # a run without a generation time
        sample = outcomes[self._measure.outcome][included].astype(float)
        if self._measure.at_least is not None:
            sample = (sample >= self._measure.at_least).astype(float)
        measure = np.full(1 + _RESAMPLES, np.nan)
        draws = np.flatnonzero(included) // request.runs_per_network
        if len(sample):
            bins = draws % _BINS
            # Subtract one of the values, so that equal values give a variance of exactly 0.
            sums = [np.bincount(bins, (sample - sample[0]) ** k, _BINS) for k in range(3)]
            count, first, second = np.einsum("kb,rb->kr", sums, self._weights)
            mean = first / np.maximum(count, 1)
            measure = sample[0] + mean
            if self._measure.variability:
                measure = np.sqrt(np.maximum(second / np.maximum(count, 1) - mean**2, 0)) / measure
        reliable = len(sample) >= max(_FEWEST_RUNS, _SMALLEST_SHARE * runs)
        if request.runs_per_network > 1:
            networks = len(np.unique(draws))
            reliable &= 2 * networks >= _FEWEST_NETWORKS
            measure = measure[0] + (measure - measure[0]) * _small_sample_factor(networks)
        return runs, len(sample), int(truncated.sum()), reliable, measure[0], measure[1:]
