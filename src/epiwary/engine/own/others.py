"""Who a person's `others` are: lists in CSR form, sorted by position.

Static layers are joined once. Those met on temporal layers are added before each call, by compiled
code that the kernel reaches by address, so that other models need not compile it.
"""

import functools
import math
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from epiwary.common import memory
from epiwary.common.cache import cached_by_identity
from epiwary.engine.core.behaviors.own_round import INTERFACE, Call
from epiwary.engine.core.state import integers
from epiwary.jit.calls import floats_at, integers_at, positions_at, record_at
from epiwary.jit.compiling import Record, helper
from epiwary.jit.searching import first_above
from epiwary.model.layers import ModelLayer
from epiwary.model.model import Model
from epiwary.networks.static import Adjacency

_BYTES_PER_PAIR = 50  # while the lists are made
_MOST_KEPT_BYTES = 1 << 26  # of the lists of a record's windows, in each thread
_lock = threading.Lock()

# What the compiled code below reads. All but the first line are addresses.
LISTING = np.dtype(
    [
        *integers("every period contacts pairs slots stride"),
        *integers("start other weight"),  # all who can be others, with their static weights or 0
        *integers("sums found"),  # by person, `stride` apart, and a list: what tracing has found
        ("pair", "i8"),
        *integers("contact_step contact_pair contact_weight pair_sums"),  # of a record
        *integers("windows"),  # for each slot, the first of its contacts and their number
        *integers("listed_start listed_other listed_weight"),  # for each slot
    ]
)
_listing_at = record_at(LISTING)


def _in_groups(layer: ModelLayer) -> Any:
    network: Any = layer.network
    groups, sizes = network._membership
    if network.contacts == 0:
        return None
    memory.require(
        _BYTES_PER_PAIR * float(sizes @ (sizes - 1.0)),
        f"Everyone's others in {layer.path}",
        "name the layers with smaller groups in the behavior's information=[…]",
    )
    members = np.flatnonzero(groups >= 0)
    shape = len(groups), len(sizes)
    member = sparse.csr_array((np.ones(len(members)), (members, groups[members])), shape)
    weights = network._contacts_by_group() / np.maximum(sizes - 1, 1)
    pairs = sparse.csr_array(member * weights) @ member.T
    return pairs - sparse.diags_array(pairs.diagonal())


def _in_links(layer: ModelLayer, network: Any, n: int) -> Any:
    lists = network.incoming
    people = lists.owners(), lists.other
    if layer.positions is not None:
        people = layer.positions[people[0]], layer.positions[people[1]]
    weight = np.ones(len(lists.other)) if lists.weight is None else lists.weight
    return sparse.csr_array((weight, people), (n, n))


def _joined(layers: Sequence[tuple[ModelLayer, Any]], n: int) -> Adjacency:
    if len(layers) == 1:
        layer, network = layers[0]
        if layer.groups is None and layer.positions is None and layer.weight_factor == 1:
            return network.incoming
    total = sparse.csr_array((n, n))
    for layer, network in layers:
        pairs = _in_links(layer, network, n) if layer.groups is None else _in_groups(layer)
        total = total if pairs is None else total + pairs * layer.weight_factor
    total.sort_indices()
    weight = None if (total.data == 1).all() else total.data
    return Adjacency(total.indptr.astype(np.int64), total.indices.astype(np.int32), weight)


class WithRecord(NamedTuple):
    """Static lists together with all pairs that ever meet in a record."""

    start: np.ndarray
    other: np.ndarray
    weight: np.ndarray
    pair: np.ndarray  # the number of each entry's pair; for a static one, a number of no contact
    contact_step: np.ndarray
    contact_pair: np.ndarray
    contact_weight: np.ndarray


def _with_record(static: Adjacency, layer: ModelLayer) -> WithRecord:
    record: Any = layer.network
    step, source, target, weight = record.contacts
    if layer.positions is not None:
        source, target = layer.positions[source], layer.positions[target]
    if not record.directed:
        source, target = np.minimum(source, target), np.maximum(source, target)
    pairs, contact_pair = np.unique(target.astype(np.int64) << 32 | source, return_inverse=True)
    ways = [pairs] if record.directed else [pairs, pairs << 32 | pairs >> 32]
    links = static.owners().astype(np.int64) << 32 | static.other
    keys = np.unique(np.concatenate([links, *ways]))
    weights, pair = np.zeros(len(keys)), np.full(len(keys), len(pairs), np.int32)
    weights[keys.searchsorted(links)] = 1 if static.weight is None else static.weight
    for way in ways:
        pair[keys.searchsorted(way)] = np.arange(len(pairs))
    return WithRecord(
        keys.searchsorted(np.arange(len(static.start)) << 32),
        keys.astype(np.int32),
        weights,
        pair,
        np.ascontiguousarray(step, np.int64),
        contact_pair.astype(np.int32),
        layer.weight_factor * (np.ones(len(step)) if weight is None else weight),
    )


@cached_by_identity
def _kept(network: Any) -> dict[Any, Any]:
    return {}


