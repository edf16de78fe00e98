"""Batches on a Dask cluster, whose workers may come and go."""

import asyncio
import contextlib
import logging
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from epiwary.common.errors import InputError, counted, show
from epiwary.common.version import __version__
from epiwary.common.waiting import waiting
from epiwary.execution import remote
from epiwary.execution.planning import BatchTime
from epiwary.execution.tasks import JobResult, Task
from epiwary.execution.workers import FinishedBatch

_TIMEOUT = 5.0  # seconds to wait for a scheduler's reply
_BUSY_TIMEOUT = 60.0  # a busy scheduler may pause, and giving up then costs more
_CLEANUP_TIMEOUT = 0.3  # cleaning up must not delay Ctrl-C
_COUNT_INTERVAL = 1.0  # seconds between counts of the workers
_LOST = "the Dask scheduler does not answer; with store=, the same call resumes the work"

# A batch costs the scheduler and the client a few milliseconds. With more workers batches are
# made longer, so that no more than 50 finish in a second.
_SECONDS_PER_WORKER = 0.02

# An adaptive cluster asks for enough workers to finish the submitted batches in 5 s, by default.
# So work that has lasted that long submits more batches ahead, or the cluster would never grow.
_LONG_WORK = 5.0  # seconds
_BATCHES_PER_THREAD, _BATCHES_PER_THREAD_IN_LONG_WORK = 2, 12


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask; pip install "epiwary[cluster]"') from None
    if not address.strip():  # or Dask would start a cluster of its own
        raise InputError(f"scheduler={address!r} is not an address such as tcp://host:8786")
    try:
        with waiting(f"Connecting to the Dask scheduler at {address}"):
            client = Client(address, timeout=_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {show(address)} ({error}); give the address that "
            "`dask scheduler` printed, such as tcp://host:8786"
        ) from None
    # If the scheduler goes away, our error says so; the client would add its own tracebacks.
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=1)
        log.disabled = was_disabled


def _broadcast(call_id: str, inputs: dict[str, bytes]) -> Any:
    """A plugin that the scheduler sends to every worker once, including those that join later."""
    from distributed import WorkerPlugin

    class Broadcast(WorkerPlugin):
        def setup(self, worker: Any) -> None:
            remote.receive(call_id, inputs)

        def teardown(self, worker: Any) -> None:
            remote.forget(call_id)

    return Broadcast()


