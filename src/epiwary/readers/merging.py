"""Sorting contacts and merging those of the same step and pair; spells → contacts."""

from fractions import Fraction

import numpy as np

from epiwary.common import memory
from epiwary.networks.contacts import Contacts
from epiwary.tables import limits

_BYTES_PER_CONTACT = 80
MANY_ROWS = 1 << 19  # from here on, a compiled sort makes up for the time to load it


def _order(major: np.ndarray, minor: np.ndarray) -> np.ndarray:
    bits = int(minor.max()).bit_length()
    if int(major.max()).bit_length() + bits > 63:
        return np.lexsort((minor, major))
    return np.argsort((major << bits) | minor, kind="stable")


def _sorted(keys: np.ndarray) -> np.ndarray:
    if len(keys) < MANY_ROWS:
        return np.sort(keys)
    from epiwary.readers.radix import radix_sorted

    return radix_sorted(keys, int(keys.max() | 1).bit_length())


def merge(rows: Contacts, n: int, combine: np.ufunc) -> Contacts:
    """Sorted, with one row for each step and pair, whose weights `combine` joins.

    The arrays of `rows` may be overwritten, since fresh memory costs more than the work.
    """
    step, first, second, weight = rows
    bits = (n - 1).bit_length()
    if weight is None and int(step.max()).bit_length() + 2 * bits <= 63:
        # Sorting one number that holds the whole row is several times faster than any argsort.
        keys = step
        for person in (first, second):
            keys <<= bits
            keys |= person
        keys = _sorted(keys)
        if not (fresh := _fresh(keys)).all():
            keys = keys[fresh]
        first, second = first[: len(keys)], second[: len(keys)]
        for person in (second, first):
            np.bitwise_and(keys, (1 << bits) - 1, out=person, casting="unsafe")
            keys >>= bits
        return Contacts(keys, first, second)
    order = _order(step, (first.astype(np.int64) << bits) | second)
    step, first, second = step[order], first[order], second[order]
    fresh = _fresh(step) | _fresh(first) | _fresh(second)
    if weight is not None:
        weight = combine.reduceat(weight[order], np.flatnonzero(fresh))
    return Contacts(step[fresh], first[fresh], second[fresh], weight)


def _fresh(values: np.ndarray) -> np.ndarray:
    return np.concatenate([[True], values[1:] != values[:-1]])


def scale(counts: np.ndarray, factor: Fraction) -> np.ndarray:
    """Each count times the factor, rounded down."""
    if factor.numerator == 1:
        return counts if factor == 1 else counts // min(factor.denominator, 2**63 - 1)
    if int(np.abs(counts).max()) * factor.numerator < 2**63 and factor.denominator < 2**63:
        return counts * factor.numerator // factor.denominator
    return (counts.astype(object) * factor.numerator // factor.denominator).astype(np.int64)


def coarsen(rows: Contacts, n: int, records_per_step: Fraction) -> Contacts:
    """A step's weight is the sum of its records'."""
    step, first, second, weight = rows
    weight = np.ones(len(step)) if weight is None else weight
    return merge(Contacts(scale(step, 1 / records_per_step), first, second, weight), n, np.add)


def join_overlaps(rows: Contacts, end: np.ndarray, n: int) -> tuple[Contacts, np.ndarray]:
    """Unweighted spells, with each pair's overlapping ones made one."""
    start, first, second, _ = rows
    pair = first.astype(np.int64) * n + second
    by_start, by_end = _order(pair, start), _order(pair, end)
    # With a pair's starts and ends each sorted alone, a gap shows as a start after the last end.
    start, end = start[by_start], end[by_end]
    opens = _fresh(pair[by_start])
    opens[1:] |= start[1:] >= end[:-1]
    kept = by_start[opens]
    return Contacts(start[opens], first[kept], second[kept]), end[np.roll(opens, -1)]


def expand(name: str, rows: Contacts, end: np.ndarray, records_per_step: Fraction) -> Contacts:
    """A row for each step of each spell, weighted by the records that it covers there."""
    start, first, second, weight = rows
    begins = scale(start, 1 / records_per_step)
    counts = -scale(-end, 1 / records_per_step) - begins
    total = counts.sum(dtype=float)
    hint = "give a longer step, look for a mistyped end"
    limits.CONTACTS.check(total, f"{name} has spells that come to {total:,.0f} contacts,", hint)
    memory.require(_BYTES_PER_CONTACT * total, f"the spells in {name}", "give a longer step")
    step = np.repeat(begins - (np.cumsum(counts) - counts), counts) + np.arange(int(total))
    weight = None if weight is None else np.repeat(weight, counts)
    if records_per_step != 1:
        size = int(records_per_step) if records_per_step.denominator == 1 else None
        length = size if size is not None and size < 2**62 else float(records_per_step)
        covered = np.minimum(np.repeat(end, counts), (step + 1) * length) - np.maximum(
            np.repeat(start, counts), step * length
        )
        weight = covered * (1.0 if weight is None else weight)
    return Contacts(step, np.repeat(first, counts), np.repeat(second, counts), weight)
