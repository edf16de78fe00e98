"""Runs that draw their values from a posterior."""

import numpy as np
import pytest
from support.sample_fits import COUNTS, INFECTION, STRENGTH, fit, model, shared_fit
from support.sample_studies import assert_same

import epiwary as ew

AWARENESS, MASKS = model().behaviors[0], ew.UniformPrecaution(0.5)


def test_runs_draw_the_samples_by_their_weights_and_scenarios_share_the_draws():
    """Nobody is infected, so a run shows its number of index cases."""
    found = fit([4], {"initial.count": (1, 30)}, {INFECTION: 0}, measure="recovered", samples=200)
    result = found.compare({"a": {}, "b": {"behaviors": []}}, runs=4000)
    first, second = (result.outcomes["attack_rate"].to_numpy() * 90).round().reshape(2, -1)
    assert np.array_equal(first, second)
    chances = found.samples.groupby("initial.count")["weight"].sum()
    assert set(first) <= set(chances.index)
    shares = (first[:, None] <= chances.index.to_numpy()).mean(axis=0)
    assert np.abs(shares - chances.cumsum()).max() < 1.95 / 4000**0.5


@pytest.mark.parametrize(
    ("changes", "drawn"),
    [
        (None, [INFECTION, STRENGTH]),
        ({"behaviors": []}, [INFECTION]),
        ({STRENGTH: 1}, [INFECTION]),
        ({"behaviors.0.start": 3}, [INFECTION, STRENGTH]),
        ({"behaviors": [ew.ContactAwareness(7)]}, [INFECTION]),
        ({"behaviors": [MASKS, AWARENESS]}, [INFECTION, "behaviors.1.strength"]),
        ({"behaviors": [MASKS, AWARENESS], "behaviors.1.strength": 1}, [INFECTION]),
        ({"disease": model().disease}, [STRENGTH]),
        ({INFECTION: 0.1, "behaviors": []}, []),
    ],
)
def test_changes_drop_the_paths_that_they_set_or_remove(changes, drawn):
    result = shared_fit().simulate(changes, runs=2)
    [point] = result._data.study.points
    assert list(point.request.posterior or ["weight"]) == [*drawn, "weight"]
    assert any(f"draws {', '.join(drawn)} from" in note for note in result.notes) == bool(drawn)


def test_changes_must_suit_every_sample():
    found = fit(priors={"behaviors.0.start": (0, 9)}, budget=240)
    with pytest.raises(ew.InputError, match=r"do not suit all fitted values.*before start"):
        found.simulate({"behaviors.0.stop": 3})


def test_runs_of_different_sizes_record_no_people():
    found = fit(COUNTS, {"network.n": (50, 99)}, {"network": ew.Ring(90, 3)}, samples=20, budget=80)
    with pytest.raises(ew.InputError, match="transmissions needs the same people"):
        found.simulate(transmissions=True)
    assert len(found.simulate({"network.n": 60}, runs=2, individuals=True).individuals) == 60


def effect(changes, runs=1000):
    summary = shared_fit().compare({"as fitted": {}, "changed": changes}, runs=runs).summary()
    return summary.query("outcome == 'attack_rate'").iloc[1]


def test_the_range_of_an_effect_is_that_of_the_mean_difference_at_each_draw():
    without, samples = model().replace({"behaviors": []}), shared_fit().samples
    means = []
    for infection, strength, _ in samples.to_numpy():
        pair = {"a": model().replace({INFECTION: infection, STRENGTH: strength})}
        pair["b"] = without.replace({INFECTION: infection})
        rates = ew.compare(pair, runs=300, seed=1, curves=0).outcomes["attack_rate"]
        means.append(rates[300:].mean() - rates[:300].mean())
    ends = np.quantile(means, [0.025, 0.975], weights=samples["weight"], method="inverted_cdf")
    found = effect({"behaviors": []}, runs=4000)
    # Pairs differ by 0.15, so a mean has an error of 0.01, and one over 2.5% of 4,000 of 0.015.
    assert [found.difference_q025, found.difference_q975] == pytest.approx(ends, abs=3 * 0.018)
    assert ends[1] - ends[0] > 6 * 0.018  # so no single number would pass


def test_the_drift_of_two_random_streams_is_no_effect():
    nothing = effect(
        {
            "behaviors": [
                AWARENESS,
                ew.UniformPrecaution(1e-9, adoption=ew.Adoption(susceptible=0.5)),
            ]
        }
    )
    assert -0.02 < nothing.difference_q025 < 0 < nothing.difference_q975 < 0.02
    assert effect({"behaviors": [AWARENESS, ew.UniformPrecaution(0.15)]}).difference_q975 < 0


def test_the_comparison_without_behaviors_is_an_ordinary_result(tmp_path):
    scenarios = {"without": {"behaviors": []}, "as fitted": {}}
    result = shared_fit().compare(scenarios, runs=300, individuals=True, store=tmp_path / "store")
    row = result.summary().query("outcome == 'attack_rate'").iloc[1]
    assert (
        row.difference_q025 < row.difference_low < row.difference_high < min(0, row.difference_q975)
    )
    alone = shared_fit().simulate({"behaviors": []}, runs=300)
    assert alone.outcomes["infections"].equals(result.outcomes["infections"][:300])
    assert result.series["time"][:3].tolist() == [0, 1, 2]
    result.save(tmp_path / "saved")
    for name in ("saved", "store"):
        assert_same(ew.load(tmp_path / name), result)
        assert ew.load(tmp_path / name).summary().equals(result.summary())
    page = result.report(tmp_path / "report.html").read_text("utf-8")
    assert f"({100 * row.difference_q025:+.1f} to {100 * row.difference_q975:+.1f})" in page
    assert "epiwary compare" not in page
