"""The layered sampler: for layers, groups, mixing, and people whose factors differ.

An infectious person's contacts in a layer, laid end to end by weight and step after step, form a
line. Attempts are the points of a Poisson process along it. Its rate is at least -ln(1 - p), where
p has the source's own factors and a bound on the targets'. So a contact of weight w has a point
with at least the probability 1 - (1 - p)^w, and the first point gives its draw (see
`core/transmission.py`). Each such person has an event in each layer, for the step of their next
attempt. Attempts on closed days, or with someone absent, are dropped.

A Poisson process has no memory, so when a behavior changes factors, all events are drawn anew.
The contacts of activity-driven layers are drawn in full in each step.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core import event_queue
from epiwary.engine.core.event_queue import EventQueue
from epiwary.engine.core.state import (
    EVER_INFECTED,
    INFECTIOUS,
    NEVER,
    NEWLY_INFECTED,
    NOT_SUSCEPTIBLE,
    State,
    integers,
)
from epiwary.engine.core.transmission import add_hit
from epiwary.engine.layered.lists import (
    BANDS,
    GROUPS,
    RECORD,
    ContactLists,
    other_at,
    prefetch_weights,
    seek,
    segment,
    segments,
    skip,
    weight_at,
)
from epiwary.engine.layered.opening import is_open
from epiwary.engine.layered.people import (
    CASE,
    Factor,
    draw_factor,
    is_present,
    meets,
    source_probability,
)
from epiwary.jit.compiling import Record, frozen, helper, int64, record
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.parts import call_part
from epiwary.jit.randomness import exponential

PROGRESS = np.dtype([*integers("sources attempts"), ("susceptibility", "f8")])  # the largest
SOURCE = np.dtype(integers("person until"))  # someone infectious, and their stage's last step
# Attempts wait in a short list, so that the loads of their targets overlap. The target is at
# `index` of a segment that ends at `high`, until it is loaded. `factor` is that on its weights.
ATTEMPT = np.dtype(
    [
        *integers("source layer index high target"),
        *[(name, "f8") for name in ("probability", "factor", "draw")],
    ]
)
_WAITING_ATTEMPTS = 128
_SMALL_PROBABILITY = 0.125  # below it, p / (1 - p) exceeds -ln(1 - p) by under 7%
_AHEAD = 8
_SHORT_LIST = 8  # quick to search for anyone who can still be infected


# The tasks of `part.sampler_part`.
BEGIN_PASSES, IS_READY, NEXT_PASS, DRAW_ANEW, MAKE_PASS, OFFER_SOURCES = range(6)


class Layered(NamedTuple):
    lists: ContactLists
    progress: Record
    transmissions: int  # where each layer's begin in `State.constants`
    queue: EventQueue  # an event's `owner` is its layer, and its `position` the gap in its step
    attempts: np.ndarray
    infectiousness: Factor
    susceptibility: Factor
    susceptibilities: np.ndarray  # everyone's in this run; empty unless they are drawn
    cases: np.ndarray  # by person
    sources: np.ndarray  # empty unless factors can change or sources are sought
    stratum: np.ndarray  # by person; empty if all have the same course
    full_pass: Any

    def begin_run(self, state: State) -> None:
        progress = self.progress
        progress.sources = 0
        if len(self.susceptibility.gammas):
            progress.susceptibility = 0.0
            for person in range(state.parameters.n):
                value = draw_factor(self.susceptibility, person, state.random)
                self.susceptibilities[person] = value
                progress.susceptibility = max(progress.susceptibility, value)
            state.run.effort += state.parameters.n
        for layer in self.lists.layers:
            layer.transmission = state.constants[self.transmissions + layer.number]
            layer.bound, layer.largest = progress.susceptibility, 0.0
        event_queue.clear(self.queue.wheels)
        if self.full_pass.is_needed:
            _perform(state, BEGIN_PASSES)

    def ready(self, state: State) -> bool:
        return not self.full_pass.is_needed or _perform(state, IS_READY) != 0

    def next_step(self, state: State) -> int:
        if state.run.factors_changed:
            return state.run.step
        limit = _perform(state, NEXT_PASS) if self.full_pass.is_needed else NEVER
        # The bound is where a slot of the queue begins, which may be in the past.
        return max(event_queue.none_before(self.queue.wheels, limit), state.run.step)

    def draw_contacts(self, state: State) -> None:
        queue, step = self.queue, state.run.step
        if state.run.factors_changed:
            _perform(state, DRAW_ANEW)
        if self.full_pass.is_needed:
            _perform(state, MAKE_PASS)
        is_due = event_queue.earliest(queue, step + 1) == step
        end = event_queue.take_slot(queue.wheels, 0, step & 63) if is_due else 0
        while end:
            for index in event_queue.page_before(queue, end):
                _prefetch_source(self, state, queue.events[uint64(index)].person)
            for index in event_queue.page_before(queue, end):
                event = queue.events[uint64(index)]
                entry = self.lists.outgoing[uint64(event.person), uint64(event.owner)]
                prefetch_weights(self.lists, self.lists.layers[uint64(event.owner)], entry)
            for index in event_queue.page_before(queue, end):
                _make_attempts(self, state, queue.events[uint64(index)])
                if index == end - 1 or self.progress.attempts >= _WAITING_ATTEMPTS:
                    _settle_attempts(self, state)
            end = event_queue.release_page(queue, end)

    def offer_sources(self, state: State) -> None:
        _perform(state, OFFER_SOURCES)

    def personal_susceptibility(self, state: State, person: int, layer: int) -> float:
        own = 1.0
        if len(self.susceptibilities):
            own = self.susceptibilities[uint64(person)]
        elif len(self.susceptibility.fixed):
            own = self.susceptibility.fixed[uint64(person)]
        return own * state.reactions.target_factor(state, person, layer)

    def largest_susceptibility(self, state: State, layer: int) -> float:
        return self.progress.susceptibility * state.reactions.largest_target_factor(state, layer)

    def omitted_factor(self, factor: float) -> float:
        return 1.0

    def with_room(self) -> "Layered":
        return self._replace(full_pass=self.full_pass.with_room())

    def prefetch_person(self, person: int) -> None:
        prefetch(self.lists.outgoing, person * self.lists.outgoing.shape[1])
        prefetch(self.cases, person)
        prefetch(self.stratum, person)

    def first_course(self, state: State, person: int) -> int:
        return self.stratum[uint64(person)] * len(state.stages) if len(self.stratum) else 0

    def enter_stage(self, state: State, person: int, before: int, until: int) -> None:
        case, sources, progress = self.cases[uint64(person)], self.sources, self.progress
        if len(self.infectiousness.gammas) and not before & EVER_INFECTED:
            case.infectiousness = draw_factor(self.infectiousness, person, state.random)
        infectious = state.status[uint64(person)] & INFECTIOUS
        if len(sources) and before & INFECTIOUS:
            # Someone who is infected again leaves their stage early, with events still queued.
            if before & NEWLY_INFECTED:
                state.run.factors_changed |= sources[case.place].until > state.run.step
            progress.sources -= 1
            sources[case.place] = sources[progress.sources]
            self.cases[sources[case.place].person].place = case.place
        if len(sources) and infectious:
            case.place = progress.sources
            sources[case.place].person, sources[case.place].until = person, until
            progress.sources += 1
        if infectious and not state.run.exhausted and not state.run.factors_changed:
            _begin_attempts(self, state, person, state.run.step + 1, until)


@helper
def _perform(state: State, task: int) -> int:
    return call_part(state.run.sampler_part, state.run.state, state.run.sampler, task)


@helper
def _prefetch_source(sampler: Layered, state: State, person: int) -> None:
    prefetch(sampler.lists.outgoing, person * sampler.lists.outgoing.shape[1])
    prefetch(sampler.cases, person)
    prefetch(state.stage, person)
    state.reactions.prefetch_effects(state, person, True)


@helper
def _spacing(probability: float) -> float:
    """The mean weight between two attempts. If it is 0, every contact is one."""
    if probability < _SMALL_PROBABILITY:
        return (1 - probability) / probability
    return -1 / math.log1p(-probability) if probability < 1 else 0.0


@helper
def _schedule(
    sampler: Layered, state: State, person: int, layer: Record, step: int, until: int, gap: float
) -> None:
    """The attempt that lies `gap` beyond the start of a step, if it is not after `until`."""
    lists, offset = sampler.lists, state.run.offset
    entry, last = lists.outgoing[uint64(person), uint64(layer.number)], min(until, NEVER >> 1)
    moment, gap = seek(lists, layer, entry, offset + step, offset + last, gap)
    if moment < NEVER:
        event_queue.schedule(sampler.queue, person, layer.number, 0, moment - offset, until, gap)


@helper
def _begin_attempts(sampler: Layered, state: State, person: int, step: int, until: int) -> None:
    redraw_step = state.reactions.totals.redraw_step
    until = min(until, redraw_step - 1) if redraw_step else until
    if until < step:
        return
    for layer in sampler.lists.layers:
        entry = sampler.lists.outgoing[uint64(person), uint64(layer.number)]
        prefetch_weights(sampler.lists, layer, entry)
    for layer in sampler.lists.layers:
        if sampler.lists.outgoing[uint64(person), uint64(layer.number)].count:
            probability = source_probability(sampler, state, person, layer) * layer.bound
            if probability > 0:
                layer.largest = max(layer.largest, probability)
                gap = exponential(state.random) * _spacing(probability)
                _schedule(sampler, state, person, layer, step, until, gap)


@helper
def draw_anew(sampler: Layered, state: State) -> None:
    event_queue.clear(sampler.queue.wheels)
    sampler.queue.wheels.base = state.run.step
    for layer in sampler.lists.layers:
        layer.transmission = state.constants[sampler.transmissions + layer.number]
        layer.bound, layer.largest = sampler.largest_susceptibility(state, layer.number), 0.0
    for index in range(sampler.progress.sources):
        source = sampler.sources[index]
        soon = sampler.sources[min(index + _AHEAD, sampler.progress.sources - 1)]
        _prefetch_source(sampler, state, soon.person)
        _begin_attempts(sampler, state, source.person, state.run.step, source.until)
    state.run.factors_changed = False
    state.run.effort += sampler.progress.sources
    if state.run.step < state.parameters.imports_until:
        state.run.next_import = state.run.step


@helper
def _has_targets(lists: ContactLists, state: State, layer: Record, entry: Record) -> bool:
    """False only if nobody in a person's list can ever be infected again."""
    if entry.count > _SHORT_LIST or layer.kind == BANDS or layer.kind == RECORD:
        return True
    lost = state.parameters.lost
    for index in range(entry.low, entry.low + entry.count + (layer.kind == GROUPS)):
        if not state.status[uint32(lists.other[index])] & lost:
            return True
    return False


