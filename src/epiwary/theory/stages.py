"""The durations of a disease's stages, and the compartments that people pass through."""

import functools
import math
from typing import NoReturn

import numpy as np
from scipy.special import gammaincc, gammainccinv

from epiwary.common import memory
from epiwary.model.diseases.classic import BaseDisease, ClassicDisease
from epiwary.model.diseases.durations import Duration, mean_steps
from epiwary.model.diseases.stage_graph import SUSCEPTIBLE, StageGraph
from epiwary.model.model import Model
from epiwary.theory import scope
from epiwary.theory.numerics import Values, at_least_once, ratio

WEEK = 7


class StageDuration:
    """The distribution of a stage's whole number of steps."""

    def __init__(self, mean: float, shape: float | None) -> None:
        self._given, self._shape = mean, shape
        # Per step; None if it depends on the time spent in the stage.
        self.exit_probability = 1 / mean if shape is None else None

    @classmethod
    def of(cls, name: str, given: float | Duration, clock: float | None) -> "StageDuration":
        shape = given.shape if isinstance(given, Duration) else None
        return cls(mean_steps(name, given, clock), shape)

    def _mean_excess(self, steps: Values) -> np.ndarray:
        """E[max(duration - steps, 0)], before the duration is rounded."""
        mean, shape = self._given, self._shape
        if shape is None or math.isinf(shape):
            return np.maximum(mean - steps, 0.0)
        scaled = steps * shape / mean
        return mean * gammaincc(shape + 1, scaled) - steps * gammaincc(shape, scaled)

    @property
    def mean(self) -> float:
        """Durations below one step are raised to 1, so this can exceed the given mean."""
        return self._given if self._shape is None else 1 + float(self._mean_excess(1.0))

    @functools.cached_property
    def pmf(self) -> np.ndarray:
        """The probability of lasting 1, 2, … steps, for a gamma or fixed duration."""
        longest, shape = self._given, self._shape
        if shape is not None and math.isfinite(shape):
            longest *= max(gammainccinv(shape + 1, 1e-12) / shape, 1)
        memory.require(64 * longest, f"a stage of up to {longest:,.0f} steps", "use longer steps")
        longer = -np.diff(self._mean_excess(np.arange(1.0, longest + 2)))
        # Keep the survival function from rising through rounding errors.
        return -np.diff(np.minimum.accumulate(np.concatenate([[1.0], longer.clip(0), [0.0]])))

    def steps_by_phase(self, period: int) -> np.ndarray:
        """The mean steps in the stage, by the steps since its first, modulo `period`."""
        if period == 1:
            return np.array([self.mean])
        if self.exit_probability is not None:
            staying = (1 - self.exit_probability) ** np.arange(period)
            return self.mean * staying / staying.sum()
        staying = np.cumsum(self.pmf[::-1])[::-1]
        return np.bincount(np.arange(len(staying)) % period, staying, period)

    def transmissibility(self, probability: np.ndarray) -> np.ndarray:
        """The probability of at least one success in the stage, at `probability` per step."""
        if self.exit_probability is not None:
            return ratio(probability, probability + self.exit_probability * (1 - probability))
        steps = np.flatnonzero(self.pmf)
        distinct, place = np.unique(probability, return_inverse=True)
        each = [at_least_once(one, steps + 1) @ self.pmf[steps] for one in distinct]
        return np.array(each)[place].reshape(np.shape(probability))


# Of the six classic diseases: which stages are infectious, and whether the last stage
# leads back to susceptible. The values name the durations.
_CLASSIC = {
    ((True,), False): (),
    ((True,), True): ("recovery",),
    ((True, False), False): ("recovery",),
    ((True, False), True): ("recovery", "waning"),
    ((False, True, False), False): ("onset", "recovery"),
    ((False, True, False), True): ("onset", "recovery", "waning"),
}


def _refuse(what: str) -> NoReturn:
    raise scope.no_theory(
        f"a Disease {what}",
        "use the stages of SI, SIS, SIR, SIRS, SEIR or SEIRS under any names, ask on a static "
        'network for the threshold or r0 with method="spectral"',
    )


