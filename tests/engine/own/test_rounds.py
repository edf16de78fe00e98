"""Rounds of own behaviors, against the plain reference."""

import math

import numpy as np
import pandas as pd
import pytest
import reference
from support import agreement, village
from support.tiny import attributes, record, static

import epiwary as ew
from epiwary import By, Duration, Stage

pytestmark = pytest.mark.filterwarnings("ignore::epiwary.InputWarning")

RECORD = record("01 23*2 | 02 12 56 | | 01*0.5 25 34 | 46 13", n=7)
ONE_WAY = record("01 32*2 | 02 21 65 | 10 | 01*0.5 25 34 | 46 13 52", n=7, directed=True)
LINKS = static("01 03*2 15 26 46", n=7)
LAYERS = ew.Layers(
    {
        "home": ew.Layer(ew.Groups("group", contacts=3)),
        "met": ew.Layer(RECORD, per="2d"),
        "links": ew.Layer(LINKS, days=[0, 2]),
        "town": ew.Layer(ew.Mixing(1), transmission=0),
    }
)
# Every contact infects and every stage has a fixed length, so a model has only one run.
CERTAIN = ew.Disease(
    1.0,
    {
        "early": Stage(Duration(1, shape=math.inf), then="unwell", infectiousness=1, visible=False),
        "unwell": Stage(Duration(3, shape=math.inf), then="over", infectiousness=1),
        "over": Stage(Duration(2, shape=math.inf), then="susceptible"),
    },
)
ISOLATION = [ew.SymptomTesting(1.0, delay=1), ew.Isolation(2)]
PROBED = {"own": 1, "met": 0.0, "heard": 0.0, "flag": By("group", {"a": True}, default=False)}


@ew.behavior(state=PROBED)
def probe(me, others, world, rng, late="over", cycle=3):
    """Folds all that it is shown into its variables, and acts on them."""
    fields = me.ill + 2 * me.detected + 4 * me.vaccinated + 8 * (me.stage in ("early", "immune"))
    me.own = (31 * me.own + fields + 16 * (me.stage != late) + me.person + world.step) % 1009
    for place, other in enumerate(others):
        fields = other.own + other.flag + 3 * other.ill + 5 * other.detected + other.person
        fields += 7 * (other.stage == me.stage) + other.attributes.number
        me.met = 0.9 * me.met + (place + 1) * other.weight * fields
    if others:
        flags = [other.flag for other in others]
        me.met += any(flags) + 2 * all(flags)
        me.met += others[-1].own + len(others) * others[0].person
    me.heard = 0.9 * me.heard + world.prevalence + 2 * world.detected + world.mean["flag"]
    me.heard += 3 * world.share[late] + 5 * world.entered["early"] + 7 * world.share["immune"]
    me.heard += 11 * world.entered["susceptible"] + world.share[me.stage] + world.mean["own"]
    me.flag = me.own % 2 == 0
    me.susceptibility = me.own % cycle != 0
    if me.own % 5 == 0:
        me.infectiousness = 0


