"""What a run writes down: its outcomes, and on request its curves and transmissions."""

import numpy as np

from epiwary.engine.core.state import EXPOSED, INFECTIOUS, NEVER, Output, World
from epiwary.jit.compiling import Index, Record, helper


@helper
def has_room(world: World, output: Output) -> bool:
    """Whether all that one step could write would fit."""
    plan, run = world.plan, world.run
    return (
        (run.number >= plan.curves or run.curves < len(output.curves))
        and (
            run.number >= plan.transmissions
            or run.transmissions + plan.n <= len(output.transmissions)
        )
        and (not plan.logs or run.log + plan.n <= len(world.care.log))
    )


@helper
def note_transmission(run: Record, output: Output, source: int, target: Index) -> None:
    row = output.transmissions[run.transmissions]
    row[0], row[1], row[2], row[3] = run.number, max(run.step, 0), source, target
    run.transmissions += 1


@helper
def note_index_cases(world: World, output: Output) -> None:
    if world.run.traces:
        for index in range(world.plan.cases):
            note_transmission(world.run, output, -1, world.moving[index])


@helper
def _note_curve(run: Record, output: Output, always: bool) -> None:
    row = output.curves[run.curves]
    row[0], row[1] = run.number, run.step
    changed = always or run.curves == 0
    for stage in range(4):
        row[2 + stage] = run.count[stage]
        changed |= output.curves[run.curves - 1, 2 + stage] != run.count[stage]
    if changed:
        run.curves, run.noted = run.curves + 1, run.step


@helper
def note_counts(plan: Record, run: Record, output: Output) -> None:
    """The state that a step has led to."""
    infectious = run.count[INFECTIOUS]
    if infectious > run.peak:
        run.peak, run.peak_step = infectious, run.step
    if run.step > plan.half:
        run.steady += infectious
    if run.number < plan.curves:
        _note_curve(run, output, run.step == 0)


@helper
def pass_time(plan: Record, run: Record, step: int) -> None:
    """Move on to a step, through steps in which nothing changes."""
    if step > plan.half:
        run.steady += float(run.count[INFECTIOUS]) * (step - max(run.step, plan.half))
    run.step = step


@helper
def finish_run(plan: Record, run: Record, output: Output) -> None:
    outcome = output.outcomes[run.number - run.last]
    outcome.attack_rate = run.ever / plan.n
    outcome.infections = run.infections
    outcome.duration = run.step
    outcome.extinct = run.count[EXPOSED] + run.count[INFECTIOUS] == 0
    outcome.peak_prevalence = run.peak / plan.n
    outcome.peak_step = run.peak_step
    outcome.steady_prevalence = np.nan
    if plan.steps < NEVER and (outcome.extinct or run.step == plan.steps):
        outcome.steady_prevalence = run.steady / (plan.steps - plan.half) / plan.n
    if run.number < plan.curves and run.noted != run.step:
        _note_curve(run, output, True)
