"""Changes of stage in a block, with any durations, for the samplers that find single infections.

Each duration is drawn on entering its stage, as in a single run, and waits in the event queue.
An infection closes a person to further attempts at once. All else changes only after the step.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from epiwary.engine.bit_parallel.lanes import Block, end_step, has_lane, list_lanes, set_lane
from epiwary.engine.core import event_queue
from epiwary.engine.core.event_queue import EventQueue
from epiwary.engine.core.loop import _index_stage, _next_stage
from epiwary.engine.core.rates import draw_duration
from epiwary.engine.core.state import INFECTIOUS, NEVER, SUSCEPTIBLE, integers
from epiwary.jit.compiling import Record, helper, record
from epiwary.jit.intrinsics import prefetch

# Someone leaves a stage. In the queue, the stage is the event's `owner` and the lane its `tag`.
CHANGE = np.dtype([("person", "i4"), ("stage", "i2"), ("lane", "i2")])
BYTES = 42  # for each person and lane: mostly an event
_NOBODY = -1  # the person of the event that marks a run's last step
_AHEAD = 8


class Transitions(NamedTuple):
    queue: EventQueue
    changes: np.ndarray  # those before the next step
    filled: Record  # how far
    listed: np.ndarray
    is_listed: np.ndarray


def empty_transitions(block: Block) -> Transitions:
    lanes = len(block.lanes)
    events = (int(block.parameters["n"]) + 1) * lanes
    return Transitions(
        event_queue.empty_queue(events),
        np.empty(events, CHANGE),
        record(np.dtype(integers("changes"))),
        np.empty(lanes + 1, np.int64),
        np.zeros(lanes, np.bool_),
    )


@helper
def queue_starts_and_ends(block: Block, pending: Transitions) -> None:
    for person in range(_NOBODY, block.parameters.n):
        lanes = block.running if person == _NOBODY else block.ever_infected
        for lane in pending.listed[: list_lanes(lanes, max(person, 0), pending.listed)]:
            due = block.lanes[lane].start + block.lanes[lane].end * (person == _NOBODY)
            event_queue.schedule(pending.queue, person, SUSCEPTIBLE, lane, due, due, 0.0)


@helper
def _add_change(pending: Transitions, person: int, stage: int, lane: int) -> None:
    change = pending.changes[uint64(pending.filled.changes)]
    change.person, change.stage, change.lane = person, stage, lane
    pending.filled.changes += 1


@helper
def infect(block: Block, pending: Transitions, person: int, lane: int) -> None:
    run = block.lanes[uint64(lane)]
    run.infections += 1
    run.ever_infected += 1
    if block.parameters.lost == 0:  # otherwise every infection is a first one
        run.ever_infected -= has_lane(block.ever_infected, person, lane)
        set_lane(block.ever_infected, person, lane, 1)
    set_lane(block.susceptible, person, lane, 0)
    _add_change(pending, person, SUSCEPTIBLE, lane)


@helper
def change_stages(block: Block, pending: Transitions, limit: int) -> int:
    """Begin the next step in which a stage changes, or step `limit` if that is sooner; give it."""
    queue, changed = pending.queue, 0
    step = event_queue.earliest(queue, limit)
    end = event_queue.take_slot(queue.wheels, 0, step & 63)
    while end:
        for index in event_queue.page_before(queue, end):
            event = queue.events[uint64(index)]
            _add_change(pending, event.person, event.owner, event.tag)
        end = event_queue.release_page(queue, end)
    count, words = pending.filled.changes, block.infectious.shape[1]
    for index in range(count):
        soon = pending.changes[uint64(min(index + _AHEAD, count - 1))].person
        prefetch(block.infectious, words * soon)
        prefetch(block.susceptible, words * soon)
        change = pending.changes[uint64(index)]
        lane: Any = np.int64(change.lane)
        if has_lane(block.running, 0, lane):
            pending.listed[uint64(changed)] = lane
            changed += not pending.is_listed[uint64(lane)]
            pending.is_listed[uint64(lane)] = True
            if change.person != _NOBODY:
                _leave_stage(block, queue, step, change.person, change.stage, lane)
    for lane in pending.listed[:changed]:
        pending.is_listed[uint64(lane)] = False
        end_step(block, lane, step - block.lanes[uint64(lane)].start)
    block.totals.effort += 4 + 8 * count
    pending.filled.changes = 0
    return step


@helper
def no_limit(block: Block) -> int:
    """For `change_stages`, once contacts no longer matter: a step after every run's last."""
    return NEVER + block.parameters.period


@helper
def _leave_stage(
    block: Block, queue: EventQueue, step: int, person: int, old: int, lane: int
) -> None:
    stages, run = block.stages, block.lanes[uint64(lane)]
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
        block.level[person, lane] = max(stage.level, 0)  # `share_as_source` reads it for anyone
    if stage.scale < np.inf:
        duration = draw_duration(stage.scale, stage.shape, block.random)
        if duration <= min(run.end - (step - run.start), NEVER - 1):
            due = step + duration
            event_queue.schedule(queue, person, new, lane, due, due, 0.0)
