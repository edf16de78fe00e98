"""Sizes that tiny cases do not reach: hubs, long stages, long memories, many people."""

import math

import networkx as nx
import numpy as np
import pytest
import reference
from engine.cases import fixed, some
from scipy import sparse
from support import exact
from support.agreement import (
    assert_frequencies,
    assert_mean,
    assert_same_outcomes,
    from_engine,
    simulator,
)
from support.tiny import PERSON_0, record, static

import epiwary as ew

ON_BOTH = [("event_driven", record), ("event_driven", static), ("general", static)]


def outcomes(model, sampler, runs, **options):
    return simulator(model, sampler, **options).run(0, runs).outcomes


def hub_is_infected(network, sampler, infection, behaviors=(), runs=20_000):
    """Whether person 0 is infected in the first step, when everyone else is infectious."""
    disease = ew.SIS(infection, 0.001) if sampler == "dense" else ew.SIR(infection, 0.5)
    initial = ew.Initial(people=range(1, network.n), at=0)
    model = ew.Model(network, disease, behaviors=behaviors, initial=initial)
    return outcomes(model, sampler, runs, steps=1)["infections"]


@pytest.mark.parametrize(("sampler", "build"), [*ON_BOTH, ("dense", static)])
@pytest.mark.parametrize(
    ("k", "infection", "risk"), [(2, 0.5, 0.75), (3, 0.4, 0.784), (5, 0.3, 0.83193)]
)
def test_each_infectious_neighbor_is_another_chance(k, infection, risk, sampler, build):
    star = build(" ".join(f"0{leaf}" for leaf in range(1, k + 1)))
    assert_mean(hub_is_infected(star, sampler, infection), risk)
    if sampler != "dense":
        assert_mean(hub_is_infected(build(f"01*{k}"), sampler, infection), risk)


@pytest.mark.parametrize("sampler", ["event_driven", "dense", "general"])
@pytest.mark.parametrize("leaves", [255, 256, 65_536, 100_000])
def test_a_hub_overflows_no_counter(leaves, sampler):
    spokes = np.ones(leaves), (np.zeros(leaves, int), np.arange(1, leaves + 1))
    half = sparse.coo_array(spokes, shape=(leaves + 1, leaves + 1))
    star = ew.StaticNetwork(half + half.T)
    # A share s/k of 1 makes the hub's risk 1 - (1 - 1/k)^k, and a wrong count moves it far.
    careful = [ew.RiskPerception(math.log(0.5 * leaves))]
    is_large = sampler == "event_driven" and leaves > 256
    assert hub_is_infected(star, "active_links" if is_large else sampler, 0.5, runs=3).all()
    assert_mean(
        hub_is_infected(star, sampler, 0.5, careful, runs=60), 1 - (1 - 1 / leaves) ** leaves
    )


@pytest.mark.parametrize(("sampler", "build"), ON_BOTH)
@pytest.mark.parametrize(("weight", "infection"), [(1e6, 1e-6), (1e-3, 0.999), (1e-9, 1), (1e9, 0)])
def test_extreme_weights(weight, infection, sampler, build):
    pair = build(f"01*{weight}")
    assert_mean(hub_is_infected(pair, sampler, infection), 1 - (1 - infection) ** weight)


ALONE = [
    ("event_driven", record("12 | | 12")),
    ("general", record("12 | | 12")),
    ("event_driven", static("12")),
    ("activity_event_driven", ew.ActivityDriven(3, 0.001)),
    ("activity_general", ew.ActivityDriven(3, 0.001)),
]


@pytest.mark.parametrize(("sampler", "network"), ALONE)
@pytest.mark.parametrize(
    "length",
    [0.1, ew.Duration(7), ew.Duration(6.5, shape=4), ew.Duration(3, shape=0.3), fixed(7.3)],
    ids=str,
)
def test_the_distribution_of_a_stages_length(length, sampler, network):
    model = ew.Model(network, ew.SIR(0, length), initial=PERSON_0)
    durations = outcomes(model, sampler, 20_000)["duration"]
    longest = 8 if length == fixed(7.3) else 15
    lasts = np.cumprod([1, 1] + [1 - exact.hazard(length, spent) for spent in range(longest - 1)])
    assert_frequencies(np.bincount(durations.clip(0, longest)), -np.diff(lasts, append=0))


