"""Labels, and the list of everyone."""

import json
import unicodedata

import pandas as pd
import pytest
from support.forms import CLEAN, RECORD, edges, links, notes, read, refusal, rows, workbook

import epiwary as ew


@pytest.mark.filterwarnings("ignore:The label .* is")
def test_labels_are_kept_as_written():
    network = edges('from,to\n007,7\nNA,"Müller, J"\n-3,1.5\n+4,0x10\nnan,True\n')
    expected = {"007", 7, "NA", "Müller, J", -3, "1.5", "+4", "0x10", "nan", "True"}
    assert set(network.labels) == expected
    assert "'007'" in notes(edges("1 007\n7 2\n"))


def test_integers_too_long_for_a_float_stay_apart():
    long = [2**53, 2**53 + 1, 2**70]
    assert edges(f"{long[0]} {long[1]}\n{long[1]} {long[2]}\n").labels.tolist() == long


def test_integers_match_across_forms():
    forms = ['i,j\n"7",8\n', "7.0 8\n", "i,j\n7e+00,8\n", workbook(links=[[7.0, "8"]])]
    assert {edges(form) for form in forms} == {ew.read_edges(pd.DataFrame([["7", 8.0]]))}
    assert 7 in edges("7 Ann\n").labels


def test_an_accent_is_the_same_however_it_is_stored():
    assert edges(f"Zoë,Ann\n{unicodedata.normalize('NFD', 'Zoë')},Bob\n").n == 3


@pytest.mark.parametrize("label", ["#REF!", "1.23457E+11"])
def test_labels_that_a_spreadsheet_has_spoiled(label):
    assert "line 3" in refusal(f"i,j\n1,2\n3,{label}\n", ew.read_edges)


@pytest.mark.parametrize(
    "people", [range(7), {*range(7)}, pd.Series(range(7)), map(str, range(7)), [0, *range(7)]]
)
def test_people_without_contacts_count(people):
    network = read(CLEAN, people=people)
    assert (network.labels.tolist(), rows(network)) == (list(range(7)), RECORD)
    assert json.loads(json.dumps(network.source.options)) == network.source.options


@pytest.mark.parametrize(
    "template",
    ["{ids}", "id\n{ids}", "badge\n{ids}", "Staff\n{ids}", "{table}", "class,id\n{reverse}"],
)
def test_people_from_a_file(template, tmp_path):
    path = tmp_path / "people.txt"
    forms = {"ids": "{}\n", "table": "{}\tA\tF\n", "reverse": "A,{}\n"}
    path.write_text(
        template.format(**{k: "".join(map(v.format, range(1, 8))) for k, v in forms.items()})
    )
    network = read(CLEAN, people=path)
    assert network.labels.tolist() == list(range(1, 8))
    assert network.source.options["people"] == str(path)


@pytest.mark.parametrize("top", ["", "name\n"])
def test_a_list_of_full_names(top, tmp_path):
    (tmp_path / "people").write_text(f"{top}Eve Li\nAnn Lee\nBob Ray\n")
    network = edges("Ann Lee,Bob Ray\n", people=tmp_path / "people")
    assert network.labels.tolist() == ["Ann Lee", "Bob Ray", "Eve Li"]
    assert len(links(network)) == 1


@pytest.mark.parametrize(
    ("people", "message"),
    [
        ([1, 2, 3], "lacks 2 people"),
        (9, "range(9)"),
        ([1, None], "people has None"),
        ([[1]], "people has [1]"),
        ("nowhere.txt", "no file nowhere.txt"),
    ],
)
def test_wrong_people(people, message):
    assert message in refusal(CLEAN, people=people)
