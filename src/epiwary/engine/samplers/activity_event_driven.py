"""The event-driven sampler on activity-driven networks without memory: only the contacts that
involve someone infectious.

In each step an infectious person has a line of three segments, and a Poisson process of rate 1
along it; they have an event for its next point. With H = -ln(1 - activity):

- A point in the first segment, of length H, makes them active. That is exact.
- The second and third are their community and everyone, each person j taking a length in
  proportion to their H. A point there proposes that j picks this infectious person.

The proposals are thinned until those for j have the rate H·links·p, where p is the chance that
one link of j's goes to anyone infectious. So j has a proposal with probability
1 - exp(-H·links·p), which is never less than the true chance of being active and picking someone
infectious. `_accept` accepts with the ratio of the two, and draws j's links given that event.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epiwary.engine.core import event_queue
from epiwary.engine.core.behaviors.effects import contact_change
from epiwary.engine.core.exposure import exposure_of
from epiwary.engine.core.state import HAS_EXPOSURE, INFECTIOUS, NEVER, State, is_infectious
from epiwary.engine.samplers.activity_general import count_links, visit_links
from epiwary.jit import activity_driven
from epiwary.jit.activity_driven import (
    ActivitySettings,
    Population,
    StepContacts,
    bounds_of,
    community_of,
)
from epiwary.jit.compiling import Record, frozen, helper
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import exponential, uniform
from epiwary.jit.searching import first_above

_PEOPLE_PER_GUIDE = 16


class Hazards(NamedTuple):
    before: np.ndarray  # the sum of H over the people before each, and over all
    guide: np.ndarray  # who lies at evenly spaced values of `before`, to shorten a search


class ActivityEventDriven(NamedTuple):
    population: Population
    hazards: Hazards
    links: StepContacts
    infectious: np.ndarray  # their number in each community
    most_within: float
    most_outside: float  # the largest chance that a link goes to a certain person outside

    def begin_run(self, state: State) -> None:
        self.infectious[:] = 0

    def enter_stage(self, state: State, person: int, before: int, until: int) -> None:
        change = (state.status[person] & INFECTIOUS) - (before & INFECTIOUS)
        self.infectious[community_of(self.population, person)] += change

    def prefetch_person(self, person: int) -> None:
        prefetch(self.hazards.before, person)
        prefetch(self.population.community, person)

    def first_contact(self, state: State, person: int, stage: int, until: int) -> tuple[int, float]:
        length = _segments(self, person)[2]
        return _seek(exponential(state.random), length, state.run.step + 1, until)

    def draw_contacts(self, state: State) -> None:
        run, due = state.run, state.due_contacts
        activity_driven.begin_step(self.links)
        for index in range(run.due_contacts):
            soon = due[min(index + 6, run.due_contacts - 1)].person
            self.prefetch_person(soon)
            prefetch(self.links.made_from, soon)
            _make_contacts(self, state, due[index])
        # Until the contacts are counted, the exposures hold the proposals.
        for index in range(run.exposures):
            proposal = state.exposures[index]
            state.status[proposal.person] &= ~HAS_EXPOSURE
            _accept(self, state, proposal.person, proposal.source)
        run.exposures = 0
        count_links(state, self.links)
        visit_links(state, self, self.links, False)

    def offer_sources(self, state: State) -> None:
        visit_links(state, self, self.links, True)


@helper
def _segments(sampler: ActivityEventDriven, person: int) -> tuple[float, float, float]:
    """Where the three segments of a person's line end."""
    before, links = sampler.hazards.before, sampler.population.links
    low, high = bounds_of(sampler.population, person)
    own = before[person + 1] - before[person]
    inside = own
    if high - low > 1:
        inside += links * sampler.most_within / (high - low - 1) * (before[high] - before[low])
    return own, inside, inside + links * sampler.most_outside * before[-1]


@helper
def _seek(position: float, length: float, step: int, until: int) -> tuple[int, float]:
    """For a position counted from the line of `step`: its own step, and where it lies in that."""
    steps = np.floor(position / length)
    if not steps <= until - step:
        return NEVER, -1.0
    return step + int(steps), max(position - steps * length, 0.0)


@helper
def _person_at(hazards: Hazards, low: int, high: int, share: float) -> int:
    """Who lies at this share of the way through the hazards of the people from `low` to `high`."""
    before = hazards.before
    value = before[low] + share * (before[high] - before[low])
    if high - low > 4 * _PEOPLE_PER_GUIDE:
        last = len(hazards.guide) - 1
        index = min(int(value / before[-1] * last), last - 1)
        low = min(max(low, hazards.guide[index]), high - 1)
        high = max(min(high, hazards.guide[index + 1] + 1), low + 1)
    return first_above(before, low + 1, high, value) - 1


