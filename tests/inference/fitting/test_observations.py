"""Fits to several series, and to counts that are incomplete, late, noisy or dated."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from support.sample_fits import COUNTS, INFECTION, fit, model, shared_fit
from support.sample_studies import counting_runs

import epiwary as ew
from epiwary.inference.fitting import misfit

pytestmark = pytest.mark.filterwarnings("ignore::epiwary.InputWarning")
CASES, ILL = ew.Observation("infections"), ew.Observation("infectious")
TWO = pd.DataFrame({"cases": COUNTS, "ill": [10, 19, 24, 21, 15, 9]})
RING = ew.Model(ew.Ring(200, 1), ew.SIR(1, 1))  # it has two cases in each step
DATED = {"start_date": "2024-10-07"}


def dated(first, freq="1D", counts=COUNTS):
    return pd.Series(counts, pd.date_range(first, periods=len(counts), freq=freq), name="cases")


def assert_same_distribution(fit, path, grid, likelihood):
    """By Kolmogorov's statistic at the level 0.001, with the effective sample as the size."""
    table = fit.samples.groupby(path)["weight"].sum()
    exact = np.interp(table.index, grid, likelihood.cumsum() / likelihood.sum())
    size = fit.generations["effective_size"].iloc[-1]
    assert np.abs(table.cumsum() - exact).max() < 1.95 / size**0.5


@pytest.mark.parametrize(("name", "ends"), [("reporting", (0.05, 1)), ("dispersion", (0.3, 30))])
def test_noisy_counts_give_the_exact_posterior(name, ends):
    counts, grid = [4, 19, 7, 2, 12, 25], np.linspace(*ends, 2001)
    numbers, path = {"reporting": 0.5, "dispersion": 3}, f"observations.cases.{name}"
    observations = {"cases": ew.Observation("infections", **numbers)}
    found = ew.fit(RING, counts, {path: ends}, observations=observations, every=10, seed=1)
    share, size = (numbers | {name: grid[:, None]}).values()
    likelihood = scipy.stats.nbinom.pmf(counts, size, size / (size + 20 * share)).prod(axis=1)
    assert_same_distribution(found, path, grid, likelihood)


def test_one_series_tells_the_delay_and_the_reporting_of_another():
    data = {"cases": [0, 3, 12, 9], "well": [19, 39, 59, 79]}
    priors = {"observations.cases.delay": (0, 30), "observations.cases.reporting": (0, 1)}
    observations = {"cases": CASES, "well": ew.Observation("recovered")}
    found = ew.fit(RING, data, priors, observations=observations, every=10, samples=300, seed=1)
    delay, share = found.summary().itertuples()
    assert 10 <= delay.low < 17 < delay.high < 20
    assert 0.3 < share.low < 0.52 < share.high < 0.75
    assert 'delay of "cases"' in repr(found)


def test_a_stage_that_fills_after_the_last_infection_is_fitted():
    """All 30 are infected in step 0, and 12 of them go to hospital long after."""
    fixed = {"shape": np.inf}
    stages = {
        "ill": ew.Stage(ew.Duration(1, **fixed), then="waiting", infectiousness=1),
        "waiting": ew.Stage(ew.Duration(8, **fixed), then={"hospital": 0.5, "well": 0.5}),
        "hospital": ew.Stage(ew.Duration(10, **fixed), then="well", counted=True),
        "well": ew.Stage(),
    }
    late = ew.Model(ew.Ring(30, 1), ew.Disease(0, stages), initial=ew.Initial(count=30))
    path, grid = "disease.stages.waiting.then.hospital", np.linspace(0.01, 0.99, 2001)
    for measure, counts in ("hospital", [0, 12, 12, 0]), ("new_hospital", [0, 12, 0, 0]):
        found = ew.fit(late, counts, {path: (0.01, 0.99)}, measure=measure, every=5, seed=1)
        assert found.notes == ()
        assert_same_distribution(found, path, grid, scipy.stats.binom.pmf(12, 30, grid))


def test_an_observation_is_the_long_form_of_measure():
    assert fit(observations={"cases": CASES}).samples.equals(shared_fit().samples)
    assert fit(TWO, observations={"cases": CASES, "ill": None}).samples.equals(shared_fit().samples)


@pytest.mark.parametrize(
    ("data", "every", "missing"),
    [
        (dated("2024-10-07"), "1d", 0),
        (dated("2024-10-09"), "1d", 2),
        (dated("2024-10-14", "7D"), "7d", 1),
        (dated("2024-10-20", "7D"), "7d", 1),  # by the last day of each week
        (COUNTS, "1d", 0),
    ],
)
def test_dated_counts_are_placed_by_the_start_date(data, every, missing):
    found = fit(data, changes=DATED, every=every, budget=240)
    assert found.samples.equals(fit([None] * missing + COUNTS, every=every, budget=240).samples)


