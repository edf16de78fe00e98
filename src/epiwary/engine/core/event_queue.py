"""The event queue: timing wheels of 64 slots, each wheel 64 times coarser than the last.

An event lies on the wheel of the highest base-64 digit in which its step differs from `base`, and
moves to finer wheels as that step comes near. Bit masks find the next filled slot, so empty steps
cost nothing, however many there are. A slot is a chain of pages, and an event holds all that is
needed to handle it, so even millions are read in the order of memory.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from epiwary.jit.compiling import Index, Record, helper, rare_helper, record
from epiwary.jit.intrinsics import leading_zeros, prefetch, trailing_zeros

# The comments are for the events of the disease. Reactions give the fields meanings of their own.
EVENT = np.dtype(
    [
        ("person", "i4"),
        ("owner", "i2"),  # their stage
        ("tag", "i2"),  # how many contacts in a row were with people who cannot be infected
        ("due", "i8"),  # `until`, or the step of their next contact of interest if that is sooner
        ("until", "i8"),  # the last step that begins in their present stage
        ("position", "f8"),  # of that contact along their own; negative if there is none
    ]
)
_WHEELS = 11
_PAGE = 16
_SLOTS = _WHEELS * 64
_FIELDS = np.dtype(
    [
        ("base", "i8"),  # no event is due before this step
        ("in_use", "i8"),  # a bit for each wheel
        ("free", "i8"),  # the first of a chain of pages to use again, or 0
        ("pages", "i8"),  # those ever used; page 0 never is
        ("filled", "i8", _WHEELS),  # a bit for each slot
        ("end", "i8", _SLOTS),  # just past each slot's last event, or 0
    ]
)


class EventQueue(NamedTuple):
    wheels: Record
    events: np.ndarray
    earlier: np.ndarray  # for each page, the one before it in its chain, or 0
    location: np.ndarray  # of each person's one event, or -1; empty unless events can be canceled


def _pages(events: int) -> int:
    """Each slot may have one page that is not full."""
    return events // _PAGE + min(events, _SLOTS) + 3


def empty_queue(capacity: int, *, cancelable: bool = False) -> EventQueue:
    pages = _pages(capacity)
    return EventQueue(
        record(_FIELDS),
        np.empty(pages * _PAGE, EVENT),
        np.empty(pages, np.int64),
        np.empty(capacity if cancelable else 0, np.int64),
    )


def enlarged(queue: EventQueue, capacity: int) -> EventQueue:
    """The same events in a queue with room for `capacity` in all."""
    larger, used = empty_queue(capacity), int(queue.wheels["pages"]) + 1
    larger.events[: used * _PAGE] = queue.events[: used * _PAGE]
    larger.earlier[:used] = queue.earlier[:used]
    return queue._replace(events=larger.events, earlier=larger.earlier)


@helper
def _slot_of(wheels: Record, due: int) -> tuple[int, int]:
    wheel = ((63 - leading_zeros((due ^ wheels.base) | 1)) * 43) >> 8  # divides by 6
    return wheel, (due >> 6 * wheel) & 63


@helper
def schedule(
    queue: EventQueue, person: Index, owner: Index, tag: int, due: int, until: int, position: float
) -> None:
    wheels = queue.wheels
    wheel, slot = _slot_of(wheels, due)
    place = uint64(64 * wheel + slot)
    end = wheels.end[place]
    if end % _PAGE == 0:
        page = wheels.free
        if page:
            wheels.free = queue.earlier[page]
        else:
            wheels.pages = page = wheels.pages + 1
        queue.earlier[page] = end // _PAGE - (end > 0)
        end = page * _PAGE
        wheels.filled[wheel] |= 1 << slot
        wheels.in_use |= 1 << wheel
    wheels.end[place] = end + 1
    event = queue.events[uint64(end)]
    event.person, event.owner, event.tag = person, owner, tag
    event.due, event.until, event.position = due, until, position
    if len(queue.location):
        queue.location[person] = end


@helper
def take_slot(wheels: Record, wheel: int, slot: int) -> int:
    """Empty a slot. Gives the end of its last page, for `page_before` and `release_page`."""
    place, filled = uint64(64 * wheel + slot), wheels.filled[uint64(wheel)] & ~(1 << slot)
    end, wheels.end[place] = wheels.end[place], 0
    wheels.filled[uint64(wheel)] = filled
    wheels.in_use &= ~((filled == 0) << wheel)
    return end


@helper
def page_before(queue: EventQueue, end: int) -> range:
    """The indices of the events on the page that ends there."""
    page = (end - 1) // _PAGE
    earlier = queue.earlier[uint64(page)]
    if earlier:
        for index in range(0, _PAGE, 2):
            prefetch(queue.events, earlier * _PAGE + index)
    return range(page * _PAGE, end)


@helper
def release_page(queue: EventQueue, end: int) -> int:
    """Free the page that ends there. Gives the end of the one before it, or 0."""
    page = (end - 1) // _PAGE
    earlier = queue.earlier[uint64(page)]
    queue.earlier[uint64(page)], queue.wheels.free = queue.wheels.free, page
    return (earlier + (earlier > 0)) * _PAGE


@rare_helper
def cancel(queue: EventQueue, person: Index) -> None:
    """Remove a person's event, if they have one, and put its slot's last event in its place."""
    index, wheels = queue.location[person], queue.wheels
    if index < 0:
        return
    wheel, slot = _slot_of(wheels, queue.events[index].due)
    last = wheels.end[64 * wheel + slot] - 1
    queue.events[index] = queue.events[last]
    queue.location[queue.events[index].person] = index
    queue.location[person] = -1
    wheels.end[64 * wheel + slot] = end = last if last % _PAGE else release_page(queue, last + 1)
    if end == 0:
        take_slot(wheels, wheel, slot)


@rare_helper
def _refine(queue: EventQueue, end: int, begins: int, limit: int) -> None:
    """Move the events of a slot that `begins` no later than `limit` to finer wheels."""
    if queue.earlier[(end - 1) // _PAGE] == 0:
        # With so few, going straight to the soonest skips the wheels between.
        begins = limit
        for index in page_before(queue, end):
            begins = min(begins, queue.events[index].due)
    queue.wheels.base = begins
    while end:
        for index in page_before(queue, end):
            each = queue.events[uint64(index)]
            schedule(queue, each.person, each.owner, each.tag, each.due, each.until, each.position)
        end = release_page(queue, end)


@helper
def _first_slot(wheels: Record) -> tuple[int, int, int]:
    """The wheel and the slot of the earliest events, and the first step that the slot covers."""
    wheel = trailing_zeros(wheels.in_use)
    slot = trailing_zeros(wheels.filled[uint64(wheel)])
    return wheel, slot, ((wheels.base >> 6 * wheel) & ~63 | slot) << 6 * wheel


@helper
def none_before(wheels: Record, limit: int) -> int:
    """A step, at most `limit`, before which no event is due. The queue is left as it is."""
    return min(_first_slot(wheels)[2], limit) if wheels.in_use else limit


@helper
def earliest(queue: EventQueue, limit: int) -> int:
    """The first step in which an event is due, or `limit` if that is sooner.

    The events of that step are then on the finest wheel, and none may be scheduled before it.
    """
    wheels = queue.wheels
    while wheels.in_use:
        wheel, slot, begins = _first_slot(wheels)
        if wheel == 0 or begins > limit:
            return min(begins, limit)
        _refine(queue, take_slot(wheels, wheel, slot), begins, limit)
    return limit


@helper
def clear(wheels: Record) -> None:
    while wheels.in_use:
        wheel = trailing_zeros(wheels.in_use)
        take_slot(wheels, wheel, trailing_zeros(wheels.filled[wheel]))
    wheels.base = wheels.free = wheels.pages = 0
