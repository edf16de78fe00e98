import math
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from support import sample_studies

import epiwary as ew

NETWORK = ew.ErdosRenyi(1000, 6, seed=1)
SIR = ew.Model(NETWORK, ew.SIR(0.3, 1))
SIS = ew.Model(NETWORK, ew.SIS(0.3, 1))
CRITICAL = {SIR: 1 / 6, SIS: 1 / 7}  # ⟨k⟩/(⟨k²⟩ - ⟨k⟩) and ⟨k⟩/⟨k²⟩, on an infinite network
PERCEPTION = ew.theory.critical_perception(SIR)


def same(one, other):
    pd.testing.assert_frame_equal(one.scan, other.scan)
    return (one.value, one.low, one.high) == (other.value, other.low, other.high)


@pytest.mark.parametrize(("model", "method"), [(SIR, "variability"), (SIS, "lifetime")])
def test_one_call_finds_the_threshold_and_spends_most_runs_near_it(model, method):
    found = ew.threshold(model, seed=1)
    assert (found.method, found.parameter, found.seed) == (method, "disease.infection", 1)
    assert found.value == pytest.approx(CRITICAL[model], rel=0.08)
    assert 0.95 * found.value < found.low < found.value < found.high < 1.05 * found.value
    assert list(found.scan) == ["value", "runs", "measure", "low", "high"]
    near = found.scan["value"].between(found.value / 1.5, found.value * 1.5)
    assert found.scan["runs"][near].sum() > 0.8 * found.scan["runs"].sum()


def test_variability_is_that_of_the_same_sweep():
    values = [0.05, 0.1, 0.17, 0.25, 0.4]
    scan = ew.threshold(SIR, values=values[::-1], runs=300, seed=3).scan
    outcomes = ew.sweep(SIR, {"disease.infection": values}, runs=300, seed=3).outcomes
    rates = outcomes.groupby("disease.infection")["attack_rate"]
    assert scan["value"].tolist() == values
    assert (scan["runs"] == 300).all()
    assert scan["measure"].tolist() == pytest.approx(list(rates.std(ddof=0) / rates.mean()))


def test_lifetime_is_that_of_the_runs_that_die_before_covering_those_not_immune():
    model, values = SIS.replace({"initial.immune": 0.4}), [0.1, 0.2, 0.3, 0.4, 0.6]
    scan = ew.threshold(model, values=values, coverage=0.25, runs=400, steps=60, seed=3).scan
    options = {"runs": 400, "steps": 60, "seed": 3, "max_attack_rate": 0.25 * 0.6}
    outcomes = ew.sweep(model, {"disease.infection": values}, **options).outcomes
    died = outcomes[outcomes["extinct"] & (outcomes["attack_rate"] < 0.25 * 0.6)]
    expected = died.groupby("disease.infection")["duration"].mean()
    assert scan["measure"].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize(
    ("changes", "parameter", "between", "expected"),
    [
        ({"behaviors": [ew.UniformPrecaution(0)]}, "behaviors.0.reduction", None, 1 - 1 / 1.8),
        ({"behaviors": [ew.RiskPerception(0)]}, "behaviors.0.strength", None, PERCEPTION),
        ({"disease.infection": 0.05}, "disease.recovery", None, 5 * 0.05 / 0.95),
        ({}, "initial.immune", (0, 0.9), 1 - 1 / 1.8),
    ],
)
def test_any_numeric_parameter_has_its_threshold(changes, parameter, between, expected):
    found = ew.threshold(SIR.replace(changes), parameter=parameter, between=between, seed=1)
    assert found.value == pytest.approx(expected, rel=0.15)


def test_a_parameter_of_whole_numbers_gets_whole_numbers():
    model = ew.Model(ew.RandomLinks(300, 1, seed=1), ew.SIR(0.02, 1))
    found = ew.threshold(model, parameter="network.links", between=(2, 70), runs=1000, seed=1)
    assert found.low <= found.value <= found.high
    assert found.value == pytest.approx(25, abs=4)
    model.replace({"network.links": found.low})
    assert found.scan["value"].dtype == np.int64


@pytest.mark.parametrize("guess", [1e-5, 0.9, math.inf, math.nan])
def test_a_poor_theory_only_costs_runs(guess, monkeypatch):
    monkeypatch.setattr(ew.theory, "threshold", lambda model, method: guess)
    for model in (SIR, SIS):
        assert ew.threshold(model, runs=1000, seed=1).value == pytest.approx(
            CRITICAL[model], rel=0.1
        )


def test_a_value_at_which_few_runs_die_does_not_win():
    model = SIS.replace({"initial.count": 40})
    found = ew.threshold(model, values=np.arange(0.1, 0.3, 0.02), runs=200, seed=1)
    assert found.scan["low"].isna().iloc[-1]
    assert found.low < found.value < found.high < 0.21
    assert found.value in found.scan.dropna()["value"].tolist()
    assert "hardly any run dies out" in repr(found)


def test_a_coarse_grid_widens_the_interval():
    found = ew.threshold(SIR, values=[0.05, 0.15, 0.45], runs=4000, seed=1)
    assert found.low < 0.11
    assert found.high > 0.2
    assert "spacing" in repr(found)


def test_runs_that_are_cut_short_are_mentioned():
    assert "still going" in repr(ew.threshold(SIR, steps=8, runs=1000, seed=1))


