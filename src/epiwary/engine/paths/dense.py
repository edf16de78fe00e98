"""The tuned path on a static network where many are ill: one pass over everyone in each step.

Each person's number of infectious neighbors is kept up to date. The pass has no branch, and draws
its random numbers by counter, so the compiler turns it into vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from epiwary.compiling import Record, frozen, helper, record
from epiwary.engine.machine import prefetch, trailing_zeros
from epiwary.engine.memories import memorize
from epiwary.engine.state import CLOSED, COUNTER, World, is_infectious
from epiwary.networks.static import StaticNetwork
from epiwary.randomness import below, hashed

_BLOCK = 64


class Dense(NamedTuple):
    start: np.ndarray
    other: np.ndarray
    incoming_start: np.ndarray
    incoming: np.ndarray
    odds: np.ndarray  # 2⁵³ times the chance of infection without care, by infectious neighbors
    ill: np.ndarray  # each person's infectious neighbors
    changes: np.ndarray  # who has yet to be counted in `ill`; ~person for one to take out
    pending: Record

    def begin_run(self, world: World) -> None:
        self.ill[:] = 0
        self.pending.count = 0

    def next_step(self, world: World) -> int:
        return world.run.step

    def count_infectious(self, person: int, change: int) -> None:
        self.changes[self.pending.count] = person ^ (change >> 1)
        self.pending.count += change != 0

    def draw_contacts(self, world: World) -> None:
        _count_changes(self)
        run, n = world.run, world.plan.n
        key, count = hashed(run.coins, run.step), 0
        for low in range(0, n, _BLOCK):
            chosen = _propose(self.odds, self.ill, world.status, key, uint64(low))
            while chosen:
                person = low + np.int64(trailing_zeros(chosen))
                chosen &= chosen - uint64(1)
                meeting = world.met[count]
                meeting.person, meeting.infectious, meeting.contacts = person, self.ill[person], 0
                count += 1
        run.met = count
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
            if self.ill[person]:
                memorize(world, person, 0.0, float(self.ill[person]))
        world.run.effort += world.plan.n >> 1


class DenseWithHubs(Dense):
    """With counts of 32 bits. Without hubs 8 bits do, and four times as many fit in the cache."""


@helper
def _propose(
    odds: np.ndarray, ill: np.ndarray, status: np.ndarray, key: uint64, low: uint64
) -> uint64:
    """A bit for each person of a block who would be infected if they took no care."""
    chosen = uint64(0)
    for offset in range(_BLOCK):
        person = low + uint64(offset)
        hit = (hashed(key, person) >> uint64(11)) < odds[ill[person]]
        chosen |= uint64(hit & (status[person] & CLOSED == 0)) << uint64(offset)
    return chosen


@helper
def _count_changes(path: Dense) -> None:
    changes, count = path.changes, path.pending.count
    for index in range(count):
        far, soon = changes[min(index + 24, count - 1)], changes[min(index + 12, count - 1)]
        prefetch(path.start, abs(far))
        prefetch(path.other, path.start[soon ^ (soon >> 31)])
        prefetch(path.other, path.start[1 + (soon ^ (soon >> 31))] - 1)
        leaving = changes[index] >> 31
        person, change = changes[index] ^ leaving, leaving | 1
        for link in range(uint64(path.start[person]), uint64(path.start[person + 1])):
            path.ill[path.other[link]] += change
    path.pending.count = 0


def padded(n: int) -> int:
    """The length of arrays that the pass reads in whole blocks."""
    return n + _BLOCK


def dense_of(network: StaticNetwork, infection: float) -> Dense:
    neighbors = np.arange(1, np.diff(network.incoming.start).max() + 1)
    with np.errstate(divide="ignore"):
        chances = -np.expm1(neighbors * np.log1p(-infection))
    kind, count = (Dense, np.uint8) if len(neighbors) < 256 else (DenseWithHubs, np.uint32)
    return kind(
        frozen(network.outgoing.start, np.int64),
        frozen(network.outgoing.other.view(np.uint32), np.uint32),
        frozen(network.incoming.start, np.int64),
        frozen(network.incoming.other, np.int32),
        frozen(np.ceil(np.append(0, chances) * 2.0**53), uint64),
        np.zeros(padded(network.n), count),
        np.empty(network.n + 1, np.int32),
        record(COUNTER),
    )