def _classic_durations(disease: BaseDisease) -> dict[str, float | Duration]:
    """The durations by their classic names. A `Disease` must be a classic one, but for names."""
    if isinstance(disease, ClassicDisease):
        return disease.durations()
    nodes, chain = disease.graph.nodes, [disease.graph.first]
    while chain[-1] != SUSCEPTIBLE:
        name, node = chain[-1], nodes[chain[-1]]
        if node.variants:
            _refuse(f"whose stage {name!r} differs between people")
        if len(node.successors) > 1:
            _refuse(f"that branches after {name!r}")
        if node.infectiousness not in (0, 1) or node.susceptibility:
            _refuse(f"with a partly infectious or a susceptible stage, {name!r}")
        if node.visible != (node.infectiousness > 0):
            _refuse(f"whose stage {name!r} has visible={node.visible}")
        if not node.successors:
            break
        if node.successors[0] in chain:
            _refuse(f"that returns to the stage {node.successors[0]!r}")
        chain += node.successors
    stages = [nodes[name] for name in chain if name != SUSCEPTIBLE]
    shape = tuple(stage.infectiousness > 0 for stage in stages), chain[-1] == SUSCEPTIBLE
    if shape not in _CLASSIC:
        _refuse(f"with the stages {', '.join(map(repr, chain))}")
    return {name: stage.duration for name, stage in zip(_CLASSIC[shape], stages, strict=False)}


def stage_durations(model: Model) -> dict[str, StageDuration]:
    """Those of `onset`, `recovery` and `waning` that the disease has."""
    return {
        name: StageDuration.of(name, stage, model.step_seconds)
        for name, stage in _classic_durations(model.disease).items()
    }


def infectiousness_by_day(
    graph: StageGraph, clock: float | None, days: int, steps_per_day: int
) -> np.ndarray:
    """A case's mean sum of infectiousness, by the days since the infection, modulo `days`.

    The infection is equally likely in each step of its day. Durations add up, so their discrete
    Fourier transforms multiply, and the entries into the stages solve a linear system.
    """
    steps = graph.steps_in_stages(clock)
    if any(steps.get(name) == math.inf for name in graph.infectious):
        return np.full(days, math.inf)
    names = [name for name, mean in steps.items() if name in graph.active and mean < math.inf]
    if not names:
        return np.zeros(days)
    nodes, period = [graph.nodes[name] for name in names], days * steps_per_day
    by_stage = [
        StageDuration.of(name, node.duration, clock).steps_by_phase(period)
        for name, node in zip(names, nodes, strict=True)
    ]
    staying = np.fft.fft(by_stage).T
    one_step = np.exp(-2j * np.pi * np.arange(period) / period)[:, None]
    leaving = 1 - (1 - one_step) * staying
    moves = np.array([[old.then.get(new, 0.0) for old in nodes] for new in names])
    start = one_step * [name == graph.first for name in names]
    entering = np.linalg.solve(np.eye(len(names)) - moves * leaving[:, None], start[..., None])
    total = (entering[..., 0] * staying) @ [node.infectiousness for node in nodes]
    by_step = np.fft.ifft(total).real.reshape(days, steps_per_day)
    next_day = by_step @ np.arange(steps_per_day) / steps_per_day
    by_day = by_step.sum(axis=1) - next_day + np.roll(next_day, 1)
    return np.where(by_day > 1e-12 * by_day.max(), by_day, 0.0)  # the rest are rounding errors


FOREVER = StageDuration(math.inf, None)


class Compartment:
    """The share of each class that is in a stage, by the step at which it will leave."""

    def __init__(self, duration: StageDuration, classes: int) -> None:
        self._exit_probability = duration.exit_probability
        self._pmf = np.ones(1) if duration.exit_probability is not None else duration.pmf
        rows = len(self._pmf)
        memory.require(24.0 * rows * classes, f"a stage of {rows:,} steps", "use longer steps")
        self._due = np.zeros((rows, classes))

    @property
    def share(self) -> np.ndarray:
        return self._due.sum(axis=0)

    def enter(self, share: Values) -> None:
        self._due += self._pmf[:, None] * share

    def thin(self, kept: Values) -> None:
        self._due *= kept

    def leave(self) -> np.ndarray:
        """Let one step pass, and give the share that moves on."""
        if self._exit_probability is not None:
            leaving = self._due[0] * self._exit_probability
            self._due -= leaving
        else:
            leaving = self._due[0].copy()
            self._due[:-1], self._due[-1] = self._due[1:], 0.0
        return leaving
