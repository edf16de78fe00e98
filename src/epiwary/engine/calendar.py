"""Who is due in which step: timing wheels of 64 slots, each wheel 64 times coarser than the last.

A person lies on the wheel of the highest base-64 digit in which their step differs from `base`,
and moves to finer wheels as that step comes near. Bit masks find the next filled slot, so empty
steps cost nothing, however many there are.
"""

import numpy as np

from epiwary.compiling import helper, record
from epiwary.engine.machine import leading_zeros, trailing_zeros
from epiwary.engine.state import Calendar

_WHEELS = 11
_FIELDS = np.dtype(
    [
        ("base", "i8"),  # nobody is due before this step
        ("in_use", "i8"),  # a bit for each wheel
        ("filled", "i8", _WHEELS),  # a bit for each slot
        ("head", "i4", _WHEELS * 64),  # the first person in each slot, or -1
    ]
)


def empty_calendar(n: int) -> Calendar:
    return Calendar(record(_FIELDS, head=-1), np.empty(n, np.int32))


@helper
def schedule(calendar: Calendar, person: int, step: int) -> None:
    wheels = calendar.wheels
    wheel = ((63 - leading_zeros((step ^ wheels.base) | 1)) * 43) >> 8  # divides by 6
    slot = (step >> 6 * wheel) & 63
    calendar.following[person] = wheels.head[64 * wheel + slot]
    wheels.head[64 * wheel + slot] = person
    wheels.filled[wheel] |= 1 << slot
    wheels.in_use |= 1 << wheel


@helper
def take_slot(calendar: Calendar, wheel: int, slot: int) -> int:
    """Empty a slot, and give the first of the people who were in it."""
    wheels = calendar.wheels
    first = wheels.head[64 * wheel + slot]
    wheels.head[64 * wheel + slot] = -1
    wheels.filled[wheel] &= ~(1 << slot)
    wheels.in_use &= ~((wheels.filled[wheel] == 0) << wheel)
    return first


@helper
def earliest(calendar: Calendar, people: np.ndarray, limit: int) -> int:
    """The first step in which someone is due, or `limit` if that is sooner.

    Whoever is due in the step given is then on the finest wheel.
    """
    wheels = calendar.wheels
    while wheels.in_use:
        wheel = trailing_zeros(wheels.in_use)
        slot = trailing_zeros(wheels.filled[wheel])
        begins = ((wheels.base >> 6 * wheel) & ~63 | slot) << 6 * wheel
        if wheel == 0 or begins > limit:
            return min(begins, limit)
        person = first = take_slot(calendar, wheel, slot)
        if wheel > 1:  # going straight to the soonest of them spares the wheels between
            begins = limit
            while person >= 0:
                begins = min(begins, people[person].due)
                person = calendar.following[person]
        wheels.base = begins
        person = first
        while person >= 0:
            following = calendar.following[person]
            schedule(calendar, person, people[person].due)
            person = following
    return limit


@helper
def clear(calendar: Calendar) -> None:
    wheels = calendar.wheels
    while wheels.in_use:
        wheel = trailing_zeros(wheels.in_use)
        take_slot(calendar, wheel, trailing_zeros(wheels.filled[wheel]))
    wheels.base = 0
