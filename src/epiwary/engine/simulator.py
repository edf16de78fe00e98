"""Making runs of one model: the engine's door."""

import functools
from typing import Any

import numpy as np

from epiwary.engine import allocation, realization
from epiwary.engine.batch import Batch, ProgressCallback, Request
from epiwary.engine.core.loop import make_runs
from epiwary.engine.core.state import Output, World
from epiwary.engine.program import behavior_table
from epiwary.engine.samplers.activity_general import Active
from epiwary.engine.samplers.selection import choose_path
from epiwary.jit import activity_driven, randomness
from epiwary.model.model import Model

_loaded: set[str] = set()  # the paths whose kernel is ready


class Simulator:
    """A model made ready to run. Threads may share it: each call has its own working memory.

    `path` names the way in which contacts are found; `general=True` forgoes the tuned ones.
    """

    def __init__(self, model: Model, request: Request, *, general: bool = False) -> None:
        self._model, self._seed = model, request.seed
        self._key = randomness.key_of(request.seed)
        self.path, gathering, self._book = choose_path(model, general)
        self._plan = allocation.plan_of(model, request, self._book, gathering)
        self._stages = allocation.stage_table(model, self.path)
        self._varies = realization.varies(model, self._book)

    @functools.cached_property
    def _equipped(self) -> tuple[behavior_table.Rulebook, np.ndarray]:
        equipped, numbers = behavior_table.equip(self._book, self._model)
        return self._book._replace(rules=equipped), numbers

    def _set_scene(self, run: int, world: World | None) -> tuple[World, Any]:
        book, numbers = self._equipped
        generators = functools.partial(randomness.numpy_generator, self._seed, run)
        path, setting = realization.scene(self.path, self._model, book, self._key, generators)
        if world is None:
            world = allocation.empty_world(self._plan, self._stages, book, numbers, setting)
        behavior_table.rank_adopters(world.care.rules, setting.liveliness)
        return world._replace(setting=setting), path

    def compile(self) -> None:
        """Load or compile the kernel now, and not within the first batch."""
        _ = self._equipped
        if self.path not in _loaded:
            make_runs.compiled(*self._set_scene(0, None), allocation.empty_output(0))
            _loaded.add(self.path)

    def run(self, first: int, count: int, pulse: ProgressCallback | None = None) -> Batch:
        """Runs `first` to `first + count - 1`, which are the same however they are batched."""
        whole = allocation.empty_output(count)
        world, output, end = None, whole, first + count
        for number in range(first, end, 1 if self._varies else max(count, 1)):
            world, path = self._set_scene(number, world)
            run = world.run
            run["number"], run["last"] = number, number + 1 if self._varies else end
            output = output._replace(outcomes=whole.outcomes[: run["last"] - first])
            while run["number"] < run["last"]:
                world, path, output = self._go_on(world, path, output)
                if pulse is not None:
                    pulse(int(run["number"]) - first)
            del path  # before the next is drawn, since it may be large
        curves, transmissions = world.run[["curves", "transmissions"]] if world else (0, 0)
        return Batch(
            first,
            whole.outcomes,
            output.curves[:curves].copy(),
            output.transmissions[:transmissions].copy(),
        )

    def _go_on(self, world: World, path: Any, output: Output) -> tuple[World, Any, Output]:
        world, output = allocation.with_room(world, output)
        if isinstance(path, Active):
            path = path._replace(ties=activity_driven.with_room(path.ties, path.links))
        make_runs(world, path, output)
        if failed := world.run["failed_rule"]:
            from epiwary.engine.program.precautions import explain

            raise explain(self._model.behaviors[failed - 1], world.care.situation)
        return world, path, output
