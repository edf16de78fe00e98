"""The runs of a forecast: each continues one of the runs that the fit accepted.

An accepted run is a sample of both the parameters and the state that the data imply. It is made
again from its seed. If that gives another run, because the changes need another sampler or another
version made the fit, one more generation at the fit's tolerance finds new ones.
"""

import dataclasses
import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from epiwary.common import checks, durations, memory
from epiwary.common.errors import InputError, counted, show
from epiwary.engine import batch
from epiwary.engine.batch import Batch, ProgressCallback
from epiwary.engine.request import Request
from epiwary.execution.manager import RunManager
from epiwary.execution.tasks import Task
from epiwary.inference.fitting.changes import Plan, plan_of
from epiwary.inference.fitting.generations import Population, SequentialMonteCarlo, typical_model
from epiwary.inference.fitting.problem import steps_in_record
from epiwary.inference.fitting.proposals import Accepted, target_of
from epiwary.model.model import Model
from epiwary.results import forecasts
from epiwary.results.fits import FitData, Problem
from epiwary.results.forecasts import ForecastData
from epiwary.storage import fits as storage
from epiwary.storage.folder import Folder

_ROUNDING = 1 + 1e-9  # a fit keeps the square root of its tolerance


class Continuations:
    """What a forecast asks of the engine. Its run k depends only on the `seed` and on k."""

    def __init__(
        self, problem: Problem, plan: Plan, population: Population, ahead: int, seed: int
    ) -> None:
        assert population.origin is not None
        self.problem, self.plan, self.origin, self.seed = problem, plan, population.origin, seed
        self.scores, self.weights = population.accepted.scores, population.weights
        self.request = Request(self.origin.seed, plan.steps, every=problem.every)
        target = target_of(problem, population.tolerance * _ROUNDING, ahead)
        self.target = dataclasses.replace(target, pause=problem.steps)

    def ranges(self) -> Mapping[str, tuple[float, float]]:
        return self.plan.ranges({path: prior.ends for path, prior in self.problem.priors.items()})

    def draws(self, first: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The sample that each of these runs continues, and four random words for it."""
        source = np.random.PCG64(self.seed).advance(5 * first)
        words, cumulative = source.random_raw((count, 5)), np.cumsum(self.weights)
        return np.searchsorted(cumulative, words[:, 0] / 2**64 * cumulative[-1]), words[:, 1:]

    def of_runs(self, seed: int, first: int, count: int) -> Mapping[str, np.ndarray]:
        return self.plan.values(self.problem.values(self.scores[self.draws(first, count)[0]]))


@dataclasses.dataclass(eq=False)
class ContinuationRequest:
    """A store keeps runs under their request's fields, so the one field is a digest."""

    given: dataclasses.InitVar[Continuations]
    digest: str = dataclasses.field(init=False)

    def __post_init__(self, given: Continuations) -> None:
        self.continuations = given
        text = repr((given.request, given.origin, given.plan, given.seed, given.problem))
        self.digest = hashlib.sha256(text.encode()).hexdigest()


class Runner:
    kind = "forecast"

    def __init__(self, model: Model, request: ContinuationRequest) -> None:
        from epiwary.engine.varying import VaryingSimulator

        self._asked = asked = request.continuations
        self._simulator = VaryingSimulator(model, asked.request, asked, asked.target)

    @staticmethod
    def bytes_per_worker(model: Model, request: ContinuationRequest) -> float:
        from epiwary.engine.footprint import bytes_per_worker

        return bytes_per_worker(model, request.continuations.request.steps)

    def compile(self) -> None:
        self._simulator.compile()

    def run(self, first: int, count: int, progress: ProgressCallback | None = None) -> Batch:
        from epiwary.engine.continuing import continue_runs

        asked = self._asked
        samples, words = asked.draws(first, count)
        distance, counts = continue_runs(
            self._simulator,
            np.array(asked.origin.numbers)[samples],
            asked.of_runs(asked.seed, first, count),
            asked.plan.after,
            words,
            progress or (lambda done: None),
        )
        return Batch(first=first, distance=distance, counts=counts[..., asked.problem.intervals :])


def intervals_in(horizon: Any, every: int, clock: float | None) -> int:
    steps = durations.in_steps("horizon", horizon, clock)
    if steps == 0 or steps % every:
        near = [every * each for each in (int(steps // every), int(steps // every) + 1) if each]
        own, *others = (
            repr(durations.format_duration(each * clock)) if clock else f"{each} steps"
            for each in (every, *near)
        )
        raise InputError(
            f"horizon={show(horizon)} is no multiple of the counts' interval, every={own}; give "
            f"one that is, such as {' or '.join(others)}"
        )
    return int(steps // every)


def _intervals_ahead(data: FitData, horizon: Any) -> int:
    problem = data.problem
    ahead = intervals_in(horizon, problem.every, data.model.step_seconds)
    if problem.steps + (ahead - 1) * problem.every >= (left := steps_in_record(data.model)):
        raise InputError(
            f"horizon={show(horizon)} reaches beyond the record, with which a run ends after at "
            f"most {counted(int(left), 'step')}; fit a record that repeats, or look less far ahead"
        )
    return ahead


def _last_generation(data: FitData) -> Population:
    """A fit keeps no distances, but only the largest is needed."""
    last, nothing = data.generations[-1], np.empty(0)
    accepted = Accepted(
        np.full(len(data.weights), last.tolerance**2), data.scores, nothing, nothing
    )
    return Population(accepted, data.weights, last.runs, data.origin)


def _continued(manager: RunManager, asked: Continuations, runs: int) -> np.ndarray | None:
    """The reported counts; None if the runs no longer come close enough to the data."""
    model = typical_model(asked.plan, asked.origin.typical)
    batch.request(model, seed=0, steps=asked.request.steps, every=asked.request.every)
    manager.label("")
    [arrays] = manager.run([(Task(model, ContinuationRequest(asked), runner=Runner), runs)])
    if (arrays["distance"] > asked.target.tolerance).any():
        return None
    scores = asked.scores[asked.draws(0, runs)[0]]
    return asked.problem.reported(arrays["counts"], scores, asked.seed, 1)


def forecast(
    data: FitData, horizon: Any, changes: Any, runs: Any, seed: Any, how: Mapping[str, Any]
) -> ForecastData:
    """`how` has the workers, executor, store and progress."""
    problem, ahead = data.problem, _intervals_ahead(data, horizon)
    runs, store = checks.whole("runs", runs, low=1), how["store"]
    seed = data.study.seed if seed is None else checks.seed("seed", seed)
    size = 40.0 * runs * len(problem.counts) * (problem.intervals + ahead)
    memory.require(size, f"{runs:,} runs of a forecast", "ask for fewer runs, or a shorter horizon")
    plan = plan_of(data.model, changes, list(data.model_values), problem.steps)
    plan.steps = problem.steps + ahead * problem.every
    study = forecasts.study_of(
        data, seed, {path: show(each) for path, each in (changes or {}).items()}
    )
    if store is not None:
        Folder(store).require_free(*storage.TABLES)
    population, counts = _last_generation(data), None
    with RunManager(
        study.function, study.models, seed=seed, settings=study.settings, **how
    ) as manager:
        if population.origin is not None:
            counts = _continued(
                manager, Continuations(problem, plan, population, ahead, seed), runs
            )
        if counts is None:
            budget = problem.samples + max(data.budget, 10 * population.runs)
            again = SequentialMonteCarlo(plan, problem, manager, budget).repeat(population)
            if again is None:
                raise InputError(
                    f"too few of {budget:,} new runs came as close to the data as the fit's own, "
                    "so there are none to continue; fit again with this version of epiwary"
                )
            counts = _continued(manager, Continuations(problem, plan, again, ahead, seed), runs)
            assert counts is not None, "a run depends on nothing but its seed and its model"
        found = ForecastData(data, counts, manager.study)
        if store is not None:
            storage.write_to_store(found, store)
    return found
