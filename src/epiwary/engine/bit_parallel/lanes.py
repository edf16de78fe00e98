"""What all bit-parallel kernels share: a block's state, the start of its runs, and recording."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from epiwary.engine.core.seeding import seed_run
from epiwary.engine.core.state import INFECTIOUS, SUSCEPTIBLE, State, integers, mark_for_reset
from epiwary.engine.samplers.contact_index import ContactIndex, place_of
from epiwary.jit.compiling import Index, Kernel, Record, helper, rare_helper
from epiwary.jit.intrinsics import trailing_zeros
from epiwary.jit.randomness import reseed, uniform
from epiwary.jit.references import by_reference

EFFORT = 1 << 23  # between two returns to Python, in units of a few nanoseconds

TOTALS = np.dtype(
    [
        ("first", "i8"),  # the number of the run in lane 0
        ("seeded", "i8"),  # the lanes whose index cases are drawn
        ("unfinished", "i8"),  # wanted runs
        ("spreading", "i8"),  # runs, wanted or not, that are neither extinct nor cut off
        ("effort", "i8"),
        ("records_infections", "i8"),  # whether any recorder needs them one by one
        *integers("snapshots transmissions"),  # how far those arrays are filled
    ]
)
# Every lane is simulated, but only those that the batch asks for are `wanted`, and recorded.
LANE = np.dtype(
    [
        *integers("step infectious"),  # as of the last `end_step`
        *integers("start end"),  # the record's step at which the run begins, and its most steps
        *integers("ever_infected infections peak peak_step"),
        ("steady", "f8"),  # infectious person-steps in the second half, before `step`
        *integers("wanted takes_snapshots extinct"),
        ("duration", "i8"),  # negative while it is spreading
        ("follows_stages", "i8"),  # whether its snapshots go on after extinction
        *integers("snapshot snapshot_until"),  # its latest, and the last step that may replace it
        *integers("index_offspring generations"),
        ("generation_steps", "f8"),
    ]
)


class Details(NamedTuple):
    """What is recorded besides the outcomes. An array that nobody asked for is empty."""

    snapshots: np.ndarray  # rows of lane, step, infections so far, and the count in each stage
    transmissions: np.ndarray
    groups: np.ndarray  # `GROUP_SUMS`, by lane and group
    group_of: np.ndarray
    individuals: np.ndarray
    infected_at: np.ndarray  # by person and lane; -1 for an index case's first infection
    random: np.ndarray  # a generator for each lane, so that drawing sources changes no outcome
    incoming: ContactIndex


class Block(NamedTuple):
    parameters: Record
    totals: Record
    random: Record
    stages: np.ndarray
    constants: np.ndarray
    lanes: np.ndarray
    counts: np.ndarray  # of people, by lane and stage
    running: np.ndarray  # one mask: the runs that have not ended
    susceptible: np.ndarray  # a mask for each person, like the next two
    infectious: np.ndarray
    ever_infected: np.ndarray  # just the index cases, unless someone can be infected twice
    level: np.ndarray  # of infectiousness, by person and lane; empty if there is only one
    details: Details


@helper
def has_lane(masks: np.ndarray, row: Index, lane: int) -> int:
    return int(masks[uint64(row), uint64(lane >> 6)] >> uint64(lane & 63) & uint64(1) != 0)


@helper
def set_lane(masks: np.ndarray, row: Index, lane: int, value: int) -> None:
    place, bit = (uint64(row), uint64(lane >> 6)), uint64(lane & 63)
    masks[place] = masks[place] & ~(uint64(1) << bit) | uint64(value) << bit


@rare_helper
def list_lanes(masks: np.ndarray, row: int, found: np.ndarray) -> int:
    """Put the lanes of a mask into `found`, and count them."""
    count = 0
    for index in range(masks.shape[1]):
        word = masks[row, index]
        while word:
            found[uint64(count)] = 64 * index + np.int64(trailing_zeros(word))
            word &= word - uint64(1)
            count += 1
    return count


@helper
def can_go_on(block: Block, infections: int) -> bool:
    """Whether to stay in the kernel, for one more step or at most so many infections."""
    parameters, totals, details = block.parameters, block.totals, block.details
    keeps_transmissions = totals.first < parameters.transmissions
    return (
        (totals.unfinished > 0)
        & (totals.effort < EFFORT)
        & (totals.snapshots + len(block.lanes) <= len(details.snapshots))
        & (totals.transmissions + infections * keeps_transmissions <= len(details.transmissions))
    )


@Kernel
def seed_lanes(block_tuple: Block, state_tuple: State) -> None:
    """Draw each lane's start as for a single run. Its index cases are left in `ever_infected`."""
    block, state = by_reference(block_tuple), by_reference(state_tuple)
    parameters, totals, run = block.parameters, block.totals, state.run
    while totals.seeded < len(block.lanes) and can_go_on(block, parameters.cases):
        lane, run.number, run.effort = totals.seeded, totals.first + totals.seeded, 0
        seed_run(state)
        reseed(block.details.random[lane], state.inputs.key, run.number, 1)
        block.lanes[lane].start, block.lanes[lane].end = run.offset, run.end
        for person in state.transitions[: parameters.cases]:
            mark_for_reset(state.status, state.to_reset, run, person)
            set_lane(block.susceptible, person, lane, 0)
            record_infection(block, lane, -1, -1, person)
            set_lane(block.ever_infected, person, lane, 1)
        for person in range(parameters.n if parameters.immune else 0):
            if state.stage[person] != SUSCEPTIBLE:
                set_lane(block.susceptible, person, lane, 0)
        totals.effort += 4 * (run.effort + parameters.cases) + parameters.n * (
            parameters.immune > 0
        )
        totals.seeded += 1


