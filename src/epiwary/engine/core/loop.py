"""The one loop that makes every run. A sampler only says how its contacts are found."""

from typing import Any

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core import event_queue, recorders
from epiwary.engine.core.behaviors.effects import forget, memorize
from epiwary.engine.core.rates import draw_duration
from epiwary.engine.core.reaction_hooks import REACT, START
from epiwary.engine.core.seeding import seed_run
from epiwary.engine.core.state import (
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
from epiwary.engine.core.transmission import IMPORT, settle_exposures
from epiwary.jit.compiling import LargeKernel, Record, helper, hooks
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.parts import address_of, call_part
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
        """Count this step's contacts in `state.exposures`, if behaviors need that, and then pass
        its hits to `transmission.add_hit`. Every sampler defines this."""
        return None

    def look_back(self, state: State, person: int, start: int, stop: int) -> tuple[float, float]:
        """A person's contacts in these steps that no exposure counts: all, and visible ones."""
        return 0.0, 0.0

    def counted_contacts(self, state: State, person: int) -> tuple[float, float]:
        """Likewise those of this step that `draw_contacts` has counted."""
        if not state.status[person] & HAS_EXPOSURE:
            return 0.0, 0.0
        exposure = state.exposures[state.exposure_index[person]]
        return exposure.contacts, exposure.visible

    def offer_sources(self, state: State) -> None:
        """Pass to `transmission.offer_source` each infectious contact, in this step, of those who
        have the flag `HAS_EXPOSURE`. It is called only if probabilities differ."""
        return None

    def personal_susceptibility(self, state: State, person: int, layer: int) -> float:
        """A person's factors that `transmission.target_probability` does not know."""
        return 1.0

    def largest_susceptibility(self, state: State, layer: int) -> float:
        """A bound on those."""
        return 1.0

    def omitted_factor(self, factor: float) -> float:
        """What `offer_sources` leaves out of the rates of a target who has this factor."""
        return factor

    def remember(self, state: State) -> None:
        """Add this step's contacts to the contact history."""
        count, history = state.run.exposures, state.behaviors.history
        for index in range(count):
            prefetch(history, state.exposures[min(index + 8, count - 1)].person * history.shape[1])
            exposure = state.exposures[index]
            if exposure.contacts > 0 or exposure.visible > 0:
                memorize(state, exposure.person, exposure.contacts, exposure.visible)

    def change_links(self, state: State) -> None:
        """After this step's transmission, and before its changes of stage."""
        return None

    def enter_stage(self, state: State, person: int, before: int, until: int) -> None:
        """Someone whose status was `before` is in a new stage, through step `until`."""
        return None

    def first_course(self, state: State, person: int) -> int:
        """Where the rows of a person's stratum begin in `State.courses`."""
        return 0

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
    run.effort, run.state, run.sampler = 0, address_of(state_tuple), address_of(sampler_tuple)
    while run.number < run.last and run.effort < EFFORT and not run.failed:
        if not (recorders.has_room(state) and reactions.reactions_fit(state)):
            return
        if run.step < 0:
            reactions.reset_reactions(state)
            seed_run(state)
            sampler.begin_run(state)
            reactions.perform(state, START, 0)
            recorders.begin_run(state)
        elif run.step >= _last_step(state):
            recorders.finish_run(state)
            run.number, run.step = run.number + 1, -1
            continue
        elif not sampler.ready(state):
            return
        elif _skip_to_next_event(state, sampler):
            # The parts of a step. All read the stages of its start, so stages change last.
            reactions.perform(state, REACT, run.step)
            if run.exhausted:
                _drop_contacts(state)
            else:
                if state.parameters.logs:
                    forget(state.behaviors, run)
                sampler.draw_contacts(state)
                if run.next_import <= run.step:
                    call_part(run.import_part, run.state, run.sampler, IMPORT)
                settle_exposures(state, sampler)
                if state.parameters.remembers:
                    sampler.remember(state)
                sampler.change_links(state)
        else:
            continue
        if run.transitions or run.step < 0:
            _advance_stages(state, sampler)
            _count_people(state.parameters, run, state.stages)
        run.step, run.exposures = run.step + 1, 0
        reactions.note_prevalence(state)
        recorders.record_counts(state)


@helper
def _last_step(state: State) -> int:
    """The step before which the run stops, as things stand.

    After extinction it goes on only while something that is recorded can still change.
    """
    parameters, run = state.parameters, state.run
    if run.ever_infected >= parameters.most_infected:
        return run.step
    curves = parameters.follows_curves and run.number < parameters.curves
    follows = run.transient and (parameters.follows_stages or curves)
    if run.active or follows or parameters.makes_all_steps:
        return run.end
    return min(max(state.reactions.last_change(state), run.extinction), run.end)


@helper
def _skip_to_next_event(state: State, sampler: Any) -> bool:
    """Move to the next step in which anything can happen, and list who is due in it."""
    run, queue, parameters = state.run, state.queue, state.parameters
    last = _last_step(state)
    limit = last if run.exhausted else min(sampler.next_step(state), run.next_import, last)
    step = event_queue.earliest(queue, state.reactions.next_reaction(state, limit))
    if not recorders.pass_time(state, step) or step == last:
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
        courses = state.courses[sampler.first_course(state, np.int64(person)) :]
        new = first_stage if before & NEWLY_INFECTED else courses[old].next
        if new < 0:
            new = _next_stage(courses[old], state.constants, state.random)
            new = state.reactions.redirect(state, courses[old], np.int64(person), new)
        if special:
            new = _prepare_transition(state, courses, person, before, new)
        if not before & EVER_INFECTED:
            mark_for_reset(status, state.to_reset, run, person)
            run.ever_infected += 1
        stage, course = stages[uint64(new)], courses[uint64(new)]
        status[person], state.stage[person] = stage.flags, new
        stages[old].count -= 1
        stage.count += 1
        stage.entered += 1
        due = until = NEVER
        position = -1.0
        if course.scale < np.inf:
            # Drawn once, on entering the stage, so that any distribution costs the same.
            until = min(run.step + draw_duration(course.scale, course.shape, state.random), NEVER)
        sampler.enter_stage(state, np.int64(person), before, until)
        if stage.flags & INFECTIOUS:
            due, position = sampler.first_contact(state, np.int64(person), new, until)
        if min(due, until) < NEVER:
            event_queue.schedule(state.queue, person, new, 0, min(due, until), until, position)
        state.reactions.note_transition(state, np.int64(person), before)
    run.effort += count
    run.transitions = 0


@helper
def _prepare_transition(
    state: State, courses: np.ndarray, person: uint32, before: int, new: int
) -> int:
    """What only some transitions need. Gives the new stage, which differs for an index case."""
    parameters, infected = state.parameters, before & NEWLY_INFECTED != 0
    if parameters.cancels:
        if state.stage[person] != SUSCEPTIBLE and not before & TRANSITION_DUE:
            event_queue.cancel(state.queue, person)
        state.queue.location[person] = -1
    if infected and parameters.records_people:
        recorders.record_infection(state, person, before)
    if state.run.step < 0:
        new = _index_stage(new, courses, state.constants, state.random)
    recorders.record_transition(state, person, new, infected)
    return new


@helper
def _count_people(parameters: Record, run: Record, stages: np.ndarray) -> None:
    infectious = visible = active = transient = 0
    for number in range(len(stages)):
        stage = stages[number]
        infectious += stage.count * (stage.flags & INFECTIOUS != 0)
        visible += stage.count * (stage.flags & VISIBLE != 0)
        active += stage.count * stage.active
        transient += stage.count * stage.transient
        stage.peak = max(stage.peak, stage.count)
    run.infectious, run.visible, run.active, run.transient = infectious, visible, active, transient
    if active:
        run.extinction = NEVER
    elif run.extinction == NEVER:
        run.extinction = max(run.step + 1, parameters.imports_until)
    if run.extinction <= run.step + 1 or (stages[SUSCEPTIBLE].count == 0 and parameters.lost):
        run.exhausted = not parameters.needs_contacts
