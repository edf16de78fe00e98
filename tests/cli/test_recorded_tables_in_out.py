from pathlib import Path

import pandas as pd
import pytest
from support.sample_studies import counting_runs

import epiwary as ew
from epiwary.cli import series_choice, study_output
from epiwary.reporting import exports

SCHOOL = "run school.toml --runs 30 --set every=none --set by=none"
RING = """
runs = 50
seed = 1
network = { kind = "Ring", n = 4000, links = 1 }
disease = { kind = "SIR", infection = 1, recovery = 1 }
"""


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch):
    """They take most of a command's time, and have tests of their own."""
    monkeypatch.setattr(exports, "svg_url", lambda draw, size: "")
    monkeypatch.setattr(exports, "write_png", lambda draw, path: path.touch())


def interval(directory):
    return ew.load(directory).series["step"].iloc[1]


def test_out_records_a_daily_series_that_changes_no_outcome(epiwary):
    plain, recorded = epiwary(f"{SCHOOL} --json"), epiwary(f"{SCHOOL} --json --out out")
    assert recorded.json() == plain.json()
    series = ew.load("out").series
    assert series["time"].iloc[:3].tolist() == [0, 1, 2]
    pd.testing.assert_frame_equal(pd.read_csv("out/series.csv"), series)


def test_a_store_resumes_with_its_own_series_or_without_one(epiwary):
    for directory, flag in (("none", "--every none"), ("own", "--every 7")):
        line = f"run demo.toml --out {directory} --runs"
        assert epiwary(f"{line} 10 {flag}").status == 0
        with counting_runs() as done:
            assert epiwary(f"{line} 30").status == 0
        assert sorted(run for _, run in done) == list(range(10, 30))
    assert interval("own") == 7
    assert not Path("none/series.csv").exists()


def test_the_interval_follows_runs_that_are_far_longer_than_an_infection(epiwary):
    Path("ring.toml").write_text(RING)
    assert epiwary("run ring.toml --out out").status == 0
    assert interval("out") == 20  # for runs of 2,001 steps


def test_a_large_study_gets_a_longer_interval_or_no_series(epiwary, monkeypatch):
    Path("ring.toml").write_text(RING)
    row_bytes = 7 * 8
    monkeypatch.setattr(series_choice, "_MOST_BYTES", 50 * 30 * row_bytes)
    assert epiwary("run ring.toml --out coarse").status == 0
    assert interval("coarse") == 100
    printed = epiwary("run ring.toml --runs 200 --out bare")
    assert "too large to record a series" in printed.err
    assert not Path("bare/series.csv").exists()


def test_an_unasked_series_is_no_csv_if_it_is_too_long_or_the_file_is_taken(epiwary, monkeypatch):
    Path("out").mkdir()
    Path("out/series.csv").write_text("mine")
    assert epiwary("run demo.toml --runs 5 --every 10 --out out").status == 2
    assert "series.csv is left out" in epiwary("run demo.toml --runs 5 --out out").err
    assert Path("out/series.csv").read_text() == "mine"
    monkeypatch.setattr(study_output, "_MOST_UNASKED_ROWS", 10)
    assert "series.csv is left out" in epiwary("run demo.toml --runs 5 --out long").err
    assert "--every writes it" in epiwary("run demo.toml --runs 5 --set every=10 --out long").err
    assert not Path("long/series.csv").exists()
    assert epiwary("run demo.toml --runs 5 --every 10 --out long").status == 0
    assert Path("long/series.csv").exists()


def test_groups_and_individuals_are_printed_and_kept_with_their_values_as_text(epiwary):
    pupils = pd.read_csv("school_pupils.csv")
    pupils.assign(**{"2024": ["=1+1", "<b>", "_x"] * 40}).to_csv("school_pupils.csv", index=False)
    printed = epiwary(f"{SCHOOL} --by 2024 --individuals --out out")
    assert [line[:4] for line in printed.out.splitlines()].count("=1+1") == 2  # rate, difference
    for words in ("range of outbreaks", "infections averted", "days missed", "closures"):
        assert words in printed.out
    result = ew.load("out")
    for name, column in (("groups", "attack_rate"), ("individuals", "risk")):
        table = pd.read_csv(f"out/{name}.csv")
        assert set(table["2024"]) == {"'=1+1", "<b>", "_x"}
        assert table[column].tolist() == pytest.approx(getattr(result, name)[column].tolist())
    assert epiwary(f"{SCHOOL} --out out").status == 0
    assert not Path("out/groups.csv").exists()


def test_runs_share_a_network(epiwary):
    Path("s.toml").write_text(epiwary("new").out)
    line = "run s.toml --set network.seed=none --runs 6 --runs-per-network 3 --out out"
    assert epiwary(line).status == 0
    assert ew.load("out").outcomes["draw"].tolist() == [0, 0, 0, 1, 1, 1]
