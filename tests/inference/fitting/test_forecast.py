"""Forecasts: against exact cases, under changes, and as tables, scores and files."""

import dataclasses
import functools
import html
import re
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from baselines import posteriors, predictions
from support.sample_fits import COUNTS, INFECTION, STRENGTH, fit
from support.sample_studies import batches_of, counting_runs

import epiwary as ew
from epiwary.inference.fitting.changes import plan_of

pytestmark = pytest.mark.filterwarnings("ignore::epiwary.InputWarning")
BOTH = {
    "cases": ew.Observation("infections", reporting=0.8, delay="1d", dispersion=20),
    "=ill": ew.Observation("infectious"),
}
DAYS = pd.date_range("2024-10-07", periods=5, name="date")
TABLE = pd.DataFrame({"cases": [0, 7, 10, 12, 6], "=ill": [10, 19, 24, 21, 15]}, DAYS)
FOREVER = ew.Duration(1000, shape=np.inf)


@functools.cache
def early():
    return fit(COUNTS[:2])


@functools.cache
def two_series():
    return fit(TABLE[:3], observations=BOTH, changes={"start_date": "2024-10-07"}).forecast("3d")


def by_run(forecast, name="count"):
    return forecast.samples.pivot(index="run", columns="horizon", values=name).to_numpy()


@pytest.mark.parametrize("is_replayed", [True, False])
def test_chain_of_binomials(is_replayed):
    """A fit from another version has other runs for its seeds, and so is matched anew."""
    model, priors = posteriors.reed_frost(200)
    counts = np.array([4, 6, 10, 19, 24])
    found = ew.fit(model, counts, priors, seed=1)
    if not is_replayed:
        found = ew.Fit(dataclasses.replace(found._data, origin=found._data.origin._replace(seed=0)))
    with counting_runs() as done:
        forecast = found.forecast(4)
    assert bool(done) != is_replayed  # continued runs are not counted
    errors, widths = np.transpose(predictions.against_exact(model, priors, counts, forecast))
    assert np.abs(errors).max() < 0.5
    assert 0.8 < widths.min() <= widths.max() < 1.5


@pytest.mark.validate
def test_forecasts_are_calibrated_and_beat_their_rivals():
    observation, outbreaks = ew.Observation("infections", reporting=0.6, delay=3), 60
    table = predictions.scored_forecasts(outbreaks, observation, samples=100, budget=3000)
    for level in (0.5, 0.95):
        shares = (abs(table["rank"] - 0.5) < level / 2).groupby(table["when"]).mean()
        assert abs(shares - level).max() < 3 * (level * (1 - level) / outbreaks) ** 0.5
    means = table[["forecast", "replay", "last count"]].mean()
    assert means["forecast"] < min(0.7 * means["replay"], 0.6 * means["last count"])


@pytest.mark.parametrize(
    "changes",
    [
        {INFECTION: 0},
        {"disease": ew.SIR(0, ew.Duration("2d"))},
        {"behaviors": [ew.UniformPrecaution(1)]},
        {"behaviors": [ew.ContactAwareness(1), ew.ActivityReduction(0, 0)]},
    ],
)
def test_changes_act_from_the_end_of_the_data(changes):
    assert by_run(early().forecast(2, runs=50))[:, 0].mean() > 5
    assert not by_run(early().forecast(2, runs=50, changes=changes)).any()


def test_a_change_to_the_models_own_value_replaces_the_fitted_one():
    own = early().model.disease.infection
    assert early().summary()["low"][0] > own
    means = [by_run(early().forecast(1, changes=each)).mean() for each in ({INFECTION: own}, {})]
    assert means[0] < 0.7 * means[1]


def test_cases_that_are_still_to_be_reported_do_not_change():
    late = {"cases": ew.Observation("infections", delay=3)}
    ring, priors = ew.Model(ew.Ring(99, 1), ew.SIR(1, 1)), {"disease.recovery": (0.5, 1)}
    found = ew.fit(ring, [0, 2], priors, observations=late, every=2, samples=20, seed=1)
    assert by_run(found.forecast(6, runs=1), "cases").tolist() == [[4, 4, 4]]
    assert by_run(found.forecast(6, runs=1, changes={INFECTION: 0}), "cases").tolist() == [
        [4, 2, 0]
    ]


