"""Tasks, jobs, and running a batch of jobs, on a thread or on another machine."""

import dataclasses
import functools
import threading
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from epiwary.engine import recording
from epiwary.model.model import Model
from epiwary.results.chunks import Chunk


@dataclasses.dataclass(frozen=True, eq=False)
class Task:
    """The numbered runs of one model. `values` are its swept values, or its scenario's name.

    `runner(model, request)` has `compile()`, and `run(first, count, on_progress)`, which returns
    a named tuple of `first` and arrays. None stands for the simulator.
    """

    model: Model
    request: Any
    values: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    runner: Any = None
    name: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex, init=False)

    @functools.cached_property
    def recorders(self) -> recording.Recorders:
        """If another runner declares none, each of its arrays has one entry for each run."""
        declare = getattr(self.runner or recording, "recorders", None)
        return declare(self.model, self.request) if declare else {}

    def make_runner(self) -> Any:
        from epiwary.engine.varying import simulator_for

        runner = (self.runner or simulator_for)(self.model, self.request)
        runner.compile()
        return runner

    def bytes_per_worker(self) -> float:
        from epiwary.engine.footprint import bytes_per_worker

        if self.runner is None:
            recorded = sum(each.least_bytes(1) for each in self.recorders.values())
            # The kernel's own array, its copy in the batch, and a batch that awaits collection.
            steps, sharing = self.request.steps, self.request.runs_per_network
            return bytes_per_worker(self.model, steps, sharing) + 3 * recorded
        need = getattr(self.runner, "bytes_per_worker", None)
        return need(self.model, self.request) if need else 0.0


class Job(NamedTuple):
    """Consecutive runs of a task. Their number is `guessed` if its cost is uncertain.

    `asks_for_blocks` is for a task with so many runs that it matters whether it uses blocks.
    """

    task: Task
    first: int
    runs: int
    guessed: bool
    asks_for_blocks: bool = False


class JobResult(NamedTuple):
    """A job's chunk, and its cost: the runs that it `started`, in `seconds`."""

    chunk: Chunk | None  # None if the job was abandoned
    started: int
    seconds: float
    uses_blocks: bool = False  # whether runs are made in blocks, if the job asked


class RunnerCache:
    """The runners of the latest tasks, each made once however many threads ask for it."""

    def __init__(self, most: int) -> None:
        self.most = most
        self._lock = threading.Lock()
        self._slots: dict[str, tuple[threading.Lock, list[Any]]] = {}

    def get(self, task: Task) -> Any:
        with self._lock:
            slot = self._slots.pop(task.name, None) or (threading.Lock(), [])
            self._slots[task.name] = making, made = slot
            while len(self._slots) > self.most:
                del self._slots[next(iter(self._slots))]
        with making:
            if not made:
                made.append(task.make_runner())
        return made[0]


class _Abandoned(Exception):
    """A job is taking far longer than planned."""


def run_batch(
    jobs: Sequence[Job],
    runners: RunnerCache,
    time_limit: float,
    on_progress: Callable[[int], None] = lambda finished: None,
) -> list[JobResult]:
    """Run a batch of jobs. Jobs that have not started within `time_limit` seconds are left out."""
    began = time.perf_counter()
    results: list[JobResult] = []
    finished = 0
    for job in jobs:
        on_progress(finished)
        results.append(_run_job(job, runners.get(job.task), time_limit, finished, on_progress))
        finished += job.runs
        if time.perf_counter() - began > time_limit:
            break
    return results


def _run_job(
    job: Job, runner: Any, time_limit: float, earlier: int, on_progress: Callable[[int], None]
) -> JobResult:
    uses_blocks = job.asks_for_blocks and runner.uses_blocks(lambda: on_progress(earlier))
    divisible = (
        not uses_blocks
        or runner.blocks.aligned_stop(job.first, job.first + 1) < job.first + job.runs
    )
    began = time.perf_counter()

    def check(finished: int) -> None:
        on_progress(earlier + finished)
        # A point can cost a million times as much as the last. Abandoning a job early loses little,
        # and lets the rest be shared among the workers and stored in small batches.
        barely_begun = 4 * (finished + 1) < job.runs
        if job.guessed and divisible and barely_begun and time.perf_counter() - began > time_limit:
            raise _Abandoned(finished + 1)

    try:
        arrays = runner.run(job.first, job.runs, check)._asdict()
    except _Abandoned as abandoned:
        return JobResult(None, abandoned.args[0], time.perf_counter() - began, uses_blocks)
    del arrays["first"]
    chunk = Chunk(job.first, job.runs, arrays)
    return JobResult(chunk, job.runs, time.perf_counter() - began, uses_blocks)
