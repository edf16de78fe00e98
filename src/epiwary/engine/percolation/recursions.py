"""The recursions of Massaro and Bagnoli, which follow every value of a parameter in one run.

Each person holds the value at which they are just infectious. A contact passes on the weaker of
its source's value and the value that its own random number calls for; a person keeps the
strongest that reaches them, and their own unless they recover.

Random numbers are drawn by counter, from the step and the contact's place in it. So they are the
same for every value of the parameter, and however the steps are divided among calls.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.samplers.contact_index import first_above
from epiwary.jit.compiling import Kernel, helper, rare_helper
from epiwary.jit.randomness import hashed

RANGE = 2.0**32  # a contact's random number, and a critical infection, as a whole number
NEVER_INFECTED = uint32(2**32 - 1)


class Schedule(NamedTuple):
    """The contacts of step `busy[i]` are those from `start[i]` to `start[i + 1]`.

    A run's step t is the schedule's step (t + offset) mod period.
    """

    busy: np.ndarray
    start: np.ndarray
    first: np.ndarray
    second: np.ndarray
    weight: np.ndarray  # empty if every weight is 1
    both_ways: bool
    offset: int
    period: int


class Chances(NamedTuple):
    contact_key: uint64
    recovery_key: uint64
    staying: uint64  # a person does not recover if their random word is below this


class Hearing(NamedTuple):
    """Person i judges the risk by the people `heard[low[i]:high[i]]`."""

    low: np.ndarray
    high: np.ndarray
    heard: np.ndarray
    weight: np.ndarray  # empty if every weight is 1
    from_contacts: bool  # whether these are the present contacts, listed anew in each step


class Exposure(NamedTuple):
    limit: float  # the probability of infection without care, times `RANGE`
    live: np.ndarray  # room for one more than the contacts of a step
    successes: np.ndarray  # and for twice as many


@helper
def _contacts_of(schedule: Schedule, step: int) -> tuple[int, int]:
    moment = (step + schedule.offset) % schedule.period
    low = first_above(schedule.busy, 0, len(schedule.busy), moment - 1)
    if low == len(schedule.busy) or schedule.busy[low] != moment:
        return 0, 0
    return schedule.start[low], schedule.start[low + 1]


@helper
def _recover(
    now: np.ndarray, then: np.ndarray, healthy: float | uint32, chances: Chances, step: int
) -> None:
    if chances.staying == 0:
        for person in range(len(now)):
            then[person] = healthy
        return
    key = hashed(chances.recovery_key, step)
    for person in range(len(now)):
        value = now[person]
        then[person] = value if hashed(key, person) < chances.staying else healthy


@helper
def _halves(word: uint64) -> tuple[uint32, uint32]:
    """A contact's random numbers: from its first person to its second, and back."""
    return uint32(word >> uint64(32)), uint32(word & uint64(NEVER_INFECTED))


@rare_helper
def _with_weight(number: float, weight: float) -> float:
    """The probability per contact at which `weight` contacts just beat a random number."""
    return -math.expm1(math.log1p(-number / RANGE) / weight) * RANGE


@helper
def _pass_weighted(
    now: np.ndarray, then: np.ndarray, source: int, target: int, number: uint32, weight: float
) -> None:
    if now[source] < then[target]:
        needed = uint32(min(_with_weight(float(number), weight), RANGE - 2))
        then[target] = min(then[target], max(needed, now[source]))


@Kernel
def advance_infection(
    values: np.ndarray, schedule: Schedule, chances: Chances, step: int, end: int
) -> None:
    """Eq 11. Row `step % 2` of `values` holds the infection above which each is infectious."""
    for moment in range(step, end):
        now, then = values[moment % 2], values[1 - moment % 2]
        _recover(now, then, NEVER_INFECTED, chances, moment)
        low, high = _contacts_of(schedule, moment)
        first, second = schedule.first[low:high], schedule.second[low:high]
        key = hashed(chances.contact_key, moment)
        if len(schedule.weight):
            for index in range(high - low):
                forth, back = _halves(hashed(key, index))
                weight = schedule.weight[low + index]
                _pass_weighted(now, then, first[index], second[index], forth, weight)
                if schedule.both_ways:
                    _pass_weighted(now, then, second[index], first[index], back, weight)
            continue
        closed = uint32(0) if schedule.both_ways else NEVER_INFECTED
        for index in range(high - low):
            forth, back = _halves(hashed(key, index))
            one, other = uint32(first[index]), uint32(second[index])
            then[other] = min(then[other], max(forth, now[one]))
            then[one] = min(then[one], max(uint32(back | closed), now[other]))


