"""Every network with every disease and behavior, against the plain reference."""

import itertools
import math

import numpy as np
import pytest
from engine.cases import fixed, some, stage_graphs
from engine.reacting import model_of
from reference.recorders import Recorders
from reference.stages import Stages
from support.agreement import assert_alike, from_engine, from_reference, pooled, samplers, tally
from support.tiny import record, static

import epiwary as ew

N, STEPS = 7, 8

NETWORKS = {
    "recorded": record("01 02 34 56 | 01 12 25 46 | | 03 13 23 36 45 | 01 06 24 35"),
    "recorded, weighted, directed": record(
        "01*2 20 34*0.5 56 61 | 10*3 12 25*1.5 46 53 | 03 31*0.4 23*2 63 45 50", directed=True
    ),
    "recorded once": record("01 23 45 | 12 34 | 06 14 25 | | 03 15 46 | 02 36 |", repeat=False),
    "static": static("01 02 03 04 12 15 23 26 34 45 56"),
    "static, weighted, directed": static(
        "01*2 10 12*0.5 23 34*1.5 40 45*3 56 62*0.7 03 51", directed=True
    ),
    "generated": ew.RandomLinks(N, 2),
    "activity": ew.ActivityDriven(N, ew.PowerLaw(1.2, 0.2), links=2),
    "communities": ew.ActivityDriven(
        N, np.linspace(1, 0.2, N), links=2, communities=ew.Communities(3, 0.5)
    ),
    "memory": ew.ActivityDriven(
        N,
        ew.PowerLaw(0.5, 0.3),
        memory=True,
        warmup=2,
        communities=ew.Communities(ew.PowerLaw(1.5, 1, high=4), 0.6),
    ),
}
DISEASES = {
    "SI": ew.SI(0.25),
    "SIS": ew.SIS(0.6, 0.25),
    "SIS at once": ew.SIS(0.5, 0.7, immediate_reinfection=True),
    "SIR": ew.SIR(0.35, ew.Duration(3.5, shape=3)),
    "SIRS": ew.SIRS(0.6, fixed(2.5), 0.5),
    "SEIR": ew.SEIR(0.7, 0.6, 0.2),
    "SEIRS": ew.SEIRS(0.8, ew.Duration(1.5), 0.3, fixed(1)),
    **stage_graphs(0.7),
}
# Person 0 is not in this layer, and people 7 and 8 are in no network.
FRIENDS = ew.StaticNetwork(
    static("12*2 13 25 36*0.5 45 46 17 78", n=9).to_networkx().subgraph(range(1, 9))
)
BEHAVIORS = {
    "none": [],
    "awareness": [ew.ContactAwareness(3)],
    "perception": [ew.RiskPerception(2)],
    "information": [ew.RiskPerception(3, information=FRIENDS)],
    "generated information": [ew.RiskPerception(3, information=ew.ErdosRenyi(N, 2), start=1)],
    "mixed information": [ew.RiskPerception(4, information=ew.MixedLayer(FRIENDS, 0.7))],
    "fading": [ew.FadingAwareness(0.7, 0.3)],
    "uniform": [ew.UniformPrecaution(0.9, adoption=some(0.6, 1, "most_active"), start=1, stop=6)],
    "reduction": [ew.ActivityReduction(0.6, 0.1, adoption=some(0.7, 0.6), stop=5)],
    "bubbles": [ew.SocialBubbles(0.9, 1, adoption=some(0.6, 0.8, "least_active"), start=1)],
    "awareness and fading": [
        ew.ContactAwareness(4, window=2, adoption=some(0.6), start=3),
        ew.FadingAwareness(0.9, 0.2, adoption=some(0.4, 1, "least_active"), stop=6),
    ],
    "reduction and awareness": [
        ew.ActivityReduction(0.9, 0.2, start=2),
        ew.ContactAwareness(3, window=6),
    ],
    "trigger": [
        ew.UniformPrecaution(1, who={"group": "b"}, when=ew.Trigger(0.2, below=0.1, delay=1))
    ],
    "isolation": [ew.SymptomTesting(0.8, delay=1), ew.Isolation(3, adoption=some(0.7))],
    "screening": [ew.Screening(2, sensitivity=0.7, first=1), ew.Isolation(2), ew.RiskPerception(1)],
    "tracing": [ew.SymptomTesting(0.7, delay=1), ew.ContactTracing(3, 2, probability=0.7, delay=1)],
    "closure": [ew.SymptomTesting(0.9), ew.GroupClosure("group", cases=2, within=3, duration=3)],
    "spreading awareness": [ew.SpreadingAwareness(0.8, 0.4, 0.3)],
    "spreading on a layer": [ew.SpreadingAwareness(0.8, 0.4, 0.3, information=FRIENDS)],
    "all reactions": [
        ew.SpreadingAwareness(0.5, 0.3, 0.5, who={"age": [10, 40]}, stop=6),
        ew.Screening(3, sensitivity=0.6, delay=1, when=ew.Trigger(0.1, delay=1)),
        ew.ContactTracing(4, 2, probability=0.8, min_contacts=2, adoption=some(0.8), start=2),
        ew.SymptomTesting(0.6, delay=1, adoption=some(0.7, 1, "most_active")),
        ew.GroupClosure("group", cases=2, within=4, duration=2, when=ew.Trigger(0.2), who=range(6)),
        ew.Isolation(2, stop=7),
    ],
}


