"""`FadingAwareness`.

It multiplies 1 - ε·exp(-ξh) over all past contacts with the visibly ill. The logarithm of that
product is -Σₘ (εᵐ/m)·Σ exp(-mξh), and each inner sum, a mode, decays by a constant factor in a
step. So a few numbers stand for any history, and they are brought up to date only when used.
A person's columns hold the step of the last update, and then the modes.
"""

import math
from typing import Any

import numpy as np

from epiwary.engine.core.behaviors.base import Seen, Setup
from epiwary.engine.core.rates import hazard_of
from epiwary.engine.core.state import State
from epiwary.jit.compiling import Record, helper

FIELDS = {"decay": "f8", "step_factor": "f8", "weight": "f8", "modes": "i8"}
_TAIL = 1e-12


def _mode_counts(behavior: Any, setup: Setup) -> tuple[Any, int]:
    """ln(1 - x) is -Σ x^m/m: how many terms leave less than `_TAIL` for the latest contact.

    Also the most that any run needs.
    """
    with np.errstate(all="ignore"):
        log_latest = np.log(behavior.intensity) - behavior.decay
        terms = np.ceil(np.log(-_TAIL * np.expm1(log_latest)) / log_latest)
    is_single = (behavior.decay == 0) | (behavior.intensity == 0)
    modes = np.where(is_single, 1, terms).clip(1, 1e15).astype(np.int64)
    return modes, int(modes[setup.runs].max(initial=1) if modes.ndim else modes)


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    modes, most = _mode_counts(behavior, setup)
    return {
        "step_factor": np.exp(-behavior.decay),
        # Without decay, one mode holds the whole sum.
        "weight": np.where(behavior.decay, behavior.intensity, hazard_of(behavior.intensity))[()],
        "modes": modes,
        "column": setup.add_history(1 + most),
    }


def constants(behavior: Any, row: Record, setup: Setup) -> np.ndarray:
    return 1 / np.arange(1, _mode_counts(behavior, setup)[1] + 1)


@helper
def _faded(row: Record, elapsed: float) -> float:
    """What is left of the first mode after that many steps."""
    return row.step_factor if elapsed == 1 else math.exp(-row.decay * elapsed)


@helper
def susceptibility(state: State, row: Record, person: int, seen: Seen) -> tuple[float, float]:
    history, column = state.behaviors.history, row.column
    if history[person, column + 1] == 0:
        return 1.0, 0.0
    faded, left, total = _faded(row, state.run.step - history[person, column]), 1.0, 0.0
    for mode in range(row.modes):
        left *= faded * row.weight
        total += state.constants[row.constants + mode] * left * history[person, column + 1 + mode]
    return 1.0, total


@helper
def remember(state: State, row: Record, person: int, visible: float) -> None:
    history, run, column = state.behaviors.history, state.run, row.column
    faded, left = _faded(row, run.step - history[person, column]), 1.0
    history[person, column] = run.step
    for mode in range(column + 1, column + 1 + row.modes):
        left *= faded
        history[person, mode] = history[person, mode] * left + visible
    run.effort += row.modes >> 3
