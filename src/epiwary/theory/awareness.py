"""Behaviors with memory, with each person's contacts replaced by their class's mean."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from epiwary.model.behaviors.base import Behavior
from epiwary.model.behaviors.protective import ContactAwareness, FadingAwareness
from epiwary.theory.classes import BehaviorEffects, PopulationClasses
from epiwary.theory.numerics import HUGE, Values, log_escape, ratio


class _WindowMemory:
    """The contacts that `ContactAwareness` counts: those with infectious people, and all."""

    def __init__(self, strength: float, window: int | None) -> None:
        self.strength, self.window = min(strength, HUGE), window
        self.counts: Values = np.zeros((2, 1))
        self.past: deque[np.ndarray] = deque()

    def set_steady(self, infectious_contacts: np.ndarray, contacts: np.ndarray) -> None:
        self.counts = (infectious_contacts, contacts)

    def record(self, infectious_contacts: np.ndarray, contacts: np.ndarray) -> None:
        self.past.append(np.array([infectious_contacts, contacts]))
        self.counts = self.counts + self.past[-1]
        if self.window is None:
            self.past.clear()
        elif len(self.past) > self.window:
            self.counts = np.maximum(self.counts - self.past.popleft(), 0)

    def log_factor(self) -> np.ndarray:
        return -self.strength * ratio(*self.counts)


class _FadingMemory:
    """The faded number of infectious contacts: k·φ in Cao eq 8."""

    def __init__(self, behavior: FadingAwareness, degree: np.ndarray | None) -> None:
        self.intensity, self.decay, self.degree = behavior.intensity, behavior.decay, degree
        self.faded: Values = 0.0

    def set_steady(self, infectious_contacts: np.ndarray, contacts: np.ndarray) -> None:
        self.faded = (
            infectious_contacts * math.exp(-self.decay) / max(-math.expm1(-self.decay), 1 / HUGE)
        )

    def record(self, infectious_contacts: np.ndarray, contacts: np.ndarray) -> None:
        self.faded = (self.faded + infectious_contacts) * math.exp(-self.decay)

    def log_factor(self) -> np.ndarray:
        reduction = self.intensity * self.faded
        if self.degree is None:  # partners are new in each step: the limit of infinite degree
            return -reduction
        return self.degree * log_escape(ratio(reduction, self.degree))


class AwarenessMemories:
    """The memories of all behaviors. `degree` is None where partners are new in each step."""

    def __init__(
        self,
        classes: PopulationClasses,
        behaviors: Sequence[Behavior],
        degree: np.ndarray | None,
        step_seconds: float | None,
    ) -> None:
        self._adopts = classes.adopts
        self._memories: dict[int, _WindowMemory | _FadingMemory] = {}
        for index, behavior in enumerate(behaviors):
            if isinstance(behavior, ContactAwareness):
                self._memories[index] = _WindowMemory(
                    behavior.strength, behavior.window_steps(step_seconds)
                )
            elif isinstance(behavior, FadingAwareness):
                self._memories[index] = _FadingMemory(behavior, degree)

    def __bool__(self) -> bool:
        return bool(self._memories)

    def set_steady(self, infectious_contacts: np.ndarray, contacts: np.ndarray) -> None:
        """Fill the memories as if every earlier step had had these contacts."""
        for memory in self._memories.values():
            memory.set_steady(infectious_contacts, contacts)

    def record(self, infectious_contacts: np.ndarray, contacts: np.ndarray) -> None:
        """Add one step's contacts."""
        for memory in self._memories.values():
            memory.record(infectious_contacts, contacts)

    def factor(self, effects: BehaviorEffects) -> np.ndarray:
        """The factor of uniform precautions, times that of the memories in force."""
        factor = effects.factor
        for index, memory in self._memories.items():
            if effects.in_force[index]:
                factor = factor * np.exp(self._adopts[index] * memory.log_factor())
        return factor
