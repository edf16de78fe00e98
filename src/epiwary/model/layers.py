"""A model's network bound to its people, and its layers as the engine reads them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from epiwary.common import durations, memory
from epiwary.common.errors import InputError, show
from epiwary.model.people.attributes import AttributeTable, with_node_attributes
from epiwary.model.people.population import Population
from epiwary.networks import labels
from epiwary.networks.base import Network
from epiwary.networks.bound import BoundNetwork
from epiwary.networks.groups import Groups, Membership
from epiwary.networks.layers import Layer, Layers, takes_every_row
from epiwary.networks.mixing import Mixing

_BYTES_TO_BIND = 20.0  # for each person of a `Mixing`


class ModelLayer(NamedTuple):
    """A layer of a model. A network that is no `Layers` is one layer, whose name is empty."""

    name: str
    network: Network
    transmission: float
    weight_factor: float  # step ÷ `per`
    days: tuple[int, ...] | None
    # int32: where each of the network's people is among the model's; None if they are the same.
    positions: np.ndarray | None
    groups: np.ndarray | None  # int32: the group or band of each of the model's people, or -1
    pair_weights: np.ndarray | None  # of `Mixing`, by the bands of a pair

    @property
    def path(self) -> str:
        return _path(self.name)


def _path(name: str) -> str:
    """Of a layer's network."""
    return f"network.layers.{name}.network" if name else "network"


def _people(network: BoundNetwork, table: AttributeTable | None) -> pd.Index:
    listed = [part.labels for part in network._parts if not takes_every_row(part)]
    people = labels.union(listed) if listed else None
    if table is not None and network._takes_every_row:
        return table.people_with(people)
    if people is None:
        kinds = ", or Mixing a number of people with n=…" * isinstance(network, Mixing)
        raise InputError(
            f"network={show(network)} takes its people from a table; give the model one with "
            f"attributes=…{kinds}"
        )
    return people


def bind(
    network: Network, table: AttributeTable | None, named: Sequence[str]
) -> tuple[Network, AttributeTable | None]:
    """The network among the model's people; and the table, with the `named` node attributes."""
    if not isinstance(network, BoundNetwork):
        return network, with_node_attributes(table, network, named)
    is_bound = "_table" in vars(network) and vars(network)["_table"] is table
    people = network.labels if is_bound else _people(network, table)
    unfilled = network._bound(people)
    kept = with_node_attributes(table, unfilled, named)
    if is_bound and kept is table:
        return network, table  # so that what the engine derives from it is shared
    population = Population(unfilled, kept)
    if not isinstance(network, Layers):
        part = _bound_part("network", network, people, population)
        assert isinstance(part, BoundNetwork)
        return part._bound(people, _table=kept), kept
    parts = tuple(
        _bound_part(_path(name), layer.network, people, population)
        for name, layer in network.layers.items()
    )
    positions = tuple(labels.among(people, part.labels) for part in parts)
    if not network._takes_every_row:
        _require_people_in_common(dict(zip(network.layers, positions, strict=True)), people)
    return network._bound(people, _table=kept, _bound_parts=parts, _positions=positions), kept


def has_same_graphs(new: object, old: Network) -> bool:
    """Whether the node attributes that a model took from `old` still hold with `new`."""

    def graphs(network: Network) -> list[int]:
        return [id(part) for part in network._parts if not isinstance(part, BoundNetwork)]

    return isinstance(new, Network) and graphs(new) == graphs(old)


def _bound_part(path: str, network: Network, people: pd.Index, population: Population) -> Network:
    if isinstance(network, Groups):
        return network._bound(people, _membership=_members(f"{path}.by", network.by, population))
    if not isinstance(network, Mixing):
        return network
    own = people if network._takes_every_row else network.labels

    def make() -> Membership:
        return _bands(path, network, labels.among(people, own), len(people), population)

    bands = tuple(network.contacts) if isinstance(network.contacts, Mapping) else None
    found = population.derived(("bands", network.by, bands, network._given_n), make)
    return network._bound(own, _membership=found)


