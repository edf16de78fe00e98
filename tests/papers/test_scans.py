import math

import pandas as pd
import pytest
from scipy import stats

import epiwary as ew
from epiwary.papers import scans


def scan(heights, error=0.1):
    rows = [(x, height, height - error, height + error) for x, height in enumerate(heights, 1)]
    return pd.DataFrame(rows, columns=["value", "measure", "low", "high"])


@pytest.mark.parametrize(
    ("heights", "expected"),
    [
        ([1, 2.9, 3, 2.9, 1], (3, 1, 5)),
        ([1, 2, 2.9, 3], (4, 2, math.inf)),
        ([3, 2.9, 2.9], (1, -math.inf, math.inf)),
        ([1, 3, math.nan], (2, 1, math.inf)),
    ],
)
def test_a_bracket_ends_where_the_curve_is_clearly_lower(heights, expected):
    assert scans.bracket(scan(heights)) == expected


def test_a_search_without_a_peak_keeps_its_curve_and_leaves_the_interval_open():
    model = ew.Model(ew.Ring(30, 1), ew.SIR(0.5, 0.5))
    rows = scans.search(model, "variability", between=(0.001, 0.05), unit=10, runs=400, seed=1)
    assert rows["x"].dropna().iloc[[0, -1]].tolist() == pytest.approx([0.01, 0.5])
    assert scans.peak(rows).high == math.inf


def test_a_search_does_not_hide_wrong_input():
    with pytest.raises(ew.InputError, match="runs"):
        scans.search(ew.Model(ew.Ring(30, 1), ew.SIR(0.5, 0.5)), "variability", runs=0)


def test_the_prevalence_is_that_of_the_runs_that_survive():
    model = ew.Model(ew.Ring(30, 2), ew.SIS(0.5, 0.5))
    rows = scans.prevalences(model, [0, 0.8], unit=2, runs=100, steps=100, seed=1)
    outcomes = ew.simulate(model.replace({scans.INFECTION: 0.4}), steps=100, seed=1).outcomes
    alive = outcomes["steady_prevalence"][~outcomes["extinct"]]
    assert 0 < len(alive) < 100
    assert rows["survivors"].tolist() == [0, len(alive)]
    assert rows["value"].tolist() == pytest.approx([0, alive.mean()])


def test_the_interval_of_a_prevalence_is_over_the_networks_that_runs_share():
    model = ew.Model(ew.ErdosRenyi(40, 6), ew.SIS(0.3, 0.2), initial=ew.Initial(fraction=0.5))
    options = {"runs": 80, "runs_per_network": 16, "steps": 100, "seed": 1}
    (row,) = scans.prevalences(model, [0.3], **options).itertuples()
    outcomes = ew.simulate(model, **options).outcomes
    means = outcomes["steady_prevalence"].to_numpy().reshape(5, 16).mean(axis=1)
    assert row.survivors == 80
    assert (row.low, row.high) == pytest.approx(stats.ttest_1samp(means, 0).confidence_interval())
