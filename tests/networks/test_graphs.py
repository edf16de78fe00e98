import math

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from support.tiny import static

import epiwary as ew


def test_any_labels_and_isolated_people_survive_a_round_trip():
    graph = nx.Graph([(1, "1"), ("1", (0, "a")), (2.5, frozenset({3}))])
    graph.add_node("alone")
    network = ew.StaticNetwork(graph)
    assert (network.n, network.notes) == (6, ())
    assert nx.utils.graphs_equal(network.to_networkx(), graph)


def test_weights_and_directions_survive_a_round_trip():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("b", "a", 2.5), ("a", "b", 1), ("c", "a", 3)])
    assert nx.utils.graphs_equal(ew.StaticNetwork(graph).to_networkx(), graph)


def test_the_order_of_nodes_and_edges_changes_nothing():
    edges = [("a", "b", 0.1), ("a", "b", 0.2), ("a", "b", 0.3), (3, "a", 1), ("b", (1, 2), 2)]
    forward, backward = nx.MultiGraph(), nx.MultiGraph()
    forward.add_weighted_edges_from(edges)
    backward.add_weighted_edges_from((j, i, weight) for i, j, weight in reversed(edges))
    assert ew.StaticNetwork(forward) == ew.StaticNetwork(backward)


def test_loops_and_links_without_weight_are_dropped_with_a_note():
    network = ew.StaticNetwork(nx.Graph([(0, 0), (0, 1), (1, 2, {"weight": 0})]))
    assert network == static("01", n=3)
    assert network.notes[-2:] == ("Dropped 1 self-loop.", "Dropped 1 link of weight 0.")


def test_parallel_edges_add_up():
    graph = nx.MultiGraph([(0, 1), (1, 0), (0, 1, {"weight": 0.5}), (1, 2)])
    assert ew.StaticNetwork(graph) == static("01*2.5 12")
    assert "Added 2 parallel edges" in ew.StaticNetwork(graph).notes[-1]
    assert ew.StaticNetwork(graph, weight=None) == static("01 12")


def test_another_attribute_as_the_weight():
    graph = nx.Graph([(0, 1, {"hours": 3, "weight": 9}), (1, 2)])
    network = ew.StaticNetwork(graph, weight="hours")
    assert network == static("01*3 12")
    assert "the 1 without it count once" in network.notes[0]
    with pytest.raises(ew.InputError, match="did you mean 'hours'"):
        ew.StaticNetwork(graph, weight="hour")


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.coo_matrix, sparse.lil_array])
def test_matrices(kind):
    assert ew.StaticNetwork(kind([[0, 2, 0], [2, 5, 0], [0, 0, 0]])) == static("01*2", n=3)
    one_way = kind([[0, 2, 0], [3, 0, 0], [1, 0, 0]])
    assert ew.StaticNetwork(one_way) == static("01*2 10*3 20", directed=True)
    assert ew.StaticNetwork(one_way, weight=None) == static("01 10 20", directed=True)
    assert "not symmetric" in ew.StaticNetwork(one_way).notes[0]


def test_a_matrix_is_left_as_it_was_and_its_stored_zeros_are_no_links():
    matrix = sparse.csr_array(([2.0, 0.0, 2.0], [1, 2, 0], [0, 2, 3, 3]), shape=(3, 3))
    assert ew.StaticNetwork(matrix, weight=None) == static("01", n=3)
    assert matrix.data.tolist() == [2, 0, 2]


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.Graph(), "no nodes"),
        (nx.Graph([(0, 1, {"weight": -1})]), r"edge \(0, 1\): weight=-1"),
        (nx.Graph([(0, 1, {"weight": "2"})]), "weight='2'"),
        (sparse.csr_array((2, 3)), r"shape \(2, 3\)"),
        (sparse.csr_array([[0, -1], [1, 0]]), r"matrix\[0, 1\]=-1"),
        (sparse.csr_array([[0, 1], [math.nan, 0]]), r"matrix\[1, 0\]=nan"),
        (sparse.csr_array([[0, 1j], [1, 0]]), "complex"),
        (np.ones((2, 2)), "scipy.sparse.csr_array for a dense matrix"),
    ],
)
def test_bad_input(graph, message):
    with pytest.raises(ew.InputError, match=message):
        ew.StaticNetwork(graph)