def is_refused(network, behaviors):
    if behaviors == "bubbles":
        return network not in ("communities", "memory")
    return behaviors == "mixed information" and not network.startswith(("static", "generated"))


def models(network, behaviors, every=1):
    """With `every` above 1 the diseases take turns, so each meets each network and behavior."""
    starts = itertools.cycle([ew.Initial(), ew.Initial(count=2), ew.Initial(count=2, immune=0.15)])
    turn = list(NETWORKS).index(network) + list(BEHAVIORS).index(behaviors)
    return [
        model_of(NETWORKS[network], disease, *BEHAVIORS[behaviors], initial=next(starts))
        for disease in list(DISEASES.values())[turn % every :: every]
    ]


def assert_outcomes_follow_from_the_detail(model, runs, how_many=5):
    recorders = Recorders(model, Stages(model), steps=STEPS, individuals=True)
    for run, outcome in enumerate(runs.outcomes[:how_many]):
        curve = runs.curve(run).tolist()
        transmissions = runs.transmissions[runs.transmissions[:, 0] == run, 1:].tolist()
        expected = recorders.run(curve, transmissions).outcome
        found = [outcome[runs.names.index(name)] for name in expected]
        assert found == pytest.approx([*map(float, expected.values())], nan_ok=True)


def compare(models, others, runs):
    """The reference is slow, so its runs are also judged for all the diseases together."""
    plain, tuned = [], []
    for seed, (model, other) in enumerate(zip(models, others, strict=True)):
        options = {"steps": STEPS, "seed": seed, "individuals": True}
        tallies = []
        for sampler in samplers(model, **options):
            options["seed"] += 100
            # Networks and layers that are drawn for each run cost nearly as much as the reference.
            found = from_engine(model, sampler, runs * (2 if is_drawn(model) else 20), **options)
            assert_outcomes_follow_from_the_detail(model, found)
            tallies.append(tally(found, STEPS))
        plain.append(tally(from_reference(other, runs, **options), STEPS))
        tuned.append(tallies[0])
        assert_alike(tallies[0], tallies[-1], f"{model.disease}, the two samplers")
        assert_alike(plain[-1], pooled(tallies), f"{model.disease}, the reference")
    assert_alike(pooled(plain), pooled(tuned), "all diseases, the reference")


def is_drawn(model):
    layers = [getattr(behavior, "information", None) for behavior in model.behaviors]
    return any(getattr(part, "seed", math.nan) is None for part in layers) or getattr(
        model.network, "varies", False
    )


@pytest.mark.parametrize(
    ("runs", "every"), [(30, 16), pytest.param(300, 1, marks=pytest.mark.validate)]
)
@pytest.mark.parametrize("behaviors", BEHAVIORS)
@pytest.mark.parametrize("network", NETWORKS)
def test_the_grid(network, behaviors, runs, every):
    if is_refused(network, behaviors):
        with pytest.raises(ew.InputError, match=r"(SocialBubbles|MixedLayer) needs"):
            models(network, behaviors)
    else:
        chosen = models(network, behaviors, every)
        compare(chosen, chosen, runs)


@pytest.mark.parametrize("behaviors", [name for name in BEHAVIORS if name != "none"])
def test_the_grid_notices_a_behavior_that_is_never_in_force(behaviors):
    chosen = models("communities" if behaviors == "bubbles" else "static", behaviors)
    never = {"start": 0, "stop": 0}
    without = (
        model.replace({"behaviors": [each._with(never) for each in model.behaviors]})
        for model in chosen
    )
    with pytest.raises(AssertionError, match="the reference: "):
        compare(without, chosen, 30)
