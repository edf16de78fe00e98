"""The general sampler on activity-driven networks: the contacts of all who are active."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core.behaviors.effects import contact_change
from epiwary.engine.core.exposure import count_contact
from epiwary.engine.core.loop import EFFORT
from epiwary.engine.core.state import INFECTIOUS, NOT_SUSCEPTIBLE, State
from epiwary.engine.core.transmission import visit_contact
from epiwary.jit import activity_driven
from epiwary.jit.activity_driven import (
    ActivityClasses,
    ActivitySettings,
    Population,
    StepContacts,
    Ties,
)
from epiwary.jit.compiling import Record, frozen, helper, int64, record
from epiwary.jit.intrinsics import MASK_BITS, prefetch, trailing_zeros
from epiwary.jit.randomness import GENERATOR, reseed, uniform

FIRST_STREAM = 2  # a run's own generators have the streams before


class ActivityGeneral(NamedTuple):
    population: Population
    classes: ActivityClasses
    ties: Ties
    links: StepContacts
    warmup: Record
    runs_per_network: int
    shared_random: Record  # draws the contacts where runs share them
    layer: int
    positions: np.ndarray  # of its people among the model's; empty if they are the same
    activity: np.ndarray  # empty, unless behaviors can raise it and so `classes` has all active

    def begin_run(self, state: State) -> None:
        activity_driven.forget_ties(self.ties, self.links)
        self.warmup.made = 0

    def ready(self, state: State) -> bool:
        while state.run.effort < EFFORT and activity_driven.add_ties(self.ties, self.links):
            if self.warmup.made == self.warmup.steps:
                return True
            draw_links(self, state, -1)  # no behavior is in force before step 0
            self.warmup.made += 1
        return False

    def next_step(self, state: State) -> int:
        return state.run.step

    def draw_contacts(self, state: State) -> None:
        draw_links(self, state, state.run.step)
        count_links(state, self.links)
        visit_links(state, self, self.links, False)

    def offer_sources(self, state: State) -> None:
        visit_links(state, self, self.links, True)

    def with_room(self) -> "ActivityGeneral":
        return self._replace(ties=activity_driven.with_room(self.ties, self.links))


@helper
def position_of(sampler: ActivityGeneral, person: int) -> int:
    return int64(sampler.positions[person] if len(sampler.positions) else person)


@helper
def draw_links(sampler: ActivityGeneral, state: State, step: int) -> None:
    population, links, random = sampler.population, sampler.links, state.random
    shared = sampler.runs_per_network > 1
    if shared:  # seeded for each step, so that a run whose behaviors differ keeps the same contacts
        random, network = sampler.shared_random, state.run.number // sampler.runs_per_network
        stream = FIRST_STREAM + sampler.warmup.made + max(step, 0) + (sampler.layer << 48)
        reseed(random, state.inputs.key, network, stream)
    count = activity_driven.draw_active(sampler.classes, links, random)
    for index in range(count):
        activity_driven.prefetch_ties(sampler.ties, links, index, count)
        person = links.active[index]
        remaining, within = contact_change(state, step, position_of(sampler, person), sampler.layer)
        if len(sampler.activity):
            remaining *= sampler.activity[person]
        active, before = (
            remaining == 1 or uniform(state.random) < remaining,
            links.progress.contacts,
        )
        if active or shared:
            within = population.within if within < 0 else within
            activity_driven.make_links(population, sampler.ties, links, person, within, random)
            if not active:  # their links were drawn only to keep the later draws in step
                links.progress.contacts = before
    state.run.effort += 4 + count * (1 + population.links)


@helper
def _are_present(state: State, first: int, second: int) -> bool:
    reactions, step = state.reactions, state.run.step
    return not (reactions.is_absent(first, step) or reactions.is_absent(second, step))


@helper
def _can_infect(source: int, target: int) -> bool:
    return source & INFECTIOUS | target & NOT_SUSCEPTIBLE == INFECTIOUS


@helper
def count_links(state: State, links: StepContacts) -> None:
    count = links.progress.contacts
    for index in range(count):
        prefetch(state.status, links.partner[min(index + 8, count - 1)])
        maker, partner = links.maker[index], links.partner[index]
        if _are_present(state, maker, partner):
            count_contact(state, maker, partner, 1.0, True)
        else:
            links.new[index] = False  # they do not meet, so strangers stay strangers


@helper
def visit_links(state: State, sampler: Any, links: StepContacts, offering: bool) -> None:
    """A bit for each direction of a link says whether it can transmit, which takes no branch."""
    count, status = links.progress.contacts, state.status
    for low in range(0, count, MASK_BITS // 2):
        ways = uint64(0)
        for index in range(min(low + MASK_BITS // 2, count) - 1, low - 1, -1):
            one = status[uint32(links.maker[uint64(index)])]
            other = status[uint32(links.partner[uint64(index)])]
            ways = ways << uint64(2) | uint64(_can_infect(one, other) + 2 * _can_infect(other, one))
        while ways:
            way, ways = int64(trailing_zeros(ways)), ways & ways - uint64(1)
            maker, partner = links.maker[low + way // 2], links.partner[low + way // 2]
            source = maker + (partner - maker) * (way & 1)
            if _are_present(state, maker, partner):
                visit_contact(
                    state, sampler, source, maker + partner - source, 1.0, False, offering
                )


def activity_general_sampler(
    network: ActivitySettings,
    population: Population,
    classes: ActivityClasses,
    runs_per_network: int,
    layer: int = 0,
    positions: np.ndarray | None = None,
    activity: np.ndarray | None = None,
) -> ActivityGeneral:
    warmup = record(np.dtype([("steps", "i8"), ("made", "i8")]), steps=network.warmup)
    return ActivityGeneral(
        population,
        classes,
        activity_driven.empty_ties(network),
        activity_driven.empty_links(network, all_active=activity is not None),
        warmup,
        runs_per_network,
        record(GENERATOR),
        layer,
        frozen(positions, np.int32),
        frozen(activity, float),
    )
