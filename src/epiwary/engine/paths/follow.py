"""The tuned path on recorded and static networks: along the contacts of the infectious alone.

Laid end to end, repeat after repeat, a person's contacts form a line. Each infectious person has a
position on their line, and waits in the calendar for the step of the contact there. With
`POINTS`, positions are those of a Poisson process, which falls on a contact of weight w with
probability 1 - (1 - infection)^w: the contacts that would not infect are never looked at.
"""

from typing import NamedTuple

import numpy as np

from epiwary.compiling import Record, helper
from epiwary.engine import calendar
from epiwary.engine.behaviors import survival
from epiwary.engine.machine import prefetch
from epiwary.engine.meetings import add_source, meeting_of
from epiwary.engine.state import NEVER, POINTS, World
from epiwary.engine.timelines import Trails, first_above, place_of, weight_before
from epiwary.randomness import as_uniform, exponential, hashed


class Follow(NamedTuple):
    outgoing: Trails
    incoming: Trails
    mutual: bool

    def draw_contacts(self, world: World) -> None:
        calling, count, trails = world.calling, world.run.calling, self.outgoing
        for index in range(count):
            if index + 8 < count:
                prefetch(trails.start, calling[index + 8])
                prefetch(trails.other, trails.start[calling[index + 4]])
            _follow(self, world, calling[index])

    def first_contact(self, world: World, person: int) -> int:
        trails, plan, run = self.outgoing, world.plan, world.run
        low, high = trails.start[person], trails.start[person + 1]
        laps, index = place_of(trails, person, run.offset + run.step + 1, plan.period)
        position = _mark(trails, plan, low, index)
        if plan.gathering == POINTS:
            position += exponential(world.random) * plan.spacing
        lap = laps * plan.period - run.offset
        return _seek(trails, plan, world.people[person], low, high, position, lap)

    def contacts_between(self, world: World, person: int, start: int, stop: int) -> float:
        trails, period, offset = self.incoming, world.plan.period, world.run.offset
        low, high = trails.start[person], trails.start[person + 1]
        early_laps, early = place_of(trails, person, offset + start, period)
        late_laps, late = place_of(trails, person, offset + stop, period)
        whole_laps = (late_laps - early_laps) * weight_before(trails, low, high)
        return whole_laps - weight_before(trails, low, early) + weight_before(trails, low, late)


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
    trails: Trails, plan: Record, timing: Record, low: int, high: int, position: float, lap: int
) -> int:
    """Go to a position counted from the repeat that began in step `lap`; give the step there."""
    length = _mark(trails, plan, low, high)
    laps = np.floor(position / length)
    timing.position = -1
    if not laps * plan.period <= timing.until - lap:  # also if there are no contacts, or no points
        return NEVER
    position = max(position - laps * length, 0.0)
    step = lap + int(laps) * plan.period
    step += _step_of(trails, _contact_at(trails, plan, low, high, position))
    timing.position = position if step <= timing.until else -1.0
    return step


@helper
def _takes_place(path: Follow, world: World, person: int, other: int) -> bool:
    """A coin named after the step and the pair falls alike for all points on a contact, and for
    both its directions."""
    first, second = np.int64(person), np.int64(other)
    if path.mutual:
        first, second = min(first, second), max(first, second)
    coin = as_uniform(hashed(hashed(world.run.coins, world.run.step), first << 32 | second))
    return coin < survival(world.care, world.status, world.run.step, person, other)


@helper
def _follow(path: Follow, world: World, person: int) -> None:
    """Make a person's contacts of this step, and find their next."""
    trails, plan, run, timing = path.outgoing, world.plan, world.run, world.people[person]
    low, high, position = trails.start[person], trails.start[person + 1], timing.position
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
    if timing.until > run.step:
        step = _seek(trails, plan, timing, low, high, position, run.step - now)
        timing.due = min(timing.until, step)
        calendar.schedule(world.calendar, person, timing.due)
