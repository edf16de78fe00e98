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
    """Every network has `n` people, their `labels`, `notes`, and a clock or `step_seconds=None`.

    The rest of the package asks a network the questions below, and does not test its class. The
    answers given here are those of a static network that is the same in every run.
    """

    _internal: ClassVar[tuple[str, ...]] = ("node_attributes", "varies")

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

    @property
    def _layout(self) -> str:
        """Its name among a model's features. Classes that samplers read alike share one."""
        return type(self).__name__

    @property
    def varies(self) -> bool:
        """Whether runs differ in what is drawn before they start."""
        return False

    @property
    def _draws_contacts(self) -> bool:
        """Whether its contacts are drawn anew in each step, so that nobody has fixed partners."""
        return False

    def _realize(self, random: np.random.Generator) -> Any:
        """The network of one run, with its links drawn from `random` if they vary."""
        return self

    @property
    def _parts(self) -> tuple["Network", ...]:
        """The networks that hold its contacts: itself, unless it is made of others."""
        return (self,)

    @property
    def _record(self) -> Any:
        """The `ContactNetwork` whose timeline a run follows; None if there is none."""
        return None

    @property
    def _period(self) -> int:
        """The steps of that timeline."""
        return 1 if self._record is None else self._record.steps

    @property
    def _repeats(self) -> bool:
        """Whether the timeline begins again after its last step. If not, a run ends there."""
        return self._record is None or self._record.repeat

    @property
    def _skips_gaps(self) -> bool:
        """Whether time was removed from the timeline, so that its steps do not tell the time."""
        return self._record is not None and self._record.skipped_steps > 0

    @property
    def _weights(self) -> np.ndarray | None:
        """The weights that its contacts have; None if all are 1."""
        return None

    @property
    def node_attributes(self) -> pd.DataFrame | None:
        """The attributes of people that came with the network."""
        return None

    def _attributes_named(self) -> list[str]:
        """The model's attributes on which its contacts depend."""
        return []

    def _mean_contacts(self) -> float:
        """The contacts per step that could infect a person, by weight, averaged over everyone."""
        raise NotImplementedError

    def _contacts_by_person(self) -> tuple[np.ndarray, str] | None:
        """How well connected each person is, and by what measure; None if that varies by run."""
        return None

    def _bytes(self, steps: int | None) -> float:
        """The memory that a worker needs for it in a run, besides the arrays that it holds."""
        return 0.0

    def _summary(self) -> dict[str, Any]:
        """What a report says of it. Nothing is drawn for this, since that may take long."""
        settings = self._settings().items()
        return {
            "people" if name == "n" else name: each for name, each in settings if each is not None
        }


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

    def describe(self) -> dict[str, Any]:
        raise NotImplementedError

    def _summary(self) -> dict[str, Any]:
        return {name: each for name, each in self.describe().items() if name != "step_seconds"}

    def _arrays(self) -> tuple[np.ndarray | None, ...]:
        raise NotImplementedError

    def _columns(self) -> dict[str, np.ndarray | None]:
        """Its contacts or links as a table, with each of them once."""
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
