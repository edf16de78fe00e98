"""The bit-parallel sampler for recorded contacts, with any durations and starts.

Why it is exact. The runs of a block walk the record together, and each joins at its own start.
For a contact, `infectious[i] & susceptible[j]` is the runs in which it can transmit. Lay those of
all contacts end to end, each as long as the contact's weight, and put on them a Poisson process
of transmission attempts at the rate -ln(1 - infection). One of weight w then has an attempt with
probability 1 - (1 - infection)^w, independently of all others, in its own run or any other. So
one exponential gap serves all lanes, and single bits are read only where it ends. An attempt from
a less infectious stage is thinned to that stage's probability.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from epiwary.engine.bit_parallel import transitions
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
    draw_source,
    has_lane,
    record_infection,
)
from epiwary.engine.bit_parallel.transitions import Transitions
from epiwary.engine.core.rates import hazard_of, spacing_of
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
        ("gap", "f8"),  # the weight that is left until the next attempt
        ("spacing", "f8"),  # its mean
    ]
)
_TOGETHER = 16  # contacts, whose lanes are first counted as one
# For each byte, the places of its set bits in order.
_SET_BITS = np.argsort(1 - (np.arange(256)[:, None] >> np.arange(8) & 1), kind="stable").astype(
    np.uint8
)


class Recorded(NamedTuple):
    cursor: Record
    most_infections: int  # in one step
    contacts: ContactsByStep
    hazards: np.ndarray  # by level of infectiousness; the last is the highest
    pending: Transitions
    mask: np.ndarray  # one, to read single lanes from


@Kernel
def advance(block_tuple: Block, sampler_tuple: Recorded) -> None:
    """Go on with a block. Between any two steps it may return, to be called again."""
    block, sampler = by_reference(block_tuple), by_reference(sampler_tuple)
    cursor, busy, pending = sampler.cursor, sampler.contacts.busy, by_reference(sampler.pending)
    if cursor.step < 0:
        transitions.queue_starts_and_ends(block, pending)
    while can_go_on(block, sampler.most_infections):
        if cursor.index == len(busy):
            cursor.index, cursor.lap = 0, cursor.lap + block.parameters.period
        next_busy = cursor.lap + busy[cursor.index]
        if block.totals.spreading == 0:
            next_busy = transitions.no_limit(block)
        limit = cursor.step + 1 if pending.filled.changes else next_busy
        cursor.step = transitions.change_stages(block, pending, limit)
        if cursor.step == next_busy:
            _draw_infections(block, sampler)
            cursor.index += 1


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
        step = sampler.cursor.step - run.start
        record_infection(block, lane, step, draw_source(block, lane, step, target), target)
    transitions.infect(block, sampler.pending, target, lane)


def recorded_sampler(
    block: Block, contacts: ContactsByStep, infections: list[float], random: np.random.Generator
) -> Recorded:
    """For a block that is seeded. `infections` has the probability for each level, in order."""
    n, spacing = int(block.parameters["n"]), spacing_of(infections[-1])
    index = np.searchsorted(contacts.busy, block.lanes["start"].min())
    return Recorded(
        record(CURSOR, step=-1, index=index, gap=spacing * random.exponential(), spacing=spacing),
        min(n, int(np.diff(contacts.start).max())) * len(block.lanes),
        contacts,
        frozen([hazard_of(each) for each in infections], float),
        transitions.empty_transitions(block),
        empty_masks(1),
    )
