"""The resolution of a record: the coarsest grid on which nearly all its times lie."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

_SHARE_OF_ROWS = 0.95
_SHARE_OF_TIMES = 0.85  # of the distinct times, so that one time with many rows cannot decide
_CANDIDATES = 6
_MAX_JUDGED = 200_000
# Clocks tick at round intervals, in seconds, around which their readings may scatter.
_ROUND_INTERVALS = [*map(Fraction, (60, 20, 10, 5, 1)), *(Fraction(1, 10**n) for n in (1, 2, 3))]
_MAX_JITTER = 2  # seconds
_BY_CHANCE = 1e-3  # the largest probability that random times would cluster as closely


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


class Jitter(NamedTuple):
    """Times that lie within `width` ticks of each other, modulo `size` ticks."""

    size: int
    center: int
    width: int

    def round(self, ticks: np.ndarray) -> np.ndarray:
        """The nearest multiples of `size`, counted from 0."""
        multiples = (ticks - self.center + self.size // 2) // self.size
        return multiples - multiples.min()


def find_jitter(
    ticks: np.ndarray, tick: Fraction, grid: Grid, longest: Fraction | None
) -> Jitter | None:
    """The longest round interval around whose multiples the times scatter too closely for chance.

    Only times with fractions of a second can have jitter. `longest` is in seconds, like `tick`.
    """
    if not 0 < grid.size * tick < 1:
        return None
    if len(ticks) > _MAX_JUDGED:  # a sample by value, so that the rows' order has no effect
        hashed = ticks.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        sample = ticks[hashed < np.uint64(2**64 // len(ticks) * _MAX_JUDGED)]
        ticks = sample if len(sample) > 1000 else ticks
    times = np.unique(ticks)
    inside = len(times) - int((1 - _SHARE_OF_ROWS) * len(times))
    for interval in _ROUND_INTERVALS:
        size = int(interval / tick)
        if size * tick != interval or size <= 4 * grid.size or interval > (longest or interval):
            continue
        # The shortest arc of the circle of phases that holds nearly all times.
        phases = np.sort(times % size)
        arcs = np.concatenate([phases, phases + size])[inside - 1 :][: len(phases)] - phases
        start, width = int(phases[np.argmin(arcs)]), int(arcs.min())
        if width > size / 2 or width * tick > _MAX_JITTER:
            continue
        jitter = Jitter(size, start + width // 2, width + grid.size * (width == 0))
        clusters = min(len(np.unique(jitter.round(times))), inside, 100)
        if clusters > 2 and clusters * ((width + grid.size) / size) ** (clusters - 1) < _BY_CHANCE:
            return jitter
    return None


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
