"""The contacts of a model's layers, joined as the layered sampler reads them."""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from epiwary.common.cache import cached_by_identity
from epiwary.engine.layered.lists import (
    ACTIVITY,
    BAND,
    BANDS,
    ENTRY,
    GROUPS,
    RECORD,
    ContactLists,
)
from epiwary.engine.program import contact_layouts
from epiwary.jit.compiling import Kernel, frozen
from epiwary.model.layers import ModelLayer
from epiwary.model.model import Model

# The fields of a layer's row that say where its contacts are.
_PLACES = ["weighted", "weight_offset", "step_offset", "low", "high", "busy_low", "busy_high"]
_JOINED: dict[str, Any] = {
    "other": np.int32,
    "step": np.int64,
    "weight": float,
    "cumulative_weight": float,
    "bands": BAND,
    "busy": np.int64,
    "present_start": np.int64,
    "present": np.int32,
}
_lock = threading.Lock()


@Kernel
def _list_members(groups: np.ndarray, places: np.ndarray, members: np.ndarray) -> None:
    """A counting sort. `places` has where each group begins, or -1 to leave it out."""
    for person in range(len(groups)):
        if groups[person] >= 0 and places[groups[person]] >= 0:
            members[places[groups[person]]] = person
            places[groups[person]] += 1


class _Joining:
    def __init__(self, n: int, rows: np.ndarray) -> None:
        self.parts: dict[str, list[np.ndarray]] = {name: [] for name in _JOINED}
        self.outgoing = np.zeros((n, len(rows)), ENTRY)
        self.incoming = self.outgoing if rows["mutual"].all() else np.zeros_like(self.outgoing)

    def length(self, name: str) -> int:
        return sum(map(len, self.parts[name]))

    def add_members(self, groups: np.ndarray, sizes: np.ndarray, listed: np.ndarray) -> np.ndarray:
        """Gives where each group begins."""
        ends = np.cumsum(sizes * listed)
        members, starts = np.empty(ends[-1], np.int32), ends - sizes
        _list_members(frozen(groups, np.int32), np.where(listed, starts, -1), members)
        starts = starts + self.length("other")
        self.parts["other"].append(members)
        return starts

    def set_entries(self, number: int, groups: np.ndarray, low: Any, count: Any) -> None:
        entries = np.zeros(len(low) + 1, ENTRY)
        entries["low"][:-1], entries["count"][:-1] = low, count
        for table in {id(each): each for each in (self.outgoing, self.incoming)}.values():
            table.view(np.int64)[:, number] = entries.view(np.int64)[groups]

    def add_groups(self, row: np.void, groups: np.ndarray) -> None:
        sizes = np.bincount(groups[groups >= 0], minlength=1)
        listed, row["low"] = (sizes > 1) & (row["weight"] > 0), self.length("other")
        starts = self.add_members(groups, sizes, listed)
        self.set_entries(row["number"], groups, starts * listed, (sizes - 1) * listed)
        row["high"] = self.length("other")

    def add_bands(self, row: np.void, groups: np.ndarray, pair_weights: np.ndarray) -> None:
        count, row["low"] = len(pair_weights), self.length("bands")
        sizes, bands = (
            np.bincount(groups[groups >= 0], minlength=count),
            np.zeros((count, count), BAND),
        )
        bands["low"] = self.add_members(groups, sizes, np.ones(count, bool))
        bands["count"], bands["weight"] = sizes - np.eye(count), pair_weights * row["weight"]
        bands["total"] = (bands["count"] * bands["weight"]).sum(axis=1, keepdims=True)
        starts = row["low"] + count * np.arange(count)
        self.set_entries(row["number"], groups, starts, count * (bands["total"][:, 0] > 0))
        self.parts["bands"].append(bands.ravel())
        row["high"] = self.length("bands")

    def add_lists(self, row: np.void, network: Any, positions: np.ndarray | None) -> None:
        low, people = self.length("other"), slice(None) if positions is None else positions
        row["weight_offset"] = self.length("weight") - low
        row["step_offset"] = self.length("step") - low
        ways = [(contact_layouts.outgoing(network), self.outgoing)]
        ways += [(contact_layouts.incoming(network), self.incoming)] * network.directed
        for index, table in ways:
            entries = np.zeros(network.n, ENTRY)
            entries["low"] = self.length("other") + index.start[:-1]
            entries["count"] = np.diff(index.start)
            for each in [table] if network.directed else [self.outgoing, self.incoming]:
                each[people, row["number"]] = entries
            row["weighted"] = len(index.weight) > 0
            self.parts["other"].append(index.other if positions is None else positions[index.other])
            for name in ("step", "weight", "cumulative_weight"):
                self.parts[name].append(getattr(index, name))

    def add_steps(self, row: np.void, network: Any, positions: np.ndarray | None) -> None:
        place, people = contact_layouts.people_present(network)
        row["busy_low"] = self.length("busy")
        starts = np.flatnonzero(np.diff(place, prepend=-1)) + self.length("present")
        self.parts["busy"].append(contact_layouts.by_step(network).busy)
        self.parts["present_start"].append(starts)
        self.parts["present"].append(people if positions is None else positions[people])
        row["busy_high"] = self.length("busy")

    def joined(self) -> dict[str, np.ndarray]:
        self.parts["present_start"].append(np.array([self.length("present")]))
        return {
            name: frozen(np.concatenate([np.empty(0, kind), *self.parts[name]], dtype=kind), kind)
            for name, kind in _JOINED.items()
        }


