import json
from pathlib import Path

import pandas as pd
import pytest


def test_the_report_gathers_the_figures_of_several_commands(epiwary):
    # These two figures are equations alone.
    claims = epiwary("reproduce cao-2014 --figure 6 --out out --json").json()
    assert claims == json.loads(Path("out/scorecard.json").read_bytes())
    printed = epiwary("reproduce cao-2014 --figure 5 --out out --quiet")
    scorecard = json.loads(Path("out/scorecard.json").read_bytes())
    assert printed.err == ""
    assert printed.out.splitlines()[2].split()[:2] == ["5", scorecard[0]["verdict"]]
    assert printed.out.splitlines()[2].endswith(scorecard[0]["claim"])
    assert pd.read_csv("out/summary.csv")["claim"].tolist() == [row["claim"] for row in scorecard]
    assert Path("out/report.html").read_text("utf-8").count("data:image/png") == 2
    assert printed.out.endswith("Equations: differs 1.\nTrue by construction: agrees 1.\n")
    assert "Equations: differs 2." in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("reproduce cao", "cao-2014"),
        ("reproduce cao-2014 --figure 99", "figure=99"),
        ("reproduce cao-2014 --scale huge", "quick, paper"),
    ],
)
def test_what_is_not_in_a_paper_exits_with_2(epiwary, line, message):
    printed = epiwary(line)
    assert (printed.status, printed.out) == (2, "")
    assert message in printed.err
