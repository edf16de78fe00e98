import dataclasses
import math
import pickle

import pytest
from matplotlib.figure import Figure

import epiwary as ew

NETWORK = ew.ErdosRenyi(200, 6, seed=1)
SIR = ew.Model(NETWORK, ew.SIR(0.3, 1), behaviors=[ew.RiskPerception(0)])
SIS = ew.Model(NETWORK, ew.SIS(0.3, 1, immediate_reinfection=True))
OTHER_LAYER = ew.RiskPerception(1, information=ew.ErdosRenyi(200, 2))
STRENGTH = {"parameter": "behaviors.0.strength", "seed": 1}
SEARCHES = {
    "Variability": lambda: ew.threshold(SIR, runs=400, seed=1),
    "lifetime": lambda: ew.threshold(SIS, runs=400, seed=1),
    "survive 50 steps": lambda: ew.threshold(SIS, method="percolation", steps=50, seed=1),
    "attack rate": lambda: ew.solve(SIR, target=0.1, between=(0, 500), runs=200, **STRENGTH),
    "Infection probability": lambda: ew.extrapolate_threshold(
        SIR, sizes=[60, 90, 150], runs=400, seed=1
    ),
}


def drawn(estimate):
    figure = Figure()
    ax = figure.subplots()
    assert estimate.plot(ax) is ax
    figure.draw_without_rendering()
    return ax


@pytest.mark.parametrize("label", SEARCHES)
def test_the_plot_shows_the_scan_and_the_estimate(label):
    found = SEARCHES[label]()
    ax = drawn(found)
    assert label in ax.get_ylabel().replace("\n", " ")
    name = (
        "Strength of risk perception"
        if found.parameter.endswith("strength")
        else "Infection probability"
    )
    assert ("Size" if found.by_size else name) in ax.get_xlabel()
    assert ax.lines[0].get_ydata().tolist() == found.scan.dropna()["measure"].tolist()
    assert ax.lines[-1].get_data()[bool(found.by_size)][0] == found.value
    low, high = ax.get_ylim() if found.by_size else ax.get_xlim()
    assert low < found.low < found.high < high
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


def test_an_infinite_estimate_is_drawn_as_its_note():
    model = SIS.replace({"behaviors": [OTHER_LAYER], "disease.infection": 0.9})
    found = ew.threshold(model, method="percolation", steps=50, **STRENGTH)
    assert found.value == math.inf
    assert "survives any strength" in drawn(found).texts[0].get_text()


@pytest.mark.parametrize(
    ("figures", "text"),
    [
        ((0.16712, 0.15833, 0.18101), "16.7% (95% interval 15.8% to 18.1%)"),
        ((0.157512, 0.157433, 0.157588), "15.751% (95% interval 15.743% to 15.759%)"),
        ((0.12345, 0.11, math.inf), "12.3% (95% interval 11% to infinity)"),
        ((0.25, math.nan, math.nan), "25%"),
        ((0, 0, 0), "0% (95% interval 0% to 0%)"),
        ((math.inf, math.inf, math.inf), "infinite"),
    ],
)
def test_the_repr_is_one_line_with_the_digits_that_matter(figures, text):
    found = dataclasses.replace(
        SEARCHES["Variability"](), **dict(zip(("value", "low", "high"), figures, strict=True))
    )
    assert repr(found) == (
        f"<Estimate: the threshold of the infection probability per contact is {text}, by the "
        "variability method>"
    )


def test_steps_are_shown_as_days_where_there_is_a_clock():
    tests = [ew.SymptomTesting(), ew.Isolation(24)]
    model = ew.Model(ew.Ring(10, 1), ew.SIR(0, 1), behaviors=tests, step="1h")
    found = ew.solve(
        model, parameter="behaviors.1.duration", between=(240, 2400), outcome="absence",
        target="3d", runs=10, seed=1,
    )  # fmt: skip
    assert found.value == found.setting == 720  # one of ten people is absent
    assert "absence per person is 3 days or less with the duration of isolation at 30 days" in repr(
        found
    )
    ax = drawn(found)
    assert ax.get_xlabel() == "Duration of isolation (days)"
    assert ax.get_ylabel() == "Mean absence per person (days)"
    days, absence = ax.lines[0].get_data()
    assert (days[0], days[-1]) == pytest.approx((10, 100))
    assert absence == pytest.approx(days / 10)


def test_a_probability_in_place_of_a_duration_is_named_as_one():
    model = SIR.replace({"disease.recovery": ew.Duration("2d"), "step": "1d", "initial.count": 5})
    found = ew.solve(
        model, parameter="disease.recovery", between=(0.2, 1), target=0.9, runs=50, seed=1
    )
    ax = drawn(found)
    assert ax.get_xlabel() == "Recovery probability per step"
    assert all(tick.get_text().endswith("%") for tick in ax.get_xticklabels())
