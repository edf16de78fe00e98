"""Theory against the engine, in cases where it should hold."""

import math

import numpy as np
import pytest

import epiwary as ew
from epiwary import theory

RUNS = 24
SOME = ew.Initial(fraction=0.03, immune=0.1)


def simulate(model, **options):
    return ew.simulate(model, runs=RUNS, seed=1, workers=1, progress=False, **options)


def mean_of(values):
    """Equal to the mean of these runs within four standard errors."""
    return pytest.approx(np.mean(values), abs=4 * np.std(values, ddof=1) / math.sqrt(RUNS))


def test_a_curve_on_a_random_network():
    busiest = ew.Adoption(susceptible=0.3, order="most_active")
    model = ew.Model(
        ew.ErdosRenyi(10_000, 6),
        ew.SEIR(0.15, ew.Duration(2.5, shape=math.inf), ew.Duration(5, shape=3)),
        behaviors=[
            ew.UniformPrecaution(0.7, adoption=busiest, start=5, stop=25),
            ew.ActivityReduction(1, 0.5, start=15),
        ],
        initial=SOME,
    )
    result = simulate(model, curves=RUNS)
    assert theory.attack_rate(model) == mean_of(result.outcomes.attack_rate)
    expected = theory.curve(model, 30)
    for step in (3, 10, 20, 30):
        counts = result.curves[result.curves.step == step]
        for state in ("susceptible", "exposed", "infectious", "recovered"):
            assert expected[state][step] == mean_of(counts[state] / 10_000)


@pytest.mark.parametrize(
    "network",
    [ew.RandomLinks(10_000, 3), ew.ScaleFree(10_000, 2.5, 3, 40, mean_degree=4)],
    ids=repr,
)
def test_attack_rates_on_random_networks(network):
    model = ew.Model(network, ew.SIR(0.2, ew.Duration(3, shape=math.inf)), initial=SOME)
    assert theory.attack_rate(model) == mean_of(simulate(model).outcomes.attack_rate)


@pytest.mark.parametrize(
    "behavior",
    [
        ew.ActivityReduction(0.8, 0.3, adoption=ew.Adoption(infectious=0.6, order="least_active")),
        ew.RiskPerception(1.5),
        ew.FadingAwareness(0.05, 0.1),
    ],
    ids=lambda behavior: behavior.name,
)
def test_steady_states_of_activity_classes(behavior):
    network = ew.ActivityDriven(1000, np.tile([0.04, 0.08, 0.16, 0.48], 250))
    initial = ew.Initial(fraction=0.6)
    model = ew.Model(network, ew.SIS(0.25, 0.02), behaviors=[behavior], initial=initial)
    simulated = simulate(model, steps=600).outcomes.steady_prevalence
    # Eq 3 counts two infecting contacts in a step twice. With one link, that raises prevalence
    # by a share of up to recovery/2.
    highest = theory.prevalence(model)
    assert np.clip(simulated.mean(), highest * (1 - 0.02 / 2), highest) == mean_of(simulated)


def test_the_spectral_threshold_is_a_lower_bound_that_brief_contacts_come_near():
    record = ew.ActivityDriven(500, ew.PowerLaw(2, 0.1), seed=1).record(200, 1)
    model = ew.Model(record, ew.SIS(0.1, 0.1), initial=ew.Initial(fraction=0.2))
    model = model.replace({"network.repeat": True})
    critical = theory.threshold(model)
    for factor, dies in ((0.9, True), (1.4, False)):
        result = simulate(model.replace({"disease.infection": factor * critical}), steps=600)
        assert (result.outcomes.extinct == dies).all()
