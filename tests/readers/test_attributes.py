"""Tables of people's attributes."""

import re

import pandas as pd
import pytest
from support.forms import edges, read, refusal, workbook

import epiwary as ew

FRAME = pd.DataFrame(
    {"class": ["2B", "1E2", "2B"], "age": [14, 15, 14], "height": [1.5, 1.62, None]},
    index=pd.Index([17, 5, 23], name="id"),
)
ROWS = [[17, "2B", 14, 1.5], [5, "1E2", 15, 1.62], [23, "2B", 14, None]]
FORMS = {
    "csv": FRAME.to_csv(),
    "European": FRAME.to_csv(sep=";", decimal=",", lineterminator="\r\n").encode("utf-8-sig"),
    "UTF-16": FRAME.to_csv(sep="\t").encode("utf-16"),
    "title and empty rows": "Pupils 2024,,,\n,,,\n" + FRAME.to_csv() + ",,,\n",
    "row numbers": FRAME.reset_index().to_csv(),
    "R": FRAME.to_csv(sep=" ", na_rep="NA", quoting=2),
    "unknown heading": FRAME.to_csv(index_label="Nummer"),
    "no heading": FRAME.to_csv(index_label=""),
    "labels as floats": FRAME.set_axis(FRAME.index.astype(float)).to_csv(),
    "workbook": workbook(all=[["Pupils"], [], [None, "id", *FRAME], *([None, *r] for r in ROWS)]),
    "parquet": FRAME.to_parquet(),
}


def attributes(content, **options):
    return read(content, ew.read_attributes, **options)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_table(form):
    pd.testing.assert_frame_equal(attributes(FORMS[form]), FRAME, check_names=False)


@pytest.mark.parametrize("content", [FRAME.to_csv(header=False), workbook(all=ROWS), FORMS["csv"]])
def test_names(content):
    expected = FRAME.set_axis(["a", "b", "c"], axis=1)
    found = attributes(content, names=["a", "b", "c"])
    pd.testing.assert_frame_equal(found, expected, check_names=False)


@pytest.mark.parametrize(
    "text",
    [
        "1 A\n2 B\n3 B\n",
        "Ann,A\nBob,A\nCy,B\n",
        "P1,teacher\nP2,pupil\nP3,pupil\n",
        "Ann,NA\nBob,30\nCy,31\n",
        "Ann,12\nBob,NA\nCy,31\n",
    ],
)
def test_a_file_without_a_header_keeps_its_first_person(text):
    assert "names=" in refusal(text, ew.read_attributes)
    assert len(attributes(text, names=["x"])) == 3


def test_a_first_row_that_could_be_either_is_a_warning():
    text = "Ann,teacher\nBob,pupil\nCy,pupil\n"
    with pytest.warns(ew.InputWarning, match="give names"):
        assert len(attributes(text)) == 2
    assert len(attributes(text, names=["role"])) == 3
    assert list(attributes("pupil,class\nAnn,A\nBob,B\n").index) == ["Ann", "Bob"]
    with pytest.warns(ew.InputWarning, match="Took 'Ann' for a title"):
        attributes("Ann,\nBob,30\nCy,31\n", names=["age"])
    with pytest.warns(ew.InputWarning, match="leave out names"):
        assert len(attributes("Nr,Klasse\n1,A\n2,B\n", names=["class"])) == 3


def test_labels_match_those_of_a_network():
    labels = ["007", "7", "NA", "Zoe\u0308", '"Müller, J"']
    frame = attributes("id,x\n" + "".join(f"{label},1\n" for label in labels))
    network = edges("i,j\n007,7\n7,NA\nNA,Zoë\n" + 'Zoë,"Müller, J"\n')
    assert set(frame.index) == set(network.labels)


