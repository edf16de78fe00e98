"""What all behaviors together do to susceptibility and contacts, and the history that they read."""

import math
from typing import Any

import numpy as np

from epiwary.engine.core.behaviors import registry
from epiwary.engine.core.behaviors.activity_reduction import contact_draw
from epiwary.engine.core.behaviors.base import Seen, adopts, in_force, is_on
from epiwary.engine.core.state import NEVER, BehaviorState, State, is_visible, mark_for_reset
from epiwary.jit.compiling import Index, Record, helper

# The columns of a history of counts. Only a window needs the last two: numbers of log entries,
# by which a sum returns to exactly zero.
_CONTACTS, _VISIBLE, _ENTRIES, _VISIBLE_ENTRIES = range(4)


@helper
def _seen(state: State, sampler: Any, row: Record, person: Index) -> Seen:
    step, looks_back = state.run.step, state.parameters.looks_back
    contacts = visible = past_contacts = past_visible = 0.0
    if row.sees_present:
        contacts, visible = sampler.look_back(state, person, step, step + 1)
        more, more_visible = sampler.counted_contacts(state, person)
        contacts, visible = contacts + more, visible + more_visible
    if row.keeps_counts:
        past_contacts = state.behaviors.history[person, row.column + _CONTACTS]
        past_visible = state.behaviors.history[person, row.column + _VISIBLE]
    if row.sees_past and (looks_back or past_visible > 0 or row.counts_always):
        more, more_visible = sampler.look_back(state, person, max(step - row.window, 0), step)
        past_contacts, past_visible = past_contacts + more, past_visible + more_visible
    return Seen(contacts, visible, past_contacts, past_visible)


@helper
def relative_susceptibility(state: State, sampler: Any, person: Index, layer: int) -> float:
    """The product of a person's factors in this step."""
    behaviors, run = state.behaviors, state.run
    product, exponent = 1.0, 0.0
    for number in range(len(behaviors.rows)):
        row = behaviors.rows[number]
        acts = row.protects and row.layers >> layer & 1 and not run.failed
        if acts and (row.vaccinates or in_force(behaviors, row, run.step, person)):
            seen = _seen(state, sampler, row, person)
            factor, caution = registry.susceptibility(state, row, person, seen)
            product *= factor * state.reactions.reacting_susceptibility(state, row, person)
            exponent += caution
    return product * math.exp(-exponent) if exponent > 0 else product


@helper
def contact_change(state: State, step: int, person: Index, layer: int) -> tuple[float, float]:
    """The share of a person's activity that remains, and their bubble's `within`, or else -1."""
    behaviors, status, within = state.behaviors, state.status, -1.0
    activity = state.reactions.activity_factor(state, person, layer)
    for number in range(len(behaviors.rows)):
        row = behaviors.rows[number]
        if row.changes_contacts and row.layers >> layer & 1 and is_on(row, step):
            visible = is_visible(status, person)
            if adopts(behaviors, row, person, visible):
                activity, within = registry.change_contacts(row, visible, activity, within)
    return activity, within


@helper
def survives(state: State, first: Index, second: Index, mutual: bool, layer: int) -> bool:
    """Whether a recorded or static contact of this step does, in spite of reduced activity."""
    step, low, high = state.run.step, np.int64(first), np.int64(second)
    chance = contact_change(state, step, low, layer)[0]
    chance += contact_change(state, step, high, layer)[0]
    return contact_draw(state.run, step, low, high, mutual, layer) < chance / 2


@helper
def takes_place(state: State, first: Index, second: Index, mutual: bool) -> bool:
    """The same without layers, and in spite of absence too."""
    step, reactions = state.run.step, state.reactions
    if reactions.is_absent(first, step) or reactions.is_absent(second, step):
        return False
    return not state.parameters.reduces or survives(state, first, second, mutual, 0)


@helper
def memorize(state: State, person: int, contacts: float, visible: float) -> None:
    """Add one person's contacts of this step to their history."""
    behaviors, run, history = state.behaviors, state.run, state.behaviors.history
    mark_for_reset(state.status, state.to_reset, run, person)
    for number in range(len(behaviors.rows)):
        row = behaviors.rows[number]
        column = row.column
        if row.keeps_counts:
            history[person, column + _CONTACTS] += contacts
            history[person, column + _VISIBLE] += visible
            if row.window != NEVER:
                history[person, column + _ENTRIES] += 1
                history[person, column + _VISIBLE_ENTRIES] += visible > 0
        elif visible > 0:
            registry.remember(state, row, person, visible)
    if state.parameters.logs:
        entry = behaviors.log[run.log]
        entry.step, entry.person, entry.contacts, entry.visible = (
            run.step,
            person,
            contacts,
            visible,
        )
        run.log += 1


@helper
def forget(behaviors: BehaviorState, run: Record) -> None:
    """Take out of each window the contacts that are too old for this step."""
    for number in range(len(behaviors.rows)):
        row = behaviors.rows[number]
        column, index, oldest = row.column, row.forgotten, run.step - row.window
        while row.keeps_counts and index < run.log and behaviors.log[index].step < oldest:
            entry = behaviors.log[index]
            sums = behaviors.history[entry.person, column:]
            sums[_ENTRIES] -= 1
            sums[_VISIBLE_ENTRIES] -= entry.visible > 0
            sums[_CONTACTS] = (sums[_CONTACTS] - entry.contacts) * (sums[_ENTRIES] > 0)
            sums[_VISIBLE] = (sums[_VISIBLE] - entry.visible) * (sums[_VISIBLE_ENTRIES] > 0)
            index += 1
        row.forgotten = index