@helper
def _make_attempts(sampler: Layered, state: State, event: Record) -> None:
    """Make a person's attempts of this step in one layer, and schedule the next."""
    lists, run, person, gap = sampler.lists, state.run, int64(event.person), event.position
    layer, entry = lists.layers[event.owner], lists.outgoing[uint64(person), uint64(event.owner)]
    probability, moment = source_probability(sampler, state, person, layer), run.offset + run.step
    spacing = _spacing(probability * layer.bound)
    if is_open(layer, moment) and is_present(state, person, layer):
        for number in range(segments(layer, entry)):
            index, high, factor = segment(lists, layer, entry, number, moment)
            while True:
                index, gap = skip(lists, layer, entry, index, high, factor, gap)
                if index == high:
                    break
                attempt = sampler.attempts[uint64(sampler.progress.attempts)]
                sampler.progress.attempts += 1
                attempt.source, attempt.layer, attempt.probability = (
                    person,
                    event.owner,
                    probability,
                )
                attempt.draw = gap / spacing if spacing else exponential(state.random)
                attempt.index, attempt.high, attempt.factor = index, high, factor
                prefetch(lists.other, index)
                prefetch(lists.weight, (index + layer.weight_offset) * layer.weighted)
                index, gap = index + 1, exponential(state.random) * spacing
    else:
        gap = exponential(state.random) * spacing
    run.effort += 1
    if event.until - run.step > _SHORT_LIST and not _has_targets(lists, state, layer, entry):
        return
    if event.until > run.step:
        _schedule(sampler, state, person, layer, run.step + 1, event.until, gap)


