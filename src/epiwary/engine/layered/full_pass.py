"""What visits all of a step's contacts: activity-driven layers, and behaviors that count contacts,
log them for tracing, or spread along them.

In groups and bands, counts follow from the members who are present, unless reduced activity makes
each pair differ.
"""

from typing import Any, NamedTuple

import numpy as np

from epiwary.engine.core.behaviors import spreading_awareness
from epiwary.engine.core.exposure import add_contacts
from epiwary.engine.core.state import (
    HAS_EXPOSURE,
    NEVER,
    NOT_SUSCEPTIBLE,
    State,
    is_infectious,
    is_visible,
)
from epiwary.engine.core.transmission import offer_source, settle_hit
from epiwary.engine.layered.lists import (
    ACTIVITY,
    BANDS,
    GROUPS,
    RECORD,
    list_weight,
    other_at,
    segment,
    segments,
    skip,
    weight_at,
)
from epiwary.engine.layered.opening import is_open, next_busy
from epiwary.engine.layered.people import is_present, meets, source_probability
from epiwary.engine.layered.sources import target_factor
from epiwary.engine.samplers import activity_general
from epiwary.jit.activity_driven import begin_step
from epiwary.jit.compiling import Record, helper, hooks, int64, rare_helper
from epiwary.jit.randomness import exponential


@hooks
class NoActivity(NamedTuple):
    """Where a pass calls on activity-driven layers, and what it gets from a model without any."""

    unused: int = 0  # Numba takes no empty named tuple

    def with_room(self) -> Any:
        """For Python: the same, with room for the next step."""
        return self

    def begin_passes(self, state: State) -> None:
        return None

    def pass_ready(self, state: State) -> bool:
        return True

    def make_pass(self, state: State, sampler: Any) -> None:
        """Draw and count this step's contacts, and settle their hits."""
        return None

    def offer_drawn(self, state: State, sampler: Any) -> None:
        """As `Sampler.offer_sources`."""
        return None


class FullPass(NamedTuple):
    is_needed: bool
    sums: np.ndarray  # for each band, those who are present, and the visibly ill among them
    drawn: Any  # `ActivityLayers` or `NoActivity`

    def with_room(self) -> "FullPass":
        return self._replace(drawn=self.drawn.with_room())


@helper
def next_pass(sampler: Any, state: State) -> int:
    run, lists, moment = state.run, sampler.lists, NEVER
    for layer in lists.layers:
        if layer.kind == ACTIVITY or _is_visited(state, layer):
            if layer.kind != RECORD:
                return run.step
            moment = min(moment, next_busy(lists, layer, run.offset + run.step)[0])
    return moment - run.offset if moment < NEVER else NEVER


@helper
def visit_layers(sampler: Any, state: State) -> None:
    for layer in sampler.lists.layers:
        is_listed = layer.kind != ACTIVITY and _is_visited(state, layer)
        if is_listed and is_open(layer, state.run.offset + state.run.step):
            _visit_layer(sampler.full_pass, sampler, state, layer)
    sampler.full_pass.drawn.make_pass(state, sampler)


class ActivityLayers(NamedTuple):
    each: tuple[Any, ...]  # an `ActivityGeneral` for each

    def with_room(self) -> "ActivityLayers":
        return ActivityLayers(tuple(drawn.with_room() for drawn in self.each))

    def begin_passes(self, state: State) -> None:
        for drawn in self.each:
            drawn.begin_run(state)

    def pass_ready(self, state: State) -> bool:
        ready = True
        for drawn in self.each:
            ready = ready and drawn.ready(state)
        return ready

    def make_pass(self, state: State, sampler: Any) -> None:
        for drawn in self.each:
            layer = sampler.lists.layers[drawn.layer]
            if is_open(layer, state.run.offset + state.run.step):
                activity_general.draw_links(drawn, state, state.run.step)
            else:
                begin_step(drawn.links)
            _visit_drawn(sampler, state, drawn, _COUNT)
        for drawn in self.each:
            _visit_drawn(sampler, state, drawn, _ATTEMPT)

    def offer_drawn(self, state: State, sampler: Any) -> None:
        for drawn in self.each:
            _visit_drawn(sampler, state, drawn, _OFFER)


_COUNT, _ATTEMPT, _OFFER = range(3)


@helper
def _is_visited(state: State, layer: Record) -> bool:
    parameters = state.parameters
    return parameters.counts_visible != 0 or parameters.talks != 0 or layer.logged != 0


@rare_helper
def _note_contact(state: State, layer: Record, source: int, target: int, weight: float) -> None:
    """One way of a contact that takes place."""
    if state.parameters.counts_visible:
        add_contacts(state, target, weight, weight * is_visible(state.status, source))
    if layer.logged and (source < target or not layer.mutual):
        state.reactions.log_contact(state, source, target, layer.number, weight)