@pytest.mark.parametrize("model", [SIR, SIS], ids=["variability", "lifetime"])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"between": (0.01, 0.12)}, "high edge"),
        ({"between": (0.22, 0.6)}, "low edge"),
        ({"values": [0.02, 0.05, 0.1]}, "high edge"),
        ({"between": (0.1001, 0.1002)}, "stands out from the noise"),
    ],
)
def test_no_peak_inside_the_range_is_never_an_estimate(model, options, message):
    with pytest.raises(ew.InputError, match=message) as caught:
        ew.threshold(model, runs=1000, seed=1, **options)
    assert caught.value.scan["runs"].max() == 1000
    assert pickle.loads(pickle.dumps(caught.value)).scan.equals(caught.value.scan)


def test_a_network_that_carries_no_epidemic_has_no_peak():
    with pytest.raises(ew.InputError, match="no peak"):
        ew.threshold(SIR.replace({"network.mean_degree": 0.5}), runs=500, seed=1)
    with pytest.raises(ew.InputError, match="too few runs die out"):
        ew.threshold(SIS.replace({"initial.count": 50}), between=(0.4, 1), runs=50, seed=1)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (NETWORK, {}, "not a Model"),
        (SIR, {"method": "lifetimes"}, "did you mean 'lifetime'"),
        (SIR, {"metod": "lifetime"}, "did you mean 'method'"),
        (SIR, {"parameter": "disease.infectoin"}, "did you mean 'infection'"),
        (SIR, {"parameter": 3}, "parameter=3"),
        (SIR, {"parameter": "network.mean_degree"}, "between="),
        (SIR, {"parameter": "network.seed", "between": (1, 9)}, "not a quantity"),
        (SIR, {"parameter": "disease", "between": (0, 1)}, "between holds 0"),
        (SIR, {"between": (0.3, 0.1)}, "a low and a higher"),
        (SIR, {"between": 0.3}, "not a list"),
        (SIR, {"between": "01"}, "not a list"),
        (SIR, {"between": (0, math.inf)}, r"between\[1\]"),
        (SIR, {"between": (0, 2)}, "between holds 2"),
        (SIR, {"values": [0.1, 0.1, 0.2]}, "at least 3"),
        (SIR, {"values": [0.1, 0.2, 0.3], "between": (0, 1)}, "give one"),
        (SIR, {"coverage": 0.3}, 'for method="lifetime"'),
        (SIR, {"history": True}, 'for method="percolation"'),
        (SIR, {"runs": 3}, "at least 10"),
        (SIR, {"runs": 1e14}, "memory"),
        (SIR, {"steps": "2h"}, "no clock"),
        (SIS, {"coverage": 0}, "already reach"),
        (SIS, {"method": "variability"}, "steps="),
        (SIS.replace({"initial.fraction": 0.6}), {}, "already reach"),
        (ew.Model(NETWORK, ew.SI(0.1)), {}, "nobody recovers"),
    ],
)
def test_bad_input_is_refused_before_a_store_is_made(model, options, message, tmp_path):
    with pytest.raises(ew.InputError, match=message):
        ew.threshold(model, store=tmp_path / "store", **options)
    assert not (tmp_path / "store").exists()


SEARCHES = {
    "lifetime": lambda **how: ew.threshold(SIS, runs=400, **how),
    "percolation": lambda **how: ew.threshold(
        SIS.replace({"disease.immediate_reinfection": True}),
        method="percolation", steps=50, history=True, **how,
    ),
    "solve": lambda **how: ew.solve(
        SIR, parameter="disease.infection", target=0.2, between=(0, 1), runs=200, **how
    ),
    "extrapolate": lambda **how: ew.extrapolate_threshold(
        SIR, sizes=[60, 90, 150], runs=200, **how
    ),
}  # fmt: skip


@pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)
def test_a_store_repeats_no_work_and_workers_change_nothing(search, tmp_path, monkeypatch):
    first = search(seed=4, store=tmp_path, workers=1)
    assert same(first, search(seed=4, workers=3))
    assert not first.scan.equals(search(seed=5).scan)
    monkeypatch.delattr("epiwary.execution.tasks.Task.make_runner")
    assert same(first, search(store=tmp_path))


def test_another_process_percolates_alike():
    search = SEARCHES["percolation"]
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert same(search(seed=4), search(seed=4, executor=pool))


@pytest.mark.parametrize("progress", [None, False])
@pytest.mark.parametrize("name", ["lifetime", "solve", "extrapolate"])
def test_a_long_preparation_is_announced(name, progress, monkeypatch, capsys):
    def until_the_timers_end(*_):
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer) and thread.interval == 0:
                thread.join()
        raise ew.InputError("stopped")

    monkeypatch.setattr("epiwary.common.waiting.PATIENCE", 0)
    monkeypatch.setattr("epiwary.inference.searching.parameters.check_path", until_the_timers_end)
    with pytest.raises(ew.InputError, match="stopped"):
        SEARCHES[name](progress=progress)
    assert capsys.readouterr().err == ("Preparing the search...\n" if progress is None else "")


def test_a_drawn_seed_is_kept():
    first = SEARCHES["percolation"]()
    assert same(first, SEARCHES["percolation"](seed=first.seed))


@pytest.mark.parametrize(
    ("name", "column"), [("lifetime", "disease.infection"), ("extrapolate", "network.n")]
)
def test_a_store_loads_as_a_sweep(name, column, tmp_path):
    found = SEARCHES[name](seed=4, store=tmp_path)
    assert sorted(set(ew.load(tmp_path).outcomes[column])) == found.scan["value"].tolist()


def test_durations_may_have_units():
    model = sample_studies.model()
    found = ew.threshold(model, steps="1d", runs=400, seed=1)
    assert found.steps == 86400 / model.step_seconds
