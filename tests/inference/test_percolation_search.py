import math

import numpy as np
import pytest
from scipy import stats
from support import tiny

import epiwary as ew
from epiwary.inference.thresholds.percolation_search import median_with_interval

SIS = ew.SIS(0.3, 1, immediate_reinfection=True)
NETWORK = ew.RandomLinks(300, 3)
STRENGTH = "behaviors.0.strength"


def percolate(network=NETWORK, disease=SIS, *, behaviors=(), initial=None, **options):
    model = ew.Model(network, disease, behaviors=behaviors, initial=initial or ew.Initial())
    return ew.threshold(model, **{"method": "percolation", "steps": 100, "seed": 1, **options})


@pytest.mark.parametrize("runs", [6, 9, 17, 40, 101])
def test_the_interval_is_the_narrowest_that_holds_the_median_in_95_percent(runs):
    middle, low, high = median_with_interval(np.arange(1.0, runs + 1)[::-1])
    assert middle == (runs + 1) / 2 == (low + high) / 2
    assert 2 * stats.binom.cdf(low - 1, runs, 0.5) <= 0.05 < 2 * stats.binom.cdf(low, runs, 0.5)


def test_too_few_runs_give_a_value_without_an_interval():
    found = percolate(runs=5)
    assert 0.1 < found.value < 0.2
    assert np.isnan([found.low, found.high]).all()
    assert "at least 6 runs" in repr(found)


def test_the_scan_is_the_share_of_runs_that_survive():
    found = percolate()
    assert found.scan["measure"].tolist() == pytest.approx(np.arange(1, 10) / 9)
    assert found.scan["value"][[1, 4, 7]].tolist() == [found.low, found.value, found.high]
    assert "for surviving 100 steps" in repr(found)
    fixed = percolate(values=[0.5, 0.01, found.value]).scan
    assert fixed["measure"].tolist() == pytest.approx([0, 5 / 9, 1])
    assert fixed["high"][0] == pytest.approx(1 - 0.025 ** (1 / 9))


def test_the_history_is_that_of_the_first_run_in_the_users_labels():
    import networkx as nx

    graph = nx.cycle_graph("abcdef")
    found = percolate(graph, runs=1, history=True)
    assert found.history.shape == (101, 6)
    assert list(found.history.columns) == list("abcdef")
    assert (found.history.loc[0] == 0).all()
    assert found.history.loc[100].min() == found.value == percolate(graph, runs=1).value
    assert percolate(graph).history is None


def test_a_geometric_duration_is_a_probability():
    one, other = (ew.SIS(0.3, mu, immediate_reinfection=True) for mu in (0.25, ew.Duration(4)))
    assert percolate(disease=one).value == percolate(disease=other).value


def test_where_no_infection_is_enough_the_threshold_is_infinite():
    found = percolate(tiny.record("01 | | 12"))
    assert found.value == found.low == math.inf
    assert "dies out even at infection=1" in repr(found)


@pytest.mark.parametrize(("links", "infection"), [(3, 0.3), (5, 1)])
def test_the_critical_strength_separates_direct_runs_that_survive_from_those_that_die(
    links, infection
):
    model = ew.Model(ew.RandomLinks(1000, links), SIS, behaviors=[ew.RiskPerception(1)])
    start = model.replace({"disease.infection": infection, "initial.fraction": 0.1})
    found = ew.threshold(start, method="percolation", parameter=STRENGTH, steps=300, seed=1)
    assert found.notes == ()
    grid = {STRENGTH: [0.85 * found.value, 1.15 * found.value]}
    outcomes = ew.sweep(start, grid, runs=40, steps=300, seed=2).outcomes
    weaker, stronger = outcomes.groupby(STRENGTH)["extinct"].mean()
    assert weaker < 0.25
    assert stronger > 0.75


def test_a_strength_that_the_first_step_may_have_capped_comes_with_a_warning():
    model = ew.Model(ew.RandomLinks(1000, 5), SIS, behaviors=[ew.RiskPerception(1)])
    capped, mild = (
        ew.threshold(
            model.replace({"disease.infection": infection}),
            method="percolation", parameter=STRENGTH, steps=100, seed=1,
        )
        for infection in (1, 0.12)
    )  # fmt: skip
    assert capped.value < 12  # direct runs from a tenth need over 20
    assert "Initial(fraction=0.1)" in capped.notes[0]
    assert mild.notes == ()


def test_a_disease_that_dies_anyway_needs_no_strength():
    weak = ew.SIS(0.05, 1, immediate_reinfection=True)
    found = percolate(disease=weak, behaviors=[ew.RiskPerception(1)], parameter=STRENGTH)
    assert found.value == found.high == 0
    assert found.scan["measure"].tolist() == [0]


