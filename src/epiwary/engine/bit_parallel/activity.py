"""The bit-parallel sampler for activity-driven networks, whose contacts a word of runs shares.

Why it is exact. The contacts do not depend on the disease, so each step's are drawn once, just as
for single runs that share them. For a contact, `infectious[i] & susceptible[j]` is the runs in
which it can transmit, and in each of those it does so by a uniform number of its own, with
`infection` times the source's infectiousness times the target's relative susceptibility. So given
the contacts, the runs are independent.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from epiwary.engine.bit_parallel import awareness, transitions
from epiwary.engine.bit_parallel.awareness import Awareness
from epiwary.engine.bit_parallel.lanes import (
    Block,
    can_go_on,
    needs_source,
    record_infection,
    share_as_source,
)
from epiwary.engine.bit_parallel.transitions import Transitions
from epiwary.engine.core.state import integers
from epiwary.engine.samplers.activity_general import FIRST_STREAM, ActivityGeneral
from epiwary.jit import activity_driven
from epiwary.jit.activity_driven import StepContacts
from epiwary.jit.compiling import Kernel, Record, frozen, helper, record
from epiwary.jit.intrinsics import prefetch, trailing_zeros
from epiwary.jit.randomness import reseed, uniform
from epiwary.jit.references import by_reference

# One direction of a contact that can transmit.
EXPOSURE = np.dtype([("source", "i4"), ("target", "i4")])
_AHEAD = 8


class Activity(NamedTuple):
    cursor: Record  # its `step` is the next, and is negative during the warm-up
    most_infections: int  # in one step
    network: ActivityGeneral
    key: np.ndarray
    infections: np.ndarray  # the probability for each level of infectiousness
    pending: Transitions
    awareness: Awareness
    exposures: np.ndarray
    # To draw sources: each person's latest exposure of this step, or -1, and each one's previous.
    latest: np.ndarray
    previous: np.ndarray

    def with_room(self) -> "Activity":
        ties = activity_driven.with_room(self.network.ties, self.network.links)
        return self._replace(network=self.network._replace(ties=ties))


@Kernel
def advance(block_tuple: Block, sampler_tuple: Activity) -> None:
    """Go on with a block. Between any two steps it may return, to be called again."""
    block, sampler = by_reference(block_tuple), by_reference(sampler_tuple)
    network, pending = by_reference(sampler.network), by_reference(sampler.pending)
    cursor, links = sampler.cursor, network.links
    while can_go_on(block, sampler.most_infections):
        if block.totals.spreading:
            if not activity_driven.add_ties(network.ties, links):
                return
            _draw_contacts(block, network, sampler.key, cursor.step)
        if cursor.step == 0:
            transitions.queue_starts_and_ends(block, pending)
        if cursor.step >= 0:
            limit = cursor.step if block.totals.spreading else transitions.no_limit(block)
            transitions.change_stages(block, pending, limit)
        if cursor.step >= 0 and block.totals.spreading:
            _draw_infections(block, sampler, pending, _list_exposures(block, sampler, links))
            if sampler.awareness.strength:
                awareness.remember(sampler.awareness, block, links, cursor.step)
        cursor.step += 1


@helper
def _draw_contacts(block: Block, network: ActivityGeneral, key: np.ndarray, step: int) -> None:
    population, links, random = network.population, network.links, network.shared_random
    number = block.totals.first // network.runs_per_network
    reseed(random, key, number, FIRST_STREAM + network.warmup.steps + step)
    count = activity_driven.draw_active(network.classes, links, random)
    for index in range(count):
        activity_driven.prefetch_ties(network.ties, links, index, count)
        person = links.active[uint64(index)]
        activity_driven.make_links(
            population, network.ties, links, person, population.within, random
        )
    block.totals.effort += 16 + 8 * links.progress.contacts


@helper
def _exposed(block: Block, source: int, target: int) -> uint64:
    lanes = block.infectious[uint64(source), 0] & block.susceptible[uint64(target), 0]
    return lanes & block.running[0, 0]


@helper
def _list_exposures(block: Block, sampler: Activity, links: StepContacts) -> int:
    """Nothing here branches on a person, so the loads of many contacts overlap."""
    count, running, last = 0, block.running[0, 0], links.progress.contacts - 1
    for index in range(last + 1):
        soon = uint64(min(index + 2 * _AHEAD, last))
        prefetch(block.infectious, links.maker[soon])
        prefetch(block.infectious, links.partner[soon])
        source, target = links.maker[uint64(index)], links.partner[uint64(index)]
        for _ in range(2):
            exposure = sampler.exposures[uint64(count)]
            exposure.source, exposure.target = source, target
            count += block.infectious[uint64(source), 0] & running != 0
            source, target = target, source
    return count


@helper
def _draw_infections(block: Block, sampler: Activity, pending: Transitions, count: int) -> None:
    exposures = sampler.exposures[:count]
    for index in range(count if len(sampler.latest) else 0):
        target = exposures[index].target
        sampler.previous[index], sampler.latest[target] = sampler.latest[target], index
    for index in range(count):
        soon = exposures[uint64(min(index + _AHEAD, count - 1))].target
        prefetch(block.susceptible, soon)
        prefetch(block.ever_infected, soon)
        if sampler.awareness.strength:
            awareness.prefetch_person(sampler.awareness, soon)
        source, target = exposures[uint64(index)].source, exposures[uint64(index)].target
        lanes = _exposed(block, source, target)
        while lanes:
            lane: Any = np.int64(trailing_zeros(lanes))
            lanes &= lanes - uint64(1)
            block.totals.effort += 2
            if _transmits(block, sampler, source, target, lane):
                if block.totals.records_infections:
                    found = _draw_source(block, sampler, target, lane)
                    record_infection(block, lane, sampler.cursor.step, found, target)
                transitions.infect(block, pending, target, lane)
    for index in range(count if len(sampler.latest) else 0):
        sampler.latest[exposures[index].target] = -1


@helper
def _transmits(block: Block, sampler: Activity, source: int, target: int, lane: int) -> bool:
    chance = sampler.infections[block.level[source, lane] if len(block.level) else 0]
    draw = uniform(block.random)
    if draw >= chance or not sampler.awareness.strength:
        return draw < chance
    caution = awareness.caution_of(sampler.awareness, target, lane)
    # 1 - x ≤ exp(-x) ≤ 1/(1 + x + x²/2), which decides most draws.
    if draw < chance * (1 - caution):
        return True
    return draw * (1 + caution * (1 + caution / 2)) < chance and draw < chance * math.exp(-caution)


@helper
def _draw_source(block: Block, sampler: Activity, target: int, lane: int) -> int:
    """One of the target's infectious contacts, in proportion to infectiousness; -1 if unwanted."""
    source, total = -1, 0.0
    index = sampler.latest[target] if needs_source(block, lane) else -1
    while index >= 0:
        other = sampler.exposures[index].source
        share = share_as_source(block, other, lane)
        total += share
        if share > 0 and uniform(block.details.random[lane]) * total < share:
            source = other
        index = sampler.previous[index]
    return source


def activity_sampler(
    block: Block,
    network: ActivityGeneral,
    key: np.ndarray,
    infections: list[float],
    strength: float,
    window: int,
) -> Activity:
    """For a block that is seeded, and a realization on which no step has been drawn."""
    n, most = int(block.parameters["n"]), len(network.links.partner)
    sourced = bool(block.totals["records_infections"])
    return Activity(
        record(np.dtype(integers("step")), step=-network.warmup["steps"]),
        min(n, 2 * most) * len(block.lanes),
        network,
        frozen(key, np.uint64),
        frozen(infections, float),
        transitions.empty_transitions(block),
        awareness.empty_awareness(strength, window, n, most),
        np.empty(2 * most + 1, EXPOSURE),
        np.full(n * sourced, -1, np.int32),
        np.empty(2 * most * sourced, np.int32),
    )