def join(model: Model, rows: np.ndarray, networks: Sequence[Any]) -> ContactLists:
    """`networks` has each layer's, drawn if it is a generator."""
    n, rows = model.network.n, rows.copy()
    joining, belongs = _Joining(n, rows), np.zeros(n, np.uint16)
    for row, layer, network in zip(rows, model._layers, networks, strict=True):
        if layer.groups is None and row["kind"] != ACTIVITY:
            joining.add_lists(row, network, layer.positions)
        if row["kind"] == RECORD:
            joining.add_steps(row, network, layer.positions)
        elif row["kind"] == GROUPS and layer.groups is not None:
            joining.add_groups(row, layer.groups)
        elif row["kind"] == BANDS and layer.groups is not None and layer.pair_weights is not None:
            joining.add_bands(row, layer.groups, layer.pair_weights)
        counts = (each["count"][:, row["number"]] for each in (joining.outgoing, joining.incoming))
        has_contacts = np.logical_or(*counts)
        if row["kind"] == ACTIVITY or not layer.name:  # without layers, anyone can be absent
            has_contacts[slice(None) if layer.positions is None else layer.positions] = True
        belongs |= has_contacts.astype(np.uint16) << int(row["number"])
    outgoing, incoming = frozen(joining.outgoing, ENTRY), frozen(joining.incoming, ENTRY)
    belongs = frozen(belongs, np.uint16)
    return ContactLists(rows, outgoing, incoming, **joining.joined(), belongs=belongs)


@cached_by_identity
def _kept(network: Any) -> list[ContactLists]:
    return []


def contact_lists(model: Model, rows: np.ndarray, networks: Sequence[Any]) -> ContactLists:
    """With rows of its own. Models that have the same network share the rest, unless it varies."""
    given = zip(rows, model._layers, strict=True)
    if any(layer.network.varies and row["kind"] != ACTIVITY for row, layer in given):
        return join(model, rows, networks)
    with _lock:
        if not (kept := _kept(model.network)) or (kept[0].layers["weight"] != rows["weight"]).any():
            kept[:] = [join(model, rows, networks)]
        lists, rows = kept[0], rows.copy()
    for name in _PLACES:
        rows[name] = lists.layers[name]
    return lists._replace(layers=rows)


def contacts_by_person(
    layer: ModelLayer, network: Any, activity: np.ndarray | None, order: str, n: int
) -> np.ndarray:
    """By what `order` ranks people in one layer: their partners, or their contacts in a step."""
    if layer.groups is not None:
        membership = network._membership
        if layer.pair_weights is not None:
            own = membership.by_person(network._contacts_by_band())
        elif order == "highest_degree":
            own = membership.by_person(membership.sizes - 1.0)
        else:
            own = membership.by_person(network._contacts_by_group())
    else:
        own = np.zeros(n)
        people = slice(None) if layer.positions is None else layer.positions
        if activity is not None:
            own[people] = network.links * (activity + activity.mean())
        elif order == "highest_degree":
            own[people] = contact_layouts.degree(network)
        else:
            own[people] = contact_layouts.node_strength(network) / network._period
    if order == "highest_degree":
        return own
    return own * layer.weight_factor * len(layer.days or range(7))
