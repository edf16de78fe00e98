import re

import pandas as pd
import pytest
from support.manual import ROOT, assert_bold_estimates, run_howto

pytestmark = pytest.mark.filterwarnings("ignore::epiwary.InputWarning")


def test_the_model_with_caution_forecasts_better(scratch_folder):
    names = run_howto(
        "forecast", {"samples=200": "samples=40, budget=1500", '"4w"': '"4w", runs=99'}
    )
    assert names["scores"]["caution"] < names["scores"]["no reaction"]
    usual, stricter = (names[each].samples["cases"].mean() for each in ("forecast", "stricter"))
    assert stricter < usual / 2
    assert len(pd.read_csv("quantiles.csv")) == 2 * 4 * 23


@pytest.mark.validate
def test_the_bold_numbers(scratch_folder):
    names = run_howto("forecast", {})
    bold = (ROOT / "docs" / "howto-forecast.md").read_text("utf-8").split("**")[1]
    # A score moves about as the forecast's median does, whose standard error is 5 cases.
    scores = list(map(float, re.findall(r"\d+", bold)))
    assert list(names["scores"].values()) == pytest.approx(scores, abs=15)
    assert not any("outside" in note for fit in names["fits"].values() for note in fit.notes)
    last = [
        names[each].samples.query("horizon == 4")["cases"].quantile([0.5, 0.025, 0.975])
        for each in ("forecast", "stricter")
    ]
    reporting = 100 * names["fits"]["caution"].summary().values[1, 1:]
    assert_bold_estimates("forecast", 1, [reporting, *last])
