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
    PairIndex,
    begin_absence,
    first_present,
    schedule,
)
from epiwary.engine.core.state import BehaviorState, State, mark_for_reset
from epiwary.jit.compiling import Record, helper, rare_helper
from epiwary.jit.randomness import uniform
from epiwary.jit.searching import first_above

FIELDS = {
    "window": "i8",
    "duration": "i8",
    "probability": "f8",
    "delay": "i8",
    "min_contacts": "f8",
}
REACTS = True
# A person's columns: 1 + the step in which they were last traced, and a sum of weights, as a float.
_TRACED, _WEIGHT = range(2)
_ROUNDING = 1 - 1e-12  # ten contacts of weight 0.1 count as one


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    window = int(np.max(behavior._steps("window", setup.model.step_seconds)))
    setup.traced_steps = max(setup.traced_steps, window)
    return {"column": setup.add_memory(2)}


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
    behaviors: BehaviorState,
    row: Record,
    run: Record,
    parameters: Record,
    person: int,
    found: np.ndarray,
) -> int:
    """List those who had enough contacts with this person in the window, and count them."""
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
        while weight < row.min_contacts * _ROUNDING and step < stop:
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
        count += weight >= row.min_contacts * _ROUNDING
    run.effort += pairs.start[person + 1] - first_pair
    return count


@rare_helper
def _list_logged(
    log: np.ndarray,
    latest: int,
    oldest: int,
    weights: np.ndarray,
    row: Record,
    run: Record,
    found: np.ndarray,
) -> int:
    """The same from the log, whose entries above `oldest` are kept. `weights` is left all zero."""
    count = 0
    for summing in (True, False):
        place = latest
        while place > oldest and log[(place - 1) & (len(log) - 1)].step >= run.step - row.window:
            entry = log[(place - 1) & (len(log) - 1)]
            if summing:
                weights[entry.other] += entry.weight
            else:
                found[count] = entry.other
                count += weights[entry.other] >= row.min_contacts * _ROUNDING
                weights[entry.other] = 0
            place = entry.previous
            run.effort += 1
    return count


@helper
def on_detection(state: State, row: Record, person: int) -> None:
    reactions, run = state.reactions, state.run
    totals, memory = reactions.totals, reactions.memory
    if not in_force(state.behaviors, row, run.step, person) or row.window == 0:
        return
    found = state.exposure_index  # unused until this step's contacts are drawn
    if totals.traced_steps:
        weights = memory.view(np.float64)[:, row.column + _WEIGHT]
        latest = memory[person, totals.log_column]
        count = _list_logged(reactions.log, latest, totals.log_start, weights, row, run, found)
    else:
        absences = memory[
            :, totals.absence_column : totals.absence_column + 2 * totals.past_absences
        ]
        count = _list_partners(
            reactions.pairs, absences, state.behaviors, row, run, state.parameters, person, found
        )
    for other in found[:count]:
        if (
            memory[other, row.column + _TRACED] <= run.step
            and adopts(state.behaviors, row, other, False)
            and uniform(state.random) < row.probability
        ):
            mark_for_reset(state.status, state.to_reset, run, other)
            memory[other, row.column + _TRACED] = run.step + 1
            if row.delay:
                schedule(reactions, row, ABSENCE, other, run.step + row.delay, row.duration, 0.0)
            else:
                begin_absence(state, other, row.duration)
