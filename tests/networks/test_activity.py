import math
from collections import Counter

import numpy as np
import pytest
from reference import rows_of
from support import exact
from support.agreement import assert_frequencies, assert_mean

import epiwary as ew


def grouped(n, activity, size, within, **options):
    return ew.ActivityDriven(n, activity, communities=ew.Communities(size, within), **options)


def test_a_record_has_everyone_and_does_not_repeat():
    network = ew.ActivityDriven(50, [0.3] * 3 + [0] * 47)
    record = network.record(20, 1)
    assert (record.n, record.steps, record.repeat, record.step_seconds) == (50, 20, False, None)
    assert record == network.record(20, 1) != network.record(20, 2)
    assert ew.ActivityDriven(5, 0).record(3, 1).describe()["contacts"] == 0


@pytest.mark.parametrize("memory", [False, True])
def test_a_record_is_sorted_and_has_no_pair_twice_in_a_step(memory):
    step, first, second, weight = (
        ew.ActivityDriven(5, 0.9, links=3, memory=memory).record(200, 1).contacts
    )
    assert (first < second).all()
    assert (np.diff(25 * step + 5 * first + second) > 0).all()
    assert weight is None


def test_contacts_per_step():
    n, activity, links = 200, 0.1, 3
    chooses = activity * (1 - (1 - 1 / (n - 1)) ** links)
    step = ew.ActivityDriven(n, activity, links=links).record(3000, 1).contacts.step
    assert_mean(np.bincount(step), math.comb(n, 2) * (1 - (1 - chooses) ** 2))


@pytest.mark.parametrize(
    "network",
    [
        ew.ActivityDriven(3, [0.2, 0.9, 0.5]),
        ew.ActivityDriven(4, 0.95, links=2),
        grouped(4, [0.9, 0.3, 0.7, 0.5], 2, 0.7, links=2),
        grouped(4, [0.9, 0.3, 0.7, 0.5], 3, 0.8),  # the last is alone
        grouped(5, [0.9, 0, 0, 0.5, 0.7], 3, 0.4),  # the last is smaller
        grouped(3, 0.6, 1, 1),  # nobody is inside
        grouped(3, 0.6, 3, 0),  # nobody is outside
    ],
    ids=str,
)
def test_each_set_of_contacts_has_its_exact_frequency(network):
    usual = (1, getattr(network.communities, "within", 1))
    probabilities = exact.Activations(network).contacts((usual,) * network.n, frozenset())
    rows = rows_of(network.record(30_000, 1))
    counts = Counter(frozenset(rows.get(step, ())) for step in range(30_000))
    assert set(counts) <= set(probabilities)
    common = [pairs for pairs, probability in probabilities.items() if probability > 3e-4]
    assert_frequencies(
        [counts[pairs] for pairs in common], [probabilities[pairs] for pairs in common]
    )


@pytest.mark.parametrize("size", [10, ew.PowerLaw(2, 5, high=50)], ids=str)
def test_the_share_inside_communities(size):
    # So rarely active that hardly a contact is made from both ends at once.
    network = grouped(2000, 0.002, size, 0.7, seed=5)
    bounds = network.draw_people(np.random.default_rng(0))[1]
    _, first, second, _ = network.record(5000, 1).contacts
    assert_mean(np.equal(*np.searchsorted(bounds, [first, second], side="right")), 0.7)


def test_known_partners_are_chosen_with_probability_q_in_q_plus_1():
    network = ew.ActivityDriven(30, [1] + [0] * 29, memory=True)
    returns = {q: [] for q in range(30)}
    for seed in range(300):
        met = set()
        for partner in network.record(30, seed).contacts.second.tolist():
            returns[len(met)].append(partner in met)
            met.add(partner)
    for q in range(7):
        assert_mean(returns[q], q / (q + 1))


def test_those_who_were_chosen_remember_it_too():
    network = ew.ActivityDriven(3, [0.5, 0.5, 0], memory=True)
    activations, usual = exact.Activations(network), ((1, 1),) * 3
    probabilities = {
        (first, second): p * q
        for first, p in activations.contacts(usual, frozenset()).items()
        for second, q in activations.contacts(usual, first).items()
    }
    records = (rows_of(network.record(2, seed)) for seed in range(3000))
    counts = Counter(tuple(frozenset(rows.get(t, ())) for t in (0, 1)) for rows in records)
    assert set(counts) <= set(probabilities)
    assert_frequencies([counts[history] for history in probabilities], [*probabilities.values()])


