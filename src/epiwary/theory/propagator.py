"""The infection propagator ∏ₜ (1 - μ + λAₜ) of Valdano et al., applied without being formed.

Vectors are held as logarithms, since over a long record people's values drift apart by more than
a float can hold. Their decay is applied only when they next have a contact, so that one pass
costs the same for any number of empty steps.
"""

import math
from typing import NamedTuple

import numpy as np

from epiwary.jit.compiling import Kernel, frozen, helper
from epiwary.theory.eigenvalues import spectral_radius

_POWER_PASSES = 12


class ContactRows(NamedTuple):
    """Contacts in order of step, one row for each way in which they can transmit."""

    step: np.ndarray
    source: np.ndarray
    target: np.ndarray
    log_weight: np.ndarray
    steps: int


class Decay(NamedTuple):
    """Logarithms of probabilities per step."""

    stay_infectious: float
    stay_exposed: float
    onset: float


@helper
def _log_sum(a: float, b: float) -> float:
    high = max(a, b)
    return high if high == -math.inf else high + math.log(1 + math.exp(-abs(a - b)))


@helper
def _log_onset(gap: int, decay: Decay) -> float:
    """ln of the probability that someone exposed is infectious `gap` steps later."""
    slow, fast = (
        max(decay.stay_infectious, decay.stay_exposed),
        min(decay.stay_infectious, decay.stay_exposed),
    )
    if gap == 1:
        return decay.onset
    geometric_sum = (
        gap if slow == fast else math.expm1(gap * (fast - slow)) / math.expm1(fast - slow)
    )
    return decay.onset + (gap - 1) * slow + math.log(geometric_sum)


@helper
def _advance(
    state: np.ndarray, updated_at: np.ndarray, person: int, step: int, decay: Decay
) -> None:
    gap = step - updated_at[person]
    if gap:
        updated_at[person] = step
        state[0, person] += gap * decay.stay_infectious
        if len(state) > 1:
            state[0, person] = _log_sum(state[0, person], state[1, person] + _log_onset(gap, decay))
            state[1, person] += gap * decay.stay_exposed


@Kernel
def _propagate(
    state: np.ndarray,
    updated_at: np.ndarray,
    pressure: np.ndarray,
    rows: ContactRows,
    decay: Decay,
    log_infection: float,
) -> None:
    """Row 0 of the state is for the infectious, and row 1, if there is one, for the exposed."""
    first, count = 0, len(rows.step)
    while first < count:
        step, last = rows.step[first], first
        while last < count and rows.step[last] == step:
            _advance(state, updated_at, rows.source[last], step, decay)
            pressure[last] = state[0, rows.source[last]] + rows.log_weight[last] + log_infection
            last += 1
        for row in range(first, last):
            target = rows.target[row]
            _advance(state, updated_at, target, step + 1, decay)
            state[-1, target] = _log_sum(state[-1, target], pressure[row])
        first = last
    for person in range(len(updated_at)):
        _advance(state, updated_at, person, rows.steps, decay)


class Propagator:
    """Keeps its last eigenvector, as the starting vector for the next value of infection."""

    def __init__(
        self, rows: ContactRows, people: int, recovery: float, onset: float | None
    ) -> None:
        with np.errstate(divide="ignore"):
            stay_infectious, stay_exposed = np.log1p([-recovery, -(onset or 0)]).tolist()
        self._decay = Decay(stay_infectious, stay_exposed, math.log(onset or 1))
        self._rows = ContactRows(
            frozen(rows.step, np.int64),
            frozen(rows.source, np.uint32),
            frozen(rows.target, np.uint32),
            frozen(rows.log_weight, np.float64),
            rows.steps,
        )
        self._pressure = np.empty(len(rows.step))
        self._vector = np.zeros((1 if onset is None else 2, people))

    def growth(self, infection: float) -> float:
        """ln of the spectral radius, to a relative error of 1%."""

        def propagate(vector: np.ndarray) -> np.ndarray:
            state, updated_at = vector.copy(), np.zeros(vector.shape[1], np.int64)
            _propagate(
                state, updated_at, self._pressure, self._rows, self._decay, math.log(infection)
            )
            return state

        passes, bound = 0, math.inf
        while passes < _POWER_PASSES:
            before, after = self._vector, propagate(self._vector)
            nonzero = after > -math.inf
            if not nonzero.any():
                return -math.inf
            self._vector = after - after.max()
            # At recovery=1 entries can fall to 0. Passes count only once that has stopped.
            if (nonzero != (before > -math.inf)).any():
                continue
            # The largest ratio bounds the radius from above, and meets the mean at convergence.
            ratios, earlier = after[nonzero] - before[nonzero], bound
            bound = float(ratios.max())
            mean_ratio = float(np.average(ratios, weights=np.exp(self._vector[nonzero])))
            noise = 1e-13 * math.sqrt(len(self._rows.step))
            if max(earlier - bound, bound - mean_ratio) <= 1e-2 * abs(bound) + noise:
                return bound
            passes += 1

        # Power iteration is slow where the two largest eigenvalues are close, so use Arnoldi.
        scale = self._vector[nonzero] + bound

        def scaled(positive: np.ndarray) -> np.ndarray:
            vector = self._vector.copy()
            vector[nonzero] += np.log(positive)
            return np.exp(propagate(vector)[nonzero] - scale)

        of_ones = scaled(np.ones(len(scale)))

        def matvec(signed: np.ndarray) -> np.ndarray:
            shift = 2 * np.abs(signed).max()
            return scaled(signed + shift) - shift * of_ones

        return bound + math.log(spectral_radius(matvec, len(scale), 1e-12))
