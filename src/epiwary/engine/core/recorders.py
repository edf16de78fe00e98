"""The kernels of the recorders, whose columns `engine/recording.py` declares."""

import numpy as np

from epiwary.engine.core import group_series
from epiwary.engine.core.distance import compare
from epiwary.engine.core.reaction_hooks import FINISH, WRITE_SERIES
from epiwary.engine.core.state import EVER_INFECTED, INDEX_CASE, NEVER, OUTSIDE, State, integers
from epiwary.jit.compiling import Index, Record, helper, rare_helper
from epiwary.jit.randomness import reseed

# Kernels write every outcome, and a batch keeps those that its model has.
ALL_OUTCOMES = np.dtype(
    [
        *[(name, "f8") for name in ("attack_rate", "peak_prevalence", "steady_prevalence")],
        *integers("infections duration extinct peak_step start_step detections closures"),
        *integers("imported doses"),
        *[
            (name, "f8")
            for name in ("index_offspring", "generation_time", "absence", "days_missed", "distance")
        ],
        ("tests", "f8"),
    ]
)
# Sums over a group's people: of 1 if ever infected, of steps absent, and of those with contacts.
GROUP_SUMS = np.dtype(
    [(name, "f8") for name in ("attack_rate", "absence", "days_missed", "index_cases")]
)
LAYER_SUMS = np.dtype([("infections", "i8"), ("days_missed", "f8")])
VARIABLE_MEANS = np.dtype([("final", "f8"), ("steady", "f8")])
STAGE_SUMS = np.dtype(integers("total peak"))
# The last field is the step of a person's latest infection, and -1 for an index case's first.
PERSON_SUMS = np.dtype(integers("started infected infections offspring infected_at"))


@helper
def has_room(state: State) -> bool:
    """Whether all that one step could write would fit."""
    parameters, run, output = state.parameters, state.run, state.output
    return (
        (run.number >= parameters.curves or run.curves < len(output.curves))
        and (
            run.number >= parameters.transmissions
            or run.transmissions + parameters.n <= len(output.transmissions)
        )
        and (parameters.every == 0 or run.series < len(output.series))
        and (not parameters.logs or run.log + parameters.n <= len(state.behaviors.log))
    )


@helper
def _write_transmission(
    run: Record, rows: np.ndarray, source: int, target: Index, layer: int
) -> None:
    row = rows[run.transmissions]
    row[0], row[1], row[2], row[3] = run.number, max(run.step, 0), source, target
    if len(row) > 4:
        row[4] = layer
    run.transmissions += 1


@helper
def begin_run(state: State) -> None:
    parameters, run = state.parameters, state.run
    run.peak = run.peak_step = run.steady = run.series_infections = 0
    run.index_offspring = run.generations = run.generation_steps = 0
    run.distance = 0
    run.last_series_step, run.next_series_step = -1, 0 if parameters.every else NEVER
    run.finds_sources = parameters.individuals | parameters.counts_layers | parameters.imports_until
    run.finds_sources |= run.number < parameters.transmissions
    if len(state.output.group_series.sizes):
        first, stages = parameters.stage_column, state.stages
        immune = first + stages[len(stages) - 1].column if parameters.immune else 0
        group_series.begin(state.output.group_series, state.stage, first, immune)
    if run.finds_sources:
        reseed(state.detail_random, state.inputs.key, run.number, 1)
    if run.number < parameters.transmissions:
        for index in range(parameters.cases):
            _write_transmission(
                run, state.output.transmissions, INDEX_CASE, state.transitions[index], -1
            )


@helper
def record_transmission(state: State, source: int, target: Index, layer: int) -> None:
    run = state.run
    if run.number < state.parameters.transmissions:
        _write_transmission(run, state.output.transmissions, source, target, layer)
    if source == OUTSIDE:
        run.imported += 1
        group_series.add(state.output.group_series, target, state.parameters.imported_column, 1)
        return
    if state.parameters.counts_layers:
        state.output.layers[run.number - run.first, layer].infections += 1
    if state.parameters.individuals:
        sums = state.output.individuals[source]
        sums.offspring += 1
        if sums.infected_at < 0:
            run.index_offspring += 1
        else:
            run.generations += 1
            run.generation_steps += run.step - sums.infected_at


@helper
def record_infection(state: State, person: Index, before: int) -> None:
    """Someone enters the first stage, or begins as an index case. `before` is their old status."""
    run, output, first = state.run, state.output, before & EVER_INFECTED == 0
    if state.parameters.individuals:
        sums = output.individuals[person]
        sums.infected_at = run.step
        sums.infections += 1
        sums.started += run.step < 0
        sums.infected += first and run.step >= 0
    if first and len(output.group_of) and output.group_of[person] >= 0:
        group = output.groups[run.number - run.first, output.group_of[person]]
        group.attack_rate += 1
        group.index_cases += run.step < 0


