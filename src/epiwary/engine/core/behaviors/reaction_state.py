"""What reactions share: their events, positive tests, and absence."""

from typing import Any, NamedTuple

import numpy as np

from epiwary.engine.core import event_queue
from epiwary.engine.core.event_queue import EventQueue
from epiwary.engine.core.rates import draw_duration
from epiwary.engine.core.state import NEVER, State, integers, mark_for_reset
from epiwary.jit.compiling import Record, helper, rare_helper
from epiwary.jit.searching import first_above

# The kinds of event, in its `tag`. Its `owner` is a behavior's number, and `until` holds a value.
OWN, SWITCH, DETECTION, ABSENCE = range(4)

# The columns of `Reactions.memory` that all share.
ABSENT_UNTIL = 0  # the step after the end of the absences that have begun
POSITIVE = 1  # whether a test has found this infection
BUSY_BEFORE = 2  # the record's steps with contacts before `ABSENT_UNTIL`
DETECTED = 3  # 1 + the step of their latest detection
IS_LISTED = 4  # whether they are among the `absentees`
SHARED_COLUMNS = 5

BINS = 64
TOTALS = np.dtype(
    [
        # How far the arrays of the same names are filled:
        *integers("onsets detected absentees"),
        ("events", "i8"),  # in the queue
        ("pending", "i8"),  # the detections and absences among them
        ("last_change", "i8"),  # the last step known in which the series' absent or aware change
        *integers("steps_made absence_end"),  # the end of the last step made, and of all absences
        ("is_over", "i8"),  # whether this step is made only for the series, and so does not count
        ("redraw_step", "i8"),  # a step at which a round is sure to change factors, or 0
        ("switched", "i8"),  # whether a trigger has changed a row with `switches`
        ("closes", "i8"),  # a bit for each layer that has been closed to anyone in this run
        ("absent_layers", "i8"),  # and for each from which anyone has been absent
        ("most_events", "i8"),  # for which the queue has room, if one more step is to fit
        *integers("log_start log_end"),  # counted on through the ring and through all runs
        ("step_contacts", "i8"),  # the most entries that one step adds to the log
        ("traced_steps", "i8"),  # how long the log keeps an entry; 0 without a log
        ("log_column", "i8"),  # of `memory`: 1 + a person's latest entry in the log
        ("absence_column", "i8"),  # of `memory`: the start and end of past absences, latest first
        ("past_absences", "i8"),  # how many are kept
        ("visible", "i8"),  # the number of visibly ill that reactions last heard of
        *integers("detections series_detections closures tests doses series_doses"),
        *[(name, "f8") for name in ("absence", "days_missed")],
        ("days_per_step", "f8"),  # the share of a day that a step with contacts counts for
        *[(name, "i8", 2) for name in ("searched", "found")],  # for `_busy_before`
    ]
)
# One end of a contact. `previous` is 1 + the same person's entry before it.
CONTACT_ENTRY = np.dtype(
    [
        *integers("step previous"),
        ("other", "i4"),
        ("layer", "i2"),
        ("outgoing", "i2"),
        ("weight", "f8"),
    ]
)


class PairIndex(NamedTuple):
    """Each person's partners, from `start[person]` on, and each such pair's contacts by step."""

    start: np.ndarray
    other: np.ndarray
    bins: np.ndarray  # a bit for each of `BINS` equal parts of the record: whether they met in it
    contact_start: np.ndarray
    step: np.ndarray
    weight: np.ndarray  # empty if every weight is 1


class ReactionState(NamedTuple):
    totals: Record
    queue: EventQueue
    memory: np.ndarray  # by person
    onsets: np.ndarray  # those who have fallen visibly ill at the end of the last step
    detected: np.ndarray  # those who are detected in this step
    absentees: np.ndarray  # all who are absent, and some who were
    traced: np.ndarray  # those whom one behavior has traced in this step
    busy: np.ndarray  # the record's steps that have contacts, for `days_missed`
    pairs: Any  # for tracing: the event-driven sampler's `PairIndex`, or the layered one's lists
    log: np.ndarray  # for tracing with a general one: a ring whose length is a power of two


@helper
def schedule(
    reactions: Any, row: Record, kind: int, person: int, due: int, value: int, position: float
) -> None:
    """An event for a step that has not begun."""
    if due < NEVER:
        event_queue.schedule(reactions.queue, person, row.number, kind, due, value, position)
        reactions.totals.events += 1
        reactions.totals.pending += kind >= DETECTION


@helper
def detect(state: State, person: int) -> None:
    """Two detections of one person in one step are one."""
    reactions, run = state.reactions, state.run
    if reactions.memory[person, DETECTED] <= run.step:
        mark_for_reset(state.status, state.to_reset, run, person)
        reactions.memory[person, DETECTED] = run.step + 1
        reactions.detected[reactions.totals.detected] = person
        reactions.totals.detected += 1


