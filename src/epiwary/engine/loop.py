"""The one loop that makes every run. A path only says how its contacts are found."""

import math
from typing import Any

import numpy as np

from epiwary.compiling import Kernel, Record, helper, hooks
from epiwary.engine import calendar, reporting
from epiwary.engine.beginning import begin_run
from epiwary.engine.behaviors import protection
from epiwary.engine.machine import prefetch
from epiwary.engine.meetings import chance_at_most, chance_of_infection
from epiwary.engine.memories import forget, memorize
from epiwary.engine.state import (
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
    Output,
    World,
    touch,
)
from epiwary.randomness import exponential, gamma, uniform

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
        if not reporting.has_room(world, output):
            return
        if run.step < 0:
            begin_run(world)
            path.begin_run(world)
            reporting.note_first_cases(world, output)
        elif _is_over(world.plan, run):
            reporting.finish_run(world.plan, run, output)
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
        reporting.note_counts(world.plan, run, output)


@helper
def _is_over(plan: Record, run: Record) -> bool:
    extinct = run.count[EXPOSED] + run.count[INFECTIOUS] == 0
    return extinct | (run.step >= run.end) | (run.ever >= plan.most_infected)


@helper
def _skip_to_next_event(world: World, path: Any) -> bool:
    """Move to the next step in which anything can happen, and list who is due in it."""
    run = world.run
    step = calendar.earliest(world.calendar, min(path.next_step(world), run.end))
    reporting.pass_time(world.plan, run, step)
    if step == run.end:
        return False
    moving = calling = 0
    end = calendar.take_slot(world.calendar.wheels, 0, step & 63)
    while end:
        for index in calendar.page_before(world.calendar, end):
            entry = world.calendar.appointments[index]
            world.moving[moving], world.calling[calling] = entry.person, entry
            moving += entry.until == step
            calling += entry.position >= 0
        end = calendar.turn(world.calendar, end)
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
    run.effort += run.met
    for index in range(run.met):
        meeting = world.met[index]
        person = meeting.person
        status[person] &= ~MET
        if status[person] & CLOSED or meeting.infectious == 0:
            continue
        if plan.protects or plan.gathering == EVERY_CONTACT:
            luck = uniform(world.random)
            if luck >= chance_at_most(plan, meeting.infectious, 1.0):
                continue
            factor = protection(world, path, meeting)
            if luck >= chance_at_most(plan, meeting.infectious, factor):
                continue
            if luck >= chance_of_infection(plan, meeting.infectious, factor):
                continue
        # Someone infected again as they recover is on the list already.
        world.moving[run.moving] = person
        run.moving += status[person] & STAGE == SUSCEPTIBLE
        status[person] |= CAUGHT
        run.infections += 1
        if run.traces:
            reporting.note_transmission(run, output, path.source_of(world, meeting), person)


@helper
def _advance_stages(world: World, path: Any) -> None:
    run, status, stages = world.run, world.status, world.stages
    on_infection = INFECTIOUS if run.step < 0 else stages[SUSCEPTIBLE].next
    for index in range(run.moving):
        person, soon = world.moving[index], world.moving[min(index + 12, run.moving - 1)]
        prefetch(status, soon)
        path.expect(soon)
        old, caught = status[person] & STAGE, status[person] & CAUGHT != 0
        new = on_infection if caught else stages[old].next
        if caught:
            touch(status, world.touched, run, person)
            run.ever += status[person] & EVER == 0
        flags = CLOSED * (new != SUSCEPTIBLE) | EVER
        status[person] = status[person] & ~(STAGE | CLOSED | CAUGHT) | flags | new
        run.count[old] -= 1
        run.count[new] += 1
        path.count_infectious(person, (new == INFECTIOUS) - (old == INFECTIOUS))
        if new == INFECTIOUS or stages[new].scale < np.inf:
            until = run.step + _stage_length(stages[new], world.random)
            due, position = NEVER, -1.0
            if new == INFECTIOUS:
                due, position = path.first_contact(world, person, until)
            calendar.schedule(world.calendar, person, min(due, until), until, position)
    run.effort += run.moving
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
