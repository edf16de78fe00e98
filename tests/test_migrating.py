"""The equivalences of docs/migrating.md, against the programs themselves."""

import math

import networkx as nx
import numpy as np
import pytest
from baselines import covasim_runs
from support.agreement import assert_mean

import epiwary as ew

pytestmark = pytest.mark.validate
GRAPH = nx.random_regular_graph(6, 500, seed=1)
TAU, GAMMA, DT, RUNS = 0.35, 1.0, 0.001, 300
RATES = -math.expm1(-TAU * DT), -math.expm1(-GAMMA * DT)


def assert_same_mean(ours, theirs):
    assert_mean(ours, np.mean(theirs), np.std(theirs, ddof=1) / len(theirs) ** 0.5)


def outcomes(disease, graph=GRAPH, **options):
    model = ew.Model(graph, disease, initial=ew.Initial(fraction=0.04))
    return ew.simulate(model, runs=2000, seed=1, **options)


@pytest.fixture
def eon():
    """Gives the last count of each of many runs, as a share of everyone."""
    module, rng = pytest.importorskip("EoN"), np.random.default_rng(1)

    def run(name, *arguments, graph=GRAPH, **options):
        function = getattr(module, name)
        ends = [function(graph, *arguments, rho=0.04, rng=rng, **options)[-1] for _ in range(RUNS)]
        return [each[-1] / len(graph) for each in ends]

    return run


def test_sir_in_continuous_time(eon):
    assert_same_mean(outcomes(ew.SIR(*RATES)).outcomes["attack_rate"], eon("fast_SIR", TAU, GAMMA))


def test_long_steps_keep_the_chance_that_a_link_transmits():
    pair = ew.Model(nx.path_graph(2), ew.SIR(TAU * 0.5 / (1 + TAU * 0.5), GAMMA * 0.5))
    assert_mean(ew.simulate(pair, runs=50_000, seed=1).outcomes["infections"], TAU / (TAU + GAMMA))


def test_sis_in_continuous_time(eon):
    series = outcomes(ew.SIS(*RATES), steps=3000, every=3000).series.query("step == 3000")
    assert_same_mean(series["infectious"] / len(GRAPH), eon("fast_SIS", TAU, GAMMA, tmax=3))


def test_weights(eon):
    graph = GRAPH.copy()
    nx.set_edge_attributes(graph, {(a, b): 0.2 + a % 3 for a, b in graph.edges}, "weight")
    theirs = eon("fast_SIR", TAU, GAMMA, graph=graph, transmission_weight="weight")
    assert_same_mean(outcomes(ew.SIR(*RATES), graph).outcomes["attack_rate"], theirs)


def test_a_fixed_infectious_period(eon):
    rng = np.random.default_rng(2)
    times = {
        "trans_time_fxn": lambda *_: rng.exponential(1 / TAU),
        "rec_time_fxn": lambda *_: 1 / GAMMA,
    }
    disease = ew.SIR(RATES[0], ew.Duration(1 / GAMMA / DT, shape=math.inf))
    assert_same_mean(outcomes(disease).outcomes["attack_rate"], eon("fast_nonMarkov_SIR", **times))


def test_discrete_time(eon):
    ours = outcomes(ew.SIR(0.25, 1)).outcomes["attack_rate"]
    assert_same_mean(ours, eon("basic_discrete_SIR", 0.25))
    series = outcomes(ew.SIS(0.25, 1), steps=6, every=6).series.query("step == 6")
    assert_same_mean(series["infectious"] / len(GRAPH), eon("basic_discrete_SIS", 0.25, tmax=6))


INTERVENTIONS = {
    "none": (lambda cv: [], []),
    "change_beta": (
        lambda cv: cv.change_beta(0, 0.7),
        [ew.TransmissionChange(susceptibility=0.7)],
    ),
    "change_beta in a layer": (
        lambda cv: cv.change_beta(0, 1.8, layers="c"),
        [ew.TransmissionChange(susceptibility=1.8, layers=["c"])],
    ),
    "clip_edges to none": (
        lambda cv: cv.clip_edges(0, 0, layers="s"),
        [ew.Closure(layers=["s"])],
    ),
    "simple_vaccine": (
        lambda cv: cv.simple_vaccine(0, prob=0.5, rel_sus=0.3, rel_symp=1),
        [ew.UniformPrecaution(0.7, adoption=ew.Adoption(susceptible=0.5))],
    ),
}


@pytest.mark.parametrize("name", INTERVENTIONS)
def test_covasim_has_the_same_final_size(name):
    """Its index cases begin exposed, which moves the outbreak in time but keeps its size."""
    covasim, (theirs, ours) = pytest.importorskip("covasim"), INTERVENTIONS[name]
    gaps, settings = [], covasim_runs.plain(covasim)
    for seed in range(8):
        sim = covasim_runs.run(covasim, 5000, 100, 1, seed, **settings)[2]
        model = covasim_runs.on_its_links(sim, 100).replace({"behaviors": ours})
        changed = settings | {"interventions": theirs(covasim)}
        rate = covasim_runs.run(covasim, 5000, 100, 300, seed, **changed)[1]
        gaps.append(ew.simulate(model, runs=50, seed=1).outcomes["attack_rate"].mean() - rate)
    assert_mean(gaps, 0)
    assert abs(np.mean(gaps)) < 0.03
