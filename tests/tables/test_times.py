"""Numbers, dates and times of day."""

import datetime

import pytest
from support.forms import RECORD, is_record, notes, read, refusal, rows, warning

START = datetime.datetime(2024, 6, 30, 23, 58)  # the record crosses into another day and month


def dated(date_style, header="time", start=START):
    return f"{header};i;j\n" + "".join(
        f"{start + datetime.timedelta(seconds=20 * step):{date_style}};{i};{j}\n"
        for step, i, j in RECORD
    )


def timed(*times):
    return "time\ti\tj\n" + "".join(f"{time}\t1\t2\n" for time in times)


def seconds(network):
    return [step * network.step_seconds for step, _, _ in rows(network)]


@pytest.mark.parametrize(
    "date_style",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y-%m-%d %H:%M:%S+02:00",
        "%Y-%m-%d %H:%M:%S UTC",
        "%Y/%m/%d %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%y %I:%M:%S %p",
        "%d.%m.%Y, %H:%M:%S",
        "%d-%b-%y %H:%M:%S",
        "%B %d, %Y %I:%M:%S %p",
        "%a, %d %b %Y %H:%M:%S +0200",
        "%a %b %d %H:%M:%S CEST %Y",
        "%d/%b/%Y:%H:%M:%S +0000",
        "%H:%M:%S %d/%m/%Y",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S",
    ],
)
def test_date_formats(date_style):
    assert is_record(read(dated(date_style)))
    assert is_record(read(dated(date_style, start=START.replace(day=18))))  # a Tuesday


@pytest.mark.parametrize(
    ("header", "date_style"),
    [
        ("date;time", "%Y-%m-%d;%H:%M:%S"),
        ("time;date", "%H:%M:%S;%d/%m/%Y"),
        ("Datum;Uhrzeit", "%d.%m.%Y;%H:%M:%S"),
        ("date;hour", "%Y%m%d;%H:%M:%S"),
        ("day;time", "%j;%H:%M:%S"),
    ],
)
def test_a_date_beside_a_time_of_day(header, date_style):
    assert is_record(read(dated(date_style, header)))


def test_a_space_that_splits_the_date_from_its_time():
    text = dated("%Y-%m-%d %H:%M:%S").replace(";", " ")
    assert is_record(read(text))
    assert is_record(read(text.partition("\n")[2]))


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (["20240630", "20240701", "20240703"], [0, 86_400, 259_200]),
        (["2024-06-30", "2024-06-30 06:00"], [0, 21_600]),
        (["2024-10-27 02:59+02:00", "2024-10-27 02:00+01:00"], [0, 60]),
        (["27/10/2024 02:59 CEST", "27/10/2024 02:00 CET"], [0, 60]),
        (["27/10/2024 00:00 -0330", "27/10/2024 03:31 Z"], [0, 60]),
        (["1/13/2024 12:00 AM", "1/13/2024 12:00 PM"], [0, 43_200]),
        (["03/04/2024 09:00", "03/04/2024 09:01"], [0, 60]),
        (["03.04.2024", "04.04.2024"], [0, 86_400]),
        (["9:00:00.5", "9:00:01", "25:00:00.5"], [0, 0.5, 57_600]),
        (["0.1", "0.2", "0.30000000000000004"], [0, 0.1, 0.2]),
        (["1718874000.000001", "1718874000.000003"], [0, 2e-6]),
        (["-20", "0", "2e1"], [0, 20, 40]),
        (["1,718,874,000", "1,718,874,020"], [0, 20]),
        (["1.718.874.000,5", "1.718.874.001"], [0, 0.5]),
        (["980", "1\xa0000"], [0, 20]),
        (["0,125", "1,125"], [0, 1]),
    ],
)
def test_the_seconds_between_times(times, expected):
    assert seconds(read(timed(*times))) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("times", "unit", "expected"),
    [
        (["1718874000000", "1718874020000"], "1ms", [0, 20]),
        (["1718874000000000001", "1718874000000000002"], "1ns", [0, 1e-9]),
        (["0", "1", "3"], "20s", [0, 20, 60]),
        (["0", "0.005556", "0.016667"], "1h", [0, 20, 60]),
        (["45463.375", "45463.3752314815", "45463.3756944444"], "1d", [0, 20, 60]),
    ],
)
def test_time_unit(times, unit, expected):
    assert seconds(read(timed(*times), time_unit=unit)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("times", "options", "parts"),
    [
        (["03/04/2024", "05/04/2024"], {}, ["3 April", "4 March", 'date_format="%m/%d/%Y"']),
        (["13/04/2024", "04/14/2024"], {}, ["line 3", "day first"]),
        (["2024-02-28", "2024-02-30"], {}, ["line 3", "2024-02-30"]),
        (["20240228", "20240229", "20240230"], {}, ["line 4", "20240230"]),
        (["2024-02-28", "9999-12-31"], {}, ["line 3", "between the years"]),
        (["2024-02-28 09:00", "2024-02-28 09:61"], {}, ["line 3"]),
        (["2024-02-28 09:00Z", "2024-02-28 09:01"], {}, ["line 3", "zone"]),
        (["2024-02-28", "now"], {"date_format": "%Y-%m-%d"}, ["line 3", "'now'"]),
        (["2024-02-28"], {"date_format": "%Q"}, ["date_format"]),
        (["2024-02-28"], {"time_unit": "1d"}, ["time_unit='1d'", "step"]),
        (["23:58", "23:59", "00:00", "00:01"], {}, ["line 4", "column of dates"]),
        (["980", "1,020"], {}, ["line 3", "1020 or 1.02"]),
        (["0", "nan"], {}, ["line 3", "'nan'"]),
        (["0", "1e300"], {}, ["too far apart"]),
        (["45463.375", "45463.3752314815"], {}, ['time_unit="1d"']),
    ],
)
def test_doubtful_times_are_refused(times, options, parts):
    message = refusal(timed(*times), **options)
    for part in parts:
        assert part in message


@pytest.mark.parametrize(
    ("date_format", "days"),
    [("%d/%m/%Y", 2), ("%m/%d/%Y", 61), ("%d/%m/%Y %H:%M", 2), ("%m/%d/%Y %H:%M", 61)],
)
@pytest.mark.parametrize(("header", "gap"), [("time", " "), ("date,time", ",")])
def test_date_format_settles_the_order(date_format, days, header, gap):
    text = f"{header},i,j\n03/04/2024{gap}09:00,1,2\n05/04/2024{gap}10:00,1,2\n"
    assert seconds(read(text, date_format=date_format)) == [0, days * 86_400 + 3600]


def test_an_end_can_settle_the_order_of_the_start():
    network = read("start,end,i,j\n12/04/2024,14/04/2024,1,2\n11/04/2024,12/04/2024,2,3\n")
    assert rows(network) == [(0, 2, 3), (1, 1, 2), (2, 1, 2)]


def test_numbers_that_only_resemble_dates():
    assert seconds(read(timed(20240630, 20240701), date_format="%s")) == [0, 71]


def test_a_unit_that_seems_wrong_is_a_warning():
    assert 'time_unit="1ms"' in warning(timed(1718874000000, 1718874020000))
    assert 'time_unit="1min"' in warning("Time (min),i,j\n0,1,2\n5,1,2\n")
    assert "time_unit" not in notes(read(timed(1718874000, 1718874020)))
