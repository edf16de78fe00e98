"""Work to be done, and how a worker does one batch of it, on a thread or on another machine."""

import dataclasses
import threading
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from epiwary.model.model import Model
from epiwary.results.chunks import Piece


@dataclasses.dataclass(frozen=True, eq=False)
class Task:
    """The numbered runs of one model. `values` are its swept values, or its scenario's name.

    `runner(model, request)` has `compile()`, and `run(first, count, pulse)`, which gives a named
    tuple of `first` and arrays. None stands for the simulator.
    """

    model: Model
    request: Any
    values: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    runner: Any = None
    name: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex, init=False)

    def make_runner(self) -> Any:
        from epiwary.engine.simulator import Simulator

        runner = (self.runner or Simulator)(self.model, self.request)
        runner.compile()
        return runner

    def bytes_per_worker(self) -> float:
        from epiwary.engine.footprint import bytes_per_worker

        if self.runner is None:
            return bytes_per_worker(self.model, self.request.steps)
        need = getattr(self.runner, "bytes_per_worker", None)
        return need(self.model, self.request) if need else 0.0


class Order(NamedTuple):
    """Consecutive runs of a task. Their number is `guessed` if the task's cost is hardly known."""

    task: Task
    first: int
    runs: int
    guessed: bool


class Answer(NamedTuple):
    """What became of an order: it took `seconds` to get `reached` runs far."""

    piece: Piece | None  # None if it was given up
    reached: int
    seconds: float


class Runners:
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


class _Overdue(Exception):
    """An order is far larger than it was meant to be."""


def execute(
    orders: Sequence[Order],
    runners: Runners,
    patience: float,
    pulse: Callable[[int], None] = lambda finished: None,
) -> list[Answer]:
    """Do a batch of orders. After `patience` seconds, those not begun are left unanswered."""
    began = time.perf_counter()
    answers: list[Answer] = []
    finished = 0
    for order in orders:
        pulse(finished)
        answers.append(_fill(order, runners.get(order.task), patience, finished, pulse))
        finished += order.runs
        if time.perf_counter() - began > patience:
            break
    return answers


def _fill(
    order: Order, runner: Any, patience: float, earlier: int, pulse: Callable[[int], None]
) -> Answer:
    began = time.perf_counter()

    def watch(finished: int) -> None:
        pulse(earlier + finished)
        # Runs can cost a million times what their neighbors did. Giving up early loses little,
        # and lets the rest be shared among the workers and stored in small batches.
        barely_begun = 4 * (finished + 1) < order.runs
        if order.guessed and barely_begun and time.perf_counter() - began > patience:
            raise _Overdue(finished + 1)

    try:
        arrays = runner.run(order.first, order.runs, watch)._asdict()
    except _Overdue as overdue:
        return Answer(None, overdue.args[0], time.perf_counter() - began)
    del arrays["first"]
    return Answer(Piece(order.first, order.runs, arrays), order.runs, time.perf_counter() - began)
