import math
import random
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from support.sample_studies import assert_same, batches_of, counting_runs, model

import epiwary as ew
from epiwary.common import memory
from epiwary.engine.request import Request
from epiwary.engine.simulator import Simulator


def test_the_tables_have_the_promised_columns():
    result = ew.simulate(model(), runs=30, seed=1, transmissions=2)
    assert list(result.outcomes) == [
        *["run", "attack_rate", "infections", "duration", "extinct"],
        *["peak_prevalence", "peak_step", "steady_prevalence"],
    ]
    assert list(result.curves) == [
        "run",
        "step",
        "susceptible",
        "exposed",
        "infectious",
        "recovered",
    ]
    assert list(result.transmissions) == ["run", "step", "source", "target"]
    assert list(result.summary()) == ["outcome", "mean", "low", "high", "median", "q025", "q975"]
    assert result.outcomes.run.tolist() == list(range(30))
    assert result.outcomes.extinct.dtype == bool
    assert set(result.curves.run) == set(range(20))
    assert set(result.transmissions.run) == {0, 1}


def test_the_tables_agree_with_each_other():
    result = ew.simulate(model(), runs=25, seed=2, curves=25, transmissions=25)
    outcomes, curves = result.outcomes, result.curves.groupby("run")
    assert curves.step.agg(list).tolist() == [list(range(last + 1)) for last in outcomes.duration]
    np.testing.assert_allclose(curves.infectious.max() / 40, outcomes.peak_prevalence)
    np.testing.assert_allclose(curves.recovered.last() / 40, outcomes.attack_rate)
    assert (curves.infectious.agg(lambda counts: counts.argmax()) == outcomes.peak_step).all()
    assert (result.transmissions.groupby("run").source.count() == outcomes.infections).all()
    assert set(result.transmissions.target) <= set(range(100, 140))


@pytest.mark.parametrize("seconds", [0, 1e-3, 10])
@pytest.mark.parametrize("threads", [1, 3])
def test_batches_and_workers_change_no_run(seconds, threads):
    with batches_of(seconds):
        result = ew.simulate(model(), runs=200, seed=3, curves=50, transmissions=7, workers=threads)
    at_once = Simulator(model(), Request(3, curves=50, transmissions=7)).run(0, 200)
    assert result.outcomes.duration.tolist() == at_once.outcomes["duration"].tolist()
    np.testing.assert_array_equal(result._data.points[0].curves, at_once.curves)
    np.testing.assert_array_equal(result._data.points[0].transmissions, at_once.transmissions)


def test_run_k_depends_on_neither_runs_nor_detail():
    few = ew.simulate(model(), runs=10, seed=4, curves=10, transmissions=10)
    many = ew.simulate(model(), runs=1e3, seed=4, curves=0)
    pd.testing.assert_frame_equal(few.outcomes, many.outcomes[:10])


@pytest.mark.parametrize("name", ["curves", "transmissions"])
def test_true_keeps_all_runs_and_an_empty_table_says_so(name):
    full = getattr(ew.simulate(model(), runs=30, **{name: True}), name)
    assert set(full.run) == set(range(30))
    with pytest.warns(ew.InputWarning, match=f"{name}=True") as caught:
        empty = getattr(ew.simulate(model(), runs=30, **{name: False}), name)
    assert caught[0].filename == __file__
    assert (len(empty), list(empty)) == (0, list(full))


def test_a_drawn_seed_is_kept_and_no_global_state_is_touched():
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    one, other = ew.simulate(model()), ew.simulate(model())
    assert before == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002
    assert one.seed != other.seed
    assert_same(one, ew.simulate(model(), seed=one.seed))


def test_steps_may_have_a_unit_and_runs_stop_at_an_attack_rate():
    assert ew.simulate(model(), steps="2min", seed=1).outcomes.duration.max() == 6
    stopped = ew.simulate(model(), max_attack_rate=0.2, seed=1).outcomes
    assert not stopped.extinct.all()
    assert (stopped.attack_rate[~stopped.extinct] >= 0.2).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "runs=0"),
        ({"runs": 2.5}, "runs=2.5"),
        ({"runs": True}, "runs=True"),
        ({"runs": 1e15}, "memory"),
        ({"steps": 0}, "steps=0"),
        ({"steps": "soon"}, "steps='soon'"),
        ({"seed": -1}, "seed=-1"),
        ({"seed": "1"}, "seed='1'"),
        ({"curves": -1}, "curves=-1"),
        ({"transmissions": "all"}, "transmissions='all'"),
        ({"max_attack_rate": math.nan}, "max_attack_rate=nan"),
        ({"workers": 0}, "workers=0"),
        ({"workers": 1e6}, "workers=.* too large"),
        ({"executor": "tcp://127.0.0.1:8786"}, "executor=.*Client"),
        ({"store": 3}, "store=3"),
        ({"store": ""}, "store=''"),
        ({"store": sys.executable}, "is a file"),
        ({"progress": "yes"}, "progress='yes'"),
        ({"run": 5}, "did you mean 'runs'"),
    ],
)
def test_a_bad_option_is_named_before_any_run(options, message):
    with counting_runs() as done, pytest.raises(ew.InputError, match=message):
        ew.simulate(model(), **options)
    assert not done


def test_a_bad_model_is_named():
    with pytest.raises(ew.InputError, match=r"model=.* is not a Model"):
        ew.simulate(model().network)
    with pytest.raises(ew.InputError, match="steps="):
        ew.simulate(model().replace({"disease": ew.SIS(0.1, 0.1)}))


def test_memory_limits_the_threads(monkeypatch):
    from epiwary.engine import footprint

    monkeypatch.setattr(footprint, "bytes_per_worker", lambda *_: 0.3 * memory.installed())
    seen, run = set(), Simulator.run

    def watched(self, *arguments):
        seen.add(sum(thread.name == "epiwary" for thread in threading.enumerate()))
        return run(self, *arguments)

    monkeypatch.setattr(Simulator, "run", watched)
    ew.simulate(model(), runs=2000, workers=8)
    assert max(seen) == 2
    assert not any(thread.name == "epiwary" for thread in threading.enumerate())


@pytest.mark.parametrize("name", ["curves", "transmissions"])
def test_detail_that_outgrows_memory_stops_the_work_and_loses_no_run(name, monkeypatch, tmp_path):
    """Each point's detail fits, and so does the least that all could need."""
    grid = {"disease.infection": np.linspace(0.5, 1, 40)}
    options = {"runs": 200, "store": tmp_path, "workers": 1}
    monkeypatch.setattr(memory, "installed", lambda: 4e6)
    with batches_of(0.001), counting_runs() as done, pytest.raises(ew.InputError, match="fewer c"):
        ew.sweep(model(), grid, **options, **{name: True})
    assert 200 < len(done) < 4000
    with pytest.warns(ew.InputWarning, match="partial"):
        stored = len(ew.load(tmp_path).outcomes)
    with counting_runs() as done:
        ew.sweep(model(), grid, **options)
    assert len(done) == 8000 - stored < 7800


def test_a_scenario_file_takes_true_too(scratch_folder):
    path = scratch_folder / "all.toml"
    path.write_text(
        'runs = 3\ntransmissions = true\n[network]\nkind = "Ring"\nn = 5\nlinks = 1\n'
        '[disease]\nkind = "SIR"\ninfection = 1\nrecovery = 1\n'
    )
    assert set(ew.read_scenario(path).run().transmissions.run) == {0, 1, 2}
