"""`@behavior`: the kernel's part in a round. `engine/own/` has the rest.

The loop over people is compiled with the user's function, and is called by address. It leaves each
person's factors in arrays, where the sampler looks them up. Variables change only in rounds, so the
sum of a mean over steps is brought up to date only then.
"""

from typing import Any

import numpy as np

from epiwary.engine.core.behaviors.base import Setup, adopts, is_on
from epiwary.engine.core.behaviors.own_round import (
    BOOL,
    INT,
    INTERFACE,
    ROUND,
    VARIABLE,
    Call,
)
from epiwary.engine.core.behaviors.reaction_state import OWN, is_over, schedule
from epiwary.engine.core.behaviors.vaccination import has_dose
from epiwary.engine.core.state import State, integers
from epiwary.jit.calls import bytes_at, floats_at, integers_at, record_at
from epiwary.jit.compiling import Index, Record, helper, rare_helper
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import hashed

FIELDS = dict(
    integers("every own_round address first_list next_round window through incoming_only recorded")
)
REACTS = True
_call, round_at, _variable_at = INTERFACE.call, record_at(ROUND), record_at(VARIABLE)
_VARIABLE_BYTES = VARIABLE.itemsize


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    model, effects = setup.model, behavior._effects
    fields = {"has_factors": bool({*effects} - {"absent"}), "closes": "absent" in effects}
    setup.makes_all_steps |= bool(behavior.state)
    if "activity" in effects:
        setup.reduced_layers |= (places := model._layer_mask(behavior.layers))
        setup.raises_activity |= bool(places & layers_of_kind(model, "ActivityDriven"))
    if behavior._reads_others and behavior._information_layer is not None:
        return {**fields, "first_list": setup.add_information(behavior._information_layer)}
    return {**fields, "first_list": -1}


def layers_of_kind(model: Any, *layouts: str) -> int:
    layers = enumerate(model._layers)
    return sum(1 << place for place, each in layers if each.network._layout in layouts)


def complete(behavior: Any, row: Record, rows: np.ndarray, setup: Setup) -> None:
    """Choose how those whom a person has met on temporal layers are found.

    If all contacts of one record take place, they follow from that record alone. Otherwise they are
    sought as for contact tracing.
    """
    model = setup.model
    if not behavior._reads_others or row["first_list"] >= 0:
        return
    heard = model._layer_mask(behavior._layers_heard)
    temporal = heard & layers_of_kind(model, "Recorded", "ActivityDriven")
    if not temporal:
        return
    layer = model._layers[temporal.bit_length() - 1]
    closed = np.bitwise_or.reduce(rows["layers"] * rows["closes"], initial=0)
    cancels = setup.absences or temporal & (setup.reduced_layers | closed)
    if temporal.bit_count() == 1 and layer.network._record and not (layer.days or cancels):
        row["recorded"] = temporal
        return
    layers = enumerate(model._layers)
    directed = [1 << place for place, each in layers if getattr(each.network, "directed", False)]
    row["through"], row["window"], row["incoming_only"] = temporal, row["every"], sum(directed)
    row["column"] = setup.add_memory(1)
    setup.traced_layers |= temporal
    setup.traced_steps = max(setup.traced_steps, int(row["every"]))


@helper
def variable_of(round_: Record, number: int) -> Record:
    return _variable_at(round_.variables + number * _VARIABLE_BYTES)


@helper
def value_of(round_: Record, variable: Record, person: Index) -> float:
    """As the last round left it."""
    start = round_.before + variable.offset
    if variable.kind == BOOL:
        return float(bytes_at(start)[person])
    return float(integers_at(start)[person]) if variable.kind == INT else floats_at(start)[person]


@helper
def begin_rounds(state: State, row: Record) -> None:
    round_ = round_at(row.own_round)
    first_values, before = bytes_at(round_.first_values), bytes_at(round_.before)
    for index in range(round_.value_bytes):
        before[index] = first_values[index]
    for number in range(round_.variable_count):
        variable = variable_of(round_, number)
        variable.mean, variable.steady = variable.first_mean, 0.0
    for number in range(len(state.stages)):
        integers_at(round_.entered_before)[number] = 0
    row.next_round = round_.step = state.reactions.totals.redraw_step = 0
    round_.stream = hashed(~state.run.key, row.number)
    round_.bound, round_.is_stale = 1.0, True
    schedule(state.reactions, row, OWN, 0, 0, 0, 0.0)


@helper
def _count_steady(state: State, round_: Record) -> None:
    """Add the steps since the last round."""
    steps = max(state.run.step - max(round_.step, state.parameters.half), 0)
    for number in range(round_.variable_count):
        variable = variable_of(round_, number)
        variable.steady += variable.mean * steps if steps else 0.0


@helper
def _show_world(state: State, round_: Record) -> None:
    run = state.run
    counts, entered = integers_at(round_.counts), integers_at(round_.entered)
    for number in range(len(state.stages)):
        stage, before = state.stages[number], integers_at(round_.entered_before)
        entered[number], before[number] = stage.entered - before[number], stage.entered
        counts[number] = 0
        counts[stage.column] += stage.count
    round_.step, round_.offset, round_.visible, round_.largest = (
        run.step,
        run.offset,
        run.visible,
        0,
    )
    round_.key = hashed(round_.stream, run.step)


