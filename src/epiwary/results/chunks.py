"""Stretches of finished runs: cutting them, joining them, and finding what they lack."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from epiwary.engine.batch import CURVE_COLUMNS, TRANSMISSION_COLUMNS

# These arrays have any number of rows for a run, whose number is their first column.
# Every other array has one entry for each run.
DETAIL = {
    "curves": np.empty((0, len(CURVE_COLUMNS)), np.int64),
    "transmissions": np.empty((0, len(TRANSMISSION_COLUMNS)), np.int64),
}


class Piece(NamedTuple):
    """The arrays of `runs` consecutive runs, from number `first` on."""

    first: int
    runs: int
    arrays: dict[str, np.ndarray]

    @property
    def stop(self) -> int:
        return self.first + self.runs

    def cut(self, first: int, stop: int) -> "Piece":
        """Those of its runs from `first` to before `stop`."""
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
        return Piece(first, stop - first, arrays)


def rows_of(detail: np.ndarray, first: int, stop: int) -> np.ndarray:
    low, high = np.searchsorted(detail[:, 0], [first, stop])
    return detail[low:high]


def without_overlap(pieces: Iterable[Piece], runs: int) -> list[Piece]:
    """Pieces in order that hold each run below `runs` at most once."""
    kept, reached = [], 0
    for piece in sorted(pieces, key=lambda piece: (piece.first, -piece.runs)):
        if max(reached, piece.first) < min(piece.stop, runs):
            kept.append(piece.cut(reached, runs))
            reached = piece.stop
    return kept


def gaps(pieces: Iterable[Piece], runs: int) -> Iterator[tuple[int, int]]:
    """The first and the stop of each stretch below `runs` that no piece holds."""
    reached = 0
    for piece in without_overlap(pieces, runs):
        if reached < piece.first:
            yield reached, piece.first
        reached = piece.stop
    if reached < runs:
        yield reached, runs


def join(pieces: Sequence[Piece]) -> dict[str, np.ndarray]:
    if len(pieces) == 1:
        return pieces[0].arrays
    return {name: _chain([piece.arrays[name] for piece in pieces]) for name in pieces[0].arrays}


def _chain(arrays: list[np.ndarray]) -> np.ndarray:
    kind = arrays[0].dtype
    if kind.names and all(array.dtype == kind for array in arrays):
        # Copying records as bytes is many times faster than field by field.
        return np.concatenate([array.view(f"V{kind.itemsize}") for array in arrays]).view(kind)
    return np.concatenate(arrays, dtype=kind)
