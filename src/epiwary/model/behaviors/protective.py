"""The behaviors by which people protect themselves."""

from dataclasses import KW_ONLY
from typing import ClassVar

from epiwary.common import checks
from epiwary.common.components import component
from epiwary.common.durations import Length
from epiwary.model.behaviors.base import Behavior, Graph, check_information
from epiwary.networks.information import InformationLayer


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
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: The names of the layers in which it acts; None for all.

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
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: The names of the layers in which it acts; None for all.

    Example:
        >>> import epiwary as ew
        >>> ew.RiskPerception(2, information=ew.ErdosRenyi(1000, 8)).strength
        2.0
    """

    strength: float
    _: KW_ONLY
    information: InformationLayer | Graph | None = None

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
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: The names of the layers in which it acts; None for all.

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
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: The names of the layers in which it acts; None for all.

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
class TransmissionChange(Behavior):
    """Factors on the transmission of its adopters: masks, hand washing, a season, time at home.

    The factors may exceed 1. A contact's probability of infecting is capped at 1.

    Args:
        susceptibility: A factor on the probability that a contact infects an adopter.
        infectiousness: A factor on the probability that an adopter's contact infects another.
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: The names of the layers in which it acts; None for all.

    Example:
        >>> import epiwary as ew
        >>> ew.TransmissionChange(susceptibility=0.7, infectiousness=0.4, layers=["work"])
        TransmissionChange(layers=('work',), susceptibility=0.7, infectiousness=0.4)
    """

    _one_share: ClassVar[str] = "has one set of adopters"

    _: KW_ONLY
    susceptibility: float = 1.0
    infectiousness: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("susceptibility", checks.number, low=0)
        self._check("infectiousness", checks.number, low=0)


@component
class Closure(Behavior):
    """Its adopters stay away while it is in force.

    With `layers` it closes schools or workplaces, and with `who` it shields some people.

    Args:
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: The names of the layers in which it acts; None for all.

    Example:
        >>> import epiwary as ew
        >>> ew.Closure(layers=["school"], when=ew.Trigger(0.005)).layers
        ('school',)
    """

    _closes: ClassVar[bool] = True
    _one_share: ClassVar[str] = "has one set of adopters"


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
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: The names of the layers in which it acts; None for all.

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
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: The names of the layers in which it acts; None for all.

    Example:
        >>> import epiwary as ew
        >>> ew.SocialBubbles(0.7, 0.95).infectious
        0.95
    """
