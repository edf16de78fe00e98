"""The sampler of active links, for a large static network on which nobody is infected twice.

A link is active from when its source becomes infectious until that ends or its target is infected.
It is never active again. All active links are in one list, which is laid end to end, step after
step. A Poisson process along it, at the largest hazard of any stage, falls on each link in each
step independently, and its first point there gives the contact's draw. Links that are no longer
active stay listed for a while, and a point on one is ignored.

The event-driven sampler would find the same points, but each by an event. Here no branch depends
on a person, so the loads of many points overlap, which saves over a third of the time.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core.state import HAS_EXPOSURE, INFECTIOUS, NEVER, NOT_SUSCEPTIBLE, State
from epiwary.engine.core.transmission import add_hit, offer_source
from epiwary.engine.samplers.contact_index import ContactIndex
from epiwary.jit.compiling import Record, helper, record
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import exponential

_LINK = np.dtype([("source", "u4"), ("target", "u4")])
_CURSOR = np.dtype(
    [
        ("links", "i8"),  # how many are listed
        ("sources", "i8"),  # how far that array is filled
        ("ignored", "i8"),  # points, since the list was last cleared of links that are not active
        ("restarts", "i8"),  # whether someone has entered an infectious stage since the last point
        ("due", "i8"),  # the step of the next point
        ("position", "f8"),  # of that point in the list
        ("hazard", "f8"),
        ("spacing", "f8"),
    ]
)
_LINKS_PER_POINT = 6  # looking at so many in order takes as long as one point
_POINTS = 256  # are drawn at a time
_AHEAD = 16


class ActiveLinks(NamedTuple):
    outgoing: ContactIndex
    incoming: ContactIndex
    cursor: Record
    sources: np.ndarray  # those who have become infectious, and whose links are not yet listed
    links: np.ndarray
    hits: np.ndarray  # the positions of points on active links

    def begin_run(self, state: State) -> None:
        cursor = self.cursor
        cursor.links = cursor.sources = cursor.ignored = cursor.restarts = 0
        cursor.due = NEVER

    def enter_stage(self, state: State, person: int, before: int, until: int) -> None:
        self.sources[uint64(self.cursor.sources)] = person
        infectious = state.status[uint64(person)] & INFECTIOUS
        self.cursor.sources += infectious & ~before
        self.cursor.restarts |= infectious

    def prefetch_person(self, person: int) -> None:
        prefetch(self.outgoing.start, person)

    def next_step(self, state: State) -> int:
        return state.run.step if self.cursor.restarts else self.cursor.due

    def draw_contacts(self, state: State) -> None:
        cursor = self.cursor
        if cursor.restarts:
            _list_links(self, state)
            cursor.restarts, cursor.hazard, cursor.spacing = 0, 0.0, np.inf
            for number in range(len(state.stages)):  # a forecast may have changed them
                cursor.hazard = max(cursor.hazard, state.stages[number].hazard)
                cursor.spacing = min(cursor.spacing, state.stages[number].spacing)
            cursor.position = exponential(state.random) * cursor.spacing
        elif cursor.due > state.run.step:
            return
        while cursor.position < cursor.links:
            for position in self.hits[: _draw_points(self, state)]:
                index = int(position)
                link, draw = self.links[uint64(index)], (position - index) * cursor.hazard
                infection = state.stages[state.stage[link.source]].infection
                add_hit(state, self, link.source, link.target, 0, infection, 1.0, draw)
        cursor.position -= cursor.links
        if _LINKS_PER_POINT * cursor.ignored >= cursor.links:
            _drop_inactive(self, state)
        # The process has no memory, so it can go on along another list.
        steps = np.floor(cursor.position / cursor.links)
        cursor.due = state.run.step + 1 + int(steps) if steps < NEVER / 2 else NEVER
        cursor.position = max(cursor.position - steps * cursor.links, 0.0)

    def offer_sources(self, state: State) -> None:
        start, other = self.incoming.start, self.incoming.other
        for place in range(state.run.exposures):
            person = state.exposures[place].person
            if state.status[person] & HAS_EXPOSURE:
                for index in range(start[person], start[person + 1]):
                    source = other[index]
                    infection = state.stages[state.stage[source]].infection
                    if infection > 0:
                        offer_source(state, source, person, 0, infection)


@helper
def _list_links(sampler: ActiveLinks, state: State) -> None:
    cursor, sources, count = sampler.cursor, sampler.sources, sampler.cursor.links
    start, other, last = sampler.outgoing.start, sampler.outgoing.other, cursor.sources - 1
    for place in range(last + 1):
        ahead = start[sources[uint64(min(place + _AHEAD, last))]]
        prefetch(other, ahead)
        prefetch(other, ahead + 12)
        source = sources[uint64(place)]
        for index in range(start[source], start[source + uint32(1)]):
            link, target = sampler.links[uint64(count)], uint32(other[uint64(index)])
            link.source, link.target = source, target
            count += state.status[target] & NOT_SUSCEPTIBLE == 0
    state.run.effort += (count - cursor.links) >> 2
    cursor.links, cursor.sources = count, 0


@helper
def _is_active(status: np.ndarray, source: uint32, target: uint32) -> int:
    return int(status[source] & INFECTIOUS | status[target] & NOT_SUSCEPTIBLE == INFECTIOUS)


@helper
def _draw_points(sampler: ActiveLinks, state: State) -> int:
    """List the next `hits` of this step, and count them."""
    cursor, points, hits = sampler.cursor, 0, 0
    position, length, spacing = cursor.position, float(cursor.links), cursor.spacing
    while position < length and points < len(sampler.hits):
        prefetch(sampler.links, int(position))
        sampler.hits[uint64(points)] = position
        position = np.floor(position) + (1 + exponential(state.random) * spacing)
        points += 1
    for index in range(points):
        sampler.hits[uint64(hits)] = point = sampler.hits[uint64(index)]
        link = sampler.links[uint64(int(point))]
        hits += _is_active(state.status, link.source, link.target)
    cursor.position = position
    cursor.ignored += points - hits
    state.run.effort += points
    return hits


@helper
def _drop_inactive(sampler: ActiveLinks, state: State) -> None:
    links, count = sampler.links, 0
    for index in range(sampler.cursor.links):
        source, target = links[uint64(index)].source, links[uint64(index)].target
        links[uint64(count)].source, links[uint64(count)].target = source, target
        count += _is_active(state.status, source, target)
    sampler.cursor.links, sampler.cursor.ignored = count, 0


def active_links_sampler(outgoing: ContactIndex, incoming: ContactIndex) -> ActiveLinks:
    """Only as much of the lists takes memory as is ever filled."""
    sources, links = np.empty(len(outgoing.start), np.uint32), np.empty(len(outgoing.other), _LINK)
    return ActiveLinks(outgoing, incoming, record(_CURSOR), sources, links, np.empty(_POINTS))
