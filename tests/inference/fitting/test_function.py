"""What `fit` refuses and warns of, and that it is repeated and resumed exactly."""

import math
from unittest import mock

import numpy as np
import pytest
import scipy.stats
from support.sample_fits import COUNTS, INFECTION, STRENGTH, fit, model, shared_fit
from support.sample_studies import batches_of, counting_runs

import epiwary as ew
from epiwary.common.priors import Prior
from epiwary.inference.fitting.generations import Population, SequentialMonteCarlo, _has_settled
from epiwary.inference.fitting.proposals import Accepted, Mixture

MEAN, WINDOW = "disease.recovery.mean", "behaviors.0.window"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": [3, -1]}, r"data\[1\]=-1 is not a whole number"),
        ({"data": [3, 1.5]}, r"data\[1\]=1.5 is not a whole number"),
        ({"data": [None, math.nan]}, "no counts"),
        ({"data": {1: 2}}, "not a list of counts"),
        ({"every": None}, "every is missing"),
        ({"every": "36h"}, "whole number of steps"),
        ({"measure": "cases"}, "measure='cases' is unknown.*infections"),
        ({"measure": "detections"}, "measure='detections' is unknown"),
        ({"reporting": 0}, "counts no case"),
        ({"reporting": 0.5, "priors": {"reporting": (0, 1)}}, "also among the priors"),
        ({"samples": 3}, "samples=3"),
        ({"budget": 100}, "at least 240 runs"),
        ({"priors": {}}, "not a dict of paths"),
        ({"priors": {"infection": (0, 1)}}, "did you mean 'disease.infection'"),
        ({"priors": {"reported": (0, 1)}}, "did you mean 'reporting'"),
        ({"priors": {"disease.recovery": (1, 5)}}, "use the path 'disease.recovery.mean'"),
        ({"priors": {"behaviors.0.adoption.order": (0, 1)}}, "not a quantity"),
        ({"priors": {INFECTION: (0, 2)}}, "outside its range.*not a probability"),
        ({"priors": {"reporting": (0.5, 2)}}, "outside its range"),
        (
            {"priors": {INFECTION: scipy.stats.norm(0.1, 0.1)}},
            r"norm\(loc=0.1, scale=0.1\), is out",
        ),
        ({"priors": {INFECTION: scipy.stats.gamma}}, "does not give a spread"),
        ({"priors": {INFECTION: scipy.stats.beta(-1, 1)}}, "does not give a spread"),
        ({"priors": {STRENGTH: scipy.stats.randint(0, 9)}}, "continuous prior"),
        ({"priors": {INFECTION: 0.1}}, "not a range"),
        ({"priors": {INFECTION: (0.2, 0.1)}}, "not a low and a higher"),
        ({"priors": {STRENGTH: (0, math.inf)}}, "not a finite number"),
        ({"priors": {MEAN: ("1h", "5d")}}, "outside its range"),
        ({"priors": {WINDOW: (1.5, 4)}}, "whole number of steps"),
        (
            {"priors": {"behaviors.0.start": (0, 6), "behaviors.0.stop": (4, 12)}},
            "allow behaviors.0.start=6, behaviors.0.stop=4, but.*before start",
        ),
    ],
)
def test_bad_input_is_refused_before_anything_runs(arguments, message):
    with counting_runs() as done, pytest.raises(ew.InputError, match=message):
        fit(**arguments)
    assert not done


def test_data_longer_than_a_record_that_does_not_repeat_are_refused(tmp_path):
    (tmp_path / "contacts.csv").write_text("t,i,j\n0,1,2\n20,2,3\n40,1,3\n")
    once = ew.Model(ew.read_contacts(tmp_path / "contacts.csv", repeat=False), ew.SIR(0.5, 0.5))
    with pytest.raises(ew.InputError, match="a run ends with the record"):
        ew.fit(once, [1, 0, 0, 0], {INFECTION: (0, 1)}, every=1)


ONE = {"priors": {INFECTION: (0.02, 0.6)}, "samples": 150, "budget": 10_000}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({**ONE, "data": [30, 0, 25, 0, 20, 0]}, "lie outside what the fitted model gives"),
        ({**ONE, "priors": {INFECTION: (0.02, 0.15)}}, "contact presses on the upper edge"),
        ({**ONE, "priors": {INFECTION: (0.3, 0.9)}}, "contact presses on the lower edge"),
        ({"priors": {INFECTION: (0.02, 0.6), "behaviors.0.stop": (9, 99)}}, "little about the end"),
        (
            {**ONE, "data": [25], "priors": {INFECTION: (0, 1), "initial.count": (2, 30)}},
            "trade off",
        ),
        ({}, "effective sample is small"),
        ({"budget": 500}, "budget ran out"),
        ({"data": [1, 3, 8, 14, 17, 18, 18], "budget": 240}, "running totals"),
        (
            {"priors": {MEAN: (1, 5)}, "changes": {"step": "1h"}, "budget": 240},
            "ends at 5h, far below the model's '2d'",
        ),
    ],
)
def test_warnings(arguments, message):
    assert any(message in note for note in fit(**arguments).notes)


def test_warnings_are_issued_and_a_sound_fit_has_none():
    with pytest.warns(ew.InputWarning) as issued:
        found = ew.fit(model(), COUNTS, ONE["priors"], every=1, samples=20, budget=80, seed=1)
    assert [str(each.message) for each in issued] == list(found.notes)
    assert fit(**ONE | {"budget": None}).notes == ()


@pytest.mark.parametrize("budget", [240, 60_000])
def test_a_fit_whose_runs_all_have_one_distance_stops_and_says_so(budget):
    found = fit(priors={STRENGTH: (0, 10)}, changes={INFECTION: 0}, budget=budget)
    assert found._data.runs < 5000
    assert any("all have the same distance" in note for note in found.notes)
    assert not any("Raise `budget`" in note for note in found.notes)


