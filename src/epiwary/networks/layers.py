"""Several networks of the same people, such as home, school and work."""

import functools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from epiwary.common import checks, durations
from epiwary.common.components import Component, FrozenDict, component
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, counted, show
from epiwary.networks import labels
from epiwary.networks.base import Network
from epiwary.networks.bound import BoundNetwork
from epiwary.networks.graphs import is_graph
from epiwary.networks.static import StaticNetwork

MOST_LAYERS = 16  # a set of layers is 16 bits
_BRACKETS = re.compile(r"^<\w+: |>$")  # around what a network of data says of itself


def check_network(name: str, value: Any) -> Network:
    if isinstance(value, Network):
        return value
    if is_graph(value):
        return StaticNetwork(value)
    hint = (
        "use read_contacts or read_edges for a file or a table, or give ActivityDriven, a "
        "generator, Groups, Mixing, a networkx graph or a sparse matrix"
    )
    if isinstance(value, Layer | Mapping):
        hint = 'give layers as in Layers({"home": …, "school": …})'
    raise InputError(f"{name}={show(value)} is not a network; {hint}")


def _check_inner_network(name: str, value: Any) -> Network:
    if isinstance(value, Layers):
        raise InputError(f"{name} is itself Layers; put its layers beside the others")
    return check_network(name, value)


def _check_days(name: str, value: Any) -> tuple[int, ...]:
    problem = f"{name}={show(value)} is not a list of days of the week, from 0 to 6"
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{problem}; for the first five, write [0, 1, 2, 3, 4]")
    days = list(value)
    if not days:
        raise InputError(f"{name} is empty; for a layer that infects nobody, use transmission=0")
    if not all(checks.is_number(day) and day in range(7) for day in days):
        raise InputError(problem)
    return tuple(sorted({int(day) for day in days}))


@component
class Layer(Component):
    """One of `Layers`: a network, how well it transmits, and when it is open.

    Args:
        network: Any network but `Layers`, a networkx graph or a SciPy sparse matrix.
        transmission: A factor on the disease's `infection` for contacts in this layer.
        days: The days of the week on which it has contacts, from 0 to 6. Day 0 is Monday in a
            model with a `start_date`, and otherwise the day of step 0. By default, all days.
        per: The time in which its weights count contacts, such as "1d". By default, one step.

    Example:
        >>> import epiwary as ew
        >>> ew.Layer(ew.Groups("class", contacts=15), days=range(5)).days
        (0, 1, 2, 3, 4)
    """

    network: checks.Converted[Any, Network]
    _: KW_ONLY
    transmission: float = 1.0
    days: checks.Converted[Iterable[int] | None, tuple[int, ...] | None] = None  # type: ignore[assignment]
    per: Length | None = None

    def __post_init__(self) -> None:
        self._check("network", _check_inner_network)
        self._check("transmission", checks.number, low=0)
        if self.days is not None:
            self._check("days", _check_days)
        if self.per is not None:
            self._check("per", durations.check, low=1)
            if isinstance(self.per, str) and durations.seconds("per", self.per) == 0:
                raise InputError(f'per={self.per!r} is not a duration above 0, such as "1d"')

    def _remarks(self) -> list[str]:
        """Its settings in words."""
        return [
            *[f"transmission {self.transmission:g}"] * (self.transmission != 1),
            *[f"on days {', '.join(map(str, self.days or ()))}"] * (self.days is not None),
            *[f"contacts per {self.per}"] * isinstance(self.per, str),
            *[f"contacts per {self.per} steps"] * isinstance(self.per, int),
        ]


def _check_layers(name: str, value: Any) -> FrozenDict:
    if isinstance(value, Mapping):
        value = {key: layer for key, layer in value.items() if layer is not None}
    if not isinstance(value, Mapping) or not value:
        raise InputError(
            f"{name}={show(value)} is not a dict of names and layers, as in "
            '{"home": Groups("household"), "town": Layer(Mixing(10), transmission=0.3)}'
        )
    if len(value) > MOST_LAYERS:
        raise InputError(f"{name} has {len(value)} layers; the most is {MOST_LAYERS}")
    layers = {}
    for key, layer in value.items():
        if not isinstance(key, str) or not key.strip():
            raise InputError(f"{name} has the name {show(key)}; a layer's name is text")
        if not isinstance(layer, Layer):
            layer = Layer(_check_inner_network(f"{name}.{key}", layer))
        layers[str(key)] = layer
    return FrozenDict(layers)


def _common_clock(layers: Mapping[str, Layer]) -> float | None:
    """A layer without a clock takes that of the others."""
    clocks = [(name, own) for name, each in layers.items() if (own := each.network.step_seconds)]
    for name, own in clocks[1:]:
        if not math.isclose(own, clocks[0][1], rel_tol=1e-12):
            raise InputError(
                f"the layer {clocks[0][0]!r} has steps of {durations.format_duration(clocks[0][1])}"
                f", and {name!r} of {durations.format_duration(own)}. All layers share one clock; "
                "give the same step= where each is read or aggregated"
            )
    return clocks[0][1] if clocks else None


