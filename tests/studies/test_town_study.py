"""A whole study of an open town. tests/execution/test_executors.py runs it on a cluster."""

import pytest
from support.sample_studies import assert_same, batches_of, counting_runs
from support.town_study import OPTIONS, models

import epiwary as ew


@ew.behavior(state={"careful": False})
def careful(me, others, world, rng, care=0.5):
    me.careful = True
    me.susceptibility = 1 - care


# Each case infects R = -10·ln(1 - 0.2·(1 - care)) others, on average.
MIXED = ew.Model(ew.Mixing(10, n=1000), ew.SIR(0.2, 1), behaviors=[careful])
CARE = "behaviors.0.care"


def test_it_is_resumed_saved_and_reported(tmp_path):
    result, store = ew.compare(models(), **OPTIONS), tmp_path / "store"
    summary = result.summary().set_index(["outcome", "scenario"])
    assert (summary.loc["attack_rate", "difference_high"][1:] < 0).all()
    assert summary.loc["imported", "mean"].tolist() == [30] * 4
    assert summary.loc["doses", "mean"].tolist() == [0, 0, 1000, 0]
    assert (summary.loc["tests", "mean"] > 0).tolist() == [False, False, False, True]

    with batches_of(0.001):
        ew.compare(models(), **OPTIONS | {"runs": 5}, curves=20, store=store)
    with counting_runs() as done:
        assert_same(ew.compare(models(), **OPTIONS, store=store), result)
    assert len(done) == 7 * 4
    with pytest.raises(ew.InputError, match="masks"):
        ew.compare(models(protection=0.31), **OPTIONS, store=store)

    result.save(tmp_path / "saved")
    loaded = ew.load(tmp_path / "saved")
    assert_same(loaded, result)
    assert loaded.reproduction.equals(result.reproduction)
    loaded.report(tmp_path / "town.html")
    page = (tmp_path / "town.html").read_text("utf-8")
    for words in ("from outside", "doses", "fatigue", "reproduction number", "specificity"):
        assert words in page.lower()
    ax = loaded.plot(kind="benefit", outcome="total_hospital", cost="doses")
    assert "doses" in ax.get_xlabel().lower()


def test_a_parameter_of_a_function_is_solved_for_and_has_a_threshold():
    seeded = MIXED.replace({"initial.count": 10})
    found = ew.solve(seeded, parameter=CARE, target=0.4, between=(0, 1), runs=200, seed=1)
    assert found.value == pytest.approx(0.41, abs=0.02)  # 0.6 = 0.99·exp(-0.4·R) at R = 1.25
    critical = ew.threshold(MIXED, parameter=CARE, between=(0.1, 0.9), runs=400, seed=1)
    assert critical.value == pytest.approx(0.524, abs=0.1)  # 1,000 people blur it by a tenth


@pytest.mark.filterwarnings("ignore::epiwary.InputWarning")
def test_a_parameter_of_a_function_is_fitted():
    truth = MIXED.replace({CARE: 0.2, "initial.count": 20})
    counts = ew.simulate(truth, runs=1, steps=10, every=1, seed=1).series["infections"][1:]
    fit = ew.fit(truth, counts.tolist(), {CARE: (0, 1)}, every=1, samples=50, budget=1500, seed=1)
    (found,) = fit.summary().itertuples()
    assert 0.05 < found.low < 0.2 < found.high < 0.4
