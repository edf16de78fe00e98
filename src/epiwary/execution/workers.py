"""Where batches are done: what all places have in common, and threads of this process."""

import concurrent.futures
import contextlib
import functools
import math
import os
import queue
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from epiwary.common import memory
from epiwary.execution.planning import Pace
from epiwary.execution.tasks import Answer, Order, Runners, Task, execute

Finished = tuple[Sequence[Order], Sequence[Answer]]

_GRACE = 0.3  # seconds to wait for threads after an interruption


@functools.cache
def _container_cores() -> float:
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return math.ceil(int(quota) / int(period))
    except (OSError, ValueError):
        return math.inf


def cores() -> int:
    """The cores that this process may use."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(min(count or 1, _container_cores()))


def fitting(most: int, tasks: Sequence[Task]) -> int:
    """How many workers, of at `most`, this machine's memory holds for the largest of the tasks."""
    if most == 1:
        return 1
    need = max(task.bytes_per_worker() for task in tasks)
    return max(1, int(min(most, 0.8 * memory.installed() / max(need, 1))))


class Workers:
    """A place that does batches. All methods are called from the thread that asked for the work."""

    pace: Pace
    count: int  # how many batches can be done at once
    capacity: int  # how many may be started and not yet collected

    @contextlib.contextmanager
    def round(self, tasks: Sequence[Task]) -> Iterator[None]:
        """The time in which batches of these tasks are started. Leaving it stops them."""
        yield

    def start(self, orders: Sequence[Order]) -> None:
        raise NotImplementedError

    def collect(self, timeout: float) -> Iterator[Finished]:
        """Wait for a batch to finish, and give those that have. Raises what a batch raised."""
        raise NotImplementedError

    def leftovers(self) -> Iterator[Finished]:
        """After a round was cut short: the batches that had finished and were not collected."""
        raise NotImplementedError

    def runs_under_way(self) -> int:
        """The finished runs of unfinished batches, where that is known."""
        return 0

    def close(self) -> None:
        """Let go of what was kept between rounds."""


class _Stopped(Exception):
    """Nobody waits for this batch any longer."""


class Threads(Workers):
    """Threads of this process: our own, or those of a user's pool.

    Our own are daemons, unlike a ThreadPoolExecutor's, so that Ctrl-C ends a program even while
    one of them is compiling.
    """

    pace = Pace(least=0.001, usual=0.25)

    def __init__(self, most: int, pool: concurrent.futures.Executor | None = None) -> None:
        self._most, self._pool = most, pool
        self._runners = Runners(most)
        self._finished: queue.SimpleQueue[Finished | BaseException] = queue.SimpleQueue()
        self._under_way: dict[int, int] = {}

    @contextlib.contextmanager
    def round(self, tasks: Sequence[Task]) -> Iterator[None]:
        self.count = self._runners.most = fitting(self._most, tasks)
        # A second batch waits for each thread, so that none idles while the next is planned.
        self.capacity = self.count if self._pool and self.count < self._most else 2 * self.count
        self._waiting: queue.SimpleQueue[Sequence[Order] | None] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._stop = threading.Event()
        try:
            yield
        finally:
            self._stop.set()
            for _ in range(self.count):
                self._waiting.put(None)
            deadline = time.monotonic() + _GRACE
            for thread in self._threads:
                thread.join(max(0, deadline - time.monotonic()))

    def start(self, orders: Sequence[Order]) -> None:
        if self._pool:
            future = self._pool.submit(self._do, orders, self._stop)
            future.add_done_callback(self._notice_cancelled)
            return
        self._waiting.put(orders)
        if len(self._threads) < self.count:
            thread = threading.Thread(
                target=self._serve, args=(self._waiting, self._stop), name="epiwary", daemon=True
            )
            thread.start()
            self._threads.append(thread)

    def _notice_cancelled(self, future: concurrent.futures.Future[None]) -> None:
        if future.cancelled():
            self._finished.put(concurrent.futures.CancelledError("the executor was shut down"))

    def _serve(
        self, waiting: queue.SimpleQueue[Sequence[Order] | None], stop: threading.Event
    ) -> None:
        while orders := waiting.get():
            self._do(orders, stop)

    def _do(self, orders: Sequence[Order], stop: threading.Event) -> None:
        def pulse(finished: int) -> None:
            if stop.is_set():
                raise _Stopped
            self._under_way[id(orders)] = finished

        outcome: Finished | BaseException
        try:
            outcome = orders, execute(orders, self._runners, self.pace.patience, pulse)
        except BaseException as error:
            outcome = error
        self._under_way.pop(id(orders), None)
        if not isinstance(outcome, _Stopped):
            self._finished.put(outcome)

    def collect(self, timeout: float) -> Iterator[Finished]:
        with contextlib.suppress(queue.Empty):
            outcome = self._finished.get(timeout=timeout)
            while True:
                if isinstance(outcome, BaseException):
                    raise outcome
                yield outcome
                outcome = self._finished.get_nowait()

    def leftovers(self) -> Iterator[Finished]:
        while not self._finished.empty():
            if not isinstance(outcome := self._finished.get(), BaseException):
                yield outcome

    def runs_under_way(self) -> int:
        return sum(self._under_way.copy().values())