def takes_every_row(network: Network) -> bool:
    """Whether every row of the model's attributes is one of its people."""
    return isinstance(network, BoundNetwork) and network._takes_every_row


@component
class Layers(BoundNetwork):
    """A network of several layers, such as home, school and work, which share one clock.

    People are matched by label. Everyone who is in any layer counts, and with `Groups` or
    `Mixing` every row of the model's attributes. Results count the infections in each layer, and
    a behavior's `layers` says where it acts.

    Args:
        layers: A dict of up to 16 names and `Layer`s. Any network can stand for a `Layer`,
            and None leaves one out. `Initial.at` refers to the first record among them.

    Example:
        >>> import epiwary as ew
        >>> contacts = ew.Layers({
        ...     "friends": ew.Ring(100, 2),
        ...     "town": ew.Layer(ew.Mixing(10), transmission=0.3),
        ... })
        >>> print(ew.Model(contacts, ew.SIR(0.05, 0.2)).network)
        2 layers of 100 people
          friends: Ring(n=100, links=2)
          town: 100 people who mix evenly, with 10 contacts each; transmission 0.3
    """

    layers: checks.Converted[Mapping[str, Any], Mapping[str, Layer]]

    _bound_parts: ClassVar[tuple[Network, ...] | None] = None  # set when it is bound

    def __post_init__(self) -> None:
        self._check("layers", _check_layers)
        listed = [part.labels for part in self._parts if not takes_every_row(part)]
        people = labels.union(listed) if listed else None
        notes = (
            type(note)(f"Layer {name!r}: {note}")
            for name, layer in self.layers.items()
            for note in layer.network.notes
        )
        vars(self).update(
            _labels=people,
            n=None if people is None else len(people),
            step_seconds=_common_clock(self.layers),
            notes=tuple(notes),
        )

    @property
    def _parts(self) -> tuple[Network, ...]:
        return self._bound_parts or tuple(layer.network for layer in self.layers.values())

    @property
    def _record(self) -> Any:
        return next((part._record for part in self._parts if part._record is not None), None)

    @property
    def _repeats(self) -> bool:
        """A run ends with the earliest record that does not repeat."""
        return all(part._repeats for part in self._parts)

    @property
    def _skips_gaps(self) -> bool:
        return any(part._skips_gaps for part in self._parts)

    @property
    def varies(self) -> bool:
        return any(part.varies for part in self._parts)

    @property
    def _draws_contacts(self) -> bool:
        return any(part._draws_contacts for part in self._parts)

    @property
    def _weights(self) -> np.ndarray | None:
        found = [part._weights for part in self._parts if part._weights is not None]
        return np.concatenate(found) if found else None

    def _mean_contacts(self) -> float:
        """Over the week, and without the layers' `transmission` and `per`."""
        return sum(
            part._mean_contacts() * part.n / self.n * len(layer.days or range(7)) / 7
            for layer, part in zip(self.layers.values(), self._parts, strict=True)
        )

    def _bytes(self, steps: int | None) -> float:
        return sum(part._bytes(steps) for part in self._parts)

    @property
    def _takes_every_row(self) -> bool:
        return any(map(takes_every_row, self._parts))

    def _attributes_named(self) -> list[str]:
        return [name for part in self._parts for name in part._attributes_named()]

    @property
    def node_attributes(self) -> pd.DataFrame | None:
        """Those of the graphs among its layers. Where two have a value, the earlier counts."""
        frames = (part.node_attributes for part in self._parts)
        found = [frame.reindex(self.labels) for frame in frames if frame is not None]
        return functools.reduce(pd.DataFrame.combine_first, found) if found else None

    def describe(self) -> dict[str, Any]:
        """What each layer holds. With `Groups` or `Mixing`, call it on a model's `network`.

        Returns:
            A dict of `people` and `layers`, which has each layer's `describe()` by its name. An
            activity-driven layer gives its `people` and `mean_activity`.

        Example:
            >>> import epiwary as ew
            >>> contacts = ew.Layers({"near": ew.Ring(10, 1), "far": ew.Ring(12, 2)})
            >>> contacts.describe()["layers"]["far"]["links"]
            24
        """
        described = map(description, self._parts)
        return {
            "people": len(self.labels),
            "layers": dict(zip(self.layers, described, strict=True)),
        }

    def _in_words(self) -> dict[str, str]:
        return {
            name: "; ".join([_BRACKETS.sub("", str(part)), *layer._remarks()])
            for (name, layer), part in zip(self.layers.items(), self._parts, strict=True)
        }

    def __str__(self) -> str:
        is_known = self._bound_parts is not None or not self._takes_every_row
        people = f" of {counted(self.n, 'person', 'people')}" if is_known else ""
        lines = [f"  {name}: {words}" for name, words in self._in_words().items()]
        return "\n".join([counted(len(lines), "layer") + people, *lines])


def description(network: Any) -> dict[str, Any]:
    """The `describe()` of any network."""
    if hasattr(network, "describe"):
        return dict(network.describe())
    return {"people": network.n, "mean_activity": network.mean_activity}
