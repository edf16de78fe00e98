"""The planner, on a simulated clock: costs are made up, and no time passes."""

import heapq

import pytest
from hypothesis import given, strategies as st

import epiwary as ew
from epiwary.engine.request import Request
from epiwary.execution.planning import BatchTime, Planner
from epiwary.execution.tasks import JobResult, Task
from epiwary.results import chunks
from epiwary.results.chunks import Chunk

BATCH_TIME = BatchTime(least=0.001, usual=0.25)
MODEL = ew.Model(ew.Ring(10, 1), ew.SIR(0.1, 0.1))


def simulated_results(jobs, cost, set_up):
    """What `tasks.run_batch` would return."""
    given, spent = [], 0.0
    for task, first, runs, guessed, _ in jobs:
        seconds = set_up + runs * cost[task]
        started = int(BATCH_TIME.time_limit / cost[task]) + 1
        if guessed and seconds > BATCH_TIME.time_limit and 4 * started < runs:
            given.append(JobResult(None, started, BATCH_TIME.time_limit))
        else:
            given.append(JobResult(Chunk(first, runs, {}), runs, seconds))
        if (spent := spent + given[-1].seconds) > BATCH_TIME.time_limit:
            break
    return given


def schedule(costs, runs, workers, set_up=0.0):
    """The total time, each batch's time, and the chunks of each task."""
    planner, cost = Planner(), {Task(MODEL, Request(1)): each for each in costs}
    done = {task: [] for task in cost}
    for task in cost:
        planner.add(task, [(0, runs)])
    now, busy, times = 0.0, [], []
    while planner or busy:
        while planner and len(busy) < workers:
            jobs = planner.take(workers, BATCH_TIME)
            given = simulated_results(jobs, cost, set_up)
            times.append(sum(result.seconds for result in given))
            heapq.heappush(busy, (now + times[-1], len(times), jobs, given))
        now, _, jobs, given = heapq.heappop(busy)
        planner.record(jobs, given)
        for job, result in zip(jobs, given, strict=False):
            done[job.task] += [result.chunk] if result.chunk else []
    return now, times, list(done.values())


@given(
    st.lists(st.floats(-6, 1).map(lambda power: 10**power), min_size=1, max_size=6),
    st.integers(1, 200),
    st.integers(1, 8),
)
def test_every_run_is_done_exactly_once(costs, runs, workers):
    for done in schedule(costs, runs, workers)[2]:
        assert sum(chunk.runs for chunk in done) == runs
        assert not list(chunks.gaps(done, runs))


@pytest.mark.parametrize(
    ("costs", "runs", "workers", "set_up"),
    [
        ([3e-6], 100_000, 2, 5e-5),
        ([3e-6] * 200, 1000, 2, 5e-5),
        ([60], 16, 8, 0),
        ([1e-6, 1], 1000, 8, 0),  # a guess from the first point is a million times too low
        ([1e-6] * 5 + [0.01] * 50, 100, 4, 0),
        ([1e-3], 100_000, 2, 0.3),  # a batch costs as much to set up as 300 runs
    ],
)
def test_the_workers_are_kept_busy_with_useful_work(costs, runs, workers, set_up):
    took, _, _ = schedule(costs, runs, workers, set_up)
    ideal = sum(costs) * runs / workers
    assert took < (1.3 if set_up > 0.1 else 1.15) * ideal


def test_batches_are_few_and_short():
    _, times, _ = schedule([3e-6] * 2000, 1000, workers=2, set_up=5e-5)
    assert len(times) < 60
    assert max(times) < 2 * BATCH_TIME.usual
