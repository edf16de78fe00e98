"""Cutting runs into batches by what runs have cost so far. No result depends on the cuts."""

import collections
import dataclasses
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from epiwary.execution.tasks import Answer, Order, Task

_LONGEST_FOR_SET_UP = 10.0  # seconds


class Pace(NamedTuple):
    """The seconds that a batch should take: the `usual`, and the `least` near the work's end."""

    least: float
    usual: float

    @property
    def patience(self) -> float:
        return 4 * self.usual


@dataclasses.dataclass
class _Cost:
    runs: int = 0
    seconds: float = 0.0


class Planner:
    """Hands out the runs that are still to do, and learns their cost from the answers."""

    def __init__(self) -> None:
        self._waiting: collections.deque[tuple[Task, int, int]] = collections.deque()
        self._runs_waiting = 0
        self._costs: dict[Task, _Cost] = {}
        self._latest: _Cost | None = None
        self._set_up = 0.0

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def add(self, task: Task, stretches: Iterable[tuple[int, int]]) -> int:
        """Put runs in line, and count them."""
        before = self._runs_waiting
        for first, stop in stretches:
            self._waiting.append((task, first, stop))
            self._runs_waiting += stop - first
        return self._runs_waiting - before

    def _seconds_per_run(self, task: Task) -> float | None:
        """A task that has not run yet is taken to cost what the latest one did."""
        cost = self._costs.get(task, self._latest)
        return None if cost is None else max(cost.seconds / cost.runs, 1e-8)

    def _budget(self, workers: int, pace: Pace) -> float:
        # Where even one run takes long, most of that may be set-up, which a batch pays once.
        usual = max(pace.usual, min(8 * self._set_up, _LONGEST_FOR_SET_UP))
        if workers == 1:
            return usual
        # Batches shrink toward the end, so that the workers finish together.
        left = self._runs_waiting * (self._seconds_per_run(self._waiting[0][0]) or 0)
        return min(usual, max(pace.least, left / (1.5 * workers)))

    def take(self, workers: int, pace: Pace) -> list[Order]:
        """The next batch: part of one task's runs, or all of several cheap ones."""
        budget = self._budget(workers, pace)
        orders: list[Order] = []
        while self._waiting:
            task, first, stop = self._waiting[0]
            each = self._seconds_per_run(task)
            fitting = 1 if each is None else int(budget / each)
            if orders and fitting < stop - first:
                break
            runs = min(max(fitting, 1), stop - first)
            guessed = task not in self._costs or self._costs[task].seconds < pace.patience
            orders.append(Order(task, first, runs, guessed))
            self._runs_waiting -= runs
            if first + runs < stop:
                self._waiting[0] = (task, first + runs, stop)
                break
            self._waiting.popleft()
            budget -= budget if each is None else runs * each
            if each is None:
                break
        return orders

    def learn(self, orders: Sequence[Order], answers: Sequence[Answer]) -> None:
        """Note what a batch cost, and put what it left undone at the head of the line."""
        undone = []
        for order, answer in zip(orders, answers, strict=False):
            is_new = order.task not in self._costs
            self._latest = cost = self._costs.setdefault(order.task, _Cost())
            cost.runs += answer.reached
            cost.seconds += answer.seconds
            if answer.reached == 1 and is_new:
                self._set_up = answer.seconds
            self._set_up = min(self._set_up, answer.seconds)
            if answer.piece is None:
                undone.append(order)
        for task, first, runs, _ in reversed([*undone, *orders[len(answers) :]]):
            self._waiting.appendleft((task, first, first + runs))
            self._runs_waiting += runs
