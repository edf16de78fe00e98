"""The event-driven sampler finds out later which of the contacts that it skipped took place."""

import pytest
from engine.cases import sampled, some
from engine.reacting import NETWORKS, assert_exact_with, model_of
from support.agreement import assert_same_outcomes, simulator
from support.tiny import random_record

import epiwary as ew

SIR, SIS = ew.SIR(0.35, 0.4), ew.SIS(0.35, 0.4)
TESTS = ew.SymptomTesting(0.7, delay=1)
REDUCTION = ew.ActivityReduction(0.9, 0.3)
AWARENESS, PERCEPTION = ew.ContactAwareness(3, window=2), ew.RiskPerception(2)
TRACING = [TESTS, ew.ContactTracing(2, 2)]
MODELS = {
    "reduction and awareness": (SIR, REDUCTION, AWARENESS),
    "reduction and tracing": (SIR, REDUCTION, *TRACING),
    "a trigger and awareness": (SIR, REDUCTION._with({"when": ew.Trigger(0.6)}), AWARENESS),
    "reduction and perception": (SIS, REDUCTION, PERCEPTION),
    "reduction and news": (SIS, REDUCTION, ew.SpreadingAwareness(0.9, 0.7, 0.5)),
    "isolation and perception": (SIS, TESTS, ew.Isolation(1), PERCEPTION),
    "isolation and awareness": (SIS, TESTS, ew.Isolation(1), AWARENESS),
}


@pytest.mark.parametrize(
    ("name", "network"), sampled(9, MODELS, ["recorded", "weighted, directed", "static"])
)
def test_runs_have_the_exact_distribution(name, network):
    has_directed_tracing = "tracing" in name and "directed" in network
    chosen = simulator(model_of(NETWORKS[network], *MODELS[name]), steps=3).sampler
    assert chosen == ("general" if has_directed_tracing else "event_driven")
    assert_exact_with(network, *MODELS[name])


def test_the_past_of_those_who_are_ill_twice_is_not_known():
    for behaviors in [AWARENESS], TRACING:
        model = model_of(NETWORKS["recorded"], SIS, REDUCTION, *behaviors)
        assert simulator(model, steps=3).sampler == "general"


# Triggers that switch often, and remaining activities that differ as much as they can.
REDUCTIONS = {
    "while ill": [ew.ActivityReduction(1, 0.05, adoption=some(1, 0.7))],
    "while well": [ew.ActivityReduction(0.05, 1, start=5, stop=30)],
    "triggered": [ew.ActivityReduction(0.1, 0.3, when=ew.Trigger(0.1))],
    "two triggers": [
        ew.ActivityReduction(0.2, 1, when=ew.Trigger(0.08, below=0.05, delay=4)),
        ew.ActivityReduction(1, 0.1, when=ew.Trigger(0.15, delay=1)),
    ],
}
SEEING = {
    "awareness": [ew.ContactAwareness(4, window=8), ew.RiskPerception(0.5)],
    "tracing": [ew.SymptomTesting(0.5, delay=4), ew.ContactTracing(8, 6, min_contacts=2)],
    "news": [ew.SpreadingAwareness(0.8, 0.3, 0.2), TESTS, ew.Isolation(3)],
}


@pytest.mark.parametrize("runs", [1000, pytest.param(50_000, marks=pytest.mark.validate)])
@pytest.mark.parametrize("seeing", SEEING)
@pytest.mark.parametrize("reduction", REDUCTIONS)
@pytest.mark.parametrize("network", [random_record(40, 7, 400), ew.Ring(40, 2)], ids=repr)
def test_longer_runs_are_like_those_of_the_general_sampler(network, reduction, seeing, runs):
    behaviors = *REDUCTIONS[reduction], *SEEING[seeing]
    model = model_of(network, ew.SEIR(0.3, 0.5, 0.25), *behaviors, initial=ew.Initial(count=3))
    tuned, plain = (
        simulator(model, sampler, seed=seed).run(0, runs).outcomes
        for seed, sampler in enumerate(["event_driven", "general"])
    )
    assert tuned["infections"].mean() > 5
    assert_same_outcomes(tuned, plain)
