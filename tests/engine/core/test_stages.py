"""Diseases of one's own."""

import numpy as np
import pytest
from engine.cases import ARROWS, REMEMBERING, SHORT, THREE, TRIANGLE, WEIGHTED, fixed, stage_graphs
from engine.reacting import model_of, only_run
from support.agreement import (
    assert_engine_is_exact,
    assert_frequencies,
    assert_mean,
    from_engine,
    samplers,
)
from support.tiny import record, static

import epiwary as ew
from epiwary import Stage

# At a low infection the event-driven sampler draws attempts, and at a high one it visits contacts.
NETWORKS = {
    "recorded": (SHORT, 0.38, 4),
    "weighted record": (WEIGHTED, 0.28, 4),
    "weighted record, high infection": (WEIGHTED, 0.9, 3),
    "weighted links": (ARROWS, 0.27, 3),
    "triangle": (TRIANGLE, 0.9, 3),
    "activity": (THREE, 0.8, 3),
    "memory": (REMEMBERING, 0.8, 2),
}
BEHAVIORS = {
    "none": [],
    "awareness": [ew.ContactAwareness(2, window=2)],
    "perception": [ew.RiskPerception(1)],
    "fading": [ew.FadingAwareness(0.8, 0.3)],
    "information": [ew.RiskPerception(1.5, information=static("01 02*2"))],
    "reduction": [ew.ActivityReduction(1, 0.2)],
}
GRAPHS = list(stage_graphs(1))


@pytest.mark.parametrize(
    ("graph", "network", "behaviors"),
    [
        pytest.param(
            graph, network, behaviors, marks=[pytest.mark.validate] * bool((i + j + k) % 6)
        )
        for i, graph in enumerate(GRAPHS)
        for j, network in enumerate(NETWORKS)
        for k, behaviors in enumerate(BEHAVIORS)
    ],
)
def test_each_graph_has_the_exact_distribution(graph, network, behaviors):
    network, infection, steps = NETWORKS[network]
    model = model_of(network, stage_graphs(infection)[graph], *BEHAVIORS[behaviors])
    assert_engine_is_exact(model, steps=steps - (behaviors == "reduction"), individuals=True)


@pytest.mark.parametrize("build", [record, static])
@pytest.mark.parametrize("infection", [0.1, 0.33])
def test_a_source_is_drawn_in_proportion_to_weight_times_infectiousness(infection, build):
    """Index cases are strong or weak at random, so the weights are found among the mixed pairs."""
    stages = {
        "exposed": Stage(1, then={"strong": 0.5, "weak": 0.5}),
        "strong": Stage(infectiousness=3),
        "weak": Stage(infectiousness=0.5),
    }
    initial = ew.Initial(people=[0, 1], at=0)
    model = model_of(build("02*0.5 12*2"), ew.Disease(infection, stages), initial=initial)
    expected = np.zeros(3)
    for first, second in (3, 3), (3, 0.5), (0.5, 3), (0.5, 0.5):
        risk = 1 - (1 - infection * first) ** 0.5 * (1 - infection * second) ** 2
        forces = np.array([0.5 * first, 2 * second])
        expected += [*(risk * forces / forces.sum()), 1 - risk]
    for sampler in samplers(model, steps=1):
        rows = from_engine(model, sampler, 50_000, steps=1).transmissions
        sources = np.bincount(rows[rows[:, 2] >= 0, 2])
        assert_frequencies([*sources, 50_000 - sources.sum()], expected)


@pytest.mark.parametrize("infection", [0.3, 1])
def test_a_precaution_protects_in_a_partly_immune_stage_too(infection):
    """Both are index cases, and whoever is partly immune is exposed once if the other is ill."""
    stages = {
        "exposed": Stage(1, then={"ill": 0.5, "over": 0.5}),
        "ill": Stage(infectiousness=1),
        "over": Stage(susceptibility=0.6),
    }
    disease, initial = ew.Disease(infection, stages), ew.Initial(count=2)
    model = model_of(static("01"), disease, ew.UniformPrecaution(0.75), initial=initial)
    for sampler in samplers(model, steps=1):
        infections = from_engine(model, sampler, 10_000, steps=1).outcomes[:, 1]
        assert_mean(infections, 0.5 * infection * 0.6 * 0.25)


def test_infection_takes_precedence_over_a_change_of_stage():
    stages = {"ill": Stage(1, then="over", infectiousness=1, susceptibility=1), "over": Stage()}
    run = only_run(static("01"), ew.Disease(1, stages), initial=ew.Initial(count=2), steps=5)
    assert (run["infections"], run["extinct"]) == (10, False)


def test_reinfection_cancels_the_end_of_a_stage():
    """Each is infected again in step 2, so their stage ends after step 7 and not after step 4."""
    stages = {"ill": Stage(fixed(5), then="over", infectiousness=1, susceptibility=1)}
    disease = ew.Disease(1, {**stages, "over": Stage()})
    network = record("| | 01" + " |" * 20)
    assert only_run(network, disease, initial=ew.Initial(count=2, at=0), steps=20)["duration"] == 8


def test_a_run_goes_on_while_someone_can_become_infectious_and_no_longer():
    stages = {
        "ill": Stage(fixed(1), then="latent", infectiousness=1),
        "latent": Stage(fixed(3), then="again"),
        "again": Stage(fixed(2), then="weak", infectiousness=1),
        "weak": Stage(fixed(9), then="over", visible=True),
        "over": Stage(),
    }
    run = only_run(static("12"), ew.Disease(1, stages))
    assert (run["duration"], run["extinct"]) == (6, True)


def test_index_cases_follow_the_branches_to_the_first_infectious_stage_or_the_last():
    stages = {
        "exposed": Stage(fixed(9), then={"waiting": 0.6, "cleared": 0.3, "susceptible": 0.1}),
        "waiting": Stage(0.01, then={"mild": 0.75, "severe": 0.25}),
        "cleared": Stage(0.5, then="over"),
        "mild": Stage(0.5, then="severe", infectiousness=0.5),
        "severe": Stage(0.5, then="over", infectiousness=1),
        "over": Stage(),
    }
    model = model_of(static("01"), ew.Disease(0.5, stages), initial=ew.Initial(count=2))
    at_first = from_engine(model, None, 5000, steps=1).curves[:, 0].sum(axis=0)
    assert_frequencies(at_first, [0.1, 0, 0, 0, 0.45, 0.15, 0.3])


@pytest.mark.parametrize("immune", [0.25, [2]], ids=str)
@pytest.mark.parametrize("graph", ["partly immune", "carriers"])
def test_the_immune_have_a_column_and_are_never_infected(graph, immune):
    initial = ew.Initial(immune=immune)
    model = model_of(static("01 02 03 13"), stage_graphs(0.9)[graph], initial=initial)
    possible, _ = assert_engine_is_exact(model, steps=2)
    assert (possible.curves[:, 0, -1] == 1).all()
    assert possible.outcomes[:, 0].max() == 0.75
