"""The one loop that makes every run. A sampler only says how its contacts are found."""

from typing import Any

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core import event_queue, recorders
from epiwary.engine.core.behaviors.effects import forget, memorize, relative_susceptibility
from epiwary.engine.core.exposure import chance_at_least, chance_at_most, chance_of_infection
from epiwary.engine.core.rates import draw_duration
from epiwary.engine.core.seeding import seed_run
from epiwary.engine.core.state import (
    ALL_CONTACTS,
    EVER_INFECTED,
    HAS_EXPOSURE,
    INFECTIOUS,
    NEVER,
    NEWLY_INFECTED,
    NOT_SUSCEPTIBLE,
    SUSCEPTIBLE,
    TRANSITION_DUE,
    VISIBLE,
    State,
    mark_for_reset,
)
from epiwary.jit.compiling import LargeKernel, Record, helper, hooks
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import uniform
from epiwary.jit.references import by_reference

EFFORT = 1 << 20  # between two returns to Python: some tens of milliseconds
_AHEAD = 12


@hooks
class Sampler:
    """What the loop asks of a sampler, a named tuple of arrays, and what it gets by default."""

    def begin_run(self, state: State) -> None:
        """Reset whatever the sampler keeps."""
        return None

    def ready(self, state: State) -> bool:
        """Whether the next step can be made, or the kernel must return to Python first."""
        return True

    def next_step(self, state: State) -> int:
        """The next step that may have contacts, besides those in the event queue."""
        return NEVER

    def draw_contacts(self, state: State) -> None:
        """Sum this step's contacts in `state.exposures`. Every sampler defines this."""
        return None

    def look_back(self, state: State, person: int, start: int, stop: int) -> tuple[float, float]:
        """A person's contacts in these steps that no exposure counts: all, and visible ones."""
        return 0.0, 0.0

    def source_of(self, state: State, exposure: Record) -> int:
        return exposure.source

    def remember(self, state: State) -> None:
        """Add this step's contacts to the contact history."""
        for index in range(state.run.exposures):
            exposure = state.exposures[index]
            memorize(state, exposure.person, exposure.contacts, exposure.visible)

    def enter_stage(self, state: State, person: int, before: int, until: int) -> None:
        """Someone whose status was `before` is in a new stage, through step `until`."""
        return None

    def prefetch_person(self, person: int) -> None:
        """Begin to load what `first_contact` will read."""
        return None

    def first_contact(self, state: State, person: int, stage: int, until: int) -> tuple[int, float]:
        """The step and position of the first contact of interest in an infectious stage."""
        return NEVER, -1.0


@LargeKernel
def make_runs(state_tuple: State, sampler_tuple: Any) -> None:
    """Go on with a batch. Between any two steps it may return, to be called again."""
    state, sampler = by_reference(state_tuple), by_reference(sampler_tuple)
    run, reactions = state.run, state.reactions
    run.effort = 0
    while run.number < run.last and run.effort < EFFORT and not run.failed:
        if not (recorders.has_room(state) and reactions.reactions_fit(state)):
            return
        if run.step < 0:
            reactions.reset_reactions(state)
            seed_run(state)
            sampler.begin_run(state)
            reactions.start_reactions(state)
            recorders.begin_run(state)
        elif _is_over(state.parameters, run):
            recorders.finish_run(state)
            run.number, run.step = run.number + 1, -1
            continue
        elif not sampler.ready(state):
            return
        elif _skip_to_next_event(state, sampler):
            # The parts of a step. All read the stages of its start, so stages change last.
            reactions.react(state)
            if run.exhausted:
                _drop_contacts(state)
            else:
                sampler.draw_contacts(state)
                _transmit(state, sampler)
                if state.parameters.remembers:
                    sampler.remember(state)
        else:
            continue
        if run.transitions:
            _advance_stages(state, sampler)
            _count_people(state.parameters, run, state.stages)
        run.step, run.exposures = run.step + 1, 0
        reactions.note_prevalence(state)
        recorders.record_counts(state)


@helper
def _is_over(parameters: Record, run: Record) -> bool:
    enough = run.ever_infected >= parameters.most_infected
    return (run.active == 0) | (run.step >= run.end) | enough


@helper
def _skip_to_next_event(state: State, sampler: Any) -> bool:
    """Move to the next step in which anything can happen, and list who is due in it."""
    run, queue, parameters = state.run, state.queue, state.parameters
    limit = run.end if run.exhausted else min(sampler.next_step(state), run.end)
    step = event_queue.earliest(queue, state.reactions.next_reaction(state, limit))
    if not recorders.pass_time(state, step) or step == run.end:
        return False
    transitions = contacts = 0
    end = event_queue.take_slot(queue.wheels, 0, step & 63)
    while end:
        for index in event_queue.page_before(queue, end):
            event = queue.events[uint64(index)]
            state.transitions[uint64(transitions)] = event.person
            state.due_contacts[uint64(contacts)] = event
            transitions += event.until == step
            contacts += event.position >= 0
        end = event_queue.release_page(queue, end)
    run.transitions, run.due_contacts = transitions, contacts
    run.effort += 2 + transitions + contacts
    for index in range(min(transitions, _AHEAD)):  # `_advance_stages` loads the others ahead itself
        prefetch(state.status, state.transitions[index])
        prefetch(state.stage, state.transitions[index])
    if parameters.immediate_reinfection | parameters.cancels:
        kept = ~NOT_SUSCEPTIBLE if parameters.immediate_reinfection else -1
        for index in range(transitions):
            person = state.transitions[index]
            state.status[person] = state.status[person] & kept | TRANSITION_DUE
    return True


