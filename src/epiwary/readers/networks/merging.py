"""Merging repeated contacts and links, and expanding spells to contacts."""

from fractions import Fraction

import numpy as np

from epiwary.common import memory
from epiwary.common.errors import counted
from epiwary.networks.contacts import Contacts
from epiwary.tables import limits

_BYTES_PER_CONTACT = 80


def _order(major: np.ndarray, minor: np.ndarray) -> np.ndarray:
    bits = int(minor.max()).bit_length()
    if int(major.max()).bit_length() + bits > 63:
        return np.lexsort((minor, major))
    return np.argsort((major << bits) | minor, kind="stable")


def merge(rows: Contacts, n: int, combine: np.ufunc) -> Contacts:
    """Sorted, with one row for each step and pair, whose weights `combine` joins.

    The arrays of `rows` may be overwritten, since allocating costs more than the work.
    """
    step, first, second, weight = rows
    bits = (n - 1).bit_length()
    if weight is None and int(step.max()).bit_length() + 2 * bits <= 63:
        # Sorting one number that holds the whole row is several times faster than any argsort.
        keys = step
        for person in (first, second):
            keys <<= bits
            keys |= person
        keys.sort()
        if not (starts := _run_starts(keys)).all():
            keys = keys[starts]
        first, second = first[: len(keys)], second[: len(keys)]
        for person in (second, first):
            np.bitwise_and(keys, (1 << bits) - 1, out=person, casting="unsafe")
            keys >>= bits
        return Contacts(keys, first, second)
    order = _order(step, (first.astype(np.int64) << bits) | second)
    step, first, second = step[order], first[order], second[order]
    starts = _run_starts(step) | _run_starts(first) | _run_starts(second)
    if weight is not None:
        weight = combine.reduceat(weight[order], np.flatnonzero(starts))
    return Contacts(step[starts], first[starts], second[starts], weight)


def _run_starts(values: np.ndarray) -> np.ndarray:
    return np.concatenate([[True], values[1:] != values[:-1]])


def scale(counts: np.ndarray, factor: Fraction) -> np.ndarray:
    """Each count times the factor, rounded down."""
    if factor.numerator == 1:
        return counts if factor == 1 else counts // min(factor.denominator, 2**63 - 1)
    if int(np.abs(counts).max()) * factor.numerator < 2**63 and factor.denominator < 2**63:
        return counts * factor.numerator // factor.denominator
    return (counts.astype(object) * factor.numerator // factor.denominator).astype(np.int64)


def coarsen(rows: Contacts, n: int, intervals_per_step: Fraction) -> Contacts:
    """Merge contacts into longer steps, and add their weights."""
    step, first, second, weight = rows
    weight = np.ones(len(step)) if weight is None else weight
    return merge(Contacts(scale(step, 1 / intervals_per_step), first, second, weight), n, np.add)


def join_overlaps(rows: Contacts, end: np.ndarray, n: int) -> tuple[Contacts, np.ndarray]:
    """Unweighted spells, with each pair's overlapping ones made one."""
    start, first, second, _ = rows
    pair = first.astype(np.int64) * n + second
    by_start, by_end = _order(pair, start), _order(pair, end)
    # With a pair's starts and ends each sorted alone, a gap shows as a start after the last end.
    start, end = start[by_start], end[by_end]
    opens = _run_starts(pair[by_start])
    opens[1:] |= start[1:] >= end[:-1]
    kept = by_start[opens]
    return Contacts(start[opens], first[kept], second[kept]), end[np.roll(opens, -1)]


def expand(name: str, rows: Contacts, end: np.ndarray, intervals_per_step: Fraction) -> Contacts:
    """A row for each step of each spell, weighted by the intervals that it covers there."""
    start, first, second, weight = rows
    begins = scale(start, 1 / intervals_per_step)
    counts = -scale(-end, 1 / intervals_per_step) - begins
    total = counts.sum(dtype=float)
    hint = "give a longer step, look for a mistyped end"
    limits.CONTACTS.check(total, f"{name} has spells that come to {total:,.0f} contacts,", hint)
    memory.require(_BYTES_PER_CONTACT * total, f"the spells in {name}", "give a longer step")
    step = np.repeat(begins - (np.cumsum(counts) - counts), counts) + np.arange(int(total))
    weight = None if weight is None else np.repeat(weight, counts)
    if intervals_per_step != 1:
        size = int(intervals_per_step) if intervals_per_step.denominator == 1 else None
        length = size if size is not None and size < 2**62 else float(intervals_per_step)
        covered = np.minimum(np.repeat(end, counts), (step + 1) * length) - np.maximum(
            np.repeat(start, counts), step * length
        )
        weight = covered * (1.0 if weight is None else weight)
    return Contacts(step, np.repeat(first, counts), np.repeat(second, counts), weight)


def merge_links(
    first: np.ndarray,
    second: np.ndarray,
    weights: np.ndarray | None,
    directed: bool,
    notes: list[str],
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The links of a static network, each once."""
    count = len(first)
    if weights is None:
        keys = np.sort(_link_keys(first, second, directed))
        keys = keys[np.diff(keys, prepend=-1) != 0]
        if repeats := count - len(keys):
            either = "" if directed else ", in either direction"
            notes.append(f"Merged {counted(repeats, 'row')} into another of the same pair{either}.")
        return keys >> 32, keys & 0xFFFFFFFF, None
    keys, weights, starts = _sort_links(_link_keys(first, second, True), weights)
    keys, weights = keys[starts], np.add.reduceat(weights, starts)
    if repeats := count - len(keys):
        notes.append(f"Added {counted(repeats, 'row')} to the weight of another of the same pair.")
    if not directed:
        keys, weights, starts = _sort_links(_link_keys(keys >> 32, keys & 0xFFFFFFFF), weights)
        back = np.flatnonzero(keys[1:] == keys[:-1])
        mirrored = bool((weights[back] == weights[back + 1]).all())
        if len(back):
            how = "have the same weight, and count once" if mirrored else "differ, and were added"
            notes.append(f"Listed in both directions: {counted(len(back), 'pair')}. The two {how}.")
        keys = keys[starts]
        weights = weights[starts] if mirrored else np.add.reduceat(weights, starts)
    return keys >> 32, keys & 0xFFFFFFFF, weights


def _link_keys(first: np.ndarray, second: np.ndarray, directed: bool = False) -> np.ndarray:
    if not directed:
        first, second = np.minimum(first, second), np.maximum(first, second)
    return (first.astype(np.int64) << 32) | second


def _sort_links(keys: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sort by key, then weight, so that sums ignore the rows' order. Also give the keys' starts."""
    order = np.lexsort((weights, keys))
    return keys[order], weights[order], np.flatnonzero(np.diff(keys[order], prepend=-1))
