"""New times for all the infectious contacts of someone whose source is still open.

In a large group, going through everyone would take too long. Its least time is that of a Poisson
process, at the sum of the contacts' rates. So draw points at a bound on that sum, each for an
infectious person chosen uniformly, and accept one with the ratio of their rate to the bound.
"""

from typing import Any

from epiwary.engine.core.state import HAS_EXPOSURE, State, is_infectious
from epiwary.engine.core.transmission import propose_source, target_probability
from epiwary.engine.layered.lists import (
    BANDS,
    GROUPS,
    largest_weight,
    other_at,
    pair_weight,
    segment,
    segments,
    weight_at,
)
from epiwary.engine.layered.opening import is_open
from epiwary.engine.layered.people import (
    is_present,
    meets,
    source_probability,
)
from epiwary.jit.compiling import Record, helper, int64, rare_helper
from epiwary.jit.randomness import below, exponential, uniform

_LARGE_SHARE = 1 / 16  # of all people; in a smaller group most points would be rejected


@rare_helper
def target_factor(sampler: Any, state: State, target: int, layer: Record) -> float:
    own = sampler.personal_susceptibility(state, target, layer.number)
    return target_probability(state, sampler, target, layer.number, own)


@rare_helper
def _rate(
    sampler: Any, state: State, source: int, target: int, layer: Record, factor: float
) -> float:
    """For each unit of a listed contact's weight."""
    if not (is_infectious(state.status, source) and meets(state, source, target, layer)):
        return 0.0
    if not is_present(state, source, layer):
        return 0.0
    return min(source_probability(sampler, state, source, layer) * factor, 1.0)


@helper
def _offer_by_rejection(
    sampler: Any, state: State, exposure: Record, layer: Record, factor: float, weight: float
) -> None:
    """After as many points as there are infectious people, it goes through those."""
    count, random, target = sampler.progress.sources, state.detail_random, int64(exposure.person)
    bound, time = weight * min(layer.largest / layer.bound * factor, 1.0), 0.0
    for turn in range(2 * count):
        if turn < count:
            time += exponential(random) / (count * bound)
        if time >= exposure.time:
            return
        source = sampler.sources[below(random, count) if turn < count else turn - count].person
        rate = pair_weight(sampler.lists, layer, target, source)
        if rate:
            rate *= _rate(sampler, state, source, target, layer, factor)
        if turn >= count or uniform(random) * bound < rate:
            wait = exponential(random) / rate if turn >= count else 0.0
            propose_source(state, source, target, layer.number, time + wait)


@rare_helper
def offer_sources(sampler: Any, state: State) -> None:
    lists, moment = sampler.lists, state.run.offset + state.run.step
    for exposure in state.exposures[: state.run.exposures]:
        target = int64(exposure.person)
        for layer in lists.layers[: len(lists.layers) * (state.status[target] & HAS_EXPOSURE != 0)]:
            entry = lists.incoming[target, layer.number]
            if not (entry.count and is_open(layer, moment) and is_present(state, target, layer)):
                continue
            factor = target_factor(sampler, state, target, layer)
            if not factor * layer.largest > 0:
                continue
            if layer.kind == GROUPS or layer.kind == BANDS:
                weight, members = largest_weight(lists, layer, entry)
                if members > _LARGE_SHARE * state.parameters.n:
                    _offer_by_rejection(sampler, state, exposure, layer, factor, weight)
                    continue
            for number in range(segments(layer, entry)):
                low, high, weight = segment(lists, layer, entry, number, moment)
                for index in range(low, high):
                    source = other_at(lists, target, index, high)
                    if is_infectious(state.status, source):
                        rate = _rate(sampler, state, source, target, layer, factor)
                        rate *= weight_at(lists, layer, index, weight)
                        time = exponential(state.detail_random) / rate
                        propose_source(state, source, target, layer.number, time)
