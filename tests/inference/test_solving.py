import datetime
import math
import re

import pandas as pd
import pytest
from support import tiny

import epiwary as ew

# The attack rate of a pair is (1 + infection) / 2.
PAIR = ew.Model(tiny.static("01"), ew.SIR(0.5, 1))
RANDOM = ew.Model(ew.ErdosRenyi(300, 6, seed=1), ew.SIR(0.3, 1), behaviors=[ew.RiskPerception(1)])
INFECTION = {"parameter": "disease.infection", "between": (0, 1), "seed": 1}


def assert_near(found, infection, runs=2000):
    """Within four standard errors. Each outcome of a pair is decided by its one transmission."""
    assert abs(found.value - infection) <= 4 * math.sqrt(infection * (1 - infection) / runs)


def test_the_root_is_the_exact_one_and_as_precise_as_its_runs_allow():
    found = ew.solve(PAIR, target=0.65, runs=10_000, **INFECTION)
    assert_near(found, 0.3, 10_000)
    one_value = 2 * 1.96 * math.sqrt(0.3 * 0.7 / 10_000)
    assert one_value / 3 < found.high - found.low < 1.2 * one_value
    assert "the mean attack rate is 65% with the infection probability per contact at" in repr(
        found
    )


@pytest.mark.parametrize(
    ("outcome", "target", "expected"),
    [
        ("infections", 0.9, 0.9),
        ("duration", 1.02, 0.02),
        ("extinct", 0.4, 0.6),
        ("index_offspring", 0.3, 0.3),
    ],
)
def test_other_outcomes(outcome, target, expected):
    steps = 1 if outcome == "extinct" else None
    assert_near(ew.solve(PAIR, outcome=outcome, target=target, steps=steps, **INFECTION), expected)


def test_the_strength_that_is_found_gives_the_target_in_new_runs():
    path = "behaviors.0.strength"
    found = ew.solve(RANDOM, parameter=path, target=0.05, between=(0, 1000), seed=1)
    assert found.high - found.low < 0.2 * found.value
    new = ew.simulate(RANDOM.replace({path: found.value}), runs=20_000, seed=2).outcomes
    error = new["attack_rate"].std() * math.sqrt(1 / 2000 + 1 / 20_000)
    assert new["attack_rate"].mean() == pytest.approx(0.05, abs=4 * error)


def test_whole_numbers_are_bracketed():
    model = RANDOM.replace({"disease.infection": 0})
    found = ew.solve(model, parameter="initial.count", target=0.101, between=(1, 200), runs=10)
    assert (found.low, found.value, found.high) == (30, 30, 31)


def test_the_chance_of_a_large_outbreak():
    assert_near(ew.solve(PAIR, outcome="large_outbreak", large=1, target=0.3, **INFECTION), 0.3)


def test_the_generation_time_is_a_mean_over_the_runs_that_have_one():
    # The second of three in a row has two steps to infect the third: (3 - 2p)/(2 - p) on average.
    disease = ew.SIR(0.5, ew.Duration(2, shape=math.inf))
    row = ew.Model(tiny.static("01 12"), disease, initial=ew.Initial(people=[0]))
    options = {**INFECTION, "outcome": "generation_time", "target": 4 / 3}
    found = ew.solve(row, **{**options, "between": (0.1, 1), "runs": 20_000})
    # At p = 1/2, 9/16 of the runs have one, its variance is 2/9, and its mean's slope is -4/9.
    assert abs(found.value - 0.5) < 4 * math.sqrt(2 / 9 / (20_000 * 9 / 16)) / (4 / 9)
    with pytest.raises(
        ew.InputError, match=r"only 0 of 2,000 runs have a generation_time at .*=0,"
    ):
        ew.solve(row, **options)


# The index case is found at once and infects nobody, so a tenth of the duration is the absence.
ISOLATED = ew.Model(
    ew.Ring(10, 1), ew.SIR(0, 1), behaviors=[ew.SymptomTesting(), ew.Isolation(1)], step="2h"
)
ABSENCE = {"parameter": "behaviors.1.duration", "outcome": "absence", "runs": 10}


