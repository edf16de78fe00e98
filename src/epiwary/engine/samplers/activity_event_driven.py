"""The tuned path on activity-driven networks without memory: no contacts among the healthy.

In each step an infectious person has a line of three stretches, and a Poisson process of rate 1
along it; they wait in the calendar for its next point. With H = -ln(1 - activity):

- A point in the first stretch, of length H, makes them active. That is exact.
- The second and third are their community and everyone, each person j taking a length in
  proportion to their H. A point there suggests that j might pick this infectious person.

The suggestions are thinned until those for j have the rate H·links·p, where p is the chance that
one link of j's goes to anyone infectious. So j has a suggestion with probability
1 - exp(-H·links·p), which is never less than the true chance of being active and picking someone
infectious. `_answer` accepts with the ratio of the two, and draws j's links given that event.
"""

import math
from typing import NamedTuple

import numpy as np

from epiwary.engine.core import event_queue
from epiwary.engine.core.behaviors import habits
from epiwary.engine.core.exposure import add_source, meeting_of
from epiwary.engine.core.state import INFECTIOUS, MET, NEVER, World, is_infectious
from epiwary.engine.program.behavior_table import BUBBLES
from epiwary.engine.samplers.activity_general import tally_links
from epiwary.engine.samplers.contact_index import first_above
from epiwary.jit import activity_driven
from epiwary.jit.activity_driven import Population, StepContacts, bounds_of, community_of
from epiwary.jit.compiling import Record, frozen, helper
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import exponential, uniform
from epiwary.networks.activity import ActivityDriven

_PEOPLE_PER_SIGN = 16


class Hazards(NamedTuple):
    before: np.ndarray  # the sum of H over the people before each, and over all
    signs: np.ndarray  # who lies at evenly spaced values of `before`, to shorten a search


class Infectious(NamedTuple):
    population: Population
    hazards: Hazards
    links: StepContacts
    ill: np.ndarray  # the infectious people of each community
    most_within: float
    most_outside: float  # the largest chance that a link goes to a certain person outside

    def begin_run(self, world: World) -> None:
        self.ill[:] = 0

    def count_infectious(self, person: int, change: int) -> None:
        self.ill[community_of(self.population, person)] += change

    def expect(self, person: int) -> None:
        prefetch(self.hazards.before, person)
        prefetch(self.population.community, person)

    def first_contact(self, world: World, person: int, until: int) -> tuple[int, float]:
        length = _stretches(self, person)[2]
        return _seek(exponential(world.random), length, world.run.step + 1, until)

    def draw_contacts(self, world: World) -> None:
        run, calling = world.run, world.calling
        self.links.progress.contacts = 0
        for index in range(run.calling):
            soon = calling[min(index + 6, run.calling - 1)].person
            self.expect(soon)
            prefetch(self.links.made_from, soon)
            _follow(self, world, calling[index])
        for index in range(run.met):
            suggestion = world.met[index]
            world.status[suggestion.person] &= ~MET
            _answer(self, world, suggestion.person, suggestion.source)
        run.met = 0
        tally_links(world, self.links)


@helper
def _stretches(path: Infectious, person: int) -> tuple[float, float, float]:
    """Where the three stretches of a person's line end."""
    before, links = path.hazards.before, path.population.links
    low, high = bounds_of(path.population, person)
    own = before[person + 1] - before[person]
    inside = own
    if high - low > 1:
        inside += links * path.most_within / (high - low - 1) * (before[high] - before[low])
    return own, inside, inside + links * path.most_outside * before[-1]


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
    if high - low > 4 * _PEOPLE_PER_SIGN:
        last = len(hazards.signs) - 1
        sign = min(int(value / before[-1] * last), last - 1)
        low = min(max(low, hazards.signs[sign]), high - 1)
        high = max(min(high, hazards.signs[sign + 1] + 1), low + 1)
    return first_above(before, low + 1, high, value) - 1


@helper
def _habits(path: Infectious, world: World, person: int, infectious: bool) -> tuple[float, float]:
    """The share of a person's activity that remains, and the chance that a link stays inside."""
    remaining, within = habits(world.care, world.run.step, person, infectious)
    low, high = bounds_of(path.population, person)
    if high - low == 1 or high - low == path.population.n:
        return remaining, 1.0 if high - low > 1 else 0.0
    return remaining, path.population.within if within < 0 else within


