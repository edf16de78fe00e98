"""How long the stages of a disease last, and shares of people passing through them."""

import functools
import math

import numpy as np
from scipy.special import gammaincc, gammainccinv

from epiwary.common import memory
from epiwary.model.diseases import Duration, mean_steps
from epiwary.model.model import Model
from epiwary.theory.numerics import Values, at_least_once, ratio


class Length:
    """The distribution of a stage's whole number of steps."""

    def __init__(self, mean: float, shape: float | None) -> None:
        self._given, self._shape = mean, shape
        # The chance per step of moving on; None if it depends on the time spent in the stage.
        self.leaving = 1 / mean if shape is None else None

    def _beyond(self, steps: Values) -> np.ndarray:
        """The mean excess of the length, before it is rounded, over these steps."""
        mean, shape = self._given, self._shape
        if shape is None or math.isinf(shape):
            return np.maximum(mean - steps, 0.0)
        scaled = steps * shape / mean
        return mean * gammaincc(shape + 1, scaled) - steps * gammaincc(shape, scaled)

    @property
    def mean(self) -> float:
        """Lengths below one step are raised to it, so this can exceed the mean that was given."""
        return self._given if self._shape is None else 1 + float(self._beyond(1.0))

    @functools.cached_property
    def chances(self) -> np.ndarray:
        """The chance of lasting 1, 2, … steps, for a gamma or fixed length."""
        longest, shape = self._given, self._shape
        if shape is not None and math.isfinite(shape):
            longest *= max(gammainccinv(shape + 1, 1e-12) / shape, 1)
        memory.require(64 * longest, f"a stage of up to {longest:,.0f} steps", "use longer steps")
        longer = -np.diff(self._beyond(np.arange(1.0, longest + 2)))
        # Rounding must not make the chance of lasting longer rise.
        return -np.diff(np.minimum.accumulate(np.concatenate([[1.0], longer.clip(0), [0.0]])))

    def transmissibility(self, chance: np.ndarray) -> np.ndarray:
        """The chance of at least one success during the stage, at this `chance` per step."""
        if self.leaving is not None:
            return ratio(chance, chance + self.leaving * (1 - chance))
        steps = np.flatnonzero(self.chances)
        distinct, place = np.unique(chance, return_inverse=True)
        each = [at_least_once(one, steps + 1) @ self.chances[steps] for one in distinct]
        return np.array(each)[place].reshape(np.shape(chance))


def stage_lengths(model: Model) -> dict[str, Length]:
    """Those of `onset`, `recovery` and `waning` that the disease has."""
    return {
        name: Length(
            mean_steps(name, stage, model.network.step_seconds),
            stage.shape if isinstance(stage, Duration) else None,
        )
        for name, stage in model.disease.stages().items()
    }


FOREVER = Length(math.inf, None)


class Stage:
    """The share of each class that is in a stage, by the step at which it will leave."""

    def __init__(self, length: Length, classes: int) -> None:
        self._leaving = length.leaving
        self._chances = np.ones(1) if length.leaving is not None else length.chances
        rows = len(self._chances)
        memory.require(24.0 * rows * classes, f"a stage of {rows:,} steps", "use longer steps")
        self._due = np.zeros((rows, classes))

    @property
    def share(self) -> np.ndarray:
        return self._due.sum(axis=0)

    def enter(self, share: Values) -> None:
        self._due += self._chances[:, None] * share

    def thin(self, kept: Values) -> None:
        self._due *= kept

    def leave(self) -> np.ndarray:
        """Let one step pass, and give the share that moves on."""
        if self._leaving is not None:
            gone = self._due[0] * self._leaving
            self._due -= gone
        else:
            gone = self._due[0].copy()
            self._due[:-1], self._due[-1] = self._due[1:], 0.0
        return gone
