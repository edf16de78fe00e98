"""The sampler for `Rewiring`, on a static network of which each run changes its own copy.

One list has the links that can move or infect. A link enters it when it is made, or when one of its
ends changes status, which also makes its earlier entry stale. In each step, a Poisson process along
the list at the largest hazard gives the hits, and then one for each `Rewiring` gives the links that
move. Either falls on each link independently. It goes backward, so that the last entry, which it
has passed, can take the place of one that is removed. A stale entry is removed at its first point.

So the work is in proportion to the links that move or infect, and to those of people who change
status. Only behaviors that count or trace contacts make it visit every link in every step.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core.behaviors.base import adopts, is_on
from epiwary.engine.core.behaviors.effects import takes_place
from epiwary.engine.core.exposure import count_contact
from epiwary.engine.core.state import (
    HAS_EXPOSURE,
    INFECTIOUS,
    NEVER,
    NOT_SUSCEPTIBLE,
    VISIBLE,
    State,
    integers,
)
from epiwary.engine.core.transmission import add_hit, offer_source
from epiwary.engine.samplers.contact_index import ContactIndex
from epiwary.engine.samplers.neighbor_lists import (
    NeighborLists,
    are_linked,
    move_link,
    neighbor_lists,
    restore,
    span,
)
from epiwary.jit.compiling import Record, helper, int64, record
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import below, exponential

_FLAGS = INFECTIOUS | VISIBLE | NOT_SUSCEPTIBLE
_ENTRY = np.dtype([("source", "u4"), ("target", "u4"), ("listed", "i8")])  # `listed` by the clock
# `partner` is the first who is tried.
_MOVE = np.dtype([("ill", "u4"), ("adopter", "u4"), ("partner", "u4")])
_CURSOR = np.dtype(
    [
        *integers("entries well"),  # how far those arrays are filled
        ("clock", "i8"),  # counts the changes of status
        ("counts", "i8"),  # whether behaviors count or trace contacts
    ]
)
_AHEAD = 8
_UNLISTED, _FORWARD, _BACKWARD = range(3)


def _direction(first: int, second: int) -> int:
    """How a link is listed, by the flags of its ends. A sole visibly ill end is its source."""
    if (first ^ second) & VISIBLE:
        return _FORWARD if first & VISIBLE else _BACKWARD
    if first & INFECTIOUS and not second & NOT_SUSCEPTIBLE:
        return _FORWARD
    return _BACKWARD if second & INFECTIOUS and not first & NOT_SUSCEPTIBLE else _UNLISTED


_DIRECTIONS = np.array([_direction(*divmod(both, 8)) for both in range(64)], np.uint8)


class Rewiring(NamedTuple):
    cursor: Record
    lists: NeighborLists
    flags: np.ndarray  # by person, those of their stage
    changed: np.ndarray  # by person, the clock when their flags last changed
    entries: np.ndarray
    moves: np.ndarray  # of this step
    well: np.ndarray  # those who are not visibly ill
    place: np.ndarray  # by person, in `well`

    def begin_run(self, state: State) -> None:
        restore(self.lists)
        n = len(self.flags)
        for person in range(n):
            self.flags[uint64(person)] = state.status[uint64(person)] & NOT_SUSCEPTIBLE
            self.well[uint64(person)] = self.place[uint64(person)] = person
        self.cursor.entries, self.cursor.well, state.run.discordant_links = 0, n, 0
        state.run.effort += n >> 3

    def prefetch_person(self, person: int) -> None:
        prefetch(self.lists.heads, person)

    def enter_stage(self, state: State, person: int, before: int, until: int) -> None:
        cursor, old, new = self.cursor, self.flags[person], state.status[person] & _FLAGS
        if old == new:
            return
        cursor.clock += 1
        self.flags[person], self.changed[person] = new, cursor.clock
        own, ill = self.lists.pool[span(self.lists, person)], 0
        _make_room(self, len(own))
        for other in own:
            _list_link(self, person, int64(other))
            ill += self.flags[uint32(other)] & VISIBLE != 0
        state.run.effort += len(own) >> 2
        if new & ~old & VISIBLE:
            state.run.discordant_links += len(own) - 2 * ill
            cursor.well -= 1
            last = self.well[cursor.well]
            self.well[self.place[person]], self.place[last] = last, self.place[person]
        elif old & ~new & VISIBLE:
            state.run.discordant_links -= len(own) - 2 * ill
            self.well[cursor.well], self.place[person] = person, cursor.well
            cursor.well += 1

    def next_step(self, state: State) -> int:
        return state.run.step if self.cursor.entries or self.cursor.counts else NEVER

    def draw_contacts(self, state: State) -> None:
        for person in range(len(self.flags) * self.cursor.counts):
            for other in self.lists.pool[span(self.lists, person)]:
                if person < other and takes_place(state, person, int64(other), True):
                    count_contact(state, person, int64(other), 1.0, True)
        state.run.effort += self.cursor.counts * (self.lists.space.given >> 3)
        hazard, ways = 0.0, 1
        for stage in state.stages:
            hazard = max(hazard, stage.hazard)
            if stage.flags & (INFECTIOUS | VISIBLE) and not stage.flags & NOT_SUSCEPTIBLE:
                ways = 2  # the source of an entry can be infected too
        for way in range(ways * (hazard > 0)):
            _draw_hits(self, state, hazard, way == 1)
        for index in range(state.run.transitions * state.parameters.immediate_reinfection):
            person = int64(state.transitions[index])
            if self.flags[person] & INFECTIOUS:  # their links to the infectious are not listed
                for other in self.lists.pool[span(self.lists, person)]:
                    _hit(self, state, int64(other), person, exponential(state.random))

    def offer_sources(self, state: State) -> None:
        for exposure in state.exposures[: state.run.exposures]:
            person = int64(exposure.person)
            if state.status[person] & HAS_EXPOSURE:
                for other in self.lists.pool[span(self.lists, person)]:
                    infection = state.stages[state.stage[other]].infection
                    if infection > 0 and takes_place(state, int64(other), person, True):
                        offer_source(state, other, person, 0, infection)

    def change_links(self, state: State) -> None:
        moves, lists, random, count = self.moves, self.lists, state.random, 0
        for row in state.behaviors.rows:
            if row.rewires and is_on(row, state.run.step):
                count = _choose(self, state, row, count)
        for index in range(count):  # in random order
            move, other = moves[uint64(index)], moves[uint64(below(random, index + 1))]
            move.ill, other.ill = other.ill, move.ill
            move.adopter, other.adopter = other.adopter, move.adopter
            move.partner = self.well[uint64(below(random, self.cursor.well))]
        _make_room(self, count)
        for index in range(count):
            later = moves[uint64(min(index + 2 * _AHEAD, count - 1))]
            soon = moves[uint64(min(index + _AHEAD, count - 1))]
            for person in later.ill, later.adopter, later.partner:
                prefetch(lists.heads, person)
            for person in soon.ill, soon.adopter, soon.partner:
                head = lists.heads[person]
                prefetch(lists.pool, head.start)
                prefetch(lists.pool, head.start + head.degree)
            move = moves[uint64(index)]
            ill, adopter = int64(move.ill), int64(move.adopter)
            partner = _stranger(self, random, adopter, int64(move.partner))
            if partner >= 0:
                move_link(lists, adopter, ill, partner)
                state.run.discordant_links -= 1
            _list_link(self, adopter, ill if partner < 0 else partner)
        state.run.effort += 2 * count


@helper
def _list_link(sampler: Rewiring, first: int, second: int) -> None:
    """If it can move or infect."""
    cursor, flags = sampler.cursor, sampler.flags
    direction = _DIRECTIONS[uint64(8 * flags[uint64(first)] + flags[uint64(second)])]
    entry, source = sampler.entries[uint64(cursor.entries)], first
    if direction == _BACKWARD:
        source = second
    entry.source, entry.target, entry.listed = source, first + second - source, cursor.clock
    cursor.entries += direction != _UNLISTED


@helper
def _is_stale(sampler: Rewiring, entry: Record) -> bool:
    return max(sampler.changed[entry.source], sampler.changed[entry.target]) > entry.listed


@helper
def _remove(sampler: Rewiring, entry: Record) -> None:
    sampler.cursor.entries -= 1
    last = sampler.entries[uint64(sampler.cursor.entries)]
    entry.source, entry.target, entry.listed = last.source, last.target, last.listed


@helper
def _make_room(sampler: Rewiring, more: int) -> None:
    if sampler.cursor.entries + more >= len(sampler.entries):
        for index in range(sampler.cursor.entries - 1, -1, -1):
            if _is_stale(sampler, sampler.entries[index]):
                _remove(sampler, sampler.entries[index])


@helper
def _hit(sampler: Rewiring, state: State, source: int, target: int, draw: float) -> None:
    infection = state.stages[state.stage[source]].infection
    can_infect = infection > 0 and not state.status[target] & NOT_SUSCEPTIBLE
    if can_infect and takes_place(state, source, target, True):
        add_hit(state, sampler, source, target, 0, infection, 1.0, draw)


@helper
def _draw_hits(sampler: Rewiring, state: State, hazard: float, backward: bool) -> None:
    """Where on a link its first point falls gives the contact's draw."""
    index, spacing = sampler.cursor.entries, 1 / hazard
    while True:
        draw = exponential(state.random)
        gap = draw * spacing
        if not gap < index:
            break
        index -= 1 + int(gap)
        entry = sampler.entries[uint64(index)]
        source, target = int64(entry.source), int64(entry.target)
        state.run.effort += 1
        if _is_stale(sampler, entry):
            _remove(sampler, entry)
            continue
        if backward:
            source, target = target, source
        if not math.isinf(hazard):
            draw = (gap - int(gap)) * hazard
        _hit(sampler, state, source, target, draw)


