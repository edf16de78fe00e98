"""What the engine is asked for."""

import dataclasses
from collections.abc import Mapping

import numpy as np

REPORTING = "reporting"  # stands among paths for the probability that a case is counted
WEIGHT = "weight"


@dataclasses.dataclass(frozen=True)
class Request:
    """How to run a model, and what to record. Durations are in steps."""

    seed: int
    steps: int | None = None
    max_attack_rate: float | None = None
    curves: int = 0  # the runs numbered below this keep their curves
    transmissions: int = 0  # likewise
    every: int | None = None  # the steps between two rows of the series
    by: str | None = None  # the attribute whose values are the groups
    individuals: bool = False
    runs_per_network: int = 1  # run k has realization k // runs_per_network
    # Weighted samples, from which each run draws one: their values by path, and their `WEIGHT`.
    posterior: Mapping[str, tuple[float, ...]] | None = None


def uniform_rows(seed: int, stream: int, first: int, count: int, width: int) -> np.ndarray:
    """For each of these runs, `width` uniform numbers that depend on no other run."""
    source = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(stream,)))
    return np.random.Generator(source.advance(first * width)).random((count, width))


class Draws:
    """Each run draws one of the samples of `Request.posterior`, whichever of its paths are kept."""

    def __init__(self, posterior: Mapping[str, tuple[float, ...]]) -> None:
        self._columns = {path: np.array(values) for path, values in posterior.items()}
        self._cumulative = np.cumsum(self._columns.pop(WEIGHT))

    def ranges(self) -> Mapping[str, tuple[float, float]]:
        return {path: (values.min(), values.max()) for path, values in self._columns.items()}

    def of_runs(self, seed: int, first: int, count: int) -> Mapping[str, np.ndarray]:
        draws = uniform_rows(seed, 0, first, count, 1)[:, 0] * self._cumulative[-1]
        rows = np.searchsorted(self._cumulative, draws)
        return {path: values[rows] for path, values in self._columns.items()}
