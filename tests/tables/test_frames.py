"""DataFrames, Parquet and workbooks."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.forms import PACKERS, RECORD, is_record, notes, read, refusal, rows, workbook, zipped

import epiwary as ew

FRAME = pd.DataFrame(RECORD, columns=["t", "i", "j"]).assign(t=lambda frame: 20 * frame.t)
STAMPS = pd.to_datetime(FRAME.t + 1_718_874_000, unit="s")
FRAMES = {
    "integers": FRAME,
    "unnamed floats": pd.DataFrame(FRAME.to_numpy(float)),
    "float32": FRAME.astype("float32"),
    "small and unsigned": FRAME.astype("uint8"),
    "text": FRAME.astype(str),
    "objects": FRAME.astype(object),
    "nullable": FRAME.astype("Int64"),
    "categories": FRAME.astype("category"),
    "timestamps": FRAME.assign(t=STAMPS),
    "with a zone": FRAME.assign(t=STAMPS.dt.tz_localize("Europe/Rome")),
    "durations": FRAME.assign(t=pd.to_timedelta(FRAME.t, unit="s")),
    "dates and times": FRAME.assign(date=STAMPS.dt.date, t=STAMPS.dt.time),
    "time as the index": FRAME.set_index("t"),
    "shuffled, with lists": FRAME.assign(tags=[[1]] * len(FRAME)).iloc[::-1],
    "joined": pd.concat([FRAME.astype(str)[:5], FRAME.astype(str)[5:]]),
}


@pytest.mark.parametrize("form", FRAMES)
def test_frames_and_their_parquet(form):
    frame, before = FRAMES[form], FRAMES[form].copy()
    assert is_record(ew.read_contacts(frame))
    pd.testing.assert_frame_equal(frame, before)
    assert is_record(read(frame.rename(columns=str).to_parquet()))


def test_a_frame_is_not_written_to():
    frame = FRAME.assign(t=FRAME.t + 100)
    ew.read_contacts(frame)
    assert frame.t.tolist() == (FRAME.t + 100).tolist()


def test_a_frame_keeps_labels_of_any_type():
    frame = pd.DataFrame({"t": [0, 1], "i": [(1, 2), "007"], "j": [7.0, "7"]})
    assert rows(ew.read_contacts(frame)) == [(0, 7, (1, 2)), (1, 7, "007")]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("i", [1, np.nan]),
        ("i", ["a", None]),
        ("i", ["a", [1]]),
        ("t", [0, np.inf]),
        ("t", pd.array([0, None], "Int64")),
        ("t", pd.to_datetime(["2024-06-20", None])),
    ],
)
def test_an_empty_cell_in_a_frame_names_its_row(column, values):
    frame = pd.DataFrame({"t": [0, 20], "i": [1, 2], "j": [3, 3], column: values})
    with pytest.raises(ew.InputError, match=f"row 1 .*column '{column}'"):
        ew.read_contacts(frame)


def test_parquet_that_is_cut_short_or_too_large(monkeypatch):
    assert "incomplete" in refusal(FRAME.to_parquet()[:-20])
    monkeypatch.setenv("EPIWARY_MAX_BYTES", "100000")
    assert "EPIWARY_MAX_BYTES" in refusal(FRAME.iloc[[0] * 10_000].to_parquet(index=False))


START = datetime.datetime(2024, 6, 20, 9)
SHEET = [
    ["Contact log"],
    [],
    [None, "Time", "ID 1", "ID 2"],
    *([None, START + datetime.timedelta(seconds=20 * step), i, float(j)] for step, i, j in RECORD),
]


def test_a_workbook_with_a_title_and_margins():
    assert is_record(read(workbook(log=SHEET)))
    assert is_record(read(PACKERS["zip"](workbook(log=SHEET))))
    assert "row 16" in refusal(workbook(log=[*SHEET, [None, START, 1]]))


def test_the_one_sheet_with_contacts_is_chosen():
    network = read(workbook(people=[["id", "age"], [1, 30]], log=SHEET, blank=[]))
    assert is_record(network)
    assert "ignored 'people'" in notes(network)
    assert "sheet_name='monday'" in refusal(workbook(monday=SHEET, tuesday=SHEET))


def test_a_label_is_what_the_sheet_shows():
    book = openpyxl.load_workbook(io.BytesIO(workbook(log=[["t", "i", "j"], [0, 7, 7]])))
    book.active["B2"].number_format = "000"
    book.save(saved := io.BytesIO())
    assert read(saved.getvalue()).labels.tolist() == [7, "007"]


def test_a_workbook_with_entities_is_refused():
    with zipfile.ZipFile(io.BytesIO(workbook(log=SHEET))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = b'<!DOCTYPE x [<!ENTITY a "b">]>' + members[sheet]
    assert "entities" in refusal(zipped(**members))
