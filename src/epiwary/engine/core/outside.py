"""Infection from outside: a part of the kernel, which follows a step's contacts.

With a `risk`, each person has one more contact in each step. Laid end to end, step after step,
these form a line, on which attempts are a Poisson process as in the event-driven samplers. So the
work is in proportion to the imports. With a `count`, the chosen get a time that no contact beats.
"""

import math
from typing import Any

from epiwary.engine.core import loop  # noqa: F401  (it declares the sampler's hooks)
from epiwary.engine.core.state import (
    HAS_EXPOSURE,
    NEVER,
    NO_LAYER,
    NOT_SUSCEPTIBLE,
    OUTSIDE,
    SUSCEPTIBLE,
    State,
)
from epiwary.engine.core.transmission import (
    IMPORT,
    infect,
    offer_source,
    propose_source,
    settle_hit,
    target_probability,
)
from epiwary.jit.compiling import Record, helper, int64, rare_helper
from epiwary.jit.parts import Part
from epiwary.jit.randomness import below, exponential, uniform
from epiwary.jit.searching import first_above

_TRIES_PER_CASE = 16  # to find a susceptible at random, before going through everyone


@Part
def import_part(state: State, sampler: Any, task: int) -> int:
    run, until = state.run, state.parameters.imports_until
    if task == IMPORT:  # the loop stops in the last such step, after which a run can be extinct
        run.next_import = until - 1 if run.step < until - 1 < NEVER - 1 else NEVER
    for row in state.behaviors.rows:
        if row.imports and task == IMPORT:
            due = _import_count(state, row) if row.count else _import_risk(state, sampler, row)
            run.next_import = min(run.next_import, due if due < row.stop else NEVER)
        elif row.imports and row.risk and row.start <= run.step < row.stop:
            _offer(state, sampler, row)
    return 0


@helper
def _member(state: State, row: Record, index: int) -> int:
    return (
        index if row.members == state.parameters.n else int(state.constants[row.constants + index])
    )


@rare_helper
def _factor(state: State, sampler: Any, person: int) -> float:
    own = sampler.personal_susceptibility(state, person, NO_LAYER)
    return target_probability(state, sampler, person, NO_LAYER, own)


@helper
def _import_risk(state: State, sampler: Any, row: Record) -> int:
    """Gives the step of the next attempt. At an infinite rate, everyone has one."""
    run, bound = state.run, row.risk * sampler.largest_susceptibility(state, NO_LAYER)
    rate = -math.log1p(-bound) if bound < 1 else math.inf
    if run.step == 0 or rate != row.rate:
        row.rate, row.round = rate, max(run.step, row.start)
        _place_attempt(row, exponential(state.random) / rate)
    while row.round == run.step < row.stop:
        index = int(row.gap)
        person = _member(state, row, index)
        if not state.status[person] & NOT_SUSCEPTIBLE:
            draw = exponential(state.random) if math.isinf(rate) else (row.gap - index) * rate
            product = row.risk * _factor(state, sampler, person)
            settle_hit(state, OUTSIDE, person, -1, product, 1.0, draw)
        _place_attempt(row, index + 1 + exponential(state.random) / rate)
        run.effort += 1
    return row.round


@helper
def _place_attempt(row: Record, gap: float) -> None:
    """For a gap from the first person of the step `row.round`."""
    steps = gap // row.members
    if steps < NEVER / 2 - row.round:
        row.round += int(steps)
        row.gap = min(max(gap - steps * row.members, 0.0), row.members * (1 - 2.0**-52))
    else:
        row.round = NEVER


@helper
def _can_be_chosen(state: State, person: int, time: float) -> bool:
    if state.stage[person] != SUSCEPTIBLE:
        return False
    has_exposure = state.status[person] & HAS_EXPOSURE
    return not has_exposure or state.exposures[state.exposure_index[person]].time != time


@rare_helper
def _choose(state: State, person: int, time: float) -> None:
    infect(state, person)
    propose_source(state, OUTSIDE, person, -1, time)


@helper
def _import_count(state: State, row: Record) -> int:
    """Gives the step of the next round."""
    step, time = state.run.step, -1.0 - row.number
    if step < row.start:
        return row.start
    wanted = min(row.count, state.stages[SUSCEPTIBLE].count)
    wanted *= step < row.stop and (step - row.start) % row.every == 0
    for _ in range(min(_TRIES_PER_CASE * wanted, row.members)):
        person = _member(state, row, below(state.random, row.members))
        if _can_be_chosen(state, person, time):
            _choose(state, person, time)
            wanted -= 1
            if wanted == 0:
                break
    left, members = 0, row.members if wanted else 0
    for index in range(members):
        left += _can_be_chosen(state, _member(state, row, index), time)
    for index in range(members):
        person = _member(state, row, index)
        if _can_be_chosen(state, person, time):
            if uniform(state.random) * left < wanted:
                _choose(state, person, time)
                wanted -= 1
            left -= 1
    state.run.effort += members >> 2
    return step + row.every - (step - row.start) % row.every


@helper
def _offer(state: State, sampler: Any, row: Record) -> None:
    """As `Sampler.offer_sources`."""
    first = row.constants
    for exposure in state.exposures[: state.run.exposures]:
        person = int64(exposure.person)
        if not state.status[person] & HAS_EXPOSURE:
            continue
        if row.members < state.parameters.n:
            after = first_above(state.constants, first, first + row.members, person)
            if after == first or state.constants[after - 1] != person:
                continue
        factor = _factor(state, sampler, person)
        rate = min(row.risk * factor, 1.0) / sampler.omitted_factor(factor)
        offer_source(state, OUTSIDE, person, -1, rate)
