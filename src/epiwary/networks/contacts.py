"""Recorded, time-stamped contacts."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from epiwary.common import checks, durations
from epiwary.common.errors import counted
from epiwary.networks.base import DataNetwork, Source
from epiwary.networks.static import StaticNetwork


class Contacts(NamedTuple):
    """One row per contact, sorted by step and pair, with no row twice.

    People are positions in the network's labels. Where contacts have no direction,
    `first < second`. `weight` is None if every weight is 1.
    """

    step: np.ndarray  # int64
    first: np.ndarray  # int32
    second: np.ndarray  # int32
    weight: np.ndarray | None = None  # float64, above 0


class ContactNetwork(DataNetwork):
    """A temporal network of recorded contacts, from `read_contacts` or `ActivityDriven.record`.

    Attributes:
        n: The number of people.
        steps: The length of the record, in steps.
        step_seconds: The length of a step, in seconds; None if there is no clock.
        repeat: Whether the record begins again after its last step.
        directed: Whether only the first of a pair can infect the second.
        notes: How the input was read.

    Example:
        >>> import epiwary as ew
        >>> ew.read_contacts("examples/contacts.csv")
        <ContactNetwork: 40 people, 2,546 contacts, 3,359 steps of 1min>
    """

    contacts: Contacts
    steps: int
    repeat: bool
    skipped_steps: int

    def __init__(
        self,
        labels: pd.Index,
        contacts: Contacts,
        *,
        steps: int,
        step_seconds: float | None = None,
        directed: bool = False,
        repeat: bool = True,
        skipped_steps: int = 0,
        notes: Sequence[str] = (),
        source: Source | None = None,
    ) -> None:
        step, first, second, weight = contacts
        weighted = weight is not None and bool((weight != 1).any())
        self._fill(
            labels,
            contacts=Contacts(
                np.ascontiguousarray(step, np.int64),
                np.ascontiguousarray(first, np.int32),
                np.ascontiguousarray(second, np.int32),
                np.ascontiguousarray(weight, np.float64) if weighted else None,
            ),
            steps=int(steps),
            step_seconds=None if step_seconds is None else float(step_seconds),
            directed=directed,
            repeat=repeat,
            skipped_steps=int(skipped_steps),
            notes=tuple(notes),
            source=source,
        )

    def _arrays(self) -> tuple[np.ndarray | None, ...]:
        return tuple(self.contacts)

    def _scalars(self) -> tuple[Any, ...]:
        return (self.directed, self.steps, self.step_seconds, self.repeat)

    def _settings(self) -> dict[str, Any]:
        return {**super()._settings(), "repeat": self.repeat}

    def _with(self, changes: Mapping[str, Any]) -> Self:
        if set(changes) == {"repeat"}:
            return self._copy(repeat=checks.flag("repeat", changes["repeat"]))
        return super()._with(changes)

    def describe(self) -> dict[str, Any]:
        """The record's size, and the statistics of Moinet et al., Table I.

        Returns:
            A dict of `people`, `contacts` (each is one pair in one step), `steps`,
            `step_seconds`, `people_per_step` (distinct people in contact, averaged over all steps),
            `mean_contact_duration` (in steps), `mean_degree` (2·pairs ÷ people) and
            `mean_strength` (2·contacts ÷ people).

        Example:
            >>> import epiwary as ew
            >>> contacts = ew.read_contacts("examples/contacts.csv")
            >>> contacts.describe()["people"]
            40
        """
        step, first, second, _ = self.contacts
        rows = len(step)
        pair = first.astype(np.int64) * self.n + second
        by_pair = np.argsort(pair, kind="stable")
        same_pair = np.diff(pair[by_pair]) == 0
        stretches = rows - int((same_pair & (np.diff(step[by_pair]) == 1)).sum())
        busy_step = np.cumsum(np.diff(step, prepend=0) > 0) * self.n
        present = np.sort(np.concatenate([busy_step + first, busy_step + second]))
        return {
            "people": self.n,
            "contacts": rows,
            "steps": self.steps,
            "step_seconds": self.step_seconds,
            "people_per_step": int(np.count_nonzero(np.diff(present, prepend=-1))) / self.steps,
            "mean_contact_duration": rows / stretches if rows else 0.0,
            "mean_degree": 2 * (rows - int(same_pair.sum())) / self.n,
            "mean_strength": 2 * rows / self.n,
        }

    def aggregate(self, *, weighted: bool = True) -> StaticNetwork:
        """The static network with a link for each pair that ever met.

        Args:
            weighted: Whether a link's weight is the pair's number of contacts, or 1.

        Returns:
            A `StaticNetwork` of the same people.

        Example:
            >>> import epiwary as ew
            >>> contacts = ew.read_contacts("examples/contacts.csv")
            >>> contacts.aggregate()
            <StaticNetwork: 40 people, 377 weighted links>
        """
        _, first, second, weight = self.contacts
        if not checks.flag("weighted", weighted):
            weight = None
        elif weight is None:
            weight = np.ones(len(first))
        note = "Each link's weight is the pair's number of contacts in the whole record."
        return StaticNetwork.from_links(
            self.labels,
            first,
            second,
            weight,
            directed=self.directed,
            notes=[note] if weighted else [],
        )

    def to_frame(self) -> pd.DataFrame:
        """The contacts as a table.

        Returns:
            A DataFrame with one row for each pair in each step.

        Example:
            >>> import epiwary as ew
            >>> contacts = ew.read_contacts("examples/contacts.csv")
            >>> list(contacts.to_frame())
            ['step', 'source', 'target', 'weight']
        """
        step, first, second, weight = self.contacts
        return pd.DataFrame(
            {
                "step": step,
                "source": self.labels[first],
                "target": self.labels[second],
                "weight": 1.0 if weight is None else weight,
            }
        )

    def to_networkx(self) -> Any:
        """The aggregated network in networkx.

        Returns:
            A `Graph` or `DiGraph`, whose edge attribute `weight` is a pair's number of contacts.

        Example:
            >>> import epiwary as ew
            >>> contacts = ew.read_contacts("examples/contacts.csv")
            >>> contacts.to_networkx().number_of_nodes()
            40
        """
        return self.aggregate().to_networkx()

    def __repr__(self) -> str:
        clock = (
            ""
            if self.step_seconds is None
            else f" of {durations.format_duration(self.step_seconds)}"
        )
        people, rows = counted(self.n, "person", "people"), len(self.contacts.step)
        return (
            f"<ContactNetwork: {people}, {counted(rows, 'contact')}, "
            f"{counted(self.steps, 'step')}{clock}>"
        )