@pytest.mark.parametrize(
    "changes",
    [{}, {INFECTION: 1}, {"behaviors.1.duration": 1}, {"behaviors": []}, {"behaviors.1.stop": 2}],
)
def test_stages_and_absences_carry_over(changes):
    """The index cases are absent in steps 0 to 4, and the data end after step 2."""
    ring = ew.Model(
        ew.Ring(40, 1),
        ew.SIR(0.5, FOREVER),
        behaviors=[ew.SymptomTesting(1, stop=1), ew.Isolation(5)],
        initial=ew.Initial(count=3),
    )
    observations = {name: ew.Observation(name) for name in ("absent", "infectious")}
    data, priors = {"absent": [3, 3, 3], "infectious": [3, 3, 3]}, {"initial.count": (1, 6)}
    found = ew.fit(ring, data, priors, observations=observations, samples=20, seed=1)
    forecast = found.forecast(3, runs=20, changes=changes)
    assert (by_run(forecast, "absent") == [3, 3, 0]).all()
    ill = by_run(forecast, "infectious")
    assert (ill[:, :2] == 3).all()
    assert ill[:, 2].mean() == pytest.approx(9 if INFECTION in changes else 6, abs=1)


def test_awareness_carries_over_when_its_effect_changes():
    """Awareness runs ahead of the disease, at one link in a step."""
    behavior = ew.SpreadingAwareness(1, 1, 0, information=ew.Ring(40, 1))
    ring = ew.Model(ew.Ring(40, 1), ew.SIR(0, FOREVER), behaviors=[behavior])
    found = ew.fit(ring, [3, 5], {"initial.count": (1, 3)}, measure="aware", samples=20, seed=1)
    forecast = found.forecast(2, runs=5, changes={"behaviors.0.reduction": 0.5})
    assert (by_run(forecast) == [7, 9]).all()
    with pytest.raises(ew.InputError, match=r"spread, since .* would lose its state"):
        found.forecast(2, changes={"behaviors.0.spread": 0.5})


@pytest.mark.parametrize("compiled", [True, False])
def test_the_state_of_an_own_behavior_is_counted_and_carries_over(compiled):
    @ew.behavior(state={"wear": 0.0, "tired": False}, compiled=compiled)
    def masks(me, others, world, rng, tiring=0.1):
        me.wear += tiring
        me.tired = me.wear > 0.95

    ring = ew.Model(ew.Ring(12, 1), ew.SIR(0, FOREVER), behaviors=[masks])
    priors, options = {"behaviors.0.tiring": (0.1, 0.105)}, {"samples": 20, "seed": 1}
    found = ew.fit(ring, [0, 0, 0], priors, measure="tired", every=2, **options)
    assert (by_run(found.forecast(4, runs=3)) == [0, 12]).all()
    assert (by_run(found.forecast(4, runs=3, changes={"behaviors.0.tiring": 0.2})) == 12).all()
    with pytest.raises(ew.InputError, match="mean of a number"):
        ew.fit(ring, [0], priors, measure="wear")


def test_imports_and_doses_are_counted_and_can_be_changed():
    model = ew.Model(
        ew.Ring(99, 1),
        ew.SIR(0, 1),
        behaviors=[ew.Vaccination(5, efficacy=0.1)],
        importation=ew.Importation(count=1, every=2),
    )
    observations = {name: ew.Observation(name) for name in ("imported", "doses")}
    data, priors = {"imported": [2, 0, 2], "doses": [5, 5, 5]}, {"importation.count": (1, 4)}
    found = ew.fit(model, data, priors, observations=observations, samples=20, seed=1)

    def counts(changes):
        samples = found.forecast(4, runs=1, changes=changes).samples
        return samples["imported"].tolist(), samples["doses"].tolist()

    assert counts({}) == ([0, 2, 0, 2], [5] * 4)
    assert counts({"importation.count": 3, "behaviors.0.doses": 9}) == ([0, 3, 0, 3], [9] * 4)
    assert counts({"importation.every": 1}) == ([2] * 4, [5] * 4)
    assert counts({"importation.stop": 5, "behaviors": []}) == ([0, 2, 0, 0], [0] * 4)


