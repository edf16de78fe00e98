"""The event-driven sampler on recorded and static networks: the contacts of the infectious alone.

Laid end to end, repeat after repeat, a person's contacts form a line. Each infectious person has a
position on their line, and an event for the step of the contact there. In the mode `ATTEMPTS`,
positions are those of a Poisson process, which falls on a contact of weight w with probability
1 - (1 - p)^w, for the largest probability p with which their stage can infect. The first point on a
contact gives its draw, and the contacts that would not infect are never visited. Behaviors that
count contacts then look back from each hit, to who was visibly ill at the time. Where that would be
slow, the sampler visits every contact of the infectious, and people keep a contact history.
Awareness that spreads on the contacts gets all those of each step, apart from the disease.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core import event_queue
from epiwary.engine.core.behaviors.activity_reduction import was_canceled, was_visible
from epiwary.engine.core.behaviors.effects import takes_place
from epiwary.engine.core.exposure import exposure_of
from epiwary.engine.core.state import (
    ATTEMPTS,
    HAS_EXPOSURE,
    NEVER,
    NOT_SUSCEPTIBLE,
    VISIBLE,
    State,
    is_infectious,
    is_visible,
)
from epiwary.engine.core.transmission import add_hit, next_draw, offer_source
from epiwary.engine.samplers.contact_index import (
    CURSOR,
    ContactIndex,
    ContactsByStep,
    next_busy_step,
    place_of,
    start_cursor,
    weight_before,
)
from epiwary.jit.compiling import Index, Record, helper, rare_helper, record
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import exponential
from epiwary.jit.searching import first_above

_FEWEST_MISSES, _MOST_MISSES = 16, 30_000  # an event counts them in 16 bits
_CURSOR = np.dtype([*CURSOR, ("were_visible", "i8")])


class EventDriven(NamedTuple):
    outgoing: ContactIndex
    incoming: ContactIndex
    by_step: ContactsByStep  # without any, unless awareness spreads on them
    cursor: Record
    were_visible: np.ndarray  # those who have `visible_steps`; the cursor has their number

    def begin_run(self, state: State) -> None:
        for person in self.were_visible[: self.cursor.were_visible]:
            state.behaviors.visible_steps[person, 1] = 0
        self.cursor.were_visible = 0
        start_cursor(self.cursor, self.by_step.busy, state.run.offset)

    def next_step(self, state: State) -> int:
        busy = self.by_step.busy
        return next_busy_step(self.cursor, busy, state.parameters.period) if len(busy) else NEVER

    def draw_contacts(self, state: State) -> None:
        if self.next_step(state) == state.run.step:
            self.cursor.index = place = self.cursor.index + 1
            low, high = self.by_step.start[place - 1], self.by_step.start[place]
            state.reactions.note_contacts(state, self.by_step, low, high)
            state.run.effort += (high - low) >> 4
        due, count, contacts = state.due_contacts, state.run.due_contacts, self.outgoing
        for index in range(count * state.parameters.counts_visible):
            _count_contacts(self, state, due[uint64(index)])
        for index in range(count):
            if index + 24 < count:  # each of these loads needs the one before it
                far, nearer, near = due[index + 24], due[index + 16], due[index + 8]
                prefetch(contacts.start, far.person)
                prefetch(contacts.other, contacts.start[nearer.person] + int(nearer.position))
                link = min(
                    contacts.start[near.person] + int(near.position), len(contacts.other) - 1
                )
                prefetch(state.status, contacts.other[link])
            _make_contacts(self, state, due[uint64(index)])

    def prefetch_person(self, person: int) -> None:
        prefetch(self.outgoing.start, person)

    def enter_stage(self, state: State, person: int, before: int, until: int) -> None:
        if len(self.were_visible) and (before ^ state.status[person]) & VISIBLE:
            steps, step = state.behaviors.visible_steps, state.run.step + 1
            if steps[person, 1] == 0:
                self.were_visible[self.cursor.were_visible] = person
                self.cursor.were_visible += 1
            if before & VISIBLE:
                steps[person, 1] = step - steps[person, 0]
            else:
                steps[person, 0], steps[person, 1] = step, NEVER

    def first_contact(self, state: State, person: int, stage: int, until: int) -> tuple[int, float]:
        spacing, step = state.stages[stage].spacing, state.run.step + 1
        if state.reactions.is_absent(person, step):
            step = state.reactions.absent_until(person)
            if step > until:
                return NEVER, -1.0
        position, lap = _restart(self.outgoing, state, person, spacing, step)
        due, position, _ = _seek(self.outgoing, state, person, spacing, position, lap, until)
        return due, position

    def look_back(self, state: State, person: int, start: int, stop: int) -> tuple[float, float]:
        contacts, period, offset = self.incoming, state.parameters.period, state.run.offset
        low, high = contacts.start[uint64(person)], contacts.start[uint64(person + 1)]
        laps, index = place_of(contacts, person, offset + stop, period)
        if not (state.parameters.looks_back or _cancels_contacts(state)):
            early_laps, early = place_of(contacts, person, offset + start, period)
            whole_laps = (laps - early_laps) * weight_before(contacts, low, high)
            before = weight_before(contacts, low, early)
            return whole_laps - before + weight_before(contacts, low, index), 0.0
        total = visible = 0.0
        lap = laps * period - offset
        while True:
            reached, more, more_visible = _scan(self, state, person, index, lap, start)
            total, visible = total + more, visible + more_visible
            if reached > low or lap <= start:
                return total, visible
            index, lap = high, lap - period

    def offer_sources(self, state: State) -> None:
        contacts, moment = self.incoming, state.run.offset + state.run.step
        now = moment % state.parameters.period if len(contacts.step) else 0
        for place in range(state.run.exposures):
            person = state.exposures[place].person
            if not state.status[person] & HAS_EXPOSURE:
                continue
            index = place_of(contacts, person, moment, state.parameters.period)[1]
            while index < contacts.start[person + 1] and _step_of(contacts, index) == now:
                other = contacts.other[index]
                if is_infectious(state.status, other) and takes_place(
                    state, other, person, self.by_step.mutual
                ):
                    rate = _weight_of(contacts, index) * state.stages[state.stage[other]].infection
                    offer_source(state, other, person, 0, rate)
                index += 1


@helper
def _cancels_contacts(state: State) -> bool:
    return state.reactions.keeps_absences() or state.parameters.reduces != 0


@helper
def _scan(
    sampler: EventDriven, state: State, person: int, end: int, lap: int, start: int
) -> tuple[int, float, float]:
    """Go back through one repeat from index `end` to step `start`. Gives the index that is
    reached, the weight of the contacts that took place, and of those with someone visibly ill
    unless exposures count them."""
    contacts, behaviors, reactions = sampler.incoming, state.behaviors, state.reactions
    low, cancels, mutual = contacts.start[person], _cancels_contacts(state), sampler.by_step.mutual
    reduces, looks_back = state.parameters.reduces != 0, state.parameters.looks_back != 0
    index, count, weight, total = end, 0, 0.0, 0.0
    while index > low:
        step = lap + _step_of(contacts, index - 1)
        if step < start:
            break
        index -= 1
        other = uint32(contacts.other[uint64(index)])
        if cancels:
            if reactions.was_absent(person, step) or reactions.was_absent(other, step):
                continue
            if reduces and was_canceled(behaviors, state.run, step, other, person, mutual):
                continue
            total += contacts.weight[index] if len(contacts.weight) else 1.0
        visible = looks_back and was_visible(behaviors, other, step)
        count += int(visible)
        if len(contacts.weight) and visible:
            weight += contacts.weight[index]
    if not cancels:
        total = weight_before(contacts, low, end) - weight_before(contacts, low, index)
    return index, total, weight if len(contacts.weight) else float(count)


@helper
def _position_of(contacts: ContactIndex, parameters: Record, low: int, index: int) -> float:
    """Where a contact begins on its line. Weights matter only when sampling attempts."""
    return (
        weight_before(contacts, low, index) if parameters.mode == ATTEMPTS else float(index - low)
    )


@helper
def _contact_at(
    contacts: ContactIndex, parameters: Record, low: int, high: int, position: float
) -> int:
    if len(contacts.cumulative_weight) and parameters.mode == ATTEMPTS:
        return first_above(contacts.cumulative_weight, low, high - 1, position)
    return min(low + int(position), high - 1)


@helper
def _step_of(contacts: ContactIndex, index: int) -> int:
    return contacts.step[uint64(index)] if len(contacts.step) else 0


@helper
def _weight_of(contacts: ContactIndex, index: int) -> float:
    return contacts.weight[uint64(index)] if len(contacts.weight) else 1.0


@helper
def _gap(parameters: Record, spacing: float, random: Record) -> float:
    return exponential(random) * spacing if parameters.mode == ATTEMPTS else 1.0


@helper
def _restart(
    contacts: ContactIndex, state: State, person: int, spacing: float, step: int
) -> tuple[float, int]:
    """A position drawn from the start of a step on, and the step in which its repeat began."""
    parameters, offset = state.parameters, state.run.offset
    laps, index = place_of(contacts, person, offset + step, parameters.period)
    position = _position_of(contacts, parameters, contacts.start[person], index)
    if parameters.mode == ATTEMPTS:
        position += exponential(state.random) * spacing
    return position, laps * parameters.period - offset


@helper
def _seek(
    contacts: ContactIndex,
    state: State,
    person: int,
    spacing: float,
    position: float,
    lap: int,
    until: int,
) -> tuple[int, float, int]:
    """The first contact of interest from a position on, counted from the repeat that began in
    step `lap`. Gives its step, its position in its own repeat or -1 if it is after `until`, and
    how many contacts were passed over."""
    parameters, low, high = (
        state.parameters,
        contacts.start[uint64(person)],
        contacts.start[uint64(person + 1)],
    )
    length, misses = _position_of(contacts, parameters, low, high), 0
    while True:
        if len(contacts.step) == 0 or not position < length:
            laps = np.floor(position / length)
            if not laps * parameters.period <= until - lap:  # also with no contacts or attempts
                return NEVER, -1.0, 0
            position, lap = max(position - laps * length, 0.0), lap + int(laps) * parameters.period
            if len(contacts.step) == 0:
                return lap, position, 0
        index = _contact_at(contacts, parameters, low, high, position)
        step, other = lap + contacts.step[uint64(index)], uint32(contacts.other[uint64(index)])
        if step > until:
            return NEVER, -1.0, 0
        # People meet again and again, so most contacts are with someone who has had the disease.
        # Passing over those ends after one repeat, so that the kernel can return to Python.
        wasted = state.status[other] & parameters.lost or _is_absent(state, person, other, step)
        if not wasted or step > state.run.step + parameters.period:
            return step, position, misses
        position += _gap(parameters, spacing, state.random)
        misses += 1


@rare_helper
def _skip_misses(
    contacts: ContactIndex, status: np.ndarray, weighted: bool, person: int, index: int, gap: float
) -> float:
    """The position that lies `gap` after the start of contact `index`, if only contacts with the
    susceptible have a length. It is infinite if there are none."""
    low, high = contacts.start[uint64(person)], contacts.start[uint64(person + 1)]
    total = 0.0
    for each in range(low, high):
        if not status[contacts.other[each]] & NOT_SUSCEPTIBLE:
            length = contacts.weight[each] if weighted else 1.0
            total, gap = total + length, gap + length * (each < index)
    if not gap < total * NEVER:
        return np.inf
    laps = np.floor(gap / total)
    gap, position = max(gap - laps * total, 0.0), 0.0
    for each in range(low, high):
        if not status[contacts.other[each]] & NOT_SUSCEPTIBLE and gap >= 0:
            length = contacts.weight[each] if weighted else 1.0
            begins = weight_before(contacts, low, each) if weighted else float(each - low)
            position, gap = begins + min(gap, length), gap - length
    return position + laps * (weight_before(contacts, low, high) if weighted else high - low)


@helper
def _is_absent(state: State, person: int, other: Index, step: int) -> bool:
    return state.reactions.is_absent(person, step) or state.reactions.is_absent(other, step)


@helper
def _count_contacts(sampler: EventDriven, state: State, event: Record) -> None:
    """Add a visibly ill person's contacts of this step to the others' exposures."""
    contacts, person = sampler.outgoing, event.person
    if not is_visible(state.status, person):
        return
    high = contacts.start[uint64(person + 1)]
    index = min(contacts.start[uint64(person)] + int(event.position), high - 1)
    now = _step_of(contacts, index)
    while index < high and _step_of(contacts, index) == now:
        other = uint32(contacts.other[uint64(index)])
        if not state.status[other] & state.parameters.ignored and takes_place(
            state, person, other, sampler.by_step.mutual
        ):
            exposure_of(state, other).visible += _weight_of(contacts, index)
        index += 1


@helper
def _make_contacts(sampler: EventDriven, state: State, event: Record) -> None:
    """Make a person's hits of this step, and schedule their next contact."""
    contacts, parameters, run, person = sampler.outgoing, state.parameters, state.run, event.person
    low, high = contacts.start[uint64(person)], contacts.start[uint64(person + 1)]
    length, position = _position_of(contacts, parameters, low, high), event.position
    stage, attempts = state.stages[uint64(event.owner)], parameters.mode == ATTEMPTS
    index, spacing = _contact_at(contacts, parameters, low, high, position), stage.spacing
    now, misses = _step_of(contacts, index), 0
    misses += event.tag
    while True:
        other, weight = uint32(contacts.other[uint64(index)]), _weight_of(contacts, index)
        status = state.status[other]
        misses = misses + 1 if status & parameters.ignored else 0
        if not status & NOT_SUSCEPTIBLE:
            if attempts:
                draw = max(position - weight_before(contacts, low, index), 0.0) * stage.hazard
            else:
                draw = next_draw(state, weight * stage.hazard)
            if draw < weight * stage.hazard and takes_place(
                state, person, other, sampler.by_step.mutual
            ):
                add_hit(state, sampler, person, other, 0, stage.infection, weight, draw)
        run.effort += 1
        position = _position_of(contacts, parameters, low, index + 1)
        if attempts:
            position += exponential(state.random) * spacing
        if not position < length:
            break
        index = _contact_at(contacts, parameters, low, high, position)
        if _step_of(contacts, index) != now:
            break
    until, lap = event.until, run.step - now
    if until == run.step:
        return
    # Attempts have no memory, so the next can be drawn anew: after an absence, or among the
    # susceptible alone.
    if state.reactions.is_absent(person, run.step + 1):
        back = state.reactions.absent_until(person)
        position, lap = (
            _restart(contacts, state, person, spacing, back) if back <= until else (np.inf, lap)
        )
    elif misses >= min(_FEWEST_MISSES + (high - low) // 4, _MOST_MISSES) and parameters.lost:
        index = first_above(contacts.step, low, high, now) if len(contacts.step) else high
        gap = exponential(state.random) * spacing if attempts else 0.0
        weighted = attempts and len(contacts.weight) > 0
        position, misses = _skip_misses(contacts, state.status, weighted, person, index, gap), 0
    due, position, more = _seek(contacts, state, person, spacing, position, lap, until)
    misses = min(misses + more, _MOST_MISSES)
    event_queue.schedule(state.queue, person, event.owner, misses, min(due, until), until, position)


def event_driven_sampler(
    outgoing: ContactIndex, incoming: ContactIndex, by_step: ContactsByStep, keeps_past: bool
) -> EventDriven:
    people = np.empty((len(outgoing.start) - 1) * keeps_past, np.int32)
    return EventDriven(outgoing, incoming, by_step, record(_CURSOR), people)
