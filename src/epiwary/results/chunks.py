"""Chunks of consecutive finished runs: cutting them, joining them, and finding gaps.

An array that no recorder declares, as in percolation, has one entry for each run.
"""

import bisect
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from epiwary.common import memory
from epiwary.engine.recording import Layout, Recorders


class Chunk(NamedTuple):
    """The arrays of `runs` consecutive runs, from number `first` on."""

    first: int
    runs: int
    arrays: dict[str, np.ndarray]

    @property
    def stop(self) -> int:
        return self.first + self.runs

    def cut(self, first: int, stop: int, recorders: Recorders) -> "Chunk":
        """The part of this chunk with runs in `range(first, stop)`. Only the whole has sums."""
        first, stop = max(first, self.first), min(stop, self.stop)
        if (first, stop) == (self.first, self.stop):
            return self
        stop = max(first, stop)
        rows, sums = named(recorders, Layout.ROWS), named(recorders, Layout.SUMS)
        arrays = {
            name: rows_of(array, first, stop)
            if name in rows
            else array[first - self.first : stop - self.first]
            for name, array in self.arrays.items()
            if name not in sums
        }
        return Chunk(first, stop - first, arrays)


def named(recorders: Recorders, layout: Layout) -> list[str]:
    return [name for name, recorder in recorders.items() if recorder.layout is layout]


def rows_of(rows: np.ndarray, first: int, stop: int) -> np.ndarray:
    low, high = np.searchsorted(rows[:, 0], [first, stop])
    return rows[low:high]


def gaps(chunks: Iterable[Chunk], runs: int) -> Iterator[tuple[int, int]]:
    """The `(first, stop)` of each range of runs below `runs` that is in no chunk."""
    reached = 0
    for chunk in sorted(chunks, key=lambda chunk: chunk.first):
        if reached < min(chunk.first, runs):
            yield reached, min(chunk.first, runs)
        reached = max(reached, chunk.stop)
    if reached < runs:
        yield reached, runs


def most_runs_without_overlap(chunks: Sequence[Chunk]) -> list[int]:
    """The positions of whole chunks that share no run, and together have as many as possible."""
    order = sorted(range(len(chunks)), key=lambda position: chunks[position].stop)
    stops = [chunks[position].stop for position in order]
    before = [bisect.bisect_right(stops, chunks[position].first) for position in order]
    most = [0]  # with the first 0, 1, 2, … chunks of that order
    for position, earlier in zip(order, before, strict=True):
        most.append(max(most[-1], most[earlier] + chunks[position].runs))
    chosen, count = [], len(order)
    while count:
        if most[count] == most[count - 1]:
            count -= 1
        else:
            chosen.append(order[count - 1])
            count = before[count - 1]
    return chosen[::-1]


class MemoryGuard:
    """Counts what runs have recorded, which must fit twice: joining or saving copies it."""

    def __init__(self) -> None:
        self._bytes: Counter[tuple[str, str]] = Counter()

    def add(self, name: str, hint: str, size: float) -> None:
        self._bytes[name, hint] += int(size)

    def require(self) -> None:
        """Raise an InputError that names the largest array, unless all of them fit."""
        for (name, hint), _ in self._bytes.most_common(1):
            memory.require(2.0 * self._bytes.total(), f"the {name} of the runs", hint)


class FinishedRuns:
    """The chunks of one task, which must not overlap. Sums are added up as the chunks arrive."""

    def __init__(self, recorders: Recorders, guard: MemoryGuard) -> None:
        self.chunks: list[Chunk] = []
        self._recorders, self._guard = recorders, guard
        self._runs = 0
        self._bytes: Counter[str] = Counter()
        self._sums = {name: recorders[name].empty() for name in named(recorders, Layout.SUMS)}
        self._count(self._sums)

    def _count(self, arrays: dict[str, np.ndarray]) -> None:
        for name in arrays.keys() & self._recorders.keys():
            self._bytes[name] += arrays[name].nbytes
            self._guard.add(name, self._recorders[name].hint, arrays[name].nbytes)

    def add(self, chunk: Chunk) -> None:
        arrays = dict(chunk.arrays)
        # Not in place, since an earlier round's caller may still hold the sums.
        self._sums = {name: total + arrays.pop(name) for name, total in self._sums.items()}
        self.chunks.append(chunk._replace(arrays=arrays))
        self._runs += chunk.runs
        self._count(arrays)

    def require_room_for(self, runs: int) -> None:
        """Raise an InputError if the rows so far show that those of `runs` runs cannot fit.

        Runs differ, so it takes many rows, and an estimate of twice what `MemoryGuard` allows.
        """
        for name in named(self._recorders, Layout.ROWS):
            recorder, size = self._recorders[name], self._bytes[name]
            if recorder.runs is None and self._runs >= 10 and size > memory.installed() / 50:
                memory.require(size * runs / self._runs, f"the {name} of the runs", recorder.hint)

    def numbers(self) -> np.ndarray:
        ranges = [np.arange(chunk.first, chunk.stop) for chunk in self.chunks]
        return np.sort(np.concatenate([np.arange(0), *ranges]))

    def arrays(self) -> dict[str, np.ndarray]:
        """Each array of all the runs, in their order."""
        chunks = sorted(self.chunks, key=lambda chunk: chunk.first)
        if not chunks:
            return {name: recorder.empty() for name, recorder in self._recorders.items()}
        if len(chunks) > 1:
            self._guard.require()
            first, runs = chunks[0].first, sum(chunk.runs for chunk in chunks)
            joined = {
                name: _concatenate([chunk.arrays[name] for chunk in chunks])
                for name in chunks[0].arrays
            }
            if first + runs == chunks[-1].stop:
                self.chunks = [Chunk(first, runs, joined)]
            return joined | self._sums
        return chunks[0].arrays | self._sums


def _concatenate(arrays: list[np.ndarray]) -> np.ndarray:
    kind = arrays[0].dtype
    if kind.names and all(array.dtype == kind for array in arrays):
        # Copying records as bytes is many times faster than field by field.
        return np.concatenate([array.view(f"V{kind.itemsize}") for array in arrays]).view(kind)
    return np.concatenate(arrays, dtype=kind)