@pytest.mark.parametrize(("sampler", "network"), ALONE)
def test_very_long_stages(sampler, network):
    def durations(length, runs, steps=None):
        model = ew.Model(network, ew.SIR(0, length), initial=PERSON_0)
        return outcomes(model, sampler, runs, steps=steps)["duration"]

    for steps in 255, 256, 257, 4096, 65_536, 300_001:
        assert durations(fixed(steps), 2).tolist() == [steps] * 2
    assert_mean(durations(2e-4, 300), 5000)
    for length in 1e-300, fixed(1e30), ew.Duration(1e30, shape=2):
        assert durations(length, 2, steps=50).tolist() == [50, 50]


@pytest.mark.filterwarnings("ignore:The record spans")
def test_lengths_with_units_count_steps_of_the_clock():
    network = record("01 | 12 | | 02", step_seconds=20)

    def runs(recovery, window, start, stop, at, steps):
        care = ew.ContactAwareness(2, window=window, start=start, stop=stop)
        disease = ew.SIS(0.8, ew.Duration(recovery, shape=3))
        model = ew.Model(network, disease, behaviors=[care], initial=ew.Initial(at=at))
        return outcomes(model, "event_driven", 50, steps=steps).tolist()

    assert runs("130s", "1min", "40s", "4min", "20s", "5min") == runs(6.5, 3, 2, 12, 1, 15)


@pytest.mark.parametrize(("sampler", "build"), ON_BOTH)
def test_fading_awareness_lasts_for_thousands_of_steps(sampler, build):
    """Person 1 is safe for 2,000 steps, and then is exposed once with all that awareness."""
    pair = build("01*2")
    behaviors = [ew.UniformPrecaution(1, stop=2000), ew.FadingAwareness(4e-4, 1e-3)]
    model = ew.Model(pair, ew.SI(0.5), behaviors=behaviors, initial=PERSON_0)
    factor = np.prod((1 - 4e-4 * np.exp(-1e-3 * np.arange(1, 2001))) ** 2)
    assert_mean(
        outcomes(model, sampler, 1000, steps=2001)["infections"], 1 - (1 - 0.5 * factor) ** 2
    )


@pytest.mark.parametrize("sampler", ["event_driven", "general"])
def test_a_window_slides_for_thousands_of_steps(sampler):
    """Person 1 is safe for 9,000 steps. Their last 3,001 then hold 1,000 contacts with person 0."""
    behaviors = [ew.UniformPrecaution(1, stop=9000), ew.ContactAwareness(5, window=3001)]
    model = ew.Model(record("01 | 12*3 | 12"), ew.SI(1), behaviors=behaviors, initial=PERSON_0)
    found = outcomes(model, sampler, 400, steps=9001)["infections"]
    assert_mean(found, math.exp(-5 * 1000 / (1000 + 3 * 1000 + 1001)))


@pytest.mark.parametrize("sampler", [None, "activity_general"])
@pytest.mark.parametrize("size", [1, 7, 100, 230, 240])
def test_who_meets_whom_among_many_people_of_very_different_activity(size, sampler):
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
    rows = simulator(model, sampler, steps=1, transmissions=30_000).run(0, 30_000).transmissions
    counts = np.bincount(rows[rows[:, 2] >= 0, 3], minlength=n)
    assert_frequencies(counts, meets)
    assert_mean(np.bincount(rows[:, 0]) - 1, meets.sum())


def test_ten_people_start_as_five_and_five():
    model = ew.Model(ew.Ring(10, 1), ew.SIR(1, 1), initial=ew.Initial(fraction=0.5, immune=0.5))
    runs = from_engine(model, "event_driven", 20)
    assert (runs.curves == [[0, 0, 5, 5], [0, 0, 0, 10]]).all()


