"""The runs of one call, in rounds that share workers, a store and a progress bar."""

import concurrent.futures
import contextlib
import os
import secrets
import sys
from collections.abc import Mapping, Sequence
from types import TracebackType
from typing import Any, Self

import numpy as np

from epiwary.common import checks
from epiwary.common.errors import InputError, show
from epiwary.common.waiting import waiting
from epiwary.execution.planning import Planner
from epiwary.execution.progress import progress_of
from epiwary.execution.tasks import Task
from epiwary.execution.workers import FinishedBatch, Threads, Workers, cores
from epiwary.model.behaviors.own import OwnBehavior
from epiwary.model.model import Model
from epiwary.results.chunks import Chunk, FinishedRuns, MemoryGuard, gaps
from epiwary.results.study import Point, Study
from epiwary.storage.folder import as_directory
from epiwary.storage.manifest import SIMULATION
from epiwary.storage.store import Store

_MOST_WORKERS = 4096
_POLL = 0.1  # seconds between updates of the progress bar


def _is_dask(executor: Any) -> bool:
    return isinstance(executor, getattr(sys.modules.get("distributed"), "Client", ()))


def _check_workers(workers: Any, executor: Any) -> int:
    """How many batches can be done at once; a cluster is asked that while it works."""
    if not (isinstance(executor, concurrent.futures.Executor | None) or _is_dask(executor)):
        raise InputError(
            f"executor={show(executor)} is not a concurrent.futures.Executor or a Dask Client; "
            "for a cluster, give dask.distributed.Client(address)"
        )
    size = getattr(executor, "_max_workers", None)
    if workers is None:
        return size or cores()
    if size or _is_dask(executor):
        raise InputError(
            f"workers={show(workers)} cannot change how many workers the executor or scheduler "
            "has; give one of the two"
        )
    return checks.whole("workers", workers, low=1, high=_MOST_WORKERS)


