"""Reactions together."""

import functools
import math
from random import Random

import numpy as np
import pandas as pd
import pytest
from engine.cases import fixed, some, stage_graphs
from engine.reacting import ALWAYS, ill_for, model_of, only_run
from support.agreement import assert_mean, assert_same_outcomes, from_reference, samplers, simulator
from support.tiny import PERSON_0, record

import epiwary as ew
from epiwary import Stage
from epiwary.engine import allocation
from epiwary.networks.contacts import Contacts

DISEASE = ew.Disease(
    0.6,
    {
        "exposed": Stage(0.5, then={"early": 0.7, "silent": 0.3}),
        "early": Stage(fixed(2), then="ill", infectiousness=1, visible=False),
        "ill": Stage(0.2, then="recovered", infectiousness=1),
        "silent": Stage(0.2, then="recovered", infectiousness=0.5, visible=False),
        "recovered": Stage(susceptibility=0.1),
    },
)
TESTS, ISOLATION = ew.SymptomTesting(0.8, delay=1), ew.Isolation(5)
# Behaviors, attack_rate, detections and absence, from 500,000 runs of a separate simulator.
KNOWN_VALUES = {
    "none": ([], 0.6876),
    "awareness": ([ew.ContactAwareness(4, window=3)], 0.6700),
    "isolation": ([TESTS, ISOLATION], 0.5982, 2.020, 1.684),
    "screening": ([ew.Screening(4, sensitivity=0.7, delay=1), ISOLATION], 0.4201, 1.927, 1.606),
    "tracing": (
        [TESTS, ISOLATION, ew.ContactTracing(4, 5, probability=0.9, delay=1)],
        *(0.4970, 1.666, 3.204),
    ),
    "closure": (
        [TESTS, ew.GroupClosure("group", cases=2, within=6, duration=8)],
        *(0.6261, 2.126, 2.314),
    ),
    "trigger": ([ew.UniformPrecaution(0.9, when=ew.Trigger(0.3, below=0.1, delay=2))], 0.6212),
    "spreading": ([ew.SpreadingAwareness(0.9, 0.6, 0.2)], 0.6390),
}
ERRORS = {"attack_rate": 0.0004, "detections": 0.002, "absence": 0.004}


def assert_known_values(name, outcomes_of):
    behaviors, *known = KNOWN_VALUES[name]
    network, groups = (
        record("01 23 45 | 02 12 34 | 01 25 35 |"),
        pd.DataFrame({"group": [*"aaabbb"]}),
    )
    model = ew.Model(network, DISEASE, behaviors=behaviors, initial=PERSON_0, attributes=groups)
    for outcomes in outcomes_of(model):
        for (column, error), value in zip(ERRORS.items(), known, strict=False):
            assert_mean(outcomes[column], value, error)


@pytest.mark.parametrize("runs", [50_000, pytest.param(500_000, marks=pytest.mark.validate)])
@pytest.mark.parametrize("name", KNOWN_VALUES)
def test_the_engine_gives_the_known_values(name, runs):
    def outcomes_of(model):
        for sampler in samplers(model, steps=24):
            yield simulator(model, sampler, steps=24).run(0, runs).outcomes

    assert_known_values(name, outcomes_of)


@pytest.mark.parametrize("runs", [150, pytest.param(10_000, marks=pytest.mark.validate)])
@pytest.mark.parametrize("name", KNOWN_VALUES)
def test_the_reference_gives_the_known_values(name, runs):
    def outcomes_of(model):
        found = from_reference(model, runs, steps=24)
        yield dict(zip(found.names, found.outcomes.T, strict=True))

    assert_known_values(name, outcomes_of)


