"""Searches on layers, with counted stages and infections by layer as outcomes."""

import math
import re

import pytest
from support import chain_binomial

import epiwary as ew
from epiwary import Duration, Stage
from epiwary.inference.searching.first_guess import theory_threshold

N = 40
STAGES = {
    "ill": Stage(1, then={"hospital": 0.25, "well": 0.75}, infectiousness=1),
    "hospital": Stage(Duration(100, shape=math.inf), then="well", counted=True),
    "well": Stage(),
}
# Everyone meets in both layers, so it is the chain binomial with the probability `both`.
ROOM = ew.Model(
    ew.Layers({"day": ew.Mixing(N - 1, n=N), "night": ew.Layer(ew.Mixing(N - 1), transmission=2)}),
    ew.Disease(0.01, STAGES),
)
NIGHT = "network.layers.night.transmission"
OPTIONS = {"seed": 1, "workers": 1}


def both(infection, transmission=2):
    return 1 - (1 - infection) * (1 - transmission * infection)


@pytest.mark.parametrize(
    ("outcome", "mean"),
    [
        ("total_hospital", lambda cases: cases / 4),
        ("peak_hospital", lambda cases: cases / 4),
        ("infections_night", lambda cases: (cases - 1) * 2 / 3),
    ],
)
def test_an_outcome_of_a_stage_or_layer_meets_its_target(outcome, mean):
    found = ew.solve(
        ROOM, parameter="disease.infection", outcome=outcome, between=(0.005, 0.05), **OPTIONS,
        target=mean(N * chain_binomial.attack_rate(N, both(0.015))),
    )  # fmt: skip
    # The mean of 2,000 runs has a relative error of 2.5%, and grows as the square of `infection`.
    assert found.value == pytest.approx(0.015, rel=4 * 0.0125)
    assert f'"{outcome.partition("_")[2]}"' in repr(found)


def test_the_threshold_of_a_layers_transmission_needs_no_range():
    model = ROOM.replace({"disease.infection": 0.005})
    found = ew.threshold(model, parameter=NIGHT, runs=8000, **OPTIONS)
    expected = chain_binomial.peak_of(lambda p: chain_binomial.variability(N, p), (0.005, 0.1))
    assert both(0.005, found.value) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("between", [("0d", "30d"), ("2024-10-01", "2024-10-31")])
def test_how_early_schools_must_close(between):
    """Each open day infects two more people, who all need a bed: 1 + 2·7 ≤ 16 < 1 + 2·8."""
    stages = {**STAGES, "ill": Stage(1, then="hospital", infectiousness=1)}
    model = ew.Model(
        ew.Layers({"school": ew.Ring(100, 1)}),
        ew.Disease(1, stages),
        behaviors=[ew.Closure(layers=["school"])],
        step="1d",
        start_date="2024-10-01",
    )
    found = ew.solve(
        model, parameter="behaviors.0.start", outcome="peak_hospital", target=16, between=between,
        runs=10, **OPTIONS,
    )  # fmt: skip
    assert (found.setting, found.notes) == ("7d", ("That is on 2024-10-08.",))


@pytest.mark.parametrize(
    ("model", "outcome", "words"),
    [
        (ROOM, "peak_ill", "stage 'ill' has counted=True"),
        (ROOM, "infections_nigth", "infections_night"),
        (ROOM, "days_missed_day", "Closure"),
        (ew.Model(ew.Ring(9, 1), ew.SIR(0.1, 1)), "infections_home", "needs Layers"),
    ],
)
def test_an_outcome_that_the_model_lacks(model, outcome, words):
    with pytest.raises(ew.InputError, match=words):
        ew.solve(model, parameter="disease.infection", outcome=outcome, target=1, between=(0, 0.1))


def test_the_first_guess_has_all_layers_also_without_a_theory():
    assert theory_threshold(ROOM) == pytest.approx(1 / (3 * (N - 1)))
    busy = ROOM.replace({"network.layers.day": ew.ActivityDriven(N, 0.5, links=4)})
    assert theory_threshold(busy) == pytest.approx(1 / (4 + 2 * (N - 1)))


def test_layers_have_one_size():
    with pytest.raises(ew.InputError, match="has one size"):
        ew.extrapolate_threshold(ROOM, sizes=[10, 20, 40])


@pytest.mark.parametrize("cases", [0, 3])
def test_with_importation_there_is_no_threshold_and_the_error_offers_the_model_without_it(cases):
    closed = ew.Model(ew.Ring(30, 2), ew.SIR(0.2, 0.5), initial=ew.Initial(count=cases or 1))
    model = closed.replace({"importation": [ew.Importation(0.01)], "initial.count": cases})
    for ask in (
        ew.threshold,
        lambda model: ew.extrapolate_threshold(model, sizes=[30, 40, 50]),
        ew.theory.threshold,
        ew.theory.r0,
        ew.theory.critical_perception,
    ):
        with pytest.raises(ew.InputError, match="no meaning with importation") as caught:
            ask(model)
        assert eval(re.search(r"model\.replace\(.*?\)", str(caught.value))[0]) == closed


def test_solve_finds_the_importation_that_gives_so_many_cases():
    model = ew.Model(
        ew.Ring(100, 1), ew.SIR(0, 1), importation=ew.Importation(0.1), initial=ew.Initial(count=0)
    )
    found = ew.solve(
        model, parameter="importation.risk", outcome="imported", target=19, between=(0, 0.5),
        steps=2, runs=400, **OPTIONS,
    )  # fmt: skip
    # 1 - 0.9² = 0.19. The count's standard deviation is 3.9, and its slope 180.
    assert found.value == pytest.approx(0.1, abs=4 * 3.9 / 180 / 400**0.5)
