"""Recorded and static contacts, by step and by person.

A static network is a record of one step that repeats. `program/contact_layouts.py` builds these.
"""

from typing import NamedTuple

import numpy as np

from epiwary.jit.compiling import Kernel, Record, helper
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.searching import first_above

MOST_STEPS = 2**32  # in a contact index, which is as compact as can be
COARSE = 16


class ContactsByStep(NamedTuple):
    """The contacts of step `busy[i]` are those from `start[i]` to `start[i + 1]`."""

    busy: np.ndarray
    start: np.ndarray
    first: np.ndarray
    second: np.ndarray
    weight: np.ndarray  # empty if every weight is 1
    mutual: bool  # whether the second can infect the first too


class ContactIndex(NamedTuple):
    """Each person's own contacts in the order of time, from `start[person]` on (CSR)."""

    start: np.ndarray
    other: np.ndarray
    step: np.ndarray  # empty on a static network
    coarse_step: np.ndarray  # every 16th of `step`: few enough to stay in the processor's cache
    weight: np.ndarray  # empty if every weight is 1
    cumulative_weight: np.ndarray  # of the person's contacts through this one; empty likewise


# The fields of a cursor, with which a run goes through `ContactsByStep`.
CURSOR = [
    ("index", "i8"),  # of the next step that has contacts, among `busy`
    ("lap", "i8"),  # the run's step at which the record's present repeat began
]


@helper
def start_cursor(cursor: Record, busy: np.ndarray, offset: int) -> None:
    cursor.index, cursor.lap = first_above(busy, 0, len(busy), offset - 1), -offset


@helper
def next_busy_step(cursor: Record, busy: np.ndarray, period: int) -> int:
    if cursor.index == len(busy):
        cursor.index, cursor.lap = 0, cursor.lap + period
    return cursor.lap + busy[cursor.index]


@Kernel
def accumulate(start: np.ndarray, weight: np.ndarray) -> None:
    # Person by person, so that one person's large weights do not round away another's small ones.
    for person in range(len(start) - 1):
        for index in range(start[person] + 1, start[person + 1]):
            weight[index] += weight[index - 1]


@helper
def weight_before(contacts: ContactIndex, low: int, index: int) -> float:
    """The weight of a person's contacts from their first, `low`, up to but not `index`."""
    if len(contacts.cumulative_weight) and index > low:
        return contacts.cumulative_weight[index - 1]
    return float(index - low)


@helper
def place_of(contacts: ContactIndex, person: int, step: int, period: int) -> tuple[int, int]:
    """For a step counted through the record's repeats: the repeats before it, and the index of
    the person's first contact from then on in its own repeat."""
    low, high = contacts.start[person], contacts.start[person + 1]
    if len(contacts.step) == 0:
        return step, low
    laps = step // period
    before = step - laps * period - 1
    near = first_above(contacts.coarse_step, -(-low // COARSE), -(-high // COARSE), before) * COARSE
    low, high = max(low, near - COARSE), min(high, near)
    prefetch(contacts.step, low)
    prefetch(contacts.step, high - 1)
    prefetch(contacts.other, high - 1)
    return laps, first_above(contacts.step, low, high, before)
