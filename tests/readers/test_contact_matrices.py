"""Contact matrices, in the forms in which they are published."""

import itertools

import pandas as pd
import pytest
from support.forms import read, refusal, workbook

import epiwary as ew

BANDS = ["0-17", "18-64", "65+"]
ROWS = [[7.1, 2.0, 0.3], [1.2, 6.4, 0.9], [0.5, 2.4, 1.8]]
MATRIX = pd.DataFrame(ROWS, BANDS, BANDS)
LONG = pd.DataFrame(
    [(*pair, MATRIX.loc[pair]) for pair in itertools.product(BANDS, BANDS)],
    columns=["age_group", "contact_age_group", "contacts"],
)
LABELED = {
    "pandas": MATRIX.to_csv(),
    "named corner": "Contacts a day,,,\n" + MATRIX.to_csv(index_label="age"),
    "European": MATRIX.to_csv(sep=";", decimal=","),
    "R": MATRIX.to_csv(sep=" ", index_label=False, quoting=2),
    "R's names": MATRIX.to_csv(header=["X0.17", "X18.64", "X65."]),
    "header alone": MATRIX.to_csv(index=False),
    "rows' labels alone": MATRIX.to_csv(header=False),
    "row numbers": MATRIX.reset_index(drop=True).to_csv(),
    "columns in another order": MATRIX[BANDS[::-1]].to_csv(),
    "totals": MATRIX.assign(Total=MATRIX.sum(axis=1)).to_csv(),
    "workbook": workbook(
        all=[[None, *BANDS], *([b, *r] for b, r in zip(BANDS, ROWS, strict=True))]
    ),
    "parquet": MATRIX.to_parquet(),
    "list": LONG.to_csv(index=False),
    "list without a header": LONG.to_csv(index=False, header=False),
    "list with more columns": LONG.assign(country="IT", year=2008).to_csv(),
    "list with those met first": LONG.iloc[:, [1, 0, 2]].to_csv(index=False),
}
UNLABELED = {
    "plain": MATRIX.to_csv(index=False, header=False),
    "spaces": MATRIX.to_csv(index=False, header=False, sep=" "),
    "V1": MATRIX.to_csv(index=False, header=["V1", "V2", "V3"]),
    "R's numbers": MATRIX.set_axis([1, 2, 3]).to_csv(header=["V1", "V2", "V3"]),
    "pandas": pd.DataFrame(ROWS).to_csv(),
    "pandas without an index": pd.DataFrame(ROWS).to_csv(index=False),
}


def matrix(content, **options):
    return read(content, ew.read_contact_matrix, **options)


@pytest.mark.parametrize("form", LABELED)
def test_each_form_gives_the_same_matrix(form):
    pd.testing.assert_frame_equal(matrix(LABELED[form]), MATRIX)


@pytest.mark.parametrize("form", UNLABELED)
def test_a_matrix_without_labels_needs_bands(form):
    assert "no labels; give the bands" in refusal(UNLABELED[form], ew.read_contact_matrix)
    pd.testing.assert_frame_equal(matrix(UNLABELED[form], bands=BANDS), MATRIX)


def test_bands_rename_in_order_but_never_mislabel():
    assert matrix(LABELED["pandas"], bands=["a", "b", "c"]).loc["a", "b"] == 2.0
    assert matrix(LABELED["pandas"], bands=BANDS[::-1]).loc["0-17", "18-64"] == 2.0


def test_labels_serve_in_a_model():
    intervals = ["[0,18)", "[18,65)", "[65,Inf)"]
    people = pd.DataFrame({"age": [5] * 30 + [40] * 50 + [80] * 18}).rename_axis("person")
    found = []
    for bands in (BANDS, intervals):
        contacts = matrix(pd.DataFrame(ROWS, bands, bands).to_csv(quoting=2))
        model = ew.Model(ew.Mixing(contacts, by="age"), ew.SI(0.1), attributes=people)
        found.append(model.network.describe())
    assert found[0] == found[1]
    with pytest.warns(ew.InputWarning, match="transposed"):
        model.replace({"network.contacts": contacts.T})
    assert list(matrix(",7,8\n7,1,2\n8,3,4\n").loc[8]) == [3, 4]


def test_sheets():
    book = workbook(Italy=ROWS, Peru=[[1, 2, 3]] * 3)
    assert "sheet='Italy'" in refusal(book, ew.read_contact_matrix, bands=BANDS)
    assert "did you mean 'Peru'" in refusal(book, ew.read_contact_matrix, sheet="peru")
    pd.testing.assert_frame_equal(matrix(book, bands=BANDS, sheet="Italy"), MATRIX)
    assert list(matrix(book, bands=BANDS, sheet=1).loc["65+"]) == [1, 2, 3]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (MATRIX[:2].to_csv(), {}, "not square: it has 2 rows and 3 columns"),
        (MATRIX[BANDS[:2]].to_csv(), {}, "not square: it has 3 rows and 2 columns"),
        ("1,2,3\n4,5,6\n", {"bands": BANDS}, "not square"),
        (MATRIX.to_csv(header=["0-17", "18-59", "65+"]), {}, "a row for '18-64', but no column"),
        (MATRIX.to_csv().replace("6.4", "-6.4"), {}, "line 3: '-6.4' in column '18-64'"),
        (MATRIX.to_csv().replace("6.4", "NA"), {}, "line 3: 'NA' in column '18-64'"),
        (MATRIX.to_csv().replace("65+", "0-17"), {}, "a band twice"),
        (MATRIX.to_csv().replace("18-64", "2024-05-09"), {}, "a spreadsheet has made"),
        (LONG.drop(5).to_csv(index=False), {}, "no row for the bands ('18-64', '65+')"),
        (pd.concat([LONG.assign(place=p) for p in "ab"]).to_csv(index=False), {}, "one 'place'"),
        (LONG.assign(sd=range(9, 0, -1)).to_csv(index=False), {}, "several columns of numbers"),
        (UNLABELED["plain"], {"bands": BANDS[:2]}, "bands has 2 bands, but"),
        (UNLABELED["plain"], {"bands": "0-17"}, "not a list of distinct labels"),
        (UNLABELED["plain"], {"sheet": 0}, "is for a workbook"),
        ("", {}, "has no matrix"),
    ],
)
def test_bad_input(content, options, message):
    assert message in refusal(content, ew.read_contact_matrix, **options)
