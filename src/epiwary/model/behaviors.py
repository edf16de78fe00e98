"""What people do about the disease, who does it, and when."""

from dataclasses import KW_ONLY
from typing import ClassVar

from epiwary.common import checks, durations
from epiwary.common.components import Component, component
from epiwary.common.errors import InputError, show
from epiwary.networks.layers import MixedLayer
from epiwary.networks.static import Static, as_static


@component
class Adoption(Component):
    """The shares of people who adopt a behavior while not infectious, and while infectious.

    They are p and w in Gozzi et al. The two sets are drawn once per run, at "random" or from the
    "least_active" or "most_active" on, with ties broken at random.
    """

    _: KW_ONLY
    susceptible: float = 1.0
    infectious: float = 1.0
    order: str = "random"

    def __post_init__(self) -> None:
        self._check("susceptible", checks.share)
        self._check("infectious", checks.share)
        self._check("order", checks.choice, allowed=("random", "least_active", "most_active"))


EVERYONE = Adoption()


@component
class Behavior(Component):
    """A behavior is in force, for those who adopt it, in the steps `start` ≤ t < `stop`."""

    changes_contacts: ClassVar[bool] = False

    _: KW_ONLY
    adoption: Adoption = EVERYONE
    start: int | str = 0
    stop: int | str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.adoption, Adoption):
            raise InputError(
                f"adoption={show(self.adoption)} is not an Adoption; "
                "write Adoption(susceptible=…, infectious=…)"
            )
        if not self.changes_contacts and self.adoption.infectious < 1:
            raise InputError(
                f"adoption.infectious={self.adoption.infectious:g} would change nothing, since "
                f"{self.name} only protects the susceptible; set adoption.susceptible alone"
            )
        self._check("start", durations.check)
        if self.stop is not None:
            self._check("stop", durations.check)
        if getattr(self, "window", None) is not None:
            self._check("window", durations.check, low=1)
        if not isinstance(self.start, str) and not isinstance(self.stop, str):
            self.period(None)

    @property
    def name(self) -> str:
        return type(self).__name__

    def period(self, step_seconds: float | None) -> tuple[int, int | None]:
        """`start` and `stop` in steps."""
        start = durations.whole_steps("start", self.start, step_seconds)
        if self.stop is None:
            return start, None
        stop = durations.whole_steps("stop", self.stop, step_seconds)
        if stop < start:
            raise InputError(f"stop={self.stop!r} is before start={self.start!r}")
        return start, stop

    def window_steps(self, step_seconds: float | None) -> int | None:
        """The `window` in steps; None where there is none, or it is the whole run."""
        window = getattr(self, "window", None)
        if window is None:
            return None
        return durations.whole_steps("window", window, step_seconds, low=1)


@component
class ContactAwareness(Behavior):
    """Care in proportion to the infectious share of one's recent contacts.

    The factor is exp(-strength·s/k), for k contacts in the last `window` steps, s of them with
    someone then infectious. strength: α in Moinet et al. eq 2.
    """

    strength: float
    _: KW_ONLY
    window: int | str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("strength", checks.number, low=0, infinite=True)


@component
class RiskPerception(Behavior):
    """Care in proportion to the infectious share of one's present neighbors.

    The factor is exp(-strength·s/k), for k contacts in this step, or k people heard from in
    `information`, s of them infectious. strength: J in Massaro and Bagnoli eq 1.
    """

    strength: float
    _: KW_ONLY
    information: Static | MixedLayer | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("strength", checks.number, low=0, infinite=True)
        if not isinstance(self.information, MixedLayer | None):
            self._check("information", as_static)


@component
class FadingAwareness(Behavior):
    """Each contact with someone infectious alarms, and the alarm fades.

    Such a contact h steps ago gives a factor 1 - intensity·exp(-decay·h).
    intensity: ε, and decay: ξ, in Cao eqs 1–2.
    """

    intensity: float
    decay: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("intensity", checks.share)
        self._check("decay", checks.number, low=0)


@component
class UniformPrecaution(Behavior):
    """The same care whatever one sees: a factor 1 - reduction. reduction: γ₀ in Cao §3.2."""

    reduction: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("reduction", checks.share)


@component
class ContactChange(Behavior):
    """A change in making contacts, with one value for the `infectious` and one for all others."""

    changes_contacts: ClassVar[bool] = True

    susceptible: float
    infectious: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("susceptible", checks.share)
        self._check("infectious", checks.share)


@component
class ActivityReduction(ContactChange):
    """Going out less: the values are the activity that remains (γ and ψ in Gozzi et al.).

    On recorded and static networks a contact survives a step with the mean of its ends' values.
    """


@component
class SocialBubbles(ContactChange):
    """Keeping to one's community: the values replace `within` (η_γ and η_ψ in Gozzi et al.)."""
