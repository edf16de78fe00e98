import re
import runpy
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from support.sample_studies import counting_runs

import epiwary as ew
from epiwary.cli import study_output
from epiwary.reporting import rerun
from epiwary.scenarios.reading import read_with


def test_the_second_wave_depends_on_who_stays_careful(epiwary):
    curves = read_with("second_wave.toml", ["runs=6"]).run().curves
    means = curves.groupby(["behaviors.1.adoption.order", "step"])["infectious"].sum()
    least, random, most = (means[order] for order in ("least_active", "random", "most_active"))
    for wave in (least, random, most):
        assert np.argmax(wave[:450]) in range(140, 161)
        assert wave[450] < 0.2 * wave[150]
    assert least[450:].max() > random[450:].max() > 3 * random[450] > most[450:].max()


def test_friends_online_protect_the_high_school(epiwary, shared, monkeypatch):
    shared("data/HighSchool2013_facebook_known_pairs.csv.gz")
    folder = shared("data/HighSchool2013_proximity_net.csv.gz").parent
    monkeypatch.setenv("EPIWARY_DATA", str(folder))
    printed = epiwary("run high_school.toml --baseline --json --set runs=100")
    assert printed.json()[7]["difference_high"] < -0.1
    assert "171 people are not in the information layer" in printed.err


def test_following_the_news_sooner_shrinks_the_outbreak(epiwary):
    with mock.patch.object(sys, "argv", ["prevalence.py"]):
        result = runpy.run_path("prevalence.py", run_name="__main__")["result"]
    means = result.outcomes.groupby("behaviors.0.alarm")["attack_rate"].mean()
    assert means.is_monotonic_increasing
    assert means.iloc[0] < means.iloc[-1] / 2


def test_one_command_compares_the_schools_four_options(epiwary):
    printed = epiwary("run school.toml --runs 300 --json --out results")
    rows = {(row["scenario"], row["outcome"]): row for row in printed.json()}
    for option in ("caution", "stay home", "close the class"):
        assert rows[option, "attack_rate"]["difference_high"] < 0
    assert rows["close the class", "days_missed"]["low"] > rows["stay home", "days_missed"]["high"]
    assert "Warning" not in printed.err
    result = ew.load("results")
    assert len(result.groups) == 4 * 6
    (listing,) = rerun.for_study(result._data.study).listings
    Path("again.toml").write_text(listing.text, "utf-8")
    again, first = ew.read_scenario("again.toml"), ew.read_scenario("school.toml")
    assert again.compared == first.compared
    assert (again.options["every"], again.options["by"]) == ("1d", "class")


def test_the_script_writes_the_schools_files(epiwary):
    files = [Path("school_contacts.csv"), Path("school_pupils.csv")]
    kept = [file.read_text("utf-8") for file in files]
    for file in files:
        file.unlink()
    runpy.run_path("make_school.py")
    assert [file.read_text("utf-8") for file in files] == kept


def test_compare_and_baseline_take_a_file_with_options(epiwary):
    def names(command):
        rows = epiwary(f"{command} --runs 2 --json").json()
        return list(dict.fromkeys(row["scenario"] for row in rows))

    Path("two.toml").write_text(Path("demo.toml").read_text() + "[compare.a]\n[compare.b]\n")
    assert names("compare two.toml") == ["a", "b"]
    assert names("compare demo.toml two.toml") == ["demo", "two: a", "two: b"]
    assert names("run two.toml --baseline")[1:] == ["a", "b"]


def test_the_town_is_described_and_resumes(epiwary):
    assert re.search(r"\nschool +[\d,]+ people in \d+ groups", epiwary("describe town.toml").out)
    assert epiwary("describe town.toml --json").json()["layers"]["town"]["people"] == 50_000
    assert "--step does not go with a scenario" in epiwary("describe town.toml --step 1d").err
    command = "run town.toml --set attributes.n=1000 --series-by age_group --out results --json"
    with mock.patch.object(study_output, "save"):
        epiwary(f"{command} --runs 4")
    with counting_runs() as done:
        rows = epiwary(f"{command} --runs 6").json()
    assert sorted(run for _, run in done) == [4] * 3 + [5] * 3
    fresh = read_with("town.toml", ["attributes.n=1000", "runs=6"]).run()
    assert [row["mean"] for row in rows] == fresh.summary()["mean"].tolist()
    assert pd.read_csv("results/series.csv")["age_group"].nunique() == 9
