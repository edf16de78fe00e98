"""The base classes of networks, and the file that one was read from."""

import dataclasses
import functools
import hashlib
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from epiwary.common.components import Component
from epiwary.common.errors import InputError
from epiwary.networks.labels import canonical


class Network(Component):
    """Every network has `n` people, their `labels`, `notes`, and a clock or `step_seconds=None`."""

    n: int
    step_seconds: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def labels(self) -> pd.Index:
        """Everyone's label, as a `pandas.Index` in the order in which people are numbered.

        Example:
            >>> import epiwary as ew
            >>> ew.Ring(5, 1).labels.tolist()
            [0, 1, 2, 3, 4]
        """
        return pd.RangeIndex(self.n)


@dataclasses.dataclass(frozen=True)
class Source:
    """How a network was read: `reader(path, **options)`, on a file with that SHA-256."""

    reader: Callable[..., Any]
    path: str
    options: dict[str, Any]
    sha256: str


class DataNetwork(Network):
    """A network that is held as arrays. Two are equal if they have the same people and contacts."""

    _internal: ClassVar[tuple[str, ...]] = ("digest", "optional_arguments", "with_notes")

    directed: bool
    source: Source | None
    _labels: pd.Index

    def _fill(self, labels: pd.Index, **fields: Any) -> None:
        vars(self).update(fields, _labels=labels, n=len(labels))
        for array in self._arrays():
            if array is not None:
                array.flags.writeable = False

    def __setattr__(self, name: str, value: Any) -> None:
        raise dataclasses.FrozenInstanceError(f"cannot assign to {name!r}: a network is frozen")

    @property
    def labels(self) -> pd.Index:
        """Everyone's label, as a `pandas.Index` in the order in which people are numbered.

        Example:
            >>> import epiwary as ew
            >>> ew.read_contacts("examples/contacts.csv").labels[:2].tolist()
            ['Ada', 'Ari']
        """
        return self._labels

    def _arrays(self) -> tuple[np.ndarray | None, ...]:
        raise NotImplementedError

    def _scalars(self) -> tuple[Any, ...]:
        """What else affects a run, besides the labels and the arrays."""
        return (self.directed,)

    def optional_arguments(self) -> dict[str, Any]:
        """As JSON data, the arguments that make this network again and that format 1 lacks."""
        raise NotImplementedError

    def with_notes(self, *notes: str) -> Self:
        """The same network with more notes."""
        return self._copy(notes=(*self.notes, *notes))

    def _copy(self, **fields: Any) -> Self:
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **fields)
        vars(copy).pop("digest", None)
        return copy

    @functools.cached_property
    def digest(self) -> str:
        """A SHA-256 of the people and their contacts, whatever file they came from."""
        digest = hashlib.sha256(repr((type(self).__name__, self._scalars())).encode())
        if self.labels.dtype == np.int64:
            digest.update(np.ascontiguousarray(self.labels).data)
        else:
            digest.update(ascii([canonical(label) for label in self.labels]).encode())
        for array in self._arrays():
            digest.update(b"-" if array is None else np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DataNetwork) and (other is self or other.digest == self.digest)

    def __hash__(self) -> int:
        return hash(self.digest)

    def _settings(self) -> dict[str, Any]:
        return {} if self.source is None else {"path": self.source.path, **self.source.options}

    def _with(self, changes: Mapping[str, Any]) -> Self:
        """The network of the same file, read with other options."""
        if self.source is None:
            raise InputError(f"this network has no file to read again with other {list(changes)}")
        network = self.source.reader(**{"path": self.source.path, **self.source.options, **changes})
        if "path" not in changes and network.source.sha256 != self.source.sha256:
            raise InputError(f"{self.source.path} has changed since it was read; read it again")
        return network
