"""The theory of layers and of people who differ, against matrices that list every pair."""

import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epiwary as ew
from epiwary import By, Duration, Stage, theory

N = 40
RANDOM = np.random.default_rng(1)
PEOPLE = pd.DataFrame(
    {
        "age": RANDOM.integers(0, 90, N),
        "home": RANDOM.integers(0, 14, N),
        "club": np.where(RANDOM.random(N) < 0.6, RANDOM.integers(0, 3, N), np.nan),
        "risk": RANDOM.uniform(0.5, 1.5, N),
    }
)
YOUNG, RISK = PEOPLE.age.to_numpy() < 30, PEOPLE.risk.to_numpy()
MATRIX = pd.DataFrame([[4, 1], [0.7, 2]], index=["0-29", "30+"], columns=["0-29", "30+"])
FRIENDS = nx.relabel_nodes(
    nx.gnp_random_graph(15, 0.3, seed=1, directed=True), lambda i: 35 - 2 * i
)
LAYERS = {
    "home": ew.Layer(ew.Groups("home"), transmission=2),
    "club": ew.Groups("club", contacts=5),
    "friends": ew.Layer(FRIENDS, per=2),
    "town": ew.Layer(ew.Mixing(MATRIX, by="age"), transmission=0.3),
}
TOWN = ew.Model(ew.Layers(LAYERS), ew.SIR(0.02, 0.2), attributes=PEOPLE, step="1d")


def listed():
    """Each layer's transmission times the weights, by target and source."""
    others = 1 - np.eye(N)
    home, club = (np.equal.outer(*[PEOPLE[by].to_numpy()] * 2) * others for by in ("home", "club"))
    friends = np.zeros((N, N))
    for source, target in FRIENDS.edges:
        friends[target, source] = 1 / 2
    band = 1 - YOUNG
    met = np.bincount(band)[band] - np.equal.outer(band, band)
    reported = MATRIX.to_numpy()[np.ix_(band, band)] / met
    return {
        "home": 2 * home,
        "club": 5 * club / np.maximum(club.sum(axis=0), 1),
        "friends": friends,
        "town": 0.3 * others * (reported + reported.T) / 2,
    }


WEIGHTS = listed()
ALL = sum(WEIGHTS.values())
OUT = ALL - WEIGHTS["home"]


def radius(matrix):
    return np.linalg.eigvals(matrix).real.max()


def test_layers_add_up():
    assert theory.threshold(TOWN) == pytest.approx(0.2 / radius(ALL), rel=1e-5)
    assert theory.r0(TOWN) == pytest.approx(0.1 * radius(ALL), rel=1e-5)


@pytest.mark.parametrize(
    ("network", "weights"),
    [
        (ew.Groups("home"), WEIGHTS["home"] / 2),
        (ew.Groups("club", contacts=5), WEIGHTS["club"]),
        (ew.Mixing(MATRIX, by="age"), WEIGHTS["town"] / 0.3),
        (ew.Mixing(3), (1 - np.eye(N)) * 3 / (N - 1)),
        (ew.Layers({"some": ew.Mixing(3, n=9)}), np.eye(1) * 3),
        (nx.cycle_graph(N), nx.to_numpy_array(nx.cycle_graph(N))),
    ],
)
def test_one_network_of_people_who_differ(network, weights):
    differ = {"susceptibility": By("risk")} if len(weights) == N else {}
    model = ew.Model(network, ew.SIS(0.02, 0.2), attributes=PEOPLE, infectiousness=0.5, **differ)
    expected = radius(weights * (RISK[:, None] if differ else 1) / 2)
    assert theory.r0(model) == pytest.approx(0.1 * expected, rel=1e-5)


def test_factors_and_courses_by_person():
    then = By("age", {"0-29": {"ill": 0.25, "silent": 0.75}, "30+": "ill"})
    stages = {
        "exposed": Stage(Duration(3, shape=2), then=then),
        "ill": Stage(By("age", {"0-29": 0.5, "30+": 0.2}), then="well", infectiousness=1),
        "silent": Stage(Duration(4, shape=math.inf), then="well", infectiousness=0.5, counted=True),
        "well": Stage(susceptibility=0.1),
    }
    model = TOWN.replace(
        {
            "disease": ew.Disease(0.02, stages),
            "susceptibility": [By("age", {"0-29": 0.5}, default=1), ew.Gamma(2, mean=0.8)],
            "infectiousness": [By("risk"), 0.9],
            "initial": ew.Initial(immune=[3, 4]),
        }
    )
    sigma = np.where(YOUNG, 0.5, 1) * 0.8 * ~np.isin(range(N), [3, 4])
    total = np.where(YOUNG, 0.25 * 2 + 0.75 * 0.5 * 4, 5) * RISK * 0.9
    assert theory.threshold(model) == pytest.approx(1 / radius(sigma[:, None] * ALL * total), 1e-5)


