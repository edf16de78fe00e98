"""Which model components the equations cover, and the error for the others."""

from collections.abc import Iterable

from epiwary.common.errors import InputError, show
from epiwary.model import features
from epiwary.model.behaviors.base import Behavior
from epiwary.model.behaviors.protective import (
    ActivityReduction,
    Closure,
    ContactAwareness,
    FadingAwareness,
    RiskPerception,
    TransmissionChange,
    UniformPrecaution,
)
from epiwary.model.behaviors.reactions import SpreadingAwareness
from epiwary.model.model import Model
from epiwary.model.people.personal import FACTORS

# For each behavior that has equations, the settings at which it does nothing.
_NO_EFFECT: dict[type, dict[str, float]] = {
    ActivityReduction: {"susceptible": 1, "infectious": 1},
    Closure: {},
    ContactAwareness: {"strength": 0},
    FadingAwareness: {"intensity": 0},
    RiskPerception: {"strength": 0},
    SpreadingAwareness: {"reduction": 0},
    TransmissionChange: {"susceptibility": 1, "infectiousness": 1},
    UniformPrecaution: {"reduction": 0},
}
# Each theory adds conditions of its own, such as on the disease's stages.
_SHARED = {
    *features.DISEASES,
    *features.INITIAL,
    *features.ADOPTION,
    "SIS.immediate_reinfection",
    "Stage.counted",
    "ActivityReduction",
    "FadingAwareness",
    "UniformPrecaution",
    *features.kind("ContactAwareness", "window"),
    *features.informed("RiskPerception"),
    *features.informed("SpreadingAwareness"),
}
DEGREE_CLASSES = {*_SHARED, "Static"}
ACTIVITY_CLASSES = {
    *_SHARED,
    *features.kind("ActivityDriven", "activity=PowerLaw", "links", "seed"),
    "PowerLaw.high",
}
SPECTRAL_RECORDED = {*_SHARED, "Recorded"}
_BY_PERSON = {
    *(f"Model.{name}{kind}" for name in FACTORS for kind in ("", "=By", "=Gamma")),
    *features.settings("By", "values", "default", "values=Duration", "default=Duration"),
    *features.settings("Stage", "duration=By", "then=By"),
    *features.kind("TransmissionChange", *FACTORS),
    "Gamma.mean",
    "Closure",
}
SPECTRAL_STATIC = {*_SHARED, *_BY_PERSON, "Static"}
# Without listed pairs, a behavior can only be a factor for each person.
SPECTRAL_LAYERS = {
    *features.DISEASES,
    *features.INITIAL - {"Initial.immune_order"},
    *features.ADOPTION - {"Adoption.order"},
    *_BY_PERSON,
    *features.kind("Layers", "layers=Layer"),
    *features.settings("Layer", "network=Static", "network=Groups", "network=Mixing"),
    *features.settings("Layer", "transmission", "days", "per"),
    *features.kind("Groups", "contacts"),
    *features.kind("Mixing", "by"),
    *("SIS.immediate_reinfection", "Stage.counted", "UniformPrecaution", "Behavior.layers"),
}


def no_theory(what: str, hint: str = "") -> InputError:
    """The error for a model that no equation covers."""
    first = f"{hint}, or " if hint else ""
    return InputError(f"there is no theory for {what}; {first}use ew.threshold or ew.simulate")


def require_covered(covered: set[str], model: Model) -> None:
    for setting in features.uncovered(covered, model):
        raise no_theory(setting)


def active_behaviors(model: Model) -> list[Behavior]:
    """The behaviors that change anything. One that has no equations is refused."""
    found = []
    for behavior in model.behaviors:
        if type(behavior) not in _NO_EFFECT:
            raise no_theory(f"the behavior {behavior.name}")
        start, stop = behavior.period(model.step_seconds)
        idle = [getattr(behavior, key) == at for key, at in _NO_EFFECT[type(behavior)].items()]
        if (idle and all(idle)) or start == stop:
            continue
        if behavior.when is not None:
            raise no_theory(
                f"a trigger ({behavior.name} has when={behavior.when!r})",
                "leave out when to have the behavior in force throughout",
            )
        found.append(behavior)
    return found


def require_classes(model: Model) -> None:
    """Refuse what needs an equation for each person, where there is one for each class."""
    hint = 'ask for the threshold or r0 with method="spectral"'
    for behavior in active_behaviors(model):
        if isinstance(behavior, SpreadingAwareness):
            raise no_theory("SpreadingAwareness in classes of people", hint)
        if behavior.who is not None:
            raise no_theory(
                f"{behavior.name} with who={show(behavior.who)} in classes of people", hint
            )
    initial, seeding = model.initial, model._seeding
    if seeding.immune and seeding.named_immune is not None:
        raise no_theory(f"initial.immune={show(initial.immune)} in classes of people", hint)
    if seeding.immune and initial.immune_order != "random":
        raise no_theory(f"initial.immune_order={initial.immune_order!r} in classes of people", hint)


def require_constant(behaviors: Iterable[Behavior], step_seconds: float | None) -> None:
    """Refuse behaviors that start late or stop, since a threshold needs constant conditions."""
    for behavior in behaviors:
        if behavior.period(step_seconds) != (0, None):
            raise no_theory(
                f"a threshold that changes with time ({behavior.name} has "
                f"start={behavior.start!r}, stop={behavior.stop!r})",
                "leave out start and stop for the threshold while it is in force",
            )