@helper
def _list_contact(hearing: Hearing, listener: int, speaker: int, weight: float) -> None:
    place = hearing.high[listener]
    hearing.heard[place] = speaker
    if len(hearing.weight):
        hearing.weight[place] = weight
    hearing.high[listener] += 1


@rare_helper
def _list_contacts(hearing: Hearing, schedule: Schedule, low: int, high: int) -> None:
    """A counting sort that touches only those who are in contact."""
    first, second = schedule.first, schedule.second
    for index in range(low, high):
        for person in (first[index], second[index]):
            hearing.low[person], hearing.high[person] = -1, 0
    for index in range(low, high):
        hearing.high[second[index]] += 1
        hearing.high[first[index]] += schedule.both_ways
    used = 0
    for index in range(low, high):
        for person in (first[index], second[index]):
            if hearing.low[person] < 0:
                count = hearing.high[person]
                hearing.low[person] = hearing.high[person] = used
                used += count
        weight = schedule.weight[index] if len(schedule.weight) else 1.0
        _list_contact(hearing, second[index], first[index], weight)
        if schedule.both_ways:
            _list_contact(hearing, first[index], second[index], weight)


@helper
def _infectious_share(now: np.ndarray, hearing: Hearing, person: uint32, level: float) -> float:
    """s/k of eqs 13 and 17: the share of those heard who are infectious at strength `level`."""
    low, high = hearing.low[person], hearing.high[person]
    if len(hearing.weight) == 0:
        count = 0
        for place in range(uint64(low), uint64(high)):
            count += now[uint32(hearing.heard[place])] >= level
        return count / max(high - low, 1)
    infectious = total = 0.0
    for place in range(low, high):
        total += hearing.weight[place]
        infectious += hearing.weight[place] * (now[hearing.heard[place]] >= level)
    return infectious / total if total else 0.0


@helper
def _needed(schedule: Schedule, key: uint64, low: int, index: int, way: int) -> float:
    """The probability, times `RANGE`, above which a contact infects in that direction."""
    number = float(uint32(hashed(key, index - low) >> uint64(32 - 32 * way))) + 0.5
    return _with_weight(number, schedule.weight[index]) if len(schedule.weight) else number


@helper
def _list_successes(
    now: np.ndarray, schedule: Schedule, exposure: Exposure, key: uint64, low: int, high: int
) -> np.int64:
    """List 2·contact + direction for those that would infect someone careless; and count them.

    Each entry is written and then kept or not, since a branch would be guessed wrong too often.
    """
    first, second, live, found = schedule.first, schedule.second, exposure.live, exposure.successes
    count = successes = uint64(0)
    for index in range(uint64(low), uint64(high)):
        live[count] = index
        count += uint64(now[uint32(first[index])] + now[uint32(second[index])] > 0)
    for index in live[:count]:
        for way in range(2):
            source = uint32(second[uint64(index)] if way else first[uint64(index)])
            possible = (now[source] > 0) & (schedule.both_ways | (way == 0))
            found[successes] = 2 * index + way
            successes += uint64(
                possible & (_needed(schedule, key, low, index, way) < exposure.limit)
            )
    return np.int64(successes)


@Kernel
def advance_strength(
    values: np.ndarray,
    schedule: Schedule,
    chances: Chances,
    hearing: Hearing,
    exposure: Exposure,
    step: int,
    end: int,
    floor: float,
) -> None:
    """Eqs 15–17. Row `step % 2` of `values` holds the strength below which each is infectious.

    Strengths below `floor` are dropped. That changes none above it, since a strength depends only
    on those that are at least as large. Negative ones are dropped likewise.
    """
    for moment in range(step, end):
        now, then = values[moment % 2], values[1 - moment % 2]
        _recover(now, then, 0.0, chances, moment)
        low, high = _contacts_of(schedule, moment)
        if hearing.from_contacts:
            _list_contacts(hearing, schedule, low, high)
        key = hashed(chances.contact_key, moment)
        for entry in exposure.successes[: _list_successes(now, schedule, exposure, key, low, high)]:
            index, way = entry >> 1, entry & 1
            one, other = uint32(schedule.first[index]), uint32(schedule.second[index])
            source, target = (other, one) if way else (one, other)
            level = now[source]
            if level > then[target]:
                margin = math.log(exposure.limit / _needed(schedule, key, low, index, way))
                share = _infectious_share(now, hearing, target, level)
                level = min(level, margin / share if share else math.inf)
                then[target] = max(then[target], level if level >= floor else 0.0)