class RunManager:
    """Does the runs that `function` asks for, round after round. Use it in a `with` block.

    A store is refused if it was made with another seed, other `settings`, or other `models`
    apart from their values at the `varied` paths.
    """

    seed: int

    def __init__(
        self,
        function: str,
        models: Mapping[str, Model],
        *,
        seed: int | None = None,
        varied: Sequence[str] = (),
        settings: Mapping[str, Any] | None = None,
        workers: int | None = None,
        executor: Any = None,
        store: str | os.PathLike[str] | None = None,
        progress: bool | None = None,
    ) -> None:
        self._asked = function, dict(models), list(varied), dict(settings or {})
        self._given_seed = checks.seed("seed", seed)
        behaviors = (each for model in models.values() for each in model.behaviors)
        if any(isinstance(each, OwnBehavior) and not each._is_compiled for each in behaviors):
            # Threads would not speed it up. They and the bar would mix with what it prints.
            workers = 1 if workers is None and executor is None else workers
            progress = False if progress is None else progress
        self._count, self._executor = _check_workers(workers, executor), executor
        self._directory = None if store is None else as_directory("store", store)
        wanted = None if progress is None else checks.flag("progress", progress)
        self._progress = progress_of(function, wanted)
        self._store: Store | None = None
        self._planner = Planner()
        self._guard = MemoryGuard()
        self._runs: dict[Task, FinishedRuns] = {}
        self._keys: dict[Task, str] = {}
        self._counted: dict[Task, int] = {}
        self._finished = self._expected = 0
        self._unstored: FinishedBatch | None = None  # collected, and perhaps not yet stored

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            stack.enter_context(waiting(None))  # the progress bar says what a wait is for
            stack.enter_context(self._progress)
            self._progress.activity = "contacting the workers"
            self._workers = self._open_workers()
            stack.callback(self._workers.close)
            seed = self._given_seed
            if self._directory:
                self._progress.activity = "reading the store"
                self._store = stack.enter_context(Store(self._directory))
                seed = self._store.seed if seed is None else seed
            self.seed = secrets.randbits(32) if seed is None else seed
            function, models, varied, settings = self._asked
            self.study = Study(function, models, self.seed, varied, settings)
            if self._store:
                self.study = self._store.begin(self.study)
            from epiwary.jit import compiling  # slow, since it imports Numba

            stack.enter_context(compiling.announce(self._progress.set_compiling))
            self._progress.activity = "preparing the runs"
            self._cleanup = stack.pop_all()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        if kind is not None:
            self._cleanup.__exit__(kind, error, trace)
            return
        with self._cleanup:
            self.expect(0)
            if self._store:
                self._store.finish()

    def _open_workers(self) -> Workers:
        executor = self._executor
        if executor is None or isinstance(executor, concurrent.futures.ThreadPoolExecutor):
            return Threads(self._count, executor)
        if _is_dask(executor):
            from epiwary.execution.cluster import Cluster

            return Cluster(executor, self._progress.say, stored=self._directory is not None)
        from epiwary.execution.remote import Pool

        return Pool(executor, self._count)

    def expect(self, runs: int) -> None:
        """Tell the progress bar of this many runs to come, besides those asked for so far."""
        self._progress.total += runs - self._expected
        self._expected = runs

    def label(self, text: str) -> None:
        """Begin the progress bar's line with this text."""
        self._progress.label = text

    @property
    def new_runs(self) -> int:
        """The finished runs that no store had."""
        return self._finished

    def run(
        self, wanted: Sequence[tuple[Task, int]], *, last: bool = False
    ) -> list[dict[str, np.ndarray]]:
        """For each task, the arrays of that many of its first runs. No run is done twice.

        `last` says that no round follows, so that a store is complete once it has these runs.
        Sums over runs are left out where fewer runs are asked for than the task already has.
        """
        most: dict[Task, int] = {}
        for task, runs in wanted:
            most[task] = max(runs, most.get(task, 0), self._counted.get(task, 0))
        if self._store:
            for task, runs in most.items():
                point = Point(task.values, task.model, task.request, runs)
                kind = SIMULATION if task.runner is None else task.runner.kind
                self._keys[task] = self._store.register(point, kind)
            self._store.write_manifest(final=last)
        incomplete = [task for task, runs in most.items() if self._plan(task, runs)]
        self._guard.require()
        if incomplete:
            if self._store:
                self._store.require_writable()
            if isinstance(self._workers, Threads):
                from epiwary.execution.precompiling import compile_for

                compile_for({task: most[task] for task in incomplete}, self._count)
            self._work(incomplete)
        self._progress.activity = "analyzing the runs"
        joined = {task: Chunk(0, runs, self._runs[task].arrays()) for task, runs in most.items()}
        return [joined[task].cut(0, runs, task.recorders).arrays for task, runs in wanted]

    def _plan(self, task: Task, runs: int) -> int:
        """Queue a task's missing runs. Returns their number."""
        if task not in self._runs:
            self._runs[task] = FinishedRuns(task.recorders, self._guard)
            self._guard.require()
        finished = self._runs[task]
        if self._store:
            for first, stop in list(gaps(finished.chunks, runs)):
                for chunk in self._store.chunks(self._keys[task], task.recorders, first, stop):
                    finished.add(chunk)
        missing = self._planner.add(task, gaps(finished.chunks, runs))
        new = runs - self._counted.get(task, 0)
        self._counted[task] = runs
        self.expect(max(0, self._expected - new))
        self._progress.total += new
        self._progress.stored += new - missing
        return missing

    def _work(self, tasks: Sequence[Task]) -> None:
        workers, planner = self._workers, self._planner
        started = 0
        self._progress.activity = "starting"
        try:
            with workers.round(tasks):
                while planner or started:
                    while planner and started < workers.capacity:
                        workers.start(planner.take(workers.count, workers.batch_time))
                        started += 1
                    for self._unstored in workers.collect(_POLL):
                        started -= 1
                        planner.record(*self._unstored)
                        self._keep(self._unstored)
                        (jobs, _), self._unstored = self._unstored, None
                        for job in jobs:
                            self._runs[job.task].require_room_for(self._counted[job.task])
                    self._guard.require()
                    self._progress.update(self._finished + workers.runs_under_way())
        except BaseException:
            if self._store:
                self._store_uncollected()
            raise

    def _keep(self, batch: FinishedBatch) -> None:
        done = [
            (job.task, result.chunk) for job, result in zip(*batch, strict=False) if result.chunk
        ]
        if self._store and done:
            self._store.write([(self._keys[task], chunk, task.recorders) for task, chunk in done])
        for task, chunk in done:
            self._runs[task].add(chunk)
            self._finished += chunk.runs

    def _store_uncollected(self) -> None:
        """After an interruption, try to store the batches that had finished."""
        with contextlib.suppress(Exception):
            if self._unstored:
                self._keep(self._unstored)
            for batch in self._workers.uncollected():
                self._keep(batch)
