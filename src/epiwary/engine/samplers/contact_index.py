"""Recorded and static contacts, laid out by step or by person. A static network is a record of
one step that repeats."""

from typing import NamedTuple

import numpy as np

from epiwary.common.cache import cached_by_identity
from epiwary.jit.compiling import Kernel, frozen, helper
from epiwary.jit.intrinsics import prefetch
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.static import StaticNetwork

MOST_STEPS = 2**32  # in trails, which are as compact as can be
_SIGN = 16

Given = ContactNetwork | StaticNetwork


class Timeline(NamedTuple):
    """The contacts of step `busy[i]` are those from `start[i]` to `start[i + 1]`."""

    busy: np.ndarray
    start: np.ndarray
    first: np.ndarray
    second: np.ndarray
    weight: np.ndarray | None


class Trails(NamedTuple):
    """Each person's own contacts in the order of time, from `start[person]` on."""

    start: np.ndarray
    other: np.ndarray
    step: np.ndarray  # empty on a static network
    signs: np.ndarray  # every 16th of `step`: few enough to stay in the processor's cache
    weight: np.ndarray  # empty if every weight is 1
    reach: np.ndarray  # the person's weights up to and with this one; empty likewise


@cached_by_identity
def timeline(network: Given) -> Timeline:
    if isinstance(network, StaticNetwork):
        first, second, weight = network.links()
        step = np.zeros(len(first), np.int64)
    else:
        step, first, second, weight = network.contacts
    start = np.flatnonzero(np.diff(step, prepend=-1))
    return Timeline(
        frozen(step[start], np.int64),
        frozen(np.append(start, len(step)), np.int64),
        frozen(first, np.int32),
        frozen(second, np.int32),
        weight,
    )


@cached_by_identity
def people_present(network: ContactNetwork) -> tuple[np.ndarray, np.ndarray]:
    """Where the people of each busy step begin, and those people, each once."""
    busy, start, first, second, _ = timeline(network)
    base = np.repeat(np.arange(len(busy)) << 32, np.diff(start))
    keys = np.sort(np.concatenate([base | first, base | second]))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return np.searchsorted(keys, np.arange(len(busy) + 1) << 32), keys.astype(np.int32)


@cached_by_identity
def liveliness(network: Given) -> np.ndarray:
    """Everyone's contacts or degree, in either direction, counted by weight."""
    _, _, first, second, weight = timeline(network)
    return np.bincount(first, weight, network.n) + np.bincount(second, weight, network.n)


@Kernel
def _accumulate(start: np.ndarray, reach: np.ndarray) -> None:
    # Person by person, so that one person's large weights cannot swamp another's small ones.
    for person in range(len(start) - 1):
        for index in range(start[person] + 1, start[person + 1]):
            reach[index] += reach[index - 1]


def _trails(network: Given, incoming: bool) -> Trails:
    if isinstance(network, StaticNetwork):
        (start, other, weight), step = network.incoming if incoming else network.outgoing, None
    else:
        step, owner, other, weight = network.contacts
        if incoming:
            owner, other = other, owner
        ends = 1 if network.directed else 2
        if ends == 2:
            owner, other = np.stack([owner, other], 1).ravel(), np.stack([other, owner], 1).ravel()
        # NumPy sorts 16-bit numbers in linear time.
        order = np.argsort(owner.astype(np.uint16) if network.n < 2**16 else owner, kind="stable")
        start = np.append(0, np.cumsum(np.bincount(owner, minlength=network.n)))
        other, step = other[order], step[order // ends]
        weight = None if weight is None else weight[order // ends]
    start, reach = frozen(start, np.int64), None if weight is None else weight.copy()
    if reach is not None:
        _accumulate(start, reach)
    return Trails(
        start,
        frozen(other, np.int32),
        frozen(step, np.uint32),
        frozen(None if step is None else step[::_SIGN], np.uint32),
        frozen(weight, float),
        frozen(reach, float),
    )


@cached_by_identity
def outgoing(network: Given) -> Trails:
    """Whom each person could infect."""
    return _trails(network, incoming=False)


@cached_by_identity
def incoming(network: Given) -> Trails:
    """Who could infect each person."""
    return _trails(network, incoming=True) if network.directed else outgoing(network)


@helper
def first_above(values: np.ndarray, low: int, high: int, value: float) -> int:
    """The first index from `low` whose sorted value exceeds `value`, or `high`. No branch in it
    depends on the values, so the processor has nothing to guess wrong."""
    count = high - low
    while count > 1:
        half = count >> 1
        low += half & -int(values[np.uint64(low + half - 1)] <= value)
        count -= half
    return low + (count > 0 and values[np.uint64(low)] <= value)


@helper
def weight_before(trails: Trails, low: int, index: int) -> float:
    """The weight of a person's contacts from their first, `low`, up to but not `index`."""
    return trails.reach[index - 1] if len(trails.reach) and index > low else float(index - low)


@helper
def place_of(trails: Trails, person: int, step: int, period: int) -> tuple[int, int]:
    """For a step counted through the record's repeats: the repeats before it, and the index of
    the person's first contact from then on in its own repeat."""
    low, high = trails.start[person], trails.start[person + 1]
    if len(trails.step) == 0:
        return step, low
    laps = step // period
    before = step - laps * period - 1
    sign = first_above(trails.signs, -(-low // _SIGN), -(-high // _SIGN), before) * _SIGN
    low, high = max(low, sign - _SIGN), min(high, sign)
    prefetch(trails.step, low)
    prefetch(trails.step, high - 1)
    prefetch(trails.other, high - 1)
    return laps, first_above(trails.step, low, high, before)
