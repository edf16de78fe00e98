"""Differences between scenarios: of chances, with missing values, and by group."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize, stats
from support.sample_school import compared

from epiwary.results import intervals


def pairs(gained, lost, runs):
    own, other = np.zeros((2, runs))
    own[:gained], other[gained : gained + lost] = 1, 1
    return own, other


@pytest.mark.parametrize(("gained", "lost"), [(0, 0.01), (0.002, 0.03), (0.05, 0.05), (0.2, 0.05)])
def test_the_difference_of_two_chances_covers_the_truth(gained, lost):
    """Exactly, over all counts. Student's interval covers the first case 39 times in 100."""
    runs, covered = 50, 0
    for counts in itertools.product(range(30), range(15)):
        _, low, high = intervals.event_difference(*pairs(*counts, runs), None)
        if low <= gained - lost <= high:
            chances = [gained, lost, 1 - gained - lost]
            covered += stats.multinomial.pmf([*counts, runs - sum(counts)], runs, chances)
    assert covered > 0.94


def test_the_bounds_are_where_the_score_test_begins_to_reject():
    gained, lost, runs = 7, 2, 40
    estimate, *bounds = intervals.event_difference(*pairs(gained, lost, runs), None)
    assert estimate == pytest.approx(5 / 40)

    def score(difference):
        def surprise(chance):
            cells = [chance + difference, chance, 1 - 2 * chance - difference]
            return -np.log(cells) @ [gained, lost, runs - gained - lost]

        limits = max(0, -difference), (1 - difference) / 2
        chance = optimize.minimize_scalar(surprise, bounds=limits, options={"xatol": 1e-9}).x
        return (estimate - difference) / math.sqrt((2 * chance + difference - difference**2) / runs)

    assert list(map(score, bounds)) == pytest.approx([1.96, -1.96], abs=1e-3)


def test_pairs_that_all_agree_leave_doubt_and_more_so_if_they_share_draws():
    square = 1.959964**2
    for draws, samples in ((None, 100), (np.arange(100) // 10, 10)):
        bound = square / (samples + square)
        found = intervals.event_difference(*pairs(0, 0, 100), draws)
        assert found == pytest.approx((0, -bound, bound))
    rows = compared().summary().query("outcome == 'extinct'")
    assert rows.difference_high.tolist() == pytest.approx([0, square / (60 + square)])


def test_with_missing_values_the_difference_is_that_of_the_two_means():
    own, other = np.array([[1, 2, 9, 10, np.nan], [2, 3, np.nan, np.nan, 1]])
    assert intervals.mean_difference(own, other, None)[0] == 5.5 - 2  # complete pairs give -1
    rows = compared().summary().set_index(["scenario", "outcome"])
    assert compared().outcomes.generation_time.isna().any()
    expected = rows["mean"]["stay home"] - rows["mean"]["as usual"]
    np.testing.assert_allclose(rows.difference["stay home"], expected, atol=1e-12)


def test_with_missing_values_the_interval_covers_the_truth():
    random, trials, covered = np.random.default_rng(1), 1000, 0
    for _ in range(trials):
        other = random.normal(size=120)
        own = other + 1 + random.normal(0, 0.3, 120)
        own[other < 0], other[random.random(120) < 0.2] = np.nan, np.nan
        _, low, high = intervals.mean_difference(own, other, None)
        covered += low <= 1 + math.sqrt(2 / math.pi) <= high
    assert covered / trials == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / trials))


@pytest.mark.parametrize("prefix", ["", "secondary_"])
def test_groups_have_paired_differences(prefix):
    rows = compared().groups.query("scenario == 'stay home'")
    usual, home = (each.arrays["groups"][f"{prefix}attack_rate"] for each in compared()._data.runs)
    expected = [(home - usual).mean(axis=0), *stats.ttest_rel(home, usual).confidence_interval()]
    names = [f"{prefix}difference{end}" for end in ("", "_low", "_high")]
    np.testing.assert_allclose(rows[names].T, expected)
    np.testing.assert_allclose(rows[f"{prefix}attack_rate"], home.mean(axis=0))
