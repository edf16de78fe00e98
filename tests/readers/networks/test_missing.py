"""Labels that stand for nobody."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support.forms import CLEAN, RECORD, edges, links, notes, read, refusal, rows, warning

import epiwary as ew

READERS = [ew.read_contacts, ew.read_edges]


def with_nobody(label):
    """The record, with rows in which person 6 and others are alone."""
    return CLEAN + "".join(f"{t},{i},{label}\n" for t in (0, 300) for i in range(1, 7))


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    "label", [-1, 0, 99, 999, -9999, "NA", "n/a", "unknown", "?", "NULL", "(1)"]
)
def test_a_placeholder_is_a_warning_until_it_is_named(label, reader):
    assert f"missing=[{label!r}]" in warning(with_nobody(label), reader)
    for missing in ([label], [str(label)], label, {label, "other"}):
        network = read(with_nobody(label), reader, missing=missing)
        assert network == read(CLEAN, reader, people=range(1, 7))
        assert "Dropped 12 rows" in notes(network)


@pytest.mark.parametrize(("cell", "given"), [("", '""'), ("#N/A", "'#N/A'")])
def test_an_empty_cell_is_refused_until_it_is_named(cell, given):
    message = refusal(with_nobody(cell))
    assert f"missing=[{given}]" in message
    assert "remove" not in message
    assert rows(read(with_nobody(cell), missing=[cell])) == RECORD


@pytest.mark.parametrize("dtype", [float, object, "Int64", "string", "category"])
@pytest.mark.parametrize("missing", ["", np.nan, None, pd.NA])
def test_gaps_in_a_frame(dtype, missing):
    frame = pd.read_csv(io.StringIO(with_nobody(""))).astype({"j": dtype})
    assert ew.read_contacts(frame, missing=[missing]) == read(CLEAN, people=range(1, 7))


def test_missing_is_matched_as_text():
    assert links(edges("i,j\n1,2.0\n1,-1.0\n3,NA\n", missing=[-1, "NA"])) == {(1, 2): 1}
    assert links(edges("i,j\n1,007\n1,7\n", missing=[7])) == {(1, "007"): 1}
    assert links(edges("i,j\nAl,Na\nAl,NA\nNa,Bo\n", missing=["NA"])).keys() == {
        ("Al", "Na"),
        ("Bo", "Na"),
    }
    assert links(edges("i,j\n1,2\n3,−1\n", missing=[-1])) == {(1, 2): 1}
    assert "not a label" in refusal(CLEAN, missing=[[1]])
    assert "no contacts" in refusal(CLEAN, missing=range(6))


def test_someone_alone_in_the_first_row_is_no_title():
    assert edges("Cy,\nAda,Bo\nBo,Dee\n", missing=[""]).n == 4


def test_a_dropped_row_needs_no_time_or_weight():
    text = "t,i,j,w\n0,1,2,3\nNA,3,NA,NA\n20,1,2,x\n"
    assert "line 4" in refusal(text, weight="w", missing=["NA"])
    assert read(text.replace("x", "1"), weight="w", missing=["NA"]).n == 3


def test_missing_in_a_graph_file():
    nx.write_graphml(nx.Graph([("a", "b"), ("c", "unknown")]), saved := io.BytesIO())
    assert "missing=['unknown']" in warning(saved.getvalue(), ew.read_edges)
    assert edges(saved.getvalue(), missing=["unknown"]).labels.tolist() == ["a", "b", "c"]


@pytest.mark.parametrize("label", [0, 999, "NA"])
@pytest.mark.parametrize("share", [0.02, 0.5])
@pytest.mark.parametrize("name", ["{}", "P{}"])
def test_a_placeholder_among_many_rows(label, share, name):
    random = np.random.default_rng(1)
    pairs = [[name.format(n + 1) for n in random.choice(60, 2, replace=False)] for _ in range(900)]
    text = "i,j\n" + "".join(f"{i},{label if random.random() < share else j}\n" for i, j in pairs)
    assert f"missing=[{label!r}]" in warning(text, ew.read_edges)


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.star_graph(99),
        nx.wheel_graph(30),
        nx.barabasi_albert_graph(1000, 2, seed=1),
        nx.gnp_random_graph(100, 0.1, seed=1, directed=True),
        nx.gn_graph(200, seed=1),
    ],
)
@pytest.mark.parametrize("shuffled", [False, True])
def test_people_who_are_numbered_from_zero_give_no_warning(graph, shuffled):
    pairs = np.array(graph.edges)
    if shuffled and max(dict(graph.degree).values()) < len(graph) - 1:
        pairs = np.random.default_rng(1).permuted(pairs, axis=1)
    assert ew.read_edges(pd.DataFrame(pairs)).n == len(graph)


def test_missing_and_pair_survive_saving_and_replace(tmp_path):
    path = tmp_path / "contacts.csv"
    path.write_text("t,h1,m1,h2,m2\n0,A,1,A,2\n20,A,2,B,1\n40,B,2,B,-1\n60,A,1,B,1\n")
    options = {"pair": (("h1", "m1"), ("h2", "m2")), "missing": [-1], "repeat": False}
    model = ew.Model(ew.read_contacts(path, **options), ew.SIR(0.5, 0.5))
    ew.simulate(model, runs=2, seed=1, transmissions=2).save(tmp_path / "saved")
    loaded = ew.load(tmp_path / "saved").model
    assert loaded.network == model.network
    coarse = loaded.replace({"network.step": "1min"}).network
    assert coarse == ew.read_contacts(path, step="1min", **options)
    assert loaded.replace({"network.missing": [-1, 2]}).network.n == 2
