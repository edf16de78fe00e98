"""Saved fits. Those in format_2/ must open for ever, so never write them anew."""

from pathlib import Path

import pytest
import scipy.stats
from support.sample_fits import INFECTION, fit, model, shared_fit

import epiwary as ew

SAMPLES = Path(__file__).parent / "format_2"


def test_a_saved_fit_comes_back_whole(tmp_path):
    found = fit([8, None, 15], {INFECTION: scipy.stats.beta(2, 9), "initial.count": (1, 9)})
    ew.simulate(model(), runs=2).save(tmp_path)
    found.save(tmp_path)
    assert not (tmp_path / "outcomes.parquet").exists()
    again = ew.load(tmp_path)
    assert (again.model, again.notes, repr(again)) == (found.model, found.notes, repr(found))
    assert again.samples.equals(found.samples)
    assert again.generations.equals(found.generations)
    assert again.simulate(runs=9).outcomes.equals(found.simulate(runs=9).outcomes)


def test_a_fit_is_saved_into_its_own_store_only(tmp_path):
    fit(store=tmp_path).save(tmp_path)
    with pytest.raises(ew.InputError, match="store of other work"):
        fit(seed=2, budget=240).save(tmp_path)
    assert ew.load(tmp_path).samples.equals(shared_fit().samples)


def test_an_edited_table_is_refused(tmp_path):
    shared_fit().save(tmp_path)
    shared_fit().samples.to_parquet(tmp_path / "samples.parquet")
    for action in (ew.load, shared_fit().save):
        with pytest.raises(ew.InputError, match="changed"):
            action(tmp_path)


@pytest.mark.parametrize("name", ["fit", "fit_store"])
def test_a_sample_of_format_2_opens(name):
    found = ew.load(SAMPLES / name)
    assert (found.seed, found.partial) == (4, False)
    assert found.model == ew.Model(ew.Ring(9, 1), ew.SIR(0, 0))
    assert found.summary().values.tolist() == [["initial.count", 3, 3, 3]]
    assert found.samples.shape == (20, 2)
    assert found.simulate(runs=2).outcomes["attack_rate"].tolist() == [1 / 3] * 2
    assert found.forecast(2, runs=2).samples["count"].tolist() == [3] * 4


def test_the_samples_of_format_3_open():
    found, forecast = (
        ew.load(SAMPLES.with_name("format_3") / name) for name in ("fit", "forecast")
    )
    assert found.summary().values.tolist() == [
        ["initial.count", 3, 3, 3],
        ["observations.=ill.delay", 2, 2, 2],
    ]
    assert (found.seed, forecast.seed) == (4, 5)
    expected = [[0, 1, 3, 6], [0, 2, 3, 6]]
    assert forecast.samples.values.tolist() == found.forecast(2, runs=1).samples.values.tolist()
    assert forecast.samples.values.tolist() == expected
    assert str(forecast.quantiles([0.5])["target_end_date"][0].date()) == "2024-10-10"
