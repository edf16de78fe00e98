import math

import numpy as np
import pandas as pd
import pytest

import epiwary as ew
from epiwary.common.warnings import WarningNote
from epiwary.readers.counts.reading import read_counts

DAY, NAN = 86_400, math.nan
DATES = pd.date_range("2024-03-30", periods=3, tz="Europe/Paris")  # over a change of the clocks


@pytest.fixture
def read(tmp_path):
    def read(data, column=None, interval=DAY):
        if isinstance(data, str):
            (tmp_path / "cases.csv").write_text(data, "utf-8")
            data = tmp_path / "cases.csv"
        return read_counts(data, column, "infections", interval)

    return read


@pytest.mark.parametrize(
    "data",
    [
        [3, None, 8.0],
        np.array([3, NAN, 8]),
        pd.Series([3, None, 8], dtype="Int64"),
        pd.Series([3, NAN, 8], DATES),
        pd.Series([3, NAN, 8], pd.period_range("2024-01-01", periods=3)),
        pd.DataFrame({"cases": [3, NAN, 8]}),
        pd.DataFrame({"date": DATES, "cases": [3, NAN, 8]}),
        "3\nNA\n8\n",
        "cases\n3\nNA\n8\n",
        "date,cases\n2024-01-31,3\n2024-02-01,\n2024-02-02,8\n",
        "Cases in the school\n\ndate;cases\n31.01.2024;3\n01.02.2024;-\n02.02.2024;8,0\nTotal;11\n",
        "date,cases\n01/02/2024,3\n02/02/2024,\n03/02/2024,8\n",
        "date,cases\n02/01/2024,3\n02/02/2024,\n02/03/2024,8\n",
        "date,cases\n20240202,8\n20240201,\n20240131,3\n",
        "2024-01-31 3\n2024-02-01 NA\n2024-02-02 8\n",
        "day,cases per day\n1,3\n2,\n3,8\n",
        "year,week,cases\n2023,52,3\n2024,1,\n2024,2,8\n",
        ",cases\n0,3\n1,\n2,8\n",
        "1,3\n2,\n3,8\n",
        "day,place,infections,deaths\n1,a,3,0\n2,a,,0\n3,a,8,1\n",
    ],
)
def test_forms_of_the_same_counts(read, data):
    values, notes = read(data)
    np.testing.assert_array_equal(values, [3, NAN, 8])
    assert not any(isinstance(note, WarningNote) for note in notes)


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet"])
def test_an_empty_row_without_a_time_is_a_missing_count(read, tmp_path, form):
    file = tmp_path / f"counts.{form}"
    write = getattr(pd.DataFrame({"cases": [3, NAN, 8, 1]}), f"to_{form}".replace("xlsx", "excel"))
    write(file, index=False)
    np.testing.assert_array_equal(read(file).values, [3, NAN, 8, 1])


def test_an_empty_first_row_is_a_missing_count_with_a_warning(read):
    values, [note] = read('cases\n""\n3\n8\n')
    np.testing.assert_array_equal(values, [NAN, 3, 8])
    assert isinstance(note, WarningNote)


@pytest.mark.parametrize("column", ["in bed", "In Bed", 2, "2"])
def test_column_chooses(read, column):
    assert read("day,well,in bed\n1,9,3\n2,7,5\n", column).values.tolist() == [3, 5]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("day,well,in bed\n1,9,3\n2,7,5\n", "several columns.*'well', 'in bed'.*column="),
        ("day,cases\n1,3\n2,-2\n", "line 3: '-2' in column 'cases' is not a count"),
        ("day,cases\n1,3\n2,2.5\n", "line 3: '2.5'.*not rates"),
        ("day,cases\n1,3\n2,4\n3,<5\n", "line 4: '<5'"),
        ("day,cases\n1,900\n2,2.000\n", "line 3: '2.000'"),
        ("day,cases\n1,3\n2,4\n4,5\n", "line 4: '4' follows '2'.*uneven"),
        ("date,cases\n2024-01-01,3\n2024-01-02,4\n2024-01-05,5\n", "line 4.*uneven; add a row"),
        ("date,cases\n2024-01-01,3\n2024-01-01,4\n2024-01-02,5\n", "line 3.*one row"),
        ("date,cases\n2024-01-01,3\n2024-01-08,4\n", 'are 7d apart.*every="7d"'),
        ("date,cases\n2024-01-01,3\n2024-01-02,4\n2024-13-45,1\n", "line 4"),
        ("date,cases\n", "no counts"),
        ("place,kind\na,b\nc,d\n", "no column of counts"),
        (pd.Series([3, 4, 5], [1, 2, 4]), "uneven"),
        (
            pd.Series([3, 4, 5], pd.to_datetime(["2024-01-01", "2024-01-02", "2024-01-04"])),
            "uneven",
        ),
        (np.ones((2, 2)), "not a list of counts"),
        ([True, False], "not a whole number"),
    ],
)
def test_what_is_refused(read, data, message):
    with pytest.raises(ew.InputError, match=message):
        read(data)


def test_the_boarding_school(read, shared):
    values = read(shared("data/boarding_school_1978.csv"), "in_bed").values
    assert (len(values), values.max()) == (14, 298)
