"""Who is due in which step: timing wheels of 64 slots, each wheel 64 times coarser than the last.

An appointment lies on the wheel of the highest base-64 digit in which its step differs from
`base`, and moves to finer wheels as that step comes near. Bit masks find the next filled slot, so
empty steps cost nothing, however many there are. A slot is a chain of pages, and an appointment
holds all that its person needs, so even millions are read in the order of memory.
"""

import numpy as np

from epiwary.engine.core.state import APPOINTMENT, Calendar
from epiwary.jit.compiling import Index, Record, helper, rare_helper, record
from epiwary.jit.intrinsics import leading_zeros, prefetch, trailing_zeros

_WHEELS = 11
_PAGE = 16
_FIELDS = np.dtype(
    [
        ("base", "i8"),  # nobody is due before this step
        ("in_use", "i8"),  # a bit for each wheel
        ("free", "i8"),  # the first of a chain of pages to use again, or 0
        ("pages", "i8"),  # those ever used; page 0 never is
        ("filled", "i8", _WHEELS),  # a bit for each slot
        ("end", "i8", _WHEELS * 64),  # just past each slot's last appointment, or 0
    ]
)


def empty_calendar(n: int) -> Calendar:
    pages = n // _PAGE + min(n, _WHEELS * 64) + 3
    return Calendar(
        record(_FIELDS), np.empty(pages * _PAGE, APPOINTMENT), np.empty(pages, np.int64)
    )


@helper
def schedule(calendar: Calendar, person: Index, due: int, until: int, position: float) -> None:
    wheels = calendar.wheels
    wheel = ((63 - leading_zeros((due ^ wheels.base) | 1)) * 43) >> 8  # divides by 6
    slot = (due >> 6 * wheel) & 63
    end = wheels.end[64 * wheel + slot]
    if end % _PAGE == 0:
        page = wheels.free
        if page:
            wheels.free = calendar.earlier[page]
        else:
            wheels.pages = page = wheels.pages + 1
        calendar.earlier[page] = end // _PAGE - (end > 0)
        end = page * _PAGE
        wheels.filled[wheel] |= 1 << slot
        wheels.in_use |= 1 << wheel
    wheels.end[64 * wheel + slot] = end + 1
    entry = calendar.appointments[end]
    entry.person, entry.due, entry.until, entry.position = person, due, until, position


@helper
def take_slot(wheels: Record, wheel: int, slot: int) -> int:
    """Empty a slot. Gives the end of its last page, to be read with `page_before` and `turn`."""
    end = wheels.end[64 * wheel + slot]
    wheels.end[64 * wheel + slot] = 0
    wheels.filled[wheel] &= ~(1 << slot)
    wheels.in_use &= ~((wheels.filled[wheel] == 0) << wheel)
    return end


@helper
def page_before(calendar: Calendar, end: int) -> range:
    """The indices of the appointments on the page that ends there."""
    page = (end - 1) // _PAGE
    if calendar.earlier[page]:
        for index in range(0, _PAGE, 2):
            prefetch(calendar.appointments, calendar.earlier[page] * _PAGE + index)
    return range(page * _PAGE, end)


@helper
def turn(calendar: Calendar, end: int) -> int:
    """Give up the page that ends there, and go to the end of the one before it, or to 0."""
    page = (end - 1) // _PAGE
    earlier = calendar.earlier[page]
    calendar.earlier[page], calendar.wheels.free = calendar.wheels.free, page
    return (earlier + (earlier > 0)) * _PAGE


@rare_helper
def _refine(calendar: Calendar, end: int, begins: int, limit: int) -> None:
    """Move the appointments of a slot that `begins` no later than `limit` to finer wheels."""
    if calendar.earlier[(end - 1) // _PAGE] == 0:
        # With so few, going straight to the soonest spares the wheels between.
        begins = limit
        for index in page_before(calendar, end):
            begins = min(begins, calendar.appointments[index].due)
    calendar.wheels.base = begins
    while end:
        for index in page_before(calendar, end):
            entry = calendar.appointments[index]
            schedule(calendar, entry.person, entry.due, entry.until, entry.position)
        end = turn(calendar, end)


@helper
def earliest(calendar: Calendar, limit: int) -> int:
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
        _refine(calendar, take_slot(wheels, wheel, slot), begins, limit)
    return limit


@helper
def clear(wheels: Record) -> None:
    while wheels.in_use:
        wheel = trailing_zeros(wheels.in_use)
        take_slot(wheels, wheel, trailing_zeros(wheels.filled[wheel]))
    wheels.base = wheels.free = wheels.pages = 0
