"""The recursions of Massaro and Bagnoli, which follow every value of a parameter in one run.

Each person holds the value at which they are just infectious. A contact passes on its source's
value or the value that its own random number requires, whichever is less favorable to the disease.
A person keeps the most favorable that reaches them, and their own unless they recover.

Random numbers are drawn by counter, from the step and the contact's place in it. So they are the
same for every value of the parameter, and however the steps are divided among calls.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.samplers.contact_index import ContactsByStep
from epiwary.jit.compiling import Kernel, helper, rare_helper
from epiwary.jit.randomness import hashed
from epiwary.jit.searching import first_above

RANGE = 2.0**32  # a contact's random number, and a critical infection, as a whole number
NEVER_INFECTED = uint32(2**32 - 1)


class Schedule(NamedTuple):
    """A run's step t has the contacts of step (t + offset) mod period."""

    contacts: ContactsByStep
    offset: int
    period: int


class Keys(NamedTuple):
    contact_key: uint64
    recovery_key: uint64
    staying: uint64  # a person does not recover if their random word is below this


class Information(NamedTuple):
    """Person i judges the risk by the people `heard[low[i]:high[i]]`."""

    low: np.ndarray
    high: np.ndarray
    heard: np.ndarray
    weight: np.ndarray  # empty if every weight is 1
    from_contacts: bool  # whether these are the present contacts, listed anew in each step


class Transmission(NamedTuple):
    limit: float  # the probability of infection at strength 0, times `RANGE`
    candidates: np.ndarray  # room for one more than the contacts of a step
    successes: np.ndarray  # and for twice as many


@helper
def _contacts_of(schedule: Schedule, step: int) -> tuple[int, int]:
    now_step = (step + schedule.offset) % schedule.period
    low = first_above(schedule.contacts.busy, 0, len(schedule.contacts.busy), now_step - 1)
    if low == len(schedule.contacts.busy) or schedule.contacts.busy[low] != now_step:
        return 0, 0
    return schedule.contacts.start[low], schedule.contacts.start[low + 1]


@helper
def _recover(
    now: np.ndarray, then: np.ndarray, healthy: float | uint32, keys: Keys, step: int
) -> None:
    if keys.staying == 0:
        for person in range(len(now)):
            then[person] = healthy
        return
    key = hashed(keys.recovery_key, step)
    for person in range(len(now)):
        value = now[person]
        then[person] = value if hashed(key, person) < keys.staying else healthy


@helper
def _halves(word: uint64) -> tuple[uint32, uint32]:
    """A contact's random numbers: from its first person to its second, and back."""
    return uint32(word >> uint64(32)), uint32(word & uint64(NEVER_INFECTED))


@rare_helper
def _with_weight(number: float, weight: float) -> float:
    """The probability per contact at which `weight` contacts just infect, given a random number."""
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
    values: np.ndarray, schedule: Schedule, keys: Keys, step: int, end: int
) -> None:
    """Eq 11. Row `step % 2` of `values` holds the infection above which each is infectious."""
    for now_step in range(step, end):
        now, then = values[now_step % 2], values[1 - now_step % 2]
        _recover(now, then, NEVER_INFECTED, keys, now_step)
        low, high = _contacts_of(schedule, now_step)
        first, second = schedule.contacts.first[low:high], schedule.contacts.second[low:high]
        key = hashed(keys.contact_key, now_step)
        if len(schedule.contacts.weight):
            for index in range(high - low):
                forth, back = _halves(hashed(key, index))
                weight = schedule.contacts.weight[low + index]
                _pass_weighted(now, then, first[index], second[index], forth, weight)
                if schedule.contacts.mutual:
                    _pass_weighted(now, then, second[index], first[index], back, weight)
            continue
        closed = uint32(0) if schedule.contacts.mutual else NEVER_INFECTED
        for index in range(high - low):
            forth, back = _halves(hashed(key, index))
            one, other = uint32(first[index]), uint32(second[index])
            then[other] = min(then[other], max(forth, now[one]))
            then[one] = min(then[one], max(uint32(back | closed), now[other]))


@helper
def _list_contact(information: Information, listener: int, speaker: int, weight: float) -> None:
    place = information.high[listener]
    information.heard[place] = speaker
    if len(information.weight):
        information.weight[place] = weight
    information.high[listener] += 1


