"""Who starts a run, who is immune, and who adopts a behavior."""

import numpy as np
import pytest
from engine.cases import some
from engine.reacting import model_of
from support.agreement import assert_engine_is_exact, assert_frequencies, simulator
from support.tiny import record, static

import epiwary as ew

# Person 3 has the most partners, and people 0 and 1 the most contacts. Person 4 has none.
NETWORKS = {
    "recorded": record("01*3 | | 01*3 23 | 13 | 03 23", n=5),
    "directed": record("01*3 | | 10*3 23 | 31 | 03 32", n=5, directed=True),
    "static": static("01*6 23*2 13 03", n=5),
    "activity": ew.ActivityDriven(5, [0.9, 0.9, 0, 0.4, 0]),
}
INITIALS = [
    ew.Initial(at="uniform"),
    ew.Initial(at="uniform", count=2, immune=0.2),
    ew.Initial(at="uniform", who=[2, 4]),
    ew.Initial(who=[1, 2, 4]),
    ew.Initial(who={"group": "b"}, fraction=0.6),
    ew.Initial(who=[2, 4], count=2),
    ew.Initial(who={"group": ["a", "b"], "age": 10}, immune=0.4),
    ew.Initial(immune=[0, 1]),
    ew.Initial(immune=[0, 1], count=2),
    ew.Initial(immune={"group": "a"}, who=[1, 2, 3], at="uniform"),
    ew.Initial(immune=[1], people=[0]),
    ew.Initial(immune=0.2, immune_order="most_active"),
    ew.Initial(immune=0.4, immune_order="most_active"),
    ew.Initial(immune=0.4, immune_order="least_active", count=2, at=0),
    ew.Initial(immune=0.4, immune_order="highest_degree"),
    ew.Initial(immune=0.4, immune_order="highest_degree", at="uniform", who=[0, 1, 2]),
    ew.Initial(immune=0.2, immune_order="highest_degree", people=[3]),
]


def is_refused(network, order):
    return network == "activity" and order == "highest_degree"


@pytest.mark.parametrize(
    ("network", "initial"),
    [
        (name, each)
        for name in NETWORKS
        for each in INITIALS
        if not is_refused(name, each.immune_order)
    ],
    ids=str,
)
def test_starts_have_the_exact_distribution(network, initial):
    model = model_of(NETWORKS[network], ew.SI(1), initial=initial)
    assert_engine_is_exact(model, 2000, steps=1 if network == "activity" else 2, individuals=True)


@pytest.mark.parametrize("who", [None, [0, 1, 2], {"group": "b"}], ids=str)
@pytest.mark.parametrize(
    ("network", "order"),
    [
        (network, order)
        for network in NETWORKS
        for order in ("random", "least_active", "most_active", "highest_degree")
        if not is_refused(network, order)
    ],
)
def test_adopters_have_the_exact_distribution(network, order, who):
    care = ew.UniformPrecaution(1, who=who, adoption=some(0.45, 1, order))
    model = model_of(NETWORKS[network], ew.SI(1), care, initial=ew.Initial())
    assert_engine_is_exact(model, 2000, steps=1)


def test_both_sets_of_adopters_are_drawn_from_who():
    fewer = ew.ActivityReduction(0.5, 0, who=[0, 1, 3], adoption=some(0.3, 0.6))
    assert_engine_is_exact(model_of(NETWORKS["static"], ew.SI(1), fewer), steps=2)


def test_a_uniform_start_favors_no_step_and_nobody():
    model = model_of(NETWORKS["recorded"], ew.SI(0), initial=ew.Initial(at="uniform"))
    batch = simulator(model, steps=1, individuals=True, transmissions=5000).run(0, 5000)
    starts = 5 * batch.outcomes["start_step"] + batch.transmissions[:, 3]
    assert_frequencies(np.bincount(starts), np.ones(25))
