"""Transmission: whether a contact infects, and which of several contacts was the source.

A contact of weight w has the probability p = min(1, source's factor × target's factor), and an
exponential `draw` of its own. It infects if draw < -w·ln(1 - p), which has the chance
1 - (1 - p)^w. A sampler finds the hits: the contacts that would infect at an upper bound of p.

The source is to be drawn in proportion to w·p, so it is the contact with the least `time`,
draw / (w·p). A contact with a time below 1 always infects, and so is among the hits. If someone is
infected and no time is below 1, the least may be that of a contact that was never visited. Then
all their contacts get new times, which `Sampler.offer_sources` lists.
"""

import math
from typing import Any

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core import recorders
from epiwary.engine.core.behaviors.effects import relative_susceptibility
from epiwary.engine.core.exposure import exposure_of
from epiwary.engine.core.state import (
    HAS_EXPOSURE,
    INFECTIOUS,
    NEWLY_INFECTED,
    NOT_SUSCEPTIBLE,
    TRANSITION_DUE,
    State,
)
from epiwary.jit.compiling import Index, helper
from epiwary.jit.parts import call_part
from epiwary.jit.randomness import exponential

IMPORT, OFFER_IMPORTS = range(2)  # the tasks of the part in `outside.py`


@helper
def _infects(probability: float, weight: float, draw: float) -> bool:
    """-ln(1 - p) lies between p and p / (1 - p), which decides most draws."""
    rate = weight * probability
    if draw < rate:
        return True
    return draw * (1 - probability) < rate and draw < -weight * math.log1p(-probability)


@helper
def infect(state: State, person: Index) -> None:
    """Someone who can be infected enters the first stage after this step."""
    run, before = state.run, state.status[person]
    if not before & NEWLY_INFECTED:
        state.transitions[uint64(run.transitions)] = person
        run.transitions += before & TRANSITION_DUE == 0
        run.infections += 1
        state.status[person] = before | NEWLY_INFECTED


@helper
def propose_source(state: State, source: Index, target: Index, layer: int, time: float) -> None:
    exposure = exposure_of(state, target)
    if time < exposure.time:
        exposure.source, exposure.layer, exposure.time = source, layer, time


@helper
def target_probability(
    state: State, sampler: Any, target: Index, layer: int, probability: float
) -> float:
    """A probability times the factors of the target's stage and precautions."""
    if state.parameters.susceptibility_varies:
        probability *= state.stages[state.stage[target]].susceptibility
    if state.parameters.thins:
        probability *= relative_susceptibility(state, sampler, np.int64(target), layer)
    return probability


@helper
def settle_hit(
    state: State,
    source: Index,
    target: Index,
    layer: int,
    product: float,
    weight: float,
    draw: float,
) -> None:
    """`product` has all factors."""
    probability = min(product, 1.0)
    if _infects(probability, weight, draw):
        infect(state, target)
        if state.run.finds_sources:
            propose_source(state, source, target, layer, draw / (weight * probability))


@helper
def add_hit(
    state: State,
    sampler: Any,
    source: Index,
    target: Index,
    layer: int,
    probability: float,
    weight: float,
    draw: float,
) -> None:
    """A contact that takes place, with someone who can be infected. `probability` has all factors
    but the target's. This step's contacts must have been counted."""
    if state.run.finds_sources or not state.status[target] & NEWLY_INFECTED:
        probability = target_probability(state, sampler, target, layer, probability)
        settle_hit(state, source, target, layer, probability, weight, draw)


@helper
def next_draw(state: State, hazard: float) -> float:
    """The draw of a contact that is visited. One random number serves until the next hit, since
    what is left of an exponential is exponential."""
    draw = state.run.hazard_left
    state.run.hazard_left = draw - hazard if draw >= hazard else exponential(state.random)
    return draw


@helper
def offer_source(state: State, source: Index, target: Index, layer: int, rate: float) -> None:
    """`rate` is w·p, but for any factor that all the target's contacts share."""
    propose_source(state, source, target, layer, exponential(state.detail_random) / rate)


@helper
def visit_contact(
    state: State, sampler: Any, first: int, second: int, weight: float, mutual: bool, offering: bool
) -> None:
    """For a sampler that visits every contact, to find hits and again for `offer_sources`."""
    status = state.status
    for _ in range(1 + mutual):
        if status[first] & INFECTIOUS and not status[second] & NOT_SUSCEPTIBLE:
            stage = state.stages[state.stage[first]]
            if not offering:
                draw = next_draw(state, weight * stage.hazard)
                if draw < weight * stage.hazard:
                    add_hit(state, sampler, first, second, 0, stage.infection, weight, draw)
            elif status[second] & HAS_EXPOSURE:
                offer_source(state, first, second, 0, weight * stage.infection)
        first, second = second, first


@helper
def settle_exposures(state: State, sampler: Any) -> None:
    """End this step's exposures, and record who infected whom."""
    run, status, undecided = state.run, state.status, False
    redraws = run.finds_sources and state.parameters.probabilities_differ
    for index in range(run.exposures):
        exposure = state.exposures[uint64(index)]
        person = uint32(exposure.person)
        if redraws and exposure.time >= 1 and status[person] & NEWLY_INFECTED:
            exposure.time, undecided = np.inf, True
        else:
            status[person] &= ~HAS_EXPOSURE
    if undecided:
        sampler.offer_sources(state)
        if run.step < state.parameters.imports_until:
            call_part(run.import_part, run.state, run.sampler, OFFER_IMPORTS)
    for index in range(run.exposures if run.finds_sources else 0):
        exposure = state.exposures[uint64(index)]
        status[exposure.person] &= ~HAS_EXPOSURE
        if status[exposure.person] & NEWLY_INFECTED:
            recorders.record_transmission(state, exposure.source, exposure.person, exposure.layer)
    run.effort += run.exposures
