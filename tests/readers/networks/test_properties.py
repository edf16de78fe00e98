"""Random networks in random forms are read back equal; damaged files fail only as InputError."""

import csv
import datetime
import io
import random

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from support.forms import CLEAN, PACKERS, RECORD, edges, lines, links, read, rows, workbook

import epiwary as ew

pytestmark = pytest.mark.filterwarnings("ignore::epiwary.InputWarning")  # labels such as NA and -1

NAMES = ["Zoë", "Müller, J", "NA", "007", 7, 'the "boss"', "Ann Lee", "a;b", -1, "O'Neil", 10**12]
START = datetime.datetime(2024, 12, 31, 23, 59)
TIMES = {
    "seconds": lambda seconds: seconds,
    "unix": lambda seconds: 1_718_874_000 + seconds,
    "decimal": lambda seconds: f"{seconds}.0",
    "decimal comma": lambda seconds: f"{seconds},0",
    **{
        date_style: lambda seconds, date_style=date_style: format(
            START + datetime.timedelta(seconds=seconds), date_style
        )
        for date_style in ["%Y-%m-%dT%H:%M:%SZ", "%d/%m/%Y %H:%M:%S", "%b %d, %Y %I:%M:%S %p"]
    },
}


@st.composite
def contacts(draw):
    """A set of (step, first, second), whose first two steps show the grid."""
    people = st.sampled_from(draw(st.sampled_from([NAMES, range(1, 9), range(995, 1005)])))
    pairs = st.lists(people, min_size=2, max_size=2, unique=True)
    steps = [0, 1, *draw(st.lists(st.integers(0, 500), max_size=15))]
    return {(step, *draw(pairs)) for step in steps}


@st.composite
def files(draw, header, table):
    order = draw(st.permutations(range(len(header))))
    case = draw(st.sampled_from([str.lower, str.upper, str.title]))
    table = [[case(name) for name in header], *draw(st.permutations(table))]
    table = [[row[at] for at in order] for row in table]
    if draw(st.booleans()):
        table = [[number or "", *row] for number, row in enumerate(table)]
    if draw(st.booleans()):
        table = [[*row, "x" if number else "remark"] for number, row in enumerate(table)]
    if draw(st.booleans()):
        table.insert(draw(st.integers(1, len(table))), [])
    if draw(st.booleans()):
        table.insert(0, ["Contacts of the second ward"])
    separator = draw(st.sampled_from([",", ";", "\t", "|", " ", "xlsx"]))
    if separator == "xlsx":
        content = workbook(log=table)
    else:
        ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))
        quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]))
        text = io.StringIO()
        text.write(draw(st.sampled_from(["", "# made; by, hand", "% sym"])) + ending)
        csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(
            table
        )
        encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        content = text.getvalue().encode(encoding)
    return draw(st.sampled_from([bytes, *PACKERS.values()]))(content)


PAIRS = st.sampled_from([("i", "j"), ("source", "target"), ("from", "to"), ("id1", "id2")])


@settings(max_examples=80)
@given(st.data(), contacts(), st.sampled_from([1, 20, 3600]), st.sampled_from(list(TIMES)), PAIRS)
def test_contacts_in_any_form(data, record, seconds, date_style, pair):
    table = [[TIMES[date_style](seconds * step), i, j] for step, i, j in sorted(record, key=str)]
    network = read(data.draw(files(["time", *pair], table)), directed=True)
    assert (set(rows(network)), network.step_seconds) == (record, seconds)


@settings(max_examples=40)
@given(st.data(), contacts(), PAIRS)
def test_links_in_any_form(data, record, pair):
    expected = {(i, j): step + 0.5 for step, i, j in sorted(record, key=str)}
    table = [[i, j, weight] for (i, j), weight in expected.items()]
    content = data.draw(files([*pair, "weight"], table))
    assert links(edges(content, weight="weight", directed=True)) == expected


@settings(max_examples=60)
@given(
    contacts(),
    st.sampled_from(["{t}\t{i}\t{j}", "{i}\t{j}\t{t}", "{i}\t{j}\t1\t{t}", "{t}\t{i}\t{j}\tA"]),
    st.sampled_from([0, 1_718_874_000]),
)
def test_without_a_header_no_order_is_misread(record, template, origin):
    text = "".join(
        template.format(t=origin + 20 * step, i=i, j=j) + "\n"
        for step, i, j in sorted(record, key=str)
    )
    try:
        found = set(rows(read(text, directed=True)))
    except ew.InputError:
        assert origin == 0, "Unix times always tell"
    else:
        assert found == record


def _graph_file(writer):
    writer(nx.karate_club_graph().subgraph(range(4)), saved := io.BytesIO())
    return saved.getvalue()


SAMPLES = {
    "csv": CLEAN.encode(),
    "spaces": lines("{i} {j}\t1 1718874{t:03}").encode(),
    "dates": 'Log\nDate;From;To\n20/06/2024 9:00 AM;"Zoë";7\n21/06/2024 9:00:20 PM;NA;7\n'.encode(),
    "spells": b"date,start,end,i,j\n2024-06-20,09:00,09:10,1,2\n2024-06-21,09:00,09:05,2,3\n",
    "decimals": "time;i;j;w\n0,5;1;2;1,5\n1.000,25;2;3;0\n".encode("utf-16"),
    **{name: pack(CLEAN.encode()) for name, pack in PACKERS.items()},
    "xlsx": workbook(log=[["t", "i", "j"], *RECORD]),
    "parquet": pd.DataFrame(RECORD, columns=["t", "i", "j"]).astype({"j": str}).to_parquet(),
    "mtx": b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.5\n3 2 2\n",
    **{form: _graph_file(getattr(nx, f"write_{form}")) for form in ["graphml", "gexf", "gml"]},
    "pajek": b'*Vertices 3\n1 "a b"\n2 c\n*Arcs\n1 2 2\n*Edgeslist\n3 1 2\n',
}
PIECES = [*(bytes([byte]) for byte in b'\n\r\t ,;"#-.:/09e\0\xff'), b"nan", b"1e999", b"9" * 20]


def mutated(content, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(content) + 1)
        piece = chance.choice([b"", chance.choice(PIECES), chance.randbytes(1), content[at:][:20]])
        cut = chance.choice([0, 0, 1, 1, len(piece), 5, chance.randrange(len(content) + 1)])
        content = content[:at] + piece + content[at + cut :]
    return content


@pytest.mark.filterwarnings("error", "ignore::epiwary.InputWarning")
@pytest.mark.parametrize("sample", SAMPLES)
def test_a_damaged_file_gives_a_network_or_an_input_error(sample, monkeypatch):
    monkeypatch.setenv("EPIWARY_MAX_CONTACTS", "1e5")
    chance, refused = random.Random(sample), 0
    for _ in range(25):
        content = mutated(SAMPLES[sample], chance)
        for reader in (ew.read_contacts, ew.read_edges):
            try:
                assert read(content, reader).describe()["people"] > 0
            except ew.InputError:
                refused += 1
    assert refused
