"""Running a paper's figure at a tiny size, and scoring made-up numbers in its table's place."""

import json

import pandas as pd
import pytest
from matplotlib import image

from epiwary.papers.reproduction import figures_of, run


def redraw(paper, number, out):
    """The figure and its table, after checking the files that it leaves."""
    (figure,) = (each for each in figures_of(paper) if each.number == number)
    claims = run(paper, [figure], "tiny", out, workers=1, progress=False)
    assert claims == json.loads((out / "scorecard.json").read_bytes())
    assert image.imread(out / f"figure-{number}.png").std() > 0
    table = pd.read_csv(out / f"figure-{number}.csv")
    assert figure.score(table) == [pytest.approx(claim) for claim in claims]
    return figure, table


def verdicts(figure, table, value):
    """The verdicts if each row had measured `value(row)`, without error."""
    values = [value(row) for row in table.itertuples()]
    made_up = table.assign(value=values, low=values, high=values)
    return [claim["verdict"] for claim in figure.score(made_up)]


def agreeing_without_any_effect(figure, table):
    """The claims of a direction that would agree if every row had the same value."""
    found = zip(figure.claims, verdicts(figure, table, lambda row: 0.3), strict=True)
    return [
        claim.text.partition(":")[0]
        for claim, verdict in found
        if verdict == "agrees" and claim.kind == "direction"
    ]
