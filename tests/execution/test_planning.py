"""The planner, on a clock of its own: costs are made up, and no time passes."""

import heapq

import pytest
from hypothesis import given, strategies as st

from epiwary.execution.planning import Pace, Planner
from epiwary.execution.tasks import Answer, Task
from epiwary.results import chunks
from epiwary.results.chunks import Piece

PACE = Pace(least=0.001, usual=0.25)


def answers(orders, cost, set_up):
    """What `tasks.execute` would answer."""
    given, spent = [], 0.0
    for task, first, runs, guessed in orders:
        seconds = set_up + runs * cost[task]
        reached = int(PACE.patience / cost[task]) + 1
        if guessed and seconds > PACE.patience and 4 * reached < runs:
            given.append(Answer(None, reached, PACE.patience))
        else:
            given.append(Answer(Piece(first, runs, {}), runs, seconds))
        if (spent := spent + given[-1].seconds) > PACE.patience:
            break
    return given


def play(costs, runs, workers, set_up=0.0):
    """The time that it all takes, each batch's time, and the pieces of each task."""
    planner, cost = Planner(), {Task(None, None): each for each in costs}
    done = {task: [] for task in cost}
    for task in cost:
        planner.add(task, [(0, runs)])
    now, busy, times = 0.0, [], []
    while planner or busy:
        while planner and len(busy) < workers:
            orders = planner.take(workers, PACE)
            given = answers(orders, cost, set_up)
            times.append(sum(answer.seconds for answer in given))
            heapq.heappush(busy, (now + times[-1], len(times), orders, given))
        now, _, orders, given = heapq.heappop(busy)
        planner.learn(orders, given)
        for order, answer in zip(orders, given, strict=False):
            done[order.task] += [answer.piece] if answer.piece else []
    return now, times, list(done.values())


@given(
    st.lists(st.floats(-6, 1).map(lambda power: 10**power), min_size=1, max_size=6),
    st.integers(1, 200),
    st.integers(1, 8),
)
def test_every_run_is_done_exactly_once(costs, runs, workers):
    for done in play(costs, runs, workers)[2]:
        assert sum(piece.runs for piece in done) == runs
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
    took, _, _ = play(costs, runs, workers, set_up)
    ideal = sum(costs) * runs / workers
    assert took < (1.3 if set_up > 0.1 else 1.15) * ideal


def test_batches_are_few_and_short():
    _, times, _ = play([3e-6] * 2000, 1000, workers=2, set_up=5e-5)
    assert len(times) < 60
    assert max(times) < 2 * PACE.usual
