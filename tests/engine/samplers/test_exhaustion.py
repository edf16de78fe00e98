"""Runs in which few people, or none, are left to infect."""

import networkx as nx
import numpy as np
import pytest
from engine.cases import fixed, sampled
from engine.reacting import model_of
from support.agreement import assert_engine_is_exact, assert_mean, samplers, simulator
from support.tiny import record, static

import epiwary as ew
from epiwary.engine.core.state import ALL_CONTACTS, ATTEMPTS

LARGE = {
    "static": ew.ErdosRenyi(1000, 8),
    "isolated people": ew.ErdosRenyi(1000, 2),
    "recorded": ew.ActivityDriven(1000, 0.1).record(20, 1)._with({"repeat": True}),
    "activity": ew.ActivityDriven(1000, 0.5),
    "memory": ew.ActivityDriven(100, 0.5, memory=True),
}
BEHAVIORS = {
    "none": [],
    "awareness": [ew.ContactAwareness(1)],
    "reduction": [ew.ActivityReduction(0.9, 0.5)],
    "isolation": [ew.SymptomTesting(0.5), ew.Isolation(3)],
}


@pytest.mark.parametrize("behaviors", BEHAVIORS)
@pytest.mark.parametrize("network", LARGE)
def test_a_run_with_nobody_left_to_infect_takes_little_work(network, behaviors):
    """The kernel returns to Python after about a million contacts. These steps have far more."""
    disease, initial = ew.SIR(0.1, 1e-5), ew.Initial(count=10)
    model = ew.Model(LARGE[network], disease, behaviors=BEHAVIORS[behaviors], initial=initial)
    for sampler in samplers(model):
        if (sampler, behaviors) == ("layered", "awareness"):
            continue  # it counts contacts in every step while anyone at all is susceptible
        returns = []

        def count(finished, returns=returns, sampler=sampler):
            returns.append(finished)
            assert len(returns) < 10, sampler

        [outcome] = simulator(model, sampler).run(0, 1, count).outcomes
        assert outcome["extinct"]
        assert outcome["duration"] > 200_000
        assert outcome["attack_rate"] > 0.5


@pytest.mark.parametrize(
    "network", [nx.complete_graph(9), nx.disjoint_union(*[nx.complete_graph(9)] * 2)], ids=str
)
def test_such_a_run_still_lasts_until_the_last_recovery(network):
    """Eight people are infected in step 0, so the mean is that of the longest of nine durations."""
    steps, model = np.arange(1, 30_000), ew.Model(network, ew.SIR(1, 1e-3))
    ended = (1 - 0.999**steps) * (1 - 0.999 ** (steps - 1)) ** 8
    for sampler in samplers(model):
        assert_mean(
            simulator(model, sampler).run(0, 3000).outcomes["duration"], 1 + (1 - ended).sum()
        )


def star(weights):
    graph = nx.Graph()
    graph.add_weighted_edges_from((0, leaf, weight) for leaf, weight in enumerate(weights, start=1))
    return ew.StaticNetwork(nx.to_scipy_sparse_array(graph))


# After 16 or more wasted attempts in a row, the event-driven sampler draws a person's next attempt
# among the susceptible alone. Here person 0 wastes most attempts on the immune, who are 3 and up.
# Each case has a network, an infection, the steps, and the sampler's mode.
WASTEFUL = {
    "weighted links": (static("01*0.5 02 03*24"), 0.05, 30, ATTEMPTS),
    "links": (star([1] * 36), 0.12, 20, ATTEMPTS),
    "weighted record": (
        record("01*0.4 03*12 04*9 | 03*9 04*9 02*0.3 | 01*0.1 04*12 12*0.2"),
        0.075,
        45,
        ATTEMPTS,
    ),
    "record": (
        record("01 03 04 05 | " + "03 04 05 06 07 08 09 | " * 5 + "02 03 | 03 04"),
        0.3,
        40,
        ATTEMPTS,
    ),
    "weighted links, every contact": (star([0.2, 0.4] + [2] * 34), 0.4, 8, ALL_CONTACTS),
    "record, every contact": (
        record("03 04 05 06 07 08 09 | " * 3 + "01 03 | 02 04 | 01"),
        0.45,
        30,
        ALL_CONTACTS,
    ),
}


def wasteful(name, disease_of, *behaviors):
    network, infection, steps, _ = WASTEFUL[name]
    initial = ew.Initial(people=[0], immune=range(3, network.n), at=0)
    return model_of(network, disease_of(infection, steps), *behaviors, initial=initial), steps


@pytest.mark.parametrize("name", WASTEFUL)
def test_skipping_wasted_attempts_keeps_the_distribution(name):
    model, steps = wasteful(name, lambda infection, steps: ew.SIR(infection, fixed(steps - 2)))
    assert simulator(model, "event_driven")._program.mode == WASTEFUL[name][3]
    assert_engine_is_exact(model, 4000, steps=steps)


def weaker_at_first(infection, steps):
    early = ew.Stage(fixed(steps // 2), then="late", infectiousness=0.7, visible=False)
    return ew.Disease(infection, {"early": early, "late": ew.Stage(infectiousness=1)})


@pytest.mark.parametrize("name", sampled(2, ["record, every contact", "weighted record", "record"]))
@pytest.mark.parametrize(
    "behaviors",
    [
        [],
        [ew.UniformPrecaution(0.5, start=9)],
        [ew.ContactAwareness(1, window=2)],
        [ew.SymptomTesting(who=[0]), ew.Isolation(5)],
    ],
    ids=str,
)
def test_skipping_with_stages_and_behaviors(name, behaviors):
    model, steps = wasteful(name, weaker_at_first, *behaviors)
    assert_engine_is_exact(model, 4000, steps=steps)
