"""Tiny models put together at random, for the combinations that nobody thought of."""

import itertools
import math
from random import Random

import pytest
from engine.cases import fixed, some, stage_graphs
from engine.reacting import model_of
from support.agreement import assert_engine_is_exact
from support.tiny import record, static

import epiwary as ew

N = 3


def contacts(random, directed, weights):
    pairs = list((itertools.permutations if directed else itertools.combinations)(range(N), 2))
    chosen = random.sample(pairs, random.randint(1, 3))
    return " ".join(f"{i}{j}*{random.choice(weights)}" for i, j in chosen)


def any_network(random, kind):
    pick = random.choice
    directed, weights = pick([False, True]), pick([[1], [0.3, 1, 2, 3.7]])
    if kind == "static":
        return static(contacts(random, directed, weights), n=N, directed=directed)
    if kind == "recorded":
        steps = [contacts(random, directed, weights) for _ in range(random.randint(1, 3))]
        steps.insert(random.randint(0, 3), pick(["", steps[0]]))
        return record("|".join(steps), n=N, directed=directed, repeat=pick([True, True, False]))
    memory = pick([False, False, True])
    return ew.ActivityDriven(
        N,
        random.choices([0, 0.1, 0.5, 0.9, 1], k=N),
        links=pick([1, 2]),
        memory=memory,
        warmup=pick([0, memory * 1]),
        communities=pick([None, ew.Communities(pick([1, 2, 2, 3]), pick([0, 0.3, 0.8, 1]))]),
    )


def any_disease(random):
    infection = random.choice([0.15, 0.35, 0.7, 0.9, 1])
    lengths = [0, 0.3, 0.7, 1, fixed(1), fixed(1.5), fixed(2), ew.Duration(2, shape=1.5)]
    kind, stages = random.choice(
        [(ew.SI, 0), (ew.SIS, 1), (ew.SIS, 1), (ew.SIR, 1), (ew.SIRS, 2), (ew.SEIRS, 3)]
    )
    at_once = {"immediate_reinfection": random.random() < 0.5} if kind is ew.SIS else {}
    return kind(infection, *random.choices(lengths, k=stages), **at_once)


def any_behavior(random, network, adopting):
    pick, shares = random.choice, [0, 0.3, 0.7, 1]
    strength = pick([0, 1, 3, math.inf])
    order = pick(["random", "least_active", "most_active"])
    period = pick([{}, {}, {"start": 1}, {"stop": 2}, {"start": 2, "stop": 3}])
    care = {"adoption": some(pick(adopting), 1, order), **period}
    change = {"adoption": some(pick(adopting), pick(adopting), order), **period}
    behaviors = [
        ew.ContactAwareness(strength, window=pick([None, 1, 2]), **care),
        ew.RiskPerception(
            strength, information=pick([None, any_network(random, "static")]), **care
        ),
        ew.FadingAwareness(pick(shares), pick([0, 0.01, 0.5, 800]), **care),
        ew.UniformPrecaution(pick(shares), **care),
        ew.ActivityReduction(pick(shares), pick(shares), **change),
    ]
    if getattr(network, "communities", None):
        behaviors += [ew.SocialBubbles(pick(shares), pick(shares), **change)] * 2
    return pick(behaviors)


@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(s, marks=pytest.mark.validate) for s in range(5, 600))]
)
def test_a_random_model_has_the_exact_distribution(seed):
    random = Random(seed)
    network = any_network(random, ["static", "recorded", "activity"][seed % 3])
    # Each set of adopters multiplies the runs to enumerate, so only one behavior has them.
    behaviors = [any_behavior(random, network, [1]) for _ in range(random.randint(0, 2))]
    behaviors.insert(random.randint(0, 2), any_behavior(random, network, [0, 0.3, 0.7, 1, 1]))
    first = random.choice([{}, {"count": 2}, {"people": [1]}, {"people": [0], "immune": 0.3}])
    initial = ew.Initial(**first, at=random.choice(["random", 0]))
    model = ew.Model(network, any_disease(random), behaviors=behaviors, initial=initial)
    steps = 2 if len(behaviors) == 3 else 3
    options = {"steps": steps, "max_attack_rate": random.choice([None, None, None, 1])}
    assert_engine_is_exact(model, 10_000, **options)


def any_reaction(random, kind, adopting):
    pick = random.choice
    common = pick([{}, {}, {"start": 1}, {"stop": 2}, {"who": [0, 2]}, {"who": {"group": "a"}}])
    common["when"] = pick([None, None, ew.Trigger(pick([0.3, 0.6]), below=0.3, delay=pick([0, 1]))])
    common["adoption"] = some(pick(adopting), 1, pick(["random", "most_active"]))
    chance, delay, length = pick([0.6, 1]), pick([0, 0, 1]), pick([1, 2, 3])
    match kind:
        case "symptoms":
            return ew.SymptomTesting(chance, delay=delay, **common)
        case "screening":
            return ew.Screening(
                pick([1, 2]), sensitivity=chance, delay=delay, first=pick([0, 1]), **common
            )
        case "isolation":
            return ew.Isolation(length, **common)
        case "tracing":
            least, window = pick([1, 1, 2]), pick([1, 2, 9])
            return ew.ContactTracing(
                window, length, probability=chance, delay=delay, min_contacts=least, **common
            )
        case "closure":
            return ew.GroupClosure(
                "group", cases=pick([1, 2]), within=pick([1, 3]), duration=length, **common
            )
    layer = pick([None, any_network(random, "static")])
    return ew.SpreadingAwareness(0.7, chance, pick([0, 1]), information=layer, **common)


@pytest.mark.parametrize(
    "seed", [*range(9), *(pytest.param(s, marks=pytest.mark.validate) for s in range(9, 600))]
)
def test_a_random_model_with_stages_and_reactions_has_the_exact_distribution(seed):
    random = Random(seed)
    network = any_network(random, ["static", "recorded", "activity"][seed % 3])
    kinds = ["symptoms", "screening", "isolation", "tracing", "closure", "awareness"]
    if seed % 4:  # the others have all reactions at once
        kinds = [random.choice(kinds[:2]), *random.sample(kinds[2:], random.randint(1, 2))]
    adopting = random.choice(kinds)
    behaviors = [
        any_reaction(random, kind, [0.6, 1] if kind == adopting else [1]) for kind in kinds
    ]
    behaviors += [any_behavior(random, network, [1]) for _ in range(random.randint(0, 1))]
    random.shuffle(behaviors)
    graphs = stage_graphs(random.choice([0.3, 0.9, 1])).values()
    initial = ew.Initial(people=random.choice([[0], [1], [0, 2]]), at=random.choice(["uniform", 0]))
    model = model_of(
        network, random.choice([any_disease(random), *graphs]), *behaviors, initial=initial
    )
    assert_engine_is_exact(model, 3000, steps=3, by="group", individuals=True)
