import json
import math

import numpy as np
import pandas as pd
import pytest

from epiwary.papers import claims
from epiwary.papers.claims import MISSING, Claim, Measured, Rule, above, below, exact, near

INF = math.inf


@pytest.mark.parametrize(
    ("rule", "measured", "verdict"),
    [
        (near(10, within=1), (10, 9, 11), "agrees"),
        (near(10, within=1), (10, 8.9, 11), "inconclusive"),
        (near(10, within=1), (12, 10.9, 13), "inconclusive"),
        (near(10, within=1), (12, 11.1, 13), "differs"),
        (near(-10, share=0.1), (-8, -8.9, -7), "differs"),
        (near(-10, share=0.1), (-10, -10.9, -9.1), "agrees"),
        (above(0), (2, 1, INF), "agrees"),
        (above(0), (1, 0, 2), "inconclusive"),
        (above(0), (0, 0, 0), "differs"),
        (below(0), (0, 0, 0), "differs"),
        (below(0), (-2, -INF, -1), "agrees"),
        (below(0), (INF, INF, INF), "differs"),
        (Rule(0, 0), (0, 0, 0), "agrees"),
        (Rule(0, 0), (0, 0, 1), "inconclusive"),
        (above(0), MISSING, "inconclusive"),
        (above(0), (1, math.nan, math.nan), "inconclusive"),
    ],
)
def test_a_verdict_needs_the_whole_interval(rule, measured, verdict):
    assert rule.verdict(Measured(*measured)) == verdict


def test_intervals_cover_the_truth_95_times_in_100():
    random, count = np.random.default_rng(1), 500
    hits = np.zeros(3)
    for a, b in random.normal([[6], [3]], 1, (count, 2, 40)):
        first, second = claims.mean(a), claims.mean(b)
        found = [(first, 6), (first.minus(second), 3), (first.divided_by(second), 2)]
        hits += [each.low < truth < each.high for each, truth in found]
    assert hits / count == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / count))


def test_a_ratio_has_no_bounds_if_its_divisor_may_be_zero():
    assert exact(1).divided_by(Measured(1, -1, 3)) == (1, -INF, INF)


def test_extremes_absolute_values_and_averages_keep_their_bounds():
    values = [Measured(1, -3, 5), Measured(3, 2, 4)]
    assert claims.largest(values) == (3, 2, 5)
    assert claims.smallest(values) == (1, -3, 4)
    assert claims.average(values) == (2, -0.5, 4.5)
    assert claims.absolute(values[0]) == (1, 0, 5)
    assert claims.absolute(Measured(-3, -4, -2)) == (3, 2, 4)


@pytest.mark.parametrize("combine", [claims.largest, claims.smallest, claims.average])
def test_one_missing_measurement_leaves_the_claim_open(combine):
    for values in ([], [exact(1), MISSING], [MISSING, exact(1)]):
        assert above(0).verdict(combine(values)) == "inconclusive"


def test_one_sample_has_no_interval():
    assert above(0).verdict(claims.mean([1.0])) == "inconclusive"


def test_one_row_means_one():
    table = pd.DataFrame({"x": [0.1 + 0.2, 0.5, 0.5], "value": 1, "low": 0, "high": 2})
    assert claims.measurement(table, x=0.3) == (1, 0, 2)
    for x in (0.5, 0.7):
        with pytest.raises(LookupError):
            claims.measurement(table, x=x)


def test_a_row_of_the_scorecard_is_strict_json():
    row = Claim("It grows", lambda _: Measured(2, 1, INF), above(0)).score(None, 3)
    assert json.loads(json.dumps(row, allow_nan=False)) == {
        "claim": "It grows",
        "figure": 3,
        "paper": "above 0",
        "measured": 2,
        "low": 1,
        "high": None,
        "verdict": "agrees",
        "kind": "direction",
        "post_hoc": False,
    }
