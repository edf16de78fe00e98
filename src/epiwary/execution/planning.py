"""Dividing runs into batches by their measured cost. No result depends on the division.

A batch takes about 0.25 s on threads, 0.5 s in a process pool and 1 s on Dask, or up to 10 s where
its set-up is slow, and has at least one run.
"""

import collections
import dataclasses
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from epiwary.engine.bit_parallel.blocks import Blocks
from epiwary.execution.tasks import Job, JobResult, Task

_LONGEST_FOR_SET_UP = 10.0  # seconds that a batch may be lengthened to, to spread its set-up


class BatchTime(NamedTuple):
    """The seconds that a batch should take: `usual`, and at `least` near the end of the work."""

    least: float
    usual: float

    @property
    def time_limit(self) -> float:
        return 4 * self.usual


@dataclasses.dataclass
class _Cost:
    runs: int = 0
    seconds: float = 0.0


class Planner:
    """Hands out the runs that are still to do, and measures their cost."""

    def __init__(self) -> None:
        self._waiting: collections.deque[tuple[Task, int, int]] = collections.deque()
        self._runs_waiting = 0
        self._costs: dict[Task, _Cost] = {}
        self._latest: _Cost | None = None
        self._set_up = 0.0
        self._without_blocks: set[Task] = set()  # any other simulation may be made in blocks

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def add(self, task: Task, ranges: Iterable[tuple[int, int]]) -> int:
        """Queue these `(first, stop)` ranges of runs. Returns the number of runs."""
        before = self._runs_waiting
        for first, stop in ranges:
            self._waiting.append((task, first, stop))
            self._runs_waiting += stop - first
        return self._runs_waiting - before

    def _seconds_per_run(self, task: Task) -> float | None:
        """A task that has not run yet is assumed to cost as much as the latest one."""
        cost = self._costs.get(task, self._latest)
        return None if cost is None else max(cost.seconds / cost.runs, 1e-8)

    def _target_seconds(self, workers: int, batch_time: BatchTime) -> float:
        # Where even one run takes long, most of that may be set-up, which a batch pays once.
        usual = max(batch_time.usual, min(8 * self._set_up, _LONGEST_FOR_SET_UP))
        if workers == 1:
            return usual
        # Batches shrink toward the end, so that the workers finish together.
        left = self._runs_waiting * (self._seconds_per_run(self._waiting[0][0]) or 0)
        return min(usual, max(batch_time.least, left / (1.5 * workers)))

    def _possible_blocks(self, task: Task, stop: int) -> Blocks | None:
        """Its numbering, unless it is certain that no run before `stop` is in a block."""
        from epiwary.engine.bit_parallel.choice import numbering

        if task.runner is not None or task in self._without_blocks:
            return None
        blocks = numbering(task.model, task.request.runs_per_network)
        return blocks if stop > blocks.single_runs else None

    def take(self, workers: int, batch_time: BatchTime) -> list[Job]:
        """The next batch: part of one task's runs, or all of several cheap ones."""
        budget = self._target_seconds(workers, batch_time)
        jobs: list[Job] = []
        while self._waiting:
            task, first, stop = self._waiting[0]
            each = self._seconds_per_run(task)
            affordable = 1 if each is None else int(budget / each)
            if jobs and affordable < stop - first:
                break
            runs = min(max(affordable, 1), stop - first)
            blocks = self._possible_blocks(task, stop)
            if blocks and first + runs < stop:
                runs = min(blocks.aligned_stop(first, first + runs), stop) - first
            guessed = task not in self._costs or self._costs[task].seconds < batch_time.time_limit
            jobs.append(Job(task, first, runs, guessed, blocks is not None))
            self._runs_waiting -= runs
            if first + runs < stop:
                self._waiting[0] = (task, first + runs, stop)
                break
            self._waiting.popleft()
            budget -= budget if each is None else runs * each
            if each is None:
                break
        return jobs

    def record(self, jobs: Sequence[Job], results: Sequence[JobResult]) -> None:
        """Record what a batch cost, and put its unfinished jobs at the front of the queue."""
        undone = []
        for job, result in zip(jobs, results, strict=False):
            is_new = job.task not in self._costs
            self._latest = cost = self._costs.setdefault(job.task, _Cost())
            cost.runs += result.started
            cost.seconds += result.seconds
            if result.started == 1 and is_new:
                self._set_up = result.seconds
            self._set_up = min(self._set_up, result.seconds)
            if job.asks_for_blocks and not result.uses_blocks:
                self._without_blocks.add(job.task)
            if result.chunk is None:
                undone.append(job)
        for task, first, runs, *_ in reversed([*undone, *jobs[len(results) :]]):
            self._waiting.appendleft((task, first, first + runs))
            self._runs_waiting += runs
