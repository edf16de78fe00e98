"""Chunks of consecutive finished runs: cutting them, joining them, and finding gaps."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from epiwary.common import memory
from epiwary.engine.batch import CURVE_COLUMNS, TRANSMISSION_COLUMNS

# A detail array has any number of rows for each run, and the run's number in its first column.
# Every other array has one entry for each run.
DETAIL = {
    "curves": np.empty((0, len(CURVE_COLUMNS)), np.int64),
    "transmissions": np.empty((0, len(TRANSMISSION_COLUMNS)), np.int64),
}


class Chunk(NamedTuple):
    """The arrays of `runs` consecutive runs, from number `first` on."""

    first: int
    runs: int
    arrays: dict[str, np.ndarray]

    @property
    def stop(self) -> int:
        return self.first + self.runs

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.arrays.values())

    def cut(self, first: int, stop: int) -> "Chunk":
        """The part of this chunk with runs in `range(first, stop)`."""
        first, stop = max(first, self.first), min(stop, self.stop)
        if (first, stop) == (self.first, self.stop):
            return self
        stop = max(first, stop)
        arrays = {
            name: rows_of(array, first, stop)
            if name in DETAIL
            else array[first - self.first : stop - self.first]
            for name, array in self.arrays.items()
        }
        return Chunk(first, stop - first, arrays)


def require_memory(nbytes: float) -> None:
    """Raise an InputError unless runs of that size fit twice: joining or saving copies them."""
    memory.require(
        2 * nbytes,
        "the runs, with the curves and transmissions that they keep,",
        "ask for fewer curves, transmissions, runs or points",
    )


def rows_of(detail: np.ndarray, first: int, stop: int) -> np.ndarray:
    low, high = np.searchsorted(detail[:, 0], [first, stop])
    return detail[low:high]


def without_overlap(chunks: Iterable[Chunk], runs: int) -> list[Chunk]:
    """Chunks in order that hold each run below `runs` at most once."""
    kept, reached = [], 0
    for chunk in sorted(chunks, key=lambda chunk: (chunk.first, -chunk.runs)):
        if max(reached, chunk.first) < min(chunk.stop, runs):
            kept.append(chunk.cut(reached, runs))
            reached = chunk.stop
    return kept


def gaps(chunks: Iterable[Chunk], runs: int) -> Iterator[tuple[int, int]]:
    """The `(first, stop)` of each range of runs below `runs` that is in no chunk."""
    reached = 0
    for chunk in without_overlap(chunks, runs):
        if reached < chunk.first:
            yield reached, chunk.first
        reached = chunk.stop
    if reached < runs:
        yield reached, runs


def join(chunks: Sequence[Chunk]) -> dict[str, np.ndarray]:
    if len(chunks) == 1:
        return chunks[0].arrays
    require_memory(sum(chunk.nbytes for chunk in chunks))
    return {
        name: _concatenate([chunk.arrays[name] for chunk in chunks]) for name in chunks[0].arrays
    }


def _concatenate(arrays: list[np.ndarray]) -> np.ndarray:
    kind = arrays[0].dtype
    if kind.names and all(array.dtype == kind for array in arrays):
        # Copying records as bytes is many times faster than field by field.
        return np.concatenate([array.view(f"V{kind.itemsize}") for array in arrays]).view(kind)
    return np.concatenate(arrays, dtype=kind)