@helper
def _make_links(path: Infectious, person: int, count: int, within: float, random: Record) -> None:
    for _ in range(count):
        inside = within == 1 or uniform(random) < within
        other = activity_driven.pick_other(path.population, person, inside, random)
        activity_driven.add_link(path.links, person, other, False)


@helper
def _suggest(path: Infectious, world: World, person: int, inside: bool, share: float) -> None:
    n = path.population.n
    low, high = bounds_of(path.population, person)
    other = _person_at(path.hazards, low if inside else 0, high if inside else n, share)
    if is_infectious(world.status, other) or world.status[other] & world.plan.ignored:
        return  # the infectious make their own links
    if len(path.population.community):
        if not inside and low <= other < high:
            return
        within = _habits(path, world, other, False)[1]
        low, high = bounds_of(path.population, other)
        kept = within / path.most_within
        if not inside:
            kept = (1 - within) / (n - (high - low)) / path.most_outside
        if kept < 1 and uniform(world.random) >= kept:
            return
    suggestion = meeting_of(world.status, world.met, world.slot, world.run, other)
    add_source(suggestion, person, 1.0, True, world.random)


@helper
def _follow(path: Infectious, world: World, entry: Record) -> None:
    """Go through a person's points of this step, and find their next."""
    run, random, person, position = world.run, world.random, entry.person, entry.position
    own, inside, length = _stretches(path, person)
    if position < own:
        remaining, within = _habits(path, world, person, True)
        if remaining == 1 or uniform(random) < remaining:
            path.links.made_from[person] = path.links.progress.contacts
            _make_links(path, person, path.population.links, within, random)
        position = own + exponential(random)
    while position < length:
        near = position < inside
        low, high = (own, inside) if near else (inside, length)
        _suggest(path, world, person, near, (position - low) / (high - low))
        position += exponential(random)
        run.effort += 2
    if entry.until > run.step:
        due, position = _seek(position - length, length, run.step + 1, entry.until)
        event_queue.schedule(world.calendar, person, min(due, entry.until), entry.until, position)


@helper
def _answer(path: Infectious, world: World, person: int, suggested: int) -> None:
    """Let a person who is not infectious make their links, if one goes to someone who is."""
    population, before = path.population, path.hazards.before
    remaining, within = _habits(path, world, person, False)
    low, high = bounds_of(population, person)
    ill_inside = path.ill[community_of(population, person)]
    ill_outside = world.run.count[INFECTIOUS] - ill_inside
    chance = within * ill_inside / max(high - low - 1, 1)
    chance += (1 - within) * ill_outside / max(population.n - (high - low), 1)
    hazard = before[person + 1] - before[person]
    luck = uniform(world.random) * -math.expm1(-hazard * population.links * chance)
    active, reached = -math.expm1(-hazard) * remaining, 0.0
    for link in range(population.links):
        reached += (1 - reached) * chance
        if luck < active * reached:  # this is the first of their links to reach the infectious
            path.links.made_from[person] = path.links.progress.contacts
            activity_driven.add_link(path.links, person, suggested, False)
            _make_links(path, person, population.links - link - 1, within, world.random)
            return


def hazards_of(activity: np.ndarray) -> Hazards:
    before = np.zeros(len(activity) + 1)
    np.cumsum(activity_driven.hazards(activity), out=before[1:])
    values = np.linspace(0, before[-1], len(activity) // _PEOPLE_PER_SIGN + 2)
    signs = np.searchsorted(before, values, side="right") - 1
    return Hazards(frozen(before, float), frozen(signs, np.int32))


def infectious_of(
    network: ActivityDriven, population: Population, hazards: Hazards, rules: np.ndarray
) -> Infectious:
    withins = [population.within, *rules["value"][rules["kind"] == BUBBLES].tolist()]
    sizes = np.diff(population.bounds)
    most_within, most_outside = 1.0, 0.0
    if len(sizes) > 1:
        most_within = max(withins)
        alone = 1 / (network.n - 1) if sizes.min() == 1 else 0.0
        most_outside = max((1 - min(withins)) / (network.n - int(sizes.max())), alone)
    ill = np.zeros(len(sizes), np.int32)
    links = activity_driven.empty_links(network)
    return Infectious(population, hazards, links, ill, most_within, most_outside)