@rare_helper
def _list_contacts(information: Information, schedule: Schedule, low: int, high: int) -> None:
    """A counting sort that touches only those who are in contact."""
    first, second = schedule.contacts.first, schedule.contacts.second
    for index in range(low, high):
        for person in (first[index], second[index]):
            information.low[person], information.high[person] = -1, 0
    for index in range(low, high):
        information.high[second[index]] += 1
        information.high[first[index]] += schedule.contacts.mutual
    used = 0
    for index in range(low, high):
        for person in (first[index], second[index]):
            if information.low[person] < 0:
                count = information.high[person]
                information.low[person] = information.high[person] = used
                used += count
        weight = schedule.contacts.weight[index] if len(schedule.contacts.weight) else 1.0
        _list_contact(information, second[index], first[index], weight)
        if schedule.contacts.mutual:
            _list_contact(information, first[index], second[index], weight)


@helper
def _infectious_share(
    now: np.ndarray, information: Information, person: uint32, level: float
) -> float:
    """s/k of eqs 13 and 17: the share of those heard who are infectious at strength `level`."""
    low, high = information.low[person], information.high[person]
    if len(information.weight) == 0:
        count = 0
        for place in range(uint64(low), uint64(high)):
            count += now[uint32(information.heard[place])] >= level
        return count / max(high - low, 1)
    infectious = total = 0.0
    for place in range(low, high):
        total += information.weight[place]
        infectious += information.weight[place] * (now[information.heard[place]] >= level)
    return infectious / total if total else 0.0


@helper
def _needed(schedule: Schedule, key: uint64, low: int, index: int, way: int) -> float:
    """The probability, times `RANGE`, above which a contact infects in that direction."""
    number = float(uint32(hashed(key, index - low) >> uint64(32 - 32 * way))) + 0.5
    return (
        _with_weight(number, schedule.contacts.weight[index])
        if len(schedule.contacts.weight)
        else number
    )


@helper
def _list_successes(
    now: np.ndarray,
    schedule: Schedule,
    transmission: Transmission,
    key: uint64,
    low: int,
    high: int,
) -> np.int64:
    """List 2·contact + direction for those that would infect at strength 0; and count them.

    Each entry is written and then kept or not, since a branch would often be mispredicted.
    """
    first, second, candidates, found = (
        schedule.contacts.first,
        schedule.contacts.second,
        transmission.candidates,
        transmission.successes,
    )
    count = successes = uint64(0)
    for index in range(uint64(low), uint64(high)):
        candidates[count] = index
        count += uint64(now[uint32(first[index])] + now[uint32(second[index])] > 0)
    for index in candidates[:count]:
        for way in range(2):
            source = uint32(second[uint64(index)] if way else first[uint64(index)])
            possible = (now[source] > 0) & (schedule.contacts.mutual | (way == 0))
            found[successes] = 2 * index + way
            successes += uint64(
                possible & (_needed(schedule, key, low, index, way) < transmission.limit)
            )
    return np.int64(successes)


@Kernel
def advance_strength(
    values: np.ndarray,
    schedule: Schedule,
    keys: Keys,
    information: Information,
    transmission: Transmission,
    step: int,
    end: int,
    floor: float,
) -> None:
    """Eqs 15–17. Row `step % 2` of `values` holds the strength below which each is infectious.

    Strengths below `floor` are dropped. That changes none above it, since a strength depends only
    on those that are at least as large. Negative ones are dropped likewise.
    """
    for now_step in range(step, end):
        now, then = values[now_step % 2], values[1 - now_step % 2]
        _recover(now, then, 0.0, keys, now_step)
        low, high = _contacts_of(schedule, now_step)
        if information.from_contacts:
            _list_contacts(information, schedule, low, high)
        key = hashed(keys.contact_key, now_step)
        for entry in transmission.successes[
            : _list_successes(now, schedule, transmission, key, low, high)
        ]:
            index, way = entry >> 1, entry & 1
            one, other = (
                uint32(schedule.contacts.first[index]),
                uint32(schedule.contacts.second[index]),
            )
            source, target = (other, one) if way else (one, other)
            level = now[source]
            if level > then[target]:
                margin = math.log(transmission.limit / _needed(schedule, key, low, index, way))
                share = _infectious_share(now, information, target, level)
                level = min(level, margin / share if share else math.inf)
                then[target] = max(then[target], level if level >= floor else 0.0)