def any_network(random, n):
    directed, weights = random.random() < 0.4, random.choice([[1.0], [0.5, 1, 3]])
    steps = random.choice([1, 3, 8, 70])
    pairs = {
        (random.randrange(steps), *(pair if directed else sorted(pair)))
        for pair in (random.sample(range(n), 2) for _ in range(n + steps * random.choice([1, 2])))
    }
    step, first, second = np.array(sorted(pairs)).T
    weight, labels = np.array(random.choices(weights, k=len(step)), float), pd.RangeIndex(n)
    if steps == 1:
        return ew.StaticNetwork.from_links(labels, first, second, weight, directed=directed)
    contacts, repeat = Contacts(step, first, second, weight), random.random() < 0.8
    return ew.ContactNetwork(
        labels, contacts, steps=steps, directed=directed, repeat=repeat, step_seconds=21_600
    )


def any_certain_disease(random):
    stages, count = {}, random.randint(1, 4)
    for number in range(count):
        last = random.choice(["over", "over", "susceptible", "stage 0"])
        stages[f"stage {number}"] = Stage(
            fixed(random.choice([1, 2, 5, 20])),
            then=f"stage {number + 1}" if number + 1 < count else last,
            infectiousness=int(number == count // 2 or random.random() < 0.4),
            susceptibility=int(random.random() < 0.1),
            visible=random.random() < 0.6,
        )
    return ew.Disease(1, {**stages, "over": Stage(susceptibility=int(random.random() < 0.2))})


def any_certain_behaviors(random, n):
    def steps(fewest=0):
        return max(fewest, random.choice([0, 1, 1, 2, 3, 5, 9, 70]))

    def common():
        trigger = ew.Trigger(0.2, below=random.choice([None, 0.1]), delay=steps())
        who, start = random.sample(range(n), 2 * n // 3), random.randint(0, 9)
        options = {"who": who, "start": start, "stop": start + 40, "when": trigger}
        return {name: value for name, value in options.items() if random.random() < 0.2}

    layer = ew.StaticNetwork(ew.ErdosRenyi(n, 1.5).build(random.randrange(99)).to_networkx())
    tests = [
        lambda: ew.SymptomTesting(delay=steps(), **common()),
        lambda: ew.Screening(steps(1), delay=steps(), first=steps(), **common()),
    ]
    others = [
        lambda: ew.Isolation(steps(), **common()),
        *[
            lambda: ew.ContactTracing(
                steps(), steps(), delay=steps(), min_contacts=random.choice([1, 2, 4]), **common()
            )
        ]
        * 2,
        lambda: ew.GroupClosure(
            "group", cases=random.randint(1, 3), within=steps(1), duration=steps(), **common()
        ),
        lambda: ew.SpreadingAwareness(
            1, 1, random.randint(0, 1), information=random.choice([None, layer]), **common()
        ),
        lambda: ew.UniformPrecaution(1, when=ew.Trigger(0.3, delay=steps())),
        lambda: ew.ContactAwareness(math.inf, window=steps(1), **common()),
        *tests,
    ]
    makers = [random.choice(tests), *random.choices(others, k=random.randint(1, 5))]
    return [make() for make in random.sample(makers, len(makers))]


@pytest.mark.filterwarnings("ignore::epiwary.InputWarning")
@pytest.mark.parametrize(
    "seed", [*range(60), *(pytest.param(s, marks=pytest.mark.validate) for s in range(60, 1500))]
)
def test_a_long_run_without_chance_is_the_references(seed):
    random, n = Random(seed), 14
    network = any_network(random, n)
    at = random.randrange(getattr(network, "steps", 1))
    initial = ew.Initial(people=random.sample(range(n), 2), at=at)
    disease, behaviors = any_certain_disease(random), any_certain_behaviors(random, n)
    run = only_run(network, disease, *behaviors, initial=initial, steps=150)
    assert run["duration"] > 0


@functools.cache
def larger_networks():
    people = ew.ActivityDriven(70, ew.PowerLaw(2, 0.1), links=2, seed=1)
    return {
        "recorded": people._with({"memory": True}).record(19, 1)._with({"repeat": True}),
        "static": ew.BarabasiAlbert(70, 2, seed=1),
        "activity": people,
    }


@pytest.mark.parametrize("runs", [200, pytest.param(10_000, marks=pytest.mark.validate)])
@pytest.mark.parametrize("graph", ["branches", "infected while infectious", "partly immune"])
@pytest.mark.parametrize("network", ["recorded", "static", "activity"])
def test_tuned_samplers_agree_with_the_general_one_in_longer_runs(network, graph, runs):
    behaviors = [
        ew.SymptomTesting(0.5, delay=2, adoption=some(0.8)),
        ew.Screening(5, sensitivity=0.5, when=ew.Trigger(0.1, below=0.05, delay=2)),
        ew.Isolation(4, start=3),
        ew.GroupClosure("group", cases=2, within=6, duration=3, adoption=some(0.7)),
        ew.SpreadingAwareness(0.3, 0.2, 0.3, information=ew.Ring(70, 1)),
        *[ew.ContactTracing(4, 3, probability=0.3, delay=1)] * (network != "activity"),
    ]
    disease = stage_graphs(0.38 if network == "static" else 0.9)[graph]
    model = model_of(larger_networks()[network], disease, *behaviors, initial=ew.Initial(count=9))
    tuned, *others = (
        simulator(model, sampler, steps=60, seed=seed, individuals=True).run(0, runs).outcomes
        for seed, sampler in enumerate(samplers(model, steps=60))
    )
    assert tuned["infections"].mean() > 5
    assert others
    for general in others:
        assert_same_outcomes(tuned, general)


def test_the_queue_of_reactions_grows_within_a_run(monkeypatch):
    """Everyone is infected in every step, so 20,000 results are pending when the first arrives."""
    sizes, grow = set(), allocation.with_room

    def with_room(*arguments):
        state = grow(*arguments)
        sizes.add(len(state.reactions.queue.events))
        return state

    monkeypatch.setattr(allocation, "with_room", with_room)
    disease, tests = ew.SIS(1, 1, immediate_reinfection=True), ew.SymptomTesting(delay=1000)
    isolation, everyone = ew.Isolation(1, start=1099), ew.Initial(count=20)
    model = model_of(ew.Ring(20, 1), disease, tests, isolation, initial=everyone)
    for sampler in samplers(model, steps=1100):
        sizes.clear()
        batch = simulator(model, sampler, steps=1100, every=50).run(0, 2)
        assert batch.outcomes[["detections", "absence"]].tolist() == [(2000, 1)] * 2
        assert batch.series[:, 3].tolist() == ([0] * 21 + [1000] * 2) * 2
        assert len(sizes) > 2


@pytest.mark.parametrize(
    "network", [ew.Ring(40, 2).build(1), larger_networks()["recorded"]], ids=str
)
def test_the_log_of_contacts_keeps_them_while_it_grows_and_wraps_around(network):
    """The least weight is about that of a pair's contacts in the window, so each one matters."""
    tests = [ew.SymptomTesting(delay=9 * person, who=[person]) for person in range(0, 40, 3)]
    least = 118 if network.n == 40 else 13
    tracing, everyone = ew.ContactTracing(120, 2, min_contacts=least), ew.Initial(fraction=1, at=0)
    run = only_run(network, ill_for(360), *tests, tracing, initial=everyone)
    assert run["absence"] > 0


@pytest.mark.parametrize("delay", [5, 70])
def test_a_reaction_that_is_first_scheduled_late_does_not_turn_time_back(delay):
    """An event for step 105 lies in a slot of the queue that begins at step 64."""
    disease, tests = ill_for(300, hidden=100), ew.SymptomTesting(delay=delay)
    run = only_run(record("12"), disease, tests, steps=180)
    assert (run["detections"], run["steady_prevalence"]) == (1, 1 / 3)


def test_idle_steps_cost_nothing():
    behaviors = [ALWAYS, ew.Isolation(10**8), ew.ContactTracing(5, 5), ew.Screening(10**8)]
    model, returns = model_of(record("12 | 12"), ill_for(10**9, hidden=10**7), *behaviors), []
    outcomes = simulator(model).run(0, 1, returns.append).outcomes
    assert (outcomes["duration"], outcomes["absence"]) == (10**9, 10**8 / 3)
    assert len(returns) == 1
