"""Searches with `runs_per_network`."""

import math

import numpy as np
import pytest
from scipy import optimize, special, stats

import epiwary as ew
from epiwary.results import intervals

# Realizations differ widely, and the runs on one hardly at all.
SPARSE = ew.Model(ew.ErdosRenyi(12, 2), ew.SIR(0.5, 0.2), initial=ew.Initial(count=4))
SOLVE = {"parameter": "disease.infection", "target": 0.7, "between": (0, 1), "progress": False}


def test_a_scan_has_students_interval_over_the_networks():
    options = {"runs": 640, "runs_per_network": 32, "seed": 1}
    row = ew.solve(SPARSE, **SOLVE, **options).scan.iloc[-1]
    sizes = ew.simulate(SPARSE.replace({"disease.infection": 1}), **options).outcomes.attack_rate
    mean, low, high = intervals.mean_interval(sizes.to_numpy().reshape(20, 32).mean(axis=1))
    assert row.measure == pytest.approx(mean)
    # The ends of 2,000 resamples give a width to 2%, and the resamples' sizes vary by 22%.
    assert row.high - row.low == pytest.approx(high - low, rel=0.12)
    _, low, high = intervals.mean_interval(sizes)
    assert row.high - row.low > 2 * (high - low)


def exact_attack_rate(infection, n=12, cases=4):
    """By the triangular equations of Ball, Adv. Appl. Probab. 18, 289."""
    steps, others = np.arange(1, 200), np.arange(n - cases + 1)
    reaches = 2 / (n - 1) * (1 - (1 - infection) ** steps)  # one given person
    escape = (1 - reaches) ** (n - cases - others[:, None]) @ stats.geom.pmf(steps, 0.2)
    terms = special.comb(n - cases - others, others[:, None] - others)
    terms /= escape[:, None] ** (cases + others)
    return (cases + np.linalg.solve(terms, special.comb(n - cases, others)) @ others) / n


def test_intervals_over_networks_hold_the_answer():
    truth = optimize.brentq(lambda infection: exact_attack_rate(infection) - 0.7, 0.01, 1)
    found = [
        ew.solve(SPARSE, runs=640, runs_per_network=32, seed=seed, **SOLVE) for seed in range(20)
    ]
    assert sum(each.low <= truth <= each.high for each in found) >= stats.binom.ppf(0.002, 20, 0.95)


def test_thresholds_share_networks_and_a_store_knows_it(tmp_path):
    model = ew.Model(ew.ErdosRenyi(300, 6), ew.SIR(0.3, 1))
    options = {"sizes": [100, 200, 400], "runs": 1280, "seed": 1, "store": tmp_path}
    limit = ew.extrapolate_threshold(model, runs_per_network=64, **options)
    outcomes = ew.load(tmp_path).outcomes
    assert np.array_equal(outcomes["draw"], outcomes["run"] // 64)
    alone = ew.threshold(
        model.replace({"network.n": 400}), runs=1280, runs_per_network=64, seed=401
    )
    assert alone.scan.equals(limit.by_size[400].scan)
    with pytest.raises(ew.InputError, match="runs_per_network is 64 there and 1 here"):
        ew.extrapolate_threshold(model, **options)


def test_one_fixed_network_has_independent_runs():
    fixed = SPARSE.replace({"network.seed": 1})
    options = {**SOLVE, "target": 0.5, "runs": 100, "seed": 1}
    assert ew.solve(fixed, runs_per_network=64, **options).scan.equals(
        ew.solve(fixed, **options).scan
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 600, "runs_per_network": 64}, "at least runs=640"),
        ({"runs_per_network": 0}, "runs_per_network=0"),
        ({"runs_per_network": math.pi}, "not a whole number"),
        ({"runs_per_network": 2, "method": "percolation"}, "realization for each"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.threshold(SPARSE, **options)