@helper
def _completes(address: int, call: Call) -> bool:
    """Python can be interrupted before it has a chance to say so."""
    call.round.person = call.round.first
    return not _call(address, call) and call.round.person == call.round.stop


@rare_helper
def _take_turns(state: State, row: Record, round_: Record) -> bool:
    """Whether the function ran for everyone. If not, Python has kept the reason."""
    call, n = Call(round_, state.constants[row.constants :]), round_.n
    weights = state.reactions.memory.view(np.float64)[:, row.column]
    for person in range(n if row.through else 1):
        round_.first, round_.stop, round_.met = person, person + 1 if row.through else n, 0
        if row.through and adopts(state.behaviors, row, person, False):
            found = state.exposure_index
            round_.met = state.reactions.add_contacts(state, row, person, weights, found)
        if round_.list_others:
            _call(round_.list_others, call)
        if not _completes(row.address or round_.in_python, call):
            if row.address:
                round_.first, round_.stop = round_.person, round_.person + 1
                _call(round_.in_python, call)
            return False
    return True


@helper
def _show_doses(state: State, round_: Record) -> None:
    vaccinated, is_first = bytes_at(round_.vaccinated), True
    for row in state.behaviors.rows:
        if row.vaccinates:
            for person in range(round_.n):
                earlier = vaccinated[person] != 0 and not is_first
                vaccinated[person] = earlier or has_dose(state, row, person)
            is_first = False


@helper
def after_detections(state: State, row: Record) -> bool:
    run, reactions, round_ = state.run, state.reactions, round_at(row.own_round)
    detected = bytes_at(round_.detected)
    if round_.is_stale:
        for person in range(round_.n if round_.detections else 0):
            detected[person] = False
        round_.detections = round_.is_stale = 0
    for person in reactions.detected[: reactions.totals.detected]:
        detected[person] = True
    round_.detections += reactions.totals.detected
    if run.step < row.next_round or run.failed or is_over(state):
        return False
    row.next_round, round_.is_stale = run.step + row.every, True
    schedule(reactions, row, OWN, 0, row.next_round, 0, 0.0)
    _count_steady(state, round_)
    _show_world(state, round_)
    was_in_force, row.in_force = row.in_force, is_on(row, run.step)
    if row.in_force:
        run.effort += round_.effort
        _show_doses(state, round_)
        if not _take_turns(state, row, round_):
            run.failed, row.in_force = row.number + 1, False
        round_.before, round_.after = round_.after, round_.before
        for number in range(round_.variable_count):
            variable = variable_of(round_, number)
            variable.mean, variable.sum = variable.sum / round_.n, 0.0
    totals = reactions.totals
    totals.redraw_step *= totals.redraw_step > run.step
    if row.in_force and round_.infectiousness:
        totals.redraw_step = min(totals.redraw_step or row.next_round, row.next_round)
    # Attempts are drawn anew for another bound, so a bound is kept for as long as it is good.
    largest = round_.largest if row.in_force else 1.0
    is_good = round_.bound / 2 <= largest <= round_.bound
    round_.bound = round_.bound if is_good else largest
    has_changed = (was_in_force or row.in_force) and (round_.infectiousness or round_.absent)
    return not is_good or has_changed != 0


@helper
def write_means(state: State, row: Record, series: np.ndarray) -> None:
    """The series holds whole numbers, so these are the bits of floats."""
    round_, groups = round_at(row.own_round), state.output.group_series
    means = groups.counts.view(np.float64)
    for number in range(round_.variable_count):
        variable = variable_of(round_, number)
        series[variable.column] = np.float64(variable.mean).view(np.int64)
        for person in range(len(groups.group_of)):
            own = groups.group_of[person]
            if own >= 0:
                means[own, variable.column] += value_of(round_, variable, person)
        for group in range(len(groups.sizes)):
            means[group, variable.column] /= groups.sizes[group]


@helper
def end_rounds(state: State, row: Record) -> None:
    run, parameters, round_ = state.run, state.parameters, round_at(row.own_round)
    _count_steady(state, round_)
    for number in range(round_.variable_count):
        variable = variable_of(round_, number)
        outcome = state.output.variables[run.number - run.first, variable.place]
        outcome.final, outcome.steady = variable.mean, np.nan
        if run.step == parameters.steps:
            outcome.steady = variable.steady / (parameters.steps - parameters.half)


@helper
def _factor(row: Record, address: int, person: Index) -> float:
    return floats_at(address)[person] if row.in_force and address else 1.0


@helper
def prefetch_factor(row: Record, person: Index, is_source: bool) -> None:
    round_ = round_at(row.own_round)
    prefetch(floats_at(round_.infectiousness if is_source else round_.susceptibility), person)


@helper
def source_factor(state: State, row: Record, person: Index) -> float:
    return _factor(row, round_at(row.own_round).infectiousness, person)


@helper
def target_factor(state: State, row: Record, person: Index) -> float:
    return _factor(row, round_at(row.own_round).susceptibility, person)


@helper
def activity_factor(state: State, row: Record, person: Index) -> float:
    return _factor(row, round_at(row.own_round).activity, person)


@helper
def largest_target_factor(state: State, row: Record) -> float:
    return round_at(row.own_round).bound


@helper
def stays_away(state: State, row: Record, person: Index) -> bool:
    return row.in_force != 0 and bytes_at(round_at(row.own_round).absent)[person] != 0
