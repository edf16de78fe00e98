"""Whom a person has met in the layers through which contacts are traced.

Contacts that are drawn in each step, or that reduced activity can cancel, are logged as they take
place. All others are looked up in the lists, and people's past absences say which took place.
"""

import numpy as np

from epiwary.engine.core.behaviors.contact_tracing import ROUNDING, add_logged, add_weight
from epiwary.engine.core.state import State
from epiwary.engine.layered.absence import past_absence
from epiwary.engine.layered.lists import (
    BANDS,
    GROUPS,
    RECORD,
    first_from,
    largest_weight,
    other_at,
    pair_weight,
    segment,
    segments,
    weight_at,
)
from epiwary.engine.layered.opening import is_open, open_steps
from epiwary.jit.compiling import Record, helper, int64, rare_helper

_LARGE_GROUP = 64  # in which it is quicker to look up those who were met elsewhere


@rare_helper
def _steps_together(
    state: State, layer: Record, person: int, other: int, start: int, stop: int
) -> int:
    """The open steps from `start` up to `stop` in which neither was absent from a layer."""
    count, offset = 0, state.run.offset
    while start < stop:
        own_until, own_since = past_absence(state, person, layer.number, stop - 1)
        until, since = past_absence(state, other, layer.number, stop - 1)
        since = max(start, own_since, since)
        first = max(since, own_until, until)
        if first < stop:
            if layer.kind == RECORD:  # asked for one step with contacts
                return int(is_open(layer, offset + first))
            count += open_steps(state.reactions.pairs, layer, offset + first, offset + stop)
        stop = since
    return count


@helper
def _add_listed(
    state: State,
    layer: Record,
    entry: Record,
    person: int,
    start: int,
    weights: np.ndarray,
    found: np.ndarray,
    count: int,
) -> int:
    """Add a person's contacts in a layer from step `start` on."""
    lists, offset, stop = state.reactions.pairs, state.run.offset, state.run.step
    first_lap, parts = (offset + start) // layer.period, segments(layer, entry)
    if layer.kind == RECORD:  # a part for each repeat
        parts *= (offset + stop - 1) // layer.period + 1 - first_lap
    for part in range(parts):
        lap = (first_lap + part) * layer.period - offset
        if layer.kind == RECORD:
            low = first_from(lists, layer, entry, start - lap)
            high, factor = first_from(lists, layer, entry, stop - lap), layer.weight
        else:
            low, high, factor = segment(lists, layer, entry, part, 0)
        for index in range(low, high):
            other, begin, end = other_at(lists, person, index, high), start, stop
            if layer.kind == RECORD:
                begin = lap + lists.step[index + layer.step_offset]
                end = begin + 1
            steps = _steps_together(state, layer, person, other, begin, end)
            weight = steps * weight_at(lists, layer, index, factor)
            count = add_weight(weights, found, count, other, weight)
        state.run.effort += high - low
    return count


@rare_helper
def add_contacts(
    state: State, row: Record, person: int, weights: np.ndarray, found: np.ndarray
) -> int:
    """Sum the weights of a person's contacts in the window, and list their partners."""
    lists, run = state.reactions.pairs, state.run
    start = max(run.step - row.window, 0)
    count = add_logged(state.reactions, run, row, person, weights, found)
    # Some layers together cannot give anyone enough contacts, and only add to those of the others.
    light, spare = 0, row.min_contacts * ROUNDING
    for layer in lists.layers:
        entry = lists.outgoing[person, layer.number]
        if not (layer.looked_up and row.through >> layer.number & 1 and start < run.step):
            continue
        if layer.kind == GROUPS or layer.kind == BANDS:
            weight, members = largest_weight(lists, layer, entry)
            if members > _LARGE_GROUP and weight * (run.step - start) < spare:
                light, spare = light | 1 << layer.number, spare - weight * (run.step - start)
                continue
        for way in range(row.incoming_only >> layer.number & 1, 2 - layer.mutual):
            entry = lists.incoming[person, layer.number] if way else entry
            count = _add_listed(state, layer, entry, person, start, weights, found, count)
    for layer in lists.layers:
        for other in found[: count * (light >> layer.number & 1)]:
            steps = _steps_together(state, layer, person, int64(other), start, run.step)
            weights[other] += steps * pair_weight(lists, layer, person, other)
    return count
