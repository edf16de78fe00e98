"""The manual's scorecards are those that the claims give for its measurements."""

import re
from pathlib import Path

from epiwary.papers.claims import MISSING, Measured
from epiwary.papers.reproduction import figures_of

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "papers.md"
IN_ORDER = ("massaro-2014", "cao-2014", "moinet-2018", "gozzi-2021")


def measured(cell):
    """From "0.5 (0.4, 0.6)", an exact number, or a cell that says that something is missing."""
    text = cell.replace("−", "-").replace("∞", "inf")
    numbers = [float(each) for each in re.findall(r"-?(?:inf|[\d.]+)", text)]
    if len(numbers) == 1:
        return MISSING if "no interval" in cell else Measured(*numbers * 3)
    return Measured(*numbers) if numbers else MISSING


def test_each_row_has_the_kind_and_the_verdict_of_its_claim():
    lines = MANUAL.read_text("utf-8").splitlines()
    rows = [cells for line in lines if len(cells := line.strip("| ").split(" | ")) == 6]
    figures = [figure for paper in IN_ORDER for figure in figures_of(paper) if figure.number]
    claims = [(figure.number, claim) for figure in figures for claim in figure.claims]
    for row, (number, claim) in zip((row for row in rows if row[0].isdigit()), claims, strict=True):
        kind, verdict = claim.kind + " †" * claim.post_hoc, claim.rule.verdict(measured(row[4]))
        assert (int(row[0]), row[2], row[5].split()[0].strip("*")) == (number, kind, verdict), row
