"""Edge lists and graph files."""

import gzip
import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from support.forms import edges, links, notes, read, refusal, rows, warning

import epiwary as ew


def test_repeated_links():
    text = "1 2 3\n2 1 3\n2 3 1\n2 3 4\n4 4 1\n1 5 0\n"
    with pytest.warns(ew.InputWarning, match="1 zero"):
        assert links(edges(text)) == {(1, 2): 1, (2, 3): 1, (1, 5): 1}
    weighted = edges(text, weight=2)
    assert (links(weighted), weighted.n) == ({(1, 2): 3, (2, 3): 5}, 5)
    for part in ["Added 1 row", "both directions: 1 pair", "1 row of weight 0", "themselves"]:
        assert part in notes(weighted)
    assert links(edges(text, weight=2, directed=True)) == {(1, 2): 3, (2, 1): 3, (2, 3): 5}


def test_directions_of_different_weight_are_added():
    assert links(edges("1 2 3\n2 1 3\n2 3 1\n3 2 4\n", weight=2)) == {(1, 2): 6, (2, 3): 5}


def graph(kind=nx.Graph):
    made = kind()
    made.add_weighted_edges_from([("Zoë", "Ann Lee", 2.5), ("007", 7, 1.0), (7, "Zoë", 3.0)])
    made.add_node("alone")
    return made


def written(writer, made):
    writer(nx.relabel_nodes(made, str), saved := io.BytesIO())
    return saved.getvalue()


WRITERS = [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek]


@pytest.mark.parametrize("writer", WRITERS)
def test_graph_files(writer):
    content = written(writer, graph())
    assert edges(gzip.compress(content), weight="weight") == ew.StaticNetwork(graph())
    assert edges(content) == ew.StaticNetwork(graph(), weight=None)
    assert "'weight'" in notes(edges(content))
    assert edges(content, directed=True) == ew.StaticNetwork(graph().to_directed(), weight=None)
    assert "did you mean 'weight'" in refusal(content, ew.read_edges, weight="wieght")
    assert "pair is for tables" in refusal(content, ew.read_edges, pair=(0, 1))
    assert "read_edges" in refusal(content)


@pytest.mark.parametrize("writer", WRITERS)
def test_directed_graph_files(writer):
    content = written(writer, graph(nx.DiGraph))
    assert edges(content, weight="weight", directed=True) == ew.StaticNetwork(graph(nx.DiGraph))
    assert "directed=True" in warning(content, ew.read_edges)


@pytest.mark.parametrize("writer", WRITERS)
def test_people_without_any_link(writer):
    assert edges(written(writer, nx.empty_graph(3))).describe()["people"] == 3


@pytest.mark.parametrize("writer", WRITERS[:3])
def test_a_graph_file_that_is_cut_short(writer):
    assert "incomplete" in refusal(written(writer, graph())[:-30], ew.read_edges)


def test_gml_without_labels_and_with_a_repeat():
    edge = "edge [ source 1 target 2 value 2 ]"
    text = f'Creator "x"\ngraph\n[ node [ id 1 ] node [ id 2 ] {edge} {edge} ]'
    assert links(edges(text, weight="value")) == {(1, 2): 4}


def test_gexf_as_gephi_writes_it_now():
    content = written(nx.write_gexf, graph()).replace(b"www.gexf.net/1.2draft", b"gexf.net/1.3")
    assert edges(content.replace(b'"1.2"', b'"1.3"')) == ew.StaticNetwork(graph(), weight=None)


@pytest.mark.filterwarnings("ignore:The label 'a b' is unlike")
def test_pajek_with_all_its_sections():
    text = '*Vertices 5\n1 "a b" 0.1\n*Arcs\n1 2 2\n*Edges\n2 3\n*Arcslist\n4 2 3\n'
    expected = {("a b", 2): 2, (2, 3): 1, (3, 2): 1, (4, 2): 1, (4, 3): 1}
    assert links(edges(text, weight="weight", directed=True)) == expected
    assert "line 9" in refusal(text + "4 6\n", ew.read_edges)
    matrix = edges("*Vertices 2\n*Matrix\n0 3\n3 0\n", weight="weight", directed=True)
    assert links(matrix) == {(1, 2): 3, (2, 1): 3}


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("dense", [False, True])
def test_matrix_market_counts_from_one(symmetry, dense):
    numbered = nx.convert_node_labels_to_integers(graph(), first_label=1)
    matrix = nx.to_scipy_sparse_array(numbered)
    scipy.io.mmwrite(
        saved := io.BytesIO(), matrix.toarray() if dense else matrix, symmetry=symmetry
    )
    assert edges(saved.getvalue(), weight="weight") == ew.StaticNetwork(numbered)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("2 3 1\n1 2\n", "2 × 3"),
        ("3 3 2\n1 2\n", "incomplete"),
        ("3 3 99999999999\n1 2\n", "incomplete"),
        ("2000000000 2000000000 1\n1 2\n", "EPIWARY_MAX_BYTES"),
    ],
)
def test_wrong_matrices(body, message):
    banner = "%%MatrixMarket matrix coordinate pattern general\n"
    assert message in refusal(banner + body, ew.read_edges)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entity", ['"aaaa"', 'SYSTEM "people.txt"'])
def test_entities_are_not_expanded(entity, encoding):
    text = (
        f"<!DOCTYPE graphml [<!ENTITY a {entity}>]>"
        '<graphml><graph edgedefault="undirected"><node id="&a;"/></graph></graphml>'
    )
    assert "entities" in refusal(text.encode(encoding), ew.read_edges)


