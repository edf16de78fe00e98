"""The general sampler on activity-driven networks: the contacts of all who are active."""

from typing import NamedTuple

import numpy as np

from epiwary.engine.core.behaviors.effects import contact_change
from epiwary.engine.core.exposure import count_contact
from epiwary.engine.core.loop import EFFORT
from epiwary.engine.core.state import State
from epiwary.jit import activity_driven
from epiwary.jit.activity_driven import (
    ActivityClasses,
    ActivityDriven,
    Population,
    StepContacts,
    Ties,
)
from epiwary.jit.compiling import Record, helper, record
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import uniform


class ActivityGeneral(NamedTuple):
    population: Population
    classes: ActivityClasses
    ties: Ties
    links: StepContacts
    warmup: Record

    def begin_run(self, state: State) -> None:
        activity_driven.forget_ties(self.ties, self.links)
        self.warmup.made = 0

    def ready(self, state: State) -> bool:
        while state.run.effort < EFFORT and activity_driven.add_ties(self.ties, self.links):
            if self.warmup.made == self.warmup.steps:
                return True
            _draw_links(self, state, -1)  # no behavior is in force before step 0
            self.warmup.made += 1
        return False

    def next_step(self, state: State) -> int:
        return state.run.step

    def draw_contacts(self, state: State) -> None:
        _draw_links(self, state, state.run.step)
        count_links(state, self.links)


@helper
def _draw_links(sampler: ActivityGeneral, state: State, step: int) -> None:
    population, links, random = sampler.population, sampler.links, state.random
    count = activity_driven.draw_active(sampler.classes, links, random)
    for index in range(count):
        person = links.active[index]
        remaining, within = contact_change(state.behaviors, state.status, step, person)
        if remaining == 1 or uniform(random) < remaining:
            within = population.within if within < 0 else within
            activity_driven.make_links(population, sampler.ties, links, person, within, random)
    state.run.effort += 4 + count * (1 + population.links)


@helper
def count_links(state: State, links: StepContacts) -> None:
    count, step = links.progress.contacts, state.run.step
    for index in range(count):
        prefetch(state.status, links.partner[min(index + 8, count - 1)])
        maker, partner = links.maker[index], links.partner[index]
        if state.reactions.is_absent(maker, step) or state.reactions.is_absent(partner, step):
            links.new[index] = False  # they do not meet, so strangers stay strangers
        else:
            count_contact(state, maker, partner, 1.0, True)


def activity_general_sampler(
    network: ActivityDriven, population: Population, classes: ActivityClasses
) -> ActivityGeneral:
    warmup = record(np.dtype([("steps", "i8"), ("made", "i8")]), steps=network.warmup)
    ties, links = activity_driven.empty_ties(network), activity_driven.empty_links(network)
    return ActivityGeneral(population, classes, ties, links, warmup)
