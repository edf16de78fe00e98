"""`ContactTracing`.

With the event-driven sampler, a detected person's contacts are read from the network, and people's
past absences and activity say which took place. The general samplers log the contacts that take
place, and the log keeps them for the longest window.
"""

from typing import Any

import numpy as np
from numpy import uint64

from epiwary.engine.core.behaviors.activity_reduction import was_canceled
from epiwary.engine.core.behaviors.base import Setup, adopts, in_force
from epiwary.engine.core.behaviors.reaction_state import (
    ABSENCE,
    BINS,
    DETECTED,
    PairIndex,
    draw_delay,
    first_present,
    schedule,
)
from epiwary.engine.core.state import BehaviorState, State, mark_for_reset
from epiwary.jit.compiling import Record, helper, int64, rare_helper
from epiwary.jit.randomness import uniform
from epiwary.jit.references import by_reference
from epiwary.jit.searching import first_above

FIELDS = {
    "window": "i8",
    "duration": "i8",
    "probability": "f8",
    "delay": "i8",
    "depth": "i8",
    "min_contacts": "f8",
    "through": "i8",
    "incoming_only": "i8",  # a bit for each layer in which only contacts toward a person count
}
REACTS = True
# A person's columns: 1 + the step in which they were last traced, and a sum of weights, as a float.
_TRACED, _WEIGHT = range(2)
ROUNDING = 1 - 1e-12  # ten contacts of weight 0.1 count as one


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    window = int(np.max(behavior._steps("window", setup.model.step_seconds)))
    setup.traced_steps = max(setup.traced_steps, window)
    through = setup.model._layer_mask(behavior.through)
    setup.traced_layers |= through
    return {"column": setup.add_memory(2), "through": through}


@helper
def _bins(period: int, start: int, stop: int) -> np.uint64:
    """The bits of `PairIndex.bins` that these steps, on the record's own time, touch."""
    if stop - start > period - period // BINS - 1:
        return ~uint64(0)
    low, high = start % period * BINS // period, (stop - 1) % period * BINS // period
    from_low, to_high = ~uint64(0) << uint64(low), ~uint64(0) >> uint64(BINS - 1 - high)
    return from_low & to_high if start % period <= (stop - 1) % period else from_low | to_high


@rare_helper
def _list_partners(
    pairs: PairIndex,
    absences: np.ndarray,
    behaviors_tuple: BehaviorState,
    row: Record,
    run: Record,
    parameters: Record,
    person: int,
    found: np.ndarray,
) -> int:
    """List those who had enough contacts with this person in the window, and count them."""
    behaviors = by_reference(behaviors_tuple)  # so that its helpers are not compiled twice
    own, offset, first_pair = absences[person], run.offset, pairs.start[person]
    period, reduces = parameters.period, parameters.reduces
    start, stop = first_present(own, max(run.step - row.window, 0)), run.step
    if len(own) and own[1] >= stop:
        stop = min(stop, own[0])
    if start >= stop:
        return 0
    # Most partners had no contact near the window, or were absent throughout.
    bins, candidates = _bins(period, offset + start, offset + stop), 0
    for pair in range(first_pair, pairs.start[person + 1]):
        found[candidates] = pair - first_pair
        present = first_present(absences[pairs.other[pair]], start) < stop
        candidates += (pairs.bins[pair] & bins != 0) & present
    count, first_lap = 0, (offset + start) // period * period - offset
    for pair in found[:candidates]:
        low, high = (
            pairs.contact_start[first_pair + pair],
            pairs.contact_start[first_pair + pair + 1],
        )
        other, weight = pairs.other[first_pair + pair], 0.0
        lap, step, index = first_lap, first_present(absences[other], start), -1
        while weight < row.min_contacts * ROUNDING and step < stop:
            if index < 0:  # search for the first contact from `step` on
                if step - lap >= period:
                    lap += (step - lap) // period * period
                index = first_above(pairs.step, low, high, step - lap - 1)
            if index == high:
                lap, index = lap + period, low
            met = lap + pairs.step[index]
            step = max(first_present(own, met), first_present(absences[other], met))
            if step == met < stop and not (
                reduces and was_canceled(behaviors, run, met, person, other, True)
            ):
                weight += pairs.weight[index] if len(pairs.weight) else 1.0
            index = index + 1 if step == met else -1
        found[count] = other
        count += weight >= row.min_contacts * ROUNDING
    run.effort += pairs.start[person + 1] - first_pair
    return count


