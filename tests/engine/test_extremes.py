"""Sizes that tiny cases do not reach: hubs, long stages, long memories, many people."""

import math

import exact
import networkx as nx
import numpy as np
import pytest
import reference
from agreement import assert_frequencies, assert_mean, assert_same_outcomes, from_engine, simulator
from engine.cases import fixed, some
from scipy import sparse
from tiny import PERSON_0, record, static

import epiwary as ew


def outcomes(model, path, runs, **options):
    return simulator(model, path, **options).run(0, runs).outcomes


def hub_is_infected(network, path, infection, behaviors=(), runs=20_000):
    """Whether person 0 is infected in the first step, when everyone else is infectious."""
    disease = ew.SIS(infection, 0.001) if path == "dense" else ew.SIR(infection, 0.5)
    initial = ew.Initial(people=range(1, network.n), at=0)
    model = ew.Model(network, disease, behaviors=behaviors, initial=initial)
    return outcomes(model, path, runs, steps=1)["infections"]


@pytest.mark.parametrize("path", ["recorded", "static", "dense", "general"])
@pytest.mark.parametrize(
    ("k", "infection", "risk"), [(2, 0.5, 0.75), (3, 0.4, 0.784), (5, 0.3, 0.83193)]
)
def test_each_infectious_neighbor_is_another_chance(k, infection, risk, path):
    build = record if path == "recorded" else static
    star = build(" ".join(f"0{leaf}" for leaf in range(1, k + 1)))
    assert_mean(hub_is_infected(star, path, infection), risk)
    if path != "dense":
        assert_mean(hub_is_infected(build(f"01*{k}"), path, infection), risk)


@pytest.mark.parametrize("path", ["static", "dense", "general"])
@pytest.mark.parametrize("leaves", [255, 256, 65_536, 100_000])
def test_a_hub_overflows_no_counter(leaves, path):
    spokes = np.ones(leaves), (np.zeros(leaves, int), np.arange(1, leaves + 1))
    half = sparse.coo_array(spokes, shape=(leaves + 1, leaves + 1))
    star = ew.StaticNetwork(half + half.T)
    # A share s/k of 1 makes the hub's risk 1 - (1 - 1/k)^k, and a wrong count moves it far.
    careful = [ew.RiskPerception(math.log(0.5 * leaves))]
    assert hub_is_infected(star, path, 0.5, runs=3).all()
    assert_mean(hub_is_infected(star, path, 0.5, careful, runs=60), 1 - (1 - 1 / leaves) ** leaves)


@pytest.mark.parametrize("path", ["recorded", "static", "general"])
@pytest.mark.parametrize(("weight", "infection"), [(1e6, 1e-6), (1e-3, 0.999), (1e-9, 1), (1e9, 0)])
def test_extreme_weights(weight, infection, path):
    pair = (record if path == "recorded" else static)(f"01*{weight}")
    assert_mean(hub_is_infected(pair, path, infection), 1 - (1 - infection) ** weight)


ALONE = {
    "recorded": record("12 | | 12"),
    "general": record("12 | | 12"),
    "static": static("12"),
    "infectious": ew.ActivityDriven(3, 0.001),
    "activity_general": ew.ActivityDriven(3, 0.001),
}


@pytest.mark.parametrize("path", ALONE)
@pytest.mark.parametrize(
    "length",
    [0.1, ew.Duration(7), ew.Duration(6.5, shape=4), ew.Duration(3, shape=0.3), fixed(7.3)],
    ids=str,
)
def test_the_distribution_of_a_stages_length(length, path):
    model = ew.Model(ALONE[path], ew.SIR(0, length), initial=PERSON_0)
    durations = outcomes(model, path, 20_000)["duration"]
    longest = 8 if length == fixed(7.3) else 15
    lasts = np.cumprod([1, 1] + [1 - exact.hazard(length, spent) for spent in range(longest - 1)])
    assert_frequencies(np.bincount(durations.clip(0, longest)), -np.diff(lasts, append=0))


