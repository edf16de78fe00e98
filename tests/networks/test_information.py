import networkx as nx
import numpy as np
import pytest
from support.agreement import assert_mean
from support.tiny import FOUR_STEPS, static

import epiwary as ew
from epiwary.networks import information


def heard(layer, network, seed=1):
    """{(listener, speaker): weight}"""
    lists = information.heard_from(layer, network, np.random.default_rng(seed))
    weights = np.ones(len(lists.other)) if lists.weight is None else lists.weight
    pairs = zip(network.labels[lists.owners()], network.labels[lists.other], strict=True)
    return dict(zip(pairs, weights, strict=True))


def test_people_are_matched_by_label():
    network = ew.StaticNetwork(nx.path_graph("bcd"))
    layer = ew.StaticNetwork(nx.DiGraph([("a", "b"), ("d", "b", {"weight": 2}), ("c", "e")]))
    assert heard(layer, network) == {("b", "d"): 2}


def test_no_mixing_and_full_mixing():
    physical, virtual = static("01*2 12 23"), static("02 13*3")
    assert heard(ew.MixedLayer(virtual, 0), physical) == heard(physical, physical)
    assert heard(ew.MixedLayer(virtual, 1), physical) == heard(virtual, physical)


def test_each_direction_of_a_link_is_kept_by_itself():
    n = 5000
    virtual = ew.StaticNetwork(nx.circulant_graph(n, [2]))
    pairs = heard(ew.MixedLayer(virtual, 0.3), ew.Ring(n, 1).build())
    assert_mean([(i, i + 1) in pairs for i in range(n - 1)], 0.7)
    assert_mean([(i + 2, i) in pairs for i in range(n - 2)], 0.3)
    assert_mean([(i, i + 1) in pairs and (i + 1, i) in pairs for i in range(n - 1)], 0.49)


def test_someone_heard_in_both_layers_counts_once():
    ring, heavy = ew.Ring(3000, 1).build(), nx.cycle_graph(3000)
    nx.set_edge_attributes(heavy, 2, "weight")
    assert set(heard(ew.MixedLayer(ring, 0.5), ring).values()) == {1}
    pairs = heard(ew.MixedLayer(heavy, 0.5), ring)
    weights = np.array([pairs.get((i, i + 1), 0) for i in range(2999)])
    assert_mean(weights == 2, 0.5)
    assert_mean(weights == 1, 0.25)


def test_a_seed_fixes_the_mixture():
    network, virtual = ew.Ring(50, 2).build(), ew.RandomLinks(50, 2, seed=1)
    for layer, varies in [
        (ew.MixedLayer(virtual, 0.5, seed=1), False),
        (ew.MixedLayer(virtual, 0.5), True),
        (ew.MixedLayer(ew.RandomLinks(50, 2), 0.5, seed=1), True),
    ]:
        assert information.is_random(layer) == varies
        assert (heard(layer, network, 1) != heard(layer, network, 2)) == varies


def test_a_built_layer_has_a_link_from_each_speaker_to_their_listener():
    physical, virtual = static("01*2 12", directed=True), static("20*3", directed=True)
    assert ew.MixedLayer(virtual, 0).build(physical) == physical
    assert ew.MixedLayer(virtual, 1).build(physical.to_networkx()) == virtual


def test_a_built_layer_is_the_one_that_runs_hear():
    ring, layer = ew.Ring(50, 2), ew.MixedLayer(ew.RandomLinks(50, 2, seed=1), 0.5, seed=3)
    assert heard(layer.build(ring), ring) == heard(layer, ring.build())
    assert layer.build(ring, 1) == layer.build(ring, 1) != layer.build(ring, 2)


def test_bad_input():
    with pytest.raises(ew.InputError, match="mixing=2"):
        ew.MixedLayer(ew.Ring(4, 1), 2)
    with pytest.raises(ew.InputError, match=r"virtual=.* is not a static network"):
        ew.MixedLayer(ew.ActivityDriven(4, 0.1), 0.5)
    with pytest.raises(ew.InputError, match="MixedLayer needs a static network"):
        information.match(ew.MixedLayer(ew.Ring(4, 1), 0.5), FOUR_STEPS)
