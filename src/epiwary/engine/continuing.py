"""Continuing the runs that a fit has accepted, beyond the end of its data.

A run is made again from its seed, and pauses where the data end. It then gets fresh random numbers,
and any changed values, and goes on. So all its state carries over, whatever that consists of.

Whether a run was accepted depends only on what happened before the pause. What it had drawn for
later steps, such as the end of a stage, therefore still has its own distribution, and may be kept.
"""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from epiwary.engine import realization
from epiwary.engine.core.loop import make_runs
from epiwary.engine.core.redraw import redraw
from epiwary.engine.core.state import NEVER
from epiwary.engine.simulator import Simulator
from epiwary.engine.varying import VaryingSimulator


def continue_runs(
    varying: VaryingSimulator,
    numbers: np.ndarray,
    values: Mapping[str, np.ndarray],
    changes: Mapping[str, float],
    generators: np.ndarray,
    progress: Callable[[int], None],
) -> tuple[np.ndarray, np.ndarray]:
    """The distance and the counts of the runs with these numbers, which may repeat.

    The simulator's target says where they pause. Each run has its `values` until then, and from
    there on the `changes`, and a row of `generators` as the state of its random numbers.
    """
    distances, counts = [], []
    for part in varying.parts(values, len(numbers)):
        both = {
            path: np.append(own, np.broadcast_to(changes.get(path, own), own.shape))
            for path, each in values.items()
            for own in [each[part]]
        }
        runs = _runs(varying.simulator(both), numbers[part], generators[part], bool(changes))
        for distance, own in runs:
            distances.append(distance)
            counts.append(own)
            progress(len(counts))
    return np.array(distances), np.array(counts)


def _runs(
    simulator: Simulator, numbers: np.ndarray, generators: np.ndarray, changes: bool
) -> Iterator[tuple[float, np.ndarray]]:
    """The simulator's arrays have each run's values before the pause, and then each one's after."""
    program, count, state = simulator._program, len(numbers), None
    differs = realization.differs_by_run(program.behaviors.setup)
    memories: dict[int, Any] = {}
    ends = np.empty(program.model.network.n, np.int64)
    for index, number in enumerate(numbers.tolist()):
        if state is None or differs:
            if state is not None:
                state.run["first"] = number
            state, drawn = simulator._realize(number, count, state, 2 * count)
            simulator._prepare_own(state, drawn, memories)
            sampler, (places, *rows) = drawn.sampler, state.patches
            state = state._replace(patches=state.patches[:1, :0].copy())
            # Finding a kernel takes longer than a small run does.
            kernel = make_runs.compiled(state, sampler)
            draw_again = redraw.compiled(state, sampler, ends) if changes else None
        run, write = state.run, functools.partial(np.put, state.words, places)
        run["first"], run["number"], run["last"] = number - index, number, number + 1
        if rows:
            write(rows[index])
        while run["number"] == number:
            state, sampler = simulator._go_on(state, sampler, memories, kernel)
            if run["effort"] == NEVER:  # it has paused
                state.random.base.view(np.uint64)[:] = generators[index]
                for memory in memories.values():
                    memory.reseed(generators[index][0])
                if draw_again:
                    write(rows[count + index])
                    ends.fill(NEVER)
                    draw_again(state, sampler, ends)
        yield state.output.outcomes["distance"][index], state.comparison.counts[index]
