"""The interface of all kinds of workers, and the default kind: threads of this process."""

import abc
import atexit
import concurrent.futures
import contextlib
import functools
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence

from epiwary.common import cgroups, memory
from epiwary.common.waiting import waiting
from epiwary.execution.planning import BatchTime
from epiwary.execution.tasks import Job, JobResult, RunnerCache, Task, run_batch

FinishedBatch = tuple[Sequence[Job], Sequence[JobResult]]

_THREAD_NAME = "epiwary"
_JOIN_TIMEOUT = 0.3  # seconds to wait for threads after an interruption


_cpu_limit = functools.cache(cgroups.cpu_limit)


def cores() -> int:
    """The cores that this process may use."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(min(count or 1, _cpu_limit()))


def limit_by_memory(most: int, tasks: Sequence[Task]) -> int:
    """The number of workers, up to `most`, that this machine has memory for."""
    if most == 1:
        return 1
    need = max(task.bytes_per_worker() for task in tasks)
    return max(1, int(min(most, 0.8 * memory.installed() / max(need, 1))))


class Workers(abc.ABC):
    """Runs batches. All methods are called from the thread that asked for the work."""

    batch_time: BatchTime
    count: int  # how many batches can be done at once
    capacity: int  # how many may be started and not yet collected

    @abc.abstractmethod
    def round(self, tasks: Sequence[Task]) -> contextlib.AbstractContextManager[None]:
        """A block in which batches of these tasks may be started. Leaving it stops them."""

    @abc.abstractmethod
    def start(self, jobs: Sequence[Job]) -> None:
        """Submit a batch."""

    @abc.abstractmethod
    def collect(self, timeout: float) -> Iterator[FinishedBatch]:
        """Wait for a batch to finish, and give those that have. Raises what a batch raised."""

    @abc.abstractmethod
    def uncollected(self) -> Iterator[FinishedBatch]:
        """After an interrupted round: the batches that had finished and were not collected."""

    def runs_under_way(self) -> int:
        """The finished runs of unfinished batches, where that is known."""
        return 0

    def close(self) -> None:  # noqa: B027
        """Release what was kept between rounds."""


class _Stopped(Exception):
    """The round that started this batch has ended."""


@atexit.register
def _keep_threads_out_of_llvm() -> None:
    """At exit, wait for an interrupted thread's current call into LLVM, and block its next.

    The process frees LLVM's global data as it exits, and a thread that still used it would crash.
    """
    ffi = sys.modules.get("llvmlite.binding.ffi")
    threads = [thread for thread in threading.enumerate() if thread.name == _THREAD_NAME]
    if ffi is None or not threads:
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second Ctrl-C ends the process at once
    with waiting("Waiting for the compiler to stop"):
        if lock := getattr(ffi.lib, "_lock", None):  # every call takes it, but it is not public
            lock.__enter__()
        else:
            for thread in threads:
                thread.join()


class Threads(Workers):
    """Threads of this process: our own, or those of a user's pool.

    Our own are daemons, unlike a ThreadPoolExecutor's, so that Ctrl-C ends a program even while
    one of them is compiling.
    """

    batch_time = BatchTime(least=0.001, usual=0.25)

    def __init__(self, most: int, pool: concurrent.futures.Executor | None = None) -> None:
        self._most, self._pool = most, pool
        self._runners = RunnerCache(most)
        self._finished: queue.SimpleQueue[FinishedBatch | BaseException] = queue.SimpleQueue()
        self._under_way: dict[int, int] = {}

    @contextlib.contextmanager
    def round(self, tasks: Sequence[Task]) -> Iterator[None]:
        self.count = self._runners.most = limit_by_memory(self._most, tasks)
        # A second batch waits for each thread, so that none idles while the next is planned.
        self.capacity = self.count if self._pool and self.count < self._most else 2 * self.count
        self._waiting: queue.SimpleQueue[Sequence[Job] | None] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._stop = threading.Event()
        try:
            yield
        finally:
            self._stop.set()
            for _ in range(self.count):
                self._waiting.put(None)
            deadline = time.monotonic() + _JOIN_TIMEOUT
            for thread in self._threads:
                thread.join(max(0, deadline - time.monotonic()))

    def start(self, jobs: Sequence[Job]) -> None:
        if self._pool:
            future = self._pool.submit(self._do, jobs, self._stop)
            future.add_done_callback(self._notice_cancelled)
            return
        self._waiting.put(jobs)
        if len(self._threads) < self.count:
            thread = threading.Thread(
                target=self._serve, args=(self._waiting, self._stop), name=_THREAD_NAME, daemon=True
            )
            thread.start()
            self._threads.append(thread)

    def _notice_cancelled(self, future: concurrent.futures.Future[None]) -> None:
        if future.cancelled():
            self._finished.put(concurrent.futures.CancelledError("the executor was shut down"))

    def _serve(
        self, waiting: queue.SimpleQueue[Sequence[Job] | None], stop: threading.Event
    ) -> None:
        while jobs := waiting.get():
            self._do(jobs, stop)

    def _do(self, jobs: Sequence[Job], stop: threading.Event) -> None:
        def on_progress(finished: int) -> None:
            if stop.is_set():
                raise _Stopped
            self._under_way[id(jobs)] = finished

        outcome: FinishedBatch | BaseException
        try:
            outcome = jobs, run_batch(jobs, self._runners, self.batch_time.time_limit, on_progress)
        except BaseException as error:
            outcome = error
        self._under_way.pop(id(jobs), None)
        if not isinstance(outcome, _Stopped):
            self._finished.put(outcome)

    def collect(self, timeout: float) -> Iterator[FinishedBatch]:
        with contextlib.suppress(queue.Empty):
            outcome = self._finished.get(timeout=timeout)
            while True:
                if isinstance(outcome, BaseException):
                    raise outcome
                yield outcome
                outcome = self._finished.get_nowait()

    def uncollected(self) -> Iterator[FinishedBatch]:
        while not self._finished.empty():
            if not isinstance(outcome := self._finished.get(), BaseException):
                yield outcome

    def runs_under_way(self) -> int:
        return sum(self._under_way.copy().values())
