"""The start of a run."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY

from epiwary.common import checks, durations
from epiwary.common.components import Component, component
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, show
from epiwary.model.people.choosing import ORDERS, Who, check_labels, check_who

DRAWN_STARTS = ("random", "uniform")
Labels = checks.Converted[Iterable[Hashable] | None, tuple[Hashable, ...] | None]


@component
class Initial(Component):
    """The start of a run: the index cases, the immune, and the first step.

    Give at most one of `count`, `fraction` and `people`. By default there is one index case.

    Args:
        count: The number of index cases, drawn at random in each run. With importation it may be 0.
        fraction: The share of people, or of `who`, that are index cases.
        people: The labels of the index cases.
        immune: Those who are never infected: a share of everyone, or a list or dict as for `who`.
            A share in random order is drawn after the index cases. Otherwise the immune are
            chosen first, and are never index cases.
        at: On recorded contacts, the step of the record at which runs start, or a duration from
            its beginning. "uniform" draws any step with equal chance. "random" draws a step that
            has contacts, and a single index case from the people in contact then, which favors
            people with many contacts.
        who: Those from whom index cases are drawn: a list of labels, or a dict from attributes to
            a value or a list of values.
        immune_order: Who is immune first: "random", "most_active", "least_active", or
            "highest_degree" for the most distinct partners.

    Example:
        >>> import epiwary as ew
        >>> ew.Initial(count=5, immune=0.2, immune_order="highest_degree")
        Initial(count=5, immune=0.2, immune_order='highest_degree')
    """

    _: KW_ONLY
    count: checks.Converted[float | None, int | None] = None  # type: ignore[assignment]
    fraction: float | None = None
    people: Labels = None  # type: ignore[assignment]
    immune: float | Who = 0.0
    at: Length = "random"
    who: Who | None = None
    immune_order: str = "random"

    def __post_init__(self) -> None:
        given = [key for key in ("count", "fraction", "people") if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(
                f"Initial takes one of count, fraction and people, not {' and '.join(given)}"
            )
        if self.count is not None:
            self._check("count", checks.whole)
        if self.fraction is not None:
            self._check("fraction", checks.share)
        self._check("who", check_who)
        if self.people is not None:
            self._check_people()
        self._check_immune()
        if not isinstance(self.at, str) or self.at not in DRAWN_STARTS:
            try:
                self._check("at", durations.check)
            except InputError as error:
                raise InputError(f'{error}; or use at="random" or at="uniform"') from None

    def _check_people(self) -> None:
        self._check("people", check_labels)
        if not self.people:
            raise InputError("people=[] is empty; a run needs at least one index case")
        if self.who is not None:
            raise InputError("Initial takes people, which names the index cases, or who, not both")

    def _check_immune(self) -> None:
        self._check("immune_order", checks.choice, allowed=ORDERS)
        if isinstance(self.immune, str) or not isinstance(self.immune, Iterable):
            try:
                self._check("immune", checks.share)
            except InputError as error:
                raise InputError(f"{error}, a list of labels, or a dict of attributes") from None
            return
        self._check("immune", check_who if isinstance(self.immune, Mapping) else check_labels)
        if self.immune_order != "random":
            raise InputError(
                f"immune_order={self.immune_order!r} orders a share, but immune="
                f"{show(self.immune)} says who is immune; give one of the two"
            )
