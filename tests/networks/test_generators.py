import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.agreement import assert_frequencies, assert_mean

import epiwary as ew
from epiwary.networks import wiring

GENERATORS = [
    ew.RandomLinks(200, 3),
    ew.ErdosRenyi(200, 6),
    ew.SmallWorld(200, 3, 0.3),
    ew.BarabasiAlbert(200, 3),
    ew.ScaleFree(200, 2.4, 2, 50),
]


def degrees(network):
    return np.diff(network.outgoing.start)


def pairs(network):
    return frozenset(zip(*(people.tolist() for people in network.links()[:2]), strict=True))


def draws(generator, count):
    random = np.random.default_rng(1)
    return [generator.draw(random) for _ in range(count)]


@pytest.mark.parametrize("generator", GENERATORS, ids=str)
def test_a_seed_fixes_the_network(generator):
    seeded = generator._with({"seed": 1})
    assert seeded.build() == generator.build(1) != generator.build(2) == seeded.build(2)
    assert generator.build() != generator.build()
    assert (generator.varies, seeded.varies) == (True, False)


@given(st.integers(1, 6), st.integers(0, 60), st.floats(0, 1), st.integers(0, 1000))
def test_there_are_no_loops_and_no_link_is_lost(links, spare, rewiring, seed):
    n = 2 * links + 1 + spare
    for generator in [
        ew.Ring(n, links),
        ew.RandomLinks(n, links),
        ew.SmallWorld(n, links, rewiring),
        ew.BarabasiAlbert(n, links),
    ]:
        network = generator.build(seed)
        assert (network.outgoing.owners() != network.outgoing.other).all()
        assert network.describe()["links"] == generator.expected_links()
        assert degrees(network).min() >= links


def test_a_ring():
    assert pairs(ew.Ring(9, 2).build()) == pairs(ew.StaticNetwork(nx.circulant_graph(9, [1, 2])))
    assert ew.SmallWorld(9, 2, 0).build() == ew.Ring(9, 2).build()


def test_random_links_have_poisson_degrees_above_their_own():
    chosen = degrees(ew.RandomLinks(50_000, 3).build(1)) - 3
    assert_mean((chosen - 3) ** 2, 3)
    assert_mean(chosen == 0, np.exp(-3))


@pytest.mark.parametrize("generator", [ew.RandomLinks(6, 2), ew.RandomLinks(20, 1)], ids=str)
def test_random_links_favor_no_pair(generator):
    counts = Counter(pair for network in draws(generator, 1000) for pair in pairs(network))
    everyone = list(itertools.combinations(range(generator.n), 2))
    assert_frequencies([counts[pair] for pair in everyone], np.ones(len(everyone)))


def test_erdos_renyi_links_each_pair_independently():
    counts = Counter(map(pairs, draws(ew.ErdosRenyi(4, 1.2), 4000)))
    assert len(counts) == 2**6
    assert_frequencies([*counts.values()], [0.4 ** len(g) * 0.6 ** (6 - len(g)) for g in counts])


@pytest.mark.parametrize("n", [2, 7, 8])
def test_erdos_renyi_from_empty_to_complete(n):
    assert ew.ErdosRenyi(n, 0).describe()["links"] == 0
    assert ew.ErdosRenyi(n, n - 1).build() == ew.StaticNetwork(nx.complete_graph(n))


def test_a_small_world_rewires_its_share():
    first, second, _ = ew.SmallWorld(50_000, 2, 0.2).build(1).links()
    assert_mean(np.minimum(second - first, 50_000 - (second - first)) > 2, 0.2)


def test_barabasi_albert_is_one_arrival_after_another():
    def probability(links):
        degree, product = np.array([2, 2, 2, 0, 0, 0]), 1
        for person in range(3, 6):
            chosen = [first for first, second in links if second == person]
            a, b = degree[chosen] / degree.sum()
            product *= a * b / (1 - a) + b * a / (1 - b)
            degree[chosen] += 1
            degree[person] = 2
        return product

    counts = Counter(map(pairs, draws(ew.BarabasiAlbert(6, 2), 4000)))
    assert len(counts) == 3 * 6 * 10
    assert_frequencies([*counts.values()], [*map(probability, counts)])


def test_barabasi_albert_degrees():
    degree = degrees(ew.BarabasiAlbert(50_000, 3).build(1))
    for k in (3, 5, 10, 30):
        assert_mean(degree >= k, 3 * 4 / (k * (k + 1)))


def test_scale_free_degrees():
    degree = degrees(ew.ScaleFree(50_000, 2.4, 2, 40).build(1))
    assert (degree < 2).sum() <= 1  # an odd number of ends leaves one over
    assert_frequencies(np.bincount(degree)[2:], np.arange(2, 41) ** -2.4)


def test_scale_free_is_pruned_to_its_mean():
    assert ew.ScaleFree(1000, 2.4, 3, 100, mean_degree=4, seed=1).describe()["mean_degree"] == 4


@given(st.lists(st.integers(0, 11), min_size=12, max_size=12))
def test_nobody_gets_more_than_their_degree(wanted):
    first, second = wiring.match_degrees(np.array(wanted), np.random.default_rng(1))
    assert (np.bincount(np.concatenate([first, second]), minlength=12) <= wanted).all()
    assert (first < second).all()
    assert len(set(zip(first, second, strict=True))) == len(first)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ew.Ring(4, 2), "links=2 needs at least 5 people"),
        (lambda: ew.RandomLinks(10, 0), "links=0"),
        (lambda: ew.BarabasiAlbert(3, 3), "links=3 needs at least 4 people"),
        (lambda: ew.ErdosRenyi(1, 0), "n=1"),
        (lambda: ew.ErdosRenyi(10, 9.5), "mean_degree=9.5 is too large for n=10"),
        (lambda: ew.SmallWorld(10, 2, 1.5), "rewiring=1.5"),
        (lambda: ew.ScaleFree(10, 2, 3, 2), "max_degree=2 is below min_degree=3"),
        (lambda: ew.ScaleFree(10, 2, 2, 10), "max_degree=10 is too large"),
        (lambda: ew.ScaleFree(99, 3, 1, 9, mean_degree=5), "pruning only removes links"),
        (lambda: ew.Ring(10, 1).build(-1), "seed=-1"),
        (lambda: ew.ErdosRenyi(1e9, 1e5).build(), r"would need about [\d,.]+ GB"),
        (lambda: ew.Ring(1e15, 1), r"would need about [\d,.]+ GB"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ew.InputError, match=message):
        make()
