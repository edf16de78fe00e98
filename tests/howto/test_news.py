import numpy as np
import pytest
from support.manual import assert_bold_means, by_scenario, run_howto

SYNTHETIC = {
    'ew.datasets.load("thiers-2013").aggregate(weighted=False, step="1d")': (
        "ew.ErdosRenyi(150, 36, seed=1)"
    ),
    "behaviors=[news])": 'behaviors=[news], step="1d")',
    "0.03, 4)": "0.03, 2)",
    "runs=400": "runs=100",
    'runs=200, steps="120d"': 'runs=30, steps="60d"',
}


def test_news_raises_the_threshold_as_theory_says_and_a_trigger_only_holds_it(scratch_folder):
    names = run_howto("news", SYNTHETIC)
    (silent, talking), theory = names["found"], names["theory"]
    assert silent.high < names["model"].disease.infection < talking.low
    # With 36 neighbors each, the aware share p = 0.73 solves 0.2·p = (1 - p)·(1 - (1 - 0.03·p)^36).
    assert theory == pytest.approx([1 / 3 / 36, 1 / 3 / 36 / (1 - 0.8 * 0.73)], rel=0.05)
    # The theory is for a large network; this allows for the lifetime method's bias on a small one.
    assert [silent.value, talking.value] == pytest.approx(theory, rel=0.25)

    summary = names["result"].summary().set_index(["outcome", "scenario"])
    steady, peak = summary.loc["steady_prevalence"], summary.loc["peak_prevalence"]
    prompt, late = "from 5% ill, 1-day delay", "from 5% ill, 14-day delay"
    assert steady["high"]["care at once"] < steady["low"][prompt]
    assert steady["high"][prompt] < steady["low"]["no care"] / 2
    assert peak["high"][prompt] < peak["low"][late]


@pytest.mark.validate
def test_the_bold_numbers(real_data):
    names = run_howto("news", {})
    infection, ends = (
        names["model"].disease.infection,
        {"mean": "value", "low": "high", "high": "low"},
    )
    enough = {
        key: np.interp(infection, [getattr(each, end) for each in names["found"]], names["spreads"])
        for key, end in ends.items()
    }
    held = by_scenario(names["result"], "steady_prevalence")["from 5% ill, 1-day delay"]
    assert_bold_means("news", [enough, held])
