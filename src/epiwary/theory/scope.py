"""Which parts of a model the equations cover, and the error for those that they do not."""

from collections.abc import Iterable

from epiwary.common.errors import InputError
from epiwary.model.behaviors import (
    ActivityReduction,
    Behavior,
    ContactAwareness,
    FadingAwareness,
    RiskPerception,
    UniformPrecaution,
)
from epiwary.model.model import Model

# For each behavior that has equations, the settings at which it does nothing.
_IDLE: dict[type, dict[str, float]] = {
    ActivityReduction: {"susceptible": 1, "infectious": 1},
    ContactAwareness: {"strength": 0},
    FadingAwareness: {"intensity": 0},
    RiskPerception: {"strength": 0},
    UniformPrecaution: {"reduction": 0},
}


def no_theory(what: str, advice: str = "") -> InputError:
    """The error for a model that no equation covers."""
    first = f"{advice}, or " if advice else ""
    return InputError(f"there is no theory for {what}; {first}use ew.threshold or ew.simulate")


def acting(model: Model) -> list[Behavior]:
    """The behaviors that change anything. One that has no equations is refused."""
    found = []
    for behavior in model.behaviors:
        if type(behavior) not in _IDLE:
            raise no_theory(f"the behavior {behavior.name}")
        start, stop = behavior.period(model.network.step_seconds)
        idle = all(getattr(behavior, key) == at for key, at in _IDLE[type(behavior)].items())
        if not idle and start != stop:
            found.append(behavior)
    return found


def require_constant(behaviors: Iterable[Behavior], step_seconds: float | None) -> None:
    """A threshold belongs to conditions that do not change."""
    for behavior in behaviors:
        if behavior.period(step_seconds) != (0, None):
            raise no_theory(
                f"a threshold that changes with time ({behavior.name} has "
                f"start={behavior.start!r}, stop={behavior.stop!r})",
                "leave out start and stop for the threshold while it is in force",
            )
