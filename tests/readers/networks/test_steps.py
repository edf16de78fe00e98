"""The step, merging, spells and gaps, against a count of intervals in plain Python."""

import json
import tracemalloc
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from support.forms import CLEAN, RECORD, is_record, lines, notes, read, refusal, rows, warning

import epiwary as ew


def weights(network):
    return dict(zip(rows(network), network.to_frame().weight, strict=True))


def at(times, **options):
    return ew.read_contacts(pd.DataFrame({"t": times, "i": 1, "j": 2}), **options)


def test_repeats_and_self_contacts_are_reported():
    network = read(CLEAN + lines("{t},{j},{i}") + "7,2,2\n900,3,3\n")
    assert is_record(network)
    assert "Merged 12 rows" in notes(network)
    assert "Dropped 2 rows" in notes(network)
    assert "no contacts" in refusal("t,i,j\n0,1,1\n")


def test_directed_contacts_keep_their_order():
    assert rows(read("t,i,j\n0,2,1\n0,1,2\n", directed=True)) == [(0, 1, 2), (0, 2, 1)]


def test_weights():
    network = read("t,i,j,w\n0,1,2,3\n0,2,1,2\n20,1,2,0.5\n20,2,3,0\n", weight="w")
    assert weights(network) == {(0, 1, 2): 3, (1, 1, 2): 0.5}
    assert network.n == 3
    assert "1 row of weight 0" in notes(network)
    for wrong in ("-1", "nan", "inf", "many", ""):
        assert "line 3" in refusal(f"t,i,j,w\n0,1,2,1\n20,1,2,{wrong}\n", weight="w")


@pytest.mark.parametrize(
    ("times", "step"),
    [
        ([0, 40, 100], 20),
        ([7, 27, 67], 20),
        ([0, 20, 30, 40], 10),
        ([5], 1),
        ([*range(0, 2000, 20), 1001], 20),
        ([-7, *range(0, 2000, 20)], 20),
        ([*(20 * k * k for k in range(60)), 13], 20),
        ([*range(0, 2000, 20), *range(10, 400, 20)], 10),
        ([0] * 500 + [600] * 500 + [20, 60], 20),
    ],
)
def test_the_step_is_the_grid_of_nearly_all_times(times, step):
    assert at(times).step_seconds == step


def test_times_off_the_grid_go_to_the_nearest_step():
    network = at([-19, *range(0, 2000, 20), 2019, 2041])
    assert network.contacts.step.tolist() == [*range(101), 102, 103]
    assert "Off that grid: 3 rows" in notes(network)


