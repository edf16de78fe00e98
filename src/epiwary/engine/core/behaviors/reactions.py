"""The hooks of `NoReactions` for a model that has reactions: the order in which they happen."""

from typing import Any

import numpy as np

from epiwary.engine.core import event_queue, group_series
from epiwary.engine.core.behaviors import contact_tracing, registry, vaccination
from epiwary.engine.core.behaviors.reaction_state import (
    ABSENCE,
    ABSENT_UNTIL,
    DETECTION,
    OWN,
    POSITIVE,
    SWITCH,
    ReactionState,
    begin_absence,
    detect,
    first_present,
    is_over,
    list_absent,
    log_entry,
    schedule,
)
from epiwary.engine.core.reaction_hooks import REACT, START, WRITE_SERIES
from epiwary.engine.core.seeding import reset_rows
from epiwary.engine.core.state import (
    EVER_INFECTED,
    NEVER,
    NEWLY_INFECTED,
    VISIBLE,
    State,
    is_visible,
)
from epiwary.jit.compiling import Index, Record, helper, int64
from epiwary.jit.parts import Part, call_part


@Part
def reaction_part(state: State, task: int, step: int) -> int:
    run, reactions = state.run, state.reactions
    if task == START:
        reactions.start_reactions(state)
    elif task == REACT:
        reactions.react(state)
    elif task == WRITE_SERIES:
        reactions.write_series(state, state.output.series[run.series], step)
    else:
        reactions.write_outcomes(state, state.output.outcomes[run.number - run.first])
    return 0


