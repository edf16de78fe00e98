"""A model's people with their attributes, and what follows from those.

What takes a pass over everyone is kept with the table, which the models of a sweep share.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from epiwary.common import checks
from epiwary.common.errors import InputError, counted, show, suggest
from epiwary.model.people import choosing
from epiwary.model.people.attributes import AttributeTable
from epiwary.model.people.personal import By, Gamma, factors_by_path
from epiwary.networks.base import Network

T = TypeVar("T")
_MOST_KEPT = 32  # each may be an array over all people
_MOST_STRATA = 2**16 - 1


class Partition(NamedTuple):
    """The people, divided by the keys of a `By` or the bands of a matrix."""

    parts: np.ndarray  # the position of each person's key; `len(keys)` if none matches
    keys: list[Any]  # as given, or else the attribute's own numbers
    sizes: np.ndarray  # the people of each key, and then of none
    unused: list[Any]  # the keys, other than bands, that match nobody


class Population:
    def __init__(self, network: Network, table: AttributeTable | None) -> None:
        self._network, self._table = network, table

    @property
    def frame(self) -> pd.DataFrame | None:
        """The attributes in the order of the network's people. Other models share it."""
        return None if self._table is None else self._table.matched(self._network.labels).frame

    def derived(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gives, which must follow from `key`, the people and their attributes."""
        if self._table is None:
            return make()
        kept = self._table.matched(self._network.labels).derived
        if (found := kept.pop(key, None)) is None:
            found = make()
        kept[key] = found
        for oldest in list(kept)[:-_MOST_KEPT]:
            kept.pop(oldest, None)
        return found

    def attribute(self, argument: str, name: Any) -> pd.Series:
        """Everyone's value of the attribute that `argument` names."""
        frame = self.frame
        if frame is not None and isinstance(name, str) and name in frame:
            return frame[name]
        tables = (frame, self._network.node_attributes)
        known = dict.fromkeys(each for table in tables if table is not None for each in table)
        hint = suggest(name, known) if known else "give the model a table with attributes=…"
        raise InputError(f"{argument} names {show(name)}, which is not an attribute; {hint}")

    def groups(self, name: str, argument: str) -> tuple[np.ndarray, list[Any]]:
        """Each person's position among an attribute's values, or -1; and those values."""
        column = self.attribute(argument, name)
        return self.derived(("groups", name), lambda: choosing.values_of(column))

    def partition(self, path: str, attribute: str, keys: Sequence[Any] | None) -> Partition:
        """Without `keys`, each of the attribute's own numbers is one."""

        def make() -> Partition:
            codes, values = choosing.values_of(self.attribute(path, attribute))
            if keys is not None:
                owners, unused = choosing.owners_of(path, attribute, keys, values)
            else:
                owners, unused = np.arange(len(values)), []
                for value in (each for each in values if not isinstance(each, int | float)):
                    raise InputError(
                        f"{path} takes each person's own number, but {attribute} has the value "
                        f"{show(value)}; give values, as in By({attribute!r}, {{{value!r}: 0.5}})"
                    )
            found = values if keys is None else list(keys)
            parts = np.append(owners, len(found)).astype(np.min_scalar_type(~len(found)))[codes]
            return Partition(parts, found, np.bincount(parts, minlength=len(found) + 1), unused)

        return self.derived(("partition", attribute, keys and tuple(keys)), make)

    def require_everyone(self, path: str, attribute: str, found: Partition, hint: str) -> None:
        if count := int(found.sizes[-1]):
            person = int(np.argmax(found.parts == len(found.keys)))
            value = self.attribute(path, attribute).iloc[person]
            has = f"no {attribute}" if pd.isna(value) is True else f"{attribute}={show(value)}"
            unused = ""
            if found.unused:
                values = self.groups(attribute, path)[1]
                unused = f" Also, {choosing.unmatched('it', attribute, found.unused, values)}"
            raise InputError(
                f"{path} has no value for {counted(count, 'person', 'people')}, such as "
                f"{show(self._network.labels[person])}, who has {has}. {hint}.{unused}"
            )

    def split(self, path: str, by: By) -> tuple[Partition, list[Any]]:
        """A `By`'s partition, and the value of each part. That of the last is the default."""
        found = self.partition(path, by.attribute, None if by.values is None else list(by.values))
        if by.default is None:
            hint = "Give default=…" + ", or a key for them" * (by.values is not None)
            self.require_everyone(path, by.attribute, found, hint)
        return found, [*(found.keys if by.values is None else by.values.values()), by.default]

    def values(self, path: str, by: By) -> np.ndarray:
        """Everyone's value of a `By` of numbers."""
        found, values = self.split(path, by)
        for name, value in by._given().items():
            if not checks.is_flag(value):
                checks.number(f"{path}.{name}", value)
        return np.array(values, float)[found.parts]

    def personal(self, name: str, factors: Any) -> tuple[float | np.ndarray, tuple[Gamma, ...]]:
        """The product of the factors that are the same in every run, and those that are drawn."""
        parts = factors_by_path(name, factors)
        number = math.prod((each for each in parts.values() if isinstance(each, float)), start=1.0)
        gammas = tuple(each for each in parts.values() if isinstance(each, Gamma))
        by_path = {path: each for path, each in parts.items() if isinstance(each, By)}

        def product() -> np.ndarray:
            factor = np.full(self._network.n, number)
            for path, by in by_path.items():
                factor *= self.values(path, by)
            factor.flags.writeable = False
            return factor

        key = ("factor", number, *by_path.values())
        return self.derived(key, product) if by_path else number, gammas

    def strata(self, by_path: Mapping[str, By]) -> tuple[np.ndarray | None, list[dict[str, Any]]]:
        """Each person's stratum, or None if there is one; and for each, the value at each path."""
        splits = {path: self.split(path, by) for path, by in by_path.items()}

        def make() -> tuple[np.ndarray, np.ndarray]:
            stratum = np.zeros(self._network.n, np.int64)
            for found, _ in splits.values():
                stratum *= len(found.sizes)
                stratum += found.parts
                stratum, _ = pd.factorize(stratum, sort=True)
            if (count := int(stratum.max()) + 1) > _MOST_STRATA:
                raise InputError(
                    f"{' and '.join(by_path)} give {count:,} different courses of the disease, "
                    f"and the most is {_MOST_STRATA:,}; use bands, or round the attributes"
                )
            member = np.empty(count, np.int64)
            member[stratum] = np.arange(len(stratum))
            stratum = stratum.astype(np.uint16)
            stratum.flags.writeable = False
            return stratum, member

        keys = ((by.attribute, by.values and tuple(by.values)) for by in by_path.values())
        stratum, members = self.derived(("strata", *keys), make)
        chosen = [
            {path: values[found.parts[member]] for path, (found, values) in splits.items()}
            for member in members
        ]
        return stratum if len(members) > 1 else None, chosen
