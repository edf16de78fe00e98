"""Intervals over realizations, where consecutive runs share one."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.sample_studies import assert_same, batches_of, model

import epiwary as ew
from epiwary.results import intervals

HALVES = pd.DataFrame({"half": [0] * 15 + [1] * 15})
RANDOM = ew.Model(ew.ErdosRenyi(30, 2), ew.SIR(0.5, 0.3), attributes=HALVES)
OPTIONS = {"runs": 48, "seed": 1, "runs_per_network": 4, "by": "half", "individuals": True}


def over_draws(values):
    means = np.reshape(values, (-1, 4)).mean(axis=1)
    return [means.mean(), *stats.ttest_1samp(means, 0).confidence_interval()]


def test_every_interval_is_taken_over_realizations():
    models = {"usual": RANDOM, "safer": RANDOM.replace({"disease.infection": 0.3})}
    result = ew.compare(models, transmissions=True, **OPTIONS)
    assert list(result.outcomes)[:4] == ["scenario", "run", "draw", "attack_rate"]
    assert result.outcomes.draw.tolist() == np.repeat(range(12), 4).tolist() * 2
    usual, safer = result.outcomes.attack_rate.to_numpy().reshape(2, 48)
    rows = result.summary(large=0.3).set_index(["scenario", "outcome"]).loc["safer"]
    assert rows.loc["attack_rate"].tolist()[:3] == pytest.approx(over_draws(safer))
    assert rows.loc["attack_rate"].tolist()[-3:] == pytest.approx(over_draws(safer - usual))
    point = result._data.points[1]
    assert point.interval("attack_rate") == pytest.approx(over_draws(safer))

    chance = intervals.event_interval(safer >= 0.3, np.arange(48) // 4)
    assert point.chance_of(0.3) == tuple(rows.loc["large_outbreak"])[:3] == chance
    # All runs die out, which is as sure as 12 independent runs make it.
    assert rows.low["extinct"] == pytest.approx(intervals.wilson_bounds(1, 12)[0])

    events = result.transmissions.query("scenario == 'safer'")
    rates = np.bincount(events.run[events.target < 15], minlength=48) / 15
    assert result.groups.iloc[2].tolist()[3:6] == pytest.approx(over_draws(rates))
    person, started = result.individuals.iloc[30], (events.target[events.source.isna()] == 0).sum()
    bounds = intervals.wilson_bounds(person.risk, (48 - started) / 4)
    assert [person.low, person.high] == pytest.approx(bounds)


def test_runs_do_not_depend_on_batches_or_on_resuming(tmp_path):
    with batches_of(0):
        ew.simulate(RANDOM, **OPTIONS | {"runs": 10}, store=tmp_path / "store")
        resumed = ew.simulate(RANDOM, **OPTIONS, store=tmp_path / "store")
    assert_same(resumed, ew.simulate(RANDOM, **OPTIONS))
    resumed.save(tmp_path / "saved")
    for name in ("store", "saved"):
        assert_same(ew.load(tmp_path / name), resumed)
    with pytest.raises(ew.InputError, match="runs_per_network is 4 there and 1 here"):
        ew.simulate(RANDOM, store=tmp_path / "store")


def test_it_has_no_effect_on_a_network_that_is_not_random():
    result = ew.simulate(model(), runs=8, seed=1, runs_per_network=4)
    assert_same(result, ew.simulate(model(), runs=8, seed=1))
    assert "runs_per_network=4 has no effect" in result.notes[-1]
    assert not ew.simulate(RANDOM, runs=8, runs_per_network=4).notes


def test_one_realization_gives_no_interval_and_a_warning():
    with pytest.warns(ew.InputWarning, match="share one realization"):
        result = ew.simulate(RANDOM, runs=8, runs_per_network=64)
    assert np.isnan(result.summary().low[0])
    assert "share one realization" in result.notes[0]


@pytest.mark.parametrize("sizes", [[8] * 20, [8] * 19 + [1]])
def test_intervals_cover_the_truth_when_runs_on_a_realization_are_alike(sizes):
    random, trials = np.random.default_rng(1), 600
    draws = np.repeat(np.arange(len(sizes)), sizes)
    covered = np.zeros(3)
    for _ in range(trials):
        happened = random.random(len(draws)) < random.beta(0.6, 1.4, len(sizes))[draws]
        found = (
            intervals.mean_interval(happened, draws),
            intervals.event_interval(happened, draws),
            intervals.event_interval(happened),
        )
        covered += [low <= 0.3 <= high for _, low, high in found]
    error = (0.95 * 0.05 / trials) ** 0.5
    assert covered[:2] / trials == pytest.approx(0.95, abs=3 * error)
    assert covered[2] / trials < 0.85
