"""The tuned path on recorded and static networks: along the contacts of the infectious alone.

Laid end to end, repeat after repeat, a person's contacts form a line. Each infectious person has a
position on their line, and waits in the calendar for the step of the contact there. With
`POINTS`, positions are those of a Poisson process, which falls on a contact of weight w with
probability 1 - (1 - infection)^w: the contacts that would not infect are never looked at.
Behaviors that count contacts then look back from each point, to who was infectious at the time.
Where that would be slow, the path visits every contact of the infectious, and people remember.
"""

from typing import NamedTuple

import numpy as np

from epiwary.compiling import Record, helper
from epiwary.engine import calendar, timelines
from epiwary.engine.behaviors import survival
from epiwary.engine.machine import prefetch
from epiwary.engine.meetings import add_source, meeting_of
from epiwary.engine.state import EVER, INFECTIOUS, NEVER, POINTS, World
from epiwary.engine.timelines import Trails, first_above, place_of, weight_before
from epiwary.randomness import as_uniform, exponential, hashed


class Follow(NamedTuple):
    outgoing: Trails
    incoming: Trails
    mutual: bool
    periods: np.ndarray  # each person's first and last infectious step, if the path looks back

    def draw_contacts(self, world: World) -> None:
        calling, count, trails = world.calling, world.run.calling, self.outgoing
        for index in range(count):
            if index + 24 < count:  # each of these loads needs the one before it
                far, nearer, near = calling[index + 24], calling[index + 16], calling[index + 8]
                prefetch(trails.start, far.person)
                prefetch(trails.other, trails.start[nearer.person] + int(nearer.position))
                link = min(trails.start[near.person] + int(near.position), len(trails.other) - 1)
                prefetch(world.status, trails.other[link])
                prefetch(world.slot, trails.other[link])
            _follow(self, world, calling[index])

    def expect(self, person: int) -> None:
        prefetch(self.outgoing.start, person)

    def first_contact(self, world: World, person: int, until: int) -> tuple[int, float]:
        trails, plan, run = self.outgoing, world.plan, world.run
        if plan.looks_back:
            self.periods[person, 0], self.periods[person, 1] = run.step + 1, until
        low, high = trails.start[person], trails.start[person + 1]
        laps, index = place_of(trails, person, run.offset + run.step + 1, plan.period)
        position = _mark(trails, plan, low, index)
        if plan.gathering == POINTS:
            position += exponential(world.random) * plan.spacing
        return _seek(trails, plan, low, high, position, laps * plan.period - run.offset, until)

    def look_back(self, world: World, person: int, start: int, stop: int) -> tuple[float, float]:
        trails, period, offset = self.incoming, world.plan.period, world.run.offset
        low, high = trails.start[person], trails.start[person + 1]
        laps, index = place_of(trails, person, offset + stop, period)
        if not world.plan.looks_back:
            early_laps, early = place_of(trails, person, offset + start, period)
            whole_laps = (laps - early_laps) * weight_before(trails, low, high)
            before = weight_before(trails, low, early)
            return whole_laps - before + weight_before(trails, low, index), 0.0
        contacts = infectious = 0.0
        lap = laps * period - offset
        while True:
            if index == low:
                index, lap = high, lap - period
            index -= 1
            step, other = lap + trails.step[index], np.uint32(trails.other[index])
            if step < start:
                return contacts, infectious
            weight = trails.weight[index] if len(trails.weight) else 1.0
            # The recovered have this bit of the infectious stage too.
            has_period = world.status[other] & (EVER | INFECTIOUS) == EVER | INFECTIOUS
            during = (self.periods[other, 0] <= step) & (step <= self.periods[other, 1])
            contacts += weight
            infectious += weight * (has_period & during)


@helper
def _mark(trails: Trails, plan: Record, low: int, index: int) -> float:
    """The position at which a contact begins. Only points tell heavy contacts from light ones."""
    return weight_before(trails, low, index) if plan.gathering == POINTS else float(index - low)


@helper
def _contact_at(trails: Trails, plan: Record, low: int, high: int, position: float) -> int:
    if len(trails.reach) and plan.gathering == POINTS:
        return first_above(trails.reach, low, high - 1, position)
    return min(low + int(position), high - 1)


@helper
def _step_of(trails: Trails, index: int) -> int:
    return trails.step[index] if len(trails.step) else 0


@helper
def _seek(
    trails: Trails, plan: Record, low: int, high: int, position: float, lap: int, until: int
) -> tuple[int, float]:
    """For a position counted from the repeat that began in step `lap`: its step, and where it
    lies in its own repeat, or -1 if that step is after `until`."""
    length = _mark(trails, plan, low, high)
    laps = np.floor(position / length)
    if not laps * plan.period <= until - lap:  # also if there are no contacts, or no points
        return NEVER, -1.0
    position = max(position - laps * length, 0.0)
    step = lap + int(laps) * plan.period
    if len(trails.step):
        index = _contact_at(trails, plan, low, high, position)
        prefetch(trails.other, index)
        step += trails.step[index]
    return step, position if step <= until else -1.0


@helper
def _takes_place(path: Follow, world: World, person: int, other: int) -> bool:
    """A coin named after the step and the pair falls alike for all points on a contact, and for
    both its directions."""
    first, second = np.int64(person), np.int64(other)
    if path.mutual:
        first, second = min(first, second), max(first, second)
    coin = as_uniform(
        hashed(hashed(world.run.coins, world.run.step), np.uint64(first << 32 | second))
    )
    return coin < survival(world.care, world.status, world.run.step, person, other)


@helper
def _follow(path: Follow, world: World, entry: Record) -> None:
    """Make a person's contacts of this step, and find their next."""
    trails, plan, run, person = path.outgoing, world.plan, world.run, entry.person
    low, high, position = trails.start[person], trails.start[person + 1], entry.position
    length = _mark(trails, plan, low, high)
    index = _contact_at(trails, plan, low, high, position)
    now = _step_of(trails, index)
    while True:
        other = trails.other[index]
        if not world.status[other] & plan.ignored and (
            not plan.reduces or _takes_place(path, world, person, other)
        ):
            weighed = len(trails.weight) and plan.gathering != POINTS
            meeting = meeting_of(world.status, world.met, world.slot, run, other)
            weight = trails.weight[index] if weighed else 1.0
            add_source(meeting, person, weight, run.traces != 0, world.detail_random)
        run.effort += 1
        position += exponential(world.random) * plan.spacing if plan.gathering == POINTS else 1.0
        if not position < length:
            break
        index = _contact_at(trails, plan, low, high, position)
        if _step_of(trails, index) != now:
            break
    if entry.until > run.step:
        due, position = _seek(trails, plan, low, high, position, run.step - now, entry.until)
        calendar.schedule(world.calendar, person, min(due, entry.until), entry.until, position)


def follow_of(network: timelines.Given, looks_back: bool) -> Follow:
    periods = np.zeros((network.n if looks_back else 0, 2), np.int64)
    outgoing, incoming = timelines.outgoing(network), timelines.incoming(network)
    return Follow(outgoing, incoming, not network.directed, periods)
