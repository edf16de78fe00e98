"""The static sampler against exact values, and against the reference."""

import math

import networkx as nx
import numpy as np
import pytest
from engine.cases import CASES, diseases
from scipy import stats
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
from support.tiny import PERSON_0, static

import epiwary as ew
from epiwary.engine.bit_parallel.blocks import LANES, SINGLE_RUNS
from epiwary.engine.bit_parallel.choice import supporting

SAMPLER = "bit_parallel_static"
KITE, TRIANGLE = static("01 02 12 23"), static("01 02 12")
ARROWS = static("01 12 20 02 10", directed=True)
SIS, SIR = ew.SIS(0.7, 0.3), ew.SIR(0.6, 0.3)
CAUTION = [ew.RiskPerception(0.4), ew.UniformPrecaution(0.2), ew.RiskPerception(0.7)]
SMALL = {
    **{
        name: (ew.Model(TRIANGLE, diseases(0.6)[name], initial=PERSON_0), {"steps": 4})
        for name in ("SI", "SIS", "SIR", "SIRS", "SEIR", "SEIRS")
    },
    "certain moves": (ew.Model(KITE, ew.SIRS(1, 1, 1)), {"steps": 5}),
    "no infection": (ew.Model(KITE, ew.SIS(0, 0.5)), {"steps": 3}),
    "no recovery": (ew.Model(KITE, ew.SIR(0.5, 0)), {"steps": 3}),
    "caution": (ew.Model(KITE, SIS, behaviors=CAUTION), {"steps": 3}),
    "caution, one way": (ew.Model(ARROWS, SIS, behaviors=CAUTION), {"steps": 3}),
    "infinite caution": (
        ew.Model(KITE, SIS, behaviors=[ew.RiskPerception(math.inf)]),
        {"steps": 3},
    ),
    "immune, and one alone": (
        ew.Model(
            static("01 02 12", n=4),
            ew.SIRS(0.8, 0.5, 0.9),
            initial=ew.Initial(count=2, immune=0.25),
        ),
        {"steps": 3},
    ),
    **{
        f"stop at {limit}": (ew.Model(KITE, SIS), {"steps": 3, "max_attack_rate": limit})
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


@pytest.mark.parametrize("strength", [0, 1.5])
@pytest.mark.parametrize(("degree", "ill"), [(20, 17), (63, 63), (64, 64), (126, 70), (300, 290)])
def test_a_person_with_many_neighbors_has_the_right_chance(degree, ill, strength):
    model = ew.Model(
        nx.star_graph(degree),
        ew.SIS(1 / ill, 0.5),
        behaviors=[ew.RiskPerception(strength)],
        initial=ew.Initial(people=range(degree - ill + 1, degree + 1)),
    )
    chance = 1 - (1 - math.exp(-strength * ill / degree) / ill) ** ill
    infections = in_blocks(model, 20, steps=1).outcomes["infections"]
    assert_frequencies(np.bincount(infections), [1 - chance, chance])


@pytest.mark.parametrize("chance", [0.3 / 4096, 1.7 / 4096, 1 - 0.4 / 4096])
def test_the_digits_after_the_twelfth_count(chance):
    pairs = nx.Graph((person, person + 1000) for person in range(1000))
    model = ew.Model(pairs, ew.SIR(chance, chance), initial=ew.Initial(people=range(1000)))
    series = in_blocks(model, 8, steps=1, every=1).series
    *_, infections, _, _, _, recovered = series[series[:, 1] == 1].T
    assert_mean(infections, 1000 * chance)
    assert_mean(recovered, 1000 * chance)


def test_runs_to_extinction_last_as_long_as_they_should():
    model = ew.Model(static("01", n=3), ew.SIR(0.5, 0.2), initial=ew.Initial(people=[2]))
    durations = in_blocks(model, 10).outcomes["duration"]
    shares = [*stats.geom.pmf(range(20), 0.2), stats.geom.sf(19, 0.2)]
    assert_frequencies(np.bincount(np.minimum(durations, 20)), shares)


def test_runs_are_like_those_of_the_reference():
    network, initial = ew.BarabasiAlbert(12, 2).build(1), ew.Initial(count=2, immune=0.2)
    model = ew.Model(network, ew.SEIRS(0.7, 0.7, 0.3, 0.5), behaviors=CAUTION, initial=initial)
    runs = from_engine(model, SAMPLER, 3000, steps=10), from_reference(model, 500, steps=10)
    assert_alike(*(tally(each, 10) for each in runs))


@pytest.mark.parametrize("disease", [ew.SIS(0.1, 0.3), ew.SIR(0.1, 0.3)], ids=str)
def test_runs_on_a_network_with_hubs_are_like_single_runs(disease):
    network = ew.BarabasiAlbert(500, 5, seed=1)
    assert np.diff(network.build().outgoing.start).max() > 64
    model = ew.Model(network, disease, behaviors=[ew.RiskPerception(1)])
    single = simulator(model, "general", steps=25).run(0, 1000)
    assert_same_outcomes(in_blocks(model, 8, steps=25).outcomes, single.outcomes)


def test_runs_that_share_a_drawn_network_are_like_single_runs_on_it():
    model = ew.Model(ew.ErdosRenyi(30, 2), SIR, initial=ew.Initial(people=[0, 1]))
    found, single = (
        simulator(model, sampler, runs_per_network=700).run(700, 1400).outcomes
        for sampler in (SAMPLER, None)
    )
    for network in slice(700), slice(700, None):
        assert_same_outcomes(found[network], single[network])
    with pytest.raises(AssertionError):
        assert_same_outcomes(found[:700], single[700:])
