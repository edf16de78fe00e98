"""A recorded or static network's contacts in the layouts that kernels read."""

import functools

import numpy as np

from epiwary.common.cache import cached_by_identity
from epiwary.engine.core.behaviors.reaction_state import BINS, PairIndex
from epiwary.engine.samplers.contact_index import COARSE, ContactIndex, ContactsByStep, accumulate
from epiwary.jit.compiling import frozen
from epiwary.networks.contacts import ContactNetwork, Contacts
from epiwary.networks.static import StaticNetwork

Given = ContactNetwork | StaticNetwork


def _contacts(network: Given) -> Contacts:
    if isinstance(network, ContactNetwork):
        return network.contacts
    first, second, weight = network.links()
    return Contacts(np.zeros(len(first), np.int64), first, second, weight)


def group_by_step(contacts: Contacts, mutual: bool) -> ContactsByStep:
    """For contacts that are sorted by step."""
    step, first, second, weight = contacts
    start = np.flatnonzero(np.diff(step, prepend=-1))
    return ContactsByStep(
        frozen(step[start], np.int64),
        frozen(np.append(start, len(step)), np.int64),
        frozen(first, np.int32),
        frozen(second, np.int32),
        frozen(weight, float),
        mutual,
    )


@cached_by_identity
def by_step(network: Given) -> ContactsByStep:
    return group_by_step(_contacts(network), not network.directed)


@functools.cache
def no_contacts(mutual: bool) -> ContactsByStep:
    return group_by_step(Contacts(*np.empty((3, 0), np.int64)), mutual)


@cached_by_identity
def people_present(network: ContactNetwork) -> tuple[np.ndarray, np.ndarray]:
    """Each person who has a contact in a step, once: the step's place in `busy`, and the person."""
    busy, start, first, second, *_ = by_step(network)
    base = np.repeat(np.arange(len(busy)) << 32, np.diff(start))
    keys = np.sort(np.concatenate([base | first, base | second]))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return (keys >> 32).astype(np.int32), keys.astype(np.int32)


def start_steps(network: ContactNetwork, candidates: np.ndarray | None) -> tuple[np.ndarray, ...]:
    """The steps in which a candidate has a contact, where each step's begin, and those people."""
    if candidates is None:
        return _all_start_steps(network)
    place, people = people_present(network)
    kept = candidates[people]
    return _by_place(network, place[kept], people[kept])


@cached_by_identity
def _all_start_steps(network: ContactNetwork) -> tuple[np.ndarray, ...]:
    return _by_place(network, *people_present(network))


def _by_place(
    network: ContactNetwork, place: np.ndarray, people: np.ndarray
) -> tuple[np.ndarray, ...]:
    start = np.flatnonzero(np.diff(place, prepend=-1))
    return by_step(network).busy[place[start]], np.append(start, len(place)), people


@cached_by_identity
def node_strength(network: Given) -> np.ndarray:
    """Everyone's contacts or links, in either direction, counted by weight."""
    _, first, second, weight = _contacts(network)
    return np.bincount(first, weight, network.n) + np.bincount(second, weight, network.n)


def degree(network: Given) -> np.ndarray:
    """Everyone's number of distinct partners, in either direction."""
    if isinstance(network, StaticNetwork) and not network.directed:
        return np.diff(network.outgoing.start)
    return np.diff(by_pair(network).start)


@cached_by_identity
def by_pair(network: Given) -> PairIndex:
    step, first, second, weight = _contacts(network)
    keys = np.stack([first, second], 1).astype(np.int64)
    keys = (keys << 32 | keys[:, ::-1]).ravel()
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    start = np.flatnonzero(np.diff(keys, prepend=-1))
    step = step[order // 2]
    bits = np.uint64(1) << (step * BINS // network._period).astype(np.uint64)
    return PairIndex(
        frozen(np.searchsorted(keys[start], np.arange(network.n + 1) << 32), np.int64),
        frozen(keys[start].astype(np.int32), np.int32),
        frozen(np.bitwise_or.reduceat(bits, start), np.uint64),
        frozen(np.append(start, len(keys)), np.int64),
        frozen(step, np.int64),
        frozen(None if weight is None else weight[order // 2], float),
    )


def _by_person(network: Given, incoming: bool) -> ContactIndex:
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
    return ContactIndex(
        frozen(start, np.int64),
        frozen(other, np.int32),
        frozen(step, np.uint32),
        frozen(None if step is None else step[::COARSE], np.uint32),
        frozen(weight, float),
        frozen(None if weight is None else cumulative(start, weight), float),
    )


def cumulative(start: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The running sums of weights within each list."""
    accumulate(frozen(start, np.int64), sums := weight.copy())
    return sums


@cached_by_identity
def outgoing(network: Given) -> ContactIndex:
    """Whom each person could infect."""
    return _by_person(network, incoming=False)


@cached_by_identity
def incoming(network: Given) -> ContactIndex:
    """Who could infect each person."""
    return _by_person(network, incoming=True) if network.directed else outgoing(network)