@pytest.mark.parametrize("path", ALONE)
def test_very_long_stages(path):
    def durations(length, runs, steps=None):
        model = ew.Model(ALONE[path], ew.SIR(0, length), initial=PERSON_0)
        return outcomes(model, path, runs, steps=steps)["duration"]

    for steps in 255, 256, 257, 4096, 65_536, 300_001:
        assert durations(fixed(steps), 2).tolist() == [steps] * 2
    assert_mean(durations(2e-4, 300), 5000)
    for length in 1e-300, fixed(1e30), ew.Duration(1e30, shape=2):
        assert durations(length, 2, steps=50).tolist() == [50, 50]


def test_lengths_with_units_count_steps_of_the_clock():
    network = record("01 | 12 | | 02", step_seconds=20)

    def runs(recovery, window, start, stop, at, steps):
        care = ew.ContactAwareness(2, window=window, start=start, stop=stop)
        disease = ew.SIS(0.8, ew.Duration(recovery, shape=3))
        model = ew.Model(network, disease, behaviors=[care], initial=ew.Initial(at=at))
        return outcomes(model, "recorded", 50, steps=steps).tolist()

    assert runs("130s", "1min", "40s", "4min", "20s", "5min") == runs(6.5, 3, 2, 12, 1, 15)


@pytest.mark.parametrize("path", ["recorded", "static", "general"])
def test_an_alarm_lasts_for_thousands_of_steps(path):
    """Person 1 is safe for 2,000 steps, and then meets the sum of all the alarms once."""
    pair = (record if path == "recorded" else static)("01*2")
    behaviors = [ew.UniformPrecaution(1, stop=2000), ew.FadingAwareness(4e-4, 1e-3)]
    model = ew.Model(pair, ew.SI(0.5), behaviors=behaviors, initial=PERSON_0)
    factor = np.prod((1 - 4e-4 * np.exp(-1e-3 * np.arange(1, 2001))) ** 2)
    assert_mean(outcomes(model, path, 1000, steps=2001)["infections"], 1 - (1 - 0.5 * factor) ** 2)


@pytest.mark.parametrize("path", ["recorded", "general"])
def test_a_window_slides_for_thousands_of_steps(path):
    """Person 1 is safe for 9,000 steps. Their last 3,001 then hold 1,000 contacts with person 0."""
    behaviors = [ew.UniformPrecaution(1, stop=9000), ew.ContactAwareness(5, window=3001)]
    model = ew.Model(record("01 | 12*3 | 12"), ew.SI(1), behaviors=behaviors, initial=PERSON_0)
    found = outcomes(model, path, 400, steps=9001)["infections"]
    assert_mean(found, math.exp(-5 * 1000 / (1000 + 3 * 1000 + 1001)))


@pytest.mark.parametrize("path", [None, "activity_general"])
@pytest.mark.parametrize("size", [1, 7, 100, 230, 240])
def test_who_meets_whom_among_many_people_of_very_different_activity(size, path):
    n, within, links, first = 240, 0.7, 2, 120
    activity = np.random.default_rng(1).permutation([0, 1, *np.geomspace(1e-3, 1, n - 2)])
    activity[first] = 0.1
    network = ew.ActivityDriven(n, activity, links=links, communities=ew.Communities(size, within))
    home = np.arange(n) // size
    inside = (home[:, None] == home) & ~np.eye(n, dtype=bool)
    picks = sum(
        share * side / side.sum(axis=1, keepdims=True).clip(1)
        for share, side in [(within, inside), (1 - within, home[:, None] != home)]
    )
    chooses = activity[:, None] * (1 - (1 - picks / picks.sum(axis=1, keepdims=True)) ** links)
    meets = 1 - (1 - chooses[first]) * (1 - chooses[:, first])

    model = ew.Model(network, ew.SI(1), initial=ew.Initial(people=[first]))
    rows = simulator(model, path, steps=1, transmissions=30_000).run(0, 30_000).transmissions
    counts = np.bincount(rows[rows[:, 2] >= 0, 3], minlength=n)
    assert_frequencies(counts, meets)
    assert_mean(np.bincount(rows[:, 0]) - 1, meets.sum())


