"""The working memory of one thread, and more room in it when a kernel asks."""

import itertools
import math
import threading
import weakref
from typing import Any

import numpy as np

from epiwary.common import memory
from epiwary.engine.core import event_queue, state
from epiwary.engine.core.behaviors import reaction_state
from epiwary.engine.core.behaviors.precaution import SITUATION
from epiwary.engine.core.behaviors.reaction_state import CONTACT_ENTRY, PairIndex
from epiwary.engine.core.behaviors.reactions import Reactions
from epiwary.engine.core.group_series import GroupSeries
from epiwary.engine.core.reaction_hooks import NoReactions
from epiwary.engine.core.recorders import (
    ALL_OUTCOMES,
    GROUP_SUMS,
    LAYER_SUMS,
    PERSON_SUMS,
    STAGE_SUMS,
    VARIABLE_MEANS,
)
from epiwary.engine.core.state import NEVER, BehaviorState, Output, State
from epiwary.engine.layered.absence import absence_columns
from epiwary.engine.layered.lists import ACTIVITY, GROUPS, LINKS, RECORD
from epiwary.engine.layered.reactions import LayeredReactions
from epiwary.engine.program import contact_layouts, selections
from epiwary.engine.program.program import Program
from epiwary.engine.realization import Realization
from epiwary.engine.recording import Recorder, has_absence, series_columns, stage_columns, variables
from epiwary.engine.target import NO_COMPARISON
from epiwary.jit.compiling import frozen, record
from epiwary.jit.intrinsics import MASK_BITS
from epiwary.jit.randomness import GENERATOR
from epiwary.networks.contacts import ContactNetwork

_SPARE_ROWS = 1 << 12
_LARGE_BYTES = 1 << 25
# The large arrays that all threads have grown and still hold, by id.
_large: weakref.WeakValueDictionary[int, np.ndarray] = weakref.WeakValueDictionary()
_large_lock = threading.Lock()
_NO_PATCHES = np.empty((1, 0), np.int64)
_NO_PAIRS = PairIndex(
    *(frozen(None, each) for each in (np.int64, np.int32, np.uint64, np.int64, np.int64, float))
)


def _empty_group_series(program: Program) -> GroupSeries:
    model, by = program.model, program.request.series_by
    group_of, values = (np.empty(0, int), ()) if by is None else model._groups(by)
    columns, stages = series_columns(model), stage_columns(model)
    return GroupSeries(
        np.empty((0, len(values), len(columns) + 1), np.int64),
        frozen(group_of, np.int32),
        np.bincount(group_of[group_of >= 0], minlength=len(values)),
        np.zeros((len(values), len(columns)), np.int64),
        np.array([name in stages for name in columns]),
    )


def _empty_output(program: Program, recorders: dict[str, Recorder], runs: int) -> Output:
    request, model, graph = program.request, program.model, program.model.disease.graph
    group_of, values = (None, ()) if request.by is None else model._groups(request.by)
    return Output(
        np.zeros(runs, ALL_OUTCOMES),
        recorders["curves"].empty(),
        recorders["transmissions"].empty(),
        recorders["series"].empty() if request.every else np.empty((0, 0), np.int64),
        _empty_group_series(program),
        np.zeros((runs, len(program.layers.rows) if program.layers else 0), LAYER_SUMS),
        np.zeros((runs, len(graph.nodes) * bool(graph.counted)), STAGE_SUMS),
        np.zeros((runs, len(variables(model))), VARIABLE_MEANS),
        np.zeros((runs, len(values)), GROUP_SUMS),
        frozen(group_of, np.int32),
        np.zeros(model.network.n * request.individuals, PERSON_SUMS),
    )


def _events_per_step(program: Program) -> int:
    """Each behavior adds at most two events for a person, or one for a detection, in a step."""
    behaviors = len(program.behaviors.rows)
    people = program.model.network.n * program.behaviors.setup.reacts
    return (people + 2) * behaviors * max(behaviors, 2)


def _empty_reactions(program: Program, recorders: dict[str, Recorder]) -> Reactions:
    model, setup, n = program.model, program.behaviors.setup, program.model.network.n
    absences = program.behaviors.past_absences() * (program.sampler == "event_driven")
    kind, columns = Reactions, 2 * absences
    if program.layers:
        kind = LayeredReactions
        columns = absence_columns(len(program.layers.rows) * has_absence(model))
    totals = record(
        reaction_state.TOTALS,
        most_events=2 * n * setup.reacts + _SPARE_ROWS,
        traced_steps=setup.traced_steps * program.logs_contacts,
        log_column=setup.memory_columns + columns,
        absence_column=setup.memory_columns,
        past_absences=absences,
    )
    busy, (onsets, detected, absentees, traced) = None, np.empty((4, n + 1), np.int32)
    if "days_missed" in recorders["outcomes"].columns and not program.layers:
        assert isinstance(model.network, ContactNetwork)
        busy = contact_layouts.by_step(model.network).busy
        totals["days_per_step"] = 1 / (model._steps_per_active_day() or math.inf)
    return kind(
        totals,
        event_queue.empty_queue(int(totals["most_events"]) + _events_per_step(program)),
        np.zeros(
            (n * setup.reacts, setup.memory_columns + columns + program.logs_contacts), np.int64
        ),
        onsets,
        detected,
        absentees,
        traced,
        frozen(busy, np.int64),
        _NO_PAIRS,
        np.empty(0, CONTACT_ENTRY),
    )


