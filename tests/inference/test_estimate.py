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
    assert label in ax.get_ylabel()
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
        ((0.16712, 0.15833, 0.18101), "0.167 (95%: 0.158 to 0.181)"),
        ((0.157512, 0.157433, 0.157588), "0.15751 (95%: 0.15743 to 0.15759)"),
        ((1234.5, 1100, math.inf), "1230 (95%: 1100 to inf)"),
        ((0.25, math.nan, math.nan), "0.25"),
        ((0, 0, 0), "0 (95%: 0 to 0)"),
        ((math.inf, math.inf, math.inf), "inf"),
    ],
)
def test_the_repr_is_one_line_with_the_digits_that_matter(figures, text):
    found = dataclasses.replace(
        SEARCHES["Variability"](), **dict(zip(("value", "low", "high"), figures, strict=True))
    )
    assert repr(found) == f"<Estimate: disease.infection = {text}, by variability>"
