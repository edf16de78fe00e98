"""The resolution of a record: the coarsest grid on which nearly all its times lie."""

from typing import NamedTuple

import numpy as np

_SHARE_OF_ROWS = 0.95
_SHARE_OF_TIMES = 0.85  # of the distinct times, so that one time with many rows cannot decide
_CANDIDATES = 6
_MAX_JUDGED = 200_000


class Grid(NamedTuple):
    size: int  # in ticks; 0 if there is only one time
    phase: int  # the times on it are `phase` more than a multiple of `size`
    holds_all: bool = True


def find_grid(ticks: np.ndarray) -> Grid:
    """The ticks count from 0, and their order has no effect."""
    times, rows = _tally(ticks)
    if len(times) == 1:
        return Grid(0, int(times[0]))
    gaps = np.diff(times)
    for size in _candidates(gaps[:_MAX_JUDGED]):
        # If most times share a phase, it is the median. Test a sample before dividing them all.
        some = np.random.default_rng(0).choice(times, 5001) if len(times) > 5001 else times
        phases = np.sort(some % size)
        phase = int(phases[len(phases) // 2])
        if (phases == phase).mean() >= _SHARE_OF_TIMES - 0.1:
            on = times % size == phase
            if on.mean() >= _SHARE_OF_TIMES and rows[on].sum() >= _SHARE_OF_ROWS * len(ticks):
                return Grid(size, phase, bool(on.all()))
    size = int(np.gcd.reduce(gaps))
    return Grid(size, int(times[0]) % size)


def _tally(ticks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct times in order, and the rows at each."""
    if (ticks[1:] < ticks[:-1]).any():
        if ticks.max() < len(ticks):
            rows = np.bincount(ticks)
            return np.flatnonzero(rows), rows[rows > 0]
        ticks = np.sort(ticks)
    starts = np.flatnonzero(np.concatenate([[True], ticks[1:] != ticks[:-1]]))
    return ticks[starts], np.diff(starts, append=len(ticks))


def _candidates(gaps: np.ndarray) -> list[int]:
    """Common gaps, and common divisors of a few gaps in a row; the largest first."""
    sizes = set()
    for run in (1, 4, 12):
        divisors = np.gcd.reduceat(gaps, np.arange(0, len(gaps), run))
        values, counts = np.unique(divisors, return_counts=True)
        commonest = values[np.argsort(-counts, kind="stable")[:_CANDIDATES]]
        sizes |= {*commonest.tolist(), *np.gcd.accumulate(commonest).tolist()}
    return sorted(sizes, reverse=True)
