"""`ContactAwareness` in a block of one word, whose runs all begin in the same step.

A person has the same contacts in every lane, so only those with the infectious are counted by lane.
That count is a word for each binary digit. Its lowest digits share a cache line, and the next line
is needed only for a carry.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from epiwary.engine.bit_parallel.intrinsics import WORDS, empty_masks
from epiwary.engine.bit_parallel.lanes import Block
from epiwary.engine.core.behaviors.base import caution
from epiwary.jit.activity_driven import StepContacts
from epiwary.jit.compiling import Index, helper
from epiwary.jit.intrinsics import prefetch

_LINES = 5  # of `WORDS` digits each
BYTES_PER_PERSON = 8 + 8 * WORDS * _LINES
# One end of a contact, and the lanes in which the other end was infectious.
ENTRY = np.dtype([("lanes", "u8"), ("person", "i8")])
_AHEAD = 8


class Awareness(NamedTuple):
    """All arrays are empty for a model without it."""

    strength: float
    window: int  # 0 for the whole history
    contacts: np.ndarray  # by person
    visible: np.ndarray  # by line, person and digit
    log: np.ndarray  # a row for each step of the window, or one
    logged: np.ndarray  # how far each row is filled


def empty_awareness(strength: float, window: int, n: int, most_contacts: int) -> Awareness:
    n, rows = (n, max(window, 1)) if strength else (0, 0)
    return Awareness(
        float(strength),
        window,
        np.zeros(n, np.int64),
        empty_masks(_LINES, n),
        np.empty((rows, 2 * most_contacts + 1), ENTRY),
        np.zeros(rows, np.int64),
    )


@helper
def _add(visible: np.ndarray, person: Index, lanes: uint64, subtract: bool) -> None:
    """Add one in these lanes. To subtract, a digit passes the carry on if it was 0 instead of 1."""
    inverted = uint64(-np.int64(subtract))
    for line in range(_LINES):
        digits = visible[uint64(line), uint64(person)]
        for place in range(WORDS):
            digit = digits[place]
            digits[place] = digit ^ lanes
            lanes &= digit ^ inverted
        if not lanes:
            return


@helper
def prefetch_person(awareness: Awareness, person: int) -> None:
    prefetch(awareness.visible, WORDS * person)
    prefetch(awareness.contacts, person)


@helper
def caution_of(awareness: Awareness, person: int, lane: int) -> float:
    """Minus the logarithm of a person's relative susceptibility."""
    contacts, count, line = awareness.contacts[uint64(person)], uint64(0), 0
    while contacts >> WORDS * line:
        digits = awareness.visible[uint64(line), uint64(person)]
        for place in range(WORDS):
            count |= (digits[place] >> uint64(lane) & uint64(1)) << uint64(WORDS * line + place)
        line += 1
    return caution(awareness.strength, float(np.int64(count)), float(contacts))


@helper
def remember(awareness: Awareness, block: Block, links: StepContacts, step: int) -> None:
    """After a step's infections: count its contacts, in place of those that leave the window."""
    row = uint64(step % awareness.window if awareness.window else 0)
    log, running, count = awareness.log[row], block.running[0, 0], 0
    if awareness.window:
        for entry in log[: awareness.logged[row]]:
            awareness.contacts[uint64(entry.person)] -= 1
            if entry.lanes:
                _add(awareness.visible, entry.person, entry.lanes, True)
    for index in range(links.progress.contacts):
        soon = uint64(min(index + _AHEAD, links.progress.contacts - 1))
        prefetch(awareness.contacts, links.maker[soon])
        prefetch(awareness.contacts, links.partner[soon])
        person, other = links.maker[uint64(index)], links.partner[uint64(index)]
        for _ in range(2):
            awareness.contacts[uint64(person)] += 1
            entry, lanes = log[uint64(count)], block.infectious[uint64(other), 0] & running
            entry.person, entry.lanes = person, lanes
            count += (lanes != 0) | (awareness.window > 0)
            person, other = other, person
    awareness.logged[row] = count
    for index in range(count):
        prefetch(awareness.visible, WORDS * log[uint64(min(index + _AHEAD, count - 1))].person)
        entry = log[uint64(index)]
        if entry.lanes:
            _add(awareness.visible, entry.person, entry.lanes, False)
