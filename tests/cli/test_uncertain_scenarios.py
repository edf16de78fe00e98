from pathlib import Path

import pandas as pd

import epiwary as ew
from epiwary.reporting import rerun

SCENARIO = """
runs = 100
runs_per_draw = 4
seed = 1
network = { kind = "Ring", n = 30, links = 2 }
disease = { kind = "SIR", infection = 0.3, recovery = 0.5 }
[compare.usual]
[compare.masks]
behaviors = [{ kind = "UniformPrecaution", reduction = 0.5 }]
[uncertain]
disease.infection = [0.05, 0.9]
"behaviors.0.reduction" = { kind = "beta", a = 50, b = 5 }
"""


def test_an_uncertain_table_gives_a_report_whose_files_repeat_it(epiwary):
    Path("s.toml").write_text(SCENARIO)
    printed = epiwary("run s.toml --out out --every 5")
    for text in (printed.out, Path("out/report.html").read_text()):
        assert "hance of being best" in text
        assert "the infection probability per contact matters most" in " ".join(text.split())
    result = ew.load("out")
    pd.testing.assert_frame_equal(pd.read_csv("out/ranking.csv"), result.ranking())
    command, listings, is_complete = rerun.for_study(result._data.study)
    for name, text in listings:
        Path(name).write_text(text)
    repeated = epiwary(command.removeprefix("epiwary"), "--json").json()
    assert is_complete
    assert repeated == epiwary("run s.toml --json").json()


def test_an_uncertain_value_cannot_be_set(epiwary):
    Path("s.toml").write_text(SCENARIO)
    advice = "--set uncertain.disease.infection=none"
    assert advice in " ".join(epiwary("run s.toml --set disease.infection=0").err.split())
    rows = epiwary(f"run s.toml --json --set disease.infection=0 {advice}").json()
    assert [row["mean"] for row in rows if row["outcome"] == "infections"] == [0, 0]
    assert epiwary("run s.toml --set uncertain.behaviors.0.reduction=none").status == 0
