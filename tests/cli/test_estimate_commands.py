import html
import re
from pathlib import Path

import pandas as pd
import pytest

import epiwary as ew
from epiwary.engine.simulator import Simulator

SOLVE = "solve demo.toml --parameter behaviors.0.strength --between 0 500 --set runs=200"
BARE = "threshold demo.toml --set behaviors=none --runs 400"
FIGURES = ("value", "low", "high", "method", "steps", "seed")


def test_threshold_gives_pythons_estimate_beside_the_theory(epiwary):
    model = ew.read_scenario("demo.toml").model.replace({"behaviors": []})
    estimate = ew.threshold(model, between=(0.005, 0.5), runs=400, seed=1)
    printed = epiwary(f"{BARE} --between 0.005 0.5 --json")
    found = printed.json()
    assert [found[name] for name in FIGURES] == [getattr(estimate, name) for name in FIGURES]
    assert (found["theory"], found["theory_method"]) == (ew.theory.threshold(model), "spectral")
    assert [row["value"] for row in found["scan"]] == estimate.scan["value"].tolist()
    assert "does not use the scenario's curves, transmissions" in printed.err
    assert f"Spectral theory gives {100 * found['theory']:.3g}%" in epiwary(BARE).out


def test_the_report_of_a_search_holds_what_repeats_it(epiwary):
    found = epiwary(f"{SOLVE} --target 0.2 --seed none --out out --json").json()
    assert found["low"] < found["value"] < found["high"]
    assert pd.read_csv("out/summary.csv")["value"].item() == pytest.approx(found["value"])
    assert len(pd.read_csv("out/scan.csv")) == len(found["scan"])
    page = Path("out/report.html").read_text("utf-8")
    assert "<h1>The mean attack rate is 20% with the strength of awareness at " in page
    command, scenario = map(html.unescape, re.findall("<pre>(.*?)</pre>", page, re.S))
    Path("scenario.toml").write_text(scenario)
    assert epiwary(command.removeprefix("epiwary"), "--json").json() == found


def test_a_duration_is_solved_for_in_its_unit_and_resumed(epiwary, monkeypatch):
    Path("s.toml").write_text("""
        runs = 50
        seed = 1
        step = "1h"
        network = { kind = "Ring", n = 10, links = 1 }
        disease = { kind = "SIR", infection = 0, recovery = 1 }
        behaviors = [{ kind = "SymptomTesting" }, { kind = "Isolation", duration = "1d" }]
    """)
    line = "solve s.toml --parameter behaviors.1.duration --between 1d 14d --outcome absence"
    printed = epiwary(f"{line} --target 8h --out out")
    sentence = (
        "is 8 hours or less with the duration of isolation at 3 days (95% interval 3 to 4 days)."
    )
    assert sentence in printed.out
    assert re.search(r"Duration of isolation +3 days +3 to 4 days", printed.out)
    page = Path("out/report.html").read_text("utf-8")
    assert sentence in page
    assert pd.read_csv("out/summary.csv")[["setting", "value"]].iloc[0].tolist() == ["3d", 72]
    command, scenario = map(html.unescape, re.findall("<pre>(.*?)</pre>", page, re.S))
    Path("scenario.toml").write_text(scenario)
    monkeypatch.delattr(Simulator, "run")
    assert epiwary(command.removeprefix("epiwary"), "--json", "--out", "out").json()["value"] == 72


def test_no_precaution_suffices_is_said_and_is_json(epiwary):
    Path("s.toml").write_text("""
        runs = 3
        steps = 200
        seed = 1
        network = { kind = "RandomLinks", n = 300, links = 3, seed = 1 }
        disease = { kind = "SIS", infection = 0.9, recovery = 1, immediate_reinfection = true }
        [[behaviors]]
        kind = "RiskPerception"
        strength = 1
        information = { kind = "Ring", n = 300, links = 1 }
    """)
    line = "threshold s.toml --method percolation --parameter behaviors.0.strength"
    assert epiwary(f"{line} --json").json()["value"] == "Infinity"
    sentence = "No strength of risk perception stops the disease"
    assert re.search(f"{sentence}.* 200 steps", epiwary(f"{line} --out out").out)
    assert sentence in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{SOLVE} --target 0.001", "out of reach"),
        (f"{SOLVE} --target 5", "target=5"),
        (f"{SOLVE} --target nan", "target=nan"),
        (f"{SOLVE} --target 0.2 --outcome attack", "did you mean 'attack_rate'"),
        (SOLVE, "--target"),
        (f"{BARE} --method lifetim", "did you mean 'lifetime'"),
        (f"{BARE} --parameter disease.infect", "did you mean 'infection'"),
        (f"{BARE} --between 0.5 0.1", "between"),
        (f"{BARE} --between 0.1 half", "between[1]='half'"),
    ],
)
def test_a_search_without_an_answer_exits_with_2(epiwary, line, message):
    printed = epiwary(line)
    assert (printed.status, printed.out) == (2, "")
    assert message in printed.err


def test_a_phase_diagram_has_both_thresholds_at_each_value_of_the_other_path(epiwary):
    Path("s.toml").write_text(
        "runs = 10\nseed = 1\n"
        'network = { kind = "ErdosRenyi", n = 300, mean_degree = 6, seed = 1 }\n'
        'disease = { kind = "SIR", infection = 0.3, recovery = 1 }\n'
        '[sweep]\n"disease.infection" = [0.05, 0.2]\n"disease.recovery" = [0.5, 1]\n'
    )
    rows = epiwary("threshold s.toml --phase-diagram --runs 1000 --json --out out").json()
    assert [row["source"] for row in rows] == ["theory"] * 2 + ["simulation"] * 2
    assert pd.read_csv("out/summary.csv").threshold.tolist() == pytest.approx(
        [row["threshold"] for row in rows]
    )
    assert "Phase diagram" in Path("out/report.html").read_text()
    assert "needs a [sweep]" in epiwary("threshold demo.toml --phase-diagram").err