@ew.behavior(every=2)
def shy(me, others, world, rng):
    me.absent = (me.person + world.step // 2) % 4 == 0


def certain(network, *behaviors, at=0, immune=0.0):
    initial = ew.Initial(people=[0, 3], at=at, immune=immune)
    people = attributes(7)
    return ew.Model(
        network, CERTAIN, behaviors=behaviors, initial=initial, attributes=people, step="1d"
    )


ONE_RUN = {
    "links": certain(LINKS, probe),
    "directed links": certain(static("01 12*3 20 34 53", n=7, directed=True), probe(every=2)),
    "groups": certain(ew.Groups("group"), probe(cycle=4), immune=[6]),
    "mixing": certain(ew.Mixing(6), probe),
    "information": certain(RECORD, probe(information=static("05 16*2 23", n=7)), *ISOLATION),
    "a record": certain(RECORD, probe),
    "a record in windows": certain(RECORD, probe(every=3), at=2),
    "windows longer than a record": certain(RECORD, probe(every=7), at=4),
    "a directed record": certain(ONE_WAY, probe(every=2)),
    "a record with isolation": certain(RECORD, probe(every=3), *ISOLATION, at=1),
    "a directed record with absence": certain(ONE_WAY, shy, probe(every=3)),
    "layers": certain(LAYERS, probe(every=2, layers=["home", "met"])),
    "layers with absence": certain(LAYERS, probe(every=2), shy(layers=["met", "links"], stop=9)),
    "some layers": certain(LAYERS, probe(information=["links", "home"]), *ISOLATION),
    "some people and times": certain(LINKS, probe(who=[0, 1, 4], start=3, stop=10, every=2)),
    "a trigger": certain(LINKS, probe(when=ew.Trigger(0.25, delay=1))),
}


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("name", ONE_RUN)
def test_a_function_is_shown_what_the_reference_shows_it(name, compiled):
    model = ONE_RUN[name]
    own = [each(compiled=compiled) if callable(each) else each for each in model.behaviors]
    found = ew.simulate(model.replace({"behaviors": own}), runs=2, steps=22, seed=1).outcomes
    (expected,) = reference.simulate(model, 1, seed=1, steps=22)
    for run in range(2):  # the second begins in the memory that the first has left
        outcomes = {
            name: found[name][run] for name in expected.outcome if name[:11] != "infections_"
        }
        assert outcomes == pytest.approx({name: expected.outcome[name] for name in outcomes})


def test_without_steps_the_last_round_does_not_depend_on_what_is_recorded():
    disease = ew.Disease(1.0, {**CERTAIN.stages, "over": Stage()})
    behaviors = [probe(late="early"), ew.SymptomTesting(1.0, delay=2), ew.Isolation(6)]
    model = certain(LINKS, *behaviors).replace({"disease": disease})
    plain, with_series = (ew.simulate(model, runs=1, every=every).outcomes for every in (None, 1))
    pd.testing.assert_frame_equal(plain, with_series)
    assert math.isnan(plain["steady_own"][0])


@ew.behavior(state={"outing": 0.0, "level": 0}, every=2)
def restless(me, others, world, rng, most=1.0):
    ill = sum([other.weight * other.ill for other in others])
    me.level = rng.integers(3) + len(others)
    me.outing = most * rng.random() / (1 + ill)
    me.activity = me.outing
    me.susceptibility = 1.8 if rng.normal() > 0.5 else 0.4
    me.infectiousness = 0.5 * me.level


def test_with_chance_and_activity_runs_have_the_distribution_of_the_reference():
    drawn = ew.ActivityDriven(7, [0.1, 0.6, 0.3, 0.2, 0.5, 0.05, 0.4])
    network = ew.Layers({"met": ONE_WAY, "drawn": drawn, "links": LINKS})
    for behavior in (restless, restless(most=3.0, layers=["drawn"], information=["drawn"])):
        initial = ew.Initial(count=2, at="uniform")
        model = ew.Model(network, ew.SIS(0.4, 0.3), behaviors=[behavior], initial=initial)
        found = agreement.from_engine(model, "layered", 10_000, steps=6)
        expected = agreement.from_reference(model, 1000, steps=6)
        agreement.assert_alike(agreement.tally(found, 6), agreement.tally(expected, 6))


@pytest.mark.parametrize("behavior", [village.masks, village.fear, restless(most=0.9)], ids=repr)
def test_plain_python_gives_the_same_runs(behavior):
    results = [
        ew.simulate(model, runs=10, steps=12, every=1, seed=1)
        for compiled in (True, False)
        for model in [village.VILLAGE.replace({"behaviors": [behavior(compiled=compiled)]})]
    ]
    pd.testing.assert_frame_equal(results[0].outcomes, results[1].outcomes, check_exact=True)
    pd.testing.assert_frame_equal(results[0].series, results[1].series, check_exact=True)


def test_random_numbers_are_independent_and_apart_from_those_of_the_disease():
    drawn = []

    @ew.behavior(compiled=False)
    def draw(me, others, world, rng, count=0):
        drawn.extend((rng.random(), rng.normal(3, 2), rng.integers(2, 5)) for _ in range(count))

    model = ew.Model(
        ew.Ring(50, 2), ew.SIS(0.3, 0.2), behaviors=[draw], initial=ew.Initial(count=9)
    )
    result = ew.sweep(model, {"behaviors.0.count": [0, 2]}, runs=5, steps=10, seed=1)
    without, drawing = np.split(result.outcomes["infections"].to_numpy(), 2)
    assert (without == drawing).all()
    uniform, normal, whole = np.transpose(drawn)
    assert len({*uniform}) == len(drawn) == 5000
    agreement.assert_frequencies(np.histogram(uniform, 10, (0, 1))[0], [1] * 10)
    agreement.assert_frequencies(np.bincount(whole.astype(int)), [0, 0, 1, 1, 1])
    agreement.assert_mean(normal, 3)
    agreement.assert_mean((normal - 3) ** 2, 4)
    for lag in (1, 2, 100):  # the next draw, person and round
        agreement.assert_mean((uniform[lag:] - 0.5) * (uniform[:-lag] - 0.5), 0)


@ew.behavior(state={"aware": False})
def awareness(me, others, world, rng, reduction=0.9, spread=0.4, forgetting=0.3):
    told = 0.0
    for other in others:
        told += other.weight * other.aware
    chance = 1 - forgetting if me.aware else 1 - (1 - spread) ** told
    me.aware = me.ill or rng.random() < chance
    me.susceptibility = 1 - reduction * me.aware


@pytest.mark.parametrize("network", [RECORD, LINKS], ids=["recorded", "static"])
def test_spreading_awareness_as_a_function_agrees_with_the_built_in_one(network):
    model = ew.Model(network, ew.SIS(0.7, 0.2))
    own, built_in = (
        agreement.simulator(model.replace({"behaviors": [each]}), steps=12).run(0, 50_000).outcomes
        for each in (awareness, ew.SpreadingAwareness(0.9, 0.4, 0.3))
    )
    agreement.assert_same_outcomes(built_in, own)


def test_others_are_listed_anew_for_each_network_and_only_if_they_are_read(monkeypatch):
    @ew.behavior(state={"degree": 0})
    def count(me, others, world, rng):
        me.degree = len(others)

    model = ew.Model(ew.ErdosRenyi(60, 4), ew.SI(0.1), behaviors=[count])
    degrees = ew.simulate(model, runs=200, steps=1, seed=1).outcomes["final_degree"]
    assert degrees.nunique() > 10
    agreement.assert_mean(degrees, 4)
    monkeypatch.delattr("epiwary.engine.own.others.lists_of")
    assert ew.simulate(model.replace({"behaviors": [shy]}), runs=1, steps=2).outcomes["absence"][0]
