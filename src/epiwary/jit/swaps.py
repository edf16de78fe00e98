"""Swapping the steps of random pairs of contacts, without ever making a contact twice.

Each attempt is its own inverse and is proposed whatever the state, so the uniform distribution is
stationary. Swaps connect all records with the same counts per pair and per step (Ryser's theorem).
"""

import math
from typing import NamedTuple

import numpy as np

from epiwary.jit.compiling import Kernel, helper
from epiwary.jit.intrinsics import prefetch

_EMPTY = -1
_UNMOVED = 1e-5  # the probability with which a contact may be left where it was
_MIN_ATTEMPTS, _MIN_SWEEPS, _MAX_SWEEPS = 20_000, 3, 100
_AHEAD = 8  # attempts, for prefetching


class PairSets(NamedTuple):
    """Step s's pairs, as a hash set with linear probing in `table[start[s]:start[s + 1]]`."""

    table: np.ndarray
    start: np.ndarray  # each set's size is a power of two


@helper
def _hash(pair: int) -> int:
    return (pair * 0x9E3779B1) >> 15


@helper
def _prefetch(sets: PairSets, step: int, pair: int) -> None:
    start = sets.start[step]
    prefetch(sets.table, start + (_hash(pair) & (sets.start[step + 1] - start - 1)))


@helper
def _slot(sets: PairSets, step: int, pair: int) -> int:
    """Where the pair is, or else the empty slot where it would go."""
    start = sets.start[step]
    mask = sets.start[step + 1] - start - 1
    at = _hash(pair) & mask
    while sets.table[start + at] != _EMPTY and sets.table[start + at] != pair:
        at = (at + 1) & mask
    return start + at


@helper
def _replace(sets: PairSets, step: int, old: int, new: int) -> None:
    start = sets.start[step]
    mask = sets.start[step + 1] - start - 1
    hole = _slot(sets, step, old) - start
    at = (hole + 1) & mask
    while sets.table[start + at] != _EMPTY:  # move back the entries that had probed past the hole
        if (at - _hash(sets.table[start + at])) & mask >= (at - hole) & mask:
            sets.table[start + hole] = sets.table[start + at]
            hole = at
        at = (at + 1) & mask
    sets.table[start + hole] = _EMPTY
    sets.table[_slot(sets, step, new)] = new


@Kernel
def _fill(sets: PairSets, rows: np.ndarray) -> None:
    for row in range(len(rows)):
        sets.table[_slot(sets, rows[row, 0], rows[row, 1])] = rows[row, 1]


@Kernel
def _sweep(sets: PairSets, rows: np.ndarray, partners: np.ndarray) -> int:
    """Try to swap each row's step with its partner's, and count the swaps."""
    swaps, one = 0, -1
    for attempt in range(len(partners)):
        one, other = one + 1 if one + 1 < len(rows) else 0, partners[attempt]
        if attempt + 2 * _AHEAD < len(partners) and one + _AHEAD < len(rows):
            prefetch(rows, 3 * partners[attempt + 2 * _AHEAD])
            soon, soon_other = one + _AHEAD, partners[attempt + _AHEAD]
            _prefetch(sets, rows[soon_other, 0], rows[soon, 1])
            _prefetch(sets, rows[soon_other, 0], rows[soon_other, 1])
            _prefetch(sets, rows[soon, 0], rows[soon_other, 1])
            _prefetch(sets, rows[soon, 0], rows[soon, 1])
        step, pair = rows[one, 0], rows[one, 1]
        other_step, other_pair = rows[other, 0], rows[other, 1]
        if (
            sets.table[_slot(sets, step, other_pair)] == _EMPTY
            and sets.table[_slot(sets, other_step, pair)] == _EMPTY
        ):
            _replace(sets, step, pair, other_pair)
            _replace(sets, other_step, other_pair, pair)
            rows[one, 1], rows[other, 1] = other_pair, pair
            rows[one, 2], rows[other, 2] = rows[other, 2], rows[one, 2]
            swaps += 1
    return swaps


def _sweeps_needed(step: np.ndarray, pair: np.ndarray, accepted: float, passes: float) -> int:
    """The sweeps, each of so many passes over the contacts, that mix the busiest pair."""
    # A swap is refused if the partner's step has the pair. Where most have, its gaps move instead.
    has_pair = np.bincount(pair, np.bincount(step)[step]).max() / len(step)
    moves = min(max(accepted * (1 - min(has_pair, 0.75)), 1e-6), 0.999)
    # In a pass a contact has one attempt of its own, and is the partner in a Poisson number.
    log_unmoved = passes * (math.log1p(-moves) - moves)
    return min(max(math.ceil(math.log(_UNMOVED) / log_unmoved), _MIN_SWEEPS), _MAX_SWEEPS)


def swap_steps(step: np.ndarray, pair: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Each contact's new step. Steps and pairs are numbered from 0, without gaps."""
    count = len(step)
    rows = np.column_stack([step, pair, np.arange(count)]).astype(np.int32, order="C")
    sizes = 2 ** np.ceil(np.log2(4 * np.bincount(step))).astype(np.int64)
    sets = PairSets(np.full(sizes.sum(), _EMPTY, np.int32), np.append(0, np.cumsum(sizes)))
    _fill(sets, rows)
    attempts = max(count, _MIN_ATTEMPTS)
    # The first sweep sets the number of others: stopping at a count of swaps would bias the result.
    swaps = _sweep(sets, rows, random.integers(count, size=attempts))
    for _ in range(_sweeps_needed(step, pair, swaps / attempts, attempts / count) - 1):
        _sweep(sets, rows, random.integers(count, size=attempts))
    new_step = np.empty_like(step)
    new_step[rows[:, 2]] = step
    return new_step
