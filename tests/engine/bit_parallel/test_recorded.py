"""The sampler for recorded contacts against exact values, and against the reference."""

import numpy as np
import pandas as pd
import pytest
from engine.cases import CASES, diseases, fixed, two_courses
from support.agreement import (
    assert_alike,
    assert_exact,
    assert_frequencies,
    assert_mean,
    assert_same_outcomes,
    from_engine,
    from_exact,
    from_reference,
    simulator,
    tally,
)
from support.tiny import FOUR_STEPS, PERSON_0, random_record, record

import epiwary as ew
from epiwary.engine.bit_parallel.blocks import LANES, SINGLE_RUNS
from epiwary.engine.bit_parallel.choice import supporting
from epiwary.networks.contacts import Contacts

SAMPLER = "bit_parallel_recorded"
SHORT, GAPS = record("01 12 | 01 02 12"), record("| 01 | | | 12 02*2 | 23 | ", n=5)
WEIGHTED = record("01*2.5 21 02*0.5 | 10 12*3 02 01*0.3", directed=True)
ONCE = record("01 | 12 | | 02 12 | |", repeat=False)
SIS, SIR = ew.SIS(0.6, 0.4), ew.SIR(0.6, 0.3)
SMALL = {
    **{
        name: (ew.Model(SHORT, diseases(0.6)[name], initial=PERSON_0), {"steps": 4})
        for name in ("SI", "SIS", "SIS gamma", "SIR gamma", "SIRS fixed", "SEIRS gamma")
    },
    "weights": (ew.Model(WEIGHTED, ew.SIS(0.28, 0.4)), {"steps": 3}),
    "certain infection": (ew.Model(WEIGHTED, ew.SIS(1, 0.5)), {"steps": 3}),
    "no infection": (ew.Model(SHORT, ew.SIS(0, 0.5)), {"steps": 3}),
    "precaution": (ew.Model(SHORT, SIS, behaviors=[ew.UniformPrecaution(0.4)]), {"steps": 3}),
    "immune": (ew.Model(GAPS, SIR, initial=ew.Initial(count=2, immune=0.25)), {"steps": 4}),
    "empty start": (ew.Model(GAPS, SIR, initial=ew.Initial(at=6)), {"steps": 7}),
    "repeats": (ew.Model(GAPS, ew.SIR(0.2, fixed(17.5))), {"steps": 20}),
    "to extinction": (ew.Model(GAPS, ew.SEIR(0.6, fixed(1.5), fixed(7.5)), initial=PERSON_0), {}),
    **{f"no repeat, {steps}": (ew.Model(ONCE, SIS), {"steps": steps}) for steps in (None, 3, 9)},
    **{
        f"stop at {limit}": (ew.Model(FOUR_STEPS, SIS), {"steps": 3, "max_attack_rate": limit})
        for limit in (0.1, 0.75)
    },
}
SHARED = {f"shared: {name}": (case.model, case.options) for name, case in CASES.items()}


def in_blocks(model, blocks, **options):
    return simulator(model, SAMPLER, **options).run(SINGLE_RUNS, blocks * LANES)


@pytest.mark.parametrize("name", SMALL)
def test_runs_have_the_exact_distribution(name):
    model, options = SMALL[name]
    assert_exact(from_engine(model, SAMPLER, 6000, **options), from_exact(model, **options))


@pytest.mark.validate
@pytest.mark.parametrize(
    "name", [*SMALL, *(each for each in SHARED if supporting(SHARED[each][0]) == SAMPLER)]
)
def test_many_runs_of_every_supported_case_have_the_exact_distribution(name):
    model, options = (SMALL | SHARED)[name]
    assert_exact(from_engine(model, SAMPLER, 100_000, **options), from_exact(model, **options))


def test_infectiousness_and_weight_set_the_chance_and_the_source():
    network, initial = record("02*3 12*0.5"), ew.Initial(people=[0, 1])
    model = ew.Model(network, two_courses(0.6, 1), initial=initial)
    rows = in_blocks(model, 60, steps=1, transmissions=10**6).transmissions
    expected = np.zeros(2)
    courses = {1: 0.4, 0.3: 0.5, 0: 0.1}
    for one, other in [(one, other) for one in courses for other in courses if one or other]:
        chance = 1 - (1 - 0.6 * one) ** 3 * (1 - 0.6 * other) ** 0.5
        shares = np.array([3 * one, 0.5 * other])
        expected += courses[one] * courses[other] * chance * shares / shares.sum()
    sources = np.bincount(rows[rows[:, 2] >= 0, 2])
    assert_frequencies([*sources, 60 * LANES - sources.sum()], [*expected, 1 - expected.sum()])


def test_rare_attempts_among_many_contacts_have_the_right_number():
    pairs = Contacts(np.zeros(100, int), np.arange(100), np.arange(100, 200))
    network = ew.ContactNetwork(pd.RangeIndex(200), pairs, steps=1)
    initial = ew.Initial(people=range(100))
    model = ew.Model(network, ew.SEIR(1e-4, 1e-9, 0), initial=initial)
    assert_mean(in_blocks(model, 8, steps=300).outcomes["infections"], 100 * (1 - 0.9999**300))


def test_runs_are_like_those_of_the_reference():
    disease, initial = ew.SEIRS(0.8, 0.7, ew.Duration(4, shape=3), 0.5), ew.Initial(immune=0.2)
    model = ew.Model(random_record(10, 4, 100), disease, initial=initial)
    runs = from_engine(model, SAMPLER, 3000, steps=10), from_reference(model, 500, steps=10)
    assert_alike(*(tally(each, 10) for each in runs))


@pytest.mark.parametrize(
    ("disease", "at"),
    [(two_courses(0.02, 150), "uniform"), (ew.SIR(0.001, 0.0002), "random")],
    ids=["stages", "SIR"],
)
def test_long_runs_are_like_single_runs(disease, at):
    model = ew.Model(random_record(40, 300, 4000), disease, initial=ew.Initial(at=at))
    single = simulator(model, "event_driven", steps=9000, individuals=True).run(0, 3000).outcomes
    found = in_blocks(model, 8, steps=9000, individuals=True).outcomes
    assert_same_outcomes(found, single)
    for name in ("start_step", "index_offspring", "generation_time"):
        ours, theirs = (each[name][~np.isnan(each[name])] for each in (found, single))
        assert_mean(ours, theirs.mean(), theirs.std() / np.sqrt(len(theirs)))