@helper
def _drop_contacts(state: State) -> None:
    """With nobody left to infect, those who were due for a contact wait for their stage to end."""
    for index in range(state.run.due_contacts):
        event = state.due_contacts[index]
        if state.run.step < event.until < NEVER:
            until = event.until
            event_queue.schedule(state.queue, event.person, event.owner, 0, until, until, -1.0)


@helper
def _transmit(state: State, sampler: Any) -> None:
    parameters, run, status = state.parameters, state.run, state.status
    if parameters.logs:
        forget(state.behaviors, run)
    # Counts are kept in variables: a record's fields are read again after each change of a status.
    exposures, transitions, infections = run.exposures, run.transitions, 0
    for index in range(exposures):
        exposure = state.exposures[uint64(index)]
        person = uint32(exposure.person)
        if parameters.remembers:
            soon = state.exposures[min(index + 8, exposures - 1)].person
            prefetch(state.behaviors.history, soon * state.behaviors.history.shape[1])
        status[person] = before = status[person] & ~HAS_EXPOSURE
        if before & NOT_SUSCEPTIBLE or exposure.infectious == 0:
            continue
        if (parameters.thins or parameters.mode == ALL_CONTACTS) and _escapes(
            state, sampler, index
        ):
            continue
        state.transitions[uint64(transitions)] = person
        transitions += before & TRANSITION_DUE == 0
        status[person] = before | NEWLY_INFECTED
        infections += 1
        if run.finds_sources:
            recorders.record_transmission(state, sampler.source_of(state, exposure), person)
    run.transitions = transitions
    run.infections += infections
    run.effort += exposures


@helper
def _escapes(state: State, sampler: Any, index: int) -> bool:
    parameters, exposure = state.parameters, state.exposures[uint64(index)]
    draw, factor = uniform(state.random), 1.0
    if parameters.susceptibility_varies:
        factor = state.stages[state.stage[exposure.person]].susceptibility
    if draw >= chance_at_most(parameters, exposure.infectious, factor):
        return True
    factor *= relative_susceptibility(state, sampler, exposure)
    if draw >= chance_at_most(parameters, exposure.infectious, factor):
        return True
    undecided = draw >= chance_at_least(parameters, factor)
    return undecided and draw >= chance_of_infection(state, index, factor)


@helper
def _next_stage(stage: Record, constants: np.ndarray, random: Record) -> int:
    if stage.next >= 0:
        return stage.next
    draw, index = uniform(random), stage.branches
    while draw >= constants[index]:
        index += 2
    return int(constants[index + 1])


@helper
def _index_stage(first: int, stages: np.ndarray, constants: np.ndarray, random: Record) -> int:
    """An index case begins at the first infectious stage on its way, or at the last."""
    stage = stages[first]
    while not stage.flags & INFECTIOUS and max(stage.next, stage.branches) >= 0:
        first = _next_stage(stage, constants, random)
        stage = stages[first]
    return first


@helper
def _advance_stages(state: State, sampler: Any) -> None:
    parameters, run, status, stages = state.parameters, state.run, state.status, state.stages
    count, first_stage = run.transitions, parameters.first_stage
    special = parameters.cancels | parameters.records_people | (run.step < 0)
    for index in range(count):
        person = uint32(state.transitions[uint64(index)])
        soon = state.transitions[uint64(min(index + _AHEAD, count - 1))]
        prefetch(status, soon)
        prefetch(state.stage, soon)
        sampler.prefetch_person(soon)
        before, old = status[person], state.stage[person]
        new = first_stage if before & NEWLY_INFECTED else stages[old].next
        if new < 0:
            new = _next_stage(stages[old], state.constants, state.random)
        if special:
            new = _prepare_transition(state, person, before, new)
        if not before & EVER_INFECTED:
            mark_for_reset(status, state.to_reset, run, person)
            run.ever_infected += 1
        stage = stages[uint64(new)]
        status[person], state.stage[person] = stage.flags, new
        stages[old].count -= 1
        stage.count += 1
        due = until = NEVER
        position = -1.0
        if stage.scale < np.inf:
            # Drawn once, on entering the stage, so that any distribution costs the same.
            until = min(run.step + draw_duration(stage.scale, stage.shape, state.random), NEVER)
        sampler.enter_stage(state, np.int64(person), before, until)
        if stage.flags & INFECTIOUS:
            due, position = sampler.first_contact(state, np.int64(person), new, until)
        if min(due, until) < NEVER:
            event_queue.schedule(state.queue, person, new, 0, min(due, until), until, position)
        state.reactions.note_transition(state, np.int64(person), before)
    run.effort += count
    run.transitions = 0


@helper
def _prepare_transition(state: State, person: uint32, before: int, new: int) -> int:
    """What only some transitions need. Gives the new stage, which differs for an index case."""
    parameters, infected = state.parameters, before & NEWLY_INFECTED != 0
    if parameters.cancels:
        if state.stage[person] != SUSCEPTIBLE and not before & TRANSITION_DUE:
            event_queue.cancel(state.queue, person)
        state.queue.location[person] = -1
    if infected and parameters.records_people:
        recorders.record_infection(state, person, before)
    if state.run.step < 0:
        return _index_stage(new, state.stages, state.constants, state.random)
    return new


@helper
def _count_people(parameters: Record, run: Record, stages: np.ndarray) -> None:
    infectious = visible = active = 0
    for number in range(len(stages)):
        stage = stages[number]
        infectious += stage.count * (stage.flags & INFECTIOUS != 0)
        visible += stage.count * (stage.flags & VISIBLE != 0)
        active += stage.count * stage.active
    run.infectious, run.visible, run.active = infectious, visible, active
    if stages[SUSCEPTIBLE].count == 0 and parameters.lost and not parameters.needs_contacts:
        run.exhausted = True
