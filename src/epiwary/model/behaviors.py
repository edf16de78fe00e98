"""What all behaviors share, and those by which people protect themselves."""

from collections.abc import Mapping
from dataclasses import KW_ONLY
from typing import Any, ClassVar

import numpy as np

from epiwary.common import checks, durations
from epiwary.common.components import Component, component
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, show
from epiwary.model.adoption import Adoption, Trigger
from epiwary.model.people import Who, check_who
from epiwary.networks.layers import Layer, MixedLayer
from epiwary.networks.static import as_static

EVERYONE = Adoption()
Graph = Any  # a networkx graph or a SciPy sparse matrix


@component
class Behavior(Component):
    """A behavior is in force, for those who adopt it, in the steps `start` ≤ t < `stop`."""

    _internal: ClassVar[tuple[str, ...]] = ("name", "period", "window_steps")
    # Why `adoption.infectious` has no meaning; empty if it has one.
    _one_share: ClassVar[str] = "only protects the susceptible"
    # The settings that are durations, besides `start` and `stop`, each with its fewest steps.
    _durations: ClassVar[dict[str, int]] = {}

    _: KW_ONLY
    who: Who | None = None
    adoption: Adoption = EVERYONE
    start: Length = 0
    stop: Length | None = None
    when: Trigger | None = None

    def __post_init__(self) -> None:
        self._check("who", check_who)
        if not isinstance(self.adoption, Adoption):
            raise InputError(
                f"adoption={show(self.adoption)} is not an Adoption; "
                "write Adoption(susceptible=…, infectious=…)"
            )
        if self._one_share and self.adoption.infectious < 1:
            raise InputError(
                f"adoption.infectious={self.adoption.infectious:g} would change nothing, since "
                f"{self.name} {self._one_share}; set adoption.susceptible alone"
            )
        if not isinstance(self.when, Trigger | None):
            raise InputError(f"when={show(self.when)} is not a Trigger; write Trigger(above=…)")
        optional = {
            name for name, field in self.__dataclass_fields__.items() if field.default is None
        }
        for name, fewest in self._fewest_steps().items():
            if getattr(self, name) is not None or name not in optional:
                self._check(name, durations.check, low=fewest)
        if not isinstance(self.start, str) and not isinstance(self.stop, str):
            self.period(None)

    @property
    def name(self) -> str:
        return type(self).__name__

    def _fewest_steps(self) -> dict[str, int]:
        return {"start": 0, "stop": 0, **self._durations}

    def _steps(self, name: str, step_seconds: float | None) -> Any:
        """A setting that is a duration, in whole steps; None stays None."""
        # An array, of steps, is the engine's for a batch of runs.
        if (value := getattr(self, name)) is None or isinstance(value, np.ndarray):
            return value
        return durations.whole_steps(name, value, step_seconds, low=self._fewest_steps()[name])

    def period(self, step_seconds: float | None) -> tuple[int, int | None]:
        """`start` and `stop` in steps."""
        start, stop = self._steps("start", step_seconds), self._steps("stop", step_seconds)
        if stop is not None and stop < start:
            raise InputError(f"stop={self.stop!r} is before start={self.start!r}")
        return start, stop

    def window_steps(self, step_seconds: float | None) -> int | None:
        """The `window` in steps; None where there is none, or it is the whole run."""
        return self._steps("window", step_seconds) if "window" in self._durations else None

    def _attributes_named(self) -> list[str]:
        return list(self.who) if isinstance(self.who, Mapping) else []


def check_information(name: str, value: Any) -> Layer | None:
    return value if isinstance(value, MixedLayer | None) else as_static(name, value)


@component
class ContactAwareness(Behavior):
    """Caution in proportion to the visibly ill share of one's recent contacts.

    Susceptibility is multiplied by exp(-strength·s/k), for k contacts in the last `window` steps,
    s of them with someone then visibly ill.

    Args:
        strength: α in Moinet et al. eq 2; 0 for no caution.
        window: The steps that people remember, or a duration such as "2d"; None for the whole run.
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, or a duration such as "5d".
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.

    Example:
        >>> import epiwary as ew
        >>> ew.ContactAwareness(50, window="2d").window
        '2d'
    """

    _durations: ClassVar[dict[str, int]] = {"window": 1}

    strength: float
    _: KW_ONLY
    window: Length | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("strength", checks.number, low=0, infinite=True)


@component
class RiskPerception(Behavior):
    """Caution in proportion to the visibly ill share of one's present neighbors.

    Susceptibility is multiplied by exp(-strength·s/k), for k contacts in this step, or k people
    heard from in `information`, s of them visibly ill.

    Args:
        strength: J in Massaro and Bagnoli eq 1; 0 for no caution.
        information: A static network or a `MixedLayer` that says whom each person hears from;
            None for their contacts.
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, or a duration such as "5d".
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.

    Example:
        >>> import epiwary as ew
        >>> ew.RiskPerception(2, information=ew.ErdosRenyi(1000, 8)).strength
        2.0
    """

    strength: float
    _: KW_ONLY
    information: Layer | Graph | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("strength", checks.number, low=0, infinite=True)
        self._check("information", check_information)


@component
class FadingAwareness(Behavior):
    """Caution after each contact with someone visibly ill, which fades.

    Such a contact h steps ago multiplies susceptibility by 1 - intensity·exp(-decay·h).

    Args:
        intensity: ε in Cao eq 1, from 0 to 1.
        decay: ξ in Cao eq 1, a rate per step.
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, or a duration such as "5d".
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.

    Example:
        >>> import epiwary as ew
        >>> ew.FadingAwareness(0.1, decay=0.5).intensity
        0.1
    """

    intensity: float
    decay: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("intensity", checks.share)
        self._check("decay", checks.number, low=0)


@component
class UniformPrecaution(Behavior):
    """The same caution whatever one sees: susceptibility is multiplied by 1 - reduction.

    Args:
        reduction: γ₀ in Cao §3.2, from 0 to 1.
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, or a duration such as "5d".
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.

    Example:
        >>> import epiwary as ew
        >>> ew.UniformPrecaution(0.5, when=ew.Trigger(0.02)).reduction
        0.5
    """

    reduction: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("reduction", checks.share)


@component
class ContactChange(Behavior):
    """A change in making contacts, with one value for the visibly ill and one for all others."""

    _one_share: ClassVar[str] = ""

    susceptible: float
    infectious: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("susceptible", checks.share)
        self._check("infectious", checks.share)


@component
class ActivityReduction(ContactChange):
    """Making fewer contacts.

    On recorded and static networks a contact takes place with the mean of its two people's values.
    So `ActivityReduction(1, 0)` is not isolation: others still meet the ill. Use `Isolation`.

    Args:
        susceptible: The share of activity that remains while not visibly ill (γ in Gozzi et al.).
        infectious: The share that remains while visibly ill (ψ).
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, or a duration such as "5d".
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.

    Example:
        >>> import epiwary as ew
        >>> ew.ActivityReduction(0.8, 0.1).infectious
        0.1
    """


@component
class SocialBubbles(ContactChange):
    """Keeping to one's community, on an activity-driven network that has communities.

    Args:
        susceptible: The probability that a contact stays inside, in place of the communities'
            `within`, while not visibly ill (η_γ in Gozzi et al.).
        infectious: That probability while visibly ill (η_ψ).
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, or a duration such as "5d".
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.

    Example:
        >>> import epiwary as ew
        >>> ew.SocialBubbles(0.7, 0.95).infectious
        0.95
    """
