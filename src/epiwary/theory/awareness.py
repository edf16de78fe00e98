"""The behaviors that remember, with each person's contacts replaced by their class's mean."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from epiwary.model.behaviors import Behavior, ContactAwareness, FadingAwareness
from epiwary.theory.classes import Classes, Conduct
from epiwary.theory.numerics import HUGE, Values, log_escape, ratio


class _Window:
    """The contacts that `ContactAwareness` counts: `seen` with the infectious, `met` in all."""

    def __init__(self, behavior: ContactAwareness) -> None:
        self.strength, self.window = min(behavior.strength, HUGE), behavior.window_steps(None)
        self.counts: Values = np.zeros((2, 1))
        self.past: deque[np.ndarray] = deque()

    def settle(self, seen: np.ndarray, met: np.ndarray) -> None:
        self.counts = (seen, met)

    def record(self, seen: np.ndarray, met: np.ndarray) -> None:
        self.past.append(np.array([seen, met]))
        self.counts = self.counts + self.past[-1]
        if self.window is None:
            self.past.clear()
        elif len(self.past) > self.window:
            self.counts = np.maximum(self.counts - self.past.popleft(), 0)

    def log_factor(self) -> np.ndarray:
        return -self.strength * ratio(*self.counts)


class _Alarm:
    """The faded number of infectious contacts: k·φ in Cao eq 8."""

    def __init__(self, behavior: FadingAwareness, degree: np.ndarray | None) -> None:
        self.intensity, self.decay, self.degree = behavior.intensity, behavior.decay, degree
        self.faded: Values = 0.0

    def settle(self, seen: np.ndarray, met: np.ndarray) -> None:
        self.faded = seen * math.exp(-self.decay) / max(-math.expm1(-self.decay), 1 / HUGE)

    def record(self, seen: np.ndarray, met: np.ndarray) -> None:
        self.faded = (self.faded + seen) * math.exp(-self.decay)

    def log_factor(self) -> np.ndarray:
        alarm = self.intensity * self.faded
        if self.degree is None:  # ever new partners: the limit of many rarely met neighbors
            return -alarm
        return self.degree * log_escape(ratio(alarm, self.degree))


class Awareness:
    """All that the classes remember. `degree` is None where partners are new in each step."""

    def __init__(
        self, classes: Classes, behaviors: Sequence[Behavior], degree: np.ndarray | None
    ) -> None:
        self._adopts = classes.adopts
        self._memories: dict[int, _Window | _Alarm] = {}
        for index, behavior in enumerate(behaviors):
            if isinstance(behavior, ContactAwareness):
                self._memories[index] = _Window(behavior)
            elif isinstance(behavior, FadingAwareness):
                self._memories[index] = _Alarm(behavior, degree)

    def __bool__(self) -> bool:
        return bool(self._memories)

    def settle(self, seen: np.ndarray, met: np.ndarray) -> None:
        """As if every step so far had `met` contacts, `seen` of them with someone infectious."""
        for memory in self._memories.values():
            memory.settle(seen, met)

    def record(self, seen: np.ndarray, met: np.ndarray) -> None:
        """Add one such step."""
        for memory in self._memories.values():
            memory.record(seen, met)

    def factor(self, conduct: Conduct) -> np.ndarray:
        """The factor of uniform precautions, times that of the memories in force."""
        factor = conduct.factor
        for index, memory in self._memories.items():
            if conduct.in_force[index]:
                factor = factor * np.exp(self._adopts[index] * memory.log_factor())
        return factor
