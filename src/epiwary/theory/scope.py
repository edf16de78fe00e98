"""Which model components the equations cover, and the error for the others."""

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
_NO_EFFECT: dict[type, dict[str, float]] = {
    ActivityReduction: {"susceptible": 1, "infectious": 1},
    ContactAwareness: {"strength": 0},
    FadingAwareness: {"intensity": 0},
    RiskPerception: {"strength": 0},
    UniformPrecaution: {"reduction": 0},
}


def no_theory(what: str, hint: str = "") -> InputError:
    """The error for a model that no equation covers."""
    first = f"{hint}, or " if hint else ""
    return InputError(f"there is no theory for {what}; {first}use ew.threshold or ew.simulate")


def active_behaviors(model: Model) -> list[Behavior]:
    """The behaviors that change anything. One that has no equations is refused."""
    found = []
    for behavior in model.behaviors:
        if type(behavior) not in _NO_EFFECT:
            raise no_theory(f"the behavior {behavior.name}")
        start, stop = behavior.period(model.step_seconds)
        inert = all(getattr(behavior, key) == at for key, at in _NO_EFFECT[type(behavior)].items())
        if not inert and start != stop:
            found.append(behavior)
    return found


def require_constant(behaviors: Iterable[Behavior], step_seconds: float | None) -> None:
    """Refuse behaviors that start late or stop, since a threshold needs constant conditions."""
    for behavior in behaviors:
        if behavior.period(step_seconds) != (0, None):
            raise no_theory(
                f"a threshold that changes with time ({behavior.name} has "
                f"start={behavior.start!r}, stop={behavior.stop!r})",
                "leave out start and stop for the threshold while it is in force",
            )
