"""The bit-parallel sampler for static networks and geometric stages.

Why it is exact. Given the stages at the start of a step, people move on independently: a
susceptible person with a chance that depends on their degree and their infectious neighbors, and
anyone else with their stage's probability. So each person needs one uniform number in each run.
Its leading 12 binary digits are that lane's bits of 12 random masks, and are compared with those of
the chance in all lanes at once. Only if they are all equal do the later digits matter, and those
are then drawn as a uniform number of their own. No random bit serves two lanes, so the runs are
independent. All moves are drawn before any is made.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from epiwary.engine.bit_parallel import intrinsics as masks
from epiwary.engine.bit_parallel.blocks import LANES
from epiwary.engine.bit_parallel.chances import Chances
from epiwary.engine.bit_parallel.intrinsics import MOST_COUNTED, WORDS, Mask, load, store
from epiwary.engine.bit_parallel.lanes import (
    Block,
    can_go_on,
    draw_source,
    end_step,
    has_lane,
    list_lanes,
    record_infection,
    set_lane,
)
from epiwary.engine.core.state import INFECTIOUS, SUSCEPTIBLE, integers
from epiwary.jit.compiling import Kernel, Record, frozen, helper, record
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import exponential, uniform
from epiwary.jit.references import by_reference

# A step draws everyone's moves, and then makes them: `person` counts to n twice.
CURSOR = np.dtype(integers("step person"))
_AHEAD = 32  # links, for prefetching


class Static(NamedTuple):
    cursor: Record
    most_infections: int  # between two chances to return to Python
    start: np.ndarray  # of each person's neighbors in `other`
    other: np.ndarray
    chances: Chances
    numbers: np.ndarray  # the counts up to `MOST_COUNTED`, as `digit_rows`
    timed: np.ndarray  # the stages that end
    members: np.ndarray  # a mask by stage and person
    moves: np.ndarray  # by person: the lanes in which they move on after this step
    generators: np.ndarray
    # Sums for `add_count`: of those who left each stage, and last of first infections. The row of
    # the immune, who never leave, serves to count one person's infectious neighbors.
    sums: np.ndarray
    mask: np.ndarray  # one, to list its lanes in `listed`
    listed: np.ndarray


@Kernel
def advance(block_tuple: Block, sampler_tuple: Static) -> None:
    """Go on with a block. It may return at any time, to be called again."""
    block, sampler = by_reference(block_tuple), by_reference(sampler_tuple)
    cursor, n = sampler.cursor, block.parameters.n
    while can_go_on(block, sampler.most_infections):
        low = cursor.person
        if low < n:
            cursor.person = high = min(low + MOST_COUNTED, n)
            for person in range(low, high):
                _draw_moves(block, sampler, person)
            if block.totals.records_infections:
                _record_infections(block, sampler, low, high)
            block.totals.effort += 12 * (high - low) + sampler.start[high] - sampler.start[low]
        elif low < 2 * n:
            cursor.person = high = min(low + MOST_COUNTED, 2 * n)
            _make_moves(block, sampler, low - n, high - n)
            block.totals.effort += 4 * (high - low)
        else:
            cursor.step, cursor.person = cursor.step + 1, 0
            _count_people(block, sampler)
            block.totals.effort += 2 * LANES
            if block.totals.spreading == 0:
                cursor.person = 2 * n
                _draw_leavers(block, sampler)


@helper
def _list(sampler: Static, mask: Mask) -> int:
    store(sampler.mask, 0, mask)
    return list_lanes(sampler.mask, 0, sampler.listed)


@helper
def _column(lane: int) -> uint64:
    return uint64((lane & 7) * (LANES // 8) + (lane >> 3))


@helper
def _draw_moves(block: Block, sampler: Static, person: int) -> None:
    low, high = sampler.start[uint64(person)], sampler.start[uint64(person + 1)]
    chances, running, spare = sampler.chances, load(block.running, 0), len(block.stages) - 1
    row, is_hub = chances.row_of_degree[uint64(high - low)], high - low > MOST_COUNTED
    count, exposed = masks.zero_count(), load(block.susceptible, person) & running
    first = low
    while True:
        last = min(first + MOST_COUNTED, high)
        for index in range(first, last):
            soon = sampler.other[uint64(min(index + _AHEAD, len(sampler.other) - 1))]
            prefetch(block.infectious, WORDS * soon)
            count = masks.incremented(count, load(block.infectious, sampler.other[uint64(index)]))
        if not is_hub or first == high:
            break
        masks.add_count(sampler.sums, spare, count)
        first, count = last, masks.zero_count()

    # A hub's count is in the sums, and zero here.
    at_risk = left = exposed & masks.differs(count, sampler.numbers, 0)
    chance, neighbors = masks.zero_chance(), 0
    while masks.any_lane(left):
        neighbors += 1
        others = masks.differs(count, sampler.numbers, neighbors)
        chance = masks.with_chance(chance, left & ~others, chances.leading, row + neighbors)
        left &= others
    for stage in sampler.timed:
        members = load(sampler.members, stage * block.parameters.n + person) & running
        chance = masks.with_chance(chance, members, chances.leading, stage)
        at_risk |= members
    if masks.any_lane(at_risk):
        below, tied = masks.compare_random(chance, sampler.generators)
        store(sampler.moves, person, below)
        if masks.any_lane(tied & at_risk):
            for lane in sampler.listed[: _list(sampler, tied & at_risk)]:
                rest = chances.rest[_row_of_lane(block, sampler, person, lane, row)]
                set_lane(sampler.moves, person, lane, uniform(block.random) < rest)
    if is_hub:
        for lane in sampler.listed[: _list(sampler, exposed)]:
            whole = chances.whole[uint64(row + sampler.sums[spare, _column(lane)])]
            set_lane(sampler.moves, person, lane, uniform(block.random) < whole)
        for column in range(LANES):
            sampler.sums[spare, column] = 0
        block.totals.effort += LANES


@helper
def _row_of_lane(block: Block, sampler: Static, person: int, lane: int, row: int) -> int:
    for stage in sampler.timed:
        if has_lane(sampler.members[uint64(stage)], person, lane):
            return stage
    for index in range(sampler.start[person], sampler.start[person + 1]):
        row += has_lane(block.infectious, sampler.other[uint64(index)], lane)
    return row


@helper
def _record_infections(block: Block, sampler: Static, low: int, high: int) -> None:
    for person in range(low, high):
        for lane in sampler.listed[
            : _list(sampler, load(sampler.moves, person) & load(block.susceptible, person))
        ]:
            step = sampler.cursor.step
            record_infection(block, lane, step, draw_source(block, lane, step, person), person)


@helper
def _successor(block: Block, stage: int) -> int:
    return block.parameters.first_stage if stage == SUSCEPTIBLE else block.stages[stage].next


@helper
def _make_moves(block: Block, sampler: Static, low: int, high: int) -> None:
    """This leaves `moves` empty, so nobody moves twice."""
    n, members, moves = block.parameters.n, sampler.members, sampler.moves
    if block.parameters.lost == 0:  # otherwise every infection is a first one
        count = masks.zero_count()
        for person in range(low, high):
            infected = load(moves, person) & load(block.susceptible, person)
            before = load(block.ever_infected, person)
            store(block.ever_infected, person, before | infected)
            count = masks.incremented(count, infected & ~before)
        masks.add_count(sampler.sums, len(block.stages), count)
    for index in range(-1, len(sampler.timed)):
        stage = sampler.timed[index] if index >= 0 else SUSCEPTIBLE
        old, new, count = stage * n, _successor(block, stage) * n, masks.zero_count()
        for person in range(low, high):
            prefetch(members, WORDS * (new + person + MOST_COUNTED))
            leaving = load(members, old + person) & load(moves, person)
            store(moves, person, load(moves, person) ^ leaving)
            store(members, old + person, load(members, old + person) ^ leaving)
            store(members, new + person, load(members, new + person) | leaving)
            count = masks.incremented(count, leaving)
        masks.add_count(sampler.sums, stage, count)


@helper
def _draw_leavers(block: Block, sampler: Static) -> None:
    """Once all runs are extinct, only counts matter: skip from one who moves on to the next."""
    for lane in sampler.listed[: _list(sampler, load(block.running, 0))]:
        for stage in sampler.timed:
            left, leavers = float(block.counts[lane, stage]), -1
            while left >= 0:
                left -= 1 + np.floor(block.stages[stage].scale * exponential(block.random))
                leavers += 1
            sampler.sums[stage, _column(lane)] = leavers
            block.totals.effort += leavers


@helper
def _count_people(block: Block, sampler: Static) -> None:
    sums = sampler.sums
    first_infections = len(block.stages) if block.parameters.lost == 0 else SUSCEPTIBLE
    for lane in sampler.listed[: _list(sampler, load(block.running, 0))]:
        run, column = block.lanes[lane], _column(lane)
        run.infections += sums[SUSCEPTIBLE, column]
        run.ever_infected += sums[first_infections, column]
        sums[len(block.stages), column] = 0
        for stage in range(len(block.stages) - 1):
            block.counts[lane, stage] -= sums[stage, column]
            block.counts[lane, _successor(block, stage)] += sums[stage, column]
            sums[stage, column] = 0
        end_step(block, lane, sampler.cursor.step)


def static_sampler(
    block: Block, members: np.ndarray, chances: Chances, random: np.random.Generator
) -> Static:
    """For a block that is seeded. Its `susceptible` and `infectious` are among the `members`."""
    stages, links = len(block.stages), block.details.incoming
    generators = masks.empty_masks(4)
    generators[:] = random.integers(2**64, size=generators.shape, dtype=uint64)
    block.infectious[:] = block.ever_infected
    block.counts[:, SUSCEPTIBLE] -= block.parameters["cases"]
    block.counts[:, block.stages["flags"] & INFECTIOUS != 0] = block.parameters["cases"]
    return Static(
        record(CURSOR, person=2 * block.parameters["n"], step=-1),  # to record step 0 first
        MOST_COUNTED * LANES,
        links.start,
        links.other,
        chances,
        frozen(masks.digit_rows(np.arange(MOST_COUNTED + 1), masks.COUNT_DIGITS), np.int64),
        frozen(np.flatnonzero(chances.whole[:stages]), np.int64),
        members,
        masks.empty_masks(block.parameters["n"]),
        generators,
        np.zeros((stages + 1, LANES), np.int32),
        masks.empty_masks(1),
        np.empty(LANES, np.int64),
    )
