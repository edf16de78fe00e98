"""The tuned path on a static network where many are ill: one pass over everyone in each step.

Each person's number of infectious neighbors is kept up to date. Where recovery has a probability,
the pass draws that too, which spares the calendar and keeps the changes in the order of memory.

Someone changes if a number that is uniform from 0 to 256 falls below 256 times their chance. Its
whole part is one random byte, and vector instructions hold 64 such bytes against an upper bound at
once. Only those below it are looked at one by one, and the fraction is drawn only where it decides.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core.contact_history import memorize
from epiwary.engine.core.state import CLOSED, INFECTIOUS, STAGE, World, is_infectious
from epiwary.jit.compiling import Record, frozen, helper
from epiwary.jit.intrinsics import (
    BLOCK,
    VECTOR,
    bits_below,
    bits_where,
    copy_vector,
    prefetch,
    trailing_zeros,
)
from epiwary.jit.randomness import below, hashed, uniform
from epiwary.model.diseases import Disease, mean_steps
from epiwary.networks.static import StaticNetwork

_FACES = 256
_MARGIN = 1e-3  # keeps a bound above what it bounds, though it is rounded to single precision
_LOSSES = 1024


class Dense(NamedTuple):
    start: np.ndarray
    other: np.ndarray
    incoming_start: np.ndarray
    incoming: np.ndarray
    odds: np.ndarray  # in 256, of infection without care, by infectious neighbors
    recovery: float  # in 256; 0 where it is left to the calendar
    dice: np.ndarray  # a random byte for each person
    words: np.ndarray  # the same memory, by eight
    ill: np.ndarray  # each person's infectious neighbors
    counted: np.ndarray  # a bit for each person who is counted there
    changes: np.ndarray
    line: np.ndarray  # those who gain such a neighbor, and from `_LOSSES` on those who lose one

    def begin_run(self, world: World) -> None:
        self.ill[:] = 0
        self.counted[:] = 0

    def next_step(self, world: World) -> int:
        return world.run.step

    def draw_contacts(self, world: World) -> None:
        _count_changes(self, world.status)
        run, status, n = world.run, world.status, world.plan.n
        key, met, moving = hashed(run.coins, run.step), 0, run.moving
        for index in range(len(self.words)):
            self.words[uint64(index)] = hashed(key, index)
        each = _FACES * world.plan.infection + _MARGIN
        recovery, again = self.recovery, world.plan.immediate_reinfection
        for low in range(0, n, BLOCK):
            exposed = bits_where(status, low, CLOSED, 0) & bits_below(
                self.dice, low, each, self.ill
            )
            healing = bits_where(status, low, STAGE, INFECTIOUS)
            healing &= bits_below(self.dice, low, np.ceil(recovery), None)
            while healing:
                world.moving[uint64(moving)] = person = uint64(low) + trailing_zeros(healing)
                healing &= healing - uint64(1)
                heals = _falls_below(self.dice[person], recovery, world.random)
                moving += heals
                if again and heals:  # open to infection at once, by a new throw
                    status[person] &= ~CLOSED
                    self.dice[person] = below(world.random, _FACES)
                    exposed |= uint64(1) << (person - uint64(low))
            while exposed:
                person = uint64(low) + trailing_zeros(exposed)
                exposed &= exposed - uint64(1)
                meeting, ill = world.met[uint64(met)], self.ill[person]
                meeting.person, meeting.infectious, meeting.contacts = person, ill, 0
                met += _falls_below(self.dice[person], self.odds[ill], world.random)
        run.met, run.moving = met, moving
        run.effort += n >> 4

    def look_back(self, world: World, person: int, start: int, stop: int) -> tuple[float, float]:
        degree = self.incoming_start[person + 1] - self.incoming_start[person]
        return float(stop - start) * degree, 0.0

    def source_of(self, world: World, meeting: Record) -> int:
        index = self.incoming_start[meeting.person] - 1
        for _ in range(1 + below(world.detail_random, self.ill[meeting.person])):
            index += 1
            while not is_infectious(world.status, self.incoming[index]):
                index += 1
        return self.incoming[index]

    def remember(self, world: World) -> None:
        for person in range(world.plan.n):
            prefetch(world.care.memory, (person + 16) * world.care.memory.shape[1])
            if self.ill[person]:
                memorize(world, person, 0.0, float(self.ill[person]))
        world.run.effort += world.plan.n >> 1


class DenseWithHubs(Dense):
    """With counts of 32 bits. Without hubs 8 bits do, and four times as many fit in the cache."""


@helper
def _falls_below(whole: np.uint8, limit: float, random: Record) -> bool:
    """Whether `whole` and a uniform fraction are together less than `limit`."""
    room = limit - float(whole)
    return uniform(random) < room if abs(room - 0.5) <= 0.5 else room > 0


@helper
def _list_changes(path: Dense, status: np.ndarray) -> int:
    """List in `changes` those whom `ill` has yet to count or to take out, and give their number."""
    count = 0
    for block in range(len(path.counted)):
        low, now = uint64(block * BLOCK), bits_where(status, block * BLOCK, STAGE, INFECTIOUS)
        changed, path.counted[block] = now ^ path.counted[block], now
        while changed:
            path.changes[uint64(count)] = low + trailing_zeros(changed)
            changed &= changed - uint64(1)
            count += 1
    return count


@helper
def _count_changes(path: Dense, status: np.ndarray) -> None:
    """Neighbors are first lined up, so that no branch hangs on how many a person has."""
    changes, count = path.changes, _list_changes(path, status)
    gains, losses = 0, _LOSSES
    for index in range(count):
        prefetch(path.start, changes[uint64(min(index + 32, count - 1))])
        ahead = path.start[changes[uint64(min(index + 16, count - 1))]]
        prefetch(path.other, ahead)
        prefetch(path.other, ahead + VECTOR - 1)
        person = changes[uint64(index)]
        low, high = path.start[person], path.start[person + uint32(1)]
        gained = -np.int64(is_infectious(status, person))  # all bits, or none
        if high - low <= VECTOR and low + VECTOR <= len(path.other):
            copy_vector(path.line, gains & gained | losses & ~gained, path.other, low)
            gains, losses = gains + ((high - low) & gained), losses + ((high - low) & ~gained)
        else:
            _add(path.ill, path.other[low:high], -2 * gained - 1)
        if gains + losses > 2 * _LOSSES - VECTOR or index == count - 1:
            _add(path.ill, path.line[:gains], 1)
            _add(path.ill, path.line[_LOSSES:losses], -1)
            gains, losses = 0, _LOSSES


@helper
def _add(ill: np.ndarray, people: np.ndarray, change: int | np.int64) -> None:
    for index in range(len(people)):
        ill[people[uint64(index)]] += change


def padded(n: int) -> int:
    """The length of arrays that the pass reads in whole blocks."""
    return n + BLOCK


def recovery_in_the_pass(disease: Disease) -> float:
    """The chance of recovering in a step; 0 for a gamma or fixed length, which has none."""
    stage = disease.stages()["recovery"]
    return 0.0 if getattr(stage, "shape", None) else 1 / mean_steps("recovery", stage, None)


def dense_of(network: StaticNetwork, disease: Disease) -> Dense:
    neighbors = np.arange(1, np.diff(network.incoming.start).max() + 1)
    with np.errstate(divide="ignore"):
        chances = -np.expm1(neighbors * np.log1p(-disease.infection))
    kind, count = (Dense, np.uint8) if len(neighbors) < 256 else (DenseWithHubs, np.uint32)
    words = np.empty(padded(network.n) // 8, uint64)
    return kind(
        frozen(network.outgoing.start, np.int64),
        frozen(network.outgoing.other.view(np.uint32), np.uint32),
        frozen(network.incoming.start, np.int64),
        frozen(network.incoming.other, np.int32),
        frozen(np.append(0, _FACES * chances), float),
        _FACES * recovery_in_the_pass(disease),
        words.view(np.uint8),
        words,
        np.zeros(padded(network.n), count),
        np.zeros(-(-network.n // BLOCK), uint64),
        np.empty(network.n, np.uint32),
        np.empty(2 * _LOSSES, np.uint32),
    )
