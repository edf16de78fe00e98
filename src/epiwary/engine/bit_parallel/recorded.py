"""The bit-parallel sampler for recorded contacts, with any durations and starts.

Why it is exact. The runs of a block walk the record together, and each joins at its own start.
For a contact, `infectious[i] & susceptible[j]` is the runs in which it can transmit. Lay those of
all contacts end to end, each as long as the contact's weight, and put on them a Poisson process
of transmission attempts at the rate -ln(1 - infection). One of weight w then has an attempt with
probability 1 - (1 - infection)^w, independently of all others, in its own run or any other. So
one exponential gap serves all lanes, and single bits are read only where it ends. An attempt from
a less infectious stage is thinned to that stage's probability. Infection closes a person to
further attempts at once, and all else changes only after the step. Each duration is drawn on
entering its stage, as in a single run.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from epiwary.engine.bit_parallel.blocks import LANES
from epiwary.engine.bit_parallel.intrinsics import (
    WORDS,
    Mask,
    count_bits,
    count_by_word,
    empty_masks,
    load,
    no_lanes,
    store,
    sum_words,
)
from epiwary.engine.bit_parallel.lanes import (
    Block,
    can_go_on,
    end_step,
    has_lane,
    list_lanes,
    record_infection,
    set_lane,
)
from epiwary.engine.core import event_queue
from epiwary.engine.core.event_queue import EventQueue
from epiwary.engine.core.loop import _index_stage, _next_stage
from epiwary.engine.core.rates import draw_duration, hazard_of, spacing_of
from epiwary.engine.core.state import INFECTIOUS, NEVER, SUSCEPTIBLE
from epiwary.engine.samplers.contact_index import ContactsByStep
from epiwary.jit.compiling import Kernel, Record, frozen, helper, record
from epiwary.jit.randomness import exponential, uniform
from epiwary.jit.references import by_reference

# Steps are those of the record, counted through its repeats.
CURSOR = np.dtype(
    [
        ("step", "i8"),  # the last that was made; -1 until the starts are in the queue
        ("index", "i8"),  # of the next step that has contacts, among `busy`
        ("lap", "i8"),  # the step at which the record's present repeat began
        ("changes", "i8"),  # how far that array is filled
        ("gap", "f8"),  # the weight that is left until the next attempt
        ("spacing", "f8"),  # its mean
    ]
)
# Someone leaves a stage. In the queue, the stage is the event's `owner` and the lane its `tag`.
CHANGE = np.dtype([("person", "i4"), ("stage", "i2"), ("lane", "i2")])
_NOBODY = -1  # the person of the event that marks a run's last step
_TOGETHER = 16  # contacts, whose lanes are first counted as one
_MOST_PHASES = 8
# For each byte, the places of its set bits in order.
_SET_BITS = np.argsort(1 - (np.arange(256)[:, None] >> np.arange(8) & 1), kind="stable").astype(
    np.uint8
)


class Recorded(NamedTuple):
    cursor: Record
    most_infections: int  # in one step
    contacts: ContactsByStep
    hazards: np.ndarray  # by level of infectiousness; the last is the highest
    queue: EventQueue
    changes: np.ndarray  # those before the next step
    mask: np.ndarray  # one, to read single lanes from
    listed: np.ndarray
    is_listed: np.ndarray


@Kernel
def advance(block_tuple: Block, sampler_tuple: Recorded) -> None:
    """Go on with a block. Between any two steps it may return, to be called again."""
    block, sampler = by_reference(block_tuple), by_reference(sampler_tuple)
    cursor, busy = sampler.cursor, sampler.contacts.busy
    if cursor.step < 0:
        _queue_starts_and_ends(block, sampler)
    while can_go_on(block, sampler.most_infections):
        if cursor.index == len(busy):
            cursor.index, cursor.lap = 0, cursor.lap + block.parameters.period
        next_busy = cursor.lap + busy[cursor.index]
        limit = cursor.step + 1 if cursor.changes else next_busy
        cursor.step = event_queue.earliest(sampler.queue, limit)
        _take_events(sampler)
        _change_stages(block, sampler)
        if cursor.step == next_busy:
            _draw_infections(block, sampler)
            cursor.index += 1


@helper
def _queue_starts_and_ends(block: Block, sampler: Recorded) -> None:
    for person in range(_NOBODY, block.parameters.n):
        lanes = load(block.running, 0) if person == _NOBODY else load(block.ever_infected, person)
        store(sampler.mask, 0, lanes)
        for lane in sampler.listed[: list_lanes(sampler.mask, sampler.listed)]:
            due = block.lanes[lane].start + block.lanes[lane].end * (person == _NOBODY)
            event_queue.schedule(sampler.queue, person, SUSCEPTIBLE, lane, due, due, 0.0)


@helper
def _add_change(sampler: Recorded, person: int, stage: int, lane: int) -> None:
    change = sampler.changes[uint64(sampler.cursor.changes)]
    change.person, change.stage, change.lane = person, stage, lane
    sampler.cursor.changes += 1


@helper
def _take_events(sampler: Recorded) -> None:
    queue = sampler.queue
    end = event_queue.take_slot(queue.wheels, 0, sampler.cursor.step & 63)
    while end:
        for index in event_queue.page_before(queue, end):
            event = queue.events[uint64(index)]
            _add_change(sampler, event.person, event.owner, event.tag)
        end = event_queue.release_page(queue, end)


@helper
def _change_stages(block: Block, sampler: Recorded) -> None:
    cursor, changed = sampler.cursor, 0
    for index in range(cursor.changes):
        change = sampler.changes[uint64(index)]
        lane: Any = np.int64(change.lane)
        if has_lane(block.running, 0, lane):
            sampler.listed[uint64(changed)] = lane
            changed += not sampler.is_listed[uint64(lane)]
            sampler.is_listed[uint64(lane)] = True
            if change.person != _NOBODY:
                _leave_stage(block, sampler, change.person, change.stage, lane)
    for lane in sampler.listed[:changed]:
        sampler.is_listed[uint64(lane)] = False
        end_step(block, lane, cursor.step - block.lanes[uint64(lane)].start)
    block.totals.effort += 4 + 8 * cursor.changes
    cursor.changes = 0


@helper
def _draw_duration(scale: float, shape: float, random: Record) -> int:
    """A gamma variable of a whole shape is the sum of so many exponentials, which is quicker."""
    if 0 < shape <= _MOST_PHASES and shape == int(shape):
        total = 0.0
        for _ in range(int(shape)):
            total += exponential(random)
        scale, shape = scale * total, np.inf
    return draw_duration(scale, shape, random)


@helper
def _leave_stage(block: Block, sampler: Recorded, person: int, old: int, lane: int) -> None:
    stages, run, step = block.stages, block.lanes[uint64(lane)], sampler.cursor.step
    new = block.parameters.first_stage if old == SUSCEPTIBLE else stages[uint64(old)].next
    if new < 0:
        new = _next_stage(stages[old], block.constants, block.random)
    if step == run.start:
        new = _index_stage(new, stages, block.constants, block.random)
    stage = stages[uint64(new)]
    block.counts[uint64(lane), uint64(old)] -= 1
    block.counts[uint64(lane), uint64(new)] += 1
    set_lane(block.infectious, person, lane, stage.flags & INFECTIOUS)
    set_lane(block.susceptible, person, lane, int(new == SUSCEPTIBLE))
    if len(block.level):
        block.level[person, lane] = stage.level
    if stage.scale < np.inf:
        duration = _draw_duration(stage.scale, stage.shape, block.random)
        if duration <= min(run.end - (step - run.start), NEVER - 1):
            due = step + duration
            event_queue.schedule(sampler.queue, person, new, lane, due, due, 0.0)


@helper
def _lane_at(mask: np.ndarray, rank: int) -> int:
    """The lane of a mask that has `rank` others before it. No branch depends on the bits."""
    lane = before = total = 0
    for index in range(WORDS - 1):
        total += count_bits(mask[0, index])
        lane, before = lane + 64 * (total <= rank), total if total <= rank else before
    word, rank = mask[0, uint64(lane >> 6)], rank - before
    for power in range(5, 2, -1):
        width = 1 << power
        low = count_bits(word >> uint64(lane & 63) & uint64((1 << width) - 1))
        beyond = -int(low <= rank)
        lane, rank = lane + (width & beyond), rank - (low & beyond)
    return lane + _SET_BITS[word >> uint64(lane & 63) & uint64(255), uint64(rank)]


@helper
def _exposed(block: Block, contacts: ContactsByStep, index: int, running: Mask) -> Mask:
    """The lanes in which a contact can transmit."""
    first, second = contacts.first[uint64(index)], contacts.second[uint64(index)]
    exposed = load(block.infectious, first) & load(block.susceptible, second)
    if contacts.mutual:
        exposed |= load(block.infectious, second) & load(block.susceptible, first)
    return exposed & running


@helper
def _draw_infections(block: Block, sampler: Recorded) -> None:
    cursor, contacts, running = sampler.cursor, sampler.contacts, load(block.running, 0)
    low, end = contacts.start[uint64(cursor.index)], contacts.start[uint64(cursor.index + 1)]
    block.totals.effort += end - low
    while low < end:
        high, sums = min(low + _TOGETHER, end), no_lanes()
        for index in range(low, high):
            sums = count_by_word(sums, _exposed(block, contacts, index, running))
        total = sum_words(sums)
        if total == 0 or (total <= cursor.gap and len(contacts.weight) == 0):
            cursor.gap -= total
        else:
            for index in range(low, high):
                _draw_attempts(block, sampler, index, _exposed(block, contacts, index, running))
        low = high


@helper
def _draw_attempts(block: Block, sampler: Recorded, index: int, exposed: Mask) -> None:
    contacts, gap = sampler.contacts, sampler.cursor.gap
    weight = contacts.weight[uint64(index)] if len(contacts.weight) else 1.0
    count = left = sum_words(count_by_word(no_lanes(), exposed))
    while gap < left * weight:
        store(sampler.mask, 0, exposed)
        left = max(left - int(gap / weight if len(contacts.weight) else gap) - 1, 0)
        gap = sampler.cursor.spacing * exponential(block.random)
        lane = _lane_at(sampler.mask, count - left - 1)
        first, second = int(contacts.first[uint64(index)]), int(contacts.second[uint64(index)])
        target = first + (second - first) * has_lane(block.susceptible, second, lane)
        _attempt(block, sampler, lane, first + second - target, target, weight)
    sampler.cursor.gap = gap - left * weight


@helper
def _attempt(
    block: Block, sampler: Recorded, lane: int, source: int, target: int, weight: float
) -> None:
    """The first on a contact in a lane."""
    run, hazards = block.lanes[uint64(lane)], sampler.hazards
    if len(block.level):
        block.totals.effort += 8
        chance = math.expm1(-weight * hazards[block.level[source, lane]])
        if uniform(block.random) >= chance / math.expm1(-weight * hazards[-1]):
            return
    if block.totals.records_infections:
        record_infection(block, lane, sampler.cursor.step - run.start, target)
    run.infections += 1
    run.ever_infected += 1
    if block.parameters.lost == 0:  # otherwise every infection is a first one
        run.ever_infected -= has_lane(block.ever_infected, target, lane)
        set_lane(block.ever_infected, target, lane, 1)
    set_lane(block.susceptible, target, lane, 0)
    _add_change(sampler, target, SUSCEPTIBLE, lane)


def recorded_sampler(
    block: Block, contacts: ContactsByStep, infections: list[float], random: np.random.Generator
) -> Recorded:
    """For a block that is seeded. `infections` has the probability for each level, in order."""
    n, spacing = int(block.parameters["n"]), spacing_of(infections[-1])
    index = np.searchsorted(contacts.busy, block.lanes["start"].min())
    events = (n + 1) * LANES
    return Recorded(
        record(CURSOR, step=-1, index=index, gap=spacing * random.exponential(), spacing=spacing),
        min(n, int(np.diff(contacts.start).max())) * LANES,
        contacts,
        frozen([hazard_of(each) for each in infections], float),
        event_queue.empty_queue(events),
        np.empty(events, CHANGE),
        empty_masks(1),
        np.empty(LANES + 1, np.int64),
        np.zeros(LANES, np.bool_),
    )
