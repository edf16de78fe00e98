import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.sample_studies import model

import epiwary as ew
from epiwary.studies.simulation import compare_sweeps


def attack_rates(result):
    return result.summary().query("outcome == 'attack_rate'").set_index("scenario")


def test_scenarios_have_the_runs_of_simulate_in_the_given_order():
    models = {"usual": model().replace({"behaviors": []}), "careful": model()}
    result = ew.compare(models, runs=40, seed=1)
    assert result.models == models
    assert result.outcomes.scenario.unique().tolist() == ["usual", "careful"]
    rows = result.outcomes.query("scenario == 'careful'").drop(columns="scenario")
    alone = ew.simulate(model(), runs=40, seed=1).outcomes
    pd.testing.assert_frame_equal(rows.reset_index(drop=True), alone)


def test_differences_are_from_the_first_scenario_and_paired_by_run():
    models = {
        str(strength): model().replace({"behaviors.0.strength": strength}) for strength in (0, 1, 9)
    }
    result = ew.compare(models, runs=300, seed=2)
    wide = result.outcomes.pivot(index="run", columns="scenario", values="attack_rate")
    rows = attack_rates(result)
    assert rows.loc["0", "difference":].tolist() == [0, 0, 0]
    for name in ("1", "9"):
        interval = stats.ttest_rel(wide[name], wide["0"]).confidence_interval()
        expected = [(wide[name] - wide["0"]).mean(), *interval]
        assert rows.loc[name, "difference":].tolist() == pytest.approx(expected)


def test_a_behavior_without_effect_makes_no_difference():
    idle = model().replace({"behaviors.0.strength": 0})
    result = ew.compare({"none": idle.replace({"behaviors": []}), "idle": idle}, runs=2000, seed=3)
    rates = result.outcomes.groupby("scenario").attack_rate
    error = math.sqrt(rates.var().sum() / 2000)
    assert attack_rates(result).difference["idle"] == pytest.approx(0, abs=3 * error)


def test_intervals_cover_the_truth_95_times_in_100():
    """Two people meet in each step: the second is infected with λ / (1 - (1 - λ)(1 - μ))."""
    pair = ew.read_contacts(pd.DataFrame({"t": [0, 20], "i": [1, 1], "j": [2, 2]}))
    models = {str(chance): ew.Model(pair, ew.SIR(chance, 0.5)) for chance in (0.2, 0.4)}
    truth = [(1 + chance / (1 - (1 - chance) / 2)) / 2 for chance in (0.2, 0.4)]
    seeds, covered = 300, np.zeros(2)
    for seed in range(seeds):
        summary = ew.compare(models, runs=300, seed=seed, curves=0, workers=1).summary()
        row = summary.iloc[len(summary) // 2]
        covered += [
            row.low <= truth[1] <= row.high,
            row.difference_low <= truth[1] - truth[0] <= row.difference_high,
        ]
    # Intervals that ignored the shared seeds would be too wide, and cover nearly always.
    assert covered / seeds == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / seeds))


def test_swept_scenarios_are_compared_at_the_same_values():
    grid = {"disease.infection": [0.1, 0.9]}
    scenarios = {
        "usual": (model().replace({"behaviors": []}), grid),
        "careful": (model(), grid | {"behaviors.0.strength": [5, 50]}),
    }
    rows = attack_rates(compare_sweeps(scenarios, runs=50, seed=4))
    usual = np.repeat(rows.loc["usual", "mean"].to_numpy(), 2)
    careful = rows.loc["careful"]
    np.testing.assert_allclose(careful.difference, careful["mean"] - usual, atol=1e-12)


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ([model(), model()], "not a dict"),
        ({"one": model()}, "two or more"),
        ({"a": model(), 2: model()}, "2 is not a scenario's name"),
        ({"a": model(), "b": None}, r"models\['b'\]=None"),
        ({"a": model(), "b": model().replace({"disease": ew.SI(0.1)})}, "steps=.*scenario='b'"),
    ],
)
def test_bad_scenarios_are_named(models, message):
    with pytest.raises(ew.InputError, match=message):
        ew.compare(models)
