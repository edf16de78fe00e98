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