@pytest.mark.parametrize(
    ("between", "target", "steps", "setting", "interval"),
    [
        ((12, 168), 4.67, 46, 46, "3.833 to 3.917 days"),
        ((12, 168), 4.7, 47, 47, "3.[89]\\d+ to (3.917|4) days"),
        (("1d", "14d"), 4.67, 36, "3d", "3 to 4 days"),
        (("1w", "2w"), 9, 84, "7d", "7 to 8 days"),
        ((0, "14d"), 1, 0, "0d", "0 to 1 day"),
        ((datetime.timedelta(1), pd.Timedelta("14D")), 4.67, 36, "3d", "3 to 4 days"),
        (("24h", "14d"), 4.67, 46, "92h", "92 to 94 hours"),
        (("0.25d", "14d"), 4.67, 46, "92h", "3.833 to 3.917 days"),
    ],
)
def test_a_duration_is_whole_and_meets_the_target(between, target, steps, setting, interval):
    found = ew.solve(ISOLATED, between=between, target=target, **ABSENCE)
    assert (found.value, found.setting) == (steps, setting)
    assert re.search(
        rf"duration of isolation at [\d.]+ \w+ \(95% interval {interval}\)", repr(found)
    )
    assert found.scan.set_index("value")["measure"][steps] == pytest.approx(steps / 10)
    (_, isolation) = ISOLATED.replace({found.parameter: found.setting}).behaviors
    assert isolation._steps("duration", ISOLATED.step_seconds) == steps


def test_messages_and_plots_are_in_the_unit_of_between():
    with pytest.raises(ew.InputError, match=r"from 1d to 14d.* at 14d\. .*every value"):
        ew.solve(ISOLATED, between=("1d", "14d"), target=100, **ABSENCE)
    with pytest.raises(ew.InputError, match=r"between holds '3h', but.* whole number of steps"):
        ew.solve(ISOLATED, between=("3h", "14d"), target=1, **ABSENCE)
    ax = ew.solve(ISOLATED, between=("1d", "14d"), target=4.67, **ABSENCE).plot()
    assert ax.get_xlabel().endswith("(days)")
    assert ax.lines[0].get_xdata()[[0, -1]].tolist() == [1, 14]
    assert ax.lines[-1].get_xdata()[0] == 3


def test_a_mean_duration_need_not_be_whole():
    model = ew.Model(ew.Ring(10, 1), ew.SIR(0, ew.Duration(1, shape=math.inf)), step="12h")
    options = {"between": ("1d", "5d"), "outcome": "duration", "target": 4.5, "seed": 1}
    found = ew.solve(model, parameter="disease.recovery.mean", **options)
    assert found.value == pytest.approx(4.5, abs=4 * 0.5 / math.sqrt(2000))
    assert float(found.setting.removesuffix("d")) == pytest.approx(found.value / 2, rel=1e-5)


def test_how_often_to_test():
    # The second test finds the index case, who has until then infected the other with 1 - 0.9^t.
    tests = [ew.Screening(1, start=1), ew.Isolation(100)]
    disease = ew.SIR(0.1, ew.Duration(30, shape=math.inf))
    model = ew.Model(PAIR.network, disease, behaviors=tests, step="1d")
    options = {"between": ("1d", "14d"), "outcome": "infections", "target": 0.39, "seed": 1}
    found = ew.solve(model, parameter="behaviors.0.every", runs=4000, **options)
    assert found.setting == "4d"  # 0.344, and 5d gives 0.410


def test_a_schedule_that_fits_the_week_does_not_hide_the_first_crossing():
    # Only a test in step 6, which 1, 2, 3 and 6 give, keeps the index case from the one contact.
    week, tests = tiny.record("||||||01"), [ew.Screening(1, start=6), ew.Isolation(1)]
    disease = ew.SIR(1, ew.Duration(7, shape=math.inf))
    model = ew.Model(week, disease, behaviors=tests, initial=tiny.PERSON_0)
    options = {"between": (1, 9), "outcome": "infections", "target": 0.5, "runs": 10}
    found = ew.solve(model, parameter="behaviors.0.every", **options)
    assert found.scan["measure"].tolist() == [0, 0, 0, 1, 1, 0, 1, 1, 1]
    assert found.value == 3
    assert "also crosses the target within (5, 6) and (6, 7)" in repr(found)


