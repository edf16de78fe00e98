"""Reactions: tests that detect cases, responses to detections, and awareness that spreads."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY
from typing import ClassVar

from epiwary.common import checks
from epiwary.common.components import component
from epiwary.common.durations import Length
from epiwary.model.behaviors.base import Behavior, Graph, check_by_stage, check_information
from epiwary.model.diseases.durations import Duration
from epiwary.networks.information import InformationLayer


@component
class Testing(Behavior):
    """A means of detection. Someone is positive at most once for each infection."""

    _one_share: ClassVar[str] = "has one set of adopters"
    _drawn: ClassVar[tuple[str, ...]] = ("delay",)
    _layer_settings: ClassVar[tuple[str, ...]] = ()

    layers: ClassVar[None] = None  # type: ignore[misc]  # no setting, since a test has no place


@component
class Response(Behavior):
    """A behavior that makes people absent after a detection. The absent have no contacts."""

    _one_share: ClassVar[str] = "has one set of adopters"


@component
class SymptomTesting(Testing):
    """People are tested when they fall visibly ill.

    Args:
        probability: The probability that they are tested and found positive.
        delay: From the test to the detection, in steps or as a duration such as "4h". A
            `Duration` is drawn for each positive test.
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.

    Example:
        >>> import epiwary as ew
        >>> ew.SymptomTesting(0.8, delay="4h").probability
        0.8
    """

    _durations: ClassVar[dict[str, int]] = {"delay": 0}

    probability: float = 1.0
    _: KW_ONLY
    delay: Length | Duration = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("probability", checks.probability)


@component
class Screening(Testing):
    """Everyone who is not absent is tested on a schedule. The outcome `tests` counts them.

    On recorded contacts the schedule follows the record's own time, whenever a run starts.

    Args:
        every: The steps between two rounds of tests, or a duration such as "7d".
        sensitivity: The probability that someone infectious is found positive, which happens at
            most once for each infection. A dict gives it for each infectious stage, and may name
            other stages too.
        specificity: The probability that someone in any other stage is negative. A false positive
            is a detection like any other.
        delay: From the test to the detection, in steps or as a duration. A `Duration` is drawn for
            each positive test.
        first: The step of the first round, or a duration.
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.

    Example:
        >>> import epiwary as ew
        >>> ew.Screening("7d", sensitivity=0.7).every
        '7d'
    """

    _durations: ClassVar[dict[str, int]] = {"every": 1, "delay": 0, "first": 0}

    every: Length
    _: KW_ONLY
    sensitivity: float | Mapping[str, float] = 1.0
    delay: Length | Duration = 0
    first: Length = 0
    specificity: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        is_by_stage = isinstance(self.sensitivity, Mapping)
        self._check("sensitivity", check_by_stage if is_by_stage else checks.probability)
        self._check("specificity", checks.probability)


@component
class Isolation(Response):
    """Whoever is detected stays away. It needs `SymptomTesting` or `Screening`.

    Args:
        duration: The steps of absence, or a duration such as "5d".
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: The names of the layers in which it acts; None for all.

    Example:
        >>> import epiwary as ew
        >>> ew.Isolation("5d").duration
        '5d'
    """

    _durations: ClassVar[dict[str, int]] = {"duration": 0}

    duration: Length


@component
class ContactTracing(Response):
    """Whoever has recently met someone who is detected stays away.

    It needs `SymptomTesting` or `Screening`. Both people must adopt it, only contacts that took
    place count, and being traced is no detection.

    Args:
        window: How far back from the detection contacts count, in steps or as a duration.
        duration: The steps of absence, or a duration such as "5d".
        probability: The probability that such a person is traced.
        delay: From the detection to the start of their absence, in steps or as a duration. A
            `Duration` is drawn for each person who is traced.
        min_contacts: The fewest contacts of the two in the window, counted by weight.
        through: The names of the layers in which contacts are sought; None for all.
        depth: 1 traces the contacts of the detected, 2 also the contacts of those, and so on.
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: The names of the layers in which it acts; None for all.

    Example:
        >>> import epiwary as ew
        >>> ew.ContactTracing("2d", "5d", probability=0.7, min_contacts=45).window
        '2d'
    """

    _durations: ClassVar[dict[str, int]] = {"window": 0, "duration": 0, "delay": 0}
    _layer_settings: ClassVar[tuple[str, ...]] = ("layers", "through")
    _drawn: ClassVar[tuple[str, ...]] = ("delay",)

    window: Length
    duration: Length
    _: KW_ONLY
    probability: float = 1.0
    delay: Length | Duration = 0
    min_contacts: float = 1
    through: Sequence[str] | None = None
    depth: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("depth", checks.whole, low=1)
        self._check("probability", checks.probability)
        self._check("min_contacts", checks.number, low=0, above=True)


@component
class GroupClosure(Response):
    """A whole group stays away once it has enough detections.

    It needs `SymptomTesting` or `Screening`. Detections made while the group is closed, and those
    that led to an earlier closure, do not count.

    Args:
        by: The attribute whose values are the groups. People without a value are in none.
        cases: The number of detections that closes a group.
        within: The steps in which they must fall, or a duration such as "3d".
        duration: The steps of absence, or a duration.
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: The names of the layers in which it acts; None for all.

    Example:
        >>> import epiwary as ew
        >>> ew.GroupClosure("class", cases=2, within="3d", duration="6d").cases
        2
    """

    _durations: ClassVar[dict[str, int]] = {"within": 1, "duration": 0}

    by: str
    _: KW_ONLY
    cases: float
    within: Length
    duration: Length

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("by", checks.attribute_name)
        self._check("cases", checks.whole, low=1)

    def _attributes_named(self) -> list[str]:
        return [*super()._attributes_named(), self.by]


@component
class SpreadingAwareness(Behavior):
    """People hear of the disease from others, take care, pass the news on, and forget it.

    The visibly ill are always aware. `who`, `adoption`, `start`, `stop` and `when` limit who takes
    care, and not who passes the news on. After Granell, Gómez and Arenas (2013).

    Args:
        reduction: The aware have their susceptibility multiplied by 1 - reduction.
        spread: The probability that one contact with someone aware makes a person aware.
        forgetting: The probability per step that someone aware forgets.
        information: A static network or a `MixedLayer` on which the news spreads in every step,
            also among the absent; None for people's contacts.
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: The names of the layers in which it acts; None for all.

    Example:
        >>> import epiwary as ew
        >>> ew.SpreadingAwareness(0.9, spread=0.3, forgetting=0.1).spread
        0.3
    """

    reduction: float
    spread: float
    forgetting: float
    _: KW_ONLY
    information: InformationLayer | Graph | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("reduction", checks.share)
        self._check("spread", checks.probability)
        self._check("forgetting", checks.probability)
        self._check("information", check_information)