def lists_of(model: Model, networks: Sequence[Any], heard: int, recorded: int) -> Any:
    """Of the static layers among those `heard`: an `Adjacency`; or a `WithRecord`, with the one
    layer that is `recorded`. `networks` has each layer's, drawn if it is a generator."""
    layers = [
        each
        for place, each in enumerate(zip(model._layers, networks, strict=True))
        if heard >> place & 1
    ]
    static = [each for each in layers if each[1]._layout in ("Static", "Groups")]

    def make() -> Any:
        lists = _joined(static, model.network.n)
        return _with_record(lists, model._layers[recorded.bit_length() - 1]) if recorded else lists

    if any(layer.network.varies for layer, _ in static):
        return make()
    key = heard, recorded, *(layer.weight_factor for layer, _ in layers)
    with _lock:
        if key not in (kept := _kept(model.network)):
            kept[key] = make()
        return kept[key]


def slots(period: int, every: int, lists: WithRecord) -> int:
    """How many windows of a record are kept. A run's windows come again as the record repeats."""
    count = period // math.gcd(period, every)
    size = 12 * len(lists.other) + 8 * len(lists.start)
    return count if count * size <= _MOST_KEPT_BYTES else 1


@helper
def _contacts_before(listing: Record, moment: int) -> int:
    laps, steps = moment // listing.period, integers_at(listing.contact_step)
    earlier = first_above(steps, 0, listing.contacts, moment - laps * listing.period - 1)
    return laps * listing.contacts + earlier


@helper
def _list_window(round_: Record, listing: Record, contact: int, count: int) -> None:
    sums, pair = floats_at(listing.pair_sums), positions_at(listing.pair)
    for index in range(listing.pairs):
        sums[index] = 0.0
    pairs, weights = positions_at(listing.contact_pair), floats_at(listing.contact_weight)
    while count:
        stop = min(contact + count, listing.contacts)
        for index in range(contact, stop):
            sums[pairs[index]] += weights[index]
        contact, count = 0, count - (stop - contact)
    start, other = integers_at(listing.start), positions_at(listing.other)
    static, listed = floats_at(listing.weight), integers_at(round_.start)
    listed_other, listed_weight = positions_at(round_.other), floats_at(round_.weight)
    for person in range(round_.n):
        for index in range(start[person], start[person + 1]):
            weight = static[index] + sums[pair[index]]
            listed_other[count], listed_weight[count] = other[index], weight
            count += weight > 0
        listed[person + 1] = count


def list_from_record(call: Call) -> bool:
    """For everyone. The first slot is for windows without contacts."""
    round_ = call.round
    listing, now = _listing_at(round_.listing), round_.offset + round_.step
    first = _contacts_before(listing, max(now - listing.every, round_.offset))
    count = _contacts_before(listing, now) - first
    slot = 1 + round_.step // listing.every % listing.slots if count else 0
    first = first % listing.contacts if count else 0
    windows, entries = integers_at(listing.windows), integers_at(listing.start)[round_.n] + 1
    round_.start = listing.listed_start + 8 * slot * (round_.n + 1)
    round_.other = listing.listed_other + 4 * slot * entries
    round_.weight = listing.listed_weight + 8 * slot * entries
    if windows[2 * slot] != first or windows[2 * slot + 1] != count:
        windows[2 * slot], windows[2 * slot + 1] = first, count
        _list_window(round_, listing, first, count)
    return False


@helper
def _sort(values: Any, count: int) -> None:
    """Shell sort."""
    gap = count
    while gap > 1:
        gap = (gap + 2) // 3 if count > 16 else 1
        for index in range(gap, count):
            value, place = values[index], index
            while place >= gap and values[place - gap] > value:
                values[place] = values[place - gap]
                place -= gap
            values[place] = value


def list_from_tracing(call: Call) -> bool:
    """For one person: merge the `met` whom tracing has found with their static list."""
    round_ = call.round
    listing, person = _listing_at(round_.listing), round_.first
    sums, found = floats_at(listing.sums), positions_at(listing.found)
    start, other = integers_at(listing.start), positions_at(listing.other)
    _sort(found, round_.met)
    index, high, taken, count = start[person], start[person + 1], 0, 0
    while index < high or taken < round_.met:
        linked = other[index] if index < high else round_.n
        met = found[taken] if taken < round_.met else round_.n
        weight = 0.0
        if linked <= met:
            weight += floats_at(listing.weight)[index] if listing.weight else 1.0
            index += 1
        if met <= linked:
            weight += sums[met * listing.stride]
            sums[met * listing.stride] = 0.0
            taken += 1
        positions_at(round_.other)[count], floats_at(round_.weight)[count] = (
            min(linked, met),
            weight,
        )
        count += 1
    integers_at(round_.start)[person], integers_at(round_.start)[person + 1] = 0, count
    return False


@functools.cache
def _compiled(function: Any) -> Any:
    return INTERFACE.compiled(function)


def address_for(row: Record) -> int:
    """Of the code that lists the others of the behavior with this row; 0 if none is needed."""
    if not (row["recorded"] or row["through"]):
        return 0
    with _lock:
        return _compiled(list_from_record if row["recorded"] else list_from_tracing).address