@helper
def _activity(sampler: ActivityEventDriven, state: State, person: int) -> tuple[float, float]:
    """The share of a person's activity that remains, and the chance that a link stays inside."""
    remaining, within = contact_change(state, state.run.step, person, 0)
    low, high = bounds_of(sampler.population, person)
    if high - low == 1 or high - low == sampler.population.n:
        return remaining, 1.0 if high - low > 1 else 0.0
    return remaining, sampler.population.within if within < 0 else within


@helper
def _make_links(
    sampler: ActivityEventDriven, person: int, count: int, within: float, random: Record
) -> None:
    for _ in range(count):
        inside = within == 1 or uniform(random) < within
        other = activity_driven.pick_other(sampler.population, person, inside, random)
        activity_driven.add_link(sampler.links, person, other, False)


@helper
def _propose(
    sampler: ActivityEventDriven, state: State, person: int, inside: bool, share: float
) -> None:
    n = sampler.population.n
    low, high = bounds_of(sampler.population, person)
    other = _person_at(sampler.hazards, low if inside else 0, high if inside else n, share)
    if is_infectious(state.status, other) or state.status[other] & state.parameters.ignored:
        return  # the infectious make their own links
    if len(sampler.population.community):
        if not inside and low <= other < high:
            return
        within = _activity(sampler, state, other)[1]
        low, high = bounds_of(sampler.population, other)
        kept = within / sampler.most_within
        if not inside:
            kept = (1 - within) / (n - (high - low)) / sampler.most_outside
        if kept < 1 and uniform(state.random) >= kept:
            return
    proposal = exposure_of(state, other)
    proposal.contacts += 1
    if proposal.contacts == 1 or uniform(state.random) * proposal.contacts < 1:
        proposal.source = person


@helper
def _make_contacts(sampler: ActivityEventDriven, state: State, event: Record) -> None:
    """Go through a person's points of this step, and schedule their next."""
    run, random, person, position = state.run, state.random, event.person, event.position
    own, inside, length = _segments(sampler, person)
    if position < own:
        remaining, within = _activity(sampler, state, person)
        if remaining == 1 or uniform(random) < remaining:
            sampler.links.made_from[person] = sampler.links.progress.contacts
            _make_links(sampler, person, sampler.population.links, within, random)
        position = own + exponential(random)
    while position < length:
        near = position < inside
        low, high = (own, inside) if near else (inside, length)
        _propose(sampler, state, person, near, (position - low) / (high - low))
        position += exponential(random)
        run.effort += 2
    until = event.until
    if until > run.step:
        due, position = _seek(position - length, length, run.step + 1, until)
        event_queue.schedule(state.queue, person, event.owner, 0, min(due, until), until, position)


@helper
def _accept(sampler: ActivityEventDriven, state: State, person: int, proposed: int) -> None:
    """Let a person who is not infectious make their links, if one goes to someone who is."""
    population, before = sampler.population, sampler.hazards.before
    remaining, within = _activity(sampler, state, person)
    low, high = bounds_of(population, person)
    inside = sampler.infectious[community_of(population, person)]
    chance = within * inside / max(high - low - 1, 1)
    chance += (1 - within) * (state.run.infectious - inside) / max(population.n - (high - low), 1)
    hazard = before[person + 1] - before[person]
    draw = uniform(state.random) * -math.expm1(-hazard * population.links * chance)
    active, reached = -math.expm1(-hazard) * remaining, 0.0
    for link in range(population.links):
        reached += (1 - reached) * chance
        if draw < active * reached:  # this is the first of their links to reach the infectious
            sampler.links.made_from[person] = sampler.links.progress.contacts
            activity_driven.add_link(sampler.links, person, proposed, False)
            _make_links(sampler, person, population.links - link - 1, within, state.random)
            return


def hazards_of(activity: np.ndarray) -> Hazards:
    before = np.zeros(len(activity) + 1)
    np.cumsum(activity_driven.hazards(activity), out=before[1:])
    values = np.linspace(0, before[-1], len(activity) // _PEOPLE_PER_GUIDE + 2)
    guide = np.searchsorted(before, values, side="right") - 1
    return Hazards(frozen(before, float), frozen(guide, np.int32))


def activity_event_driven_sampler(
    network: ActivitySettings, population: Population, hazards: Hazards, bubbles: Sequence[float]
) -> ActivityEventDriven:
    """`bubbles` are the values that `within` can take for someone who is not infectious."""
    withins = [population.within, *bubbles]
    sizes = np.diff(population.bounds)
    most_within, most_outside = 1.0, 0.0
    if len(sizes) > 1:
        most_within = max(withins)
        alone = 1 / (network.n - 1) if sizes.min() == 1 else 0.0
        most_outside = max((1 - min(withins)) / (network.n - int(sizes.max())), alone)
    links, infectious = activity_driven.empty_links(network), np.zeros(len(sizes), np.int32)
    return ActivityEventDriven(population, hazards, links, infectious, most_within, most_outside)
