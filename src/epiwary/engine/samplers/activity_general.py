"""The general path on activity-driven networks: the contacts of all who are active."""

from typing import NamedTuple

import numpy as np

from epiwary.engine.core.behaviors import habits
from epiwary.engine.core.exposure import tally
from epiwary.engine.core.loop import EFFORT
from epiwary.engine.core.state import World, is_infectious
from epiwary.jit import activity_driven
from epiwary.jit.activity_driven import ActivityClasses, Population, StepContacts, Ties
from epiwary.jit.compiling import Record, helper, record
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import uniform
from epiwary.networks.activity import ActivityDriven


class Active(NamedTuple):
    population: Population
    classes: ActivityClasses
    ties: Ties
    links: StepContacts
    warmup: Record

    def begin_run(self, world: World) -> None:
        activity_driven.forget_ties(self.ties, self.links)
        self.warmup.made = 0

    def ready(self, world: World) -> bool:
        while world.run.effort < EFFORT and activity_driven.add_ties(self.ties, self.links):
            if self.warmup.made == self.warmup.steps:
                return True
            _draw_links(self, world, -1)  # no behavior is in force before step 0
            self.warmup.made += 1
        return False

    def next_step(self, world: World) -> int:
        return world.run.step

    def draw_contacts(self, world: World) -> None:
        _draw_links(self, world, world.run.step)
        tally_links(world, self.links)


@helper
def _draw_links(path: Active, world: World, step: int) -> None:
    count = activity_driven.draw_active(path.classes, path.links, world.random)
    for index in range(count):
        person = path.links.active[index]
        remaining, within = habits(world.care, step, person, is_infectious(world.status, person))
        if remaining == 1 or uniform(world.random) < remaining:
            within = path.population.within if within < 0 else within
            activity_driven.make_links(
                path.population, path.ties, path.links, person, within, world.random
            )
    world.run.effort += 4 + count * (1 + path.population.links)


@helper
def tally_links(world: World, links: StepContacts) -> None:
    count = links.progress.contacts
    for index in range(count):
        prefetch(world.status, links.partner[min(index + 8, count - 1)])
        tally(world, links.maker[index], links.partner[index], 1.0, True)


def active_of(network: ActivityDriven, population: Population, classes: ActivityClasses) -> Active:
    warmup = record(np.dtype([("steps", "i8"), ("made", "i8")]), steps=network.warmup)
    return Active(
        population,
        classes,
        activity_driven.empty_ties(network),
        activity_driven.empty_links(network),
        warmup,
    )
