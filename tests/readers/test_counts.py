"""Tables of observed counts."""

import math

import numpy as np
import pandas as pd
import pytest
from support import forms

import epiwary as ew

NAN = math.nan
DATES = pd.date_range("2024-03-30", periods=3, tz="Europe/Paris")  # over a change of the clocks
ONSETS = pd.Series(pd.to_datetime(["2024-01-04", "2024-01-01", "2024-01-04", "2024-01-02"]))
REGIONS = "week,region,cases|2023-W05,North,2|2023-W05,South,0|2023-W06,North,7|2023-W06,South,3"
WIDE = "Country,Lat,3/1/21,3/2/21,3/3/21|Arden,12.5,1,4,9|Belmar,-3.2,0,2,3"
LINE_LIST = "case,age,onset|A,34,2024-04-02|B,8,2024-04-03|C,61,2024-04-04"
TOTALS = "day,{}|1,3|2,12|3,35|4,61|5,74|6,73|7,77"


def read(data, every="1d", **options):
    """In a text, | also ends a line."""
    if isinstance(data, str):
        return forms.read(data.replace("|", "\n"), ew.read_counts, every=every, **options)
    return ew.read_counts(data, every=every, **options)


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
        "date,cases|31 Jan 2024,3|1 Feb 2024,|2 Feb 2024,8",
        'date,cases|"January 31, 2024",3|"February 1, 2024",|"February 2, 2024",8',
        "date,cases|02-Jan,8|01-Jan,|31-Dec,3",
        "date,cases|2024-01-03,8|2024-01-01,3|2024-01-02,|Source: a ministry,",
        "date,cases|45300,3|45301,|45302,8",
        "day,cases|Day 1,3|Day 2,|Day 3,8",
        "dpi,cases|5,8|4,|3,3",
        "2024-01-01,2024-01-02,2024-01-03|3,NA,8",
        "run,step,time,infections|0,0,0.0,0|0,24,1.0,3|0,48,2.0,|0,72,3.0,8",
        "step,infections|0,0|1,3|2,|3,8",
        "step,infections|0,3|1,|2,8",
        "run,step,time,infections|0,0,0.0,0|0,2,1.0,3|0,4,2.0,|0,6,3.0,8|0,7,3.5,1",
        "day,place,people|1,a,3|2,a,|3,a,8",
        "day,cases_by_age|1,3|2,|3,8",
        "id,date,value|1,2024-01-01,3|2,2024-01-02,|3,2024-01-03,8",
        pd.Series([8, 3, NAN], pd.to_timedelta([3, 1, 2], unit="D")),
        ",cases\n0,3\n1,\n2,8\n",
        "1,3\n2,\n3,8\n",
        "day,place,infections,deaths\n1,a,3,0\n2,a,,0\n3,a,8,1\n",
    ],
)
def test_forms_of_the_same_days(data):
    np.testing.assert_array_equal(read(data), [3, NAN, 8])


@pytest.mark.parametrize(
    "weeks",
    [
        "2020-W52 2020-W53 2021-W01",
        "2020W52 2020W53 2021W01",
        "2020-W52-1 2020-W53-1 2021-W01-1",
        "20-W52 20-W53 21-W01",
        "202052 202053 202101",
        "202052.0 202053.0 202101.0",
        "2020-52 2020-53 2021-01",
        "2020.52 2020.53 2021.01",
        "52/2020 53/2020 1/2021",
        "2020,52 2020,53 2021,1",
        "2020-12-21 2020-12-28 2021-01-04",
    ],
)
def test_weeks_are_sorted_dated_and_checked(weeks):
    header, (one, two, three) = "year," * ("," in weeks) + "week,cases", weeks.split()
    counts = read(f"{header}|{three},1|{two},9|{one},4", "7d")
    assert counts.tolist() == [4, 9, 1]
    assert counts.index.equals(pd.date_range("2020-12-21", periods=3, freq="7D"))
    with pytest.raises(ew.InputError, match='give every="7d"'):
        read(f"{header}|{one},4|{two},9|{three},1", "1d")
    with pytest.raises(ew.InputError, match="gaps="):
        read(f"{header}|{one},4|{three},1", "7d")


