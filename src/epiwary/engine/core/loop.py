"""The one loop that makes every run. A path only says how its contacts are found."""

import math
from typing import Any

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core import event_queue, recorders
from epiwary.engine.core.behaviors import protection
from epiwary.engine.core.contact_history import forget, memorize
from epiwary.engine.core.exposure import chance_at_least, chance_at_most, chance_of_infection
from epiwary.engine.core.seeding import begin_run
from epiwary.engine.core.state import (
    CAUGHT,
    CLOSED,
    EVER,
    EVERY_CONTACT,
    EXPOSED,
    INFECTIOUS,
    MET,
    NEVER,
    STAGE,
    SUSCEPTIBLE,
    TOUCHED,
    Output,
    World,
    touch,
)
from epiwary.jit.compiling import Kernel, Record, helper, hooks
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import exponential, gamma, uniform

EFFORT = 1 << 20  # between two returns to Python: some tens of milliseconds


@hooks
class Path:
    """What the loop asks of a path, a named tuple of arrays, and what it gets by default."""

    def begin_run(self, world: World) -> None:
        """Reset whatever the path keeps."""
        return None

    def ready(self, world: World) -> bool:
        """Whether the next step can be made, or Python must have a turn first."""
        return True

    def next_step(self, world: World) -> int:
        """The next step that may have contacts, besides those in the calendar."""
        return NEVER

    def draw_contacts(self, world: World) -> None:
        """Tally this step's contacts in `world.met`. Every path defines this."""
        return None

    def look_back(self, world: World, person: int, start: int, stop: int) -> tuple[float, float]:
        """What the path does not tally of a person's contacts in these steps, and of those among
        them that were infectious."""
        return 0.0, 0.0

    def source_of(self, world: World, meeting: Record) -> int:
        return meeting.source

    def remember(self, world: World) -> None:
        for index in range(world.run.met):
            meeting = world.met[index]
            memorize(world, meeting.person, meeting.contacts, meeting.infectious)

    def count_infectious(self, person: int, change: int) -> None:
        """Note that a person has become infectious (1), has ceased to be (-1), or neither (0)."""
        return None

    def expect(self, person: int) -> None:
        """Begin to load what `first_contact` will read."""
        return None

    def first_contact(self, world: World, person: int, until: int) -> tuple[int, float]:
        """The step and position of a newly infectious person's first contact of interest."""
        return NEVER, -1.0


@Kernel
def make_runs(world: World, path: Any, output: Output) -> None:
    """Go on with a batch. Between any two steps it may return, to be called again."""
    run = world.run
    run.effort = 0
    while run.number < run.last and run.effort < EFFORT and not run.failed_rule:
        if not recorders.has_room(world, output):
            return
        if run.step < 0:
            begin_run(world)
            path.begin_run(world)
            recorders.note_index_cases(world, output)
        elif _is_over(world.plan, run):
            recorders.finish_run(world.plan, run, output)
            run.number, run.step = run.number + 1, -1
            continue
        elif not path.ready(world):
            return
        elif _skip_to_next_event(world, path):
            # The four parts of a step. All read the stages of its start, so stages change last.
            path.draw_contacts(world)
            _transmit(world, path, output)
            if world.plan.remembers:
                path.remember(world)
        else:
            continue
        _advance_stages(world, path)
        run.step += 1
        recorders.note_counts(world.plan, run, output)


@helper
def _is_over(plan: Record, run: Record) -> bool:
    extinct = run.count[EXPOSED] + run.count[INFECTIOUS] == 0
    return extinct | (run.step >= run.end) | (run.ever >= plan.most_infected)


