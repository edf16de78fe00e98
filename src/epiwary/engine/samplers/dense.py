"""The dense sampler, for a static network where many are ill: a pass over everyone in each step.

It needs a disease with one infectious stage. Each person's number of infectious neighbors is kept
up to date. Where that stage ends with a probability per step, the pass draws that too, which needs
no events and keeps the transitions in the order of memory.

Someone changes stage if a number that is uniform from 0 to 256 falls below 256 times their chance.
Its whole part is one random byte, and vector instructions compare 64 such bytes with an upper bound
at once. Only those below it are visited one by one, and the fraction is drawn only if it decides.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core.behaviors.effects import memorize
from epiwary.engine.core.state import (
    INFECTIOUS,
    NOT_SUSCEPTIBLE,
    TRANSITION_DUE,
    State,
    is_infectious,
)
from epiwary.engine.core.transmission import add_hit
from epiwary.jit.compiling import Record, frozen, helper
from epiwary.jit.intrinsics import (
    MASK_BITS,
    VECTOR,
    bits_below,
    bits_where,
    copy_vector,
    prefetch,
    trailing_zeros,
)
from epiwary.jit.randomness import below, bits, hashed, uniform

_BYTE = 256
_MARGIN = 1e-3  # keeps a bound above what it bounds, though it is rounded to single precision
_LOSSES = 1024


class Dense(NamedTuple):
    start: np.ndarray
    other: np.ndarray
    incoming_start: np.ndarray
    incoming: np.ndarray
    chances: np.ndarray  # in 256, of infection at full susceptibility, by infectious neighbors
    infection: float
    recovery: float  # in 256; 0 where it is left to the event queue
    random_bytes: np.ndarray  # one for each person
    random_words: np.ndarray  # the same memory, by eight
    neighbors: np.ndarray  # each person's number of infectious neighbors
    counted: np.ndarray  # a bit for each person who is counted there
    changes: np.ndarray  # those to be counted anew, and later in a step those with a hit
    updates: np.ndarray  # those who gain such a neighbor, and from `_LOSSES` on those who lose one

    def begin_run(self, state: State) -> None:
        self.neighbors[:] = 0
        self.counted[:] = 0

    def next_step(self, state: State) -> int:
        return state.run.step

    def draw_contacts(self, state: State) -> None:
        _count_changes(self, state.status)
        run, status, n, draws = state.run, state.status, state.parameters.n, self.random_bytes
        key, hits, transitions = bits(state.random), 0, run.transitions
        for index in range(len(self.random_words)):
            self.random_words[uint64(index)] = hashed(key, index)
        each = _BYTE * self.infection + _MARGIN
        recovery, again = self.recovery, state.parameters.immediate_reinfection
        for low in range(0, n, MASK_BITS):
            exposed = bits_where(status, low, NOT_SUSCEPTIBLE, 0)
            exposed &= bits_below(draws, low, each, self.neighbors)
            recovering = bits_where(status, low, INFECTIOUS, INFECTIOUS)
            recovering &= bits_below(draws, low, np.ceil(recovery), None)
            while recovering:
                person = uint64(low) + trailing_zeros(recovering)
                state.transitions[uint64(transitions)] = person
                recovering &= recovering - uint64(1)
                recovers = _falls_below(draws[person], recovery, state.random)
                transitions += recovers
                if again and recovers:  # can be infected at once, by a new draw
                    status[person] = status[person] & ~NOT_SUSCEPTIBLE | TRANSITION_DUE
                    draws[person] = below(state.random, _BYTE)
                    exposed |= uint64(1) << (person - uint64(low))
            while exposed:
                person = uint64(low) + trailing_zeros(exposed)
                exposed &= exposed - uint64(1)
                self.changes[uint64(hits)], count = person, self.neighbors[person]
                hits += _falls_below(draws[person], self.chances[count], state.random)
        run.transitions = transitions
        _add_hits(self, state, hits)
        run.effort += (n >> 4) + hits

    def look_back(self, state: State, person: int, start: int, stop: int) -> tuple[float, float]:
        degree = self.incoming_start[person + 1] - self.incoming_start[person]
        return float(stop - start) * degree, 0.0

    def counted_contacts(self, state: State, person: int) -> tuple[float, float]:
        return 0.0, float(self.neighbors[person])

    def remember(self, state: State) -> None:
        history = state.behaviors.history
        for person in range(state.parameters.n):
            prefetch(history, (person + 16) * history.shape[1])
            if self.neighbors[person]:
                memorize(state, person, 0.0, float(self.neighbors[person]))
        state.run.effort += state.parameters.n >> 1


class DenseWithHubs(Dense):
    """With counts of 32 bits. Without hubs 8 bits do, and four times as many fit in the cache."""


@helper
def _falls_below(whole: np.uint8, limit: float, random: Record) -> bool:
    """Whether `whole` and a uniform fraction are together less than `limit`."""
    room = limit - float(whole)
    return uniform(random) < room if abs(room - 0.5) <= 0.5 else room > 0


@helper
def _add_hits(sampler: Dense, state: State, hits: int) -> None:
    """All of a person's infectious neighbors are one contact, whose weight is their number."""
    history = state.behaviors.history
    for index in range(hits):
        if state.parameters.remembers:
            prefetch(history, sampler.changes[min(index + 8, hits - 1)] * history.shape[1])
        person, draw, source = sampler.changes[uint64(index)], 0.0, -1
        count = sampler.neighbors[person]
        if state.parameters.thins:  # an exponential, given that it makes a hit
            draw = -math.log1p(-uniform(state.random) * sampler.chances[count] / _BYTE)
        if state.run.finds_sources:
            place = sampler.incoming_start[person] - 1
            for _ in range(1 + below(state.detail_random, count)):
                place += 1
                while not is_infectious(state.status, sampler.incoming[place]):
                    place += 1
            source = sampler.incoming[place]
        add_hit(state, sampler, source, person, 0, sampler.infection, float(count), draw)


