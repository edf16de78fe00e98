"""Tallying a step's contacts by the person who could be infected."""

import math

import numpy as np

from epiwary.engine.core.state import EVERY_CONTACT, MET, POINTS, PROPOSALS, World, is_infectious
from epiwary.jit.compiling import Record, helper
from epiwary.jit.randomness import uniform


@helper
def meeting_of(
    status: np.ndarray, met: np.ndarray, slot: np.ndarray, run: Record, person: int
) -> Record:
    """A person's entry in this step's tally, which is made if they have none."""
    if status[person] & MET:
        return met[slot[person]]
    status[person] |= MET
    slot[person] = run.met
    meeting = met[run.met]
    meeting.person, meeting.infectious, meeting.contacts = person, 0.0, 0.0
    run.met += 1
    return meeting


@helper
def add_source(meeting: Record, source: int, weight: float, fairly: bool, random: Record) -> None:
    """Count an infectious contact. `fairly`, each is the source in proportion to its weight."""
    first = meeting.infectious == 0
    meeting.infectious += weight
    if first or (fairly and uniform(random) * meeting.infectious < weight):
        meeting.source = source


@helper
def tally(world: World, first: int, second: int, weight: float, mutual: bool) -> None:
    """One contact that takes place, by which the first could infect the second."""
    status, run = world.status, world.run
    for _ in range(1 + mutual):
        infectious = is_infectious(status, first)
        if (infectious or world.plan.counts_contacts) and not status[second] & world.plan.ignored:
            meeting = meeting_of(status, world.met, world.slot, run, second)
            meeting.contacts += weight
            if infectious:
                add_source(meeting, first, weight, run.traces != 0, world.detail_random)
        first, second = second, first


@helper
def chance_of_any(chance: float, tries: float) -> float:
    """1 - (1 - chance)^tries."""
    return chance if tries == 1 else -math.expm1(tries * math.log1p(-chance))


@helper
def chance_at_most(plan: Record, infectious: float, factor: float) -> float:
    """A bound that is quick to find, so that most factors and chances never have to be."""
    if plan.gathering == PROPOSALS:
        return factor * (1 + (infectious - 1) * plan.infection)
    return factor * max(infectious, 1.0) * (1.0 if plan.gathering == POINTS else plan.infection)


@helper
def chance_at_least(plan: Record, factor: float) -> float:
    """Likewise. Care takes less than its share off the chance that any of several infects."""
    return factor if plan.gathering == PROPOSALS else 0.0


@helper
def chance_of_infection(plan: Record, infectious: float, factor: float) -> float:
    """The chance for someone in the tally, given the way in which they came into it."""
    careful = plan.infection * factor
    if plan.gathering == EVERY_CONTACT:
        return chance_of_any(careful, infectious)
    if factor == 1:
        return 1.0
    if plan.gathering == POINTS:  # thinned to the careful person's hazard
        return chance_of_any(-math.log1p(-careful) / plan.hazard, infectious)
    return chance_of_any(careful, infectious) / -math.expm1(-plan.hazard * infectious)