@helper
def _skip_to_next_event(world: World, path: Any) -> bool:
    """Move to the next step in which anything can happen, and list who is due in it."""
    run = world.run
    step = event_queue.earliest(world.calendar, min(path.next_step(world), run.end))
    recorders.pass_time(world.plan, run, step)
    if step == run.end:
        return False
    moving = calling = 0
    end = event_queue.take_slot(world.calendar.wheels, 0, step & 63)
    while end:
        for index in event_queue.page_before(world.calendar, end):
            entry = world.calendar.appointments[index]
            world.moving[moving], world.calling[calling] = entry.person, entry
            moving += entry.until == step
            calling += entry.position >= 0
        end = event_queue.turn(world.calendar, end)
    run.moving, run.calling = moving, calling
    run.effort += 2 + moving + calling
    if world.plan.immediate_reinfection:
        for index in range(moving):
            world.status[world.moving[index]] &= ~CLOSED
    return True


@helper
def _transmit(world: World, path: Any, output: Output) -> None:
    plan, run, status = world.plan, world.run, world.status
    if plan.logs:
        forget(world.care, run)
    # Counts are kept in variables: a record's fields are read again after each change of a status.
    met, moving, infections = run.met, run.moving, 0
    for index in range(met):
        meeting = world.met[uint64(index)]
        person = uint32(meeting.person)
        if plan.remembers:
            soon = world.met[min(index + 8, met - 1)].person
            prefetch(world.care.memory, soon * world.care.memory.shape[1])
        status[person] = before = status[person] & ~MET
        if before & CLOSED or meeting.infectious == 0:
            continue
        if (plan.protects or plan.gathering == EVERY_CONTACT) and _escapes(world, path, meeting):
            continue
        # Someone infected again as they recover is on the list already.
        world.moving[uint64(moving)] = person
        moving += before & STAGE == SUSCEPTIBLE
        status[person] = before | CAUGHT
        infections += 1
        if run.traces:
            recorders.note_transmission(run, output, path.source_of(world, meeting), person)
    run.moving = moving
    run.infections += infections
    run.effort += met


@helper
def _escapes(world: World, path: Any, meeting: Record) -> bool:
    plan, infectious, luck = world.plan, meeting.infectious, uniform(world.random)
    if luck >= chance_at_most(plan, infectious, 1.0):
        return True
    factor = protection(world, path, meeting)
    if luck >= chance_at_most(plan, infectious, factor):
        return True
    in_doubt = luck >= chance_at_least(plan, factor)
    return in_doubt and luck >= chance_of_infection(plan, infectious, factor)


@helper
def _advance_stages(world: World, path: Any) -> None:
    run, status, stages, moving = world.run, world.status, world.stages, world.run.moving
    on_infection = INFECTIOUS if run.step < 0 else stages[SUSCEPTIBLE].next
    for index in range(moving):
        person = uint32(world.moving[uint64(index)])
        soon = world.moving[uint64(min(index + 12, moving - 1))]
        prefetch(status, soon)
        path.expect(soon)
        before = status[person]
        old = uint64(before & STAGE)
        new = uint64(on_infection if before & CAUGHT else stages[old].next)
        if not before & EVER:
            touch(status, world.touched, run, person)
            run.ever += 1
        flags = CLOSED * (new != SUSCEPTIBLE) | EVER | TOUCHED
        status[person] = flags | np.int64(new)
        run.count[old] -= 1
        run.count[new] += 1
        path.count_infectious(person, (new == INFECTIOUS) - (old == INFECTIOUS))
        due = until = NEVER
        position = -1.0
        if stages[new].scale < np.inf:
            until = run.step + _stage_length(stages[new], world.random)
        if new == INFECTIOUS:
            due, position = path.first_contact(world, np.int64(person), until)
        if min(due, until) < NEVER:
            event_queue.schedule(world.calendar, person, min(due, until), until, position)
    run.effort += moving
    run.moving = run.met = 0


@helper
def _stage_length(stage: Record, random: Record) -> int:
    """Drawn once, on entering the stage; so any distribution costs the same."""
    if stage.shape == 0:
        length = 1 + stage.scale * exponential(random)
    else:
        length = stage.scale * (1.0 if math.isinf(stage.shape) else gamma(random, stage.shape))
        length = max(length + uniform(random), 1.0)
    return int(length) if length < NEVER / 2 else NEVER