def test_networks_without_contacts():
    silent = ew.ActivityDriven(3, 0).record(4, 1)._with({"repeat": True})
    for network in nx.empty_graph(1), nx.empty_graph(3), silent:
        model = ew.Model(network, ew.SIS(1, fixed(6)), behaviors=COUNTING, initial=PERSON_0)
        for sampler in None, "general":
            share = 1 / model.network.n
            assert outcomes(model, sampler, 1, steps=8).tolist() == [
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
COMMUNITIES = PEOPLE._with({"communities": ew.Communities(ew.PowerLaw(1.5, 1, high=30), 0.6)})
SIS, SEIRS = ew.SIS(0.6, 0.1), ew.SEIRS(0.7, 0.4, ew.Duration(12, shape=3), fixed(9.5))
LONGER = [
    ("event_driven", RECORD, SIS, COUNTING),
    ("event_driven", RECORD, SEIRS, COUNTING),
    ("event_driven", RECORD, ew.SEIR(0.35, 0.4, 0.05), RECENT),
    ("event_driven", RECORD, ew.SIR(0.35, 0.05), RECENT),
    ("event_driven", HUBS, ew.SIR(0.3, 0.05), RECENT),
    ("event_driven", RECORD, SIS, REDUCTION),
    ("event_driven", RECORD, ew.SIS(0.3, 0.05), REDUCTION),
    ("event_driven", RECORD.aggregate(), ew.SIS(0.1, 0.2), COUNTING),
    ("event_driven", HUBS, ew.SEIR(0.3, 0.2, 0.05), COUNTING),
    ("event_driven", HUBS, ew.SIR(0.1, 0.05), REDUCTION),
    ("dense", HUBS, ew.SIS(0.3, 0.2), []),
    ("dense", HUBS, ew.SIS(0.3, 0.6, immediate_reinfection=True), [ew.RiskPerception(1)]),
    ("dense", HUBS, ew.SIRS(0.4, 0.2, 0.3), []),
    ("dense", HUBS, ew.SIS(0.3, 0.2), [ew.RiskPerception(2)]),
    ("dense", HUBS, ew.SIS(0.3, 0.2), [ew.FadingAwareness(0.1, 0.2)]),
    ("dense", HUBS, ew.SIS(0.3, 0.2), COUNTING),
    ("event_driven", HUBS, SEIRS, REDUCTION),
    ("dense", HUBS, SEIRS, [ew.UniformPrecaution(0.9, adoption=some(0.2, 1, "most_active"))]),
    ("activity_event_driven", PEOPLE, SIS, []),
    ("activity_event_driven", PEOPLE, SEIRS, REDUCTION),
    ("activity_event_driven", COMMUNITIES, SIS, REDUCTION + BUBBLES),
]


@pytest.mark.parametrize("runs", [150, pytest.param(20_000, marks=pytest.mark.validate)])
@pytest.mark.parametrize(("sampler", "network", "disease", "behaviors"), LONGER)
def test_tuned_samplers_agree_with_the_general_one_in_longer_runs(
    sampler, network, disease, behaviors, runs
):
    model = ew.Model(network, disease, behaviors=behaviors, initial=ew.Initial(count=3, immune=0.1))
    general = "activity_general" if sampler == "activity_event_driven" else "general"
    tuned = outcomes(model, sampler, runs, steps=80, seed=1)
    plain = outcomes(model, general, runs, steps=80, seed=2)
    assert tuned["infections"].mean() > 30
    assert_same_outcomes(tuned, plain)


@pytest.mark.parametrize("runs", [40, pytest.param(1000, marks=pytest.mark.validate)])
@pytest.mark.parametrize(
    ("sampler", "network", "behaviors"),
    [
        ("general", RECORD, COUNTING + REDUCTION),
        ("activity_general", COMMUNITIES._with({"n": 50}), COUNTING + REDUCTION),
        ("activity_general", COMMUNITIES._with({"n": 50, "memory": True, "warmup": 30}), BUBBLES),
    ],
)
def test_the_general_sampler_agrees_with_the_reference_in_longer_runs(
    sampler, network, behaviors, runs
):
    model = ew.Model(network, SIS, behaviors=behaviors, initial=ew.Initial(count=5))
    plain = [
        tuple(run.outcome.values()) for run in reference.simulate(model, runs, seed=1, steps=80)
    ]
    found = outcomes(model, sampler, 10 * runs, steps=80)
    assert_same_outcomes(found, np.array(plain, found.dtype))
