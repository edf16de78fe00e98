import shutil

import pandas as pd
import pytest
from support.manual import assert_bold_estimates, run_howto

import epiwary as ew

SMALL = {
    "763, 20": "200, 20",
    "samples=200": "samples=60, budget=3000",
    ": {}})": ": {}}, runs=100)",
}
INFECTION, REDUCTION = 0.08, 0.9


def write_counts():
    """One outbreak with known values, whose attack rate this gives."""
    day, stay = ew.Duration("1d", shape=2), ew.Duration("3d", shape=3)
    stages = {
        "latent": ew.Stage(day, then="early"),
        "early": ew.Stage(day, then="in_bed", infectiousness=1, visible=False),
        "in_bed": ew.Stage(stay, then="recovered", infectiousness=0.1),
        "recovered": ew.Stage(),
    }
    model = ew.Model(
        ew.ErdosRenyi(200, 20, seed=1),
        ew.Disease(infection=INFECTION, stages=stages),
        behaviors=[ew.UniformPrecaution(REDUCTION, when=ew.Trigger(0.05, below=0))],
        initial=ew.Initial(count=2),
        step="6h",
    )
    result = ew.simulate(model, runs=1, every="1d", seed=2)
    counts = result.series.query("0 < step <= 56")["in_bed"].to_numpy()
    dates = pd.date_range("2025-01-06", periods=len(counts))
    pd.DataFrame({"date": dates, "in_bed": counts}).to_csv("boarding_school_1978.csv", index=False)
    return result.outcomes["attack_rate"].item()


def test_the_fit_recovers_the_caution_and_what_it_averted(scratch_folder):
    attack_rate = write_counts()
    with pytest.warns(ew.InputWarning, match="budget ran out|effective sample"):
        names = run_howto("cases", SMALL)
    infection, reduction, trigger = names["fit"].summary().itertuples()
    assert infection.low < INFECTION < infection.high
    assert 0.5 < reduction.low < REDUCTION < reduction.high
    assert trigger.low < 0.05 < trigger.high
    rates = names["both"].summary().query("outcome == 'attack_rate'").set_index("scenario")
    without, fitted = rates.loc["without caution"], rates.loc["as fitted"]
    assert fitted["q025"] < attack_rate < fitted["q975"] < without["median"]
    assert f"{100 * fitted['q975']:.3g}% in 95% of runs" in repr(names["both"])


@pytest.mark.validate
def test_the_bold_numbers(scratch_folder, shared):
    shutil.copy(shared("data/boarding_school_1978.csv"), ".")
    names = run_howto("cases", {})
    rates = names["both"].summary().query("outcome == 'attack_rate'")[["median", "q025", "q975"]]
    estimates = [*names["fit"].summary().values[1:, 1:], rates.values[1]]
    assert_bold_estimates("cases", 0, [100 * each for each in estimates])
    assert rates.values[0, 1] > 0.99
    assert not any("lie outside" in note for note in names["fit"].notes)


@pytest.mark.validate
def test_a_trigger_of_one_in_a_hundred_misses_the_data(scratch_folder, shared):
    shutil.copy(shared("data/boarding_school_1978.csv"), ".")
    assumed = {"Trigger(0.05": "Trigger(0.01", 'priors["behaviors.0.when.above"]': "_"}
    with pytest.warns(ew.InputWarning, match="lie outside what the fitted model gives"):
        names = run_howto("cases", assumed)
    assert 0.3 < names["fit"].summary()["median"][1] < 0.7
