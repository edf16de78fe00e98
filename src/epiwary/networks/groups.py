"""Groups in which everyone meets everyone: households, classes, wards."""

from dataclasses import KW_ONLY
from typing import Any, ClassVar, NamedTuple

import numpy as np

from epiwary.common import checks
from epiwary.common.components import component
from epiwary.common.errors import counted
from epiwary.networks.bound import BoundNetwork

CONTACTS_IN_A_STEP = "number of contacts in a step"


class Membership(NamedTuple):
    """Who is in which group or band."""

    groups: np.ndarray  # int32, for each person; -1 for none
    sizes: np.ndarray  # int64, for each group

    @classmethod
    def of(cls, groups: np.ndarray, count: int) -> "Membership":
        groups = groups.astype(np.int32, copy=False)
        groups.flags.writeable = False
        return cls(groups, np.bincount(groups[groups >= 0], minlength=count))

    def by_person(self, by_group: np.ndarray) -> np.ndarray:
        """Each person's value of their group; 0 if they have none."""
        return np.append(by_group, 0.0)[self.groups]


@component
class Groups(BoundNetwork):
    """A static network in which everyone meets the others who share an attribute.

    Its people are the rows of the model's attributes. It lists no pairs, so a large group costs
    no more memory than a small one.

    Args:
        by: The attribute whose values are the groups. People without a value are in none.
        contacts: Each member's contacts in a step, spread evenly over the other members. By
            default each pair has one contact.

    Example:
        >>> import epiwary as ew
        >>> import pandas as pd
        >>> people = pd.DataFrame({"household": [1, 1, 1, 2, 2]})
        >>> ew.Model(ew.Groups("household"), ew.SIR(0.1, 0.2), attributes=people).network.n
        5
    """

    by: str
    _: KW_ONLY
    contacts: float | None = None

    _membership: ClassVar[Membership | None] = None  # set when it is bound

    def __post_init__(self) -> None:
        self._check("by", checks.attribute_name)
        if self.contacts is not None:
            self._check("contacts", checks.number, low=0)
        vars(self)["n"] = None

    def _attributes_named(self) -> list[str]:
        return [self.by]

    def _contacts_by_group(self) -> np.ndarray:
        assert self._membership is not None
        sizes = self._membership.sizes
        return sizes - 1.0 if self.contacts is None else self.contacts * (sizes > 1)

    def _contacts_by_person(self) -> tuple[np.ndarray, str]:
        assert self._membership is not None
        return self._membership.by_person(self._contacts_by_group()), CONTACTS_IN_A_STEP

    def _mean_contacts(self) -> float:
        assert self._membership is not None
        return float(self._contacts_by_group() @ self._membership.sizes) / self.n

    def _summary(self) -> dict[str, Any]:
        return {**super()._summary(), **self.describe()}

    def describe(self) -> dict[str, Any]:
        """The sizes of the groups. Call it on a model's `network`, which has the people.

        Returns:
            A dict of `people`, `members` (those who are in a group), `groups`, `mean_size`,
            `max_size` and `mean_contacts` (of a member, in a step).

        Example:
            >>> import epiwary as ew
            >>> import pandas as pd
            >>> people = pd.DataFrame({"household": [1, 1, 1, 2, 2]})
            >>> model = ew.Model(ew.Groups("household"), ew.SIR(0.1, 0.2), attributes=people)
            >>> model.network.describe()["mean_size"]
            2.5
        """
        people = len(self.labels)
        assert self._membership is not None
        sizes = self._membership.sizes
        return {
            "people": people,
            "members": int(sizes.sum()),
            "groups": len(sizes),
            "mean_size": float(sizes.mean()),
            "max_size": int(sizes.max()),
            "mean_contacts": self._mean_contacts() * people / int(sizes.sum()),
        }

    def __str__(self) -> str:
        if self._membership is None:
            return repr(self)
        found = self.describe()
        return (
            f"{counted(found['members'], 'person', 'people')} in "
            f"{counted(found['groups'], 'group')} by {self.by}, of {found['mean_size']:,.1f} on "
            f"average and {found['max_size']:,} at most, with {found['mean_contacts']:,.3g} "
            "contacts each"
        )