@helper
def add_weight(
    weights: np.ndarray, found: np.ndarray, count: int, other: int, weight: float
) -> int:
    """Gives the number of partners that are then listed."""
    is_new = weights[other] == 0 and weight > 0
    found[count] = other
    weights[other] += weight
    return count + is_new


@rare_helper
def _add_logged(
    log: np.ndarray,
    place: int,
    oldest: int,
    weights: np.ndarray,
    row: Record,
    run: Record,
    found: np.ndarray,
) -> int:
    """From the log, whose entries above `oldest` are kept."""
    count = 0
    while place > oldest and log[(place - 1) & (len(log) - 1)].step >= run.step - row.window:
        entry = log[(place - 1) & (len(log) - 1)]
        if (row.through & ~(row.incoming_only * entry.outgoing)) >> entry.layer & 1:
            count = add_weight(weights, found, count, int64(entry.other), entry.weight)
        place = entry.previous
        run.effort += 1
    return count


@helper
def add_logged(
    reactions: Any, run: Record, row: Record, person: int, weights: np.ndarray, found: np.ndarray
) -> int:
    latest = reactions.memory[person, reactions.totals.log_column]
    return _add_logged(reactions.log, latest, reactions.totals.log_start, weights, row, run, found)


@helper
def add_contacts(
    state: State, row: Record, person: int, weights: np.ndarray, found: np.ndarray
) -> int:
    reactions, run, totals = state.reactions, state.run, state.reactions.totals
    if totals.traced_steps:
        return add_logged(reactions, run, row, person, weights, found)
    first = totals.absence_column
    absences = reactions.memory[:, first : first + 2 * totals.past_absences]
    count = _list_partners(
        reactions.pairs, absences, state.behaviors, row, run, state.parameters, person, found
    )
    for other in found[:count]:
        weights[other] = row.min_contacts
    return count


@helper
def _trace(state: State, row: Record, person: int, is_first: bool, count: int) -> int:
    """Trace a person's contacts, and add them to the `count` that are listed."""
    reactions, run, memory = state.reactions, state.run, state.reactions.memory
    found = state.exposure_index  # unused until this step's contacts are drawn
    weights = memory.view(np.float64)[:, row.column + _WEIGHT]
    for other in found[: reactions.add_contacts(state, row, person, weights, found)]:
        weight, weights[other] = weights[other], 0.0
        if (
            weight >= row.min_contacts * ROUNDING
            and memory[other, row.column + _TRACED] <= run.step
            and (is_first or memory[other, DETECTED] <= run.step)
            and adopts(state.behaviors, row, other, False)
            and uniform(state.random) < row.probability
        ):
            mark_for_reset(state.status, state.to_reset, run, other)
            memory[other, row.column + _TRACED] = run.step + 1
            reactions.traced[count], count = other, count + 1
            delay = draw_delay(state, row)
            if delay:
                schedule(reactions, row, ABSENCE, other, run.step + delay, row.duration, 0.0)
            else:
                reactions.begin_absence(state, row, int64(other), row.duration)
    return count


@helper
def on_detections(state: State, row: Record) -> None:
    reactions, count = state.reactions, 0
    people = reactions.detected[: reactions.totals.detected]
    for depth in range(row.depth if row.window else 0):
        before = count
        for person in people:
            if in_force(state.behaviors, row, state.run.step, person):
                count = _trace(state, row, int64(person), depth == 0, count)
        people = reactions.traced[before:count]
        if count == before:
            break
