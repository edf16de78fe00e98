"""Batches in other processes. A network travels to each of them once, and needs no shared disk."""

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
from epiwary.execution.planning import Pace
from epiwary.execution.tasks import Answer, Order, Runners, Task, execute
from epiwary.execution.workers import Finished, Workers, cores, fitting
from epiwary.model.registry import LONG
from epiwary.networks.base import DataNetwork

_MOST_SESSIONS = 3  # whose parcels a pool's worker keeps, since nothing tells it when one ends


@dataclasses.dataclass
class _Shelf:
    """What a worker keeps for one session."""

    parcels: dict[str, Any] = dataclasses.field(default_factory=dict)
    runners: Runners = dataclasses.field(default_factory=lambda: Runners(cores()))


_shelves: dict[str, _Shelf] = {}


def receive(session: str, parcels: dict[str, bytes]) -> _Shelf:
    """On a worker: put parcels on a session's shelf."""
    shelf = _shelves.setdefault(session, _Shelf())
    for name, packed in parcels.items():
        if name not in shelf.parcels:
            content = pickle.loads(packed)
            if isinstance(content, DataNetwork):
                content._fill(content.labels)  # its arrays are read-only again, as kernels expect
            shelf.parcels[name] = content
    return shelf


def forget(session: str) -> None:
    _shelves.pop(session, None)


class _Lacking(Exception):
    """This worker has not been sent a parcel."""


def do_batch(
    version: str, session: str, packed: bytes, parcels: dict[str, bytes], patience: float
) -> list[Answer] | None:
    """On a worker: the answers to packed orders, or None if a parcel must be sent first."""
    require_version("a worker", __version__, version)
    shelf = receive(session, parcels)
    for stale in [name for name in list(_shelves) if name != session][: 1 - _MOST_SESSIONS]:
        forget(stale)

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: str) -> Any:
            if name not in shelf.parcels:
                raise _Lacking
            return shelf.parcels[name]

    try:
        orders = Unpickler(io.BytesIO(packed)).load()
    except _Lacking:
        return None
    return execute(orders, shelf.runners, patience)


def require_version(who: str, theirs: str | None, ours: str) -> None:
    if theirs != ours:
        has = "does not have epiwary" if theirs is None else f"has epiwary version {theirs}"
        raise InputError(
            f"{who} {has}, and this program has version {ours}; install the same version "
            "everywhere, since runs may differ between versions"
        )


def _bare(network: DataNetwork) -> DataNetwork:
    """A network without its source or what was cached on it, which a worker makes for itself."""
    bare = object.__new__(type(network))
    wanted = {"n", "step_seconds", "notes"}
    wanted |= {name for cls in type(network).__mro__ for name in inspect.get_annotations(cls)}
    vars(bare).update({name: value for name, value in vars(network).items() if name in wanted})
    vars(bare)["source"] = None
    return bare


class Packer:
    """Pickles orders, with a name in place of each large thing, which becomes a parcel."""

    def __init__(self) -> None:
        self.session = uuid.uuid4().hex
        self.parcels: dict[str, bytes] = {}
        self._named: dict[int, tuple[str, Any]] = {}  # the thing is kept so that its id lasts

    def _name(self, thing: Any) -> str | None:
        if id(thing) in self._named:
            return self._named[id(thing)][0]
        content: Any
        if isinstance(thing, DataNetwork):
            name, content = thing.digest, _bare(thing)
        elif type(thing) is tuple and len(thing) > LONG and np.isscalar(thing[0]):
            name, content = uuid.uuid4().hex, thing
        else:
            return None
        if name not in self.parcels:
            self.parcels[name] = cloudpickle.dumps(content)
        self._named[id(thing)] = name, thing
        return name

    def pack(self, orders: Sequence[Order]) -> tuple[bytes, set[str]]:
        """The pickle, and the names of the parcels that it needs."""
        needed: set[str] = set()
        name_of = self._name

        class Pickler(cloudpickle.Pickler):
            def persistent_id(self, thing: Any) -> str | None:
                if name := name_of(thing):
                    needed.add(name)
                return name

        file = io.BytesIO()
        try:
            Pickler(file).dump(list(orders))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"this model cannot be sent to another process ({error}); leave out executor= "
                "to run it on threads"
            ) from error
        return file.getvalue(), needed


class Pool(Workers):
    """Any executor. A worker that lacks a parcel says so, and the batch is sent again with it."""

    pace = Pace(least=0.02, usual=0.5)

    def __init__(self, executor: Any, most: int) -> None:
        self._executor, self._most = executor, most
        self._packer = Packer()
        self._sent: dict[str, int] = {}

    def _size_up(self, tasks: Sequence[Task]) -> None:
        is_local = isinstance(self._executor, concurrent.futures.ProcessPoolExecutor)
        self.count = fitting(self._most, tasks) if is_local else self._most
        self.capacity = self.count if self.count < self._most else 2 * self.count

    @contextlib.contextmanager
    def round(self, tasks: Sequence[Task]) -> Iterator[None]:
        self._size_up(tasks)
        self._started: dict[Any, Sequence[Order]] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            yield
        finally:
            if unfinished := [future for future in self._started if not future.done()]:
                self._cancel(unfinished)

    def _cancel(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()

    def _enclose(self, name: str) -> bool:
        """Whether a parcel goes with a batch unasked: once for each worker."""
        self._sent[name] = self._sent.get(name, 0) + 1
        return self._sent[name] <= self.count

    def _submit(self, *arguments: Any) -> Any:
        return self._executor.submit(do_batch, *arguments)

    def start(self, orders: Sequence[Order], *, with_parcels: bool = False) -> None:
        packer = self._packer
        packed, needed = packer.pack(orders)
        parcels = {
            name: packer.parcels[name] for name in needed if with_parcels or self._enclose(name)
        }
        future = self._submit(__version__, packer.session, packed, parcels, self.pace.patience)
        self._started[future] = orders
        future.add_done_callback(self._done.put)

    def _results(self, futures: list[Any]) -> Iterator[list[Answer] | None]:
        return (future.result() for future in futures)

    def collect(self, timeout: float) -> Iterator[Finished]:
        futures = []
        with contextlib.suppress(queue.Empty):
            futures.append(self._done.get(timeout=timeout))
            while True:
                futures.append(self._done.get_nowait())
        for future, answers in zip(futures, self._results(futures), strict=True):
            orders = self._started.pop(future)
            if answers is None:
                self.start(orders, with_parcels=True)
            else:
                yield orders, answers

    def leftovers(self) -> Iterator[Finished]:
        for future, orders in self._started.items():
            if future.done() and not future.cancelled() and not future.exception():
                yield orders, future.result() or []
