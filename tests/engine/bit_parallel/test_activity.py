"""The sampler for activity-driven networks against exact values, and against single runs."""

import math

import numpy as np
import pytest
from engine.cases import CASES, REMEMBERING, THREE, fixed, two_courses
from support.agreement import (
    assert_alike,
    assert_exact,
    assert_same_outcomes,
    from_engine,
    from_exact,
    one_run_of_each_network,
    simulator,
    tally,
)
from support.tiny import PERSON_0

import epiwary as ew
from epiwary.engine.bit_parallel.choice import supporting
from epiwary.engine.request import Request

SAMPLER = "bit_parallel_activity"
ONE_NETWORK = {"runs_per_network": 10**6}
SIS = ew.SIS(0.7, 0.4)
SMALL = {
    "plain": (ew.Model(THREE, SIS, initial=PERSON_0), {"steps": 2}),
    "memory and awareness": (
        ew.Model(REMEMBERING, ew.SI(0.5), behaviors=[ew.ContactAwareness(1.5)], initial=PERSON_0),
        {"steps": 3},
    ),
}
SHARED = {name: (case.model, case.options) for name, case in CASES.items()}


def assert_exact_over_networks(model, options, networks):
    runs = from_engine(model, SAMPLER, 2 * networks, runs_per_network=2, **options)
    assert_exact(one_run_of_each_network(runs), from_exact(model, **options))


@pytest.mark.parametrize("name", SMALL)
def test_runs_have_the_exact_distribution(name):
    assert_exact_over_networks(*SMALL[name], 1500)


@pytest.mark.validate
@pytest.mark.parametrize(
    "name",
    [
        *SMALL,
        *(
            each
            for each in SHARED
            if supporting(SHARED[each][0], Request(0, runs_per_network=2)) == SAMPLER
        ),
    ],
)
def test_many_runs_of_every_supported_case_have_the_exact_distribution(name):
    assert_exact_over_networks(*(SMALL | SHARED)[name], 5000)


def aware(network, disease, *behaviors, **initial):
    return ew.Model(network, disease, behaviors=behaviors, initial=ew.Initial(**initial))


BUSY = ew.ActivityDriven(8, ew.PowerLaw(1.5, 0.3), links=2)
TIED = ew.ActivityDriven(9, 0.7, memory=True, warmup=3, communities=ew.Communities(3, 0.8))
GIVEN_THE_CONTACTS = {
    "SIS": aware(BUSY, SIS, count=2, immune=0.25),
    "whole history": aware(BUSY, SIS, ew.ContactAwareness(2), count=3),
    "window of 1": aware(BUSY, SIS, ew.ContactAwareness(3, window=1), count=3),
    "several behaviors": aware(
        TIED,
        ew.SIRS(0.9, 0.3, fixed(1)),
        *[ew.ContactAwareness(1, window=3)] * 2,
        ew.UniformPrecaution(0.2),
        count=3,
    ),
    "two courses": aware(TIED, two_courses(0.8, 1), count=3),
}


@pytest.mark.parametrize("name", GIVEN_THE_CONTACTS)
def test_on_one_network_runs_are_like_single_runs(name):
    runs = (
        from_engine(GIVEN_THE_CONTACTS[name], sampler, 6000, steps=8, **ONE_NETWORK)
        for sampler in (SAMPLER, "activity_general")
    )
    assert_alike(*(tally(each, 8) for each in runs))


@pytest.mark.parametrize("window", [None, 300])
def test_awareness_counts_many_contacts_with_the_infectious(window):
    """Counts pass 255, and with the window they also fall back below it."""
    network = ew.ActivityDriven(20, 0.9, links=2)
    model = aware(network, ew.SIS(0.06, 0.02), ew.ContactAwareness(5, window=window), count=10)
    found, single = (
        simulator(model, sampler, steps=1000, **ONE_NETWORK).run(0, 256).outcomes
        for sampler in (SAMPLER, "activity_general")
    )
    assert_same_outcomes(found, single)


@pytest.mark.parametrize("memory", [False, True])
def test_a_certain_outbreak_is_that_of_single_runs_on_each_network(memory):
    """With memory, the ties outgrow their first array."""
    network = ew.ActivityDriven(200, ew.PowerLaw(2, 0.05), memory=memory, warmup=400 * memory)
    awareness = ew.ContactAwareness(math.inf, window=2)
    model = aware(network, ew.SIS(1, fixed(9)), awareness, people=range(20))
    found, single = (
        simulator(model, sampler, steps=600, runs_per_network=70).run(60, 90).outcomes
        for sampler in (SAMPLER, "activity_general")
    )
    np.testing.assert_array_equal(found, single)
    assert len(set(found["infections"])) == 3