class Cluster(remote.Pool):
    """The workers of a Dask client. Dask itself reruns the batches of a worker that dies."""

    def __init__(self, client: Any, say: Callable[[str], None], *, stored: bool) -> None:
        super().__init__(client, 1)
        if client.asynchronous or client.status != "running":
            state = "asynchronous" if client.asynchronous else client.status
            raise InputError(
                f"executor is a Dask Client that is {state}; give a running, plain one"
            )
        self._say, self._stored = say, stored
        self._began = time.monotonic()
        self._request_for_a_worker: Any = None
        self._known: set[str] = set()
        self._plugins: dict[str, str] = {}
        self._count_workers(2 * _TIMEOUT)

    def _call(self, function: Callable[..., Any], timeout: float) -> Any:
        """Call the scheduler, with a timeout in case it is gone."""
        if self._executor.status != "running":
            raise ConnectionError(_LOST)
        try:
            return self._executor.sync(function, callback_timeout=timeout)
        except (Exception, asyncio.CancelledError) as error:
            raise ConnectionError(_LOST) from error

    def _count_workers(self, timeout: float) -> None:
        threads = self._call(lambda: self._executor.scheduler.ncores(), timeout)
        if new := sorted(threads.keys() - self._known):
            self._check_versions(new)
            self._known.update(new)
        if not threads and (not self._request_for_a_worker or self._request_for_a_worker.done()):
            # An adaptive cluster starts a worker only for a task. This one needs no epiwary, so
            # that the worker's version is still checked before it gets a batch.
            key = f"start-{uuid.uuid4().hex}"
            self._request_for_a_worker = self._executor.submit(int, key=key)
        is_long = time.monotonic() - self._began > _LONG_WORK
        ahead = _BATCHES_PER_THREAD_IN_LONG_WORK if is_long else _BATCHES_PER_THREAD
        self.count = max(1, sum(threads.values()))
        self.capacity = ahead * self.count if threads else 0
        usual = max(1.0, _SECONDS_PER_WORKER * self.count)
        self.batch_time = BatchTime(least=usual / 10, usual=usual)
        self._counted_at = time.monotonic()

    def _check_versions(self, addresses: list[str]) -> None:
        def version() -> str | None:  # local, so that it is pickled by value
            try:
                import epiwary
            except ImportError:
                return None
            return epiwary.__version__

        found = self._executor.run(version, workers=addresses, on_error="ignore")
        for address, theirs in found.items():
            remote.require_version(f"the Dask worker at {address}", theirs, __version__)

    @contextlib.contextmanager
    def round(self, tasks: Sequence[Task]) -> Iterator[None]:
        from distributed import KilledWorker

        self._began = time.monotonic()
        try:
            with super().round(tasks):
                yield
        except InputError:
            raise
        except KilledWorker as error:
            raise ChildProcessError(self._explain_deaths(error)) from error
        except (Exception, asyncio.CancelledError):
            # A lost scheduler shows as many kinds of error, so test for it directly.
            self._call(lambda: self._executor.scheduler.ncores(), _TIMEOUT)
            raise

    def _explain_deaths(self, error: Any) -> str:
        kept = (
            "The store has kept the finished runs, and the same call resumes the work"
            if self._stored
            else "With store=, finished runs are kept, and the same call resumes the work"
        )
        return (
            f"Dask gave up on a batch after {counted(error.allowed_failures + 1, 'worker')} died "
            f"while running it, the last at {error.last_worker.address}. The usual causes are too "
            "little memory for a worker's threads, and a job's time limit; see the workers' logs. "
            + kept
        )

    def _set_capacity(self, tasks: Sequence[Task]) -> None:
        """The workers' memory is not known here, so it limits nothing."""

    def _send_with_batch(self, name: str) -> bool:
        if name not in self._plugins:
            call_id = self._serializer.call_id
            self._plugins[name] = f"epiwary-{call_id}-{name[:16]}"
            plugin = _broadcast(call_id, {name: self._serializer.inputs[name]})
            # This fails if a worker dies meanwhile. Workers that lack the input then ask for it.
            with contextlib.suppress(OSError):
                self._executor.register_plugin(plugin, name=self._plugins[name])
        return False

    def _submit(self, *arguments: Any) -> Any:
        key = f"epiwary-{uuid.uuid4().hex}"
        return self._executor.submit(remote.run_pickled_batch, *arguments, key=key)

    def _results(self, futures: list[Any]) -> Iterator[list[JobResult] | None]:
        return iter(self._executor.gather(futures) if futures else [])

    def _cancel(self, futures: list[Any]) -> None:
        with contextlib.suppress(Exception):
            self._call(
                lambda: self._executor.cancel(futures, asynchronous=True), timeout=_CLEANUP_TIMEOUT
            )

    def collect(self, timeout: float) -> Iterator[FinishedBatch]:
        if time.monotonic() - self._counted_at > _COUNT_INTERVAL:
            self._count_workers(_BUSY_TIMEOUT)
            if not self.capacity:
                self._say("Waiting for Dask workers to join.")
        return super().collect(timeout)

    def uncollected(self) -> Iterator[FinishedBatch]:
        # In one call with a time limit, since the scheduler may be what has failed.
        futures = [future for future in self._started if future.status == "finished"]
        found = self._call(
            lambda: self._executor.gather(futures, asynchronous=True), timeout=_CLEANUP_TIMEOUT
        )
        for future, results in zip(futures, found, strict=True):
            yield self._started[future], results or []

    def close(self) -> None:
        if self._request_for_a_worker:
            self._request_for_a_worker.release()
        for name in self._plugins.values():
            try:
                self._call(
                    lambda name=name: self._executor.scheduler.unregister_worker_plugin(name=name),
                    timeout=_CLEANUP_TIMEOUT,
                )
            except Exception as error:  # the work's own result or error matters more
                logging.getLogger(__name__).debug("left %s on the cluster: %r", name, error)
                break