def test_a_store_resumes_whatever_the_model_has_at_the_fitted_paths(tmp_path):
    disease = ew.Disease(
        0.1, {"ill": ew.Stage(0.5, then="well", infectiousness=1), "well": ew.Stage()}
    )
    path = "disease.stages.ill.duration"
    options = {"priors": {path: (0.1, 0.9), STRENGTH: (0, 10)}, "budget": 240, "store": tmp_path}
    first = fit(changes={"disease": disease}, **options)
    with counting_runs() as done:
        again = fit(changes={"disease": disease, path: 0.2, STRENGTH: 3}, **options)
    assert not done
    assert again.samples.equals(first.samples)
    assert again.model.behaviors[0].strength == 3
    again.save(tmp_path)
    with pytest.raises(ew.InputError, match=r"another model: disease\.infection is 0\.1 there"):
        fit(changes={"disease": disease, INFECTION: 0.2}, **options)


def test_one_heavy_sample_does_not_decide_whether_the_posterior_has_settled():
    scores = scipy.stats.norm.ppf(np.linspace(0.005, 0.995, 200))[:, None]
    even, nothing = np.full(200, 1 / 200), np.zeros(200)
    before = Population(Accepted(nothing, scores, nothing, nothing), even, 2000)
    narrower = Population(Accepted(nothing, 0.7 * scores, nothing, nothing), even, 10_000)
    assert not _has_settled([before, narrower])
    # The same narrower samples, but for one whose weight makes them look as wide as before.
    heavy = np.append(even[1:], 0.15)
    assert not _has_settled([before, narrower._replace(weights=heavy / heavy.sum())])
    strayed = Accepted(nothing, np.vstack([scores[:-1], [[3.5]]]), nothing, nothing)
    assert _has_settled([Population(strayed, heavy / heavy.sum(), 2000), before._replace(runs=1e4)])


def test_a_posterior_at_the_parameters_own_limit_does_not_press():
    notes = fit([0, 0, 0], {INFECTION: (0, 0.5)}).notes
    assert not any("presses" in note for note in notes)


@pytest.mark.parametrize("budget", [240, 700, 2500])
def test_the_budget_caps_the_runs(budget):
    with counting_runs() as done:
        found = fit(budget=budget)
    assert budget / 3 < len(done) <= budget
    assert f"from {len(done):,} runs" in repr(found)


def test_the_same_seed_gives_the_same_fit_however_runs_are_batched():
    small = {"samples": 20, "budget": 250}
    expected = fit(workers=1, **small).samples
    with batches_of(0.002):
        assert fit(workers=3, **small).samples.equals(expected)
    assert not fit(seed=2, **small).samples.equals(expected)
    assert shared_fit().samples["weight"].sum() == pytest.approx(1)


def test_durations_are_fitted_in_steps():
    found = fit(priors={MEAN: ("1d", "6d"), WINDOW: ("1d", "2d")}, changes={"step": "12h"})
    assert set(found.samples[WINDOW]) == {2, 3, 4}
    assert found.samples[MEAN].between(2, 12).all()
    assert "days (" in repr(found)


def test_a_number_of_the_network_is_fitted():
    changes = {"network": ew.ErdosRenyi(90, 3), INFECTION: 0.2}
    found = fit(priors={"network.mean_degree": (1, 30)}, changes=changes, samples=20, budget=200)
    assert 3 < found.summary()["median"][0] < 16
    assert len(found.simulate(runs=5).outcomes) == 5


def interrupted_in(generation):
    sample = SequentialMonteCarlo._sample

    def interrupt(self, *arguments):
        if len(self.populations) + 1 == generation:
            raise KeyboardInterrupt
        return sample(self, *arguments)

    return mock.patch.object(SequentialMonteCarlo, "_sample", interrupt)


def test_an_interruption_keeps_the_last_generation_and_a_store_resumes(tmp_path):
    with interrupted_in(1), pytest.raises(KeyboardInterrupt):
        fit()
    with interrupted_in(3):
        stopped = fit(store=tmp_path)
    assert stopped.partial
    assert stopped.generations.equals(shared_fit().generations[:2])
    with pytest.warns(ew.InputWarning, match="partial"):
        assert ew.load(tmp_path).samples.equals(stopped.samples)
    assert "partial" in stopped.report(tmp_path / "partial.html").read_text("utf-8")

    with counting_runs() as done:
        resumed = fit(store=tmp_path, seed=None)
    assert resumed.samples.equals(shared_fit().samples)
    assert len(done) == resumed._data.runs - stopped._data.runs
    assert not ew.load(tmp_path).partial
    assert fit(store=tmp_path, budget=5000).samples.equals(fit(budget=5000).samples)
    with pytest.raises(ew.InputError, match="other settings: counts"):
        fit([1, *COUNTS[1:]], store=tmp_path)


def test_a_store_resumes_on_a_processor_that_rounds_otherwise(tmp_path):
    first, density, values = fit(store=tmp_path), Mixture.log_density, Prior.values
    with (
        mock.patch.object(Mixture, "log_density", lambda *given: density(*given) * (1 + 1e-15)),
        mock.patch.object(Prior, "values", lambda *given: values(*given) * (1 - 1e-15)),
        counting_runs() as done,
    ):
        again = fit(store=tmp_path)
    assert not done
    assert not again.samples.equals(first.samples)
    assert again.samples.to_numpy() == pytest.approx(first.samples.to_numpy())


def test_progress_is_one_line(capsys):
    fit(progress=True)
    printed = capsys.readouterr().err
    assert "fit: generation 1, " in printed
    assert "runs (100%), done in" in printed
