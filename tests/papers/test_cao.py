import math

import numpy as np
import pandas as pd
import pytest
from support.redrawing import agreeing_without_any_effect, redraw, verdicts

import epiwary as ew
from epiwary.papers.cao import base, scale_free
from epiwary.papers.claims import select
from epiwary.papers.figures import Context

UNAWARE = ew.theory.cao.prevalence(6, [0.04, 0.08], 0.2)  # at λ = 0.2 and 0.4


def peaked_curve(degree, top=12):
    return 1 - 0.1 * math.log(degree / top) ** 2


def crossing(row, start):
    """Linear in the prevalence without awareness if `start` is 0.2, and else not."""
    if start != 0.2:
        return max(0, row.intensity - start - 1e-9) ** 2 * 20
    return 0.48 * max(0, row.unaware - UNAWARE[0] - 1e-9) / (UNAWARE[1] - UNAWARE[0])


# The claims which say that there is no effect.
NO_EFFECT = {1: ["Awareness leaves the threshold"], 3: ["There is one peak only"]}
# For each figure, a row's value if the paper is right, and one that goes against every claim.
MADE_UP = {
    1: (
        lambda row: 0.1 if row.series == "threshold" else 0.8 - row.awareness,
        lambda row: 0.2 + row.awareness,
    ),
    2: (lambda row: 0.5, lambda row: 0.5 + 0.06 * (row.series == "simulation")),
    3: (
        lambda row: (
            row.intensity / row.awareness if "peak" in row.series else peaked_curve(row.degree)
        ),
        lambda row: (
            row.awareness / row.intensity * len(row.series)
            if "peak" in row.series
            else -peaked_curve(row.degree)
        ),
    ),
    4: (
        lambda row: {"own": 0.48, "central": 0.96 - row.awareness}.get(
            row.series, crossing(row, 0.2)
        ),
        lambda row: {"own": 0.48, "central": row.awareness, "eq 17": 0}.get(
            row.series, crossing(row, 0.3)
        ),
    ),
    5: (lambda row: 1 - row.awareness, lambda row: (1 + row.awareness) * len(row.series)),
    6: (lambda row: 0.5, lambda row: 0.5 if row.series == "exact" else 0.44),
    7: (lambda row: 1 - row.awareness, lambda row: 0.5),
    8: (
        lambda row: 1 / row.awareness if row.series == "peak" else peaked_curve(row.degree),
        lambda row: row.awareness if row.series == "peak" else row.degree,
    ),
}


@pytest.mark.parametrize("number", range(1, 9))
def test_a_figure_is_drawn_and_its_verdicts_follow_its_numbers(number, tmp_path):
    figure, table = redraw("cao-2014", number, tmp_path)
    right, wrong = MADE_UP[number]
    assert set(verdicts(figure, table, right)) == {"agrees"}
    assert set(verdicts(figure, table, wrong)) == {"differs"}
    assert agreeing_without_any_effect(figure, table) == NO_EFFECT.get(number, [])


def test_the_paper_s_units_reach_the_model():
    axes = {"awareness": [0.05, 0.2], "intensity": [0.4]}
    runs = base.prevalences(ew.ErdosRenyi(1000, 10), axes, runs=4, steps=200, seed=1, workers=1)
    # From a separate program, at β = 0.08 and ε = 0.025 and 0.1. One run varies by about 0.006.
    assert base.means(runs)["value"].tolist() == pytest.approx([0.604, 0.427], abs=0.012)


def runs_of(curve, noise, seed=1):
    degrees, random = np.geomspace(2, 90, 14), np.random.default_rng(seed)
    return pd.DataFrame(
        {"run": run, "degree": degree, "value": curve(degree) + noise * random.normal()}
        for run in range(10)
        for degree in degrees
    )


def test_a_peak_is_found_between_the_points_of_the_grid():
    assert base.peak(runs_of(peaked_curve, 0)).value == pytest.approx(12, rel=1e-3)
    _, low, high = base.peak(runs_of(peaked_curve, 0.005))
    assert 11 < low < 12 < high < 13


def test_the_interval_of_a_peak_holds_it_where_noise_decides_the_highest_point():
    found = [base.peak(runs_of(peaked_curve, 0.1, seed)) for seed in range(200)]
    value, low, high = np.log(found).T - math.log(12)
    assert np.sum((low < 0) & (high > 0)) >= 180  # 190 ± 3 are expected
    assert np.median(high - low) < 2 * 3.92 * value.std()  # not covered by being very wide


def test_a_curve_of_zeros_has_no_peak():
    assert math.isnan(base.peak(runs_of(lambda degree: 0.0, 0)).value)


def test_a_curve_that_only_rises_has_no_peak():
    assert math.isnan(base.peak(runs_of(math.sqrt, 0)).value)


def test_incidence_counts_the_susceptible_alone():
    table = scale_free.incidence(Context(workers=1, progress=False), n=1000, runs=3, steps=60)
    simulated, field = (
        select(table, series=name, awareness=0.05, degree=5.0)["value"].item()
        for name in ("simulation", "mean field")
    )
    # Counted per person it could not pass μ = 0.2. The mean field is some 10% off.
    assert simulated > 0.3
    assert simulated == pytest.approx(field, rel=0.2)