class Reactions(ReactionState):
    def perform(self, state: State, task: int, step: int) -> None:
        is_due = task != REACT or self.next_reaction(state, step + 1) == step
        if is_due and state.parameters.reacts:
            call_part(state.run.reaction_part, state.run.state, task, step)

    def redirect(self, state: State, course: Record, person: int, stage: int) -> int:
        return (
            vaccination.redirect(state, course, person, stage)
            if state.parameters.prevents
            else stage
        )

    def reset_reactions(self, state: State) -> None:
        totals = self.totals
        reset_rows(self.memory, state.to_reset, state.run.to_reset)
        event_queue.clear(self.queue.wheels)
        totals.onsets = totals.events = totals.pending = totals.last_change = totals.visible = 0
        totals.detections = totals.series_detections = totals.closures = 0
        totals.switched = totals.closes = totals.absent_layers = totals.absence_end = 0
        totals.doses = totals.series_doses = totals.tests = totals.absentees = totals.is_over = 0
        totals.absence = totals.days_missed = 0.0
        totals.log_start = totals.log_end

    def start_reactions(self, state: State) -> None:
        for number in range(len(state.behaviors.rows)):
            row = state.behaviors.rows[number]
            row.on = row.triggered = row.above == 0  # so it is always on without a trigger
            row.in_force = False
            if row.switches:  # so that the loop stops in these steps
                for step in (row.start, row.stop):
                    schedule(self, row, OWN, 0, step, 0, 0.0)
            registry.on_start(state, row)
        state.reactions.begin_rounds(state)

    def reactions_fit(self, state: State) -> bool:
        totals = self.totals
        logged = totals.log_end - totals.log_start
        return totals.events <= totals.most_events and logged + totals.step_contacts <= len(
            self.log
        )

    def next_reaction(self, state: State, limit: int) -> int:
        if self.totals.onsets or self.totals.switched:
            return state.run.step
        # The bound is where a slot of the queue begins, which may be in the past.
        return max(event_queue.none_before(self.queue.wheels, limit), state.run.step)

    def last_change(self, state: State) -> int:
        totals = self.totals
        speaks = state.parameters.follows_awareness and state.run.visible
        return NEVER if totals.onsets or totals.pending or speaks else totals.last_change

    def react(self, state: State) -> None:
        totals, rows, step = self.totals, state.behaviors.rows, state.run.step
        due = event_queue.earliest(self.queue, step + 1) == step
        if not (due or totals.onsets or totals.switched):
            return
        totals.is_over = is_over(state)
        end = event_queue.take_slot(self.queue.wheels, 0, step & 63) if due else 0
        while end:
            for index in event_queue.page_before(self.queue, end):
                _handle(state, self.queue.events[index])
            end = event_queue.release_page(self.queue, end)
        state.reactions.before_tests(state)
        for number in range(len(rows)):
            registry.before_tests(state, rows[number])
        for number in range(len(rows)):
            registry.on_tests(state, rows[number])
        for person in self.detected[: totals.detected]:
            column = state.parameters.detections_column
            group_series.add(state.output.group_series, person, column, 1)
            for number in range(len(rows)):
                registry.on_detection(state, rows[number], int64(person))
        for number in range(len(rows) * (totals.detected > 0)):
            registry.on_detections(state, rows[number])
        totals.detections += totals.detected
        state.reactions.after_detections(state)
        totals.onsets = totals.detected = totals.switched = 0

    def absent_until(self, person: int) -> int:
        return self.memory[person, ABSENT_UNTIL]

    def is_absent(self, person: int, step: int) -> bool:
        return step < self.memory[person, ABSENT_UNTIL]

    def is_absent_from(self, state: State, person: Index, layer: int) -> bool:
        return state.run.step < self.memory[person, ABSENT_UNTIL]

    def keeps_absences(self) -> bool:
        return self.totals.past_absences > 0

    def was_absent(self, person: int, step: int) -> bool:
        first = self.totals.absence_column
        return (
            first_present(self.memory[person, first : first + 2 * self.totals.past_absences], step)
            > step
        )

    def begin_absence(self, state: State, row: Record, person: int, duration: int) -> None:
        begin_absence(state, person, duration)

    def add_contacts(
        self, state: State, row: Record, person: int, weights: np.ndarray, found: np.ndarray
    ) -> int:
        return contact_tracing.add_contacts(state, row, person, weights, found)

    def log_contact(self, state: State, first: int, second: int, layer: int, weight: float) -> None:
        for way in range(2 * (self.totals.traced_steps > 0)):
            log_entry(self, self.totals.log_column, state.run.step, first, second, layer, weight)
            self.log[(self.totals.log_end - 1) & (len(self.log) - 1)].outgoing = way == 0
            first, second = second, first

    def note_contacts(self, state: State, contacts: Any, low: int, high: int) -> None:
        for number in range(len(state.behaviors.rows)):
            registry.on_contacts(state, state.behaviors.rows[number], contacts, low, high)

    def talk(self, state: State, speaker: int, listener: int, weight: float) -> None:
        for number in range(len(state.behaviors.rows) * state.parameters.talks):
            registry.on_contact(state, state.behaviors.rows[number], speaker, listener, weight)

    def reacting_susceptibility(self, state: State, row: Record, person: int) -> float:
        return registry.reacting_factor(state, row, person)

    def note_transition(self, state: State, person: int, before: int) -> None:
        if state.parameters.tests:
            if before & (NEWLY_INFECTED | EVER_INFECTED) == NEWLY_INFECTED | EVER_INFECTED:
                self.memory[person, POSITIVE] = False
            if is_visible(state.status, person) and before & (VISIBLE | NEWLY_INFECTED) != VISIBLE:
                self.onsets[self.totals.onsets] = person
                self.totals.onsets += 1
        for number in range(len(state.behaviors.rows)):
            registry.on_transition(state, state.behaviors.rows[number], person, before)

    def note_prevalence(self, state: State) -> None:
        totals, run, log = self.totals, state.run, self.log
        totals.steps_made = totals.steps_made if totals.is_over else run.step
        while (
            totals.log_start < totals.log_end
            and log[totals.log_start & (len(log) - 1)].step < run.step - totals.traced_steps
        ):
            totals.log_start += 1
        if run.visible != totals.visible:
            totals.visible = run.visible
            for number in range(len(state.behaviors.rows)):
                _update_trigger(self, state.behaviors.rows[number], run)
                registry.on_prevalence(state, state.behaviors.rows[number])

    def write_series(self, state: State, row: np.ndarray, step: int) -> None:
        parameters, totals, rows = state.parameters, self.totals, state.behaviors.rows
        listed = state.run.to_reset <= len(state.to_reset)
        people = state.run.to_reset if listed else parameters.n
        if parameters.detections_column:
            row[parameters.detections_column] = totals.detections - totals.series_detections
            totals.series_detections = totals.detections
        absent = aware = 0
        if parameters.doses_column:
            row[parameters.doses_column] = totals.doses - totals.series_doses
            totals.series_doses = totals.doses
        if parameters.absent_column and step > 0:
            absent = list_absent(state, step - 1)
        for person in self.absentees[:absent]:
            group_series.add(state.output.group_series, person, parameters.absent_column, 1)
        for index in range(people if parameters.aware_column else 0):
            person, knows = state.to_reset[index] if listed else index, False
            for number in range(len(rows)):
                knows |= registry.is_aware(self.memory, rows[number], person, step)
            group_series.add(state.output.group_series, person, parameters.aware_column, int(knows))
            aware += knows
        for column, count in (parameters.absent_column, absent), (parameters.aware_column, aware):
            if column:
                row[column] = count
        state.reactions.write_means(state, row)
        state.run.effort += people >> 3 if parameters.aware_column else 0

    def write_outcomes(self, state: State, outcome: Record) -> None:
        totals, n = self.totals, state.parameters.n
        state.reactions.end_absences(state)
        state.reactions.end_rounds(state)
        outcome.detections, outcome.closures = totals.detections, totals.closures
        outcome.doses, outcome.tests = totals.doses, totals.tests
        outcome.absence, outcome.days_missed = totals.absence / n, totals.days_missed / n


@helper
def _handle(state: State, event: Record) -> None:
    row = state.behaviors.rows[event.owner]
    state.reactions.totals.events -= 1
    state.reactions.totals.pending -= event.tag >= DETECTION
    state.run.effort += 1
    if event.tag == SWITCH:
        row.on = event.until
    elif event.tag == DETECTION:
        detect(state, int64(event.person))
    elif event.tag == ABSENCE:
        state.reactions.begin_absence(state, row, int64(event.person), event.until)
    else:
        registry.on_event(state, row, event)


@helper
def _update_trigger(reactions: Reactions, row: Record, run: Record) -> None:
    """A delayed trigger follows one without delay, `trigger_delay` steps later."""
    triggered = run.visible >= (row.below if row.triggered else row.above)
    if triggered != row.triggered:
        row.triggered = triggered
        if row.trigger_delay:
            schedule(reactions, row, SWITCH, 0, run.step + row.trigger_delay, int(triggered), 0.0)
        else:
            row.on = triggered
            reactions.totals.switched |= row.switches