@rare_helper
def _visit_drawn(sampler: Any, state: State, drawn: Any, purpose: int) -> None:
    layer, links, status = sampler.lists.layers[drawn.layer], drawn.links, state.status
    for index in range(links.progress.contacts):
        source = activity_general.position_of(drawn, links.maker[index])
        target = activity_general.position_of(drawn, links.partner[index])
        if not (is_present(state, source, layer) and is_present(state, target, layer)):
            links.new[index] = False  # they do not meet, so strangers stay strangers
            continue
        for _ in range(2):
            if purpose == _COUNT:
                if _is_visited(state, layer):
                    _note_contact(state, layer, source, target, layer.weight)
                    state.reactions.talk(state, source, target, layer.weight)
            elif is_infectious(status, source) and not status[target] & NOT_SUSCEPTIBLE:
                chance = source_probability(sampler, state, source, layer)
                chance = min(chance * target_factor(sampler, state, target, layer), 1.0)
                if purpose == _ATTEMPT:
                    draw = exponential(state.random)
                    settle_hit(state, source, target, layer.number, chance, layer.weight, draw)
                elif status[target] & HAS_EXPOSURE:
                    offer_source(state, source, target, layer.number, layer.weight * chance)
            source, target = target, source


@helper
def _visit_contacts(
    sampler: Any, state: State, layer: Record, person: int, row: Record, talks: bool
) -> None:
    """A present person's contacts: all, or those on which this behavior's awareness spreads."""
    lists, moment = sampler.lists, state.run.offset + state.run.step
    entry, spacing = lists.outgoing[person, layer.number], row.spacing if talks else 0.0
    gap = exponential(state.random) * spacing if talks else 0.0
    for number in range(segments(layer, entry)):
        index, high, factor = segment(lists, layer, entry, number, moment)
        while index < high:
            if talks:
                index, gap = skip(lists, layer, entry, index, high, factor, gap)
                if index == high:
                    break
                gap = exponential(state.random) * spacing
            other = other_at(lists, person, index, high)
            if meets(state, person, other, layer):
                if talks:
                    spreading_awareness.hear(state, row, other)
                else:
                    _note_contact(
                        state, layer, person, other, weight_at(lists, layer, index, factor)
                    )
            index += 1
            state.run.effort += 1


@helper
def _visit_layer(full_pass: FullPass, sampler: Any, state: State, layer: Record) -> None:
    lists, parameters, rows = sampler.lists, state.parameters, state.behaviors.rows
    by_sums = (layer.kind == GROUPS or layer.kind == BANDS) and not layer.reduced
    if by_sums and parameters.counts_visible:
        _count_by_sums(full_pass, lists, state, layer)
    low, high = 0, parameters.n if parameters.talks or not by_sums else 0
    if layer.kind == RECORD:
        moment, place = next_busy(lists, layer, state.run.offset + state.run.step)
        low = high = 0
        if moment == state.run.offset + state.run.step:
            low, high = lists.present_start[place], lists.present_start[place + 1]
    pairwise = not by_sums and parameters.counts_visible + layer.logged > 0
    for place in range(low, high):
        person = int64(lists.present[place]) if layer.kind == RECORD else place
        if lists.outgoing[person, layer.number].count and is_present(state, person, layer):
            for number in range(-1 if pairwise else 0, len(rows) * parameters.talks):
                if number < 0 or spreading_awareness.speaks(state, rows[number], person):
                    _visit_contacts(sampler, state, layer, person, rows[number], number >= 0)
    state.run.effort += (high - low) >> 2


@helper
def _count_by_sums(full_pass: FullPass, lists: Any, state: State, layer: Record) -> None:
    """A group is one band."""
    sums, low = full_pass.sums, layer.low
    while low < layer.high:
        entry = lists.outgoing[lists.other[low if layer.kind == GROUPS else 0], layer.number]
        bands = 1 if layer.kind == GROUPS else int(np.sqrt(layer.high - low) + 0.5)
        for counting in (False, True):
            for band in range(bands):
                if layer.kind == GROUPS:
                    first, others, weight = low, int64(entry.count), list_weight(layer, entry)
                else:
                    own = lists.bands[low + band * (bands + 1)]
                    first, others, weight = own.low, own.count, own.weight
                members = lists.other[first : first + others + 1]
                if not counting:
                    sums[band, 0] = sums[band, 1] = 0
                    for person in members:
                        if is_present(state, person, layer):
                            sums[band, 0] += 1
                            sums[band, 1] += is_visible(state.status, person)
                    continue
                contacts = visible = 0.0
                for other in range(bands):
                    if other != band:
                        pair = lists.bands[low + band * bands + other].weight
                        contacts += pair * sums[other, 0]
                        visible += pair * sums[other, 1]
                for person in members:
                    if is_present(state, person, layer):
                        ill = sums[band, 1] - is_visible(state.status, person)
                        everyone = contacts + weight * (sums[band, 0] - 1)
                        add_contacts(state, person, everyone, visible + weight * ill)
                state.run.effort += len(members) >> 2
        low = low + entry.count + 1 if layer.kind == GROUPS else layer.high