def test_numbers_stay_numbers_and_text_stays_text():
    frame = attributes(
        "id,zip,age,region,mixed,class\n1,007,3,NA,1,1E1\n2,120,NA,EU,b,2E1\n3,,5,,,\n"
    )
    assert frame.loc[1].tolist() == ["007", 3, "NA", "1", "1E1"]
    assert frame["age"].dtype == "Int64"
    assert frame.isna().sum().tolist() == [1] * 5


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,x\n7,a\n8,b\n\n7,a\n", {}, "label 7 more than once, on line 2 and line 5"),
        ("id,x\n7,a\n,b\n", {}, "line 3"),
        ("id,x,x\n7,a,b\n", {}, "two columns 'x'"),
        ("id,x\n", {}, "lists nobody"),
        ("7,a,b\n", {"names": ["x"]}, "1 name, but"),
        ("7,a,b\n", {"names": ["x", "x"]}, "twice"),
        ("7,a\n", {"names": "x"}, "not a list of names"),
    ],
)
def test_bad_input(text, options, message):
    assert message in refusal(text, ew.read_attributes, **options)


def test_what_a_spreadsheet_adds():
    with pytest.warns(ew.InputWarning, match="totals"):
        frame = attributes("id,age\n1,30\n2,#DIV/0!\nTotal,30\n")
    assert frame["age"].to_dict() == {1: 30, 2: None}
    with pytest.warns(ew.InputWarning, match="first column, 'name'"):
        attributes("name,id\nAnn,1\nBob,2\n")


@pytest.mark.parametrize(
    "text",
    [
        "No,student_id,class\n1,3,B\n2,1,A\n3,2,A\n",
        "S/N,class,pid\n1,B,3\n2,A,1\n3,A,2\n",
        ",class,id\n0,B,3\n1,A,1\n2,A,2\n",
        "class,id\nA,1\nA,2\nB,3\n",
    ],
)
@pytest.mark.filterwarnings("ignore:The labels are taken from column")
def test_labels_in_a_later_column(text):
    assert attributes(text)["class"].to_dict() == {1: "A", 2: "A", 3: "B"}


@pytest.mark.parametrize(
    ("header", "options"),
    [("No,Kennung,class\n", {}), ("id,badge_id,class\n", {}), ("", {"names": ["id", "class"]})],
)
def test_row_numbers_are_not_taken_for_labels_in_silence(header, options):
    text = header + "1,3,B\n2,1,A\n3,2,A\n"
    with pytest.warns(ew.InputWarning, match="give label="):
        attributes(text, **options)
    assert attributes(text, label=0, **options).loc[1, "class"] == "B"
    assert attributes(text, label=1, **options).loc[1, "class"] == "A"


def test_label_names_a_column():
    assert attributes("team,who\nx,Ann\ny,Bob\n", label="who").loc["Bob", "team"] == "y"
    assert "did you mean 'who'" in refusal("team,who\nx,1\n", ew.read_attributes, label="whoo")
    assert "with label" in refusal("team,who\nx,1\nx,2\n", ew.read_attributes)
    assert list(attributes("id,household_id,name\n1,8,Ann\n2,9,Bob\n").index) == [1, 2]


def test_texts_that_differ_stay_different():
    frame = attributes("id,class,height,mark\n1,5.1,1.7,3\n2,5.10,1.70,3.0\n3,5.2,1.8,2.5\n")
    assert frame.loc[2].tolist() == ["5.10", 1.7, 3]


@pytest.mark.parametrize(("none", "school"), [("X", 500), (-1, 500), ("NA", "4a"), ("none", "b")])
def test_a_value_for_none_is_no_group_in_silence(none, school):
    text = f"id,school\n0,{none}\n1,{school}\n2,{none}\n3,{school}\n"
    closure = [ew.SymptomTesting(), ew.GroupClosure("school", cases=1, within=1, duration=1)]
    ring = ew.Model(ew.Ring(4, 1), ew.SIR(0.5, 1), attributes=attributes(text))
    advice = re.escape(f"missing=[{none!r}]")
    with pytest.warns(ew.InputWarning, match=advice):
        ew.simulate(ring, runs=2, by="school")
    for change in ({"behaviors": closure}, {"network": ew.Groups("school")}):
        with pytest.warns(ew.InputWarning, match=advice):
            ring.replace(change)
    ring = ring.replace({"attributes": attributes(text, missing=[none])})
    groups = ew.simulate(ring, runs=2, by="school").groups
    assert groups[["school", "people"]].drop_duplicates().values.tolist() == [[school, 2]]