def _starts(tables: list[np.ndarray]) -> list[int]:
    return [0, *itertools.accumulate(table.nbytes // 8 for table in tables)]


def _tables(program: Program, realization: Realization) -> list[np.ndarray]:
    """In the order that they have in `State.words`."""
    rows, constants, _ = program.linked
    return [program.parameters.base, program.stages.rows, rows, constants, realization.selections]


def _patches(program: Program, realization: Realization, runs: slice) -> np.ndarray:
    priority = realization.inputs.priority
    shared = [
        program.parameter_patches,
        program.stages.patches,
        program.behaviors.patches,
        program.linked[2],
    ]
    by_table = [[(word, values[runs]) for word, values in each] for each in shared]
    by_table += [[*selections.patches(program.selections, realization.selections, priority, runs)]]
    if not any(by_table):
        return _NO_PATCHES
    starts = _starts(_tables(program, realization))
    places = [
        start + word for start, each in zip(starts, by_table, strict=False) for word, _ in each
    ]
    return np.vstack([places, np.column_stack([values for each in by_table for _, values in each])])


def empty_state(
    program: Program,
    recorders: dict[str, Recorder],
    realization: Realization,
    first: int,
    runs: int,
) -> State:
    """For a batch of runs. Pages of memory that no run touches take no room."""
    tables, setup = _tables(program, realization), program.behaviors.setup
    words = np.concatenate([table.view(np.int64) for table in tables])
    (parameters,), stages, rows, constants, selected = (
        words[start:stop].view(table.dtype)
        for table, (start, stop) in zip(tables, itertools.pairwise(_starts(tables)), strict=True)
    )
    n = program.model.network.n
    return State(
        parameters,
        record(state.RUN, step=-1, first=first),
        record(GENERATOR),
        record(GENERATOR),
        stages[: len(program.model.disease.graph.nodes) + 1],
        stages,
        frozen(constants, float),
        status=np.zeros(n + MASK_BITS, np.uint8),  # so many are read at once
        stage=np.zeros(n, np.uint8),
        queue=event_queue.empty_queue(n, cancelable=bool(parameters["cancels"])),
        transitions=np.empty(n + 1, np.int32),
        due_contacts=np.empty(n, event_queue.EVENT),
        exposures=np.empty(n, state.EXPOSURE),
        exposure_index=np.empty(n + 1, np.int32),
        to_reset=np.empty(n // 8 + 1, np.int32),
        behaviors=BehaviorState(
            rows,
            selected,
            selected=np.empty((len(program.selections), n), np.uint8),
            history=np.zeros((n, setup.history_columns)),
            log=np.empty(n + _SPARE_ROWS if parameters["logs"] else 0, state.LOG_ENTRY),
            visible_steps=np.zeros((n * program.keeps_past, 2), np.int64),
            trigger_steps=np.empty((len(rows), 2 * n * program.keeps_past), np.int64),
            situation=record(SITUATION),
        ),
        reactions=_empty_reactions(program, recorders)
        if setup.reacts or program.layers
        else NoReactions(),
        inputs=realization.inputs,
        output=_empty_output(program, recorders, runs),
        words=words,
        patches=_NO_PATCHES,
        comparison=program.target.comparison(program.model, runs)
        if program.target
        else NO_COMPARISON,
    )


def _logged_per_step(program: Program, realization: Realization) -> int:
    """The most entries that the layered sampler adds to the log of tracing in a step."""
    lists, full_pass = realization.sampler.lists, realization.sampler.full_pass
    entries = len(lists.belongs) * int(lists.layers["looked_up"].sum())
    for row, network in zip(lists.layers, realization.networks, strict=True):
        if not row["logged"]:
            continue
        if row["kind"] == ACTIVITY:
            [links] = [each.links for each in full_pass.drawn.each if each.layer == row["number"]]
            entries += 2 * len(links.partner)
        elif row["kind"] in (LINKS, RECORD):
            entries += 2 * int(np.diff(contact_layouts.by_step(network).start).max(initial=0))
        elif row["kind"] == GROUPS:
            entries += int(lists.outgoing["count"][:, row["number"]].sum())
        else:
            entries += int(network.n) ** 2
    return entries


def on_realization(
    current: State, program: Program, realization: Realization, runs: slice
) -> State:
    """The same working memory, for these runs of its batch, on their realization of the network."""
    reactions, sampler = current.reactions, realization.sampler
    if program.layers:
        reactions = reactions._replace(pairs=sampler.lists)
        reactions.totals["step_contacts"] = _logged_per_step(program, realization)
    elif program.logs_contacts:
        if program.sampler == "general":
            contacts = np.diff(sampler.contacts.start).max(initial=0)
        elif program.sampler == "rewiring":
            contacts = sampler.lists.space["given"] // 2
        else:
            contacts = len(sampler.links.partner)
        reactions.totals["step_contacts"] = 2 * contacts
    elif program.behaviors.setup.traced_steps:
        reactions = reactions._replace(pairs=contact_layouts.by_pair(realization.network))
    if program.selections:
        current.behaviors.selections[:] = realization.selections
    patches = _patches(program, realization, runs) if program.has_arrays else _NO_PATCHES
    return current._replace(inputs=realization.inputs, reactions=reactions, patches=patches)


def with_rows(rows: np.ndarray, used: int, needed: int, what: str, hint: str) -> np.ndarray:
    """The same `used` rows, with room for so many more."""
    if used + needed <= len(rows):
        return rows
    spare = max(_SPARE_ROWS // math.prod(rows.shape[1:-1]), 1)
    shape = (2 * used + needed + spare, *rows.shape[1:])
    with _large_lock:
        others = sum(each.nbytes for each in _large.values() if each is not rows)
        # Twice, since rows are copied when they grow and when a batch ends.
        memory.require(2 * (others + math.prod(shape) * rows.itemsize), what, hint)
        larger = np.empty(shape, rows.dtype)
        if larger.nbytes > _LARGE_BYTES:
            _large[id(larger)] = larger
    larger[:used] = rows[:used]
    return larger


def _output_with_room(current: State) -> Output:
    parameters, run, output = current.parameters, current.run, current.output
    fewer = "keep fewer of them"
    needs = {
        "curves": (run["number"] < parameters["curves"], fewer),
        "transmissions": (parameters["n"] * (run["number"] < parameters["transmissions"]), fewer),
        "series": (parameters["every"] > 0, "use a longer `every`, or fewer runs or steps"),
    }
    grown: dict[str, Any] = {
        name: with_rows(getattr(output, name), int(run[name]), int(needed), f"The {name}", hint)
        for name, (needed, hint) in needs.items()
        if needed
    }
    output, by_group = output._replace(**grown), output.group_series
    if len(by_group.sizes) and len(by_group.rows) < len(output.series):
        used, hint = int(run["series"]), "give `series_by` an attribute with fewer values"
        rows = with_rows(by_group.rows, used, 1, "The series by group", hint)
        output = output._replace(
            series=output.series[: len(rows)], group_series=by_group._replace(rows=rows)
        )
    return output


def _history_with_room(current: State) -> BehaviorState:
    run, behaviors, n = current.run, current.behaviors, int(current.parameters["n"])
    if not current.parameters["logs"] or run["log"] + n <= len(behaviors.log):
        return behaviors
    rows = behaviors.rows
    windowed = (rows["keeps_counts"] != 0) & (rows["window"] != NEVER)
    gone = rows["forgotten"][windowed].min()
    rows["forgotten"][windowed] -= gone
    run["log"] -= gone
    used = int(run["log"])
    behaviors.log[:used] = behaviors.log[gone : gone + used]
    log = with_rows(
        behaviors.log, used, n + used, "People's contact histories", "use a shorter window"
    )
    return behaviors._replace(log=log)


def _reactions_with_room(reactions: Any, program: Program) -> Any:
    if not isinstance(reactions, Reactions):
        return reactions
    totals, queue, log = reactions.totals, reactions.queue, reactions.log
    if totals["events"] > totals["most_events"]:
        totals["most_events"] = events = 2 * int(totals["events"])
        size = 2 * events * event_queue.EVENT.itemsize
        memory.require(size, "The pending reactions", "use shorter delays")
        queue = event_queue.enlarged(queue, events + _events_per_step(program))
    start, end = int(totals["log_start"]), int(totals["log_end"])
    if (needed := end - start + int(totals["step_contacts"])) > len(log):
        length = 1 << (needed + needed // 8).bit_length()
        size = log.nbytes + length * log.itemsize
        memory.require(size, "The contacts kept for tracing", "use a shorter window")
        kept, log = np.arange(start, end), np.empty(length, CONTACT_ENTRY)
        log[kept % length] = reactions.log[kept % max(len(reactions.log), 1)]
    return reactions._replace(queue=queue, log=log)


def with_room(current: State, program: Program) -> State:
    """The same state, with room for what the next step may write."""
    return current._replace(
        output=_output_with_room(current),
        behaviors=_history_with_room(current),
        reactions=_reactions_with_room(current.reactions, program),
    )