@helper
def needs_source(block: Block, lane: int) -> bool:
    keeps_transmissions = block.totals.first + lane < block.parameters.transmissions
    return block.lanes[lane].wanted != 0 and (block.parameters.individuals or keeps_transmissions)


@helper
def share_as_source(block: Block, person: int, lane: int) -> float:
    """In proportion to their infectiousness."""
    share = float(has_lane(block.infectious, person, lane))
    return share * block.constants[2 * block.level[person, lane]] if len(block.level) else share


@helper
def draw_source(block: Block, lane: int, step: int, target: int) -> int:
    """One of the target's infectious contacts in `details.incoming`, in proportion to weight
    times infectiousness; -1 if no recorder needs it."""
    if not needs_source(block, lane):
        return -1
    contacts, period = block.details.incoming, block.parameters.period
    when, high = block.lanes[lane].start + step, contacts.start[target + 1]
    laps, low = place_of(contacts, target, when, period)
    source, total, left = -1, 0.0, 0.0
    for choosing in range(2):  # first for the total, and then for the draw
        for index in range(low, high):
            if len(contacts.step) and contacts.step[index] != when - laps * period:
                break
            other = contacts.other[index]
            share = share_as_source(block, other, lane)
            if len(contacts.weight):
                share *= contacts.weight[index]
            source = other if (share > 0) & (left >= 0) else source
            total, left = total + share, left - share
            block.totals.effort += 1
        if not choosing:
            left = uniform(block.details.random[lane]) * total
    return source


@helper
def record_infection(block: Block, lane: int, step: int, source: int, target: int) -> None:
    """Before `ever_infected` shows it. An index case has step -1 and source -1."""
    totals, details, run = block.totals, block.details, block.lanes[lane]
    if not run.wanted:
        return
    first = 1 - has_lane(block.ever_infected, target, lane)
    if totals.first + lane < block.parameters.transmissions:
        row = details.transmissions[totals.transmissions]
        row[0], row[1], row[2], row[3] = totals.first + lane, max(step, 0), source, target
        totals.transmissions += 1
    if len(details.group_of) and details.group_of[target] >= 0:
        group = details.groups[lane, details.group_of[target]]
        group.attack_rate += first
        group.index_cases += step < 0
    if block.parameters.individuals:
        sums = details.individuals[target]
        sums.infections += 1
        sums.started += step < 0
        sums.infected += first * (step >= 0)
        details.infected_at[target, lane] = step
        if source >= 0:
            details.individuals[source].offspring += 1
            since = details.infected_at[source, lane]
            run.index_offspring += since < 0
            run.generations += since >= 0
            run.generation_steps += (step - since) * (since >= 0)
    totals.effort += 2


@helper
def _take_snapshot(block: Block, lane: int) -> None:
    """A curve needs every change, and a series only the last before each of its rows."""
    parameters, totals, run = block.parameters, block.totals, block.lanes[lane]
    if run.step > run.snapshot_until:
        run.snapshot, totals.snapshots = totals.snapshots, totals.snapshots + 1
        if totals.first + lane >= parameters.curves:
            run.snapshot_until = run.step + -run.step % parameters.every
    row = block.details.snapshots[run.snapshot]
    row[0], row[1], row[2] = lane, run.step, run.infections
    for stage in range(len(block.stages)):
        row[3 + stage] = block.counts[lane, stage]


@helper
def end_step(block: Block, lane: int, step: int) -> None:
    """Record a lane's counts at the start of its step, which may be the end of its run.

    Steps in which nothing changed may be left out, except for 0 and the lane's `end`.
    """
    parameters, run = block.parameters, block.lanes[uint64(lane)]
    infectious = active = 0
    for number in range(1, len(block.stages) - 1):
        stage, count = block.stages[uint64(number)], block.counts[uint64(lane), uint64(number)]
        infectious += count * (stage.flags & INFECTIOUS)
        active |= count * stage.active
    run.steady += float(run.infectious) * max(step - max(run.step, parameters.half + 1), 0)
    run.peak_step = step if infectious > run.peak else run.peak_step
    run.step, run.infectious, run.peak = step, infectious, max(infectious, run.peak)
    if run.takes_snapshots:
        _take_snapshot(block, lane)
    is_cut_off = (step >= run.end) | (run.ever_infected >= parameters.most_infected)
    if (active == 0) | is_cut_off:
        _stop_spreading(block, lane, active == 0, is_cut_off)


@helper
def _stop_spreading(block: Block, lane: int, is_extinct: bool, is_cut_off: bool) -> None:
    """An extinct run goes on while stages change, even if nothing records that: the lanes share
    random numbers, and a recorder may change no run. The block does not wait for it then."""
    totals, run = block.totals, block.lanes[uint64(lane)]
    if run.duration < 0:
        run.duration, run.extinct, run.takes_snapshots = run.step, is_extinct, run.follows_stages
        totals.spreading -= 1
        totals.unfinished -= run.wanted - run.follows_stages
    transient = 0
    for number in range(1, len(block.stages) - 1):
        transient += block.counts[lane, number] * block.stages[number].transient
    if is_cut_off or transient == 0:
        set_lane(block.running, 0, lane, 0)
        totals.unfinished -= run.follows_stages
