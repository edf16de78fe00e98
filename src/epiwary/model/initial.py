"""The start of a run."""

from collections import Counter
from collections.abc import Hashable, Iterable, Set
from dataclasses import KW_ONLY
from typing import Any

from epiwary.common import checks, durations
from epiwary.common.components import Component, component
from epiwary.common.errors import InputError, show
from epiwary.networks.labels import as_labels, plain


def _check_people(name: str, value: Any) -> tuple[Hashable, ...]:
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise InputError(f"{name}={show(value)} is not a list of labels; write [{show(value)}]")
    people = tuple(map(plain, as_labels(value) if isinstance(value, Set) else value))
    if not people:
        raise InputError(f"{name}={show(value)} is empty; a run needs at least one index case")
    try:
        label, times = Counter(people).most_common(1)[0]
    except TypeError:
        raise InputError(f"{name}={show(value)} holds something that is not a label") from None
    if times > 1:
        raise InputError(f"{name} has {show(label)} more than once")
    return people


@component
class Initial(Component):
    """The index cases: a `count`, a `fraction`, or certain `people`; by default one person.

    A share `immune` of everyone, drawn among the rest, is immune throughout the run. On recorded
    contacts, `at` is the step of the record at which a run starts, or "random".
    """

    _: KW_ONLY
    count: int | None = None
    fraction: float | None = None
    people: tuple[Hashable, ...] | None = None
    immune: float = 0.0
    at: int | str = "random"

    def __post_init__(self) -> None:
        given = [key for key in ("count", "fraction", "people") if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(
                f"Initial takes one of count, fraction and people, not {' and '.join(given)}"
            )
        if self.count is not None:
            self._check("count", checks.whole, low=1)
        if self.fraction is not None:
            self._check("fraction", checks.share)
        if self.people is not None:
            self._check("people", _check_people)
        self._check("immune", checks.share)
        if self.at != "random":
            try:
                self._check("at", durations.check)
            except InputError as error:
                raise InputError(f'{error}; or use at="random"') from None

    def counts(self, n: int) -> tuple[int, int]:
        """The numbers of index cases and of immune people among `n`."""
        immune = round(self.immune * n)
        if self.fraction is None:
            cases = len(self.people) if self.people else self.count or 1
        else:
            cases = round(self.fraction * n)
            if self.fraction + self.immune <= 1:  # both may have been rounded up
                immune = min(immune, n - cases)
        if cases == 0:
            raise InputError(
                f"fraction={self.fraction:g} of {n:,} people rounds to nobody; use count=1"
            )
        if cases + immune > n:
            raise InputError(
                f"{self!r} asks for {cases:,} index cases and {immune:,} immune, "
                f"but the network has only {n:,} people"
            )
        return cases, immune