def test_a_layer_can_be_closed_by_its_transmission_or_by_a_behavior():
    """The disease moves along the ring for certain."""
    layers = ew.Layers({"ring": ew.Layer(ew.Ring(99, 1), transmission=0.9)})
    path = "network.layers.ring.transmission"
    model = ew.Model(layers, ew.SIR(1, FOREVER), initial=ew.Initial(count=1))
    found = ew.fit(model, [2, 2], {path: (0.99999, 1)}, samples=20, seed=1)
    assert (by_run(found.forecast(2, runs=5)) == 2).all()
    for changes in {path: 0}, {"behaviors": [ew.Closure(layers=["ring"])]}:
        assert not by_run(found.forecast(2, runs=5, changes=changes)).any()


def test_a_behavior_that_cannot_be_switched_is_followed_by_one_with_its_fitted_values():
    model, start = early().model, "behaviors.0.start"
    plan = plan_of(model, {"behaviors.0.window": 2}, [STRENGTH, start], 5)
    assert plan.model.behaviors == (
        ew.ContactAwareness(1, stop=5),
        ew.ContactAwareness(1, window=2, start=5),
    )
    values = plan.values({STRENGTH: np.array([3.0, 4.0]), start: np.array([2, 8])})
    assert {path: each.tolist() for path, each in values.items()} == {
        STRENGTH: [3, 4],
        start: [2, 5],
        "behaviors.1.strength": [3, 4],
        "behaviors.1.start": [5, 8],
    }


@pytest.mark.parametrize(
    ("old", "new", "periods"),
    [
        ((0, None), (0, 9), [(0, 9)]),
        ((0, 9), (0, 2), [(0, 5)]),
        ((8, None), (1, None), [(5, None)]),
        ((0, 3), (0, None), [(0, 3), (5, None)]),
        ((0, None), (8, None), [(0, 5), (8, None)]),
    ],
)
def test_a_new_start_or_stop_leaves_the_past_as_it_was(old, new, periods):
    old, new = ([ew.UniformPrecaution(0.5, start=start, stop=stop)] for start, stop in (old, new))
    plan = plan_of(early().model.replace({"behaviors": old}), {"behaviors": new}, [INFECTION], 5)
    assert [(each.start, each.stop) for each in plan.model.behaviors] == periods


def test_the_hubs_table():
    table = two_series().quantiles()
    assert " ".join(table) == (
        "reference_date target horizon target_end_date output_type output_type_id value"
    )
    assert len(table) == 2 * 3 * 23
    assert table["output_type_id"][:4].tolist() == [0.01, 0.025, 0.05, 0.1]
    row = table.query("target == '=ill' and horizon == 2 and output_type_id == 0.35").iloc[0]
    assert (row.reference_date, row.target_end_date) == (DAYS[2], DAYS[4])
    assert row.value == np.quantile(by_run(two_series(), "=ill")[:, 1], 0.35)
    assert early().forecast(1, runs=9).quantiles([0.5])["target_end_date"].isna().all()


@pytest.mark.parametrize(
    ("first", "end"), [("2024-10-07", "2024-10-27"), ("2024-10-12", "2024-10-26")]
)
def test_weeks_are_dated_by_their_first_day_unless_that_is_a_saturday(first, end):
    weeks = pd.Series([50, 9], pd.date_range(first, periods=2, freq="7D"))
    table = fit(weeks, every="7d", budget=240).forecast("1w", runs=9).quantiles([0.5])
    assert table["target_end_date"].item() == pd.Timestamp(end)


