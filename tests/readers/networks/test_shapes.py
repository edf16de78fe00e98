"""Adjacency matrices are read, and other tables that are no list of links are named."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support.forms import edges, links, read, refusal, warning, workbook

import epiwary as ew

LABELS = {
    "names": lambda n: f"Ann {chr(65 + n % 26)}{n}",
    "words": lambda n: "abcdefghijklmnopqrstuvwxyz"[n % 26] * (1 + n // 26),
    "from 0": lambda n: n,
    "from 1": lambda n: n + 1,
    "badges": lambda n: 1400 - 3 * n,
}


def graph(size, labels="from 0", weights=(1,)):
    made = nx.connected_watts_strogatz_graph(size, 2 if size < 6 else 4, 0.3, seed=1)
    for at, (*_, data) in enumerate(made.edges(data=True)):
        data["weight"] = weights[at % len(weights)]
    return nx.relabel_nodes(made, LABELS[labels])


def to_sheet(frame):
    return workbook(
        links=[
            ["Who meets whom"],
            [None, None, *frame],
            *([None, *row] for row in frame.itertuples()),
        ]
    )


WRITERS = {
    "csv": pd.DataFrame.to_csv,
    "named corner": lambda frame: frame.to_csv(sep="\t", index_label="id"),
    "decimal commas": lambda frame: frame.to_csv(sep=";", decimal=","),
    "R": lambda frame: frame.to_csv(sep=" ", index_label=False, quoting=2),
    "R's column names": lambda frame: frame.rename(
        columns=lambda name: f"X{name}" if isinstance(name, int) else name.replace(" ", ".")
    ).to_csv(),
    "empty for 0": lambda frame: frame.replace(0, np.nan).to_csv(),
    "lower half": lambda frame: frame.where(np.tri(len(frame), k=-1, dtype=bool)).to_csv(
        na_rep="NA"
    ),
    "rows reversed": lambda frame: frame[::-1].to_csv(),
    "header only": lambda frame: frame.to_csv(index=False),
    "row labels only": lambda frame: frame.to_csv(header=False),
    "totals": lambda frame: (
        pd.concat([frame, frame.sum().to_frame("Total").T]).assign(Total=lambda f: f.sum(axis=1))
    ).to_csv(),
    "workbook": to_sheet,
    "parquet": lambda frame: frame.rename(columns=str, index=str).to_parquet(),
}


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("labels", ["names", "from 0", "badges"])
@pytest.mark.parametrize(("size", "weights"), [(4, (1,)), (9, (2, 0.5, 1))])
def test_a_labeled_matrix(form, labels, size, weights):
    made = graph(size, labels, weights)
    frame = nx.to_pandas_adjacency(made, dtype=type(sum(weights)))
    assert edges(WRITERS[form](frame), weight="weight") == ew.StaticNetwork(made)


@pytest.mark.parametrize("size", [3, 5, 30])
@pytest.mark.parametrize("style", [{"fmt": "%d", "delimiter": ","}, {}])
def test_a_matrix_without_labels(size, style):
    made = graph(size, weights=(3, 1))
    np.savetxt(saved := io.BytesIO(), nx.to_numpy_array(made), **style)
    assert edges(saved.getvalue()) == ew.StaticNetwork(made, weight=None)
    assert "adjacency matrix" in refusal(saved.getvalue())


@pytest.mark.parametrize("labels", LABELS)
def test_a_matrix_in_a_frame(labels):
    made = graph(7, labels, (2, 1))
    frame = nx.to_pandas_adjacency(made)
    assert ew.read_edges(frame, weight="weight") == ew.StaticNetwork(made)
    assert ew.read_edges(frame > 0) == ew.StaticNetwork(made, weight=None)


def test_the_entries_of_a_matrix():
    one_way = ",a,b,c\na,-,x,x\nb,x,-,\nc,,,-\n"
    assert set(links(edges(one_way, directed=True))) == {("a", "b"), ("b", "a"), ("a", "c")}
    assert "directed=True" in warning(one_way, ew.read_edges)
    unknown = ",a,b,c\na,0,1,{0}\nb,1,0,1\nc,{0},1,0\n"
    assert "missing=['NA']" in warning(unknown.format("NA"), ew.read_edges)
    assert "missing=[-1]" in refusal(unknown.format(-1), ew.read_edges)
    assert len(links(edges(unknown.format(-1), missing=[-1]))) == 2
    assert "line 4" in refusal(",a,b,c\na,0,1,1\nb,1,0,1\nc,l,1,0\n", ew.read_edges)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n2 3 1\n3 1 2\n",
        "0 1 1\n1 2 1\n2 0 1\n",
        "source,target,weight\n0,1,5\n2,0,3\n1,2,1\n",
        "1 2 1 1700000000\n2 3 1 1700000020\n3 1 1 1700000040\n",
        "V1,V2,V3\n1,2,3\n2,3,1\n3,1,2\n",
        "ann bob friend\nbob cy friend\ncy ann kin\n",
        "ann,bob,met twice\nbob,cy,\ncy,ann,\n",
        "1 2 A B 0 1\n2 3 B B 1 0\n3 1 B A 0 0\n",
        "Ann Lee,Bob J Ray\nBob J Ray,Cy\nCy,Ann Lee\n",
    ],
)
@pytest.mark.filterwarnings("ignore:The ignored column")
def test_short_lists_of_links_stay_lists(text):
    network = edges(text)
    assert (network.n, len(links(network))) == (3, 3)


@pytest.mark.parametrize("reader", [ew.read_edges, ew.read_contacts])
@pytest.mark.parametrize("shape", [(6, 12), (18, 3), (8, 8), (40, 9)])
@pytest.mark.parametrize("form", ["names", "numbers", "bare", "marks", "counts", "frame", "sheet"])
def test_people_by_events(form, shape, reader):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(random.random(shape) < 0.4).astype(int).add_prefix("E")
    named = frame.rename(index=LABELS["words"])
    content = {
        "names": named.to_csv,
        "numbers": lambda: frame.to_csv(sep="\t", index_label="id"),
        "bare": lambda: named.to_csv(header=False, sep=" "),
        "marks": lambda: named.replace({0: "", 1: "x"}).to_csv(sep=";", index_label="name"),
        "counts": lambda: (named * random.integers(1, 9, shape)).to_csv(),
        "frame": lambda: named.to_parquet(),
        "sheet": lambda: to_sheet(named),
    }[form]()
    assert "people by events" in refusal(content, reader)


def test_the_advice_for_people_by_events_works():
    table = pd.read_csv(io.StringIO(",a,b\nann,1,\nbob,1,1\ncy,,1\n"), index_col=0).fillna(0)
    assert set(links(ew.read_edges(table @ table.T))) == {("ann", "bob"), ("bob", "cy")}


def adjacency_lists(made):
    full = [[node, *made[node]] for node in made]
    texts = [list(map(str, row)) for row in full]
    for mark in " ,;\t":
        yield "\n".join(nx.generate_adjlist(made, mark))
        yield "\n".join(map(mark.join, texts))
    yield (
        pd.DataFrame(full)
        .add_prefix("friend")
        .rename(columns={"friend0": "id"})
        .to_csv(index=False)
    )
    yield workbook(friends=full)
    yield "node,neighbors\n" + "\n".join(map(",".join, texts))
    for template, mark in [("{}: {}", " "), ("{}: {}", ", "), ("{}\t{}", ","), ('{},"{}"', ";")]:
        yield "\n".join(template.format(node, mark.join(others)) for node, *others in texts)


@pytest.mark.parametrize("labels", ["words", "from 0", "badges"])
@pytest.mark.parametrize("size", [7, 40])
def test_adjacency_lists(labels, size):
    for content in adjacency_lists(graph(size, labels)):
        assert "adjacency list" in refusal(content, ew.read_edges), content[:200]


def test_an_adjacency_list_whose_rows_are_all_as_long():
    made = nx.random_regular_graph(3, 20, seed=1)
    text = "".join(" ".join(map(str, [node, *made[node]])) + "\n" for node in made)
    assert "adjacency list" in refusal(text, ew.read_edges)


@pytest.mark.parametrize(
    "names",
    [
        ["Ann Lee", "Bob Ray", "Cy Fox", "Dee Poe"],
        ["Ann Lee", "Bob", "Cy van Fox", "Dee"],
        ["Ann", "Bob", "Cy", "Dee Poe"],
        ["Ward 1", "Ward 2", "Ward 3", "Ward 4"],
        [(0, 0), (0, 1), (1, 0), (1, 1)],
    ],
)
@pytest.mark.parametrize("data", [True, False, ["weight"]])
@pytest.mark.parametrize("made", [nx.complete_graph(4), nx.star_graph(3), nx.path_graph(4)])
def test_names_with_spaces(names, data, made):
    made = nx.relabel_nodes(made, dict(enumerate(names)))
    nx.set_edge_attributes(made, 2.5, "weight")
    text = "\n".join(nx.generate_edgelist(made, data=data))
    assert "spaces do not show where a name ends" in refusal(text, ew.read_edges)


def test_names_with_spaces_in_a_list_of_contacts():
    text = "0 Ann Lee Bob Ray\n20 Bob Ray Cy Fox\n60 Ann Lee Cy Fox\n"
    assert "where a name ends" in refusal(text)
    assert "where a name ends" in refusal("time source target\n" + text)
    assert read(text, pair=("1+2", "3+4")).labels[0] == ("Ann", "Lee")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target\nann,bob;cy\nbob,cy\ncy,ann;dee\n", "adjacency list"),
        ("name,friend1,friend2\nann,bob,cy\nbob,cy,dee\ncy,ann,dee\n", "adjacency list"),
        (",al,bo,cy,di\nal,0,1,0,1\nbo,1,0,1,0\ncy,0,1,0,0\nde,1,0,0,0\n", "rows have ['de']"),
        (",al,bo,cy,di\n", "one row of names"),
        ("Ann Lee E1\nAnn Lee E2\nBob Ray E1\nBob Ray E3\n", "where a name ends"),
    ],
)
def test_other_tables_that_are_no_links(text, message):
    assert message in refusal(text, ew.read_edges)


@pytest.mark.parametrize("header", ["0,7,8,9", ",V1,V2,V3", ",0,1,2"])
def test_a_matrix_with_a_number_in_the_corner_or_with_default_names(header):
    assert set(links(edges(f"{header}\n7,0,1,1\n8,1,0,0\n9,1,0,0\n"))) == {(7, 8), (7, 9)}