@pytest.mark.parametrize("communities", [None, ew.Communities(2, 1), ew.Communities(2, 0)])
def test_someone_who_has_met_everyone_goes_on_choosing_among_all(communities):
    network = ew.ActivityDriven(
        5, [1, 0, 0, 0, 0], memory=True, warmup=500, communities=communities
    )
    partners = network.record(2000, 1).contacts.second
    assert len(partners) == 2000
    assert_frequencies(np.bincount(partners), [0, 1, 1, 1, 1])


def test_a_warm_up_makes_partners_return_from_the_start():
    def partners(warmup):
        network = ew.ActivityDriven(100, [1] + [0] * 99, memory=True, warmup=warmup)
        return [network.record(2, seed).contacts.second for seed in range(500)]

    assert_mean([a == b for a, b in partners(0)], 1 / 2)
    # After two steps one or two people are known, and then one is chosen with 1/2 or 1/3.
    assert_mean([a == b for a, b in partners(1)], (1 / 2 + 1 / 3) / 2)


def test_community_sizes():
    random = np.random.default_rng(1)
    assert ew.Communities(4, 0.5).draw_bounds(10, random).tolist() == [0, 4, 8, 10]
    assert ew.Communities(40, 0.5).draw_bounds(10, random).tolist() == [0, 10]
    bounds = ew.Communities(ew.PowerLaw(1.5, 2, high=6), 0.5).draw_bounds(50_000, random)
    assert (bounds[0], bounds[-1]) == (0, 50_000)
    assert_frequencies(np.bincount(np.diff(bounds)[:-1]), [0, 0, *np.arange(2, 7) ** -1.5])


def test_a_seed_fixes_the_people_but_not_their_contacts():
    free = grouped(100, ew.PowerLaw(2, 0.1), ew.PowerLaw(2, 2, high=9), 0.5)
    for network, varies in (free, True), (free._with({"seed": 3}), False):
        one, other = (network.draw_people(np.random.default_rng(seed)) for seed in (1, 2))
        assert network.varies == varies
        assert [*map(np.array_equal, one, other)] == [not varies] * 2
        assert network.record(5, 1) != network.record(5, 2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ew.ActivityDriven(3, 1.5), "activity=1.5 is not a probability"),
        (lambda: ew.ActivityDriven(3, [0.1, -0.2, 0.3]), r"activity\[1\]=-0.2"),
        (lambda: ew.ActivityDriven(3, [0.1, 0.2, math.nan]), r"activity\[2\]=nan"),
        (lambda: ew.ActivityDriven(3, [0.1, 0.2]), "one value for each of n=3"),
        (lambda: ew.ActivityDriven(2, {0: 0.1, 1: 0.2}), "is not a PowerLaw, a number, or one"),
        (lambda: ew.ActivityDriven(3, ew.PowerLaw(2, 0.1, high=2)), "reaches above 1"),
        (lambda: ew.ActivityDriven(3, 0.1, links=3), "links=3 must be below n=3"),
        (lambda: ew.ActivityDriven(3, 0.1, warmup=5), "warmup=5 .* needs memory=True"),
        (lambda: ew.ActivityDriven(3, 0.1, communities=2), "communities=2 is not Communities"),
        (lambda: ew.ActivityDriven(1e13, 0.1), r"would need about [\d,.]+ GB"),
        (lambda: ew.ActivityDriven(3, 0.1).record(0, 1), "steps=0"),
        (lambda: ew.ActivityDriven(1e6, 0.5).record(1e9, 1), r"would need about [\d,.]+ GB"),
        (lambda: ew.Communities(0, 0.5), "size=0"),
        (lambda: ew.Communities(ew.PowerLaw(2, 0.5), 0.5), "size.low=0.5"),
        (lambda: ew.Communities(5, 2), "within=2"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ew.InputError, match=message):
        make()