@pytest.mark.parametrize(
    ("data", "options", "message", "way_out", "counts"),
    [
        (
            REGIONS,
            {"every": "7d"},
            "'North', 'South'.*where=",
            {"where": {"region": "South"}},
            [0, 3],
        ),
        (WIDE, {}, "dates are columns.*where=", {"where": {"Country": "Arden"}}, [1, 4, 9]),
        (
            "Date,n|20/03/2024,1|23/03/2024,3|24/03/2024,8",
            {},
            "gaps=",
            {"gaps": "zero"},
            [1, 0, 0, 3, 8],
        ),
        ("study_day,cases|1,3|2,9|4,20", {}, "gaps=", {"gaps": "missing"}, [3, 9, NAN, 20]),
        ("x,y|1,3|2,9|4,20", {}, "time=False", {"time": False, "column": "y"}, [3, 9, 20]),
        ("date,cases|07-Jan,4|08-Jan,5|10-Jan,2", {}, "gaps=", {"gaps": "zero"}, [4, 5, 0, 2]),
        (ONSETS.value_counts(), {}, "'2024-01-04' follows", {"gaps": "zero"}, [1, 1, 0, 2]),
        (ONSETS.dt.day.value_counts(), {}, "gaps=", {"gaps": "zero"}, [1, 1, 0, 2]),
        (ONSETS, {}, "line_list", {"line_list": True}, [1, 1, 0, 2]),
        ("day,sex,agey|1,m,34|2,f,8", {}, "line_list", {"line_list": True}, [1, 1]),
        (LINE_LIST, {}, "line_list", {"line_list": True}, [1, 1, 1]),
        (
            "id,onset,ct|11,2024-04-02,34|14,2024-04-04,8",
            {},
            "line_list",
            {"line_list": True},
            [1, 0, 1],
        ),
        (
            "onset|2024-04-02|2024-04-09|2024-04-03",
            {"every": "7d"},
            "line_list",
            {"line_list": True},
            [2, 1],
        ),
        ("week,cases|1,2|2,9|3,4", {}, "weeks.*every", {"every": "7d"}, [2, 9, 4]),
        ("Meldewoche,Anzahl|52,2|1,9|2,4", {}, "weeks.*every", {"every": "7d"}, [2, 9, 4]),
        ("day,cases|1,2|2,9|3,4", {"every": "7d"}, "1d apart", {"every": "1d"}, [2, 9, 4]),
        (
            "year,week,cases|2020,51,8|2020,52,17|2021,1,14",
            {"every": "7d"},
            "2020 has a week 53",
            {"gaps": "missing"},
            [8, 17, NAN, 14],
        ),
    ],
)
def test_a_refusal_names_the_way_out(data, options, message, way_out, counts):
    with pytest.raises(ew.InputError, match=message):
        read(data, **options)
    np.testing.assert_array_equal(read(data, **options | way_out), counts)


@pytest.mark.parametrize(
    ("data", "message", "counts"),
    [
        ("day,cases|1,<5|2,7|3,1-4", "2 cells such as '<5'", [NAN, 7, NAN]),
        ("date,cases|2024-02-01,2|2024-02-02,6|,7", r"without a date.*counts: 7", [2, 6]),
        ("day,cases|1,900|2,2.000", "for 2000", [900, 2000]),
        ("date,cases|7 janv. 2025,3|9 janv. 2025,1", "no column of times.*time", [3, 1]),
        ("date,cases|07-Jan,suppressed|08-Jan,7|09-Jan,9", "'suppressed'", [NAN, 7, 9]),
        ('cases|""|3|8', "empty row", [NAN, 3, 8]),
    ],
)
def test_what_is_read_with_a_warning(data, message, counts):
    with pytest.warns(ew.InputWarning, match=message):
        np.testing.assert_array_equal(read(data), counts)


