"""The durations of a disease's stages, and the compartments that people pass through."""

import functools
import math

import numpy as np
from scipy.special import gammaincc, gammainccinv

from epiwary.common import memory
from epiwary.model.durations import Duration, mean_steps
from epiwary.model.model import Model
from epiwary.theory.numerics import Values, at_least_once, ratio


class StageDuration:
    """The distribution of a stage's whole number of steps."""

    def __init__(self, mean: float, shape: float | None) -> None:
        self._given, self._shape = mean, shape
        # Per step; None if it depends on the time spent in the stage.
        self.exit_probability = 1 / mean if shape is None else None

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

    def transmissibility(self, probability: np.ndarray) -> np.ndarray:
        """The probability of at least one success in the stage, at `probability` per step."""
        if self.exit_probability is not None:
            return ratio(probability, probability + self.exit_probability * (1 - probability))
        steps = np.flatnonzero(self.pmf)
        distinct, place = np.unique(probability, return_inverse=True)
        each = [at_least_once(one, steps + 1) @ self.pmf[steps] for one in distinct]
        return np.array(each)[place].reshape(np.shape(probability))


def stage_durations(model: Model) -> dict[str, StageDuration]:
    """Those of `onset`, `recovery` and `waning` that the disease has."""
    return {
        name: StageDuration(
            mean_steps(name, stage, model.step_seconds),
            stage.shape if isinstance(stage, Duration) else None,
        )
        for name, stage in model.disease.durations().items()
    }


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
