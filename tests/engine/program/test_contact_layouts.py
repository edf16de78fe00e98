"""Each layout holds just the contacts of its network."""

import itertools
from collections import Counter

import numpy as np
import pytest
from reference import rows_of
from support.random_models import Maker

import epiwary as ew
from epiwary.engine.core.behaviors.reaction_state import BINS
from epiwary.engine.program import contact_layouts as layouts
from epiwary.engine.samplers.contact_index import COARSE
from epiwary.networks.contacts import Contacts

KINDS = list(itertools.product([False, True], [[1.0], [0.25, 1.0, 3.5]]))  # directed, weights
RECORDS = [Maker(seed, 12, 90).record(kind) for seed, kind in enumerate(KINDS)]
NETWORKS = [*RECORDS, *(Maker(seed, 12, 90).static(kind) for seed, kind in enumerate(KINDS))]
each_network = pytest.mark.parametrize("network", NETWORKS)


def contacts_of(network):
    return [(step, *row) for step, rows in rows_of(network).items() for row in rows]


def turned(contacts):
    return [(step, second, first, weight) for step, first, second, weight in contacts]


def owners(start):
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def as_contacts(step, first, second, weight):
    step = step if len(step) else np.zeros(len(first))
    weight = weight if len(weight) else np.ones(len(first))
    return list(zip(*(each.tolist() for each in (step, first, second, weight)), strict=True))


@each_network
def test_by_step(network):
    found = layouts.by_step(network)
    contacts = as_contacts(found.busy[owners(found.start)], found.first, found.second, found.weight)
    assert contacts == contacts_of(network)
    assert found.busy.tolist() == sorted(rows_of(network))
    assert found.mutual != network.directed


@each_network
@pytest.mark.parametrize("layout", [layouts.outgoing, layouts.incoming])
def test_by_person(network, layout):
    index, forward = layout(network), contacts_of(network)
    expected = forward if network.directed else forward + turned(forward)
    found = as_contacts(index.step, owners(index.start), index.other, index.weight)
    assert sorted(found if layout is layouts.outgoing else turned(found)) == sorted(expected)
    assert found == sorted(found, key=lambda row: (row[1], row[0]))
    assert np.array_equal(index.coarse_step, index.step[::COARSE])
    assert len(index.start) == network.n + 1
    for begin, end in itertools.pairwise(index.start):
        assert index.cumulative_weight[begin:end] == pytest.approx(index.weight[begin:end].cumsum())


@each_network
def test_by_pair(network):
    index, contacts = layouts.by_pair(network), contacts_of(network)
    pair = owners(index.contact_start)
    found = as_contacts(index.step, owners(index.start)[pair], index.other[pair], index.weight)
    assert sorted(found) == sorted(contacts + turned(contacts))
    assert found == sorted(found, key=lambda row: (row[1], row[2], row[0]))
    for place, bins in enumerate(index.bins.tolist()):
        parts = set((index.step[pair == place] * BINS // network._period).tolist())
        assert bins == sum(1 << part for part in parts)


@each_network
def test_strength_and_degree_count_both_directions(network):
    contacts, strength = contacts_of(network), Counter()
    for _, person, _, weight in contacts + turned(contacts):
        strength[person] += weight
    partners = Counter(i for i, _ in {row[1:3] for row in contacts + turned(contacts)})
    assert layouts.node_strength(network).tolist() == [strength[i] for i in range(network.n)]
    assert layouts.degree(network).tolist() == [partners[i] for i in range(network.n)]


@pytest.mark.parametrize("network", RECORDS)
@pytest.mark.parametrize("wanted", [None, {0}, {1, 4}])
def test_start_steps_are_those_in_which_a_candidate_has_a_contact(network, wanted):
    candidates = wanted and np.isin(range(network.n), list(wanted))
    steps, start, people = layouts.start_steps(network, candidates)
    present = {(row[0], i) for row in contacts_of(network) for i in row[1:3]}
    found = list(zip(steps[owners(start)].tolist(), people.tolist(), strict=True))
    assert found == sorted(each for each in present if wanted is None or each[1] in wanted)
    assert np.diff(start).all()


def test_people_beyond_16_bits_keep_their_own_contacts():
    last = 2**16 + 1
    contacts = Contacts(*np.array([[0, 1], [last - 1, 0], [last, 1]]))
    index = layouts.outgoing(ew.ContactNetwork(ew.Ring(last + 1, 1).labels, contacts, steps=2))
    assert owners(index.start).tolist() == [0, 1, last - 1, last]
    assert index.other.tolist() == [1, 0, last, last - 1]