def test_scores_are_the_same_from_any_form_of_the_later_counts(tmp_path):
    forecast, later = two_series(), TABLE[3:]
    scores = forecast.score(later)
    expected = [
        predictions.interval_score(by_run(forecast, n)[:, :2], later[n].values) for n in BOTH
    ]
    assert scores["wis"].to_numpy() == pytest.approx(np.concatenate(expected))
    TABLE.to_csv(tmp_path / "all.csv")
    for other in TABLE, later.to_dict("list"), tmp_path / "all.csv":
        assert forecast.score(other).equals(scores)
    assert forecast.score(TABLE["cases"][4:]).equals(scores[1:2].reset_index(drop=True))
    assert forecast.score({"cases": [999]})[["coverage_50", "coverage_95"]].sum().sum() == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: early().forecast("36h"), "no multiple .* every='1d'; .* '1d' or '2d'"),
        (lambda: early().forecast(0), "no multiple"),
        (lambda: early().forecast(2, runs=0), "runs=0"),
        (lambda: early().forecast(2, changes={"initial.count": 1}), "acts at the start"),
        (lambda: early().forecast(2, changes={"network": ew.Ring(90, 1)}), "cannot change network"),
        (lambda: early().forecast(2, changes={"disease": ew.SI(0.1)}), "cannot change disease"),
        (lambda: early().forecast(2, changes={"infection": 0}), "did you mean"),
        (lambda: two_series().quantiles([50]), r"levels\[0\]=50 is not a number from 0 to 1"),
        (lambda: two_series().score([1, 2]), "no column named 'cases' or '=ill'"),
        (lambda: two_series().score(TABLE[:3]), "no count in .* which begin on 2024-10-10"),
        (lambda: two_series().plot(series="case"), "did you mean 'cases'"),
        (lambda: fit(COUNTS[:3], budget=240).forecast(1).score(COUNTS), "leave out its first 3"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ew.InputError, match=message):
        call()


def test_a_forecast_ends_with_a_record_that_does_not_repeat():
    once = ew.Model(ew.ActivityDriven(30, 0.5).record(4, seed=1), ew.SIR(0.5, 0.5))
    found = ew.fit(once.replace({"initial.at": 0}), [1, 1], {INFECTION: (0, 1)}, samples=20, seed=1)
    assert len(found.forecast(2, runs=1).samples) == 2
    with pytest.raises(ew.InputError, match="reaches beyond the record"):
        found.forecast(3)


def test_the_same_seed_gives_the_same_forecast_and_a_store_resumes(tmp_path):
    options = {"changes": {STRENGTH: 9}, "runs": 40}
    expected = early().forecast(2, workers=1, **options).samples
    with batches_of(0.0002):
        assert early().forecast(2, store=tmp_path, **options).samples.equals(expected)
    with mock.patch("epiwary.engine.continuing.continue_runs", side_effect=AssertionError):
        assert early().forecast(2, store=tmp_path, **options).samples.equals(expected)
    assert ew.load(tmp_path).samples.equals(expected)
    assert not early().forecast(2, seed=2, **options).samples.equals(expected)


def test_a_saved_fit_forecasts_alike_and_a_saved_forecast_comes_back_whole(tmp_path):
    forecast = two_series()
    ew.Fit(forecast._data.fit).save(tmp_path)
    assert ew.load(tmp_path).forecast("3d").samples.equals(forecast.samples)
    forecast.save(tmp_path)
    again = ew.load(tmp_path)
    assert (repr(again), again.notes) == (repr(forecast), forecast.notes)
    assert again.quantiles().equals(forecast.quantiles())
    early().save(tmp_path)
    assert not Path(tmp_path, "forecast.parquet").exists()


def test_the_plot_and_the_report_show_each_series(scratch_folder):
    panels = two_series().plot(later=TABLE).figure.axes
    assert [ax.get_ylabel() for ax in panels] == ["Reported cases per day", "=ill"]
    data, median, later, _ = panels[0].lines
    assert (list(data.get_xdata()), list(later.get_xdata()[:2])) == (list(DAYS[:3]), list(DAYS[3:]))
    assert list(median.get_ydata()) == list(np.median(by_run(two_series(), "cases"), axis=0))
    page = html.unescape(two_series().report("forecast.html").read_text("utf-8"))
    assert re.search(r"<h1.*>The forecast for 2024-10-12 is \d+ reported cases per day", page)
    assert "80%, 1 day late, with a dispersion of 20" in page