@pytest.mark.parametrize("delimiter", [" ", "\t", ",", ";"])
@pytest.mark.parametrize("names", [range(4), "abcd"])
def test_networkx_edge_lists_with_dictionaries(delimiter, names):
    a, b, c, d = names
    made = nx.Graph()
    made.add_edge(a, b, kind="at home, late", weight=np.float64(4), seen={"weight": 9}, time=0)
    made.add_edge(a, c, weight=0.5, time=20, owner=object())
    made.add_edge(b, c, time=60)
    made.add_edge(c, d, weight=2, time=40)
    nx.write_edgelist(made, saved := io.BytesIO(), delimiter=delimiter)
    assert edges(saved.getvalue()) == ew.StaticNetwork(made, weight=None)
    assert edges(saved.getvalue(), weight="weight") == ew.StaticNetwork(made)
    assert rows(read(saved.getvalue())) == [(0, a, b), (1, a, c), (2, c, d), (3, b, c)]


@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
def test_dictionaries_of_weights_alone(delimiter):
    made = nx.karate_club_graph()
    made.add_edge(34, 0)
    text = "\n".join(nx.generate_edgelist(made, delimiter))
    assert edges(text, weight="weight") == ew.StaticNetwork(made)


@pytest.mark.parametrize("text", ["0 1 {'weight': 4}\n0 2 {}\n1 2 {}\n", "0 1 {}\n1 2 {}\n"])
def test_a_dictionary_is_neither_a_person_nor_a_time(text):
    assert "--static" in refusal(text)


def graphml(key, node, edge):
    return (
        f'<graphml>{key}<graph edgedefault="undirected"><node id="a">{node}</node><node id="b"/>'
        f'<node id="c"/><edge source="a" target="b">{edge}</edge></graph></graphml>'
    )


def gexf(declared, values):
    return (
        f'<gexf version="1.1"><graph><attributes class="edge">{declared}</attributes><nodes>'
        '<node id="a"><viz:size value="big"/></node><node id="b"/><node id="c"/></nodes><edges>'
        f'<edge source="a" target="b"><attvalues>{values}</attvalues></edge></edges></graph></gexf>'
    )


KEY = '<key id="d" for="edge" attr.name="age" attr.type="{}">{}</key>'
ATTRIBUTE = '<attribute id="d" title="age" type="{}">{}</attribute>'


@pytest.mark.parametrize(
    "text",
    [
        graphml("", '<data key="d">nurse</data>', ""),
        graphml(KEY.format("int", "<default/>"), "", ""),
        graphml(KEY.format("int", ""), "", '<data key="d">NA</data>'),
        graphml(KEY.format("boolean", ""), "", '<data key="d">maybe</data>'),
        graphml(KEY.format("vector_float", ""), "", '<data key="d">1, 2</data>'),
        gexf("", '<attvalue for="d" value="1"/>'),
        gexf(ATTRIBUTE.format("float", "<default/>"), ""),
        gexf(ATTRIBUTE.format("integer", ""), '<attvalue for="d" value="old"/>'),
        gexf(ATTRIBUTE.format("listfloat", ""), '<attvalue for="d" value="[1, 2]" end="x"/>'),
    ],
)
def test_an_unused_attribute_cannot_spoil_a_graph(text):
    network = edges(text)
    assert (network.n, links(network)) == (3, {("a", "b"): 1})


def test_a_used_attribute_must_be_a_weight():
    text = graphml(KEY.format("int", ""), "", '<data key="d">NA</data>')
    assert "link 'a' – 'b': 'NA'" in refusal(text, ew.read_edges, weight="age")
    values = '<attvalue for="d" value="1" end="5"/><attvalue for="d" value="2" start="5"/>'
    text = gexf(ATTRIBUTE.format("float", ""), values)
    assert "'1 then 2'" in refusal(text, ew.read_edges, weight="age")
    for text in (
        graphml(KEY.format("int", "<default>3</default>"), "", ""),
        gexf(ATTRIBUTE.format("float", "<default>3</default>"), ""),
    ):
        assert links(edges(text, weight="age")) == {("a", "b"): 3}


def test_names_in_a_drawing_of_yed():
    label = '<data key="g"><y:ShapeNode><y:NodeLabel>{}</y:NodeLabel></y:ShapeNode></data>'
    nodes = "".join(f'<node id="n{n}">{label.format(name)}</node>' for n, name in enumerate("xy"))
    text = f'<graphml><graph>{nodes}<edge source="n0" target="n1"/></graph></graphml>'
    assert links(edges(text)) == {("x", "y"): 1}


def test_a_list_of_all_pairs_names_each_column_of_ties():
    text = "ego,alter,friend,colleague\n1,2,1,0\n1,3,0,0\n1,4,0,0\n2,3,1,1\n2,4,0,0\n3,4,0,1\n"
    with pytest.warns(ew.InputWarning, match="weight='friend' or weight='colleague'"):
        edges(text)
    assert set(links(edges(text, weight="colleague"))) == {(2, 3), (3, 4)}


def test_distances_are_no_weights():
    text = "source,target,distance_m\n1,2,0\n2,3,12\n3,4,40\n"
    assert len(links(edges(text))) == 3
    with pytest.warns(ew.InputWarning, match="further apart meet more"):
        edges(text, weight="distance_m")
    unnamed = pd.DataFrame([(20 * row, 1, 2 + row, 3 * row) for row in range(6)])
    assert ew.read_contacts(unnamed, time=0, pair=(1, 2)).n == 7