def test_a_dated_series_of_a_run_is_read_back_in_its_place():
    series = ew.simulate(model().replace(DATED), runs=1, every="2d", steps="6d", seed=1).series
    assert series["date"].dt.day.tolist() == [7, 9, 11, 13]
    assert list(series)[-1] == "date"
    problem = fit(series, changes=DATED, every="2d", budget=240)._data.problem
    assert problem.counts == {"infections": tuple(series["infections"][1:])}
    cut = fit(series[["date", "infections"]], changes=DATED, every="2d", budget=240)
    assert any("keep its columns run and step" in note for note in cut.notes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": TWO, "observations": {"cases": CASES}}, "'ill' of the data has no observation"),
        ({"data": TWO, "observations": {"case": CASES, "ill": ILL}}, "did you mean 'cases'"),
        ({"observations": {"cases": CASES, "ill": ILL}}, "names 2 series, but the data are one"),
        ({"observations": CASES}, "not a dict from the data's columns"),
        ({"observations": {"cases": "infections"}}, "not a dict from the data's columns"),
        ({"observations": {"run": CASES}}, "cannot be named 'run'"),
        ({"observations": {"cases": CASES}, "measure": "infectious"}, "leave out measure"),
        ({"observations": {"cases": CASES}, "reporting": 0.5}, "leave out reporting"),
        ({"observations": {"cases": CASES}, "column": "cases"}, "leave out column"),
        ({"observations": {"a": ew.Observation("beds")}}, "observations.a.measure='beds' is unkn"),
        ({"observations": {"a": CASES._with({"delay": "36h"})}}, "a.delay='36h' is 1.5 steps"),
        (
            {"observations": {"a": CASES}, "priors": {"reporting": (0, 1)}},
            "such as 'observations.a.reporting'",
        ),
        (
            {"observations": {"a": CASES}, "priors": {"observations.a.dispersion": (0, 9)}},
            "outside its range",
        ),
        ({"observations": {"a": CASES}, "priors": {"observations.b.delay": (0, 9)}}, "there is no"),
        ({"priors": {"observations.a.delay": (0, 3)}}, "needs observations"),
        ({"data": [50, 41]}, "add up to 91, but the model has only 90 people"),
        ({"data": [50, 91], "measure": "infectious"}, "reach 91, but the model has only 90"),
        ({"data": dated("2024-10-05"), "changes": DATED}, "begin on 2024-10-05, before start_date"),
        (
            {"data": dated("2024-10-09", "7D"), "changes": DATED, "every": "7d"},
            "intervals of 7d begin on 2024-10-07 and 2024-10-14",
        ),
        ({"data": dated("2024-10-07", "7D"), "changes": DATED}, "7d apart"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(arguments, message):
    with counting_runs() as done, pytest.raises(ew.InputError, match=message):
        fit(**arguments)
    assert not done


@pytest.mark.parametrize(
    "numbers", [{"reporting": 1.5}, {"delay": -1}, {"delay": "soon"}, {"dispersion": 0}]
)
def test_an_observation_checks_its_numbers(numbers):
    with pytest.raises(ew.InputError, match=f"{next(iter(numbers))}="):
        ew.Observation("infections", **numbers)


def test_an_ignored_delay_is_a_misfit_and_a_weekly_pattern_is_none():
    network, initial = ew.ErdosRenyi(600, 8, seed=1), ew.Initial(count=15)
    town = ew.Model(network, ew.SIR(0.06, 0.2), initial=initial, step="1d")
    counts = (
        ew.simulate(town, runs=1, steps=21, every=1, seed=1).series["infections"].to_numpy()[1:]
    )
    weeks = counts.reshape(3, 7).copy()
    weeks[:, 4] += weeks[:, 2:4].sum(axis=1)
    weeks[:, 2:4] = 0  # nothing is reported at the weekend

    def misfits(data, **observed):
        found = ew.fit(
            town, data, {INFECTION: (0.02, 0.2)}, every=1, samples=200, budget=5000, seed=1,
            observations={"cases": ew.Observation("infections", **observed)},
        )  # fmt: skip
        return [note for note in found.notes if "lie outside" in note]

    (warning,) = misfits(late := [0, 0, 0, *counts[:-3]])
    assert all(f"`{name}`" in warning for name in ("reporting", "delay", "dispersion"))
    assert misfits(late, delay="3d") == misfits(counts) == misfits(weeks.ravel()) == []


def test_wide_runs_that_miss_the_data_on_one_side_are_a_misfit():
    observed, weights = np.array([30, 80, 220, 300, 260, 230, 190, 130, 70]), np.full(200, 1 / 200)
    noise = np.random.default_rng(0).normal(0, 0.5, (200, 9))
    excess = np.where(np.arange(200) < 10, 0, 0.2)[:, None]  # one run in 20 is right
    wide, sound = (observed**0.5 * (1 + excess) + noise) ** 2, (observed**0.5 + noise) ** 2
    assert not misfit.outside(observed, wide, weights, is_flow=False)
    assert misfit.off_center(observed, wide, weights)
    assert not any(misfit.off_center(run, sound, weights) for run in sound[:50])