@helper
def _choose(sampler: Rewiring, state: State, row: Record, count: int) -> int:
    """Take the links that one behavior moves out of the list, and add them to so many `moves`."""
    index, flags = sampler.cursor.entries, sampler.flags
    while True:
        gap = exponential(state.random) * row.spacing
        if not gap < index:
            return count
        index -= 1 + int(gap)
        entry = sampler.entries[uint64(index)]
        move, is_stale = sampler.moves[uint64(count)], _is_stale(sampler, entry)
        move.ill, move.adopter = entry.source, entry.target
        is_discordant = (flags[entry.source] ^ flags[entry.target]) & VISIBLE != 0
        state.run.effort += 1
        if is_stale or (is_discordant and adopts(state.behaviors, row, entry.target, False)):
            count += not is_stale
            _remove(sampler, entry)


@helper
def _stranger(sampler: Rewiring, random: Record, person: int, drawn: int) -> int:
    """Someone else among the well who is not yet a neighbor, or -1. `drawn` is tried first."""
    may_be_none = sampler.cursor.well <= 1 + sampler.lists.heads[uint64(person)].degree
    if may_be_none:
        known = 1
        for other in sampler.lists.pool[span(sampler.lists, person)]:
            known += sampler.flags[uint32(other)] & VISIBLE == 0
        if known == sampler.cursor.well:
            return -1
    while drawn == person or are_linked(sampler.lists, person, drawn):
        drawn = int64(sampler.well[uint64(below(random, sampler.cursor.well))])
    return drawn


def rewiring_sampler(given: ContactIndex, counts: bool) -> Rewiring:
    """Each link has at most one entry that is not stale, and there is room for two."""
    n, ends = len(given.start) - 1, len(given.other)
    return Rewiring(
        record(_CURSOR, counts=counts),
        neighbor_lists(given.start, given.other),
        np.empty(n, np.uint8),
        np.zeros(n, np.int64),
        np.empty(ends + 1, _ENTRY),
        np.empty(ends // 2 + 1, _MOVE),
        *np.empty((2, n), np.int32),
    )
