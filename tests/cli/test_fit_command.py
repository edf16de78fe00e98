import base64
import html
import re
from pathlib import Path

import pandas as pd
import pytest

import epiwary as ew

FIT = "fit fit.toml cases.csv --set fit.samples=40 --set fit.budget=600"


def test_from_a_scenario_and_counts_to_the_reports(epiwary):
    printed = epiwary(f"{FIT} --baseline --set runs=50 --out out")
    assert printed.status == 0, printed.err
    assert "Infection probability per contact" in printed.out
    assert "difference, and range" in printed.out
    assert printed.err.count("Warning: The budget ran out") == 1
    fit = ew.load("out")
    pd.testing.assert_frame_equal(pd.read_csv("out/samples.csv"), fit.samples)
    assert "Posteriors and priors" in Path("out/report.html").read_text("utf-8")
    without = fit.simulate({"behaviors": []}, runs=50).outcomes["infections"]
    assert ew.load("out/what-if").outcomes["infections"][:50].equals(without)
    assert epiwary(f"{FIT} --json --out out").json()["summary"] == fit.summary().to_dict("records")


def test_compare_tables_are_run_with_the_posterior(epiwary):
    tables = '[compare.fitted]\n[compare.mild]\n"disease.infection" = 0.05\n'
    Path("fit.toml").write_text(Path("fit.toml").read_text() + tables)
    rows = epiwary(f"{FIT} --set runs=50 --json").json()["what_if"]
    fitted, mild = (row for row in rows if row["outcome"] == "attack_rate")
    assert mild["q975"] < fitted["median"]


def test_flags_and_the_scenario_say_how_to_read_the_counts(epiwary):
    rows = [
        f"{day}/01/2024,{place},{total}"
        for day, total in ((1, 9), (3, 30), (7, 70))
        for place in "NS"
    ]
    Path("totals.csv").write_text("\n".join(["when,region,cases", *rows]))
    line = FIT.replace("cases.csv", "totals.csv") + " --set fit.budget=160"
    assert "where is --where COLUMN=VALUE" in epiwary(line).err
    assert "gaps is --gaps" in epiwary(f"{line} --where region=S").err
    flags = (
        "--where region=S --gaps zero --cumulative --time when --date-format %d/%m/%Y --every 2d"
    )
    assert epiwary(f"{line} {flags} --out flags").status == 0
    keys = 'where = { region = "S" }\ngaps = "zero"\ncumulative = true\ntime = ["when"]\n'
    Path("fit.toml").write_text(Path("fit.toml").read_text().replace("[fit]\n", f"[fit]\n{keys}"))
    assert epiwary(f"{line} --out keys").status == 0
    for folder in ("flags", "keys"):
        assert ew.load(folder)._data.problem.counts == {"cases": (9, 21, 0, 40)}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit tutorial.toml cases.csv", "has no [fit] table"),
        ("fit fit.toml absent.csv", "absent.csv"),
        ("fit fit.toml two.csv", "as in --column 'a'"),
        ("fit fit.toml cases.csv --column deaths", "choices are date, cases"),
        (f"{FIT} --set fit.every=none", "every is missing"),
        (f"{FIT} --set fit.every=1d", "2d apart"),
        (f"{FIT} --forecast 3d", "such as '2d' or '4d'"),
        ("fit forecast.toml weekly.csv --set fit.observations.cases.late=1", "unknown key 'late'"),
        (
            "fit forecast.toml weekly.csv --set fit.observations.cases=3",
            "not a table with a measure",
        ),
        (f"{FIT} --set fit.sample=9", "did you mean 'samples'"),
        (f"{FIT} --set fit.priors=none", "has no priors"),
        (f"{FIT} --set fit.priors.disease.infection=[0,2]", "outside its range"),
        (f"{FIT} --set fit.priors.disease.infection.kind=loguniforn", "did you mean 'loguniform'"),
        (f"{FIT} --set fit.priors.disease.infection.low=1", "takes the numbers a, b"),
    ],
)
def test_bad_input(epiwary, line, message):
    Path("two.csv").write_text("day,a,b\n1,2,3\n2,4,1\n")
    printed = epiwary(line)
    assert printed.status == 2
    assert message in printed.err


FORECAST = (
    "fit forecast.toml weekly.csv --set network.n=1500 --set fit.samples=20 --set fit.budget=99"
)


def test_from_a_dated_file_with_two_series_to_a_fan_chart_and_the_hubs_table(epiwary):
    printed = epiwary(f"{FORECAST} --forecast 4w --runs 30 --out out")
    assert printed.status == 0, printed.err
    assert "admissions  2024-12-15" in printed.out
    table = pd.read_csv("out/forecast.csv")
    assert table.iloc[0, :6].tolist() == ["2024-11-17", "cases", 1, "2024-11-24", "quantile", 0.01]
    assert table["value"].to_numpy() == pytest.approx(ew.load("out/forecast").quantiles()["value"])
    assert Path("out/forecast.png").stat().st_size
    # The report's own instructions give the same forecast.
    page = Path("out/report.html").read_text("utf-8")
    command, scenario = map(html.unescape, re.findall("<pre>(.*?)</pre>", page, re.DOTALL))
    Path("scenario.toml").write_text(scenario)
    Path("counts.csv").write_bytes(
        base64.b64decode(re.search('([^,]*)" download="counts', page)[1])
    )
    again = epiwary(f"{command.removeprefix('epiwary ')} --json").json()["forecast"]
    pd.testing.assert_frame_equal(pd.DataFrame(again), table)


def test_compare_tables_become_forecasts_with_changes(epiwary):
    tables = '[compare.same]\n[compare.none]\n"disease.infection" = 0\n'
    Path("fit.toml").write_text(Path("fit.toml").read_text() + tables)
    Path("cases.csv").write_text("cases\n20\n35\n")
    rows = pd.DataFrame(epiwary(f"{FIT} --forecast 2 --runs 20 --json").json()["what_if"])
    most = rows.groupby("scenario_id")["value"].max()
    assert most["none"] == 0 < most["same"]