def test_what_share_must_comply():
    model = ISOLATED.replace({"network.n": 1000, "behaviors.1.duration": 1000})
    path = "behaviors.1.adoption.susceptible"
    found = ew.solve(model, parameter=path, outcome="absence", target=0.3, between=(0, 1), seed=1)
    assert_near(found, 0.3)


def test_the_whole_value_is_on_the_side_that_meets_a_falling_mean():
    # The index case is found after three steps, by when they have met the other 3 × 4 times.
    tracing = [ew.SymptomTesting(delay=3), ew.ContactTracing(3, 10)]
    model = ew.Model(
        tiny.static("01*4"), ew.SIR(0, ew.Duration(9, shape=math.inf)), behaviors=tracing
    )
    options = {"parameter": "behaviors.1.min_contacts", "between": (1, 50), "runs": 10}
    found = ew.solve(model, outcome="absence", target=4.9, **options)
    assert (found.low, found.value, found.high) == (12, 13, 13)


def test_the_cases_that_close_a_group():
    closing = [ew.SymptomTesting(), ew.GroupClosure("team", cases=1, within=1, duration=1)]
    changes = {"behaviors": closing, "attributes": pd.DataFrame({"team": ["a"] * 10})}
    model = ISOLATED.replace({**changes, "initial.count": 4})
    options = {"parameter": "behaviors.1.cases", "between": (1, 10), "runs": 10}
    assert ew.solve(model, outcome="closures", target=0.9, **options).value == 5


def test_a_jump_is_located_and_named():
    model = RANDOM.replace({"disease.infection": 0})
    found = ew.solve(model, parameter="initial.fraction", target=0.101, between=(0.01, 1), runs=10)
    assert found.low <= 30.5 / 300 <= found.high < found.low + 1e-4
    assert "jump" in repr(found)


def test_a_target_out_of_reach_raises_with_the_range_in_reach():
    with pytest.raises(
        ew.InputError, match=r"out of reach.* between 0.5 and 1, .* at 0$"
    ) as caught:
        ew.solve(PAIR, target=0.2, **INFECTION)
    assert caught.value.scan["measure"].iloc[[0, -1]].tolist() == [0.5, 1]


def test_a_target_at_the_edge_is_not_an_estimate():
    with pytest.raises(ew.InputError, match=r"not clearly crossed.* at 0.3;"):
        ew.solve(PAIR, target=0.65, **{**INFECTION, "between": (0, 0.3)})


def test_two_roots_are_both_named():
    with pytest.raises(ew.InputError, match=r"more than once.*\) and \("):
        ew.solve(RANDOM, outcome="duration", target=9, runs=400, **INFECTION)


def test_a_target_that_is_met_only_between_the_first_values_is_not_out_of_reach():
    plain = RANDOM.replace({"behaviors": [], "network.n": 2000, "initial.count": 20})
    options = {**INFECTION, "outcome": "duration", "runs": 100}
    first_values = ew.sweep(plain, {"disease.infection": [0.15226, 0.29561]}, seed=1).outcomes
    target = 1.1 * first_values.groupby("disease.infection")["duration"].mean().max()
    with pytest.raises(ew.InputError, match="more than once"):
        ew.solve(plain, target=target, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": 5}, "5% is 0.05"),
        ({"target": math.nan}, "target=nan"),
        ({"target": 0.6, "outcome": "attack rate"}, "did you mean 'attack_rate'"),
        ({"target": 0.6, "outcome": "steady_prevalence"}, "steps="),
        ({"target": 0.6, "between": None}, "between=None"),
        ({"target": 0.6, "parameter": "disease.recovery"}, r"never end.*disease.recovery=0\)"),
        ({}, "target"),
        ({"target": 1, "outcome": "detections"}, "needs SymptomTesting or Screening"),
        ({"target": 1, "outcome": "days_missed"}, "Layers, with a clock"),
        ({"target": 1, "outcome": "closures"}, "needs GroupClosure"),
        ({"target": 5, "outcome": "large_outbreak"}, "5% is 0.05"),
        ({"target": 0.6, "large": 0.5}, "large=0.5 is for"),
        ({"target": 0.6, "between": ("1d", "2d")}, "between holds '1d', but.*not a probability"),
        ({"target": 0.6, "between": ("0", "1")}, r"between\[0\]='0' is not a duration"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.solve(PAIR, **{**INFECTION, **options})