@helper
def _list_changes(sampler: Dense, status: np.ndarray) -> int:
    """List in `changes` those whom `neighbors` has yet to count or take out; give their number."""
    count = 0
    for word in range(len(sampler.counted)):
        low, now = (
            uint64(word * MASK_BITS),
            bits_where(status, word * MASK_BITS, INFECTIOUS, INFECTIOUS),
        )
        changed, sampler.counted[word] = now ^ sampler.counted[word], now
        while changed:
            sampler.changes[uint64(count)] = low + trailing_zeros(changed)
            changed &= changed - uint64(1)
            count += 1
    return count


@helper
def _count_changes(sampler: Dense, status: np.ndarray) -> None:
    """Neighbors are first copied to one list, so that no branch depends on a person's degree."""
    changes, count, updates = sampler.changes, _list_changes(sampler, status), sampler.updates
    gains, losses = 0, _LOSSES
    for index in range(count):
        prefetch(sampler.start, changes[uint64(min(index + 32, count - 1))])
        ahead = sampler.start[changes[uint64(min(index + 16, count - 1))]]
        prefetch(sampler.other, ahead)
        prefetch(sampler.other, ahead + VECTOR - 1)
        person = changes[uint64(index)]
        low, high = sampler.start[person], sampler.start[person + uint32(1)]
        gained = -np.int64(is_infectious(status, person))  # all bits, or none
        if high - low <= VECTOR and low + VECTOR <= len(sampler.other):
            copy_vector(updates, gains & gained | losses & ~gained, sampler.other, low)
            gains, losses = gains + ((high - low) & gained), losses + ((high - low) & ~gained)
        else:
            _add(sampler.neighbors, sampler.other[low:high], -2 * gained - 1)
        if gains + losses > 2 * _LOSSES - VECTOR or index == count - 1:
            _add(sampler.neighbors, updates[:gains], 1)
            _add(sampler.neighbors, updates[_LOSSES:losses], -1)
            gains, losses = 0, _LOSSES


@helper
def _add(counts: np.ndarray, people: np.ndarray, change: int | np.int64) -> None:
    for index in range(len(people)):
        counts[people[uint64(index)]] += change


def dense_sampler(network: Any, infection: float, recovery: float) -> Dense:
    """For a static network, and a probability of recovery that is 0 if events end the stage."""
    neighbors = np.arange(1, np.diff(network.incoming.start).max() + 1)
    with np.errstate(divide="ignore"):
        chances = -np.expm1(neighbors * np.log1p(-infection))
    kind, count = (Dense, np.uint8) if len(neighbors) < 256 else (DenseWithHubs, np.uint32)
    padded = network.n + MASK_BITS  # the pass reads `MASK_BITS` people at once
    words = np.empty(padded // 8, uint64)
    return kind(
        frozen(network.outgoing.start, np.int64),
        frozen(network.outgoing.other.view(np.uint32), np.uint32),
        frozen(network.incoming.start, np.int64),
        frozen(network.incoming.other, np.int32),
        frozen(np.append(0, _BYTE * chances), float),
        infection,
        _BYTE * recovery,
        words.view(np.uint8),
        words,
        np.zeros(padded, count),
        np.zeros(-(-network.n // MASK_BITS), uint64),
        np.empty(network.n, np.uint32),
        np.empty(2 * _LOSSES, np.uint32),
    )
