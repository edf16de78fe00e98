import math
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support.sample_studies import counting_runs, snapshot

import epiwary as ew
from epiwary.cli import terminal

RUN = "run demo.toml --set runs=50"


def test_json_is_the_summary_and_what_is_missing_is_null(epiwary):
    printed = epiwary(f"{RUN} --json --workers 1")
    summary = ew.simulate(ew.read_scenario("demo.toml").model, runs=50, seed=1).summary()
    pd.testing.assert_frame_equal(pd.DataFrame(printed.json()), summary)
    assert printed.json()[-1]["mean"] is None
    assert "skip_gaps" in printed.err
    assert epiwary(f"{RUN} --json --quiet") == (0, printed.out, "")


def test_json_has_a_place_for_infinity(epiwary):
    rows = epiwary(f"{RUN} --json --set sweep.behaviors.0.strength=[0,inf]").json()
    assert [float(row["behaviors.0.strength"]) for row in rows[::7]] == [0, math.inf]


def test_a_drawn_seed_is_printed_and_repeats_the_runs(epiwary):
    first = epiwary(f"{RUN} --set seed=none")
    assert epiwary(f"{RUN} --set", first.err.split()[-1]).out == first.out


def test_out_holds_everything_resumes_and_spares_other_files(epiwary):
    Path("out").mkdir()
    Path("out/notes.txt").write_text("mine")
    line = f"{RUN} --baseline --out out --set transmissions=0"
    printed = epiwary(line)
    sentence = next(text for text in printed.out.splitlines() if text.startswith("With awareness"))
    assert f"<h1>{sentence}</h1>" in Path("out/report.html").read_text("utf-8")
    assert "epiwary run scenario.toml --baseline" in Path("out/report.html").read_text("utf-8")
    assert "out/report.html" in printed.err.splitlines()[-1]
    assert Path("out/plot.png").read_bytes().startswith(b"\x89PNG")
    pd.testing.assert_frame_equal(pd.read_csv("out/summary.csv"), ew.load("out").summary())

    with counting_runs() as done:
        assert epiwary(f"{line} --set runs=60").status == 0
    assert sorted(run for _, run in done) == sorted([*range(50, 60)] * 2)
    assert Path("out/notes.txt").read_text() == "mine"

    before = snapshot(Path("out"))
    assert epiwary(f"{line} --set disease.infection=0.5").status == 2
    assert snapshot(Path("out")) == before


@pytest.mark.parametrize("name", ["report.html", "summary.csv", "plot.png", "outcomes.parquet"])
def test_someone_elses_file_stops_the_work_before_it_begins(epiwary, name):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    printed = epiwary(f"{RUN} --out out")
    assert (printed.status, printed.out) == (2, "")
    assert snapshot(Path("out")) == {name: b"mine"}


def test_compare_names_scenarios_by_their_files(epiwary):
    Path("=weak.toml").write_text(Path("demo.toml").read_text().replace("= 50\n", "= 1\n"))
    rows = epiwary("compare demo.toml =weak.toml --set runs=200 --json").json()
    assert [row["scenario"] for row in rows[::7]] == ["demo", "=weak"]
    assert rows[7]["difference_low"] > 0
    Path("other").mkdir()
    for name in ("demo.toml", "contacts.csv"):
        shutil.copy(name, "other")
    rows = epiwary("compare demo.toml other/demo.toml --set runs=5 --json").json()
    assert [row["scenario"] for row in rows[::7]] == ["demo.toml", "other/demo.toml"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run absent.toml", "cannot read the scenario absent.toml"),
        ("run contacts.csv", "epiwary new contacts.csv"),
        ("run demo.toml --set disease.infection=1.4", "infection=1.4 is not a probability"),
        ("run demo.toml --set disease.kind=SIS", "steps"),
        ("run demo.toml --set network.path=absent.csv", "absent.csv"),
        ("run demo.toml --set network.dataset=sfhh", "both path and dataset"),
        ("run demo.toml --set sweep.disease.infecton=[1]", "did you mean 'infection'"),
        ("run demo.toml --set behaviors=none --baseline", "its own baseline"),
        ("run demo.toml --workers 0", "--workers=0"),
        ("run demo.toml --workers 2 --scheduler 127.0.0.1:1", "does not go with --scheduler"),
        ("run demo.toml --out contacts.csv", "is not a directory"),
        ("run demo.toml --basline", "--baseline"),
        ("run demo.toml --every 90s", "whole number of steps"),
        ("run demo.toml --every=", "--every needs a duration"),
        ("run school.toml --by clas", "did you mean 'class'"),
        ("run demo.toml --runs-per-network 0", "whole number"),
        ("compare demo.toml", "two scenarios or more"),
        ("compare demo.toml demo.toml", "given twice"),
        ("describe absent.csv", "absent.csv"),
        ("describe contacts.csv --static --step 1h", "--step does not go with --static"),
        ("describe contacts.csv --skip-gaps soon", "soon"),
        ("new --directed", "no FILE"),
        ("new scenario.toml", "epiwary new > scenario.toml"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(epiwary, line, message):
    printed = epiwary(line)
    assert (printed.status, printed.out) == (2, "")
    assert message in printed.err


def test_help_loads_no_slow_library():
    printed = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "epiwary", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.split("|")[-1].strip() for line in printed.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "numba", "matplotlib", "scipy"}
    assert all(name in printed.stdout for name in ("describe", "threshold", "reproduce"))


def test_a_name_cannot_control_the_terminal_or_break_a_row(capsys):
    terminal.table(["name", "x"], [["\x1b[2J\nb", "1"], ["學生", "22"]])
    assert capsys.readouterr().out.splitlines()[2:] == ["\\x1b[2J b   1", "學生       22"]


def test_runs_and_seed_replace_the_scenarios(epiwary):
    summary = ew.simulate(ew.read_scenario("demo.toml").model, runs=30, seed=7).summary()
    rows = epiwary("run demo.toml --runs 3e1 --seed 7 --set runs=9 --json").json()
    pd.testing.assert_frame_equal(pd.DataFrame(rows), summary)
    assert (
        epiwary("compare demo.toml tutorial.toml --runs 30 --seed 7 --json").json()[0]["mean"]
        == (rows[0]["mean"])
    )
    for flag in ("--runs=0", "--runs=", "--runs=many", "--seed=-1", "--seed=1.5"):
        printed = epiwary("run demo.toml", flag)
        assert printed.status == 2
        assert "whole number" in printed.err
