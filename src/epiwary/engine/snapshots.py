"""Reading everyone's state out of a run, whose kernel returns after each row of its series."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epiwary.common import memory
from epiwary.engine import recording
from epiwary.engine.core.behaviors.spreading_awareness import who_is_aware
from epiwary.engine.core.state import State
from epiwary.engine.program.program import Program
from epiwary.engine.realization import Realization
from epiwary.engine.recording import Recorders
from epiwary.model.behaviors.reactions import SpreadingAwareness
from epiwary.model.behaviors.rewiring import Rewiring


class Snapshots:
    """The arrays `snapshots` and `links` of one batch."""

    def __init__(self, program: Program, recorders: Recorders) -> None:
        self._program, self._recorders = program, recorders
        self._parts = {
            name: [recorders[name].empty()] for name in recording.WATCHED if name in recorders
        }
        self._seen = self._bytes = 0

    def take(self, state: State, drawn: Realization, memories: Mapping[int, Any]) -> None:
        """If the kernel has just written a row of a run that keeps them."""
        rows, seen = int(state.run["series"]), self._seen
        self._seen = rows
        if rows == seen or state.output.series[rows - 1, 0] >= self._program.request.snapshots:
            return
        run, step = state.output.series[rows - 1, :2].tolist()
        self._add("snapshots", run, step, *self._people(state, step, memories))
        if "links" not in self._parts:
            return
        if self._program.model._has(Rewiring):
            self._add("links", run, step, 0, *drawn.sampler.lists.links())
        elif step == 0:
            for place in recording.drawn_layers(self._program.model):
                self._add("links", run, step, place, *drawn.networks[place].links()[:2])

    def _people(self, state: State, step: int, memories: Mapping[int, Any]) -> list[np.ndarray]:
        model, reactions = self._program.model, state.reactions
        absent, aware = np.zeros((2, model.network.n), bool)
        if state.parameters["absent_column"] and step > 0:  # the series has just listed them
            absent[reactions.absentees[: reactions.totals["absentees"]]] = True
        for behavior, row in zip(model.behaviors, state.behaviors.rows, strict=False):
            if isinstance(behavior, SpreadingAwareness):
                aware |= who_is_aware(reactions.memory, row, step)
        own = (values for each in memories.values() for values in each.values())
        return [np.arange(len(aware)), state.stages["column"][state.stage], absent, aware, *own]

    def _add(self, name: str, *columns: Any) -> None:
        rows = np.empty((len(columns[-1]), len(columns)), np.int64)
        for place, values in enumerate(map(np.asarray, columns)):
            rows[:, place] = values.view(np.int64) if values.dtype == float else values
        self._parts[name].append(rows)
        self._bytes += rows.nbytes
        memory.require(2.0 * self._bytes, "The snapshots", self._recorders["snapshots"].hint)

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: np.concatenate(parts) for name, parts in self._parts.items()}
