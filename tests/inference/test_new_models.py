"""Searches on diseases with stages of one's own, chosen people, clocks and reactions."""

import math

import pytest

import epiwary as ew
from epiwary import Stage
from epiwary.inference.searching import parameters

NETWORK = ew.ErdosRenyi(300, 6, seed=1)
SIR = ew.Model(NETWORK, ew.SIR(0.3, 1))
pytestmark = pytest.mark.filterwarnings("error::epiwary.InputWarning")


def one_stage(infection, factor, then="well"):
    stages = {"ill": Stage(1, then=then, infectiousness=factor), "well": Stage()}
    return ew.Model(
        NETWORK, ew.Disease(infection, stages if then == "well" else {"ill": stages["ill"]})
    )


# The standard deviation of a search of 1,000 runs, as measured over 30 other seeds.
@pytest.mark.parametrize(
    ("then", "classic", "deviation"), [("well", ew.SIR, 0.0041), ("susceptible", ew.SIS, 0.0011)]
)
def test_infectiousness_divides_the_threshold(then, classic, deviation):
    usual = ew.threshold(ew.Model(NETWORK, classic(0.3, 1)), runs=1000, seed=1)
    alike = pytest.approx(usual.value, abs=4 * math.sqrt(2) * deviation)
    found = ew.threshold(one_stage(0.01, 30, then), runs=1000, seed=2)
    assert found.method == usual.method
    assert 30 * found.value == alike
    path = "disease.stages.ill.infectiousness"
    found = ew.threshold(one_stage(0.05, 1, then), parameter=path, runs=1000, seed=3)
    assert 0.05 * found.value == alike


def test_a_search_stays_where_infection_is_a_probability():
    model = one_stage(0.01, 30).replace({"network": ew.Ring(30, 1), "initial.immune": 0.9})
    with pytest.raises(ew.InputError, match="no peak") as caught:
        ew.threshold(model, runs=200, seed=1)
    assert caught.value.scan["value"].max() == 1 / 30


@pytest.mark.parametrize(
    "changes",
    [
        {"behaviors": [ew.Screening("1d"), ew.Isolation("2d")], "step": "1d"},
        {"behaviors": [ew.UniformPrecaution(0.5, who=[1], when=ew.Trigger(0.1))]},
        {"initial": ew.Initial(immune=[1], who=[1, 2], at="uniform")},
        {"initial": ew.Initial(immune=0.01, immune_order="highest_degree")},
        {"disease": ew.Disease(0.1, {
            "new": Stage(0.1, then={"ill": 0.5, "well": 0.5}),
            "ill": Stage(0.25, then="well", infectiousness=0.5),
            "well": Stage(),
        })},
    ],
)  # fmt: skip
def test_the_first_guess_comes_from_a_simpler_model(changes):
    low, high = parameters.default_axis(SIR.replace(changes), parameters.INFECTION).start
    assert 0.06 < low < 0.1 < 0.5 < high  # around 1/6, where no theory at all gives 0.025 to 0.2


def test_a_stages_duration_has_a_natural_range():
    axis = parameters.default_axis(one_stage(0.1, 1), "disease.stages.ill.duration")
    assert axis == parameters.Axis(axis.path, *[(0.01, 1.0), (1e-6, 1.0)])


def test_a_disease_that_never_ends_has_no_threshold():
    chronic = {"new": Stage(0.5, then="ill", infectiousness=1), "ill": Stage(infectiousness=0.1)}
    with pytest.raises(ew.InputError, match="nobody recovers"):
        ew.threshold(ew.Model(NETWORK, ew.Disease(0.1, chronic)))


def test_a_limit_with_stages_and_a_clock():
    ill = Stage(ew.Duration("1d", shape=math.inf), then="well", infectiousness=2)
    model = ew.Model(NETWORK, ew.Disease(0.1, {"ill": ill, "well": Stage()}), step="1d")
    limit = ew.extrapolate_threshold(model, sizes=[100, 400, 1600], runs=1000, seed=1)
    assert limit.by_size[1600].value == pytest.approx(1 / 12, rel=0.15)  # finite size included
