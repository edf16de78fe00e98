"""Everyone's neighbors in a network whose links move.

All lists lie in one pool: first the network as it was given, which never changes, and then two
halves. A list is copied to the end of the present half when it first changes, or outgrows its
place. When that half is full, the copies move to the other, without the gaps between them.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from epiwary.jit.compiling import Record, helper, rare_helper, record

# `capacity` is 0 while the list is the given one.
_HEAD = np.dtype([("start", "i8"), ("degree", "i4"), ("capacity", "i4")])
_SPACE = np.dtype([(name, "i8") for name in ("given", "half", "used", "end")])
_SPARE = 4


class NeighborLists(NamedTuple):
    given_start: np.ndarray
    heads: np.ndarray  # by person
    pool: np.ndarray
    space: Record  # the lengths of the pool's parts, and how far the present half is used

    def links(self) -> tuple[np.ndarray, np.ndarray]:
        """Each link once, for Python."""
        start, degree = self.heads["start"], self.heads["degree"]
        first = np.repeat(np.arange(len(degree)), degree)
        second = self.pool[np.arange(len(first)) + (start - np.cumsum(degree) + degree)[first]]
        return first[first < second], second[first < second]


@helper
def restore(lists: NeighborLists) -> None:
    """Go back to the network as it was given."""
    start, space = lists.given_start, lists.space
    for person in range(len(lists.heads)):
        head, low = lists.heads[uint64(person)], start[uint64(person)]
        head.start, head.degree, head.capacity = low, start[uint64(person + 1)] - low, 0
    space.used, space.end = space.given, space.given + space.half


@helper
def span(lists: NeighborLists, person: int) -> slice:
    """Where a person's neighbors are in the pool."""
    head = lists.heads[uint64(person)]
    return slice(head.start, head.start + head.degree)


@helper
def are_linked(lists: NeighborLists, person: int, other: int) -> bool:
    own, wanted, found = lists.pool[span(lists, person)], np.int32(other), False
    for index in range(len(own)):
        found |= own[uint64(index)] == wanted
    return found


@helper
def _copy(pool: np.ndarray, space: Record, head: Record) -> None:
    for index in range(head.degree):
        pool[uint64(space.used + index)] = pool[uint64(head.start + index)]
    head.start, head.capacity = space.used, head.degree + (head.degree >> 1) + _SPARE
    space.used += head.capacity


@rare_helper
def _relocate(heads: np.ndarray, pool: np.ndarray, space: Record, head: Record) -> None:
    if space.used + 2 * head.degree + _SPARE > space.end:
        space.used = space.end if space.end == space.given + space.half else space.given
        space.end = space.used + space.half
        for each in heads:
            if each.capacity:
                _copy(pool, space, each)
    _copy(pool, space, head)


@helper
def _writable(lists: NeighborLists, person: int, more: int) -> Record:
    head = lists.heads[uint64(person)]
    if head.degree + more > head.capacity:
        _relocate(lists.heads, lists.pool, lists.space, head)
    return head


@helper
def _replace(pool: np.ndarray, head: Record, old: int, new: int) -> None:
    place = head.start
    while pool[uint64(place)] != old:
        place += 1
    pool[uint64(place)] = new


@helper
def move_link(lists: NeighborLists, person: int, old: int, new: int) -> None:
    """A person's link to `old` becomes one to `new`."""
    pool = lists.pool
    _replace(pool, _writable(lists, person, 0), old, new)
    head = _writable(lists, old, 0)
    head.degree -= 1
    _replace(pool, head, person, pool[uint64(head.start + head.degree)])
    head = _writable(lists, new, 1)
    pool[uint64(head.start + head.degree)] = person
    head.degree += 1


def neighbor_lists(start: np.ndarray, other: np.ndarray) -> NeighborLists:
    """A half holds all lists twice over. Only as much takes memory as is ever filled."""
    n, given = len(start) - 1, len(other)
    half = 3 * given + (2 * _SPARE + 2) * n
    pool = np.empty(given + 2 * half, np.int32)
    pool[:given] = other
    return NeighborLists(start, np.empty(n, _HEAD), pool, record(_SPACE, given=given, half=half))
