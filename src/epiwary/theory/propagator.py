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


class Record(NamedTuple):
    """Contacts in order of step, one row for each way in which they can transmit."""

    step: np.ndarray
    source: np.ndarray
    target: np.ndarray
    log_weight: np.ndarray
    steps: int


class Decay(NamedTuple):
    """Logarithms of chances per step."""

    stay_ill: float
    stay_exposed: float
    onset: float


@helper
def _log_sum(a: float, b: float) -> float:
    high = max(a, b)
    return high if high == -math.inf else high + math.log(1 + math.exp(-abs(a - b)))


@helper
def _log_onset(gap: int, decay: Decay) -> float:
    """ln of the chance that someone exposed is infectious `gap` steps later."""
    slow, fast = max(decay.stay_ill, decay.stay_exposed), min(decay.stay_ill, decay.stay_exposed)
    if gap == 1:
        return decay.onset
    paths = gap if slow == fast else math.expm1(gap * (fast - slow)) / math.expm1(fast - slow)
    return decay.onset + (gap - 1) * slow + math.log(paths)


@helper
def _advance(state: np.ndarray, clock: np.ndarray, person: int, step: int, decay: Decay) -> None:
    gap = step - clock[person]
    if gap:
        clock[person] = step
        state[0, person] += gap * decay.stay_ill
        if len(state) > 1:
            state[0, person] = _log_sum(state[0, person], state[1, person] + _log_onset(gap, decay))
            state[1, person] += gap * decay.stay_exposed


@Kernel
def _propagate(
    state: np.ndarray,
    clock: np.ndarray,
    sent: np.ndarray,
    record: Record,
    decay: Decay,
    log_infection: float,
) -> None:
    """Row 0 of the state is for the infectious, and row 1, if there is one, for the exposed."""
    first, rows = 0, len(record.step)
    while first < rows:
        step, last = record.step[first], first
        while last < rows and record.step[last] == step:
            _advance(state, clock, record.source[last], step, decay)
            sent[last] = state[0, record.source[last]] + record.log_weight[last] + log_infection
            last += 1
        for row in range(first, last):
            target = record.target[row]
            _advance(state, clock, target, step + 1, decay)
            state[-1, target] = _log_sum(state[-1, target], sent[row])
        first = last
    for person in range(len(clock)):
        _advance(state, clock, person, record.steps, decay)


class Propagator:
    """It keeps its last vector, which is a good start at a nearby infection."""

    def __init__(self, record: Record, people: int, recovery: float, onset: float | None) -> None:
        with np.errstate(divide="ignore"):
            stay_ill, stay_exposed = np.log1p([-recovery, -(onset or 0)]).tolist()
        self._decay = Decay(stay_ill, stay_exposed, math.log(onset or 1))
        self._record = Record(
            frozen(record.step, np.int64),
            frozen(record.source, np.uint32),
            frozen(record.target, np.uint32),
            frozen(record.log_weight, np.float64),
            record.steps,
        )
        self._sent = np.empty(len(record.step))
        self._vector = np.zeros((1 if onset is None else 2, people))

    def growth(self, infection: float) -> float:
        """ln of the spectral radius: closely where it is near 0, and to 1% elsewhere."""

        def propagate(vector: np.ndarray) -> np.ndarray:
            state, clock = vector.copy(), np.zeros(vector.shape[1], np.int64)
            _propagate(state, clock, self._sent, self._record, self._decay, math.log(infection))
            return state

        passes, bound = 0, math.inf
        while passes < _POWER_PASSES:
            before, after = self._vector, propagate(self._vector)
            alive = after > -math.inf
            if not alive.any():
                return -math.inf
            self._vector = after - after.max()
            # At recovery=1 people drop out for good, until only the chains that go on are left.
            if (alive != (before > -math.inf)).any():
                continue
            # The largest ratio falls toward the radius; it is there once the bulk has that ratio.
            ratios, earlier = after[alive] - before[alive], bound
            bound = float(ratios.max())
            bulk = float(np.average(ratios, weights=np.exp(self._vector[alive])))
            noise = 1e-13 * math.sqrt(len(self._record.step))
            if max(earlier - bound, bound - bulk) <= 1e-2 * abs(bound) + noise:
                return bound
            passes += 1

        # Power iteration is slow where a pass changes little, or where two groups grow alike.
        scale = self._vector[alive] + bound

        def scaled(positive: np.ndarray) -> np.ndarray:
            vector = self._vector.copy()
            vector[alive] += np.log(positive)
            return np.exp(propagate(vector)[alive] - scale)

        of_ones = scaled(np.ones(len(scale)))

        def times(signed: np.ndarray) -> np.ndarray:
            lift = 2 * np.abs(signed).max()
            return scaled(signed + lift) - lift * of_ones

        return bound + math.log(spectral_radius(times, len(scale), 1e-12))
