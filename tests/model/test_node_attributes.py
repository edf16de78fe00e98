"""A graph's node attributes serve where a model names them."""

import pickle
import threading

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epiwary as ew

SIR = ew.SIR(0.1, 0.2)


def graph():
    made = nx.Graph([("c", "a"), ("a", "b")])
    made.nodes["c"].update(ward="north", age=30, staff=True, weight=0.5, room="7")
    made.nodes["a"].update(ward="south", age=40, staff=False, weight=1.5, room="8")
    return made


def model(network, who, **others):
    return ew.Model(network, SIR, initial=ew.Initial(who=who), **others)


def candidates(made):
    return made.network.labels[made._seeding.candidates].tolist()


@pytest.mark.parametrize("form", [None, "graphml", "gexf", "gml"])
@pytest.mark.parametrize(
    "who", [{"ward": "north"}, {"age": 30}, {"staff": True}, {"weight": 0.5}, {"room": "7"}]
)
def test_only_what_is_named_is_kept(tmp_path, form, who):
    network = graph()
    if form:
        getattr(nx, f"write_{form}")(network, tmp_path / "graph")
        network = ew.read_edges(tmp_path / "graph")
    made = model(network, who)
    assert (candidates(made), list(made.attributes)) == (["c"], list(who))
    assert made.attributes.loc["b"].isna().all()


def test_attributes_are_no_part_of_the_network_and_are_tabulated_only_when_named():
    network = ew.StaticNetwork(graph())
    assert network == ew.StaticNetwork(nx.Graph(graph().edges))
    assert ew.Model(network, SIR).attributes is None
    assert "node_attributes" not in vars(network)


def test_an_attribute_that_is_not_used_spoils_nothing():
    given = graph()
    given.nodes["a"].update({"lock": threading.Lock(), "at": np.zeros(2), 3: [1], "big": 10**30})
    given.nodes["b"].update(at=np.zeros(2), note="private")
    made = model(given, {"ward": "north"})
    assert b"private" not in pickle.dumps(made)
    assert candidates(pickle.loads(pickle.dumps(made))) == ["c"]
    with pytest.raises(ew.InputError, match="in 'at'; a cell holds one value"):
        model(given, {"at": 0})
    with pytest.raises(ew.InputError, match="did you mean 'ward'"):
        model(given, {"wards": "north"})


def test_a_value_that_does_not_fit_its_declared_type_stays_text(tmp_path):
    nx.write_graphml(graph(), path := tmp_path / "graph")
    path.write_text(path.read_text().replace(">40<", ">forty<"))
    assert candidates(model(ew.read_edges(path), {"age": "forty"})) == ["a"]


def test_later_changes_to_the_graph_change_no_network():
    network = ew.StaticNetwork(given := graph())
    given.nodes["a"]["ward"] = "north"
    assert candidates(model(network, {"ward": "north"})) == ["c"]


def test_a_table_joins_the_graphs_attributes_and_wins():
    table = pd.DataFrame({"age": [30, 1, 1]}, [*"abc"])
    assert candidates(model(graph(), {"age": 30, "ward": "south"}, attributes=table)) == ["a"]


def test_a_changed_model_reads_its_own_graph():
    made, other = model(graph(), {"ward": "north"}), graph()
    other.nodes["b"]["ward"] = "north"
    assert candidates(made.replace({"network": other})) == ["b", "c"]
    assert candidates(made.replace({"initial.who": {"age": 40}})) == ["a"]


def test_the_primary_schools_classes(shared):
    network = ew.read_edges(shared("data/sp_school_day1.gexf.gz"))
    made = model(network, {"classname": "Teachers"})
    assert (len(candidates(made)), made.attributes["classname"].nunique()) == (10, 11)