def test_ten_people_start_as_five_and_five():
    model = ew.Model(ew.Ring(10, 1), ew.SIR(1, 1), initial=ew.Initial(fraction=0.5, immune=0.5))
    runs = from_engine(model, "static", 20)
    assert (runs.curves == [[0, 0, 5, 5], [0, 0, 0, 10]]).all()


def test_networks_without_contacts():
    silent = ew.ActivityDriven(3, 0).record(4, 1)._with({"repeat": True})
    for network in nx.empty_graph(1), nx.empty_graph(3), silent:
        model = ew.Model(network, ew.SIS(1, fixed(6)), behaviors=COUNTING, initial=PERSON_0)
        for path in None, "general":
            share = 1 / model.network.n
            assert outcomes(model, path, 1, steps=8).tolist() == [
                (share, 0, 6, True, share, 0, share / 4)
            ]


COUNTING = [
    ew.ContactAwareness(1, window=45, adoption=some(0.7)),
    ew.ContactAwareness(0.5, start=20),
    ew.FadingAwareness(0.1, 0.2),
    ew.RiskPerception(0.5, stop=40),
]
RECENT = [ew.ContactAwareness(2, window=4), ew.RiskPerception(0.5)]
REDUCTION = [
    ew.ActivityReduction(0.8, 0.3, adoption=some(0.5, 0.8, "most_active"), start=5, stop=50)
]
BUBBLES = [ew.SocialBubbles(0.8, 0.95, adoption=some(0.6, 0.6), start=10)]
RECORD = ew.ActivityDriven(90, ew.PowerLaw(2, 0.1), links=2, memory=True, seed=1).record(19, 1)
RECORD = RECORD._with({"repeat": True})
HUBS = ew.BarabasiAlbert(131, 2, seed=1)
PEOPLE = ew.ActivityDriven(150, ew.PowerLaw(2, 0.02), links=3, seed=1)
GROUPS = PEOPLE._with({"communities": ew.Communities(ew.PowerLaw(1.5, 1, high=30), 0.6)})
SIS, SEIRS = ew.SIS(0.6, 0.1), ew.SEIRS(0.7, 0.4, ew.Duration(12, shape=3), fixed(9.5))
LONGER = [
    ("recorded", RECORD, SIS, COUNTING),
    ("recorded", RECORD, SEIRS, COUNTING),
    ("recorded", RECORD, ew.SEIR(0.35, 0.4, 0.05), RECENT),
    ("recorded", RECORD, ew.SIR(0.35, 0.05), RECENT),
    ("static", HUBS, ew.SIR(0.3, 0.05), RECENT),
    ("recorded", RECORD, SIS, REDUCTION),
    ("recorded", RECORD, ew.SIS(0.3, 0.05), REDUCTION),
    ("static", RECORD.aggregate(), ew.SIS(0.1, 0.2), COUNTING),
    ("static", HUBS, ew.SEIR(0.3, 0.2, 0.05), COUNTING),
    ("static", HUBS, ew.SIR(0.1, 0.05), REDUCTION),
    ("dense", HUBS, ew.SIS(0.3, 0.2), []),
    ("dense", HUBS, ew.SIS(0.3, 0.6, immediate_reinfection=True), [ew.RiskPerception(1)]),
    ("dense", HUBS, ew.SIRS(0.4, 0.2, 0.3), []),
    ("dense", HUBS, ew.SIS(0.3, 0.2), [ew.RiskPerception(2)]),
    ("dense", HUBS, ew.SIS(0.3, 0.2), [ew.FadingAwareness(0.1, 0.2)]),
    ("dense", HUBS, ew.SIS(0.3, 0.2), COUNTING),
    ("static", HUBS, SEIRS, REDUCTION),
    ("dense", HUBS, SEIRS, [ew.UniformPrecaution(0.9, adoption=some(0.2, 1, "most_active"))]),
    ("infectious", PEOPLE, SIS, []),
    ("infectious", PEOPLE, SEIRS, REDUCTION),
    ("infectious", GROUPS, SIS, REDUCTION + BUBBLES),
]