@helper
def _settle_attempts(sampler: Layered, state: State) -> None:
    lists, attempts = sampler.lists, sampler.attempts[: sampler.progress.attempts]
    for attempt in attempts:
        attempt.target = other_at(lists, attempt.source, attempt.index, attempt.high)
        prefetch(state.status, attempt.target)
        prefetch(state.exposure_index, attempt.target)
        prefetch(sampler.susceptibilities, attempt.target)
        state.reactions.prefetch_effects(state, attempt.target, False)
    for attempt in attempts:
        source, target, layer = attempt.source, attempt.target, lists.layers[uint64(attempt.layer)]
        if state.status[uint64(target)] & NOT_SUSCEPTIBLE:
            continue
        if meets(state, source, target, layer):
            own = sampler.personal_susceptibility(state, target, layer.number)
            probability = attempt.probability * own
            weight = weight_at(lists, layer, attempt.index, attempt.factor)
            add_hit(state, sampler, source, target, layer.number, probability, weight, attempt.draw)
    state.run.effort += len(attempts)
    sampler.progress.attempts = 0


def layered_sampler(
    lists: ContactLists,
    first_transmission: int,
    factors: dict[str, Factor],
    stratum: np.ndarray | None,
    full_pass: Any,
    *,
    lists_sources: bool,
) -> Layered:
    n, susceptibility = len(lists.belongs), factors["susceptibility"]
    return Layered(
        lists,
        record(PROGRESS, susceptibility=susceptibility.largest),
        first_transmission,
        event_queue.empty_queue(n * len(lists.layers)),
        np.empty(_WAITING_ATTEMPTS + n, ATTEMPT),
        factors["infectiousness"],
        susceptibility,
        np.empty(n if len(susceptibility.gammas) else 0),
        np.empty(n, CASE),
        np.empty(n * lists_sources, SOURCE),
        frozen(stratum, np.uint16),
        full_pass,
    )
