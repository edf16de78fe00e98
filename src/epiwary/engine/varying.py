"""Making runs of which each has its own values at some of the model's paths."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping
from typing import Protocol

import numpy as np

from epiwary.common.warnings import only_as_notes
from epiwary.engine import recording
from epiwary.engine.batch import Batch, ProgressCallback
from epiwary.engine.draws import draws_for
from epiwary.engine.program.patches import can_patch
from epiwary.engine.recording import Layout
from epiwary.engine.request import Request
from epiwary.engine.simulator import Simulator
from epiwary.engine.target import Target
from epiwary.model import paths
from epiwary.model.model import Model

_MOST_RUNS = 4096  # of one program, to bound its memory


class Values(Protocol):
    """Each run's values, by path. Durations are in steps."""

    def ranges(self) -> Mapping[str, tuple[float, float]]:
        """The lowest and the highest value that any run may have."""

    def of_runs(self, seed: int, first: int, count: int) -> Mapping[str, np.ndarray]:
        """The values of these runs, which are the same however they are batched."""


class VaryingSimulator:
    """Like `Simulator`. The model has typical numbers at the paths, inside their ranges.

    One program serves many runs. Only a path that it cannot patch, such as one of the network,
    takes a model for each of its values.
    """

    def __init__(
        self,
        model: Model,
        request: Request,
        values: Values,
        target: Target | None = None,
    ) -> None:
        self._model, self._request, self._values, self._target = model, request, values, target
        ranges, counting = values.ranges(), target.paths if target else set()
        self._leading = {
            path: [paths.get(model, path), *ends]
            for path, ends in ranges.items()
            if path not in counting and can_patch(model, path)
        }
        self._others = ranges.keys() - self._leading.keys() - counting

    def parts(self, values: Mapping[str, np.ndarray], count: int) -> Iterator[slice]:
        """Of so many runs with these values, the consecutive ones that a `simulator` can serve."""
        is_start = np.arange(count) % _MOST_RUNS == 0
        for path in self._others:
            is_start[1:] |= np.diff(values[path]) != 0
        starts = np.flatnonzero(is_start).tolist()
        return itertools.starmap(slice, itertools.pairwise([*starts, count]))

    def simulator(self, values: Mapping[str, np.ndarray]) -> Simulator:
        """For one batch of runs, which have these values."""
        changes = {path: values[path][0].item() for path in self._others}
        with only_as_notes():
            model = self._model.replace(changes) if changes else self._model
        return Simulator(
            model,
            self._request,
            arrays={path: np.append(each, values[path]) for path, each in self._leading.items()},
            target=self._target and dataclasses.replace(self._target, values=values),
            bit_parallel=False,
        )

    def _simulators(self, first: int, count: int) -> Iterator[tuple[Simulator, int, int]]:
        """Each with its first run and its number of runs."""
        values = self._values.of_runs(self._request.seed, first, count)
        for part in self.parts(values, count):
            own = {path: each[part] for path, each in values.items()}
            yield self.simulator(own), first + part.start, part.stop - part.start

    def compile(self) -> None:
        next(self._simulators(0, 1))[0].compile()

    def uses_blocks(self, progress: object) -> bool:
        """The runs of a bit-parallel block cannot differ in their values."""
        return False

    def batches(
        self, first: int, count: int, progress: ProgressCallback | None = None
    ) -> Iterator[Batch]:
        """The runs of `run`, a part at a time."""
        for simulator, start, runs in self._simulators(first, count):
            earlier = start - first
            yield simulator.run(start, runs, progress and (lambda done: progress(earlier + done)))  # noqa: B023

    def run(self, first: int, count: int, progress: ProgressCallback | None = None) -> Batch:
        parts, arrays = list(self.batches(first, count, progress)), {}
        for name, recorder in recording.recorders(self._model, self._request).items():
            own = [recorder.empty(), *(getattr(part, name) for part in parts)]
            is_sum = recorder.layout is Layout.SUMS
            arrays[name] = sum(own) if is_sum else np.concatenate(own, dtype=recorder.dtype)
        return Batch(first=first, **arrays)


def simulator_for(model: Model, request: Request) -> Simulator | VaryingSimulator:
    values = draws_for(request)
    return VaryingSimulator(model, request, values) if values else Simulator(model, request)
