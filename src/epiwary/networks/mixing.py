"""Everyone meets everyone, a little: evenly, or by a contact matrix."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from epiwary.common import checks
from epiwary.common.components import FrozenDict, component
from epiwary.common.errors import InputError, counted, show
from epiwary.networks.bound import BoundNetwork
from epiwary.networks.groups import CONTACTS_IN_A_STEP, Membership
from epiwary.networks.labels import check_count, plain

Matrix = Mapping[Hashable, Mapping[Hashable, float]]  # by row, and then by column


def _rows(name: str, value: Any) -> list[tuple[Any, list[tuple[Any, Any]]]]:
    """A matrix as its rows' labels, each with its columns' labels and cells."""
    if isinstance(value, pd.DataFrame):
        cells = value.to_numpy(object).tolist()
        return [
            (label, list(zip(value.columns, row, strict=True)))
            for label, row in zip(value.index, cells, strict=True)
        ]
    if isinstance(value, Mapping) and all(isinstance(row, Mapping) for row in value.values()):
        return [(label, list(row.items())) for label, row in value.items()]
    hint = "as in pandas.DataFrame(matrix, index=bands, columns=bands)"
    if isinstance(value, str | os.PathLike):
        hint = "which read_contact_matrix(path) reads from a file"
    raise InputError(
        f"{name}={show(value)} is not a number, or a DataFrame whose rows and columns are the "
        f"values or bands of an attribute, {hint}"
    )


def _check_contacts(name: str, value: Any) -> float | FrozenDict:
    if checks.is_number(value):
        return checks.number(name, value, low=0)
    rows = _rows(name, value)
    bands = {str(label): plain(label) for label, _ in rows}
    if not rows or len(bands) < len(rows):
        raise InputError(f"{name} needs one row for each band, and has {show([*dict(rows)])}")
    matrix = {}
    for label, cells in rows:
        if len(cells) != len(rows):
            raise InputError(
                f"{name} is not square: it has {counted(len(rows), 'row')} and "
                f"{counted(len(cells), 'column')}. Both must be the same bands; if a column "
                "holds the rows' labels, make it the index"
            )
        by_text = {str(column): cell for column, cell in cells}
        for lacking in (text for text in bands if text not in by_text):
            raise InputError(
                f"{name} has a row for {show(bands[lacking])}, but no column; its columns are "
                f"{', '.join(by_text)}. Both must be the same bands"
            )
        matrix[plain(label)] = FrozenDict(
            (band, checks.number(f"{name}.{label}.{text}", by_text[text], low=0))
            for text, band in bands.items()
        )
    return FrozenDict(matrix)


@component
class Mixing(BoundNetwork):
    """A complete static network, on which everyone meets everyone with a small weight.

    It lists no pairs, so its memory grows only with the people. A contact is mutual: where a
    matrix's rows disagree on the contacts between two bands, their mean is taken.

    Args:
        contacts: Each person's contacts in a step. With `by`, a DataFrame whose rows and columns
            are that attribute's values or bands, such as "20-64" and "65+": the mean contacts of
            someone in the row's band with people in the column's.
        by: The attribute to which the matrix refers. Everyone must be in one of its bands.
        n: The number of people, with the labels 0 to n - 1. By default they are the rows of the
            model's attributes, and everyone in its other layers.

    Example:
        >>> import epiwary as ew
        >>> ew.Model(ew.Mixing(10, n=1000), ew.SIR(0.05, 0.2)).network.n
        1000
        >>> import pandas as pd
        >>> bands = ["0-17", "18+"]
        >>> matrix = pd.DataFrame([[8, 4], [1, 9]], index=bands, columns=bands)
        >>> ew.Mixing(matrix, by="age").contacts["0-17"]["18+"]
        4.0
    """

    contacts: checks.Converted[float | pd.DataFrame | Matrix, float | Matrix]
    _: KW_ONLY
    by: str | None = None
    n: checks.Converted[float | None, int] = None  # type: ignore[assignment]

    _given_n: ClassVar[int | None]  # since binding sets `n`
    _membership: ClassVar[Membership | None] = None  # set when it is bound

    def __post_init__(self) -> None:
        self._check("contacts", _check_contacts)
        if self.by is not None:
            self._check("by", checks.attribute_name)
        if isinstance(self.contacts, Mapping) and self.by is None:
            raise InputError(
                'a matrix of contacts needs the attribute of its bands, as in by="age"'
            )
        if isinstance(self.contacts, float) and self.by is not None:
            raise InputError(
                f"by={self.by!r} needs a matrix as contacts; for contacts only among those who "
                f"share a value, use Groups({self.by!r}, contacts={self.contacts:g})"
            )
        if self.n is not None:
            self._check("n", check_count)
            vars(self)["_labels"] = pd.RangeIndex(self.n)
        vars(self)["_given_n"] = self.n

    def _settings(self) -> dict[str, Any]:
        return {**super()._settings(), "n": self._given_n}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mixing) and self._settings() == other._settings()

    def __hash__(self) -> int:
        return hash(tuple(self._settings().values()))

    @property
    def _takes_every_row(self) -> bool:
        return self._given_n is None

    def _attributes_named(self) -> list[str]:
        return [] if self.by is None else [self.by]

    def _matrix(self) -> np.ndarray:
        """The contacts by band. A single number is one band."""
        if isinstance(self.contacts, Mapping):
            return np.array([list(row.values()) for row in self.contacts.values()])
        return np.array([[self.contacts]])

    def _others(self) -> np.ndarray:
        """How many people of the column's band someone of the row's band can meet."""
        assert self._membership is not None
        sizes = self._membership.sizes
        return (sizes - np.eye(len(sizes))) * (sizes > 0)[:, None]

    def _pair_weights(self) -> np.ndarray:
        """The weight of a pair, by the bands of its two people; 0 where there is no such pair."""
        others = self._others()
        reported = np.divide(self._matrix(), others, out=np.zeros(others.shape), where=others > 0)
        return (reported + reported.T) / 2

    def _contacts_by_band(self) -> np.ndarray:
        return (self._pair_weights() * self._others()).sum(axis=1)

    def _contacts_by_person(self) -> tuple[np.ndarray, str]:
        assert self._membership is not None
        each = self._membership.by_person(self._contacts_by_band())
        return each[self._membership.groups >= 0], CONTACTS_IN_A_STEP

    def _mean_contacts(self) -> float:
        if isinstance(self.contacts, float):
            return self.contacts
        if self._membership is None:
            raise InputError(f"the bands of {self.by!r} need a model's people; use model.network")
        return float(np.average(self._contacts_by_band(), weights=self._membership.sizes))

    def _summary(self) -> dict[str, Any]:
        return {**({"by": self.by} if self.by else {}), **self.describe()}

    def describe(self) -> dict[str, Any]:
        """The people and their contacts. Call it on a model's `network`, which has the people.

        Returns:
            A dict of `people`, `bands` and `mean_contacts` (of a person, in a step).

        Example:
            >>> import epiwary as ew
            >>> ew.Mixing(4, n=101).describe()
            {'people': 101, 'bands': 1, 'mean_contacts': 4.0}
        """
        people, bands = len(self.labels), len(self._matrix())
        return {"people": people, "bands": bands, "mean_contacts": self._mean_contacts()}

    def __repr__(self) -> str:
        if not isinstance(self.contacts, Mapping):
            return super().__repr__()
        n = "" if self._given_n is None else f", n={self._given_n}"
        return f"Mixing(contacts=<matrix of {show(list(self.contacts))}>, by={self.by!r}{n})"

    def __str__(self) -> str:
        if self._membership is None:
            return repr(self)
        found = self.describe()
        how = f"by {counted(found['bands'], 'band')} of {self.by}" if self.by else "evenly"
        return (
            f"{counted(found['people'], 'person', 'people')} who mix {how}, with "
            f"{found['mean_contacts']:,.3g} contacts each"
        )