@helper
def draw_delay(state: State, row: Record) -> int:
    if row.delay >= 0:
        return row.delay
    return draw_duration(row.delay_scale, row.delay_shape, state.random)


@rare_helper
def test_positive(state: State, row: Record, person: int) -> None:
    delay = draw_delay(state, row)
    if delay:
        schedule(state.reactions, row, DETECTION, person, state.run.step + delay, 0, 0.0)
    else:
        detect(state, person)


@helper
def is_over(state: State) -> bool:
    """Without `steps`, a run may go on for a step only to complete its series."""
    run, totals = state.run, state.reactions.totals
    waits = run.transient | totals.onsets | totals.detected | totals.pending
    last = max(run.extinction, totals.absence_end)
    return state.parameters.steps == NEVER and not waits and run.step >= last


@helper
def note_absentee(state: State, person: int) -> None:
    reactions = state.reactions
    if not reactions.memory[person, IS_LISTED]:
        mark_for_reset(state.status, state.to_reset, state.run, person)
        reactions.memory[person, IS_LISTED] = True
        reactions.absentees[reactions.totals.absentees] = person
        reactions.totals.absentees += 1


@rare_helper
def list_absent(state: State, step: int) -> int:
    """Keep in `absentees` those who are absent in this step, and count them."""
    reactions, count = state.reactions, 0
    for person in reactions.absentees[: reactions.totals.absentees]:
        reactions.absentees[count] = person
        reactions.memory[person, IS_LISTED] = is_absent = reactions.is_absent(person, step)
        count += is_absent
    state.run.effort += reactions.totals.absentees >> 2
    reactions.totals.absentees = count
    return count


@helper
def log_entry(
    reactions: Any, column: int, step: int, person: int, other: int, layer: int, weight: float
) -> None:
    """A person's column needs no reset: the entries of earlier runs lie before `log_start`."""
    totals = reactions.totals
    entry = reactions.log[totals.log_end & (len(reactions.log) - 1)]
    entry.step, entry.other, entry.layer, entry.weight = step, other, layer, weight
    entry.previous = reactions.memory[person, column]
    reactions.memory[person, column] = totals.log_end = totals.log_end + 1


@helper
def first_present(absences: np.ndarray, step: int) -> int:
    """The first step from this one on that is in none of these past absences."""
    present = step
    for index in range(0, len(absences), 2):
        inside = (absences[index] <= step) & (step < absences[index + 1])
        present = absences[index + 1] if inside else present
    return present


@rare_helper
def _search_busy(parameters: Record, busy: np.ndarray, moment: int) -> int:
    laps = moment // parameters.period if parameters.repeats else 0
    return laps * len(busy) + first_above(busy, 0, len(busy), moment - laps * parameters.period - 1)


@helper
def _busy_before(state: State, which: int, step: int) -> int:
    """How many steps before this one, from the record's beginning on, have contacts.

    Many absences begin together, so the last answer is kept for a start (0) and for an end (1).
    """
    totals, moment = state.reactions.totals, state.run.offset + step
    if totals.searched[which] != moment:
        totals.searched[which] = moment
        totals.found[which] = _search_busy(state.parameters, state.reactions.busy, moment)
    return totals.found[which]


@helper
def add_absence(state: State, person: int, steps: int, days: float) -> None:
    totals, run, output = state.reactions.totals, state.run, state.output
    totals.absence += steps
    totals.days_missed += days
    if len(output.group_of) and output.group_of[person] >= 0:
        sums = output.groups[run.number - run.first, output.group_of[person]]
        sums.absence += steps
        sums.days_missed += days


@helper
def note_absence_end(state: State, stop: int) -> None:
    """The series' count of the absent is that of the step before its own."""
    totals, parameters = state.reactions.totals, state.parameters
    totals.absence_end = max(totals.absence_end, stop)
    if parameters.absent_column or parameters.closes:
        totals.last_change = max(totals.last_change, stop + (parameters.absent_column > 0))


@helper
def begin_absence(state: State, person: int, duration: int) -> None:
    """From this step on. Absences that overlap join, and each counts in full as it begins."""
    reactions, run = state.reactions, state.run
    totals, memory = reactions.totals, reactions.memory[person]
    start, stop = max(run.step, memory[ABSENT_UNTIL]), run.step + duration
    if stop <= start:
        return
    note_absentee(state, person)
    if totals.past_absences:
        past = memory[totals.absence_column :]
        if memory[ABSENT_UNTIL] < run.step:
            for index in range(2 * totals.past_absences - 1, 1, -1):
                past[index] = past[index - 2]
            past[0] = run.step
        past[1] = stop
    memory[ABSENT_UNTIL] = stop
    note_absence_end(state, stop)
    days = 0.0
    if totals.days_per_step:
        before = memory[BUSY_BEFORE] if start > run.step else _busy_before(state, 0, start)
        memory[BUSY_BEFORE] = _busy_before(state, 1, stop)
        days = (memory[BUSY_BEFORE] - before) * totals.days_per_step
    add_absence(state, person, stop - start, days)