@pytest.mark.parametrize("written", ['"1,204"', "1 204", "1'204", "1204.0"])
def test_thousands(written):
    assert read(f"day,cases|1,812|2,{written}").tolist() == [812, 1204]


@pytest.mark.parametrize(
    "totals",
    [
        TOTALS.format("cases"),
        "day,total_cases|1,3|2,9",
        [1, 3, 8, 20, 47],
        [0, 3, 19, 42, 41, 50, 49, 52],
    ],
)
def test_running_totals_are_pointed_out(totals):
    with pytest.warns(ew.InputWarning, match="cumulative=True"):
        as_written = read(totals)
    assert read(totals, cumulative=False).equals(as_written)


def test_what_does_not_look_like_totals():
    assert len(read(TOTALS.format("new_cases"))) == 7
    assert len(read([1, 2, 1, 4, 6, 5, 11, 14, 22, 19, 35])) == 11
    assert len(read([0, 0, 0, 0, 1])) == 5
    assert len(read([1, 5, 13, 26, 40, 22])) == 6


def test_cumulative_takes_differences():
    with pytest.warns(ew.InputWarning, match="from 74 to 73"):
        counts = read(TOTALS.format("cases"), cumulative=True)
    np.testing.assert_array_equal(counts, [3, 9, 23, 26, 13, NAN, 4])
    with_gap = "day,cases|1,3|3,7|4,9"
    assert read(with_gap, cumulative=True, gaps="zero").tolist() == [3, 0, 4, 2]
    np.testing.assert_array_equal(read(with_gap, cumulative=True, gaps="missing"), [3, NAN, NAN, 2])


def test_several_columns_give_a_frame_that_reads_as_itself():
    frame = read("date,a,b,c|02.01.2024,4,,0|01.01.2024,3,1,0", column=["b", "a"])
    assert frame.to_csv(lineterminator="|") == "date,b,a|2024-01-01,1.0,3|2024-01-02,,4|"
    pd.testing.assert_frame_equal(read(frame, column=["b", "a"]), frame)


@pytest.mark.filterwarnings("ignore:Took 1 empty row")
@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet"])
def test_an_empty_row_without_a_time_is_a_missing_count(tmp_path, form):
    file = tmp_path / f"counts.{form}"
    write = getattr(pd.DataFrame({"cases": [3, NAN, 8, 1]}), f"to_{form}".replace("xlsx", "excel"))
    write(file, index=False)
    np.testing.assert_array_equal(read(file), [3, NAN, 8, 1])


@pytest.mark.parametrize("column", ["in bed", "In Bed", 2, "2"])
def test_column_chooses(column):
    assert read("day,well,in bed\n1,9,3\n2,7,5\n", column=column).tolist() == [3, 5]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("day,well,in bed\n1,9,3\n2,7,5\n", "several columns.*'well', 'in bed'.*column="),
        ("day,cases\n1,3\n2,-2\n", "line 3: '-2' in column 'cases' is not a count"),
        ("day,cases\n1,3\n2,2.5\n", "line 3: '2.5'.*not rates"),
        ("day,cases\n1,3\n2,4\n4,5\n", "line 4: '4' follows '2'.*uneven"),
        ("date,cases\n2024-01-01,3\n2024-01-02,4\n2024-01-05,5\n", "line 4.*uneven"),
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
def test_what_is_refused(data, message):
    with pytest.raises(ew.InputError, match=message):
        read(data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"region": "south"}}, "did you mean 'South'"),
        ({"where": {"regio": "South"}}, "did you mean 'region'"),
        ({"where": "South"}, "not a dict"),
        ({"gaps": 0}, "zero, missing"),
        ({"line_list": True, "column": "cases"}, "does not go with column"),
        ({"date_format": "dmy"}, "not a strftime format"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ew.InputError, match=message):
        read(REGIONS, "7d", **options)


def test_the_boarding_school(shared):
    counts = read(shared("data/boarding_school_1978.csv"), column="in_bed")
    assert (len(counts), counts.max()) == (14, 298)
