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
from numpy import uint32, uint64

from epiwary.engine.core import event_queue
from epiwary.engine.core.behaviors import survival
from epiwary.engine.core.exposure import add_source, meeting_of
from epiwary.engine.core.state import COUNTER, NEVER, POINTS, World
from epiwary.engine.samplers import contact_index
from epiwary.engine.samplers.contact_index import Trails, first_above, place_of, weight_before
from epiwary.jit.compiling import Record, helper, record
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import as_uniform, exponential, hashed


class Follow(NamedTuple):
    outgoing: Trails
    incoming: Trails
    mutual: bool
    periods: np.ndarray  # each person's first infectious step and their number, to look back on
    with_period: np.ndarray
    filled: Record

    def begin_run(self, world: World) -> None:
        for person in self.with_period[: self.filled.count]:
            self.periods[person, 1] = 0
        self.filled.count = 0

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
            self.periods[person, 0], self.periods[person, 1] = run.step + 1, until - run.step
            self.with_period[self.filled.count] = person
            self.filled.count += 1
        low, high = trails.start[person], trails.start[person + 1]
        laps, index = place_of(trails, person, run.offset + run.step + 1, plan.period)
        position = _mark(trails, plan, low, index)
        if plan.gathering == POINTS:
            position += exponential(world.random) * plan.spacing
        return _seek(trails, world, low, high, position, laps * plan.period - run.offset, until)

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
            reached, more, more_infectious = _scan(trails, self.periods, low, index, lap, start)
            contacts, infectious = contacts + more, infectious + more_infectious
            if reached > low or lap <= start:
                return contacts, infectious
            index, lap = high, lap - period


@helper
def _scan(
    trails: Trails, periods: np.ndarray, low: int, end: int, lap: int, start: int
) -> tuple[int, float, float]:
    """Go back through one repeat from index `end` to step `start`: the index that is reached,
    the contacts on the way, and the infectious among them."""
    index, count, weight = end, 0, 0.0
    while index > low:
        step = lap + trails.step[uint64(index - 1)]
        if step < start:
            break
        index -= 1
        other = uint32(trails.other[uint64(index)])
        ill = uint64(step - periods[other, 0]) < uint64(periods[other, 1])
        count += int(ill)
        if len(trails.weight) and ill:
            weight += trails.weight[index]
    contacts = weight_before(trails, low, end) - weight_before(trails, low, index)
    return index, contacts, weight if len(trails.weight) else float(count)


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
def _gap(plan: Record, random: Record) -> float:
    return exponential(random) * plan.spacing if plan.gathering == POINTS else 1.0


@helper
def _seek(
    trails: Trails, world: World, low: int, high: int, position: float, lap: int, until: int
) -> tuple[int, float]:
    """The first contact of interest from a position on, counted from the repeat that began in
    step `lap`: its step, and where it lies in its own repeat, or -1 if it is after `until`."""
    plan, length = world.plan, _mark(trails, world.plan, low, high)
    while True:
        if len(trails.step) == 0 or not position < length:
            laps = np.floor(position / length)
            if not laps * plan.period <= until - lap:  # also with no contacts, or no points
                return NEVER, -1.0
            position, lap = max(position - laps * length, 0.0), lap + int(laps) * plan.period
            if len(trails.step) == 0:
                return lap, position
        index = _contact_at(trails, plan, low, high, position)
        step = lap + trails.step[index]
        if step > until:
            return NEVER, -1.0
        # People meet again and again, so most contacts are with someone who has had the disease.
        # Passing over those ends after one repeat, so that Python gets its turn.
        if not world.status[trails.other[index]] & plan.lost or step > world.run.step + plan.period:
            return step, position
        position += _gap(plan, world.random)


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
        position += _gap(plan, world.random)
        if not position < length:
            break
        index = _contact_at(trails, plan, low, high, position)
        if _step_of(trails, index) != now:
            break
    if entry.until > run.step:
        due, position = _seek(trails, world, low, high, position, run.step - now, entry.until)
        event_queue.schedule(world.calendar, person, min(due, entry.until), entry.until, position)


def follow_of(network: contact_index.Given, looks_back: bool) -> Follow:
    n = network.n if looks_back else 0
    periods, with_period = np.zeros((n, 2), np.int64), np.empty(n, np.int32)
    outgoing, incoming = contact_index.outgoing(network), contact_index.incoming(network)
    return Follow(outgoing, incoming, not network.directed, periods, with_period, record(COUNTER))
