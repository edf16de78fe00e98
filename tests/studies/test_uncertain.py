"""`uncertain`: the draws, the intervals over them, and what is asked of them."""

import concurrent.futures
import functools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.sample_studies import assert_same, counting_runs, model

import epiwary as ew

INFECTION, RECOVERY, STRENGTH = "disease.infection", "disease.recovery", "behaviors.0.strength"
PRIORS = {INFECTION: (0.02, 0.4), STRENGTH: stats.loguniform(0.5, 20)}
FEW = pytest.mark.filterwarnings("ignore:With runs_per_draw")


def scenarios():
    return {"as usual": model().replace({"behaviors": []}), "careful": model()}


@functools.cache
def compared():
    return ew.compare(scenarios(), uncertain=PRIORS, runs=640, runs_per_draw=5, seed=1)


def pair(**changes):
    """Two people, of whom one infects the other with probability `infection`, or not at all."""
    return ew.Model(ew.ErdosRenyi(2, 1, seed=1), ew.SIR(0.5, 1)).replace(changes)


@functools.cache
def unit_cube():
    """Three values from 0 to 1 that change no run, for outcomes with known answers."""
    behaviors = [ew.ContactAwareness(1, start=10**6)] * 3
    priors = {f"behaviors.{index}.strength": (0, 1) for index in range(3)}
    idle = model().replace({"behaviors": behaviors})
    return ew.simulate(idle, uncertain=priors, runs=800, runs_per_draw=4, steps=3, seed=2)


def cube(runs):
    return runs.filter(like="strength").to_numpy().T