@pytest.mark.parametrize("runs", [400, pytest.param(20_000, marks=pytest.mark.validate)])
@pytest.mark.parametrize(("path", "network", "disease", "behaviors"), LONGER)
def test_tuned_paths_agree_with_the_general_loop_in_longer_runs(
    path, network, disease, behaviors, runs
):
    model = ew.Model(network, disease, behaviors=behaviors, initial=ew.Initial(count=3, immune=0.1))
    general = "activity_general" if path == "infectious" else "general"
    tuned = outcomes(model, path, runs, steps=80, seed=1)
    plain = outcomes(model, general, runs, steps=80, seed=2)
    assert tuned["infections"].mean() > 30
    assert_same_outcomes(tuned, plain)


@pytest.mark.parametrize("n", [64, 5003])
@pytest.mark.parametrize("generator", [ew.ErdosRenyi(64, 2), ew.BarabasiAlbert(64, 9)], ids=repr)
def test_the_pass_keeps_count_while_thousands_come_and_go(generator, n):
    network = generator._with({"n": n}).build(seed=1)
    neighbors = nx.to_scipy_sparse_array(network.to_networkx(), range(n))
    first = list(range(n - n // 20, n))
    model = ew.Model(network, ew.SIS(1, 1), initial=ew.Initial(people=first))
    ill, expected = np.isin(np.arange(n), first), []
    for step in range(12):
        ill = ~ill & (neighbors @ ill > 0)
        expected += [(step, person) for person in np.flatnonzero(ill)]
    rows = simulator(model, "dense", steps=12, transmissions=2).run(0, 2).transmissions
    rows = rows[(rows[:, 0] == 1) & (rows[:, 2] >= 0)]
    assert len(expected) > n
    assert sorted(map(tuple, rows[:, [1, 3]])) == expected


@pytest.mark.parametrize("again", [False, True])
@pytest.mark.parametrize("recovery", [0.3, 1, 1.5, 255.5], ids="recovery {} in 256".format)
@pytest.mark.parametrize("infection", [0.3, 1, 1.5, 255.5], ids="infection {} in 256".format)
def test_the_pass_draws_chances_finer_than_its_bytes(infection, recovery, again, monkeypatch):
    monkeypatch.setattr("epiwary.engine.samplers.selection._is_dense", lambda *_: True)
    infection, recovery, network = infection / 256, recovery / 256, ew.ErdosRenyi(5003, 4).build(1)
    ill = np.arange(network.n) % 2 == 0
    neighbors = nx.to_scipy_sparse_array(network.to_networkx(), range(network.n))
    risk = 1 - (1 - infection) ** (neighbors @ ill)
    disease = ew.SIS(infection, recovery, immediate_reinfection=again)
    model = ew.Model(network, disease, initial=ew.Initial(people=np.flatnonzero(ill)))
    batch = simulator(model, "dense", steps=1, curves=1000).run(0, 1000)
    infections, still_ill = batch.outcomes["infections"], batch.curves[batch.curves[:, 1] == 1, 4]
    assert_mean(infections, risk[~ill].sum() + again * recovery * risk[ill].sum())
    assert_mean(ill.sum() + infections - still_ill, recovery * ill.sum())


@pytest.mark.parametrize("runs", [40, pytest.param(1000, marks=pytest.mark.validate)])
@pytest.mark.parametrize(
    ("path", "network", "behaviors"),
    [
        ("general", RECORD, COUNTING + REDUCTION),
        ("activity_general", GROUPS._with({"n": 50}), COUNTING + REDUCTION),
        ("activity_general", GROUPS._with({"n": 50, "memory": True, "warmup": 30}), BUBBLES),
    ],
)
def test_the_general_loop_agrees_with_the_reference_in_longer_runs(path, network, behaviors, runs):
    model = ew.Model(network, SIS, behaviors=behaviors, initial=ew.Initial(count=5))
    plain = [run.outcome for run in reference.simulate(model, runs, seed=1, steps=80)]
    found = outcomes(model, path, 10 * runs, steps=80)
    assert_same_outcomes(found, np.array(plain, found.dtype))