def test_a_coarser_step_counts_the_contacts():
    network = read(CLEAN + "0,2,1\n", step="1min")
    assert weights(network) == Counter((step // 3, i, j) for step, i, j in RECORD)
    assert (network.steps, network.step_seconds) == (4, 60)
    assert network == read(CLEAN, step=3)
    assert "per recorded contact of 20s" in notes(network)


def test_other_steps():
    assert at([0, 40, 80], step="20s").contacts.step.tolist() == [0, 2, 4]
    assert at([0, 1], step="500ms").contacts.step.tolist() == [0, 2]
    assert at([5], step="7min").step_seconds == 420
    with pytest.warns(ew.InputWarning, match="uneven"):
        uneven = at([0, 20, 40, 60], step="30s")
    assert list(weights(uneven).values()) == [2, 1, 1]


@pytest.mark.parametrize(
    ("skip_gaps", "steps"), [(0, [0, 1, 2, 3]), ("40s", [0, 1, 4, 5]), (3, [0, 1, 4, 8])]
)
def test_only_longer_gaps_are_skipped(skip_gaps, steps):
    network = at([0, 20, 80, 160], skip_gaps=skip_gaps)
    assert network.contacts.step.tolist() == steps
    assert (network.steps, network.skipped_steps) == (steps[-1] + 1, 8 - steps[-1])
    assert ("steps that remain" in notes(network)) == (network.skipped_steps > 0)


SPELL = st.tuples(
    st.integers(0, 30), st.integers(0, 9), st.integers(1, 3), st.integers(1, 3), st.integers(1, 4)
)


@pytest.mark.filterwarnings("ignore:.*most rows")
@settings(max_examples=80)
@given(st.lists(SPELL, max_size=10), st.integers(1, 5), st.booleans(), st.booleans())
def test_spells_equal_the_intervals_that_they_cover(spells, step, weighted, directed):
    spells = [(0, 1, 8, 9, 1), *spells]
    records = Counter()
    for start, length, i, j, weight in spells:
        for moment in range(start, start + max(length, 1)) if i != j else ():
            key = (moment, *((i, j) if directed else sorted((i, j))))
            records[key] = max(records[key], weight if weighted else 1)
    expected = Counter()
    for (moment, i, j), weight in records.items():
        expected[moment // step, i, j] += weight
    frame = pd.DataFrame(spells, columns=["start", "end", "i", "j", "w"])
    frame["end"] += frame.start
    network = ew.read_contacts(
        frame, step=step, directed=directed, weight="w" if weighted else None
    )
    assert weights(network) == expected


def test_spells_are_not_expanded_finer_than_the_step():
    text = "start,end,i,j\n0,1,1,2\n0,31536000000,2,3\n"
    message = refusal(text, time_unit="1ms")
    assert "EPIWARY_MAX_CONTACTS" in message
    assert "step" in message
    assert weights(read(text, time_unit="1ms", step="1d"))[364, 2, 3] == 86_400_000


def test_the_limit_on_spells_can_be_raised(monkeypatch):
    text = "start,end,i,j\n0,1,1,2\n0,100,2,3\n"
    monkeypatch.setenv("EPIWARY_MAX_CONTACTS", "100")
    assert "101 contacts" in refusal(text)
    monkeypatch.setenv("EPIWARY_MAX_CONTACTS", "101")
    assert read(text).steps == 100


def test_empty_steps_take_no_memory():
    def peak(times):
        tracemalloc.start()
        try:
            at(times).describe()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    ten_years = [0, *range(315_360_000, 0, -35_040_000)[:8], 1]
    assert at(ten_years).steps == 315_360_001
    assert peak(ten_years) < peak(list(range(10))) + 20_000


@pytest.mark.filterwarnings("ignore:.*time_unit")
def test_steps_and_people_too_many_for_one_sort_key():
    frame = pd.DataFrame({"t": [2**59, 0, 1, 2**59], "i": [9, 1, 1, 2], "j": [2, 2, 2, 9]})
    network = ew.read_contacts(frame, people=range(10))
    assert rows(network) == [(0, 1, 2), (1, 1, 2), (2**59, 2, 9)]


def test_a_model_can_read_its_file_again(tmp_path):
    path = tmp_path / "contacts.csv"
    path.write_text(CLEAN)
    network = ew.read_contacts(path, pair=("i", "j"), repeat=False)
    assert json.loads(json.dumps(network.source.options)) == network.source.options
    model = ew.Model(network, ew.SI(0.5))
    coarse = model.replace({"network.step": "1min"}).network
    assert coarse == ew.read_contacts(path, step="1min", repeat=False)


@pytest.mark.parametrize("form", ["dates", "seconds", "milliseconds"])
@pytest.mark.parametrize(
    ("seconds", "low", "high", "count"),
    [
        (1, -3e-6, 3e-6, 5),
        (1, -0.004, 0.004, 6),
        (20, 0, 0.3, 40),
        (20, -0.7, 0.7, 500),
        (0.1, -0.002, 0.002, 50),
    ],
)
def test_jitter_does_not_set_the_step(seconds, low, high, count, form):
    random = np.random.default_rng(1)
    steps = np.cumsum([0, 1, *random.integers(1, 50, count - 2)])
    times = 1_718_874_007 + seconds * steps + random.uniform(low, high, count)
    if form == "milliseconds":
        network = at(np.rint(1000 * times).astype(int), time_unit="1ms")
    else:
        network = at(pd.to_datetime(times, unit="s").astype(str) if form == "dates" else times)
    assert (network.step_seconds, network.contacts.step.tolist()) == (seconds, steps.tolist())
    assert "rounded to them" in notes(network) or (form, low) == ("milliseconds", -3e-6)


def test_fractions_of_a_second_that_are_no_jitter():
    random = np.random.default_rng(1)
    assert at(random.integers(10**7, size=50), time_unit="1ms").step_seconds == 0.001
    assert at(np.arange(100) / 4).step_seconds == 0.25
    assert at([0, 1.002, 5, 9.001], step="1ms").contacts.step.tolist() == [0, 1002, 5000, 9001]


OPEN = [(0, 3, 1, 2), (1, None, 2, 3), (2, 4, 3, 4), (3, None, 1, 4)]
CLOSED = "onset,terminus,tail,head\n0,3,1,2\n1,4,2,3\n2,4,3,4\n3,4,1,4\n"


@pytest.mark.parametrize("word", ["NA", "", "Inf", "inf", "NaN", "NULL", "#N/A"])
@pytest.mark.parametrize("time", ["{}", "{}.0", "2024-06-20 09:00:0{}", "20/06/2024 09:00:0{}"])
def test_an_open_end_is_the_last_time(word, time):
    network = read(
        "start,end,i,j\n"
        + "".join(
            f"{time.format(start)},{word if end is None else time.format(end)},{i},{j}\n"
            for start, end, i, j in OPEN
        )
    )
    assert network == read(CLOSED)
    assert "last time: 2 spells" in notes(network)


def test_open_ends_in_frames():
    frame = pd.DataFrame(OPEN, columns=["start", "end", "i", "j"])
    dated = frame.assign(**{c: pd.to_datetime(frame[c], unit="s") for c in ("start", "end")})
    for each in (frame, frame.fillna(np.inf), frame.astype("Int64"), frame.astype(object), dated):
        assert ew.read_contacts(each) == read(CLOSED)


def test_other_open_spells():
    assert read(CLOSED + "-Inf,Inf,5,6\n") == read(CLOSED + "0,4,5,6\n")
    mostly = "start,end,i,j\n0,NA,1,2\n1,NA,2,3\n1,2,3,4\n"
    assert rows(read(mostly)) == [(0, 1, 2), (1, 1, 2), (1, 2, 3), (1, 3, 4)]
    headerless = lines("{i} {j} {t} Inf", RECORD[:1]) + "".join(
        f"{i} {j} {20 * step} {20 * step + 20}\n" for step, i, j in RECORD
    )
    assert {(step, 1, 2) for step in range(12)} <= set(rows(read(headerless)))
    assert "end=False" in warning("start,end,i,j\n0,NA,1,2\n5,NA,2,3\n")
    assert "end='end'" in warning("start,end,i,j\n0,,1,2\n5,,2,3\n")
