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
from epiwary.engine.core.state import State
from epiwary.jit.compiling import Record, helper

FIELDS = {"decay": "f8", "step_factor": "f8", "modes": "i8"}
_TAIL = 1e-12


def _mode_count(behavior: Any) -> int:
    """ln(1 - x) is -Σ x^m/m: how many terms leave less than `_TAIL` for the latest contact."""
    if behavior.decay == 0 or behavior.intensity == 0:
        return 1
    log_latest = math.log(behavior.intensity) - behavior.decay
    return max(1, math.ceil(min(math.log(-_TAIL * math.expm1(log_latest)) / log_latest, 1e15)))


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    modes = _mode_count(behavior)
    step_factor = math.exp(-behavior.decay)
    return {"step_factor": step_factor, "modes": modes, "column": setup.add_history(1 + modes)}


def constants(behavior: Any, row: Record, model: Any) -> np.ndarray:
    """The weights of the modes."""
    if behavior.decay == 0:
        with np.errstate(divide="ignore"):
            return -np.log1p([-behavior.intensity])
    order = np.arange(1, row["modes"] + 1)
    return behavior.intensity**order / order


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
        left *= faded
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
