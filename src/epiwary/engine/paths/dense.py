"""The tuned path on a static network where many are ill: one pass over everyone in each step.

Each person's number of infectious neighbors is kept up to date. The pass has no branch, and draws
its random numbers by counter, so the compiler turns it into vector instructions.

Where recovery has a probability, the pass draws that too, which spares the calendar and keeps the
changes in the order of memory. One number u serves for both: someone infectious recovers if
u < recovery, and u/recovery is then uniform again, to decide an immediate reinfection.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from epiwary.compiling import Record, frozen, helper
from epiwary.engine.machine import RUN_LENGTH, copy_run, prefetch, trailing_zeros
from epiwary.engine.memories import memorize
from epiwary.engine.state import CLOSED, World, is_infectious
from epiwary.model.diseases import Disease, mean_steps
from epiwary.networks.static import StaticNetwork
from epiwary.randomness import as_uniform, below, hashed

_BLOCK = 64
_LOSSES = 1024


class Dense(NamedTuple):
    start: np.ndarray
    other: np.ndarray
    incoming_start: np.ndarray
    incoming: np.ndarray
    odds: np.ndarray  # the chance of infection without care, by infectious neighbors
    recovery: float  # 0 where it is left to the calendar
    ill: np.ndarray  # each person's infectious neighbors
    counted: np.ndarray  # a bit for each person who is counted there
    changes: np.ndarray
    line: (
        np.ndarray
    )  # the people who gain such a neighbor, and from `_LOSSES` on those who lose one

    def begin_run(self, world: World) -> None:
        self.ill[:] = 0
        self.counted[:] = 0

    def next_step(self, world: World) -> int:
        return world.run.step

    def draw_contacts(self, world: World) -> None:
        _count_changes(self, world.status)
        run, n = world.run, world.plan.n
        key, count, moving = hashed(run.coins, run.step), 0, run.moving
        again = self.recovery * world.plan.immediate_reinfection
        for low in range(0, n, _BLOCK):
            chosen, healed = _draw_block(self, world.status, again, key, uint64(low))
            while healed:
                world.moving[moving] = person = low + np.int64(trailing_zeros(healed))
                healed &= healed - uint64(1)
                moving += 1
                if again:
                    world.status[person] &= ~CLOSED
            while chosen:
                person = low + np.int64(trailing_zeros(chosen))
                chosen &= chosen - uint64(1)
                meeting = world.met[count]
                meeting.person, meeting.infectious, meeting.contacts = person, self.ill[person], 0
                count += 1
        run.met, run.moving = count, moving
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
def _draw_block(
    path: Dense, status: np.ndarray, again: float, key: uint64, low: uint64
) -> tuple[uint64, uint64]:
    """A bit for each person who would be infected if they took no care, and for each who
    recovers. `again` is the chance that someone infectious can be infected in this step."""
    chosen = healed = uint64(0)
    for offset in range(_BLOCK):
        person = low + uint64(offset)
        luck, infectious = as_uniform(hashed(key, person)), is_infectious(status, person)
        exposure = 1.0 if status[person] & CLOSED == 0 else again * infectious
        chosen |= uint64(luck < exposure * path.odds[path.ill[person]]) << uint64(offset)
        healed |= uint64(infectious & (luck < path.recovery)) << uint64(offset)
    return chosen, healed


@helper
def _list_changes(path: Dense, status: np.ndarray) -> int:
    """List in `changes` those whom `ill` has yet to count or to take out, and give their number."""
    count = 0
    for block in range(len(path.counted)):
        low, now = uint64(block * _BLOCK), uint64(0)
        for offset in range(_BLOCK):
            now |= uint64(is_infectious(status, low + uint64(offset))) << uint64(offset)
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
        prefetch(path.other, ahead + RUN_LENGTH - 1)
        person = changes[uint64(index)]
        low, high = path.start[person], path.start[person + uint32(1)]
        gained = -np.int64(is_infectious(status, person))  # all bits, or none
        if high - low <= RUN_LENGTH and low + RUN_LENGTH <= len(path.other):
            copy_run(path.line, gains & gained | losses & ~gained, path.other, low)
            gains, losses = gains + ((high - low) & gained), losses + ((high - low) & ~gained)
        else:
            _add(path.ill, path.other[low:high], -2 * gained - 1)
        if gains + losses > 2 * _LOSSES - RUN_LENGTH or index == count - 1:
            _add(path.ill, path.line[:gains], 1)
            _add(path.ill, path.line[_LOSSES:losses], -1)
            gains, losses = 0, _LOSSES


@helper
def _add(ill: np.ndarray, people: np.ndarray, change: int | np.int64) -> None:
    for index in range(len(people)):
        ill[people[uint64(index)]] += change


def padded(n: int) -> int:
    """The length of arrays that the pass reads in whole blocks."""
    return n + _BLOCK


def recovery_in_the_pass(disease: Disease) -> float:
    """The chance of recovering in a step; 0 for a gamma or fixed length, which has none."""
    stage = disease.stages()["recovery"]
    return 0.0 if getattr(stage, "shape", None) else 1 / mean_steps("recovery", stage, None)


def dense_of(network: StaticNetwork, disease: Disease) -> Dense:
    neighbors = np.arange(1, np.diff(network.incoming.start).max() + 1)
    with np.errstate(divide="ignore"):
        chances = -np.expm1(neighbors * np.log1p(-disease.infection))
    kind, count = (Dense, np.uint8) if len(neighbors) < 256 else (DenseWithHubs, np.uint32)
    return kind(
        frozen(network.outgoing.start, np.int64),
        frozen(network.outgoing.other.view(np.uint32), np.uint32),
        frozen(network.incoming.start, np.int64),
        frozen(network.incoming.other, np.int32),
        frozen(np.append(0, chances), float),
        recovery_in_the_pass(disease),
        np.zeros(padded(network.n), count),
        np.zeros(-(-network.n // _BLOCK), uint64),
        np.empty(network.n, np.uint32),
        np.empty(2 * _LOSSES, np.uint32),
    )
