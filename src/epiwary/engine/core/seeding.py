"""The start of a run: resetting people, and drawing index cases, the immune and adopters."""

import numpy as np

from epiwary.engine.core import event_queue
from epiwary.engine.core.state import (
    BUSY_START,
    NEVER,
    NEWLY_INFECTED,
    NOT_SUSCEPTIBLE,
    SUSCEPTIBLE,
    UNIFORM_START,
    RunInputs,
    State,
    mark_for_reset,
)
from epiwary.jit.compiling import Record, helper, rare_helper
from epiwary.jit.randomness import below, bits, exponential, reseed, uniform


@rare_helper
def reset_rows(table: np.ndarray, to_reset: np.ndarray, count: int) -> None:
    """Zero the rows of the people whom the last run has marked."""
    if count > len(to_reset):
        table[:] = 0
    elif table.size:
        for person in to_reset[:count]:
            table[person] = 0


@rare_helper
def _draw_people(
    status: np.ndarray, pool: np.ndarray, chosen: np.ndarray, taken: int, random: Record
) -> None:
    """Fill `chosen` uniformly from a pool, or everyone, less the `taken` whose status is set."""
    size, count = len(pool) or len(status), 0
    if 2 * (taken + len(chosen)) <= size:
        while count < len(chosen):
            index = below(random, size)
            chosen[count] = person = pool[index] if len(pool) else index
            if status[person] == 0:
                status[person] = NOT_SUSCEPTIBLE
                count += 1
        return
    left = size - taken
    for index in range(size):
        person = pool[index] if len(pool) else index
        if status[person] == 0:
            if uniform(random) * left < len(chosen) - count:
                chosen[count] = person
                count += 1
            left -= 1


@rare_helper
def _select(selection: Record, selected: np.ndarray, priority: np.ndarray, random: Record) -> None:
    selected[:] = 0
    for which in range(2):
        cutoff, tied = selection.cutoff[which], selection.tied[which]
        wanted = selection.wanted[which]
        for person in range(len(selected)):
            value = priority[selection.priority, person] if selection.priority >= 0 else 0.0
            chosen = value < cutoff
            if value == cutoff:
                chosen = uniform(random) * tied < wanted
                wanted -= chosen
                tied -= 1
            selected[person] |= chosen << which


@helper
def _draw_start(
    parameters: Record, inputs: RunInputs, status: np.ndarray, random: Record
) -> tuple[int, int]:
    """The record's step at which a run starts, and its index case if that comes with the step."""
    if parameters.first_step == UNIFORM_START:
        return below(random, parameters.period), -1
    if parameters.first_step != BUSY_START:
        return parameters.first_step, -1
    while True:
        index = below(random, len(inputs.start_steps))
        present = inputs.present[inputs.present_start[index] : inputs.present_start[index + 1]]
        case = present[below(random, len(present))]
        if parameters.cases != 1 or inputs.named:
            return inputs.start_steps[index], -1
        if status[case]:  # immune: draw again among the others, or else draw another step
            others = 0
            for person in present:
                others += status[person] == 0
            while others and status[case]:
                case = present[below(random, len(present))]
        if status[case] == 0:
            return inputs.start_steps[index], case


@helper
def _make_immune(state: State, person: int) -> None:
    state.status[person], state.stage[person] = NOT_SUSCEPTIBLE, len(state.stages) - 1
    mark_for_reset(state.status, state.to_reset, state.run, person)


@helper
def _reset(state: State) -> None:
    parameters, run, stages = state.parameters, state.run, state.stages
    reset_rows(state.status, state.to_reset, run.to_reset)
    reset_rows(state.stage, state.to_reset, run.to_reset)
    reset_rows(state.behaviors.history, state.to_reset, run.to_reset)
    event_queue.clear(state.queue.wheels)
    run.to_reset = run.log = run.ever_infected = run.infections = 0
    run.exhausted = run.factors_changed = False
    run.imported = run.series_imported = 0
    run.next_import = 0 if parameters.imports_until else NEVER
    for number in range(len(stages)):
        stage = stages[number]
        stage.count = stage.entered = stage.peak = stage.series_entered = 0
    stages[SUSCEPTIBLE].count = parameters.n - parameters.immune
    stages[len(stages) - 1].count = parameters.immune
    for number in range(len(state.behaviors.rows)):
        state.behaviors.rows[number].forgotten = 0


@helper
def seed_run(state: State) -> None:
    """Leave the index cases in `transitions`, as if they had been infected in step -1."""
    parameters, run, random, inputs = state.parameters, state.run, state.random, state.inputs
    status, behaviors, first = (
        state.status[: parameters.n],
        state.behaviors,
        parameters.immune_selection,
    )
    patches = state.patches
    for index in range(patches.shape[1]):
        state.words[patches[0, index]] = patches[run.number - run.last, index]
    _reset(state)
    reseed(random, inputs.key, run.number, 0)
    run.key, run.hazard_left, run.extinction = bits(random), exponential(random), NEVER

    taken = 0
    if first >= 0:
        _select(behaviors.selections[first], behaviors.selected[first], inputs.priority, random)
        for person in range(parameters.n):
            if behaviors.selected[first, person] & 1:
                _make_immune(state, person)
        taken = 0 if len(inputs.candidates) else parameters.immune
        for person in inputs.candidates:
            taken += status[person] != 0

    run.offset, case = _draw_start(parameters, inputs, status, random)
    run.end = parameters.steps
    if not parameters.repeats:
        run.end = min(run.end, max(parameters.record_end - run.offset, 0))
    cases = state.transitions[: parameters.cases]
    if inputs.named:
        for index in range(parameters.cases):
            cases[index] = inputs.candidates[index]
    elif case >= 0:
        cases[0] = case
    else:
        _draw_people(status, inputs.candidates, cases, taken, random)
    run.transitions = parameters.cases
    for person in cases:
        status[person] = NEWLY_INFECTED

    if parameters.immune and first < 0:
        immune = state.transitions[parameters.cases : parameters.cases + parameters.immune]
        _draw_people(status, inputs.candidates[:0], immune, parameters.cases, random)
        for person in immune:
            _make_immune(state, person)
    for number in range(len(behaviors.selections)):
        if number != first:
            selection = behaviors.selections[number]
            _select(selection, behaviors.selected[number], inputs.priority, random)
    run.effort += parameters.immune + (behaviors.selected.size >> 2)