@helper
def record_transition(state: State, person: Index, new: int, infected: bool) -> None:
    series, first = state.output.group_series, state.parameters.stage_column
    if len(series.sizes):
        group_series.add(series, person, first + state.stages[state.stage[person]].column, -1)
        group_series.add(series, person, first + state.stages[new].column, 1)
        group_series.add(series, person, state.stages[new].flow_column, 1)
        group_series.add(series, person, 2, int(infected and state.run.step >= 0))


@rare_helper
def _write_counts(stages: np.ndarray, row: np.ndarray) -> None:
    row[:] = 0
    for number in range(len(stages)):
        if stages[number].count:  # the immune have no column unless there are some
            row[stages[number].column] += stages[number].count


@rare_helper
def _write_curve(run: Record, stages: np.ndarray, rows: np.ndarray, always: bool) -> None:
    row = rows[run.curves]
    row[0], row[1] = run.number, run.step
    _write_counts(stages, row[2:])
    changed = always or run.curves == 0
    for column in range(2, len(row)):
        changed |= rows[run.curves - 1, column] != row[column]
    if changed:
        run.curves, run.last_curve_step = run.curves + 1, run.step


@helper
def _write_series(state: State, step: int) -> None:
    """The row for the start of a step. Nothing may have changed since, or be yet to change."""
    parameters, run = state.parameters, state.run
    row = state.output.series[run.series]
    _write_counts(state.stages, row[parameters.stage_column :])
    row[0], row[1], row[2] = run.number, step, run.infections - run.series_infections
    for stage in state.stages:
        if stage.flow_column:
            row[stage.flow_column] = stage.entered - stage.series_entered
            stage.series_entered = stage.entered
    if parameters.imported_column:
        row[parameters.imported_column] = run.imported - run.series_imported
        run.series_imported = run.imported
    if parameters.discordant_links_column:
        row[parameters.discordant_links_column] = run.discordant_links
    state.reactions.perform(state, WRITE_SERIES, step)
    if len(state.output.group_series.sizes):
        group_series.write(state.output.group_series, run.series, run.number, step)
    run.series_infections, run.last_series_step = run.infections, step
    if len(state.comparison.series):  # the row is not kept
        compare(state.comparison, run, row, parameters.every, False)
    else:
        run.series, run.next_series_step = run.series + 1, step + parameters.every
    # After a row of a run that keeps snapshots, the kernel returns, for Python to read the state.
    run.effort = NEVER if run.number < parameters.snapshots else run.effort + 4


@helper
def record_counts(state: State) -> None:
    """The state that a step has led to."""
    parameters, run = state.parameters, state.run
    if run.infectious > run.peak:
        run.peak, run.peak_step = run.infectious, run.step
    if run.step > parameters.half:
        run.steady += run.infectious
    if run.number < parameters.curves and (parameters.follows_curves or run.step <= run.extinction):
        _write_curve(run, state.stages, state.output.curves, run.step in (0, run.extinction))


@helper
def pass_time(state: State, step: int) -> bool:
    """Move on to a step, through steps in which nothing changes. False if the run cannot."""
    parameters, run = state.parameters, state.run
    while run.next_series_step <= step:
        if run.series == len(state.output.series):
            return False
        _write_series(state, run.next_series_step)
        if run.end < 0 or run.effort == NEVER:  # the comparison is complete, or a snapshot is due
            return False
        if run.last_series_step == state.comparison.pause:
            run.step, run.effort = run.last_series_step, NEVER
            return False
    if step > parameters.half:
        run.steady += float(run.infectious) * (step - max(run.step, parameters.half))
    run.step = step
    return True


@helper
def finish_run(state: State) -> None:
    parameters, run = state.parameters, state.run
    outcome = state.output.outcomes[run.number - run.first]
    outcome.attack_rate = run.ever_infected / parameters.n
    outcome.infections = run.infections
    outcome.duration = min(run.step, run.extinction)
    outcome.extinct = run.extinction <= run.step
    outcome.peak_prevalence = run.peak / parameters.n
    outcome.peak_step = run.peak_step
    outcome.steady_prevalence = np.nan
    if parameters.steps < NEVER and (outcome.extinct or run.step == parameters.steps):
        outcome.steady_prevalence = run.steady / (parameters.steps - parameters.half) / parameters.n
    outcome.start_step = run.offset
    outcome.index_offspring = run.index_offspring / parameters.cases if parameters.cases else np.nan
    outcome.generation_time = run.generation_steps / run.generations if run.generations else np.nan
    outcome.imported = run.imported
    for number in range(state.output.stages.shape[1]):
        sums = state.output.stages[run.number - run.first, number]
        sums.total, sums.peak = state.stages[number].entered, state.stages[number].peak
    if run.number < parameters.curves and run.last_curve_step < outcome.duration:
        _write_curve(run, state.stages, state.output.curves, True)
    if parameters.every and run.last_series_step < run.step:
        _write_series(state, run.step)
    state.reactions.perform(state, FINISH, run.step)
    if len(state.comparison.series):
        compare(state.comparison, run, state.output.series[run.series], parameters.every, True)
        outcome.distance = max(run.distance, 0.0)