def test_no_strength_suffices_when_the_layers_differ_too_much():
    layers = (ew.MixedLayer(NETWORK, mixing) for mixing in (0, 0.3, 0.95))
    same, mixed, other = (
        percolate(behaviors=[ew.RiskPerception(1, information=layer)], parameter=STRENGTH)
        for layer in layers
    )
    assert same.value == percolate(behaviors=[ew.RiskPerception(7)], parameter=STRENGTH).value
    assert same.high < mixed.value < other.value == math.inf
    assert "survives any strength" in repr(other)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"disease": ew.SIR(0.3, 1)}, "immediate_reinfection=True"),
        ({"disease": ew.SIS(0.3, 1)}, "immediate_reinfection=True"),
        ({"disease": ew.SIS(0.3, ew.Duration(3, shape=2), immediate_reinfection=True)}, "shape"),
        ({"disease": ew.SIS(0.3, 0, immediate_reinfection=True)}, "never dies out"),
        ({"disease": ew.SIS(0.3, 0.01, immediate_reinfection=True)}, "at least steps=1026"),
        ({"parameter": "disease.recovery"}, "varies only"),
        ({"behaviors": [ew.ContactAwareness(1)], "parameter": STRENGTH}, "varies only"),
        ({"behaviors": [ew.ContactAwareness(1)]}, "behaviors.0=ContactAwareness"),
        ({"behaviors": [ew.FadingAwareness(0.1, 1)]}, "behaviors.0=FadingAwareness"),
        ({"behaviors": [ew.ActivityReduction(1, 0.5)]}, "behaviors.0=ActivityReduction"),
        ({"behaviors": [ew.RiskPerception(1)]}, 'parameter="behaviors.0.strength"'),
        ({"behaviors": [ew.RiskPerception(1)] * 2, "parameter": STRENGTH}, "hold behaviors.1"),
        ({"behaviors": [ew.UniformPrecaution(0.1, start=3)]}, "throughout"),
        ({"behaviors": [ew.RiskPerception(1, stop=3)], "parameter": STRENGTH}, "throughout"),
        ({"behaviors": [ew.UniformPrecaution(1, adoption=ew.Adoption(susceptible=0.5))]}, "adopt"),
        ({"initial": ew.Initial(fraction=0.1)}, "everyone infected"),
        ({"initial": ew.Initial(immune=0.1)}, "everyone infected"),
        (
            {
                "initial": ew.Initial(immune=0.1),
                "behaviors": [ew.RiskPerception(1)],
                "parameter": STRENGTH,
            },
            "nobody immune",
        ),
        *(
            ({"initial": initial, "behaviors": [ew.RiskPerception(1)], "parameter": STRENGTH}, name)
            for name, initial in {
                "who=": ew.Initial(who=[1]),
                "immune=": ew.Initial(immune=[1]),
            }.items()
        ),
        ({"initial": ew.Initial(who=[1])}, "everyone infected"),
        ({"behaviors": [ew.UniformPrecaution(0.1, who=[1])]}, r"behaviors.0.who=\(1,\).*everyone"),
        (
            {"behaviors": [ew.UniformPrecaution(0.1, when=ew.Trigger(0.1))]},
            "behaviors.0.when=.*throughout",
        ),
        ({"behaviors": [ew.SymptomTesting(), ew.Isolation(1)]}, "behaviors.0=SymptomTesting"),
        ({"behaviors": [ew.SpreadingAwareness(1, 1, 1)]}, "behaviors.0=SpreadingAwareness"),
        ({"disease": ew.Disease(0.5, {"ill": ew.Stage(infectiousness=1)})}, "only for SIS"),
        ({"network": tiny.record("01 | 12", repeat=False)}, r"Initial\(at=0\)"),
        ({"network": tiny.record("01 | 12", repeat=False), "initial": ew.Initial(at=1)}, "the 1 "),
        ({"between": (0, 1)}, "no use"),
        ({"values": [0.5, 2]}, "values holds 2"),
        ({"values": []}, "empty"),
        ({"coverage": 0.2}, "lifetime"),
        ({"runs": 0}, "runs=0"),
        ({"history": True, "steps": 1e12}, "The history"),
    ],
)
def test_unsupported_models_are_refused(options, message):
    with pytest.raises(ew.InputError, match=message):
        percolate(**options)


def test_a_record_that_does_not_repeat_is_survived_to_its_end():
    record = tiny.record("01 | 12 | 02 | 01", repeat=False)
    assert percolate(record, initial=ew.Initial(at=1, fraction=1), steps=None).steps == 3