@pytest.mark.parametrize(
    ("behavior", "matrix"),
    [
        (ew.Closure(layers=["club"]), ALL - WEIGHTS["club"]),
        (
            ew.Closure(who={"age": "30+"}, layers=["club", "friends", "town"]),
            WEIGHTS["home"] + OUT * np.outer(YOUNG, YOUNG),
        ),
        (ew.UniformPrecaution(0.5, layers=["home"]), OUT + WEIGHTS["home"] / 2),
        (
            ew.TransmissionChange(infectiousness=3, who={"age": "0-29"}, layers=["home"]),
            OUT + WEIGHTS["home"] * (1 + 2 * YOUNG),
        ),
        # An adopter has both factors, so they average to 0.4·0.5·0.2 + 0.6, not to 0.8·0.68.
        (
            ew.TransmissionChange(
                susceptibility=0.5, infectiousness=0.2, adoption=ew.Adoption(susceptible=0.4)
            ),
            0.64 * ALL,
        ),
    ],
)
def test_behaviors_that_are_always_in_force(behavior, matrix):
    found = theory.threshold(TOWN.replace({"behaviors": [behavior]}))
    assert found == pytest.approx(0.2 / radius(matrix), rel=1e-5)


def weekly(days, disease, step="1d"):
    changes = {"network.layers.club.days": days, "network.layers.home.days": [1, 2, 5]}
    return TOWN.replace({**changes, "disease": disease, "step": step})


def on(day, club_days):
    closed = WEIGHTS["club"] * (day not in club_days) + WEIGHTS["home"] * (day not in [1, 2, 5])
    return ALL - closed


def test_a_week_has_the_threshold_of_its_propagator():
    critical, one = theory.threshold(weekly([0, 1], ew.SEIR(0.02, 0.4, 0.7))), np.eye(N)
    week = [
        np.block([[0.3 * one, 0.4 * one], [critical * on(day, [0, 1]), 0.6 * one]])
        for day in range(7)
    ]
    assert radius(np.linalg.multi_dot(week[::-1])) == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(("step", "steps"), [("1d", 1), ("8h", 3)])
def test_a_week_with_fixed_durations(step, steps):
    """An infection is equally likely in each step of its day."""
    disease = ew.SEIR(0.02, Duration(5, shape=math.inf), Duration(4, shape=math.inf))
    matrix = np.zeros((7, N, 7, N))
    for infected, age in itertools.product(range(7 * steps), range(6, 10)):
        day = (infected + age) // steps % 7
        matrix[day, :, infected // steps] += on(day, [0, 4]) / steps
    expected = 1 / radius(matrix.reshape(7 * N, -1))
    assert theory.threshold(weekly([0, 4], disease, step)) == pytest.approx(expected, rel=1e-5)


def test_where_nothing_spreads_or_nobody_recovers():
    mondays = ew.Layers({"club": ew.Layer(ew.Groups("club"), days=[0])})
    for changes, expected in [
        ({"behaviors": [ew.Closure()]}, math.inf),
        ({"network": mondays, "disease.recovery": 1}, math.inf),
        ({"network": ew.Layers({"chain": nx.path_graph(N, nx.DiGraph)})}, math.inf),
        ({"disease": ew.SEIR(0.1, 0, 0.2)}, math.inf),
        ({"disease": ew.SI(0.1)}, 0),
    ]:
        assert theory.threshold(TOWN.replace(changes)) == expected


def test_pairs_are_not_listed():
    people = pd.DataFrame({"half": np.arange(200_000) % 2})  # with 10^10 pairs
    layers = ew.Layers({"half": ew.Groups("half", contacts=4), "all": ew.Mixing(6)})
    assert theory.r0(ew.Model(layers, ew.SIR(0.05, 0.2), attributes=people)) == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"network.layers.club": ew.ErdosRenyi(N, 3)}, "layer 'club'.*give it a seed"),
        ({"network.layers.club": ew.ActivityDriven(N, 0.1)}, "'club', whose contacts change"),
        ({"network.layers.club": ew.ActivityDriven(N, 0.1).record(3, 1)}, r"aggregate\(\)"),
        ({"behaviors": [ew.RiskPerception(1)]}, "RiskPerception"),
        ({"behaviors": [ew.ActivityReduction(0.5, 0.5)]}, "ActivityReduction"),
        ({"behaviors": [ew.SymptomTesting(), ew.Isolation(3)]}, "SymptomTesting"),
        ({"behaviors": [ew.Closure(start=5)]}, "changes with time"),
        ({"behaviors": [ew.Closure(when=ew.Trigger(0.1))]}, "trigger"),
        ({"initial": ew.Initial(immune=0.1, immune_order="most_active")}, "immune_order"),
    ],
)
def test_all_else_is_declined(changes, words):
    with pytest.raises(ew.InputError, match=f"no theory.*{words}"):
        theory.threshold(TOWN.replace(changes))


@pytest.mark.parametrize(
    "changes",
    [{}, {"network": ew.Ring(N, 2), "susceptibility": By("risk")}],
    ids=["layers", "people who differ"],
)
def test_the_mean_field_declines(changes):
    model = TOWN.replace(changes)
    for ask in (theory.attack_rate, lambda model: theory.threshold(model, "mean_field")):
        with pytest.raises(ew.InputError, match="no theory"):
            ask(model)
