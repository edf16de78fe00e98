import math

import pytest
import tiny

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
    assert "for a mean attack_rate of 0.65" in repr(found)


@pytest.mark.parametrize(
    ("outcome", "target", "expected"),
    [("infections", 0.9, 0.9), ("duration", 1.02, 0.02), ("extinct", 0.4, 0.6)],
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
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.solve(PAIR, **{**INFECTION, **options})