def _members(path: str, by: str, population: Population) -> Membership:
    column = population.attribute(path, by)

    def make() -> Membership:
        groups, values = pd.factorize(column)
        if len(values) == 0:
            raise InputError(f"{path}={by!r} gives no group: nobody has a value of it")
        return Membership.of(groups, len(values))

    return population.derived(("members", by), make)


def _bands(
    path: str, mixing: Mixing, positions: np.ndarray | None, n: int, population: Population
) -> Membership:
    memory.require(_BYTES_TO_BIND * n, f"{path} with {n:,} people", "use fewer people")
    is_member = np.full(n, positions is None)
    is_member[[] if positions is None else positions] = True
    if mixing.by is None or not isinstance(mixing.contacts, Mapping):
        return Membership.of(is_member - np.int32(1), 1)
    population.attribute(f"{path}.by", mixing.by)
    found = population.partition(f"{path}.contacts", mixing.by, list(mixing.contacts))
    bands = np.where(is_member, found.parts, -1)
    sizes = np.bincount(bands[is_member], minlength=len(found.sizes))
    hint = f"The matrix needs a band for everyone, and has {', '.join(map(str, found.keys))}"
    own = found._replace(parts=bands, sizes=sizes)
    population.require_everyone(f"{path}.contacts", mixing.by, own, hint)
    return Membership.of(bands, len(found.keys))


def _require_people_in_common(positions: dict[str, np.ndarray | None], people: pd.Index) -> None:
    """Layers that no chain of shared people joins most likely label their people differently."""
    left = {name: each for name, each in positions.items() if each is not None}
    if len(left) < len(positions):
        return
    first = next(iter(left))
    joined, added = np.zeros(len(people), bool), [first]
    while added:
        for name in added:
            joined[left.pop(name)] = True
        added = [name for name, each in left.items() if joined[each].any()]
    for name, each in left.items():
        raise InputError(
            f"the layer {name!r} has no people in common with {first!r}: its labels are like "
            f"{show(people[each[0]])}, and the other's like {show(people[np.argmax(joined)])}. "
            "People are matched by label, so give each person the same one in every layer"
        )


def _weight_factor(path: str, layer: Layer, clock: float | None) -> float:
    return 1.0 if layer.per is None else 1 / durations.in_steps(f"{path}.per", layer.per, clock)


def require_calendar(what: str, network: Network, clock: float | None) -> None:
    if clock is None:
        raise InputError(f'{what} needs a clock; give one, as in Model(…, step="1d")')
    if network._skips_gaps:
        raise InputError(
            f"{what} follows the calendar, from which skip_gaps removes time; read the file "
            "without skip_gaps"
        )


def _check_days(path: str, network: Network, clock: float | None) -> None:
    require_calendar(f"{path}.days", network, clock)
    assert clock is not None
    if not durations.in_steps(f"{path}.days", "1d", clock).is_integer():
        raise InputError(
            f"{path}.days needs whole steps in a day, but a step is "
            f"{durations.format_duration(clock)}; use a step that divides a day"
        )


def layers_of(network: Network, clock: float | None) -> tuple[ModelLayer, ...]:
    """Of a network that is bound."""
    given = network.layers if isinstance(network, Layers) else {"": Layer(network)}
    positions = vars(network).get("_positions", [None])
    found = []
    for (name, layer), part, own in zip(given.items(), network._parts, positions, strict=True):
        path = f"network.layers.{name}"
        if layer.days is not None:
            _check_days(path, network, clock)
        membership = part._membership if isinstance(part, Groups | Mixing) else None
        found.append(
            ModelLayer(
                name,
                part,
                layer.transmission,
                _weight_factor(path, layer, clock),
                layer.days,
                own,
                membership.groups if membership else None,
                part._pair_weights() if isinstance(part, Mixing) else None,
            )
        )
    return tuple(found)