def test_consecutive_runs_share_a_draw_that_is_the_same_in_every_scenario():
    table = compared().outcomes
    assert list(table)[-3:] == ["parameter_draw", INFECTION, STRENGTH]
    assert (table.parameter_draw == table.run // 5).all()
    assert (table.groupby("parameter_draw")[list(PRIORS)].nunique() == 1).all(axis=None)
    drawn = table.groupby("parameter_draw").first()
    # 128 points of a Sobol sequence put one value in each 128th of a prior.
    assert sorted(128 * (drawn[INFECTION] - 0.02) // 0.38) == list(range(128))
    assert stats.kstest(drawn[STRENGTH], PRIORS[STRENGTH].cdf).statistic < 1.01 / 128


def test_runs_have_the_values_that_the_table_shows():
    result = ew.simulate(
        pair(), uncertain={INFECTION: (0, 1)}, runs=20_000, runs_per_draw=1000, seed=1
    )
    means = result.outcomes.groupby("parameter_draw")[["infections", INFECTION]].mean()
    scores = (means.infections - means[INFECTION]) / np.sqrt(0.25 / 1000)
    assert abs(scores).max() < 5


def test_a_value_of_the_network_takes_one_model_for_each_draw():
    ring = ew.Model(ew.Ring(12, 1), ew.SIR(1, 1))
    with counting_runs() as done:
        options = {"runs": 60, "runs_per_draw": 3, "steps": 1, "seed": 1, "workers": 1}
        table = ew.simulate(ring, uncertain={"network.links": (1, 4)}, **options).outcomes
    assert set(table["network.links"]) == {1, 2, 3, 4}
    assert (table.infections == 2 * table["network.links"]).all()
    assert len({id(each) for each, _ in done}) < 30


def test_intervals_are_taken_over_the_draws():
    means = compared().outcomes.groupby(["scenario", "parameter_draw"]).attack_rate.mean()
    row = compared().summary().query("outcome == 'attack_rate'").iloc[1]
    own = stats.ttest_1samp(means["careful"], 0).confidence_interval()
    paired = stats.ttest_rel(means["careful"], means["as usual"]).confidence_interval()
    assert [row.low, row.high] == pytest.approx(own)
    assert [row.difference_low, row.difference_high] == pytest.approx(paired)


def test_the_range_of_an_effect_is_that_of_its_mean_at_each_draw():
    """Halving a uniform probability lowers it by 0 to 0.5, while single runs differ by -1 to 1."""
    halved = pair(behaviors=[ew.UniformPrecaution(0.5)])
    result = ew.compare(
        {"a": pair(), "b": halved}, uncertain={INFECTION: (0, 1)}, runs=20_000, seed=1
    )
    row = result.summary().query("outcome == 'infections'").iloc[1]
    assert [row.difference_q025, row.difference_q975] == pytest.approx([-0.4875, -0.0125], abs=0.05)


def test_sensitivity_finds_the_indices_of_ishigamis_function():
    def ishigami(runs):
        x, y, z = math.pi * (2 * cube(runs) - 1)
        return np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2

    found = unit_cube().sensitivity(ishigami)
    assert list(found) == ["parameter", "share", "low", "high"]
    assert found.share.tolist() == pytest.approx([0.3139, 0.4424, 0], abs=0.05)


def test_sensitivity_leaves_out_chance_and_finds_nothing_where_nothing_matters():
    noise = np.random.default_rng(1).normal(0, 0.6, 800)  # a third of the variance of a draw's mean
    found = unit_cube().sensitivity(lambda runs: [1, 2, 0] @ cube(runs) + noise)
    assert (found.low <= [0.2, 0.8, 0]).all()
    assert (found.high >= [0.2, 0.8, 0]).all()
    assert found.share.sum() > 0.9
    for nothing in (lambda runs: noise, lambda runs: np.ones(800), "infections"):
        assert unit_cube().sensitivity(nothing).share.tolist() == [0, 0, 0]


def test_a_comparison_has_the_sensitivity_of_its_differences():
    def cost(runs):
        return runs[INFECTION] + (runs.scenario == "careful") * np.log(runs[STRENGTH])

    found = compared().sensitivity(cost)
    assert found.share[:2].tolist() == pytest.approx([1, 0], abs=0.001)
    assert found.difference_share[2:].tolist() == pytest.approx([0, 1], abs=0.001)


def test_a_path_that_a_scenario_lacks_explains_nothing_there():
    found = compared().sensitivity().set_index(["scenario", "parameter"])
    assert found.loc["as usual", STRENGTH][["share", "low", "high"]].tolist() == [0, 0, 0]
    assert found.loc["careful", STRENGTH].high > 0  # where it is estimated


def test_ranking_counts_draws_and_shares_ties():
    def cost(runs):  # careful is cheaper in a quarter of the prior; the rows may be in any order
        return runs[INFECTION].where(runs.scenario == "careful", 0.115).iloc[::-1]

    assert compared().ranking(cost).chance.tolist() == [0.75, 0.25]
    assert compared().ranking(lambda runs: runs[STRENGTH]).chance.tolist() == [0.5, 0.5]


@FEW
def test_a_store_and_other_workers_give_the_same_runs(tmp_path):
    options = {"uncertain": PRIORS, "runs_per_draw": 5, "seed": 1, "store": tmp_path / "store"}
    ew.compare(scenarios(), runs=23, **options)
    unused = {name: each.replace({INFECTION: 0.9}) for name, each in scenarios().items()}
    with counting_runs() as done, concurrent.futures.ThreadPoolExecutor(2) as executor:
        assert_same(ew.compare(unused, runs=640, executor=executor, **options), compared())
    assert len(done) == 2 * (640 - 23)
    compared().save(tmp_path / "saved")
    for directory in ("saved", "store"):
        assert_same(ew.load(tmp_path / directory), compared())
    saved = pd.read_parquet(tmp_path / "saved" / "outcomes.parquet")
    assert saved[STRENGTH].equals(compared().outcomes[STRENGTH])
    with pytest.raises(ew.InputError, match="other settings: uncertain"):
        ew.compare(scenarios(), runs=5, **options | {"uncertain": {**PRIORS, INFECTION: (0, 1)}})


def test_few_draws_get_a_warning():
    with pytest.warns(ew.InputWarning, match="100 runs make only 5 draws.*runs=400"):
        ew.simulate(pair(), uncertain={INFECTION: (0, 1)})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ew.simulate(pair(), uncertain=[0, 1]), "not a dict of paths and priors"),
        (lambda: ew.simulate(pair(), uncertain={"disease.infectoin": (0, 1)}), "did you mean"),
        (lambda: ew.simulate(pair(), uncertain={INFECTION: (0, 2)}), "outside its range"),
        (lambda: ew.simulate(pair(), uncertain={INFECTION: 0.5}), r"not a range \(low, high\)"),
        (lambda: ew.simulate(pair(), uncertain={RECOVERY: (0, 1)}), "might never end"),
        (lambda: ew.simulate(pair(), uncertain={"network.n": (5, 9)}), "number of people"),
        (lambda: ew.simulate(pair(), runs_per_draw=5), "needs values to draw"),
        (lambda: ew.simulate(pair(), uncertain=PRIORS, runs_per_network=3), "runs_per_draw=21"),
        (lambda: ew.sweep(model(), {INFECTION: [0.1]}, uncertain=PRIORS), "uncertain and swept"),
        (
            lambda: ew.compare({"a": model(), "b": pair()}, uncertain=PRIORS),
            "0.3 at scenario='a' and 0.5 at scenario='b', and a drawn value would erase",
        ),
        (lambda: ew.simulate(pair()).sensitivity(), "needs uncertain values"),
        (lambda: unit_cube().ranking(), "two or more scenarios"),
        (lambda: compared().ranking("atack_rate"), "did you mean 'attack_rate'"),
        (lambda: compared().ranking("steady_prevalence"), "no run has a value"),
        (lambda: compared().ranking(lambda runs: 1.0), "number for each of the 1,280 rows"),
        (lambda: compared().ranking(lambda runs: runs.scenario), "not a finite number"),
    ],
)
def test_bad_input_names_the_way_out(call, message):
    with pytest.raises(ew.InputError, match=message):
        call()
