"""Batches in other processes. Large inputs, such as networks, are sent to each process once."""

import concurrent.futures
import contextlib
import dataclasses
import inspect
import io
import pickle
import queue
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

import cloudpickle
import numpy as np

from epiwary.common.errors import InputError
from epiwary.common.version import __version__
from epiwary.execution.planning import BatchTime
from epiwary.execution.tasks import Job, JobResult, RunnerCache, Task, run_batch
from epiwary.execution.workers import FinishedBatch, Workers, cores, limit_by_memory
from epiwary.model.people.attributes import AttributeTable
from epiwary.model.serialization.registry import LONG
from epiwary.networks.base import DataNetwork

_MOST_CALLS = 3  # whose inputs a pool's worker caches, since it is not told when a call ends


@dataclasses.dataclass
class _WorkerCache:
    """What a worker keeps between the batches of one call."""

    inputs: dict[str, Any] = dataclasses.field(default_factory=dict)
    runners: RunnerCache = dataclasses.field(default_factory=lambda: RunnerCache(cores()))


_caches: dict[str, _WorkerCache] = {}


def receive(call_id: str, inputs: dict[str, bytes]) -> _WorkerCache:
    """On a worker: add pickled inputs to a call's cache."""
    cache = _caches.setdefault(call_id, _WorkerCache())
    for name, pickled in inputs.items():
        if name not in cache.inputs:
            content = pickle.loads(pickled)
            if isinstance(content, DataNetwork):
                content._fill(content.labels)  # its arrays are read-only again, as kernels expect
            cache.inputs[name] = content
    return cache


def forget(call_id: str) -> None:
    _caches.pop(call_id, None)


class _MissingInput(Exception):
    """This worker has not received an input."""


def run_pickled_batch(
    version: str, call_id: str, pickled: bytes, inputs: dict[str, bytes], time_limit: float
) -> list[JobResult] | None:
    """On a worker: the results of pickled jobs, or None if an input must be sent first."""
    require_version("a worker", __version__, version)
    cache = receive(call_id, inputs)
    for stale in [name for name in list(_caches) if name != call_id][: 1 - _MOST_CALLS]:
        forget(stale)

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: str) -> Any:
            if name not in cache.inputs:
                raise _MissingInput
            return cache.inputs[name]

    try:
        jobs = Unpickler(io.BytesIO(pickled)).load()
    except _MissingInput:
        return None
    return run_batch(jobs, cache.runners, time_limit)


def require_version(who: str, theirs: str | None, ours: str) -> None:
    if theirs != ours:
        has = "does not have epiwary" if theirs is None else f"has epiwary version {theirs}"
        raise InputError(
            f"{who} {has}, and this program has version {ours}; install the same version "
            "everywhere, since runs may differ between versions"
        )


def _bare(network: DataNetwork) -> DataNetwork:
    """A copy of a network without its source and cached arrays, which a worker can rebuild."""
    bare = object.__new__(type(network))
    wanted = {"n", "step_seconds", "notes"}
    wanted |= {name for cls in type(network).__mro__ for name in inspect.get_annotations(cls)}
    vars(bare).update({name: value for name, value in vars(network).items() if name in wanted})
    vars(bare)["source"] = None
    return bare


class Serializer:
    """Pickles jobs. Each large input is pickled separately, and the jobs refer to it by name."""

    def __init__(self) -> None:
        self.call_id = uuid.uuid4().hex
        self.inputs: dict[str, bytes] = {}
        self._named: dict[int, tuple[str, Any]] = {}  # keeps each object alive, for its id

    def _name(self, value: Any) -> str | None:
        if id(value) in self._named:
            return self._named[id(value)][0]
        content: Any
        if isinstance(value, DataNetwork):
            name, content = value.digest, _bare(value)
        elif isinstance(value, AttributeTable) or (
            type(value) is tuple and len(value) > LONG and np.isscalar(value[0])
        ):
            name, content = uuid.uuid4().hex, value
        else:
            return None
        if name not in self.inputs:
            self.inputs[name] = cloudpickle.dumps(content)
        self._named[id(value)] = name, value
        return name

    def dumps(self, jobs: Sequence[Job]) -> tuple[bytes, set[str]]:
        """The pickle, and the names of the inputs that it needs."""
        needed: set[str] = set()
        name_of = self._name

        class Pickler(cloudpickle.Pickler):
            def persistent_id(self, value: Any) -> str | None:
                if name := name_of(value):
                    needed.add(name)
                return name

        file = io.BytesIO()
        try:
            Pickler(file).dump(list(jobs))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"this model cannot be sent to another process ({error}); leave out executor= "
                "to run it on threads"
            ) from error
        return file.getvalue(), needed


class Pool(Workers):
    """Any executor. A worker that lacks an input says so, and the batch is sent again with it."""

    batch_time = BatchTime(least=0.02, usual=0.5)

    def __init__(self, executor: Any, most: int) -> None:
        self._executor, self._most = executor, most
        self._serializer = Serializer()
        self._sent: dict[str, int] = {}

    def _set_capacity(self, tasks: Sequence[Task]) -> None:
        is_local = isinstance(self._executor, concurrent.futures.ProcessPoolExecutor)
        self.count = limit_by_memory(self._most, tasks) if is_local else self._most
        self.capacity = self.count if self.count < self._most else 2 * self.count

    @contextlib.contextmanager
    def round(self, tasks: Sequence[Task]) -> Iterator[None]:
        self._set_capacity(tasks)
        self._started: dict[Any, Sequence[Job]] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            yield
        except concurrent.futures.BrokenExecutor as error:
            error.add_note(
                "A worker died, perhaps for lack of memory. With store=, finished runs are kept, "
                "and the same call with a new executor resumes the work."
            )
            raise
        finally:
            if unfinished := [future for future in self._started if not future.done()]:
                self._cancel(unfinished)

    def _cancel(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()

    def _send_with_batch(self, name: str) -> bool:
        """Whether to send an input along with a batch, which is done once for each worker."""
        self._sent[name] = self._sent.get(name, 0) + 1
        return self._sent[name] <= self.count

    def _submit(self, *arguments: Any) -> Any:
        return self._executor.submit(run_pickled_batch, *arguments)

    def start(self, jobs: Sequence[Job], *, with_inputs: bool = False) -> None:
        serializer = self._serializer
        pickled, needed = serializer.dumps(jobs)
        inputs = {
            name: serializer.inputs[name]
            for name in needed
            if with_inputs or self._send_with_batch(name)
        }
        future = self._submit(
            __version__, serializer.call_id, pickled, inputs, self.batch_time.time_limit
        )
        self._started[future] = jobs
        future.add_done_callback(self._done.put)

    def _results(self, futures: list[Any]) -> Iterator[list[JobResult] | None]:
        return (future.result() for future in futures)

    def collect(self, timeout: float) -> Iterator[FinishedBatch]:
        futures = []
        with contextlib.suppress(queue.Empty):
            futures.append(self._done.get(timeout=timeout))
            while True:
                futures.append(self._done.get_nowait())
        for future, results in zip(futures, self._results(futures), strict=True):
            jobs = self._started.pop(future)
            if results is None:
                self.start(jobs, with_inputs=True)
            else:
                yield jobs, results

    def uncollected(self) -> Iterator[FinishedBatch]:
        for future, jobs in self._started.items():
            if future.done() and not future.cancelled() and not future.exception():
                yield jobs, future.result() or []
