"""The general path on recorded and static networks: every contact of every step."""

from typing import NamedTuple

import numpy as np

from epiwary.engine.core.behaviors import survival
from epiwary.engine.core.exposure import tally
from epiwary.engine.core.state import World
from epiwary.engine.samplers.contact_index import Timeline
from epiwary.jit.compiling import Record, frozen, record
from epiwary.jit.randomness import uniform

_CURSOR = np.dtype(
    [
        ("index", "i8"),  # of the next step that has contacts, among `busy`
        ("lap", "i8"),  # the run's step at which the record's present repeat began
    ]
)


class Stream(NamedTuple):
    cursor: Record
    mutual: bool
    busy: np.ndarray
    start: np.ndarray
    first: np.ndarray
    second: np.ndarray
    weight: np.ndarray

    def begin_run(self, world: World) -> None:
        self.cursor.index, self.cursor.lap = 0, -world.run.offset
        while (
            self.cursor.index < len(self.busy) and self.busy[self.cursor.index] < world.run.offset
        ):
            self.cursor.index += 1

    def next_step(self, world: World) -> int:
        cursor = self.cursor
        if len(self.busy) == 0:
            return world.run.end
        if cursor.index == len(self.busy):
            cursor.index, cursor.lap = 0, cursor.lap + world.plan.period
        return cursor.lap + self.busy[cursor.index]

    def draw_contacts(self, world: World) -> None:
        cursor, run = self.cursor, world.run
        if len(self.busy) == 0 or cursor.lap + self.busy[cursor.index] != run.step:
            return
        low, high = self.start[cursor.index], self.start[cursor.index + 1]
        for index in range(low, high):
            first, second = self.first[index], self.second[index]
            if world.plan.reduces:
                chance = survival(world.care, world.status, run.step, first, second)
                if uniform(world.random) >= chance:
                    continue
            weight = self.weight[index] if len(self.weight) else 1.0
            tally(world, first, second, weight, self.mutual)
        cursor.index += 1
        run.effort += (high - low) >> 2


def stream_of(timeline: Timeline, directed: bool) -> Stream:
    busy, start, first, second, weight = timeline
    return Stream(record(_CURSOR), not directed, busy, start, first, second, frozen(weight, float))
