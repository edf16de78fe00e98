"""The start of a run: a clean slate, the index cases, the immune, and those who adopt."""

import numpy as np

from epiwary.engine.core import event_queue
from epiwary.engine.core.state import (
    CAUGHT,
    CLOSED,
    RECOVERED,
    SUSCEPTIBLE,
    Care,
    Setting,
    World,
    touch,
)
from epiwary.jit.compiling import Record, helper, rare_helper
from epiwary.jit.randomness import below, bits, reseed, uniform


@rare_helper
def _reset_people(status: np.ndarray, memory: np.ndarray, touched: np.ndarray, count: int) -> None:
    if count > len(touched):
        status[:] = 0
        memory[:] = 0
        return
    for person in touched[:count]:
        status[person] = 0
        for column in range(memory.shape[1]):
            memory[person, column] = 0


@rare_helper
def _draw_people(status: np.ndarray, chosen: np.ndarray, taken: int, random: Record) -> None:
    """Fill `chosen` uniformly from those with a blank status, who are all but `taken`."""
    n, count = len(status), 0
    if 2 * (taken + len(chosen)) <= n:
        while count < len(chosen):
            chosen[count] = person = below(random, n)
            if status[person] == 0:
                status[person] = CLOSED
                count += 1
        return
    left = n - taken
    for person in range(n):
        if status[person] == 0:
            if uniform(random) * left < len(chosen) - count:
                chosen[count] = person
                count += 1
            left -= 1


@rare_helper
def _draw_adopters(
    rule: Record, adopts: np.ndarray, liveliness: np.ndarray, random: Record
) -> None:
    adopts[:] = 0
    for group in range(2):
        cutoff, tied, wanted = rule.cutoff[group], rule.tied[group], rule.wanted[group]
        for person in range(len(adopts)):
            value = rule.sign * liveliness[person] if rule.sign else 0.0
            adopting = value < cutoff
            if value == cutoff:
                adopting = uniform(random) * tied < wanted
                wanted -= adopting
                tied -= 1
            adopts[person] |= adopting << group


@helper
def _begin_rules(care: Care, run: Record, liveliness: np.ndarray, random: Record) -> None:
    for number in range(len(care.rules)):
        rule = care.rules[number]
        rule.forgotten = 0
        if rule.adopters >= 0:
            _draw_adopters(rule, care.adopts[rule.adopters], liveliness, random)
            run.effort += care.adopts.shape[1] >> 2


@helper
def _draw_opening(plan: Record, setting: Setting, random: Record) -> tuple[int, int]:
    """The record's step at which a run starts, and someone in contact then, or else -1."""
    if plan.first_step >= 0:
        return plan.first_step, -1
    index = below(random, len(setting.busy))
    low, high = setting.present_start[index], setting.present_start[index + 1]
    return setting.busy[index], setting.present[low + below(random, high - low)]


@helper
def begin_run(world: World) -> None:
    """Leave the index cases in `moving`, as if they had been infected in step -1."""
    plan, run, random, setting = world.plan, world.run, world.random, world.setting
    status = world.status[: plan.n]
    _reset_people(status, world.care.memory, world.touched, run.touched)
    event_queue.clear(world.calendar.wheels)
    reseed(random, setting.key, run.number, 0)
    run.traces = run.number < plan.transmissions
    if run.traces:
        reseed(world.detail_random, setting.key, run.number, 1)
    run.coins = bits(random)
    run.touched = run.log = run.ever = run.infections = run.peak = run.steady = 0
    run.count[:] = 0
    run.count[SUSCEPTIBLE], run.count[RECOVERED] = plan.n - plan.immune, plan.immune

    run.offset, in_contact = _draw_opening(plan, setting, random)
    run.end = plan.steps if plan.repeats else min(plan.steps, plan.period - run.offset)
    cases = world.moving[: plan.cases]
    if len(setting.cases):
        for index in range(plan.cases):
            cases[index] = setting.cases[index]
    elif plan.cases == 1 and in_contact >= 0:
        cases[0] = in_contact
    else:
        _draw_people(status, cases, 0, random)
    run.moving = plan.cases
    for person in cases:
        status[person] = CAUGHT

    if plan.immune:
        immune = world.moving[plan.cases : plan.cases + plan.immune]
        _draw_people(status, immune, plan.cases, random)
        for person in immune:
            status[person] = RECOVERED | CLOSED
            touch(status, world.touched, run, person)
        run.effort += plan.immune
    _begin_rules(world.care, run, setting.liveliness, random)
